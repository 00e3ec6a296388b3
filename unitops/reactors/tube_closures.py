"""The holdups of a draft tube's riser, downcomer and head, by each closure."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.environ import Expression, exp, log, sqrt, units, value

from unitops.contactor import (
    HOLDUP,
    MEAN_HOLDUP,
    SPEED,
    VELOCITY,
    CorrelationUse,
    add_holdup_multiplier,
    add_multiplier,
    define,
    define_by_correlation,
    define_mean,
    follow_level,
    use_correlation,
    volume_mean,
)
from unitops.correlations import Correlation, Range, draft_tube, list_correlations, load_law
from unitops.correlations.core import default_correlation, is_fit_file
from unitops.errors import InputError
from unitops.protocol import ErrorEstimate, Limit
from unitops.reactors import circulation, recirculation
from unitops.text import NOTABLE_LOG_ERROR, SERIOUS_LOG_ERROR, amount

if TYPE_CHECKING:
    from unitops.reactors.draft_tube import DraftTubeReactorData as Tube

#: Yamashita's ratio at the sizes of his rig, and our balances of gas and momentum beyond.
DEFAULT = "unitops_loop_2026"
# The correlation with which Yamashita's ratio meets his own measurements.
_PLAIN = "akita_yoshida_1973"
_CLOSURES = ("gas_holdup", "draft_tube_holdup", "downcomer_holdup")
_RIG_SIZES = (
    *("diameter", "tube_inner_diameter", "tube_length"),
    *("clear_liquid_height", "bottom_clearance"),
)
_SPLIT_ROUNDING = 1e-3
# All assumed. Yamashita's ratio keeps 1/e of its weight at this logarithm of a size beyond his.
_HANDOVER = 0.5
_DEEPEST_HEAD = 0.5
# Gas on the tube's area, in m/s: it takes all up to the first, and never over twice that.
_ALL_TAKEN, _NARROWEST = 0.5, 0.8
_DOWNCOMER: dict[str, Any] = {"start": 0.08, "bounds": circulation.MAY_BE_EMPTY}


def _closure(choice: object) -> Correlation:
    if choice in (draft_tube.yamashita_1999.name, DEFAULT):
        choice = _PLAIN
    known = [x for quantity in _CLOSURES for x in list_correlations(quantity)]
    if isinstance(choice, Correlation) and choice.quantity in _CLOSURES:
        return choice
    if isinstance(choice, Correlation):
        raise InputError(
            f"{choice.name} gives {choice.quantity}. Choose a law for {' or '.join(_CLOSURES)}."
        )
    for closure in known:
        if closure.name == choice:
            return closure
    raise InputError(f"{choice!r} is not one of {DEFAULT}, {', '.join(x.name for x in known)}.")


def holdup_choice(choice: Any) -> Any:
    if is_fit_file(choice):
        choice = load_law(choice)
    _closure(choice)
    return choice


def _is_default(unit: Tube) -> bool:
    return bool(unit.options.holdup_correlation == DEFAULT)


def add_holdups(unit: Tube) -> None:
    closure = _closure(unit.options.holdup_correlation)
    add_holdup_multiplier(unit)
    add_multiplier(
        unit, "base_loss_multiplier", "the loss in the turn under the tube", largest=100.0
    )
    turn = use_correlation(unit, draft_tube.chisti_1988)
    doc = "Velocity heads lost in the turn under the tube"
    define_by_correlation(
        unit, "base_loss_coefficient", turn, doc=doc, multiplier="base_loss_multiplier"
    )
    circulation.add_riser_gas_velocity(unit)
    if unit.recirculates_gas() or _is_default(unit):
        recirculation.add_rise_velocity(unit)
    head = "gas_holdup"
    if _is_default(unit):
        _add_rig_and_head(unit, closure)
        add_legs, head = partial(_add_blended_legs, unit), "head_holdup"
    elif closure.quantity == "downcomer_holdup":
        add_legs = partial(_add_legs_by_ratio, unit, closure)
    else:
        _add_mean_holdup(unit, closure)
        add_legs = partial(_add_legs_by_volume, unit)
    circulation.add_circulation(unit, add_legs, {"riser": "riser_holdup", "head": head})
    if _is_default(unit):
        define_mean(unit, "gas_holdup", "cells", **MEAN_HOLDUP)


def _add_mean_holdup(unit: Tube, closure: Correlation) -> None:
    use = use_correlation(unit, closure)
    if closure.quantity == "draft_tube_holdup":
        define_by_correlation(unit, "gas_holdup", use, "holdup_multiplier", **MEAN_HOLDUP)
        return
    ratio = use_correlation(unit, draft_tube.yamashita_1999)
    _add_corrected_holdup(unit, use, ratio, name="gas_holdup", **MEAN_HOLDUP)


def _add_corrected_holdup(
    unit: Tube, plain: CorrelationUse, ratio: CorrelationUse, **declaration: Any
) -> None:
    doc = "Holdup without the tube"
    define_by_correlation(
        unit, "plain_holdup", plain, doc=doc, multiplier="holdup_multiplier", bounds=HOLDUP
    )
    define(unit, unit.flowsheet().time, **declaration)(
        lambda b, t: b.plain_holdup[t] * ratio.value(b, t)
    )


def _add_split(unit: Tube, mean: str, hills: CorrelationUse) -> None:
    @unit.Expression(unit.flowsheet().time)
    def cell_holdup_split(b: Tube, t: float) -> Any:
        """0 where the two holdups are equal, and 1 where the downcomer has no gas."""
        return (hills.value(b, t) / b.component(mean)[t] - 1) * b.riser_area / b.downcomer_area


def _left_of_the_mean(block: Tube, time: float, mean: Any) -> Any:
    """The downcomer's holdup, once Hills's correlation has given the riser's."""
    # The two correlations are independent, and where they conflict the mean has to prevail.
    split, rounding = block.cell_holdup_split[time], _SPLIT_ROUNDING**2
    return mean * (1 - sqrt(split**2 + rounding) + sqrt((split - 1) ** 2 + rounding)) / 2


