"""Saves and restores a model's state."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from pyomo.environ import Block, Constraint, Suffix, Var

from unitops.kernel import given_bounds, variables_in
from unitops.protocol import reactors


class Snapshot:
    """Every value, fixed flag, active flag and scaling factor in a block, or used by it."""

    def __init__(self, block: Any) -> None:
        self._block = block
        variables = list(block.component_data_objects(Var))
        if block.parent_block() is not None:
            variables += variables_in(block.component_data_objects(Constraint, active=True))
        self._variables = [(v, v.value, v.fixed) for v in variables]
        self._active = [(c, c.active) for c in block.component_data_objects((Block, Constraint))]
        self._factors = {id(s): list(s.items()) for s in block.component_objects(Suffix)}
        # A reactor records which scaling factors it set, and whether it has been solved.
        self._records = [(unit, unit.save_record()) for unit in reactors(block, active=None)]

    def restore(self) -> None:
        for variable, number, fixed in self._variables:
            variable.set_value(number, skip_validation=True)
            variable.fixed = fixed
        for component, active in self._active:
            if component.active != active:
                component.activate() if active else component.deactivate()
        for suffix in list(self._block.component_objects(Suffix)):
            suffix.clear()
            suffix.update(self._factors.get(id(suffix), ()))
        for unit, record in self._records:
            unit.restore_record(record)


def _without_domain(bound: Any, of_domain: float | None) -> Any:
    """Pyomo returns the tighter of bound and domain as an expression that its setter rejects."""
    is_both = of_domain is not None and hasattr(bound, "args")
    return bound.args[0] if is_both else bound


@contextmanager
def bounds_restored(variables: Iterable[Any]) -> Iterator[None]:
    before = [
        (variable, *map(_without_domain, given_bounds(variable), variable.domain.bounds()))
        for variable in variables
    ]
    try:
        yield
    finally:
        for variable, lower, upper in before:
            variable.lower, variable.upper = lower, upper
