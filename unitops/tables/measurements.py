"""A table of measurements as quantities in SI."""

from __future__ import annotations

import logging
import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from unitops.errors import InputError
from unitops.tables.ambiguities import column_ambiguities
from unitops.tables.formats.grid import letters
from unitops.tables.headers import (
    EPSILONS,
    RESULTS,
    SOURCE,
    SPARGER,
    TEXT,
    Header,
    ambiguous_scale,
    conversion,
    fits,
    is_symbol,
    recognise,
    split_unit,
    unscaled,
)
from unitops.tables.layout import read_saved
from unitops.tables.numbers import POINT_ONLY, is_blank, read_number
from unitops.tables.quantities import table_quantities
from unitops.tables.replicates import mean_of, replicate
from unitops.tables.row_kinds import MEAN
from unitops.tables.saved import SavedColumn, SavedTable, as_text
from unitops.text import QuantityError, blaming, hint, printable

_TEMPERATURE = re.compile(r"t|temp[eé]ratu(?:r|re|ra|ur)|[温溫]度|온도|температура", re.IGNORECASE)


@dataclass(frozen=True)
class Measurements:
    """A table as it was saved and as it was understood, column for column."""

    saved: SavedTable
    frame: pd.DataFrame
    #: What each column of numbers was taken for, by its position in the file.
    meanings: dict[int, Header]
    decimal_mark: str
    #: Why no default may stand in for a quantity, by its name.
    doubts: dict[str, str]

    @property
    def readings(self) -> list[str]:
        """How the headers were understood, so that a wrong reading shows."""
        renamed, unread = [], []
        for column, name in zip(self.saved.columns, self.frame, strict=True):
            if column.position not in self.meanings and name not in (SOURCE, SPARGER):
                unread.append(f'"{column.title}"')
            elif not column.title.startswith(name):
                renamed.append(f'"{column.title}" as {name}')
        lists = {"Read": renamed, "Kept as text:": unread}
        return [f"{opening} {', '.join(items)}." for opening, items in lists.items() if items]

    def column_name(self, header: str) -> str:
        """The frame's name for the column that the file heads so; else ``header`` itself."""
        for column, name in zip(self.saved.columns, self.frame, strict=True):
            if header.casefold() in (column.header.casefold(), column.title.casefold()):
                return str(name)
        return header


