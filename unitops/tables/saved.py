"""A table's cells under their headers, before they are given a meaning."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import TypeAlias

from unitops.errors import InputError
from unitops.tables.formats.grid import Cell, address, letters
from unitops.tables.headers import split_unit
from unitops.tables.numbers import decimal_mark
from unitops.text import printable

#: What the caller takes a header for: a quantity's name, SOURCE or TEXT; or None.
Namer: TypeAlias = Callable[[str], str | None]


@dataclass(frozen=True)
class SavedColumn:
    """``unit`` is from a row of units, if there is one.

    ``position`` tells the columns apart, and is the place in the file unless ``is_derived``.
    """

    header: str
    position: int
    cells: list[Cell]
    unit: str | None = None
    #: Where blocks head or place the column differently: each one's first index, and its part.
    parts: tuple[tuple[int, SavedColumn], ...] = ()
    is_derived: bool = False

    @property
    def title(self) -> str:
        """The header with its unit."""
        has_own = split_unit(self.header).unit is not None
        return self.header if has_own or not self.unit else f"{self.header} [{self.unit}]"

    @property
    def place(self) -> str:
        where = "" if self.is_derived else f" {letters(self.position)}"
        return f'column{where} ("{printable(self.header)}")'


@dataclass(frozen=True)
class SavedTable:
    """A table's cells as they were saved. ``rows`` are their numbers in the file.

    Any other row of the file that is not blank is among ``heading_rows`` or ``left_out``.
    """

    columns: list[SavedColumn]
    rows: list[int]
    separator: str
    notes: list[str]
    heading_rows: list[int] = field(default_factory=list)
    left_out: list[int] = field(default_factory=list)
    #: By quantity: why its blanks may not be missing values, so that no default may fill them.
    ambiguities: dict[str, str] = field(default_factory=dict)

    def cell_error(self, column: SavedColumn, index: int, fault: object) -> InputError:
        return InputError(
            f'cell {address(self.rows[index], column.position)} (row {self.rows[index]} of "'
            f'{printable(column.header)}"): "{printable(str(column.cells[index]))}" {fault}.'
        )

    def decimal_mark(self, columns: list[SavedColumn]) -> str:
        return decimal_mark((cell for column in columns for cell in column.cells), self.separator)

    def pieces(self, column: SavedColumn) -> Iterator[tuple[slice, SavedTable, SavedColumn]]:
        """Each stretch of a column that has one heading, as a table of its own."""
        for start, part in column.parts or ((0, column),):
            span = slice(start, start + len(part.cells))
            yield span, replace(self, columns=[part], rows=self.rows[span]), part


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def name_rows(numbers: Iterable[int]) -> str:
    """
    >>> name_rows([2]), name_rows([7, 2, 3, 4])
    ('row 2', 'rows 2-4, 7')
    """
    ordered = sorted(numbers)
    runs = ([n for _, n in run] for _, run in groupby(enumerate(ordered), lambda x: x[1] - x[0]))
    spans = (f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)
    return f"row{'s' if len(ordered) > 1 else ''} {', '.join(spans)}"
