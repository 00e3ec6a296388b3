"""The user's table written back as CSV, with columns added."""

import math
import os

import pandas as pd

from unitops.tables.formats.grid import Cell
from unitops.tables.headers import SPARGER, recognise
from unitops.tables.measurements import Measurements
from unitops.tables.numbers import is_blank, is_number, read_number
from unitops.tables.quantities import table_quantities
from unitops.tables.saved import SavedColumn, as_text
from unitops.text import write_csv


def heading(name: str, quantity: str | None = None) -> str:
    if name == SPARGER:
        return name
    return f"{name} [{table_quantities()[quantity or name].unit or '-'}]"


def write_table(
    path: str | os.PathLike[str], table: Measurements, supplied: pd.DataFrame, added: pd.DataFrame
) -> None:
    """Write a file that reads again without options. ``supplied`` is the frame, gaps filled."""
    columns: list[tuple[str, list[str]]] = []
    for column, key in zip(table.saved.columns, table.frame, strict=True):
        meaning = table.meanings.get(column.position)
        if key == SPARGER and not supplied[key].equals(table.frame[key]):
            # The user's own words stay.
            pairs = zip(table.frame[key], supplied[key], strict=True)
            columns.append((key, [kind if is_blank(own) else own for own, kind in pairs]))
        elif meaning is None:
            title = SPARGER if key == SPARGER else column.title
            title += " (given)" if title in added else ""
            columns.append((title, [as_text(cell) for cell in column.cells]))
        elif column.parts or not supplied[meaning.name].equals(table.frame[meaning.name]):
            columns.append((heading(meaning.name), _texts(supplied[meaning.name])))
        else:
            cells = [_with_point(cell, table.decimal_mark) for cell in column.cells]
            columns.append((_title(column, *meaning), cells))
    columns += [(heading(x), _texts(supplied[x])) for x in supplied if x not in table.frame]
    columns += [(name, _texts(added[name])) for name in added]
    write_csv(path, zip(*([title, *cells] for title, cells in columns), strict=True))


def _title(column: SavedColumn, name: str, unit: str | None) -> str:
    if recognise(column.title) == (name, unit):
        return column.title
    return name if unit is None else f"{name} [{unit}]"


def _with_point(cell: Cell, mark: str) -> str:
    if isinstance(cell, str) and "," not in cell and "%" not in cell and mark != ",":
        return cell
    number, unit = read_number(cell, mark)
    if math.isnan(number):
        return ""
    return f"{number:.15g}{'' if is_number(cell) else ' '}{unit}"


def _texts(values: pd.Series) -> list[str]:
    words = {True: "yes", False: "no"}
    return [
        "" if pd.isna(x) else words[x] if isinstance(x, bool) else as_text(x)
        for x in values.tolist()
    ]
