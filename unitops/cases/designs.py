"""A sweep's table of designs: its inputs in SI, labelled by its columns of text."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from unitops.cases.gas_flow import respecify_gas_flow
from unitops.cases.loading import Case
from unitops.cases.mass_flows import respecify_liquid_flow
from unitops.cases.names import Named
from unitops.cases.studies import resolve_input
from unitops.errors import InputError
from unitops.tables import (
    SPARGER,
    SPARGER_HEADER,
    SavedColumn,
    SavedTable,
    ambiguous_scale,
    as_text,
    is_blank,
    read_number,
    read_saved,
    split_factor,
    split_unit,
    starts_with_number,
    unscaled,
)
from unitops.text import near_match, printable

# Designs are generated, so there may be this many times more of them than of measurements.
_TABLE_SCALE = 10
_LABEL = re.compile(
    r"(?:(?:run|case|design|test|trial|exp(?:eriment)?|point|scenario|sample|batch|row|block|std)"
    r"[ _.]*)?(?:#|no\.?|nr\.?|number|id|index|name|label|order)?"
    r"|date|time|notes?|remarks?|comments?",
    re.IGNORECASE,
)
_RESERVED = ("status", "out_of_range", "severity", "serious")


def read_designs(case: Case, path: Path) -> tuple[pd.DataFrame, list[str]]:
    """The designs, with the columns of text as their index; and notes on the layout."""
    spellings: dict[str, list[str]] = {}
    for known in case.names:
        spellings.setdefault(_spelling(known), []).append(known)

    def split(header: str) -> tuple[str, str | None]:
        # A name may itself end in brackets, as "dissolved[O2]" does.
        name, unit = (header, None) if header in case.names else split_unit(header)
        alike = spellings.get(_spelling(name), [])
        return alike[0] if len(alike) == 1 else name, unit

    def name_of(title: str) -> str | None:
        name = split((unscaled(title) or (title,))[0])[0]
        return name if name in case.names else None

    saved = read_saved(path, name_of, scale=_TABLE_SCALE)
    texts = [x for x in saved.columns if not name_of(x.header) and _is_text(x, case)]
    inputs = [x for x in saved.columns if not any(x is text for text in texts)] or saved.columns
    for column in texts:
        _refuse_option(case, column, path)
    mark = saved.decimal_mark(inputs)
    columns: dict[str, np.ndarray] = {}
    varied = [split(column.header)[0] for column in inputs]
    for column in inputs:
        place = f"{column.place} of {path.name}"
        for _, _, part in saved.pieces(column):
            if unscaled(part.title):
                raise InputError(f"{place} {ambiguous_scale(part.title)}")
        name, unit = split(column.header)
        respecify_gas_flow(case, name, f"1 {unit or column.unit}", place)
        respecify_liquid_flow(case, name, f"1 {unit or column.unit}", varied)
        named = resolve_input(case, name, place)
        if any(case.names[other].variable is named.variable for other in columns):
            raise InputError(f"{place} repeats another. Remove one.")
        columns[name] = np.full(len(column.cells), np.nan)
        for span, table, part in saved.pieces(column):
            unit = split(part.header)[1]
            if unit and part.unit and unit != part.unit:
                raise InputError(f"{place} has two units. Remove one.")
            unit = unit or part.unit or ""
            if named.unit and not unit:
                raise InputError(f'{place} has no unit. Write it as "{name} [{named.unit}]", say.')
            columns[name][span] = _values(table, part, named, unit, mark, path)
    frame, notes = pd.DataFrame(columns), list(saved.notes)
    if texts:
        labels: dict[str, list[str]] = {}
        for column in texts:
            is_taken = column.title in (*labels, *_RESERVED)
            title = f"{column.title} ({column.position + 1})" if is_taken else column.title
            labels[title] = [as_text(cell) for cell in column.cells]
        frame.index = pd.DataFrame(labels).set_index(list(labels)).index
        notes.append("Kept as text: " + ", ".join(f'"{printable(x)}"' for x in labels) + ".")
    return frame, notes


def _spelling(name: str) -> str:
    return " ".join(re.split(r"[\s_.]+", name.casefold()))


def _refuse_option(case: Case, column: SavedColumn, path: Path) -> None:
    """Refuse a label that names another option than the case's, as it would mislabel its row."""
    config = case.reactor.config
    chosen = {name: config[name] for name in config} | dict(case.tables.table("options"))
    chosen |= {"reactor": case.file.reactor, "solvent": case.reactor.fluids.solvent}
    header = SPARGER if SPARGER_HEADER.fullmatch(column.header) else column.header
    for name, own in chosen.items():
        spelling = _spelling(name)
        if _spelling(header) not in (spelling, spelling.replace("correlation", "law")):
            continue
        entries = {as_text(cell).casefold() for cell in column.cells if not is_blank(cell)}
        same = {str(own).casefold(), *(["water"] if own == "H2O" else [])}
        if entries - same:
            raise InputError(
                f"{column.place} of {path.name} would change {name}, but a sweep varies only "
                "numbers. Write a case for each choice. If the column is only a label, head it "
                '"label".'
            )


def _is_text(column: SavedColumn, case: Case) -> bool:
    """Numbers under an unknown header are a misspelt input, unless they number the runs."""
    if _LABEL.fullmatch(column.header):
        return True
    cells = [cell for cell in column.cells if not is_blank(cell)]
    label, unit = split_unit(column.title)
    if not cells:
        return unit is None and not near_match(label, case.names, 0.85)
    if re.fullmatch(r"column [A-Z]+|Unnamed: 0", column.header):
        counts = [as_text(cell) for cell in cells]
        if any(counts == [str(i + first) for i in range(len(cells))] for first in (0, 1)):
            return True
    is_numeric = 2 * sum(map(starts_with_number, cells)) >= len(cells)
    return not is_numeric or (column.is_derived and not column.parts)


def _values(
    saved: SavedTable, column: SavedColumn, named: Named, unit: str, mark: str, path: Path
) -> np.ndarray:
    place = f"{column.place} of {path.name}"
    # Every unit is a scale and an offset, so two conversions serve the whole column.
    measure = replace(named.measure, sign="any")
    factor, unit = split_factor("" if unit == "-" else unit)
    zero, thousand = (measure.read(f"{x} {unit}", place) for x in (0, 1000))
    values = np.empty(len(column.cells))
    for index, cell in enumerate(column.cells):
        try:
            number, own = read_number(cell, mark)
        except InputError as error:
            raise InputError(f"{path.name}: {saved.cell_error(column, index, error)}") from None
        if own:
            values[index] = measure.read(f"{number} {own}", f"row {saved.rows[index]}, {place}")
        else:
            values[index] = zero + number * factor * ((thousand - zero) / 1000)
    return values
