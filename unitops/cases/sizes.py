"""Refuses a case that is too large from its text alone, before a model is built."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from unitops.cases.file import CaseFile
from unitops.text import blaming, check_size, sizes


def check_model_size(file: CaseFile) -> None:
    reactions = len(file.reactions.laws)
    balances = len({*file.species.gases, *file.species.solutes}) + reactions
    cells = _count(file.tables.table("options").get("cells"))
    with blaming(file.path.name):
        check_size("there are {} reactions", reactions, sizes.MOST_REACTIONS)
        what = "options.cells times the number of species and reactions is {}"
        check_size(what, cells * balances, sizes.MOST_CELL_BALANCES, "Use fewer cells.")


def check_study_size(file: CaseFile, study: str, samples: int | None = None) -> None:
    """``samples`` is the command line's. Other mistakes are left to the table's reader."""
    table = file.tables.table(study)
    if samples is not None:
        sizes.check_samples(samples, "--samples")
    with blaming(file.path.name):
        if study == "sweep":
            axes = {name: axis for name, axis in table.items() if name != "outputs"}
            sizes.check_grid(math.prod(_lengths(axes)))
        elif study == "cfd":
            what = table.key("gas_velocities") + " has {} values"
            check_size(what, _count(table.get("gas_velocities")), sizes.MOST_GAS_VELOCITIES)
        else:
            sizes.check_samples(_count(table.get("samples")), table.key("samples"))


def _lengths(axes: Mapping[str, Any]) -> Iterator[int]:
    for axis in axes.values():
        if not isinstance(axis, dict):
            yield len(axis) if isinstance(axis, list) else 1
        elif "points" in axis:
            yield _count(axis["points"])
        else:
            yield from _lengths(axis)


def _count(given: object) -> int:
    if isinstance(given, list):
        return len(given)
    is_whole = isinstance(given, int) or (isinstance(given, float) and given.is_integer())
    return max(int(given), 1) if is_whole else 1  # type: ignore[call-overload]
