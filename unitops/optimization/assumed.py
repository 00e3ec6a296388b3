"""Inputs that were assumed for one design by a rule, and follow that rule while it varies."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pyomo.environ import Constraint

from unitops.protocol import ReactorWarning

_NOTABLE_ROUNDING = 0.02  # of a count; assumed
_EQUATIONS = "_assumed_inputs_follow"


@dataclass(eq=False)
class AssumedInput:
    """One of a model's ``_assumed_inputs``. ``residual`` is zero where it obeys its rule.

    ``assumed`` is the rule's last value. Any other has been set since and stands, as it does
    once one of the ``rivals`` is fixed.
    """

    variable: Any
    residual: Any
    assumed: float
    rivals: Sequence[Any] = ()

    def is_assumed(self) -> bool:
        is_as_left = self.variable.fixed and self.variable.value == self.assumed
        return bool(is_as_left) and not any(x.fixed for x in self.rivals)


@contextmanager
def following_assumptions(model: Any, varied: Iterable[Any]) -> Iterator[list[Any]]:
    """Yields those that follow. Afterwards each is fixed again, at its value by then."""
    taken = set(map(id, varied))
    listed: Sequence[AssumedInput] = vars(model).get("_assumed_inputs", ())
    inputs = [x for x in listed if x.is_assumed() and id(x.variable) not in taken]
    if not inputs:
        yield []
        return
    rows = {i: x.residual == 0 for i, x in enumerate(inputs)}
    model.add_component(_EQUATIONS, Constraint(list(rows), rule=rows))
    for each in inputs:
        each.variable.unfix()
    try:
        yield [x.variable for x in inputs]
    finally:
        model.del_component(_EQUATIONS)
        for each in inputs:
            each.variable.fix()
            each.assumed = each.variable.value


@contextmanager
def as_built(model: Any, following: Sequence[Any]) -> Iterator[None]:
    """Fix them for a while: they follow a design, but not what then befalls it."""
    if not following:
        yield
        return
    model.component(_EQUATIONS).deactivate()
    for variable in following:
        variable.fix()
    try:
        yield
    finally:
        model.component(_EQUATIONS).activate()
        for variable in following:
            variable.unfix()


def fractional_counts(following: Iterable[Any]) -> Iterator[ReactorWarning]:
    for variable in following:
        name, count = variable.local_name, variable.value
        if abs(round(count) / count - 1) > _NOTABLE_ROUNDING:
            message = (
                f"{name} is assumed, and has followed the design to {count:.3g}. A whole number, "
                f"as in a case solved anew, gives other results. Vary {name} to optimise with one."
            )
            yield ReactorWarning(message, None, name, name="fractional_count")
