"""Values that stand once for several rows: merged cells, and the blanks that they leave in text."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import pairwise

from unitops.tables.formats.grid import Cell, Line, Merge
from unitops.tables.headers import RESULTS, SOURCE, TEXT
from unitops.tables.numbers import is_blank
from unitops.tables.saved import SavedColumn, name_rows

_GROUPING = re.compile(
    r"(?:liquid|fluid|system|solution|medium|material|gas|solids?|sparger|series|group|rig|column)"
    r"(?:[ _](?:type|name))?",
    re.IGNORECASE,
)
_DITTO = {'"', "''", "〃", "”", "ditto"}


def fill_merges(lines: list[Line], merges: Sequence[Merge]) -> None:
    """Give each row the value of a cell that is merged down into it."""
    numbers = [number for number, _ in lines]
    for merge in merges:
        start, stop = bisect_left(numbers, merge.first_row), bisect_right(numbers, merge.last_row)
        if stop - start > 1 and numbers[start] == merge.first_row:
            i = merge.first_column
            for _, row in lines[start + 1 : stop] if i < len(lines[start][1]) else ():
                row[i] = lines[start][1][i]


def fill_blanks(
    columns: list[SavedColumn], names: list[str | None], rows: list[int], merges: Sequence[Merge]
) -> tuple[list[str], dict[str, str]]:
    """Fill down the conditions that are written once per group. Returns notes and ambiguities."""
    notes, ambiguities = [], {}
    groups = [
        column
        for column, name in zip(columns, names, strict=True)
        if name == SOURCE or (name is None and _GROUPING.fullmatch(column.header))
    ]
    merged = {x.first_column for x in merges if x.last_row > x.first_row >= rows[0]}
    conditions = [
        (column, name, [i for i, x in enumerate(column.cells) if x == ""])
        for column, name in zip(columns, names, strict=True)
        if (name not in (None, TEXT) and str(name).split()[0] not in RESULTS)
        or any(column is x for x in groups)
    ]
    likely = {
        x.position: blanks for x, _, blanks in conditions if _may_be_merged(x.cells, blanks, groups)
    }
    for column, name, blanks in conditions:
        cells = column.cells
        targets = [i for i, x in enumerate(cells) if i and x in _DITTO]
        # Columns are often merged side by side, over the same rows.
        has_twin = any(x == blanks for i, x in likely.items() if i != column.position)
        if column.position not in merged and (has_twin or column.position in likely):
            heads = sum(a != "" and b == "" for a, b in pairwise(cells))
            is_grouped = 2 * heads >= len(cells) - len(blanks)
            if is_grouped and (has_twin or len(blanks) > 1):
                targets = sorted(targets + blanks)
            elif name and len(blanks) > 1:
                ambiguities[name] = (
                    f"{column.place} is blank in {name_rows(rows[i] for i in blanks)}, as merged "
                    "cells would be. Fill those cells in, or write n/a where there is no value."
                )
            elif name:
                notes.append(
                    f"The blank in row {rows[blanks[0]]} of {column.place} is taken as a gap, "
                    "not as the value above it."
                )
        for i in targets:
            cells[i] = cells[i - 1]
        if targets:
            notes.append(
                f"Filled down, as merged cells: {column.place} in "
                f"{name_rows(rows[i] for i in targets)}. Write n/a where there is no value."
            )
    return notes, ambiguities


def _may_be_merged(cells: list[Cell], blanks: list[int], groups: list[SavedColumn]) -> bool:
    """Merged cells start in the first row, repeat no value, and end where their group ends."""
    if not blanks or is_blank(cells[0]) or any(a == b != "" for a, b in pairwise(cells)):
        return False
    return not any(x.cells[i] not in ("", x.cells[i - 1]) for x in groups for i in blanks)