def _rest_of_the_mean(block: Tube, mean: Any, downcomer: Any) -> Any:
    return mean + (mean - downcomer) * block.downcomer_area / block.riser_area


def _add_legs_by_volume(unit: Tube) -> None:
    time = unit.flowsheet().time
    _add_split(unit, "gas_holdup", use_correlation(unit, draft_tube.hills_1976))

    @define(unit, time, **_DOWNCOMER)
    def downcomer_holdup(b: Tube, t: float) -> Any:
        """Gas fraction of the downcomer"""
        return _left_of_the_mean(b, t, b.gas_holdup[t])

    @define(unit, time, start=0.12, bounds=HOLDUP)
    def riser_holdup(b: Tube, t: float) -> Any:
        """Gas fraction of the riser"""
        return _rest_of_the_mean(b, b.gas_holdup[t], b.downcomer_holdup[t])


def _add_legs_by_ratio(unit: Tube, closure: Correlation) -> None:
    """The riser's holdup by Hills, the downcomer's from it, and the mean from both."""
    circulation.add_riser_holdup(unit, use_correlation(unit, draft_tube.hills_1976))
    ratio = use_correlation(unit, closure)
    doc = "Gas fraction of the downcomer"
    define_by_correlation(unit, "downcomer_holdup", ratio, doc=doc, bounds=circulation.MAY_BE_EMPTY)
    circulation.add_mean_of_legs(unit)


def _beyond(excess: Any) -> Any:
    """``excess`` where it is positive, and else zero. Its cube is twice differentiable."""
    return (excess + abs(excess)) / 2


def _rig_weight(block: Tube, level: Any) -> Any:
    sizes = {name: block.component(name) for name in _RIG_SIZES} | {"clear_liquid_height": level}
    spans = ((x / units.m, draft_tube.yamashita_1999.valid[name]) for name, x in sizes.items())
    steps = (x for size, span in spans for x in (log(size / span.high), -log(size / span.low)))
    return exp(-sum((_beyond(step) / _HANDOVER) ** 3 for step in steps))


