"""Where a design sits in the range of each of its correlations."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pyomo.environ import value

from unitops.contactor import uses_in_force
from unitops.correlations import Correlation, Range
from unitops.correlations.core import MARKS, range_ingredients
from unitops.text.markup import Html, breakable, note, section, tag

if TYPE_CHECKING:
    from unitops.contactor import Contactor


def ranges(unit: Contactor, time: float) -> Html:
    used = _conditions(unit, time)
    marks = dict.fromkeys(correlation.source.mark for correlation in used)
    known = [_panel(correlation, found) for correlation, found in used.items() if correlation.valid]
    unknown = [
        _panel(correlation, found) for correlation, found in used.items() if not correlation.valid
    ]
    return section(
        "Ranges of the correlations",
        note(
            "Green is the range in which a correlation was measured, and the dark mark is this "
            "design. A correlation with an unknown range warns only far beyond all the "
            "measurements of its kind."
        ),
        tag("div", *known, *unknown, style="columns:26rem;column-gap:2rem"),
        note(" ".join(f"{mark.capitalize()}: {MARKS[mark]}." for mark in marks)),
    )


def _conditions(unit: Contactor, time: float) -> dict[Correlation, dict[str, list[float]]]:
    """The values of each correlation's ranged quantities, over the cells that use it."""
    used: dict[Correlation, dict[str, list[float]]] = {}
    for use in uses_in_force(unit, time):
        found = used.setdefault(use.correlation, {})
        names = [name for key in use.correlation.valid for name in range_ingredients(key)]
        for cell in use.cells:
            known = {name: use.condition(unit, name, time, cell) for name in names}
            for key, expression in use.correlation.ranged_values(**known).items():
                found.setdefault(key, []).append(value(expression))
    return used


def _panel(correlation: Correlation, found: dict[str, list[float]]) -> Html:
    mark = tag("span", correlation.source.mark, kind=f"mark {correlation.source.mark}")
    heading = tag(
        "h3", correlation.name, " ", tag("small", f"for {correlation.quantity}"), " ", mark
    )
    rows = [_row(correlation, key, found.get(key, [])) for key in correlation.valid] or [
        note("Range unknown.")
    ]
    return tag("div", heading, *rows, kind="law")


def _row(correlation: Correlation, key: str, values: Sequence[float]) -> Html:
    span, measured = (
        correlation.valid[key],
        tag("small", f"range: {correlation.describe_range(key)}"),
    )
    if not values:
        return tag("div", tag("div", breakable(key), ": does not apply", measured), kind="range")
    low, high = min(values), max(values)
    is_inside = span.contains(low) and span.contains(high)
    here = " to ".join(dict.fromkeys(correlation.format_value(key, x) for x in (low, high)))
    words = tag(
        "div", breakable(key), " ", tag("b", here, "" if is_inside else ", outside"), measured
    )
    return tag(
        "div", words, _track(span, low, high), kind="range" if is_inside else "range outside"
    )


def _track(span: Range, low: float, high: float) -> Html:
    """A bar for the range and one for the design. An open end runs off the track."""
    points = [x for x in (span.low, span.high, low, high) if x is not None]
    if span.low is None:
        points.append(0)
    is_wide = min(points) > 0 and max(points) > 30 * min(points)
    stretch = math.log if is_wide else float
    first, last = stretch(min(points)), stretch(max(points))

    def percent(x: float | None, open_end: float = 0) -> float:
        if x is None:
            return open_end
        is_point = math.isclose(first, last, rel_tol=1e-6)
        return 50 if is_point else 10 + 80 * (stretch(x) - first) / (last - first)

    def bar(start: float, end: float, kind: str = "") -> Html:
        return tag("span", kind=kind, style=f"left:{start:.1f}%;width:{end - start:.1f}%")

    measured = bar(percent(span.low), percent(span.high, 100))
    return tag("div", measured, bar(percent(low), percent(high), "here"), kind="track")
