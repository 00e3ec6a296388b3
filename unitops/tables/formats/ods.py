"""OpenDocument spreadsheets, as LibreOffice saves them.

Libraries expand a run of equal rows or cells as they read it, and a few bytes can stand for
billions of cells. Here a run stays a run until its lines are asked for.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import partial
from typing import IO, NamedTuple
from xml.etree.ElementTree import Element, iterparse

from unitops.tables.formats.grid import MOST_ROWS, UNCALCULATED, Cell, Line, Merge
from unitops.tables.formats.sheet import Sheet, SheetMetadata, as_cell
from unitops.tables.numbers import is_error

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
_SPACING = {_TEXT + "s": " ", _TEXT + "tab": "\t", _TEXT + "line-break": "\n"}
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_WIDEST_SHEET = 16_384


class _Run(NamedTuple):
    """Equal cells side by side. ``height`` and ``width`` are those of a merged cell."""

    columns: range
    value: Cell
    height: int
    width: int
    is_formula: bool


@dataclass
class _Table:
    rows: list[tuple[range, list[_Run]]] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)


def ods_sheets(content: IO[bytes]) -> list[Sheet]:
    sheets, hiding_styles = [], set()
    table, row, column = _Table(), 1, 0
    for _, element in iterparse(content):
        if element.tag == _STYLE + "style":
            if any(child.get(_TABLE + "display") == "false" for child in element):
                hiding_styles.add(element.get(_STYLE + "name"))
        elif element.tag == _TABLE + "table-column":
            columns = range(column, column := column + _count(element, "columns-repeated"))
            if _is_hidden(element):
                table.hidden_columns.append(columns)
        elif element.tag == _TABLE + "table-row":
            rows = range(row, row := row + _count(element, "rows-repeated"))
            if runs := list(_runs(element)):
                table.rows.append((rows, runs))
                if _is_hidden(element):
                    table.hidden_rows.append(rows)
            element.clear()
        elif element.tag == _TABLE + "table":
            is_visible = element.get(_TABLE + "style-name") not in hiding_styles
            sheets.append(
                Sheet(element.get(_TABLE + "name", ""), is_visible, partial(_lines, table))
            )
            table, row, column = _Table(), 1, 0
            element.clear()
    return sheets


def _lines(table: _Table, metadata: SheetMetadata) -> Iterator[Line]:
    metadata.hidden_rows += table.hidden_rows
    metadata.hidden_columns += table.hidden_columns
    for numbers, runs in table.rows:
        cells: list[Cell] = []
        for run in runs:
            cells += [""] * (run.columns.start - len(cells)) + [run.value] * len(run.columns)
        metadata.formula_results.update(run.value for run in runs if run.is_formula)
        merged = [run for run in runs if run.height * run.width > 1]
        if len(metadata.merges) + len(merged) * len(numbers) > MOST_ROWS:
            raise ValueError(f"it has more than the limit of {MOST_ROWS:,} merged cells")
        for row in numbers:
            for run in merged:
                left = run.columns.start
                metadata.merges.append(Merge(row, row + run.height - 1, left, left + run.width - 1))
            yield row, cells.copy()


def _count(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _is_hidden(element: Element) -> bool:
    return element.get(_TABLE + "visibility", "visible") != "visible"


def _runs(row: Element) -> Iterator[_Run]:
    column = 0
    for cell in row:
        columns = range(column, column := column + _count(cell, "columns-repeated"))
        if (value := _value(cell)) != "":
            if column > _WIDEST_SHEET:
                raise ValueError(f"a row is wider than the limit of {_WIDEST_SHEET:,} columns")
            size = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            yield _Run(columns, value, *size, _TABLE + "formula" in cell.attrib)


def _value(cell: Element) -> Cell:
    kind = cell.get(_OFFICE + "value-type")
    paragraphs = cell.findall(_TEXT + "p")
    shown = "\n".join(map(_text, paragraphs))
    number = cell.get(_OFFICE + "value")
    if _TABLE + "formula" in cell.attrib:
        if is_error(shown):
            return shown
        # A program that calculates also stores the result as it is shown.
        if not paragraphs and kind in (None, "float", "percentage") and not float(number or 0):
            return UNCALCULATED
    if kind in ("float", "percentage", "currency") and number:
        return as_cell(float(number), "%" if kind == "percentage" else "")
    if kind == "boolean":
        return as_cell(cell.get(_OFFICE + "boolean-value", "").lower() == "true")
    if kind == "date" and (date := cell.get(_OFFICE + "date-value")):
        return as_cell(datetime.fromisoformat(date))
    if kind == "time" and (time := _DURATION.fullmatch(cell.get(_OFFICE + "time-value", ""))):
        days, hours, minutes, seconds = (float(x or 0) for x in time.groups()[1:])
        span = timedelta(days, seconds, minutes=minutes, hours=hours) * (-1 if time[1] else 1)
        return as_cell(span if span.days else (datetime.min + span).time())
    return as_cell(cell.get(_OFFICE + "string-value") or shown)


def _text(element: Element) -> str:
    if element.tag == _OFFICE + "annotation":
        return ""
    inner = "".join(_text(child) + (child.tail or "") for child in element)
    return _SPACING.get(element.tag, "") + (element.text or "") + inner
