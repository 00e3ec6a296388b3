"""``unitops compare``: rank the correlations on a table of measurements."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from unitops import reports
from unitops.cli import predict as shared
from unitops.cli.common import Json
from unitops.cli.failure import json_on_failure, print_json
from unitops.text import printable

if TYPE_CHECKING:
    from unitops.calibration import Comparison


def compare(
    table: shared.TablePath,
    quantity: shared.QuantityName,
    by: Annotated[
        str, typer.Option(metavar="COLUMN", help="The column that groups the rows.")
    ] = "source",
    correlations: Annotated[
        list[str] | None,
        typer.Option("--correlation", help="Only this one, by name or by file. May be repeated."),
    ] = None,
    columns: shared.Columns = None,
    values: shared.Values = None,
    water: shared.Water = None,
    sheet: shared.Sheet = None,
    as_json: Json = False,
    report: shared.ParityReport = None,
) -> None:
    """Rank the correlations for a quantity by their error on your measurements."""
    from unitops.calibration import on_tables

    with json_on_failure(as_json):
        read, frame = shared.load(table, columns, values, water, sheet)
        by = by if by in frame else read.column_name(by)
        result = on_tables.compare(frame, quantity, by, correlations)
        result.notes.extend(read.readings)
        if report is not None:
            reports.write_comparison(report, Path(table).name, result)
    if as_json:
        print_json(_record(result))
    else:
        _print(result)


def _record(result: Comparison) -> dict[str, Any]:
    return {
        "status": "ok",
        "quantity": result.quantity,
        "by": result.by,
        "ranking": result.ranking.reset_index().to_dict("records"),
        "groups": result.groups.reset_index().to_dict("records"),
        "left_out": result.left_out,
        "notes": result.notes,
    }


def _print(result: Comparison) -> None:
    from unitops.calibration import scores

    shared.say(scores.summary(result))
    _print_table(*scores.ranking_table(result), texts={0})
    typer.echo()
    shared.say_notes(scores.legend(result))
    if scores.is_grouped(result):
        shared.say("")
        shared.say(
            f"Each {result.by}: errors of {result.ranking.index[0]}, and the best correlation there"
        )
        _print_table(*scores.group_table(result), texts={0, 5})
    left_out = [f"{name} {why}" for name, why in result.left_out.items()]
    for heading, lines in {"Left out": left_out, "Notes": result.notes}.items():
        if lines:
            typer.echo(f"\n{heading}")
            shared.say_notes(lines)


def _print_table(headings: list[str], rows: Sequence[Sequence[str]], texts: set[int]) -> None:
    """Never folded, so that a name or a number stays in one piece."""
    lines = [[printable(cell, 40) for cell in row] for row in (headings, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (
            x.ljust(widths[i]) if i in texts else x.rjust(widths[i]) for i, x in enumerate(line)
        )
        typer.echo(("  " + "  ".join(cells)).rstrip())
