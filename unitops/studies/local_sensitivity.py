"""Exact local sensitivities."""

from typing import Any

import numpy as np
import pandas as pd
from pyomo.environ import Var

from unitops.errors import InputError
from unitops.protocol import reactors
from unitops.solver import compile_model
from unitops.studies.mass_flows import as_study, by_mass
from unitops.studies.names import case_names
from unitops.studies.runner import find_inputs, find_outputs


@as_study
def elasticities(model: Any, inputs: Any = None, outputs: Any = None) -> pd.DataFrame:
    """The per cent by which each output (a column) moves for one per cent of each input (a row).

    The derivatives are exact, at the model's present inputs. ``inputs`` defaults to the fixed,
    non-zero inputs of the model's reactors, or of the whole model if it has none. An output that
    is zero has no elasticity, and gives NaN.
    """
    given = _default_inputs(model) if inputs is None else find_inputs(model, inputs)
    given = {name: by_mass(model, variable) for name, variable in given.items()}
    results = find_outputs(model, outputs)
    kernel = compile_model(model, inputs=list(given.values()), outputs=list(results.values()))
    changes = kernel.derivatives().T * kernel.nominal_inputs[:, None]
    is_zero = np.abs(kernel.nominal_outputs) <= list(map(round_off, results.values()))
    sizes = np.where(is_zero, np.nan, kernel.nominal_outputs)
    rows, columns = pd.Index(list(given), name="input"), pd.Index(list(results), name="output")
    return pd.DataFrame(changes / sizes + 0.0, rows, columns)


def round_off(output: Any) -> float:
    """The round-off in a variable, judged by the largest member of its indexed component."""
    if not output.is_variable_type():
        return 0.0
    return 1e-14 * max(abs(member.value or 0) for member in output.parent_component().values())


def _default_inputs(model: Any) -> dict[str, Any]:
    keys = case_names(model)
    if units := reactors(model):
        named = [x for unit in units for x in unit.adjustable_variables(keys)]
    else:
        variables = model.component_data_objects(Var, active=True)
        named = [*keys.items(), *((variable.name, variable) for variable in variables)]
    found: dict[int, tuple[str, Any]] = {}
    for name, variable in named:
        if variable.is_variable_type() and variable.fixed and variable.value:
            found.setdefault(id(variable), (name, variable))
    if not found:
        raise InputError("The model has no fixed variable other than zero. Name its inputs.")
    return dict(found.values())
