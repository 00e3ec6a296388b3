"""What every reader gives: rows of cells, within the same limits."""

import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from unitops.errors import InputError

Cell: TypeAlias = str | float
#: The number of a row, as a spreadsheet shows it, and its cells. Blank rows are left out.
Line: TypeAlias = tuple[int, list[Cell]]
#: Scores the first rows of one way to parse a file. First comes the count of known headers.
Merit: TypeAlias = Callable[[list[Line]], tuple[int, ...]]

SIZE_LIMIT = 20_000_000
UNPACKED_LIMIT = 50_000_000
MOST_ROWS = 200_000
MOST_CELLS = 5_000_000
#: How many rows are searched for the headers, and how many columns.
TOP_ROWS, MOST_COLUMNS = 100, 500
UNCALCULATED = "a formula that was never calculated"

# Invisible marks, special spaces and full-width forms. NFKC would also flatten "10⁻³" to "10-3".
_LOOKALIKES = {
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060")),
    **dict.fromkeys(map(ord, "\u00a0\u2009\u202f\u3000"), " "),
    **{code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)},
    # East Asian code pages have these in place of the middle dot.
    **dict.fromkeys(map(ord, "\u2027\u30fb\uff65"), "·"),
}


class Merge(NamedTuple):
    """Cells merged into one, whose value is in the first. Rows as in a ``Line``, columns from 0."""

    first_row: int
    last_row: int
    first_column: int
    last_column: int


@dataclass(frozen=True)
class Grid:
    lines: list[Line]
    #: Empty for a workbook.
    separator: str = ""
    #: Those that hold a value, cut to the rows and columns that are in use.
    merges: tuple[Merge, ...] = ()
    #: What the user should know of how the file was read, such as a guessed encoding.
    notes: tuple[str, ...] = ()


def address(row: int, column: int) -> str:
    """
    >>> address(7, 0), address(7, 27)
    ('A7', 'AB7')
    """
    return f"{letters(column)}{row}"


def letters(column: int) -> str:
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def tidy(text: str) -> str:
    """Texts that look the same become the same, so that one study is one group."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_LOOKALIKES))
    return text.strip()


def bounded(lines: Iterable[Line], path: object, scale: int = 1) -> list[Line]:
    kept, cells = [], 0
    for line in lines:
        kept.append(line)
        cells += len(line[1])
        if len(kept) > MOST_ROWS * scale or cells > MOST_CELLS * scale:
            raise InputError(
                f"{path} is larger than the limit of {MOST_ROWS * scale:,} rows "
                f"or {MOST_CELLS * scale:,} cells. Is it the right file?"
            )
    return kept
