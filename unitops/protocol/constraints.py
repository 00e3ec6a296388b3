"""Turns reactors' limits into constraints, for Pyomo or for our own optimiser."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from pyomo.core.expr.numvalue import is_fixed
from pyomo.environ import value

from unitops.correlations import Range
from unitops.protocol.limits import Limit
from unitops.protocol.reactor import Reactor
from unitops.text import read_waivers

Side = Literal["lower", "upper"]
# A reactor's limits at one time.
LimitsAt = Callable[[Any, float], Iterable[Limit]]


@dataclass(frozen=True, eq=False)
class ReactorLimit:
    """A ``limit``, under a name that is unique among several reactors, and the span to keep."""

    name: str
    limit: Limit
    span: Range
    is_waived: bool


def prefixed_limits(
    units: Sequence[Reactor], limits_at: LimitsAt | None = None
) -> Iterator[tuple[Reactor, str, Limit]]:
    """Each reactor's limits at all times, with a prefix for their names if there are several."""
    for unit in units:
        prefix = f"{unit.name}." if len(units) > 1 else ""
        for time in unit.flowsheet().time:
            for limit in limits_at(unit, time) if limits_at else unit.all_limits(time):
                yield unit, prefix, limit


def select_limits(
    units: Sequence[Reactor],
    waive: str | Iterable[str],
    *,
    limits_at: LimitsAt | None = None,
    use_enforced: bool = False,
) -> list[ReactorLimit]:
    """The limits that bind, or would if they were not waived. An unknown waiver raises.

    ``limits_at`` replaces ``all_limits``. ``use_enforced`` prefers a limit's ``enforced`` range.
    """
    found = [
        (prefix + limit.name, limit, [*limit.waivers, *(prefix + x for x in limit.waivers)])
        for _, prefix, limit in prefixed_limits(units, limits_at)
    ]
    waived = read_waivers(waive, dict.fromkeys(x for *_, waivers in found for x in waivers))
    selected = []
    for name, limit, waivers in found:
        if not limit.advisory:
            if not limits_at and not limit.applies():
                limit = replace(limit, values=list(map(limit.in_scope, limit.values)))
            span = limit.enforced if use_enforced and limit.enforced else limit.span
            selected.append(ReactorLimit(name, limit, span, not waived.isdisjoint(waivers)))
    return selected


def finite_sides(low: float | None, high: float | None) -> list[tuple[Side, float]]:
    ends: dict[Side, float | None] = {"lower": low, "upper": high}
    return [(side, float(x)) for side, x in ends.items() if x is not None and math.isfinite(x)]


def merged_sides(limits: Iterable[ReactorLimit]) -> dict[tuple[str, Side, float], list[Any]]:
    """The expressions under each (name, side, bound), which several time points may share."""
    merged: dict[tuple[str, Side, float], list[Any]] = {}
    for entry in (x for x in limits if not x.is_waived):
        for side, bound in finite_sides(entry.span.low, entry.span.high):
            merged.setdefault((entry.name, side, bound), []).extend(entry.limit.values)
    return merged


def scaled_rows(limits: Iterable[ReactorLimit]) -> dict[tuple[str, int], tuple[Any, Any, Any]]:
    """Pyomo's (lower, body, upper) by (name, number), each divided by its larger bound."""
    rows = {}
    counts: Counter[str] = Counter()
    seen = set()
    for entry in (x for x in limits if not x.is_waived):
        name, span = entry.name, entry.span
        scale = max(abs(x) for x in (span.low, span.high) if x is not None) or 1.0
        lower, upper = (None if x is None else x / scale for x in (span.low, span.high))
        for expression in entry.limit.values:
            # The same geometry stands in every cell, and a repeated inequality is degenerate.
            identity = (name, span, str(expression))
            # An optimiser can do nothing about a fixed value, and the warning remains.
            is_infeasible = is_fixed(expression) and not span.contains(value(expression))
            if not (isinstance(expression, int | float) or is_infeasible or identity in seen):
                seen.add(identity)
                counts[name] += 1
                rows[name, counts[name]] = lower, expression / scale, upper
    return rows
