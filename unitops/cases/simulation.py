"""Dynamic simulation of a case."""

from __future__ import annotations

import logging
import os
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from unitops.cases.dynamics import fix_start, read_run, read_schedules
from unitops.cases.file import CaseFile, read_case_file
from unitops.cases.loading import Case, note_files, quiet
from unitops.cases.rows import run_rows
from unitops.cases.sizes import check_model_size
from unitops.errors import InputError, SolveError
from unitops.text import Table, blaming, check_output, labelled, markup, showing_progress, write_csv
from unitops.threads import serialised

if TYPE_CHECKING:
    import pandas as pd

    from unitops.protocol import ReactorWarning

_PARTS = 100
_HEIGHTS = ("vessel_height", "freeboard", "freeboard_fraction")


@dataclass(frozen=True)
class Simulation:
    """A run in time, in SI.

    Attributes:
        series: The column ``time`` and every result, with a row for each step.
        results: The results at the end.
        profiles: A row for each cell, at the end.
        warnings: Each kind once, at its worst. One that held for part of the run says when.
    """

    series: pd.DataFrame
    results: dict[str, float]
    profiles: pd.DataFrame
    warnings: list[ReactorWarning]
    _case: Case = field(repr=False)
    # Why it stopped early, if it did.
    _failure: SolveError | None = field(default=None, repr=False)

    def _repr_html_(self) -> str:
        headings, *rows = run_rows(self._case, self.series)
        table = markup.table(rows, headings, {1, 2, 3, 4})
        return markup.display(self._case.path.name, table, markup.ranked(self.warnings))

    def write_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the series, with each column's unit in its header."""
        check_output(path, "CSV", self._case.model)
        units = ["s", *(self._case.names[name].unit or "-" for name in self.series.columns[1:])]
        headers = [f"{name} [{unit}]" for name, unit in zip(self.series, units, strict=True)]
        write_csv(path, [headers, *self.series.to_numpy().tolist()])


@serialised
def simulate(
    case: str | os.PathLike[str], *, progress: bool | None = None, **dynamics: Any
) -> Simulation:
    """Run a case file in time, as its ``[dynamics]`` table says.

    Args:
        case: The file.
        progress: Whether to show a bar. By default a terminal has one.
        dynamics: ``duration``, ``accuracy``, ``initial``, ``steps`` or ``ramps``, written as in
            the file, each in place of the file's own.

    Raises:
        InputError: The file is at fault. The message names the key to change.
        SolveError: The run cannot go on. The message says when and why, and its ``series`` has
            the steps before.
    """
    file = read_case_file(case)
    with blaming(file.path.name):
        table = {**file.tables.table("dynamics"), **dynamics}
    found = simulate_file(replace(file, tables=Table({**file.tables, "dynamics": table})), progress)
    for warning in found.warnings[found._failure is not None :]:
        logging.getLogger("unitops").warning("%s: %s", file.path.name, labelled(warning))
    if found._failure is not None:
        raise found._failure
    return found


def simulate_file(file: CaseFile, progress: bool | None = None) -> Simulation:
    """A run that stops on its way is returned too, with its ``_failure``."""
    check_model_size(file)
    with blaming(file.path.name):
        duration, accuracy = read_run(file)
    inputs = note_files(file)
    with quiet(), blaming(file.path.name, solve_errors=True):
        found = _run(file, duration, accuracy, progress)
    found._case.model._input_files = inputs
    return found


def _run(file: CaseFile, duration: float, accuracy: float, progress: bool | None) -> Simulation:
    from unitops.cases.model import build_model
    from unitops.cases.names import all_names, derived_names
    from unitops.cases.specifying import specify
    from unitops.contactor import FIRST_STEP, Run, accept
    from unitops.protocol import ReactorWarning

    model = build_model(file, first_step=FIRST_STEP * duration)
    unit, now = model.fs.reactor, model.fs.time.last()
    given = specify(file, model.fs)
    fix_start(file, unit)
    _hold_inputs(unit, given)
    names = all_names(file, model.fs, now)
    schedules = read_schedules(file, names)
    assumptions = _solve_start(model.fs, given, list(schedules.values()))
    run = Run(unit, list(schedules.values()))
    for key, schedule in schedules.items():
        if not run.takes(schedule.variable):
            raise InputError(f"{key} has no effect on the run. Remove it.")
    failure = None
    try:
        with showing_progress("hundredths of the run", _PARTS, progress) as reach:
            run.go(duration, accuracy, lambda time: reach(int(_PARTS * time / duration)))
    except SolveError as error:
        failure = SolveError(f"{file.path.name}: {error}")
    if not any(name in file.tables.table("specify") for name in _HEIGHTS):
        run.fit_vessel()
        assumptions["freeboard_fraction"] = "the default, above the run's highest level"
    if failure is None:
        accept(model)
    series = run.series()
    warnings = run.warnings(series)
    if failure is not None:
        failure.series = series
        message = f"The run stopped early, and its results end there. {failure}"
        warnings.insert(0, ReactorWarning(message, None, "time", "serious", "stopped"))
    case = Case(file, model, names | derived_names(file, unit, now), given, assumptions, now)
    return Simulation(series, unit.results(now), unit.profiles(now), warnings, case, failure)


def _hold_inputs(unit: Any, given: Any) -> None:
    """Fix the inputs at all times, except initial conditions and design specifications."""
    from unitops.contactor import choices, initial_variables, members, time_series

    start, now = unit.flowsheet().time
    sizes = [g for g in choices(unit) if members(unit, g[0])[0].index() is None]
    sizes = [g for g in sizes if "." not in g[0] and g[0] != "cooling_area"]
    once = {id(v) for group in sizes for label in group for v in members(unit, label)}
    once |= set(map(id, initial_variables(unit)))
    for track in time_series(unit):
        if id(track[start]) not in once:
            track[now].set_value(track[start].value, skip_validation=True)
            track[now].fixed = track[start].fixed
            if track[start] in given:
                given[track[now]] = given[track[start]]


def _solve_start(fs: Any, given: Any, schedules: list[Any]) -> dict[str, str]:
    """Solve the initial state. An unspecified sparger is sized for the run's highest gas flow."""
    from unitops.cases.solving import solve
    from unitops.contactor import GAS_RATES, members

    rates = [members(fs.reactor, label) for label in GAS_RATES]
    peaks = [x.values.max() for x in schedules for rate in rates if rate[-1] is x.variable]
    return solve(fs, given, *peaks)
