"""``unitops reduce``: oxygen logs to kLa, and raw readings to holdup and friction."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

import typer

from unitops import calibration, reports, tables
from unitops.cli import predict as shared
from unitops.errors import InputError
from unitops.text import check_output

if TYPE_CHECKING:
    import pandas as pd


def reduce(
    table: shared.TablePath,
    out: shared.Out,
    more: Annotated[
        list[str] | None, typer.Argument(metavar="[LOG]...", help="Further oxygen logs.")
    ] = None,
    columns: shared.Columns = None,
    values: shared.Values = None,
    water: shared.Water = None,
    sheet: shared.Sheet = None,
    probe_lag: Annotated[
        str | None,
        typer.Option(metavar='"8 s"', help="The time that the probe takes to show 63 % of a step."),
    ] = None,
    report: Annotated[
        str | None, typer.Option(metavar="FILE.html", help="Write a page with each log's curve.")
    ] = None,
) -> None:
    """Turn oxygen logs into kLa, levels into holdup, and manometer readings into friction."""
    mapping, settings = shared.options(columns, values)
    logs = [table, *(more or [])]
    try:
        result = calibration.reduce_logs(
            logs, probe_lag, columns=mapping, values=settings, water=water, sheet=sheet
        )
    except InputError as error:
        if more or probe_lag or report:
            raise
        is_other = isinstance(error, tables.NoLogError) and not error.is_partial_log
        # A table of levels may note the time and the oxygen too.
        with suppress(*(() if is_other else (InputError,))):
            _reduce_readings(out, *shared.load(table, columns, values, water, sheet))
            return
        raise
    _write_logs(result, out, report)


def _write_logs(result: calibration.ReducedLogs, out: str, report: str | None) -> None:
    check_output(out, "CSV")
    if report is not None:
        reports.write_logs(report, result)
    result.save(out)
    for line in str(result).split("\n"):
        shared.say(line)
    shared.say_notes(result.notes)
    ending = f" and {report}." if report else ". Add --report FILE.html for plots."
    shared.say(f"Wrote {out}{ending}")


def _reduce_readings(out: str, read: tables.Measurements, frame: pd.DataFrame) -> None:
    added = calibration.reduce_frame(frame)
    names = list(added.columns.drop("status"))
    tables.write_table(
        out, read, frame, added.rename(columns={name: tables.heading(name) for name in names})
    )
    done = (added["status"] == "ok").sum()
    shared.say(f"{', '.join(names)}: {done} of {len(added)} rows reduced. Wrote {out}.")
    shared.say_notes([*shared.failures(read, added), *frame.attrs["notes"], *shared.readings(read)])
