"""What the readers of all workbook formats have in common."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from unitops.tables.formats.grid import Cell, Line, Merge, tidy


@dataclass
class SheetMetadata:
    """What a sheet holds besides its values. It is complete once the last line has been read."""

    merges: list[Merge] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    formula_results: set[Cell] = field(default_factory=set)


class Sheet(NamedTuple):
    name: str
    is_visible: bool
    #: Gives the rows that hold a value, each up to its last one.
    lines: Callable[[SheetMetadata], Iterator[Line]]


def as_cell(value: object, number_format: str = "") -> Cell:
    """Dates, times and truth values become text, so that none is taken for a measurement."""
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return tidy(str(value))
    # A cell that shows 12 % holds 0.12, whatever its header says.
    if "%" in number_format and "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", number_format):
        return f"{value * 100:.15g}%"
    return float(value)


def spread(cells: dict[int, Cell]) -> list[Cell]:
    row: list[Cell] = [""] * (max(cells) + 1)
    for column, cell in cells.items():
        row[column] = cell
    return row
