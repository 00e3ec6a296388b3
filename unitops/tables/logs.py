"""A dissolved-oxygen log as a meter or a person saved it."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from unitops.errors import InputError
from unitops.tables.ambiguities import column_ambiguities
from unitops.tables.clock import elapsed, is_clock, time_unit
from unitops.tables.headers import OXYGEN, SPARGER, SPARGER_HEADER, TEXT, recognise, split_unit
from unitops.tables.layout import read_saved
from unitops.tables.measurements import read_column
from unitops.tables.numbers import is_blank, read_number, starts_with_number
from unitops.tables.saved import SavedColumn, SavedTable, as_text, name_rows
from unitops.text import blaming, hint, printable

TIME = "time"
MASS, PERCENT = "mg/L", "%"

_TIME = re.compile(
    r"^t\b(?!.*(?:°|deg|\b[ckf]\b))|time|elapsed|clock|zeit|temps\b|tiempo|tempo\b|heure|hora"
    r"|^(?:sec(?:ond)?s?|min(?:ute)?s?|hours?|date|datum)\b|时间|時間|時刻"
)
_OXYGEN = re.compile(
    r"\b(?:[lor]?d\.? ?o\d{0,2}|[pc]?o2|od|sat(?:uration)?)\b|ox[yií]g|sauerstoff|溶解氧|溶存酸素"
)
_NOT_DISSOLVED = re.compile(
    r"temp|off.?gas|exhaust|outlet|inlet|set.?point|\bsp\b|flow|slope|°|abgas|abluft|headspace"
    r"|\bgas\b|vol\.?[ -]?%|% ?vol|v/v|\b(?:o2|oxygen),? ?(?:out|exit|vent|in(?= ?[(\[]))\b"
)
# Each unit, what it is reported in, and its size in that.
_UNITS = (
    (r"mg ?(?:o2)? ?(?:/|per)? ?(?:l|dm3)|ppm|\bg ?/? ?m\^?-?3", MASS, 1.0),
    (r"[μu]g ?/? ?l|ppb", MASS, 1e-3),
    (r"[μu]mol ?/? ?l|\b[μu]m\b", MASS, 0.031999),
    (r"mmol ?/? ?l|\bmol ?/? ?m\^?-?3", MASS, 31.999),
    (r"%|percent|pct", PERCENT, 1.0),
)
_RUN = re.compile(r"(?:run|test|trial|experiment|versuch|block)(?: ?(?:no\.?|id|number|name|#))?")
_FAULT_CODE = re.compile(
    r"-{2,}|\*+|err(?:or)?\.?\d*|over|under|ovr|o\.?l\.?|#.*[!?]", re.IGNORECASE
)
_OTHER_READINGS = ("dispersion_height", "pressure_drop", "manometer_reading")
_OPTION = '--column "Reading=dissolved_oxygen [mg/L]" or "Clock=time [s]" (in Python, columns=)'


class NoLogError(InputError):
    """The table is of another kind, unless it ``is_partial_log``: it has times or oxygen alone."""

    headers: tuple[str, ...] = ()
    is_partial_log = False


@dataclass(frozen=True, eq=False)
class OxygenLog:
    """One probe in one run. ``time`` is in seconds from the first row, and ``oxygen`` in ``unit``.

    ``conditions`` holds the known quantities that were logged beside it, in SI, and the sparger.
    ``doubts`` says why no default may stand in for a quantity, by its name.
    """

    name: str
    time: np.ndarray
    oxygen: np.ndarray
    unit: str
    conditions: pd.DataFrame
    doubts: Mapping[str, str]


def read_logs(
    source: str | os.PathLike[str] | pd.DataFrame,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
) -> tuple[list[OxygenLog], list[str]]:
    """Each run and probe of a file, and notes on how it was read."""
    mapping = {_plain(header): str(meaning).strip() for header, meaning in (columns or {}).items()}

    def name_of(title: str) -> str | None:
        role = _role(title, mapping)
        # As text, a clock is not taken for a note among numbers.
        return TEXT if role == TIME else role or ((own := recognise(title)) and own.name) or None

    if isinstance(source, pd.DataFrame):
        name, saved = "log", _from_frame(source)
    else:
        name, saved = Path(source).name, read_saved(source, name_of, sheet)
    roles = [(column, _role(column.title, mapping)) for column in saved.columns]
    clocks, probes = ([x for x, role in roles if role == kind] for kind in (TIME, OXYGEN))
    probes = [x for x in probes if any(map(starts_with_number, x.cells))]
    if not clocks or not probes:
        headers = ", ".join(printable(x.title) for x in saved.columns[:12])
        error = NoLogError(
            f"{name} has no column of {'dissolved oxygen' if clocks else 'times'}: {headers}. "
            f"Name it, as in {_OPTION}."
        )
        error.headers = tuple(x.header for x in saved.columns)
        named = {*map(name_of, error.headers), *(split_unit(x).name for x in mapping.values())}
        error.is_partial_log = bool(clocks or probes) and named.isdisjoint(_OTHER_READINGS)
        raise error
    with blaming(name):
        titles = [x for c in saved.columns for x in (c.title, split_unit(c.title).name)]
        for key in mapping.keys() - set(map(_plain, titles)):
            raise InputError(f'there is no column "{printable(key)}". {hint(key, titles)}')
        others = [column for column, role in roles if role is None]
        return _Reader(name, saved, mapping).logs(clocks, probes, others)


def _plain(header: str) -> str:
    text = unicodedata.normalize("NFKC", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header))
    return " ".join(text.replace("_", " ").casefold().split())


def _mapped(title: str, mapping: Mapping[str, str]) -> str | None:
    return mapping.get(_plain(title)) or mapping.get(_plain(split_unit(title).name))


def _role(title: str, mapping: Mapping[str, str]) -> str | None:
    if meaning := _mapped(title, mapping):
        name = split_unit(meaning).name
        return name if name in (TIME, OXYGEN, TEXT) else None
    words, named = _plain(title), {split_unit(x).name for x in mapping.values()}
    if len(words) > 60 or ((own := recognise(title)) and own.unit):
        return None
    is_probe = re.match(r"c\b|conc|probe|sensor|reading|value|mg ?/|ppm", words) and _unit(words)
    if (_OXYGEN.search(words) or is_probe) and not _NOT_DISSOLVED.search(words):
        return None if OXYGEN in named else OXYGEN
    return TIME if _TIME.search(words) and TIME not in named else None


def _unit(text: str) -> tuple[str, float] | None:
    return next(
        ((unit, size) for form, unit, size in _UNITS if re.search(form, _plain(text))), None
    )


def _from_frame(frame: pd.DataFrame) -> SavedTable:
    if frame.index.name or isinstance(frame.index, pd.DatetimeIndex | pd.TimedeltaIndex):
        frame = frame.rename_axis(frame.index.name or TIME).reset_index()
    columns = []
    for position, (header, values) in enumerate(frame.items()):
        cells = ["" if pd.isna(x) else x if isinstance(x, float) else str(x) for x in values]
        columns.append(SavedColumn(str(header), position, cells))
    return SavedTable(columns, list(range(1, len(frame) + 1)), "", [])


class _Reader:
    def __init__(self, name: str, saved: SavedTable, mapping: Mapping[str, str]) -> None:
        self._name, self._saved, self._mapping = name, saved, mapping
        self._mark = saved.decimal_mark(saved.columns)
        self._notes, self._ambiguities = list(saved.notes), dict(saved.ambiguities)

    def logs(
        self, clocks: list[SavedColumn], probes: list[SavedColumn], others: list[SavedColumn]
    ) -> tuple[list[OxygenLog], list[str]]:
        units = {x.position: self._oxygen_unit(x) for x in probes}
        # A meter may give each reading in several ways.
        best = min((x for x in units.values() if x), key=lambda x: x[0] != MASS, default=None)
        if best is None:
            header = printable(probes[0].header)
            raise InputError(
                f"{probes[0].place} has no unit of dissolved oxygen. Add [mg/L] or [%] to the "
                f'header, or give --column "{header}={OXYGEN} [mg/L]" (in Python, columns=).'
            )
        for column in (x for x in probes if units[x.position] != best):
            self._notes.append(f"Not used: {column.place}, as other readings are in {best[0]}.")
        probes = [x for x in probes if units[x.position] == best]
        conditions, runs, logs = self._conditions(others), self._runs(others), []
        for probe in probes:
            clock, values = self._clock_for(probe, clocks, probes), self._oxygen(probe, best)
            self._notes.append(f'Read "{clock.title}" as time, "{probe.title}" as {OXYGEN}.')
            label = probe.title if len(probes) > 1 else ""
            for run, members in runs.items():
                rows = [i for i in members if np.isfinite(values[i])]
                rows = [i for i in rows if not is_blank(clock.cells[i])]
                if not rows:
                    continue
                time = elapsed(self._saved, clock, rows, self._time_unit(clock), self._mark)
                order = np.argsort(time, kind="stable")
                kept = np.array(rows)[order]
                name = ", ".join(filter(None, [self._name, run, label]))
                time = time[order] - time.min()
                own = conditions.iloc[kept]
                logs.append(OxygenLog(name, time, values[kept], best[0], own, self._ambiguities))
        if not logs:
            raise InputError("no row has both a time and a reading.")
        return logs, self._notes

    def _stated(self, column: SavedColumn) -> str:
        meaning = _mapped(column.title, self._mapping)
        return (meaning and split_unit(meaning).unit) or column.title

    def _oxygen_unit(self, column: SavedColumn) -> tuple[str, float] | None:
        first = next(x for x in column.cells if starts_with_number(x))
        return _unit(as_text(first)) or _unit(self._stated(column))

    def _time_unit(self, column: SavedColumn) -> str:
        return _plain(self._stated(column))

    def _clock_for(
        self, probe: SavedColumn, clocks: list[SavedColumn], probes: list[SavedColumn]
    ) -> SavedColumn:
        """Elapsed time is preferred to clock time. Of several, take the nearest to the left."""

        def merit(column: SavedColumn) -> tuple[bool, bool, bool]:
            first = next((x for x in column.cells if not is_blank(x)), "")
            is_count = starts_with_number(first) and time_unit(self._time_unit(column)) is not None
            return is_count, is_clock(first), starts_with_number(first)

        top = max(map(merit, clocks))
        best = [x for x in clocks if merit(x) == top]
        before = [x for x in best if x.position < probe.position]
        return before[-1] if before and len(probes) > 1 else best[0]

    def _oxygen(self, column: SavedColumn, unit: tuple[str, float]) -> np.ndarray:
        values, faults = np.full(len(column.cells), np.nan), []
        for index, cell in enumerate(column.cells):
            if not is_blank(cell) and _FAULT_CODE.fullmatch(as_text(cell)):
                faults.append(self._saved.rows[index])
                continue
            try:
                number, own = read_number(cell, self._mark)
            except InputError as error:
                raise self._saved.cell_error(column, index, error) from None
            if own and _unit(own) != unit:
                raise self._saved.cell_error(column, index, "has another unit than the rest")
            values[index] = number * unit[1]
        if faults:
            self._notes.append(f"Left out as a meter's fault: {printable(name_rows(faults), 80)}.")
        return values

    def _runs(self, others: list[SavedColumn]) -> dict[str, list[int]]:
        column = next((x for x in others if _RUN.fullmatch(_plain(x.header))), None)
        runs: dict[str, list[int]] = {}
        label = ""
        for index in range(len(self._saved.rows)):
            if column is not None and column.cells[index] != "":
                label = f"{column.header} {as_text(column.cells[index])}"
            runs.setdefault(label, []).append(index)
        return runs

    def _conditions(self, others: list[SavedColumn]) -> pd.DataFrame:
        """The other logged quantities. An unreadable column is noted, and is no error."""
        found: dict[str, np.ndarray] = {}
        for column in others:
            meaning = _mapped(column.title, self._mapping)
            if meaning == SPARGER or (not meaning and SPARGER_HEADER.fullmatch(column.title)):
                texts = [None if is_blank(x) else as_text(x) for x in column.cells]
                found[meaning or column.title] = np.array(texts, dtype=object)
                continue
            try:
                read = read_column(self._saved, column, meaning, self._mark)
            except InputError as error:
                if meaning:
                    raise
                self._notes.append(f"Not used: {error}")
                self._ambiguities |= column_ambiguities(column)
                continue
            if read is not None and read[0] not in found:
                found[read[0]] = read[1]
                self._notes.append(f'Read "{column.title}" as {read[0]}.')
            elif not _RUN.fullmatch(_plain(column.header)):
                self._notes.append(f"Not used: {column.place}.")
                self._ambiguities |= {} if read or meaning else column_ambiguities(column)
        return pd.DataFrame(found, range(len(self._saved.rows)))
