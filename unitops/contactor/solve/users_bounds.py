"""Tells the bounds that a user set on a reactor's variables from those that it was built with."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from pyomo.environ import Var, value

from unitops.contactor.modelling.records import AsBuilt
from unitops.kernel import bounds_of
from unitops.solver import bounds_restored

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


def narrowed(unit: Contactor) -> list[tuple[Any, AsBuilt]]:
    """The free variables that the user has bounded more tightly."""
    # Time points that were added later were built like the first.
    by_name = {id(v.parent_component()): built for v, built in unit.declared.as_built.items()}
    free = [v for v in unit.component_data_objects(Var) if not v.fixed]
    found = []
    for variable, lower, upper in zip(free, *bounds_of(free), strict=True):
        built = unit.declared.as_built.get(variable) or by_name.get(id(variable.parent_component()))
        if built is not None and (lower > built.lower or upper < built.upper):
            found.append((variable, built))
    return found


@contextmanager
def lifted(unit: Contactor) -> Iterator[None]:
    """Set the user's tighter bounds aside for a while."""
    found = narrowed(unit)
    with bounds_restored(variable for variable, _ in found):
        for variable, built in found:
            variable.bounds = built.lower, built.upper
        yield


def bound_meaning(unit: Contactor, variable: Any, side: str) -> str | None:
    built = unit.declared.as_built.get(variable)
    # A bound that the user set means something else.
    if built is not None and getattr(built, side) != value(getattr(variable, side)):
        return None
    return unit.declared.having(side).get(variable.parent_component().local_name)
