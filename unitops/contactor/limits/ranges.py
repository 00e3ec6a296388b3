"""Limits of validity, as warnings after a solve and as constraints for an optimiser."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.environ import Constraint, value

from unitops.contactor.equations.laws import LawUse
from unitops.contactor.equations.switch import is_off
from unitops.contactor.geometry import is_straight
from unitops.correlations import Range, get_correlation, kla
from unitops.correlations.core import FORMER_DEFAULTS, law_doubt, range_ingredients
from unitops.protocol import Gauge, Limit, ReactorWarning
from unitops.protocol.constraints import scaled_rows, select_limits
from unitops.text import labelled, worst_first

if TYPE_CHECKING:
    from unitops.contactor.base import Contactor


# Water above 47 degC lies below this range, so to bind it would rule out ordinary designs.
_WARNS_ONLY = {(kla.akita_yoshida_1973, "effective_viscosity")}
# How much an error in a law tells on the results, where that is less than in full. All assumed:
# circulation goes as the root of a loss, mixing acts on profiles, and the regime only warns.
_WEIGHTS = {"base_loss_coefficient": 0.5, "axial_dispersion": 0.5, "transition_velocity": 0.25}


def law_limits(unit: Contactor, time: float) -> Iterator[Limit]:
    for law_use in unit.laws_in_use.uses:
        by_key: dict[str, list[Any]] = {}
        names = [name for key in law_use.law.valid for name in range_ingredients(key)]
        for cell in law_use.cells:
            known = {name: law_use.condition(unit, name, time, cell) for name in names}
            for key, expression in law_use.law.ranged_values(**known).items():
                by_key.setdefault(key, []).append(expression)
        yield from _retired_limits(law_use, by_key)
        for key, expressions in by_key.items():
            # A reactor may have no such variable, as a tapered column has no diameter.
            is_local = (
                key == "diameter" and not law_use.is_whole and key not in dict(law_use.renamed)
            )
            is_local = is_local and _has_several_widths(unit)
            label = "the local width" if is_local else key
            limit = _range_limit(unit, time, law_use, key, label, expressions)
            yield (
                limit if law_use.weight is None else _weighted(limit, law_use, law_use.weight(unit))
            )


def _retired_limits(law_use: LawUse, kept: Iterable[str]) -> Iterator[Limit]:
    """The ranges of the law that a default replaced stay, as names that may be waived."""
    if former := FORMER_DEFAULTS.get(law_use.law.name):
        for key in sorted(get_correlation(law_use.law.quantity, former).valid.keys() - set(kept)):
            yield Limit(f"{former}.{key}", key, [], Range(low=0), str, former, advisory=True)


def _weighted(limit: Limit, law_use: LawUse, weight: Any) -> Limit:
    """The limit of a law in a blend, which fades with the law's weight."""
    if limit.quantity in law_use.handed_over:
        # It stays, as a name that may be waived.
        return replace(limit, values=[], advisory=True)
    low, high = limit.span.low, limit.span.high
    inside = (high or 0) / 2 if low is None else 2 * low if high is None else (low + high) / 2
    return replace(
        limit,
        values=[inside + weight * (x - inside) for x in limit.values],
        explain=lambda faded: limit.explain(limit.worst() or faded),
        advisory=limit.advisory or not law_use.binds,
    )


def _has_several_widths(unit: Contactor) -> bool:
    return not is_straight(unit) or len(unit.cells) > len(unit.aerated_cells)


def _weight(unit: Contactor, time: float, quantity: str) -> Any:
    if quantity == "friction_ratio":
        return unit.pressure_drop_friction[time] / unit.pressure_drop_hydrostatic[time]
    if quantity == "pressure_drop_sparger":
        return unit.pressure_drop_sparger[time] / unit.pressure_drop[time]
    return _WEIGHTS.get(quantity, 1.0)