def read_table(
    path: str | os.PathLike[str],
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read measurements from delimited text or a workbook (xlsx, xls or ods).

    Known quantities come back under their unitops names as SI floats, NaN where blank. Other
    columns come back as text. What was left out, filled down or averaged is logged, and is in
    ``attrs["notes"]``; ``attrs["readings"]`` says how the headers were understood.

    Args:
        path: The file, of at most 20 MB and 200,000 rows.
        columns: What any header means, as in ``{"Speed": "superficial_gas_velocity [cm/s]"}``.
            The unit is needed only if the table has none. ``"text"`` leaves a column unread.
        sheet: The sheet's name, if several in a workbook hold a table.

    Raises:
        InputError: Naming the cell or column that is wrong or ambiguous.
    """
    read = read_measurements(path, columns, sheet)
    for note in read.saved.notes:
        logging.getLogger("unitops").warning("%s: %s", Path(path).name, note)
    read.frame.attrs["readings"] = read.readings
    return read.frame


def read_measurements(
    path: str | os.PathLike[str], columns: Mapping[str, str] | None = None, sheet: str | None = None
) -> Measurements:
    mapping = _mapping(columns)

    def name_of(title: str) -> str | None:
        key = _mapped(title, mapping)
        if key is not None and mapping[key].name not in (TEXT, SPARGER):
            return mapping[key].name
        own = recognise((unscaled(title) or (title,))[0])
        if key is not None and (own is None or own.unit is None or key == title):
            return TEXT
        if own is None and (found := replicate(title)) and found[0].name in RESULTS:
            return f"{found[0].name} {found[1]}"
        return own.name if own else None

    saved = read_saved(path, name_of, sheet)
    with blaming(Path(path).name):
        return _interpret(saved, mapping)


def from_frame(frame: pd.DataFrame) -> pd.DataFrame:
    """A caller's DataFrame in SI. A column under a bare unitops name is in SI already."""
    if frame.empty:
        raise InputError("The table has no rows.")
    columns = []
    ambiguities: dict[str, str] = {}
    for position, (header, values) in enumerate(frame.items()):
        name = canonical(str(header))
        is_si = name in table_quantities()
        if is_si and values.dtype.kind in "iuf":
            columns.append(values.astype(float).rename(name))
            continue
        cells = [
            "" if pd.isna(x) else x if isinstance(x, float) else str(x).strip()
            for x in values.tolist()
        ]
        unit = table_quantities()[name].unit or "-" if is_si else None
        column = SavedColumn(str(header), position, cells, unit)
        saved = SavedTable([column], list(range(1, len(frame) + 1)), "", [])
        meaning = _meaning(column)
        if meaning and meaning.name != SOURCE:
            values = pd.Series(to_numbers(saved, column, meaning, POINT_ONLY), frame.index)
        elif meaning is None:
            ambiguities = column_ambiguities(column) | ambiguities
        columns.append(values.rename(meaning.name if meaning else header))
    result = pd.concat(columns, axis=1)
    if result.columns.has_duplicates:
        twice = result.columns[result.columns.duplicated()][0]
        raise InputError(f"The table gives {twice} twice. Remove one column.")
    result.attrs = {"notes": list(frame.attrs.get("notes", [])), "doubts": ambiguities}
    return result


def canonical(name: str) -> str:
    return "effective_viscosity" if name == "liquid_viscosity" else name


def _fold(header: str) -> str:
    return " ".join(header.split()).casefold()


def _mapping(columns: Mapping[str, str] | None) -> dict[str, Header]:
    names = [*table_quantities(), "liquid_viscosity", SOURCE, SPARGER, TEXT]
    mapping = {}
    for header, target in (columns or {}).items():
        name, unit = split_unit(str(target).strip())
        if name not in names:
            raise InputError(
                f'"{printable(header)}" cannot be read as "{printable(name)}", which is no known '
                f"quantity. {hint(name, names)}"
            )
        mapping[" ".join(header.split())] = Header(canonical(name), unit)
    return mapping


def _mapped(header: str, mapping: Mapping[str, Header]) -> str | None:
    """The key for a header. It may leave the unit out, and differ in case unless it is a symbol."""
    for form in header, split_unit(header).name:
        for key in mapping:
            if key == form or (len(key) > 2 and _fold(key) == _fold(form)):
                return key
    return None


def _assign(saved: SavedTable, mapping: Mapping[str, Header]) -> dict[int, Header]:
    """The user's mapping, by column position. A key may match only one column."""
    asked = {}
    for key, meaning in mapping.items():
        matches = (
            [x for x in saved.columns if x.title == key]
            or [x for x in saved.columns if _fold(x.title) == _fold(key) and len(key) > 2]
            or [x for x in saved.columns if _mapped(x.title, {key: meaning})]
            or [
                x
                for x in saved.columns
                if any(_mapped(p.title, {key: meaning}) for _, p in x.parts)
            ]
            or [x for x in saved.columns if _fold(key) == _fold(f"column {letters(x.position)}")]
        )
        if not matches:
            headers = [printable(column.header) for column in saved.columns]
            raise InputError(f'there is no column "{printable(key)}". {hint(key, headers)}')
        if len(matches) > 1:
            raise InputError(
                f'"{printable(key)}" could be {" or ".join(x.place for x in matches)}. Name one, '
                f'as in --column "column {letters(matches[0].position)}={meaning.name}".'
            )
        asked[matches[0].position] = meaning
    return asked


def _resolve_symbols(
    saved: SavedTable, found: dict[int, Header | None], asked: Mapping[int, Header]
) -> None:
    """The symbols whose meaning depends on the other columns."""
    labels = {
        x.position: split_unit(x.header).name for x in saved.columns if x.position not in asked
    }
    epsilons = [i for i, label in labels.items() if label.lower() in EPSILONS]
    names = {x.name for i, x in found.items() if x and i not in epsilons}
    if names & {"gas_holdup", "particle_diameter", "particle_density", "terminal_velocity"}:
        found.update(dict.fromkeys(epsilons))
    if "temperature" not in names:
        # Beside a temperature under its usual name, these repeat it or mean something else.
        others = {
            x.position: Header("temperature", unit)
            for x in saved.columns
            if _TEMPERATURE.fullmatch(labels.get(x.position, ""))
            and (unit := split_unit(x.title).unit)
            and fits(unit, "temperature")
        }
        found.update(others if len(others) == 1 else {})
    if "consistency_index" in names:
        found.update({i: Header("flow_index", "-") for i, label in labels.items() if label == "n"})


def _with_means(
    saved: SavedTable, found: dict[int, Header | None], asked: Mapping[int, Header]
) -> SavedTable:
    """The table with a column for each result that it gives only as replicates."""
    sets: dict[str, list[tuple[SavedColumn, Header, str]]] = {}
    for column in saved.columns:
        is_free = found[column.position] is None and column.position not in asked
        if is_free and (tagged := replicate(column.title)):
            sets.setdefault(tagged[0].name, []).append((column, *tagged))
    given = {x.name for x in found.values() if x}
    # Numbered velocities mean series side by side, whose results do not belong together.
    if "superficial_gas_velocity" in sets.keys() - given:
        return saved
    for name, members in sets.items():
        if name not in RESULTS or name in given:
            continue
        if means := [member for member in members if member[2] == MEAN]:
            found.update({column.position: meaning for column, meaning, _ in means})
        elif len(members) > 1:
            columns = [column for column, _, _ in members]
            mark = saved.decimal_mark([x for x in saved.columns if found[x.position]] + columns)
            values = [_numbers(saved, column, meaning, mark) for column, meaning, _ in members]
            cells = ["" if math.isnan(x) else x for x in mean_of(columns, values, name).tolist()]
            position, unit = max(found) + 1, table_quantities()[name].unit or "-"
            found[position] = Header(name, unit)
            note = f"{name} is the mean of {', '.join(x.place for x in columns)}."
            mean = SavedColumn(name, position, cells, unit, is_derived=True)
            saved = replace(saved, columns=[*saved.columns, mean], notes=[*saved.notes, note])
    return saved


def _numbers(
    saved: SavedTable, column: SavedColumn, meaning: Header, mark: str, asked: Header | None = None
) -> np.ndarray:
    """A column in SI, each block by its own header."""
    values = np.full(len(column.cells), np.nan)
    for span, table, part in saved.pieces(column):
        own: Header | None = meaning
        if part.title != column.title:
            tagged = replicate(part.title)
            own = _meaning(part, asked and Header(asked.name)) or (tagged and tagged[0])
        values[span] = to_numbers(table, part, own or Header(meaning.name), mark)
    return values


def _interpret(saved: SavedTable, mapping: Mapping[str, Header]) -> Measurements:
    headers = [printable(column.header) for column in saved.columns]
    asked = _assign(saved, mapping)
    found = {x.position: _meaning(x, asked.get(x.position)) for x in saved.columns}
    _resolve_symbols(saved, found, asked)
    saved = _with_means(saved, found, asked)
    meanings = {i: x for i, x in found.items() if x and x.name != SOURCE}
    if not meanings:
        raise InputError(
            f"no header names a known quantity: {', '.join(headers[:12])}. Say what they mean, "
            'as in --column "Speed=superficial_gas_velocity [cm/s]" (in Python, columns=).'
        )
    mark = saved.decimal_mark([x for x in saved.columns if x.position in meanings])
    sources = [x for x in saved.columns if (m := found[x.position]) and m.name == SOURCE]
    # Of "Author" and "Source", the one that was asked for or has the very name.
    sources.sort(key=lambda x: (x.position not in asked, _fold(x.header) != SOURCE))

    data: dict[str, object] = {}
    origins: dict[str, SavedColumn] = {}
    ambiguities = dict(saved.ambiguities)
    for column in saved.columns:
        if meaning := meanings.get(column.position):
            name = meaning.name
            if name in origins:
                is_twin = origins[name].title == column.title
                key = f"column {letters(column.position)}" if is_twin else column.title
                raise InputError(
                    f"{origins[name].place} and {column.place} both give {name}. Remove one, "
                    f'or leave it unread with --column "{printable(key)}={TEXT}".'
                )
            data[name] = _numbers(saved, column, meaning, mark, asked.get(column.position))
            origins[name] = column
        else:
            if column.position not in asked and found[column.position] is None:
                ambiguities = column_ambiguities(column) | ambiguities
            name = SOURCE if sources and column is sources[0] else column.title
            if column.position in asked and asked[column.position].name == SPARGER:
                name = SPARGER
            is_taken = name in data or (name == SOURCE and sources and column is not sources[0])
            if is_taken or canonical(name) in table_quantities():
                name = f"{name} ({column.position + 1})"
            data[name] = [as_text(cell) for cell in column.cells]
    kla = origins.get("kla")
    if kla and kla.position not in asked and "dispersion" not in kla.title.lower():
        note = (
            f'"{printable(kla.title)}" is taken per volume of dispersion. A probe gives kLa per '
            'volume of liquid: head that "kla_liquid", or else confirm with "kla_dispersion".'
        )
        saved = replace(saved, notes=[*saved.notes, note])
    frame = pd.DataFrame(data)
    frame.attrs = {"notes": list(saved.notes)} | ({"doubts": ambiguities} if ambiguities else {})
    return Measurements(saved, frame, meanings, mark, ambiguities)


def read_column(
    saved: SavedTable, column: SavedColumn, declared: str | None, mark: str
) -> tuple[str, np.ndarray] | None:
    """One column's quantity and its values in SI, or None if it is text."""
    asked = None if declared is None else _mapping({"": declared})[""]
    meaning = _meaning(column, asked)
    if meaning is None or meaning.name == SOURCE:
        return None
    return meaning.name, _numbers(saved, column, meaning, mark, asked)


def _meaning(column: SavedColumn, declared: Header | None = None) -> Header | None:
    """None for a column of text. ``declared`` is what the user said of it."""
    if declared and declared.name == SPARGER:
        return None
    scaled = unscaled(column.title)
    if scaled and (plain := declared or recognise(scaled[0])) and plain.name not in (SOURCE, TEXT):
        if not (declared and declared.unit):
            raise InputError(f"{column.place} {ambiguous_scale(column.title, plain.name)}")
        column = replace(column, header=plain.name, unit=None)
    own = recognise(column.title) or recognise(column.header)
    if declared is None:
        if own is None or own.name == SOURCE:
            return own
        is_bare = own.unit is None and is_symbol(column.header) and column.header not in EPSILONS
        if is_bare and not _cells_fit(column, own.name):
            return None
        name, units = own.name, [own.unit, column.unit]
    else:
        name, asked = declared
        if name in (SOURCE, TEXT):
            return Header(name) if name == SOURCE else None
        written = own.unit if own else split_unit(column.header).unit
        # With a unit given, brackets in the header may hold anything, such as "(run 2)".
        units = [asked, *(x for x in (written, column.unit) if not asked or x and fits(x, name))]
    stated = [unit for unit in units if unit is not None]
    # In a row of units, a dash may only mean that the header has said it.
    stated = stated[:1] + [unit for unit in stated[1:] if not is_blank(unit)]
    try:
        sizes = {conversion(unit, name) for unit in stated}
    except QuantityError as error:
        # The unit was tried on the number 1, which the user did not write.
        cause = QuantityError(str(error.value).removeprefix("1 "), error.fault, error.wanted)
        raise InputError(
            f"{column.place} is read as {name}, but {cause} If it is something else, say so with "
            f'--column "{printable(column.header)}={TEXT}".'
        ) from None
    # The user may declare that "bar" means "barg".
    is_gauge = (
        name == "pressure" and declared and declared.unit and conversion(declared.unit, name)[1] > 0
    )
    is_gauge = is_gauge and len({size for size, _ in sizes}) == 1
    if len(sizes) > 1 and not is_gauge:
        raise InputError(f"{column.place} has two units: {' and '.join(map(printable, stated))}.")
    return Header(name, stated[0] if stated else None)


def _cells_fit(column: SavedColumn, name: str) -> bool:
    """Whether the first value carries a unit that suits ``name``."""
    try:
        unit = read_number(next((x for x in column.cells if not is_blank(x)), ""), ".")[1]
    except InputError:
        return False
    return bool(unit) and fits(unit, name)


def to_numbers(saved: SavedTable, column: SavedColumn, meaning: Header, mark: str) -> np.ndarray:
    """A column in SI. A unit in a cell overrules that of the header."""
    name, quantity = meaning.name, table_quantities()[meaning.name]
    values, sizes = np.empty(len(column.cells)), {}
    seen: dict[object, float] = {}
    for index, cell in enumerate(column.cells):
        if cell not in seen:
            try:
                number, unit = read_number(cell, mark)
            except InputError as error:
                raise saved.cell_error(column, index, error) from None
            if not math.isnan(number):
                if unit not in sizes:
                    if unit and not fits(unit, name):
                        raise saved.cell_error(
                            column, index, f"is not a number with a unit of {name}"
                        )
                    if not unit and meaning.unit is None and quantity.unit:
                        raise InputError(_no_unit(column, name, quantity.unit))
                    sizes[unit] = conversion(unit or meaning.unit or "", name)
                size, zero = sizes[unit]
                if (size, zero) != (1, 0):
                    # Fifteen digits drop the round-off, so that 7 cm is 0.07 m exactly.
                    number = float(f"{number * size + zero:.15g}")
            seen[cell] = number
        values[index] = seen[cell]
    if quantity.below == 1 and sizes.get("") == (1, 0):
        above = values > 1
        # A stated "-" is believed, unless most of the values contradict it.
        if above.sum() > (0 if meaning.unit is None else np.isfinite(values).sum() / 2):
            advice = f'is above 1. If the column is in percent, head it "{name} [%]"'
            raise saved.cell_error(column, int(above.argmax()), advice)
    return values


def _no_unit(column: SavedColumn, name: str, unit: str) -> str:
    header = printable(column.header)
    return (
        f'{column.place} has no unit. Add one to the header, as in "{header} [{unit}]", or give '
        f'it with --column "{header}={name} [{unit}]" (in Python, columns=).'
    )
