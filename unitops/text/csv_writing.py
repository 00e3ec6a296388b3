"""Every table that is written: whole, or streamed in blocks of rows."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from unitops.errors import InputError
from unitops.text.in_use import Name
from unitops.text.writing import Output, ending

_FORMULA_STARTS = ("=", "+", "-", "@")
# Dashes for a gap, or a signed number and perhaps its unit.
_HARMLESS = re.compile(r"-+|[-+][\d.,]*\d\.?(?:[eE][-+]?\d+)?(?: ?[%a-zA-Z°/]+)?")
# Some locales split at a semicolon, and what follows it would start a cell.
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')


def write_csv(path: Name, rows: Iterable[Iterable[object]]) -> None:
    """Write the headers and the rows that follow them, completely or not at all."""
    with Output(path, "CSV") as output:
        separator = _separator(path)
        output.write("".join(separator.join(map(cell, row)) + "\n" for row in rows))


class CsvStream:
    """A study's rows. One that fails before its first block leaves the old file."""

    def __init__(self, path: Name, model: object = None) -> None:
        self._output = Output(path, "CSV", model)
        self._separator = _separator(path)
        self._rows = 0
        self._is_started = False

    def __enter__(self) -> CsvStream:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self._output.__exit__()
        if error is not None and self._rows:
            extent = f"The first {self._rows:,} rows were written to {self._output.path}."
            if isinstance(error, InputError):
                error.args = (f"{error} {extent}",)
            else:
                error.add_note(extent)

    def write(
        self,
        headers: Sequence[str],
        labels: Sequence[np.ndarray],
        numbers: np.ndarray,
        texts: Sequence[np.ndarray],
    ) -> None:
        """Add rows of ``labels``, ``numbers`` and ``texts``. ``headers`` go before the first."""
        join = self._separator.join
        lines = [] if self._is_started else [join(map(cell, headers))]
        if len(numbers):
            # One format call for the whole block is several times faster than pandas' writer.
            row = join(["%.12g"] * numbers.shape[1])
            block = "\n".join([row] * len(numbers)) % tuple(numbers.ravel().tolist())
            before = [map(cell, column) for column in labels]
            after = [map({t: cell(t) for t in set(column)}.__getitem__, column) for column in texts]
            columns = [*before, block.replace("nan", "").split("\n"), *after]
            lines += map(join, zip(*columns, strict=True))
        self._output.write("\n".join([*lines, ""]))
        self._is_started = True
        self._rows += len(numbers)


def cell(entry: object) -> str:
    """A number as it is, a missing value as empty, and text escaped against formula injection.

    >>> print(cell("=1+1"), cell('a "b", c'), cell("-2.5"), cell("a;=B1"))
    '=1+1 "a ""b"", c" -2.5 "a;=B1"
    """
    if not isinstance(entry, str) and pd.isna(entry) is True:
        return ""
    text = str(entry)
    if isinstance(entry, int | float | np.number):
        return text
    is_formula = text.lstrip().startswith(_FORMULA_STARTS) and not _HARMLESS.fullmatch(text.strip())
    if is_formula or text.startswith(("\t", "\r")):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _separator(path: Name) -> str:
    return "\t" if ending(path) in ("tsv", "tab") else ","
