"""Plots of many designs: a line for one input, a map for two, and points for more."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from unitops.cases import Case
from unitops.reports.figures import BLUE, GREY, INK, ORANGE, chart, label, log_ticks
from unitops.reports.scales import Scale, scale
from unitops.text import format_number
from unitops.text.markup import Html, grid, grouped, join, note, tag

_MOST_POINTS = 5000
_MOST_PANELS = 24
_STAR: dict[str, Any] = {"ms": 15, "mfc": ORANGE, "mec": "white", "clip_on": False, "zorder": 9}


@dataclass(frozen=True)
class Designs:
    """Rows of designs in SI, which of them are ``feasible``, and an ``optimum`` to mark."""

    case: Case
    rows: pd.DataFrame
    inputs: Sequence[str]
    feasible: Any
    optimum: Mapping[str, float] = field(default_factory=dict)

    def scale(self, name: str) -> Scale:
        return scale(self.case, name, self.rows[name])

    def shown(self, name: str) -> Any:
        return self.scale(name)(self.rows[name])


def plots(designs: Designs, outputs: Sequence[str]) -> Html:
    """The kind of plot that suits the number of inputs, for each output."""
    inputs = designs.inputs
    if len(inputs) == 1:
        charts = (
            chart(partial(_line, designs, y), f"{y} against {inputs[0]}", (4.6, 3)) for y in outputs
        )
        return grid(*charts)
    if len(inputs) == 2:
        return grid(*(_map_chart(designs, output) for output in outputs))
    parts: list[str] = []
    for y in outputs[: max(1, _MOST_PANELS // len(inputs))]:
        charts = (
            chart(partial(_scatter, designs, x, y), f"{y} against {x}", (2.7, 2.5)) for x in inputs
        )
        parts += [tag("h3", y), grid(*charts, small=True)]
    key = "Blue designs are feasible and grey ones are not."
    if len(designs.rows) > _MOST_POINTS:
        key += f" A random {_MOST_POINTS:,} are shown."
    if left_out := outputs[len(parts) // 2 :]:
        key += f" Not plotted: {', '.join(left_out)}."
    return join([note(key), *parts])


def _map_chart(designs: Designs, output: str) -> Html:
    description = f"{output} over {' and '.join(designs.inputs)}"
    return chart(partial(_map, designs, output), description, (4.6, 3.9))


def _sample(designs: Designs) -> Any:
    count = len(designs.rows)
    return np.random.default_rng(0).choice(count, min(count, _MOST_POINTS), replace=False)


def _name_axis(axes: Any, which: str, designs: Designs, name: str, width: int = 44) -> None:
    """Label an axis, and make it logarithmic if the input was stepped that way."""
    axis = getattr(axes, f"{which}axis")
    axis.set_label_text(label(designs.scale(name).title, width))
    steps = np.unique(designs.shown(name))
    if name in designs.inputs and len(steps) > 2 and steps[-1] >= 10 * steps[0] > 0:
        ratios = steps[1:] / steps[:-1]
        if np.allclose(ratios, ratios[0], rtol=1e-6):
            axes.set(**{f"{which}scale": "log"})
            log_ticks(axis)


def _line(designs: Designs, output: str, figure: Figure) -> None:
    axes, (name,) = figure.subplots(), designs.inputs
    order = np.argsort(designs.shown(name))
    x, y = designs.shown(name)[order], designs.shown(output)[order]
    feasible = designs.feasible[order]
    dot = "." if len(x) <= 60 else ""
    axes.plot(x, y, f"{dot}--", color=GREY, lw=1, label=None if feasible.all() else "not feasible")
    axes.plot(x, np.where(feasible, y, np.nan), f"{dot}-", color=BLUE, lw=2, label="feasible")
    if designs.optimum:
        axes.axvline(designs.scale(name)(designs.optimum[name]), color=ORANGE, label="optimum")
    _name_axis(axes, "x", designs, name)
    _name_axis(axes, "y", designs, output, 32)
    axes.grid()
    figure.legend(loc="outside upper center", ncols=3)


def _scatter(designs: Designs, name: str, output: str, figure: Figure) -> None:
    axes, rows = figure.subplots(), _sample(designs)
    x, y, feasible = designs.shown(name)[rows], designs.shown(output)[rows], designs.feasible[rows]
    size = 4 if len(rows) < 300 else 2
    for chosen, colour in (~feasible, "#c3ccd5"), (feasible, BLUE):
        axes.plot(x[chosen], y[chosen], "o", ms=size, mew=0, color=colour, rasterized=True)
    _name_axis(axes, "x", designs, name, 26)
    _name_axis(axes, "y", designs, output, 28)
    axes.locator_params(axis="y", nbins=5)


def _map(designs: Designs, output: str, figure: Figure) -> None:
    axes = figure.subplots()
    x, y, z = (designs.shown(name) for name in (*designs.inputs, output))
    (xs, column), (ys, row) = (np.unique(values, return_inverse=True) for values in (x, y))
    # An interrupted sweep leaves a grid with rows missing, and scattered points form no grid.
    if min(len(xs), len(ys)) > 2 and len(xs) * len(ys) <= 2 * len(z):
        heights, allowed = np.full((len(ys), len(xs)), np.nan), np.zeros((len(ys), len(xs)))
        heights[row, column], allowed[row, column] = z, designs.feasible
        colours, keys = _contours(axes, xs, ys, heights, allowed)
    else:
        rows = _sample(designs)
        colours, keys = _points(axes, x[rows], y[rows], z[rows], designs.feasible[rows])
    title = label(designs.scale(output).title, 40)
    numbers = FuncFormatter(lambda x, _: grouped(format_number(x)))
    figure.colorbar(colours, label=title, format=numbers).outline.set_visible(False)
    if designs.optimum:
        at = (designs.scale(name)(designs.optimum[name]) for name in designs.inputs)
        keys += axes.plot(*at, "*", label="optimum", gid="optimum", **_STAR)
    for which, name in zip("xy", designs.inputs, strict=True):
        _name_axis(axes, which, designs, name, 40)
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys), columnspacing=1)


def _levels(low: float, high: float) -> Any:
    """Round numbers that cover a span.

    >>> _levels(0.03, 1.0).round(2).tolist()
    [0.02, 0.05, 0.1, 0.2, 0.5, 1.0]
    """
    if not 30 * low < high < 1e12 * low:
        return MaxNLocator(12).tick_values(low, high)
    # Even steps would leave the low end, where an optimum often lies, in one colour.
    decades = np.arange(np.floor(np.log10(low)) - 1, np.log10(high) + 2)
    ladder = np.outer(10**decades, (1, 2, 5)).ravel()
    return ladder[ladder.searchsorted(low, "right") - 1 : ladder.searchsorted(high) + 1]


def _coloured_span(values: Any, feasible: Any) -> tuple[float, float]:
    """The feasible designs' range, if they differ: the rest would take most of the colour map.

    >>> _coloured_span(np.array([1.0, 2.0, 900.0]), np.array([True, True, False]))
    (1.0, 2.0)
    """
    chosen = values[feasible & np.isfinite(values)]
    chosen = chosen if chosen.size and np.ptp(chosen) else values
    return float(np.nanmin(chosen)), float(np.nanmax(chosen))


def _contours(axes: Any, xs: Any, ys: Any, heights: Any, allowed: Any) -> tuple[Any, list[Any]]:
    levels = _levels(*_coloured_span(heights, allowed > 0))
    norm = BoundaryNorm(levels, 256)
    within = np.clip(heights, levels[0], levels[-1])
    colours = axes.contourf(xs, ys, within, levels, cmap="viridis", norm=norm)
    keys = [Patch(fc="#2a9d8f", ec=INK, label="feasible")]
    if not allowed.all():
        opacity = 1.0 if allowed.any() else 0.8
        mask = np.where(np.isnan(heights), np.nan, allowed)
        overlay = axes.contourf(xs, ys, mask, [-1, 0.5], colors=[(0.92, 0.92, 0.92, opacity)])
        overlay.set_gid("infeasible")
        keys.append(Patch(fc="#ebebeb", ec=GREY, label="not feasible"))
        if allowed.any():
            axes.contour(xs, ys, allowed, [0.5], colors=INK, linewidths=1)
    if np.isnan(heights).any():
        keys.append(Patch(fc="white", ec=GREY, label="no solution"))
    return colours, keys


def _points(axes: Any, x: Any, y: Any, z: Any, feasible: Any) -> tuple[Any, list[Any]]:
    size = 36 if len(x) < 300 else 8
    style = {"s": size, "cmap": "viridis", "rasterized": True}
    style |= dict(zip(("vmin", "vmax"), _coloured_span(z, feasible), strict=True))
    axes.scatter(x[~feasible], y[~feasible], size, GREY, marker="x", lw=0.6, rasterized=True)
    colours = axes.scatter(x[feasible], y[feasible], c=z[feasible], lw=0, **style)
    kinds = ("o", "feasible"), ("x", "not feasible")
    return colours, [Line2D([], [], ls="", marker=m, color=GREY, label=text) for m, text in kinds]