def _add_rig_and_head(unit: Tube, plain: Correlation) -> None:
    """What the default needs before the circulation: Yamashita's mean, and the head's holdup."""
    time = unit.flowsheet().time

    @define(unit, small=0.5)
    def rig_weight(b: Tube) -> Any:
        """Weight of Yamashita's ratio: 1 at the sizes of his rig, and 0 far from them"""
        return _rig_weight(b, b.clear_liquid_height)

    follow_level(unit, "rig_weight", lambda b, t: _rig_weight(b, b.liquid_mode.level(t)))
    # The variable would keep the last design's weight through a solver's first step.
    unit._blend_weight = Expression(time, rule=lambda b, t: _rig_weight(b, b.liquid_mode.level(t)))
    near: dict[str, Any] = {"weight": _weight, "handed_over": _RIG_SIZES}
    uses = (
        use_correlation(unit, plain, **near),
        use_correlation(unit, draft_tube.yamashita_1999, **near),
    )
    doc = "Mean holdup by Yamashita's ratio"
    _add_corrected_holdup(
        unit, *uses, name="cell_rig_holdup", doc=doc, start=0.1, bounds=(1e-20, 1e20)
    )

    for name, measure, start, bounds in (
        ("superficial_gas_velocity", VELOCITY, 0.05, SPEED),
        ("gas_density", units.kg / units.m**3, 1.2, unit.gas_density[time.first()].bounds),
    ):
        declaration = {"measure": measure, "start": start, "bounds": bounds, "doc": "In the head"}
        define(unit, time, name=f"cell_head_{name}", **declaration)(
            partial(_in_head, f"cell_{name}")
        )
    renamed = {name: f"cell_head_{name}" for name in ("superficial_gas_velocity", "gas_density")}
    far: dict[str, Any] = {"weight": lambda b, t: 1 - _weight(b, t), "binds": False}
    head = use_correlation(unit, default_correlation("gas_holdup"), (None,), renamed, **far)
    doc = "Holdup of a plain column with the head's gas"
    define_by_correlation(
        unit, "cell_open_holdup", head, doc=doc, multiplier="holdup_multiplier", bounds=HOLDUP
    )

    @define(unit, time, start=0.1, bounds=HOLDUP)
    def head_holdup(b: Tube, t: float) -> Any:
        """Gas fraction above the tube"""
        return _blend(b, t, b.cell_rig_holdup[t], b.cell_open_holdup[t])

    @define(unit, time, start=1.0, bounds=(0, 1.001))
    def cell_tube_share(b: Tube, t: float) -> Any:
        """Share of the gas that the tube can take"""
        load = _load(b, t)
        excess = _beyond(load - _ALL_TAKEN)
        return 1 - excess * (1 - (1 + (excess**2 / _ALL_TAKEN**2) ** 2) ** -0.25) / load

    @define(unit, time, measure=VELOCITY, start=0.1, bounds=SPEED)
    def cell_tube_gas_velocity(b: Tube, t: float) -> Any:
        """Gas flow that lifts the tube's liquid, over its area"""
        return b.riser_gas_velocity[t] * _blend(b, t, 1, b.cell_tube_share[t])


def _in_head(profile: str, block: Tube, time: float) -> Any:
    return volume_mean(
        block, time, {k: block.component(profile)[time, k] for k in block.head_cells}
    )


def _load(block: Tube, time: float) -> Any:
    """The gas feed over the tube's area, in m/s."""
    feed = block.gas_feed.working_velocity(time) / VELOCITY
    return feed * (block.diameter / block.tube_inner_diameter) ** 2


def _weight(block: Tube, time: float) -> Any:
    return block._blend_weight[time]


def _blend(block: Tube, time: float, in_rig: Any, beyond: Any) -> Any:
    weight = _weight(block, time)
    return weight * in_rig + (1 - weight) * beyond


