"""Writes any square model as stand-alone C."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pyomo.environ import units

from unitops.errors import InputError
from unitops.exporting.c_model import c_files
from unitops.kernel import Kernel
from unitops.solver import compile_model
from unitops.studies import LimitCheck, find, find_input
from unitops.studies.mass_flows import as_study
from unitops.text import check_folder, write_folder

Names = Iterable[Any] | Mapping[str, Any]


class Translation(NamedTuple):
    """A model in C. ``files`` holds the header, the source and the example, in that order."""

    title: str
    kernel: Kernel
    inputs: dict[str, Any]
    outputs: dict[str, Any]
    limits: list[str]
    files: dict[str, str]


@as_study
def export(
    model: Any, out: str | os.PathLike[str], inputs: Names, outputs: Names, name: str | None = None
) -> list[Path]:
    """Write a header, a source file and an example caller into the folder ``out``.

    ``inputs`` are fixed variables and ``outputs`` any variables or expressions: a list of names, or
    a dict from the name wanted in C to the variable. Returns the files' paths. A failure
    leaves the folder as it was.
    """
    check_folder(out)
    return write_folder(out, translate(model, inputs, outputs, name).files, model.model())


def translate(model: Any, inputs: Names, outputs: Names, name: str | None) -> Translation:
    input_vars = {label: find_input(model, x) for label, x in _labelled(inputs, "inputs").items()}
    output_exprs = {label: find(model, x) for label, x in _labelled(outputs, "outputs").items()}
    flags = LimitCheck(model).flags()
    expressions = [*output_exprs.values(), *flags.values()]
    kernel = compile_model(model, list(input_vars.values()), expressions)
    title = name or ("flowsheet" if model.name == "unknown" else model.name)
    files = c_files(kernel, title, _labels(input_vars), _labels(output_exprs), list(flags))
    return Translation(title, kernel, input_vars, output_exprs, list(flags), files)


def _labelled(given: Names, role: str) -> dict[str, Any]:
    items = [given] if isinstance(given, str) else given
    labelled = dict(items) if isinstance(items, Mapping) else {str(x): x for x in items}
    if not labelled:
        raise InputError(f"There are no {role} to export. Name at least one.")
    return labelled


def _labels(named: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [(label, str(units.get_units(expression))) for label, expression in named.items()]
