"""Gathers a reactor's limits, as warnings after a solve and as constraints for an optimiser."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pyomo.environ import Block, Constraint

from unitops.contactor.checks.assumptions import assumption_limits
from unitops.contactor.checks.grid import grid_limits, shape_limits
from unitops.contactor.checks.margins import bubble_margins, liquid_margins
from unitops.contactor.checks.ranges import envelope_limits, range_limits
from unitops.kernel import why_unsolved
from unitops.protocol import Limit, ReactorWarning
from unitops.protocol.constraints import scaled_rows, select_limits
from unitops.text import labelled, worst_first

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor

# What stays of a warning from one time to another: its limit's name, correlation and quantity, and
# its position among the limits that share all three.
Kind = tuple[str, str | None, str, int]


def all_limits(unit: Contactor, time: float, is_solved: bool = False) -> Iterator[Limit]:
    yield from range_limits(unit, time)
    yield from envelope_limits(unit, time)
    yield from bubble_margins(unit, time)
    yield from grid_limits(unit, time, is_solved)
    for submodel in unit.submodels:
        yield from submodel.bubble_limits(time)
    yield from _limits_without_gas(unit, time)


def _limits_without_gas(unit: Contactor, time: float) -> Iterator[Limit]:
    yield from liquid_margins(unit, time)
    yield from assumption_limits(unit, time)
    yield from shape_limits(unit, time)
    for submodel in unit.submodels:
        yield from submodel.limits(time)
    for plugin in unit.component_data_objects(Block, active=True, descend_into=False):
        if "reactor_limits" in vars(plugin) or hasattr(type(plugin), "reactor_limits"):
            yield from plugin.reactor_limits(time)
    yield from unit.own_limits(time)


def limits_at(unit: Contactor, time: float, is_solved: bool = False) -> Iterator[Limit]:
    """With the gas off, the correlations for bubbles have no say, and nor have their limits."""
    if unit.gas_feed.is_off(time):
        return _limits_without_gas(unit, time)
    return all_limits(unit, time, is_solved)


def warnings_by_kind(
    unit: Contactor, time: float, is_solved: bool = True
) -> dict[Kind, ReactorWarning]:
    counts: Counter[tuple[str, str | None, str]] = Counter()
    found: dict[Kind, ReactorWarning] = {}
    for limit in limits_at(unit, time, is_solved):
        counts[key := (limit.name, limit.correlation, limit.quantity)] += 1
        if (warning := limit.warning()) and warning not in found.values():
            found[*key, counts[key]] = warning
    return found


def warnings_at_any_time(unit: Contactor, is_solved: bool = True) -> list[ReactorWarning]:
    """Those of the first time, and each kind that is worse later, at its first worst time."""
    first, *later = unit.flowsheet().time
    worst = warnings_by_kind(unit, first, is_solved)
    for time in later:
        for kind, warning in warnings_by_kind(unit, time, is_solved).items():
            if kind not in worst or worst_first([worst[kind], warning])[0] is warning:
                worst.pop(kind, None)
                worst[kind] = replace(warning, message=f"At time {time:g}: {warning.message}")
    return worst_first(worst.values())


def unsolved_warning(unit: Contactor) -> ReactorWarning | None:
    if (flaw := why_unsolved(unit)) is None:
        return None
    message = f"The reactor is not solved, so its values are no results: {flaw}. Solve it first."
    return ReactorWarning(message, None, "solution", "serious", "unsolved")


def log_if_unsolved(unit: Contactor) -> None:
    logger = logging.getLogger("unitops")
    if logger.isEnabledFor(logging.WARNING) and (warning := unsolved_warning(unit)):
        logger.warning("%s: %s", unit.name, warning.message)


def present_warnings(unit: Contactor, time: float | None) -> list[ReactorWarning]:
    """Those of one time or of any, headed by a notice if the reactor is not solved."""
    unsolved = unsolved_warning(unit)
    found = [unsolved] if unsolved else []
    # Values that are no solution may be missing, or outside a function's domain.
    with suppress(*((ArithmeticError, TypeError, ValueError) if unsolved else ())):
        if time is None:
            found += warnings_at_any_time(unit, not unsolved)
        else:
            found += worst_first(warnings_by_kind(unit, time, not unsolved).values())
    return found


def log_warnings(unit: Contactor, source: str | None = None) -> None:
    logger = logging.getLogger("unitops")
    for warning in warnings_at_any_time(unit) if logger.isEnabledFor(logging.WARNING) else ():
        is_serious = warning.severity == "serious"
        text = labelled(warning) if is_serious else f"{warning.message} ({warning.severity})"
        logger.warning("%s: %s", source or unit.name, text)


def add_limit_constraints(unit: Contactor, waive: Iterable[str]) -> Any:
    rows = scaled_rows(select_limits([unit], waive, limits_at=limits_at, use_enforced=True))
    if unit.component("limit_constraints") is not None:
        unit.del_component("limit_constraints")
    unit.limit_constraints = Constraint(list(rows), rule=rows)
    return unit.limit_constraints