def _add_blended_legs(unit: Tube) -> None:
    time, renamed = unit.flowsheet().time, {"riser_gas_velocity": "cell_tube_gas_velocity"}
    hills = use_correlation(unit, draft_tube.hills_1976, renamed=renamed)
    _add_split(unit, "cell_rig_holdup", hills)
    circulation.add_riser_holdup(unit, hills, "cell_hills_holdup")
    carried = recirculation.carried_holdup(unit, "cell_hills_holdup")

    @define(unit, time, **_DOWNCOMER)
    def downcomer_holdup(b: Tube, t: float) -> Any:
        """Gas fraction of the downcomer"""
        # Gas that the tube cannot take rises around it, as in a plain column.
        taken = b.cell_tube_share[t]
        ours = taken * carried(b, t) + (1 - taken) * b.cell_open_holdup[t]
        return _blend(b, t, _left_of_the_mean(b, t, b.cell_rig_holdup[t]), ours)

    @define(unit, time, start=0.12, bounds=HOLDUP)
    def riser_holdup(b: Tube, t: float) -> Any:
        """Gas fraction of the riser"""
        mean = b.cell_rig_holdup[t]
        in_rig = _rest_of_the_mean(b, mean, _left_of_the_mean(b, t, mean))
        return _blend(b, t, in_rig, b.cell_hills_holdup[t])


def hills_weight(unit: Tube, time: float) -> Any:
    if _is_default(unit):
        return 1 - _weight(unit, time)
    return int(unit.component("cell_holdup_split") is None)


def closure_limits(unit: Tube, time: float) -> Iterator[Limit]:
    weight = _weight(unit, time) if _is_default(unit) else 1
    if unit.component("cell_holdup_split") is not None:
        yield _split_limit(0.5 + weight * (unit.cell_holdup_split[time] - 0.5))
    else:
        yield Limit(
            "head_depth",
            "tube_length",
            [unit.head_height[time] / unit.tube_length],
            Range(high=_DEEPEST_HEAD),
            lambda ratio: (
                f"The liquid above the tube is {ratio:.2g} times as deep as the tube is long. This "
                f"closure gives it the loop's holdup, fair up to {_DEEPEST_HEAD} (assumed)."
            ),
            correlation=_closure(unit.options.holdup_correlation).name,
        )
        yield _narrow_tube(unit, time, 1, is_advisory=True)
    if _is_default(unit):
        yield _narrow_tube(unit, time, 1 - weight, is_advisory=False)
        message = (
            "The holdups and the circulation come from our own balances of gas and momentum, as "
            "the vessel is not of the size of Yamashita's rig. No measured circulation has "
            "checked them."
        )
        more: dict[str, Any] = {"correlation": DEFAULT, "advisory": True, "severity": "note"}
        yield Limit(DEFAULT, "gas_holdup", [weight], Range(low=0.5), message, **more)


def _split_limit(split: Any) -> Limit:
    def explain(worst: float) -> str:
        outcome = (
            "the downcomer is taken as free of gas" if worst > 1 else "the loop all but stalls"
        )
        return (
            f"hills_1976 gives the riser {'more' if worst > 1 else 'less'} gas than the mean "
            f"holdup allows, so {outcome}, and the circulation is uncertain. "
            'Compare with holdup_correlation "bello_1985".'
        )

    # A downcomer free of gas is a real state, and a stalled loop is not.
    error = ErrorEstimate(
        lambda worst, _: np.where(worst < 0, SERIOUS_LOG_ERROR, NOTABLE_LOG_ERROR)
    )
    name, span = "holdup_split", Range(0, 1)
    return Limit(
        name, "downcomer_holdup", [split], span, explain, correlation="hills_1976", error=error
    )


def _narrow_tube(unit: Tube, time: float, weight: Any, is_advisory: bool) -> Limit:
    def explain(_: float) -> str:
        return (
            f"The tube is too narrow to act as a loop: the gas on its area is "
            f"{amount('m/s', value(_load(unit, time)))}, above {amount('m/s', _NARROWEST)} "
            "(assumed). Much of it would rise around the tube, so the circulation and the "
            "transfer are not to be trusted. Widen the tube, or use a BubbleColumn."
        )

    span, load = Range(high=_NARROWEST), weight * _load(unit, time)
    error = ErrorEstimate(lambda worst, _: NOTABLE_LOG_ERROR + np.log(worst / _NARROWEST))
    name, quantity = "narrow_tube", "tube_inner_diameter"
    return Limit(name, quantity, [load], span, explain, advisory=is_advisory, error=error)
