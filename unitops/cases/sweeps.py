"""The table ``[sweep]``: a grid, or a file of designs."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from unitops.cases.designs import read_designs
from unitops.cases.loading import Case
from unitops.cases.studies import input_entries, read_outputs, whole_number
from unitops.errors import InputError
from unitops.text import Measure, Table, blaming

_SETTINGS = ("outputs", "table")
_MOST_POINTS = 10**7


@dataclass(frozen=True)
class Sweep:
    """``inputs`` are in SI. ``source`` is the file that they came from, if any."""

    inputs: pd.DataFrame | dict[str, np.ndarray]
    outputs: list[str]
    source: Path | None = None
    #: Notes on the rows and columns of that file that were left out.
    notes: tuple[str, ...] = ()


def read_sweep(case: Case) -> Sweep:
    with blaming(case.path.name):
        table = case.tables.table("sweep")
        grid = {
            name: _axis(written, key, named.measure)
            for name, key, named, written in input_entries(case, table, _SETTINGS)
        }
        if "table" not in table:
            if not grid:
                raise InputError(
                    "there is nothing to sweep. Add a [sweep] table with, say, "
                    'diameter = { from = "0.2 m", to = "0.6 m", points = 20 }.'
                )
            return Sweep(grid, read_outputs(case, table, grid))
        if grid:
            other = table.key(next(iter(grid)))
            raise InputError(f"{table.key('table')} and {other} both give the points. Remove one.")
        if not isinstance(table["table"], str):
            raise InputError(
                f"{table.key('table')} must be the name of a CSV or xlsx file, in quotes."
            )
        source = case.path.parent / table["table"]
        with blaming(table.key("table")):
            frame, notes = read_designs(case, source)
        return Sweep(frame, read_outputs(case, table, list(frame)), source, tuple(notes))


def _axis(written: Any, key: str, measure: Measure) -> np.ndarray:
    if isinstance(written, list) and written:
        return np.array([measure.read(item, key) for item in written])
    if not isinstance(written, dict):
        raise InputError(
            f"{key} must be a list of values, or {{ from = ..., to = ..., points = ... }}."
        )
    table = Table(written, key)
    table.allow(["from", "to", "points", "spacing"])
    for name in ("from", "to", "points"):
        table.require(name, "...")
    first, last = table.numbers(dict.fromkeys(["from", "to"], measure)).values()
    points = whole_number(table, "points", 2, _MOST_POINTS)
    if table.choice("spacing", ["linear", "log"], default="linear") == "linear":
        return np.linspace(first, last, points)
    if min(first, last) <= 0:
        raise InputError(f'{table.key("spacing")} is "log", so from and to must be above zero.')
    return np.geomspace(first, last, points)
