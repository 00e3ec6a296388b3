"""A page of oxygen logs, each with its fitted curve."""

from __future__ import annotations

import os
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from unitops.reports.figures import BLUE, GREY, ORANGE, chart, label
from unitops.text import markup as html
from unitops.text import write_text

if TYPE_CHECKING:
    from unitops.calibration import ReducedLogs
    from unitops.calibration.log_table import _Run

_MOST_POINTS = 400
_MOST_PLOTS = 60


def write_logs(path: str | os.PathLike[str], result: ReducedLogs) -> None:
    """Write a self-contained page with each log, its fitted curve and the residuals."""
    headings, *rows = result._summary()
    plots = [
        chart(partial(_draw, run), f"Dissolved oxygen against time in {run.name}", (4.6, 3.8))
        for run in result._runs[:_MOST_PLOTS]
    ]
    cut = html.note(f"The first {_MOST_PLOTS} are drawn.") if len(rows) > _MOST_PLOTS else ""
    parts = (
        html.ranked(result.warnings),
        html.section("Results", html.table(rows, headings, {1, 2, 3, 4})),
        html.section("Curves", html.grid(*plots), cut),
        html.section("Notes", html.bullets(result.notes)),
    )
    write_text(path, html.page("Oxygen logs", "kLa per volume of liquid", *parts), "HTML")


def _draw(run: _Run, figure: Figure) -> None:
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    time, oxygen, unit = run.log.time, run.log.oxygen, run.log.unit
    margin = run.span.stop - run.span.start
    shown = np.arange(max(run.span.start - margin, 0), min(run.span.stop + margin // 4, len(time)))
    rest = np.setdiff1d(shown, run.rise.used) if run.rise else shown
    rest = rest[:: 1 + len(rest) // _MOST_POINTS]
    top.plot(time[rest], oxygen[rest], ".", ms=3, color=GREY, label="not fitted")
    if run.rise:
        step = 1 + len(run.rise.used) // _MOST_POINTS
        used, fitted = run.rise.used[::step], run.rise.fitted[::step]
        top.plot(time[used], oxygen[used], ".", ms=3, color=BLUE, label="fitted")
        top.plot(time[used], fitted, color=ORANGE, lw=1, label="curve")
        top.axhline(run.rise.saturation[0], color=ORANGE, lw=0.7, ls="--", label="saturation")
        bottom.plot(time[used], oxygen[used] - fitted, ".", ms=3, color=BLUE)
    bottom.axhline(0, color=ORANGE, lw=0.7)
    top.set(title=label(run.name), ylabel=f"Dissolved oxygen, {unit}")
    top.legend(loc="lower right")
    bottom.set(xlabel="Time from the first reading, s", ylabel=f"Miss, {unit}")
