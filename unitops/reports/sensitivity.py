"""The parts of a page for elasticities, global indices and uncertainty."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from unitops.cases import Case
from unitops.reports.figures import BLUE, GREY, INK, ORANGE, PALE_BLUE, chart, label
from unitops.reports.scales import Scale, scale
from unitops.text import format_number
from unitops.text.markup import Html, grid, note, ranked, section, table, tag, warning

if TYPE_CHECKING:
    from unitops.studies import SensitivityResult, UncertaintyResult

_MOST_BARS = 12
_NO_EFFECT = 1e-6


def elasticities_section(elasticities: pd.DataFrame) -> Html:
    charts = []
    for output, column in elasticities.items():
        moving = column[column.abs() > _NO_EFFECT].sort_values(key=abs, ascending=False)
        if moving.empty:
            why = "is zero, and has no elasticity" if column.isna().all() else "moves with no input"
            charts.append(note(f"{output} {why}."))
            continue
        draw = partial(_tornado, moving.iloc[:_MOST_BARS])
        charts.append(_bar_chart(draw, f"Elasticities of {output}", len(moving), 0.24))
    key = (
        "The per cent by which a result moves when an input rises by one per cent, at this design."
    )
    return section("Elasticities", note(key), grid(*charts))


def indices_section(case: Case, result: SensitivityResult) -> Html:
    is_sobol = result.method == "sobol"
    charts = []
    for output in result.indices.index.unique("output"):
        rows = result.indices.loc[output].sort_values("ST" if is_sobol else "mu_star")[::-1]
        if is_sobol:
            bars, axis = {"ST": "in all (ST)", "S1": "alone (S1)"}, "share of the variance"
        else:
            shown = scale(case, output, rows["mu_star"]).shown
            # An effect is a difference, so the zero of a temperature scale plays no part.
            rows, axis = rows / shown.size, Scale("effect", shown).title
            bars = {"mu_star": "mean size (μ*)", "sigma": "spread (σ)"}
        draw = partial(_paired_bars, rows.iloc[:_MOST_BARS], bars, output, axis)
        description = f"{result.method.title()} indices of {output}"
        charts.append(_bar_chart(draw, description, len(rows), 0.36))
    key = (
        f"From {result.points:,} solves with seed {result.seed}. "
        f"The whiskers are {100 * result.level:g} % confidence intervals."
    )
    return section(
        f"{result.method.title()} indices",
        note(key),
        ranked(result.warnings),
        grid(*charts),
        _inputs(case, result.inputs),
    )


def uncertainty_section(case: Case, result: UncertaintyResult) -> Html:
    columns = ["nominal", "low", "median", "high"]
    rows, charts = [], []
    for output, interval in result.intervals.iterrows():
        unit = scale(case, output, interval[columns])
        rows.append([unit.title, *map(unit.shown.number, interval[columns])])
        values = unit(result.values[output].dropna())
        if len(values) and np.ptp(values) > 1e-9 * np.abs(values).max():
            draw = partial(_distribution, values, unit, interval, result.level)
            charts.append(chart(draw, f"Distribution of {output}", (4.6, 2.6)))
    key = (
        f"From {result.samples:,} samples with seed {result.seed}. "
        f"{100 * result.level:g} % of those that solved lie between low and high."
    )
    left_out = ", ".join(result.not_varied)
    return section(
        "Uncertainty",
        note(key),
        ranked(result.warnings),
        _failures(result.failures, result.samples),
        table(rows, ["Result", *map(str.title, columns)], range(1, 5)),
        grid(*charts),
        _inputs(case, result.inputs),
        note(f"The uncertainty of these is left out: {left_out}.") if left_out else "",
    )


def _failures(counts: Mapping[str, int], total: int) -> Html:
    sentences = (
        f"{count:,} of {total:,} points failed, and are left out: {why.rstrip('.')}."
        for why, count in counts.items()
    )
    return warning("Take care", sentences)


def _inputs(case: Case, inputs: pd.DataFrame) -> Html:
    rows, columns = [], ["p05", "median", "p95"]
    for name, row in inputs.iterrows():
        unit = scale(case, name, row[columns])
        numbers = map(unit.shown.number, row[columns])
        rows.append([unit.title, row["distribution"], *numbers, row["origin"]])
    headings = ["Input", "Distribution", "5 %", "Median", "95 %", "Origin"]
    return tag("div", tag("h3", "What was varied"), table(rows, headings, range(2, 5)))


def _bar_chart(draw: Any, description: str, count: int, pitch: float) -> Html:
    caption = f"The largest {_MOST_BARS} of {count}." if count > _MOST_BARS else ""
    return chart(draw, description, (4.6, 1.2 + pitch * min(count, _MOST_BARS)), caption)


def _name_bars(axes: Any, names: Any, output: object, axis: str) -> None:
    axes.set_yticks(range(len(names)), [label(name, 28) for name in names])
    axes.set(ylim=(len(names) - 0.4, -0.6), xlabel=axis)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.axvline(0, color=GREY, lw=0.8)
    axes.locator_params(axis="x", nbins=5)
    axes.grid(axis="x")
    axes.figure.suptitle(label(str(output)), fontsize=10, fontweight="bold")


def _tornado(column: pd.Series, figure: Figure) -> None:
    axes = figure.subplots()
    bars = axes.barh(range(len(column)), column, color=[BLUE if x > 0 else ORANGE for x in column])
    axes.bar_label(bars, [format_number(float(f"{x:.3g}")) for x in column], padding=2, fontsize=8)
    axes.use_sticky_edges = False
    axes.margins(x=0.35)
    _name_bars(axes, column.index, column.name, "% per %")


def _paired_bars(
    rows: pd.DataFrame, bars: Mapping[str, str], output: str, axis: str, figure: Figure
) -> None:
    axes = figure.subplots()
    for (name, text), shift, colour in zip(
        bars.items(), (-0.2, 0.2), (BLUE, PALE_BLUE), strict=True
    ):
        errors = {"xerr": rows.get(f"{name}_conf"), "error_kw": {"lw": 0.8, "capsize": 2}}
        axes.barh(
            np.arange(len(rows)) + shift, rows[name], 0.38, color=colour, label=text, **errors
        )
    _name_bars(axes, rows.index, output, axis)
    figure.legend(loc="outside lower center", ncols=2)


def _distribution(values: Any, unit: Scale, interval: Any, level: float, figure: Figure) -> None:
    axes = figure.subplots()
    low, high, nominal = unit(interval[["low", "high", "nominal"]])
    # A long tail would squeeze the bulk into one bin.
    first, last = np.quantile(values, [0.002, 0.998])
    counts, edges = np.histogram(values, 40, (min(first, low), max(last, high)))
    axes.stairs(100 * counts / len(values), edges, fill=True, color=BLUE)
    text = f"{100 * level:g} % interval"
    axes.axvspan(low, high, color=PALE_BLUE, alpha=0.45, lw=0, zorder=0, label=text)
    axes.axvline(nominal, color=INK, ls="--", lw=1.2, label="nominal")
    axes.set(xlabel=label(unit.title), ylabel="% of samples")
    axes.locator_params(axis="x", nbins=6)
    figure.legend(loc="outside upper center", ncols=2)
