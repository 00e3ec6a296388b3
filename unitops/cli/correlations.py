"""``unitops correlations``: list and show the catalogue."""

import inspect
import json
from dataclasses import asdict
from itertools import groupby
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.table import Table

from unitops.cli.common import Json
from unitops.correlations import Correlation, list_correlations
from unitops.correlations.core import MARKS, QUANTITIES
from unitops.errors import InputError
from unitops.text import hint


def correlations(
    name: Annotated[str | None, typer.Argument(help="Show each of this name in full.")] = None,
    quantity: Annotated[
        str | None, typer.Option(help="Only those for this result, such as gas_holdup or kla.")
    ] = None,
    as_json: Json = False,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print Markdown tables.")] = False,
) -> None:
    """List the correlations, or show one with its equation, source, range and error."""
    if as_json and markdown:
        raise InputError("Give either --json or --markdown, not both.")
    entries = _select(name, quantity)
    console = Console(markup=False, emoji=False, highlight=False)
    if as_json:
        typer.echo(json.dumps([_record(entry) for entry in entries], indent=2))
    elif markdown:
        typer.echo(_markdown(entries))
    elif name is None:
        console.print(_overview(entries))
        console.print("For a correlation's equation, source and error: unitops correlations NAME")
    else:
        for entry in entries:
            console.print(_details(entry), "")


def _select(name: str | None, quantity: str | None) -> list[Correlation]:
    entries = list_correlations(quantity)
    names = sorted({entry.name for entry in entries})
    if name is None:
        return entries
    if name not in names:
        kind = f"{quantity} correlation" if quantity else "correlation"
        raise InputError(f"Unknown {kind} {name!r}. {hint(name, names)}")
    return [entry for entry in entries if entry.name == name]


def _with_unit(name: str) -> str:
    return f"{name} [{QUANTITIES[name].unit or '-'}]"


def _limits(entry: Correlation) -> list[str]:
    """The range of validity, one statement each."""
    ranges = [f"{key} {entry.describe_range(key)}" for key in entry.valid] or ["range unknown"]
    notes = [entry.system, entry.regime and f"{entry.regime} flow"]
    return ranges + [note for note in notes if note]


def _overview(entries: list[Correlation]) -> Table:
    table = Table(box=None, pad_edge=False)
    for heading in ("Law", "Mark", "Source"):
        table.add_column(heading, overflow="fold", no_wrap=heading != "Source")
    for quantity, group in groupby(entries, key=lambda entry: entry.quantity):
        table.add_row()
        table.add_row(_with_unit(quantity), style="bold")
        for entry in group:
            table.add_row(f"  {entry.name}", entry.source.mark, entry.source.authors)
    table.add_row()
    return table


def _details(entry: Correlation) -> Table:
    arguments = [
        _with_unit(name) + (f" = {entry.defaults[name]}" if name in entry.defaults else "")
        for name in entry.arguments
    ]
    rows = {
        "Gives": f"{_with_unit(entry.quantity)}: {QUANTITIES[entry.quantity].description}",
        "Equation": entry.equation.replace("; ", "\n"),
        "Source": str(entry.source),
        "Mark": f"{entry.source.mark}: {MARKS[entry.source.mark]}",
        "Holds for": "\n".join(_limits(entry)),
        "Error": entry.error or "unknown",
        "Arguments": "\n".join(arguments),
        "Constants": "\n".join(f"{name} = {value:.6g}" for name, value in entry.constants.items()),
        "Notes": _notes(entry),
    }
    table = Table(box=None, pad_edge=False)
    table.add_column("Law", style="bold", no_wrap=True)
    table.add_column(entry.name, overflow="fold")
    for label, text in rows.items():
        if text:
            table.add_row(label, text)
    return table


def _notes(entry: Correlation) -> str:
    """The docstring without its example, as paragraphs that the terminal may wrap."""
    prose = inspect.cleandoc(entry.__doc__ or "").partition(">>>")[0]
    return "\n".join(" ".join(paragraph.split()) for paragraph in prose.strip().split("\n\n"))


def _record(entry: Correlation) -> dict[str, Any]:
    return {
        "name": entry.name,
        "quantity": entry.quantity,
        "unit": QUANTITIES[entry.quantity].unit,
        "equation": entry.equation,
        "source": asdict(entry.source),
        "error": entry.error,
        "valid": {
            key: asdict(span) | {"unit": QUANTITIES[key].unit} for key, span in entry.valid.items()
        },
        "system": entry.system,
        "regime": entry.regime,
        "arguments": {name: QUANTITIES[name].unit for name in entry.arguments},
        "defaults": entry.defaults,
        "constants": entry.constants,
        "implicit": entry.implicit,
        "whole_column": entry.whole_column,
        "water_only": entry.water_only,
        "notes": _notes(entry),
    }


def _markdown(entries: list[Correlation]) -> str:
    def row(*cells: str) -> str:
        escaped = (cell.replace("|", r"\|").replace("*", r"\*") for cell in cells)
        return f"| {' | '.join(escaped)} |"

    sections = []
    for quantity, group in groupby(entries, key=lambda entry: entry.quantity):
        lines = [
            f"### `{_with_unit(quantity)}`",
            "",
            row("Law", "Mark", "Equation", "Holds for", "Published error"),
            "|---|---|---|---|---|",
        ]
        lines += [
            row(
                f"`{entry.name}`<br>{entry.source}",
                entry.source.mark,
                entry.equation.replace("; ", "<br>"),
                "<br>".join(_limits(entry)),
                entry.error or "unknown",
            )
            for entry in group
        ]
        sections.append("\n".join(lines))
    return "\n\n".join(sections)
