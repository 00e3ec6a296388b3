"""The physical margins and the cautions that hold for every reactor."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.environ import units, value

from unitops.contactor.equations.laws import uses_in_force
from unitops.contactor.equations.sparger import has_holes
from unitops.contactor.equations.switch import is_off
from unitops.contactor.equations.transfer import LAST_OF_THE_GAS
from unitops.contactor.limits.chemistry import chemistry_limits
from unitops.contactor.limits.envelope import envelope_limits
from unitops.contactor.limits.ranges import law_limits
from unitops.contactor.limits.starvation import starvation_limits
from unitops.correlations import Range
from unitops.correlations.core import nearest
from unitops.protocol import Gauge, Limit, least
from unitops.text import Severity, amount, log_distance

if TYPE_CHECKING:
    from unitops.contactor.base import Contactor


# These thresholds are our assumptions, and the messages say so.
_SLUG_DIAMETER = 0.1
_SUPERHEAT = 1.1
_NOTABLE_DEPLETION = 0.5
_NOTABLE_VAPOUR = 0.1
_NOTABLE_LIQUID_SPEED = 0.25
_DOUBT_PER_KELVIN = 0.005
_FREEZING = 272.65


def shared_limits(unit: Contactor, time: float) -> Iterator[Limit]:
    yield from law_limits(unit, time)
    yield from envelope_limits(unit, time)
    if has_holes(unit):
        yield from _weeping(unit, time)
    yield from _equipment(unit, time)
    yield from _regime(unit, time)
    yield from _fluids(unit, time)
    yield from _liquid_state(unit, time)
    if not unit.arrangement.is_batch:
        yield from _liquid_feed(unit, time)


def limits_without_gas(unit: Contactor, time: float) -> Iterator[Limit]:
    yield _caution(
        "gas_off",
        "superficial_gas_velocity",
        None,
        "The gas is off. Nothing passes through the surface in this model, no bubbles form in a "
        "supersaturated liquid, no solids settle, and the liquid still mixes slowly (assumed).",
    )
    yield from (limit for limit in _equipment(unit, time) if limit.name == "overflow")
    yield from _fluids(unit, time)
    yield from _liquid_state(unit, time)
    yield from chemistry_limits(unit, time)
    yield from starvation_limits(unit, time)


def flow_regime(unit: Contactor, time: float) -> str:
    if is_off(unit, time):
        return "no gas"
    transition = value(unit.transition_velocity[time])
    # Far beyond its range of gas density the transition law turns negative, and means nothing.
    if transition <= 0:
        return "unknown"
    is_faster = value(unit.superficial_gas_velocity[time]) > transition
    return "heterogeneous" if is_faster else "homogeneous"


def _liquid_state(unit: Contactor, time: float) -> Iterator[Limit]:
    top = unit.cell_liquid[time, unit.aerated_cells.last()]
    vapor_pressure = unit.fluids.offered("vapor_pressure", top)
    if vapor_pressure is not None:
        # A mixture exchanges vapour at its boiling point, which is highest at the bottom.
        is_mixture = unit.fluids.is_mixture
        name = "pressure_bottom" if is_mixture else "pressure_top"
        yield Limit(
            "boiling",
            "pressure_top",
            [vapor_pressure / unit.component(name)[time]],
            Range(high=_SUPERHEAT if is_mixture else 1),
            lambda _: (
                f"The liquid boils: its vapour pressure, {amount('Pa', value(vapor_pressure))}, is "
                f"above {name}. Cool it, or raise the pressure."
            ),
            severity="serious",
        )
        if not (is_mixture or unit.config.evaporation):
            yield _evaporation(unit, time, vapor_pressure)
    if unit.fluids.is_aqueous:
        yield _freezing(unit, time)
    yield _dissolution(unit, time)
    per_volume = unit.fluids.liquid.amount / units.m**3
    for j in unit.solutes:
        # Offset by one, so that the limit's relative slack forgives round-off about zero.
        yield Limit(
            "concentration",
            f"dissolved[{j}]",
            [1 + unit.cell_concentration[time, k, j] / per_volume for k in unit.cells],
            Range(low=1 - 1e-6),
            partial(_negative, j),
            advisory=not len(unit.reactions) or j in unit.held_solutes,
            severity="serious",
        )


def _freezing(unit: Contactor, time: float) -> Limit:
    """What is dissolved may keep it liquid."""
    fluids = unit.fluids
    ends = 1, unit.aerated_cells.last()
    is_pure = fluids.is_water and set(fluids.solutes) <= set(fluids.volatile.values())
    return Limit(
        "freezing",
        "temperature",
        [fluids.liquid.temperature(unit.cell_liquid[time, k]) / units.K for k in ends],
        Range(low=_FREEZING),
        lambda kelvin: (
            f"The liquid falls to {amount('K', kelvin)}, at which water freezes. The model forms "
            "no ice."
        ),
        advisory=True,
        severity="serious" if is_pure else "caution",
    )


def _evaporation(unit: Contactor, time: float, vapor_pressure: Any) -> Limit:
    vapor = unit.fluids.vapor
    fed = 0 if vapor is None else unit.fluids.mole_fraction(unit.gas_in[time], vapor)
    explain = (
        "Evaporation is left out, though the solvent's vapour would make up {:.0%} more of the gas "
        "that leaves. That dilutes the gas and cools the liquid. Set the option evaporation."
    ).format
    gauge = Gauge(lambda share, _: -np.log1p(-np.minimum(share, 0.9)))
    share, span = vapor_pressure / unit.pressure_top[time] - fed, Range(high=_NOTABLE_VAPOUR)
    return Limit("evaporation", "vapor_pressure", [share], span, explain, None, True, gauge=gauge)


def _dissolution(unit: Contactor, time: float) -> Limit:
    shares = [unit.cell_gas_share[time, k] for k in unit.aerated_cells]

    def explain(_: float) -> str:
        if value(shares[-1]) > 50 * LAST_OF_THE_GAS:
            return (
                "The gas vanishes on its way up, and forms again higher. The model has no boiling "
                "and no new bubbles, so how much forms is uncertain."
            )
        return (
            "The gas dissolves completely before it reaches the top. The model keeps "
            f"{LAST_OF_THE_GAS:.1%} of the feed as gas, so the gas outlet's flow and composition "
            "mean nothing."
        )

    span = Range(low=5 * LAST_OF_THE_GAS)
    return Limit("dissolution", "superficial_gas_velocity", shares, span, explain, advisory=True)


def _negative(solute: str, worst: float) -> str:
    return (
        f"dissolved[{solute}] falls to {worst - 1:.3g}, which is impossible: more is taken than "
        "there is. This result is not valid."
    )


def _weeping(unit: Contactor, time: float) -> Iterator[Limit]:
    hole, slowest = unit.sparger_hole_velocity[time], unit.weeping_velocity[time]
    yield Limit(
        "weeping",
        "sparger_hole_velocity",
        [hole / slowest],
        Range(low=1),
        lambda _: (
            f"The sparger may weep: sparger_hole_velocity is {value(hole):.3g} m/s, below "
            f"{value(slowest):.3g} m/s. Use fewer or smaller holes."
        ),
        "mersmann_1978",
    )


def _equipment(unit: Contactor, time: float) -> Iterator[Limit]:
    level = unit.dispersion_height[time]
    yield Limit(
        "overflow",
        "vessel_height",
        [level / unit.vessel_height],
        Range(high=1),
        lambda _: (
            f"The vessel overflows: dispersion_height is {value(level):.4g} m and vessel_height "
            f"{value(unit.vessel_height):.4g} m. Use less liquid or less gas."
        ),
        severity="serious",
    )
    yield Limit(
        "compression",
        "compressor_power",
        [unit.fluids.gas.pressure(unit.gas_in[time]) / unit.compressor_suction_pressure],
        Range(low=1),
        lambda _: (
            "The gas enters below compressor_suction_pressure, so compressor_power is negative "
            "and no vacuum pump is counted."
        ),
        advisory=True,
    )


def _caution(
    name: str, quantity: str, correlation: str | None, message: str, severity: Severity = "caution"
) -> Limit:
    """A limit that is breached whenever it is made, and so at every point of a study."""
    span = Range(high=0)
    return Limit(
        name, quantity, [1.0], span, lambda _: message, correlation, True, severity=severity
    )


def _regime(unit: Contactor, time: float) -> Iterator[Limit]:
    speed, transition = unit.superficial_gas_velocity[time], unit.transition_velocity[time]

    def when(conditions: list[Any], correlation: str, ending: Callable[[], str]) -> Limit:
        """Breached where all the ``conditions`` are positive."""

        def explain(_: float) -> str:
            return (
                f"The flow regime is {flow_regime(unit, time)} (superficial_gas_velocity "
                f"{value(speed):.3g} m/s, transition at {value(transition):.3g} m/s){ending()}"
            )

        values = [least(conditions)]
        return Limit("regime", "regime", values, Range(high=0), explain, correlation, True)

    heterogeneous = [speed - transition, transition]
    for law in (law_use.law for law_use in uses_in_force(unit) if law_use.law.regime):
        other = heterogeneous if law.regime == "homogeneous" else [transition - speed]
        ending = f", but {law.name} for {law.quantity} is meant for {law.regime} flow."
        yield when(other, law.name, partial(str, ending))
    narrowest = least(unit.cell_diameter[time, k] for k in unit.aerated_cells)
    yield when(
        [*heterogeneous, _SLUG_DIAMETER * (1 - 1e-9) - narrowest / units.m],
        "reilly_1994",
        lambda: (
            f" in a passage {value(narrowest):.3g} m wide. Below about {_SLUG_DIAMETER} m "
            "(assumed) bubbles can grow into slugs, which the laws do not describe."
        ),
    )
    for j in unit.volatile_species:
        fed = unit.fluids.gas_moles(unit.gas_in[time], j)
        excess = unit.transfer_rate[time, j] - _NOTABLE_DEPLETION * fed
        ending = (
            f" and over {_NOTABLE_DEPLETION:.0%} of the {j} is absorbed. Gas back-mixes "
            "in this regime, so the model's plug flow may overstate the uptake."
        )
        yield when([*heterogeneous, fed, excess], "reilly_1994", partial(str, ending))


def _fluids(unit: Contactor, time: float) -> Iterator[Limit]:
    for law in (law_use.law for law_use in uses_in_force(unit)):
        if law.water_only and not unit.fluids.is_water:
            message = (
                f"{law.name} for {law.quantity} was measured in water, and this liquid differs."
            )
            yield _caution("liquid", "liquid", law.name, message)
    cells = [unit.cell_temperature[time, k] / units.K for k in unit.cells]
    feed = [] if unit.arrangement.is_batch else [unit.liquid_in[time]]
    feed = [unit.fluids.liquid.temperature(state) / units.K for state in feed]
    ranges = unit.fluids.temperature_ranges()
    for span in dict.fromkeys(x.span for x in ranges):
        alike = [x for x in ranges if x.span == span]
        checked = cells + feed if any(x.applies_to_feed for x in alike) else cells
        yield _temperature_limit(checked, span, [x.label for x in alike])


def _temperature_limit(cells: list[Any], span: tuple[float, float], labels: list[str]) -> Limit:
    def explain(worst: float) -> str:
        return (
            f"temperature reaches {amount('K', worst)}, outside the data for "
            f"{', '.join(labels)} ({amount('K', *span)})."
        )

    name, data = "properties.temperature", Range(*span)
    gauge = Gauge(lambda worst, _: _DOUBT_PER_KELVIN * np.abs(worst - nearest(data, worst)))
    return Limit(name, "temperature", cells, data, explain, None, True, gauge=gauge)


def _liquid_feed(unit: Contactor, time: float) -> Iterator[Limit]:
    feed = unit.fluids.liquid.pressure(unit.liquid_in[time])
    there = unit.pressure_bottom[time] if unit.arrangement.is_cocurrent else unit.pressure_top[time]
    yield Limit(
        "liquid_feed_pressure",
        "liquid_inlet.pressure",
        [feed / there],
        Range(low=1),
        lambda _: (
            f"The liquid feed's pressure, {amount('Pa', value(feed))}, is too low to enter "
            f"against {amount('Pa', value(there))}. Add a pump."
        ),
        advisory=True,
    )
    rising = unit.rising_bubbles(time)
    laws = [law_use.law for law_use in uses_in_force(unit) if law_use.law.quantity == "gas_holdup"]
    if rising is None or any("superficial_liquid_velocity" in law.arguments for law in laws):
        return
    gas_velocity, holdup = rising
    bubbles = gas_velocity / holdup
    direction = 1 if unit.arrangement.is_cocurrent else -1
    effect = "lower" if unit.arrangement.is_cocurrent else "higher, and the column may flood"
    yield Limit(
        "liquid_velocity",
        "superficial_liquid_velocity",
        [unit.superficial_liquid_velocity[time] / (1 - holdup) / bubbles],
        Range(high=_NOTABLE_LIQUID_SPEED),
        lambda worst: (
            f"The liquid moves at {worst:.0%} of the bubbles' speed, which {laws[0].name} ignores. "
            f"Above {_NOTABLE_LIQUID_SPEED:.0%} (assumed) the true holdup is notably {effect}."
        ),
        # Holdup goes as one over the bubbles' speed, which the liquid's adds to or takes from.
        gauge=Gauge(lambda share, _: log_distance(1 + direction * share, 1)),
    )