def _law_gauge(unit: Contactor, time: float, law_use: LawUse, key: str) -> Gauge:
    law, middle = law_use.law, law_use.cells[len(law_use.cells) // 2]
    arguments = law_use.arguments(unit, time, middle) if key in law.arguments else {}

    def doubt(worst: Any, facts: Mapping[str, Any]) -> Any:
        known = {name: facts[name] for name in arguments}
        return np.minimum(facts["weight"], 1) * law_doubt(law, key, worst, known)

    return Gauge(doubt, arguments | {"weight": _weight(unit, time, law.quantity)})


def _false_friction(unit: Contactor, time: float) -> str:
    friction, head = unit.pressure_drop_friction[time], unit.pressure_drop_hydrostatic[time]
    return (
        f" The law gives {value(friction) / 1e3:.3g} kPa of friction on {value(head) / 1e3:.3g} "
        "kPa of head, though wall friction falls as a column widens. For a wide column, leave "
        "friction_correlation at its default."
    )


def _range_limit(
    unit: Contactor, time: float, law_use: LawUse, key: str, label: str, expressions: list[Any]
) -> Limit:
    law, span = law_use.law, law_use.law.valid[key]
    is_friction_by_width = (law.quantity, key) == ("friction_ratio", "equivalent_diameter")

    def explain(worst: float) -> str:
        is_uniform = len({f"{value(expression):.4g}" for expression in expressions}) == 1
        is_too_wide = is_friction_by_width and span.high is not None and worst > span.high
        return (
            f"{label} {'is' if is_uniform else 'reaches'} {law.format_value(key, worst)}, outside "
            f"the range of {law.name} for {law.quantity} ({law.describe_range(key)})."
        ) + (_false_friction(unit, time) if is_too_wide else "")

    # A law measured at one size says nothing about that size being a limit to design to.
    advisory = span.low == span.high or (law, key) in _WARNS_ONLY
    name, gauge = f"{law.name}.{key}", _law_gauge(unit, time, law_use, key)
    limit = Limit(name, key, expressions, span, explain, law.name, advisory, gauge=gauge)
    limit = replace(limit, is_validity_range=True)
    former = FORMER_DEFAULTS.get(law.name)
    return replace(limit, former_waivers=(former, f"{former}.{key}")) if former else limit


def limits_at(unit: Contactor, time: float) -> Iterator[Limit]:
    """With the gas off, the laws of bubbles have no say, and nor have their limits."""
    if not is_off(unit, time):
        return unit.all_limits(time)
    from unitops.contactor.limits.margins import limits_without_gas

    return limits_without_gas(unit, time)


def breaches(unit: Contactor, time: float) -> list[ReactorWarning]:
    found = (warning for limit in limits_at(unit, time) if (warning := limit.warning()))
    return worst_first(dict.fromkeys(found))


def kind_of(warning: ReactorWarning) -> tuple[str | None, str, str]:
    """What is left of a warning without its numbers."""
    return warning.correlation, warning.quantity, "".join(filter(str.isalpha, warning.message))


def breaches_at_any_time(unit: Contactor) -> list[ReactorWarning]:
    """Those of the first time, and each kind that is worse later, at its first worst time."""
    first, *later = unit.flowsheet().time
    found = unit.warnings(first)
    worst = {kind_of(x): x for x in reversed(found)}
    for time in later:
        for warning in unit.warnings(time):
            known = worst.get(kind_of(warning))
            if known is None or worst_first([known, warning])[0] is not known:
                timed = replace(warning, message=f"At time {time:g}: {warning.message}")
                found = [*(x for x in found if x is not known), timed]
                worst[kind_of(warning)] = timed
    return worst_first(found)


def log_warnings(unit: Contactor, source: str | None = None) -> None:
    for warning in unit.warnings():
        is_serious = warning.severity == "serious"
        text = labelled(warning) if is_serious else f"{warning.message} ({warning.severity})"
        logging.getLogger("unitops").warning("%s: %s", source or unit.name, text)


def add_limit_constraints(unit: Contactor, waive: Iterable[str]) -> Any:
    rows = scaled_rows(select_limits([unit], waive, limits_at=limits_at, use_enforced=True))
    if unit.component("limit_constraints") is not None:
        unit.del_component("limit_constraints")
    unit.limit_constraints = Constraint(list(rows), rule=rows)
    return unit.limit_constraints
