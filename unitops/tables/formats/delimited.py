"""Text split by tabs, semicolons, commas, bars or spaces."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

from unitops.errors import InputError
from unitops.tables.formats.grid import (
    MOST_COLUMNS,
    TOP_ROWS,
    Cell,
    Grid,
    Line,
    Merit,
    bounded,
    tidy,
)
from unitops.tables.numbers import is_number, starts_with_number

_SPACES = " "
_SEPARATORS = ("\t", ";", ",", "|", _SPACES)
_DECLARATION = re.compile(r'(\n*)"?sep ?= ?(\\t|.)"?[,;\t ]*(?=\n)', re.IGNORECASE)
# Between spaces, a unit in brackets stays with its name.
_WORD = re.compile(r'"([^"]*)"|(\S+(?: (?:\[[^\]]{0,40}\]|\([^)]{0,40}\)))?)')


def read_delimited(text: str, path: object, merit: Merit, scale: int) -> Grid:
    if declared := _DECLARATION.match(text):
        text, separator = declared[1] + text[declared.end() :], declared[2].replace(r"\t", "\t")
    else:
        separator = max(_SEPARATORS, key=lambda x: _rating(text[:500_000], x, merit))
    return Grid(bounded(_split(text, separator, path), path, scale), separator)


def _rating(text: str, separator: str, merit: Merit) -> tuple[int, ...]:
    """A separator that makes a table of the rows beats one that only finds words in a preamble."""
    lines: list[Line] = []
    with suppress(InputError):
        lines.extend(islice(_split(text, separator, ""), 3 * TOP_ROWS))
    if not lines:
        return (False, 0)
    merits = [merit([line]) for line in lines[:TOP_ROWS]]
    best = max(merits)
    if separator == _SPACES:
        if any(";" in str(cell) for cell in lines[-1][1]):
            return (False, -1)
        # Any sentence splits into many words, so spaces win only by the headers that they reveal.
        return (False, best[0])
    headers, *below = (cells for _, cells in lines[merits.index(best) :])
    # Commas are in any sentence, too.
    has_headers = len(headers) - headers.count("") > 1 and (best[0] > 0 or separator != ",")
    rows = [row[:MOST_COLUMNS] for row in below if re.search(r"\d", "".join(map(str, row)))]
    is_table = has_headers and 2 * sum(map(_is_cleanly_split, rows)) > len(rows)
    return (is_table, *best)


def _is_cleanly_split(row: list[Cell]) -> bool:
    """Whether a row has several cells and a number, and no cell that is itself a row of numbers."""
    for cell in row:
        pieces = re.split(r"[\s;|]+", str(cell))
        if len(pieces) > 1 and not is_number(cell) and all(map(is_number, filter(None, pieces))):
            return False
    return len(row) > 1 and any(map(starts_with_number, row))


def _split(text: str, separator: str, path: object) -> Iterator[Line]:
    rows: Iterable[list[str]]
    if separator == _SPACES:
        rows = ([a or b for a, b in _WORD.findall(line)] for line in io.StringIO(text))
    else:
        rows = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    number, are_quotes_checked = 0, False
    try:
        for number, row in enumerate(rows, 1):
            # A quote that is never closed swallows the rows below it.
            if not are_quotes_checked and any(
                "\n" in x and x.count(separator) >= len(row) - 1 for x in row
            ):
                _require_closed(text, separator)
                are_quotes_checked = True
            cells: list[Cell] = [tidy(cell) for cell in row]
            if any(cells):
                yield number, cells
    except csv.Error as error:
        raise InputError(
            f"{path} cannot be read as a table near row {number or 1} ({error}). "
            "Is a quotation mark left open?"
        ) from None


def _require_closed(text: str, separator: str) -> None:
    # The strict reader would also object to padding after a closing quote.
    stream = io.StringIO(re.sub('" +', '"', text))
    for _ in csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=True):
        pass
