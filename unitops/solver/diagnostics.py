"""Warnings about a valid solution that may not be the one that the user intended."""

from collections.abc import Iterator, Sequence
from typing import Any

from pyomo.common.collections import ComponentSet
from pyomo.core.base.block import BlockData

from unitops.kernel import TOLERANCE, used_variables
from unitops.protocol import Reactor

_MAX_NAMES = 8


def degrees_of_freedom_warning(
    count: int, undetermined: Sequence[Any], reactors: Sequence[Reactor]
) -> str:
    """``count`` of the ``undetermined`` variables would have to be fixed."""
    candidates = ComponentSet(undetermined)
    inputs = [v for reactor in reactors for v in reactor.rating_inputs() if v in candidates]
    # A reactor's results follow from its inputs, so naming them would only hide the cause.
    outside = [v for v in undetermined if not any(_is_within(v, reactor) for reactor in reactors)]
    names = _listed([*inputs, *outside] or undetermined)
    noun = "variable" if count == 1 else "variables"
    return (
        f"The model has no objective and {count} free {noun}, so any values "
        f"found are arbitrary. Not determined: {names}. Fix {count}, unless any feasible point "
        "will do."
    )


def value_warnings(model: BlockData) -> Iterator[str]:
    free = [variable for variable in used_variables(model) if not variable.fixed]
    for variable in free:
        is_default = isinstance(variable.upper, float | None) and variable.ub != variable.upper
        if is_default and variable.ub is not None and variable.value > (1 - 1e-4) * variable.ub:
            yield (
                f"{variable.name} is at {variable.ub:.4g}, the bound that it has by default when "
                "free. Give it a bound of your own."
            )
    integers = (v for v in free if v.is_integer())
    if fractional := [v for v in integers if abs(v.value - round(v.value)) > TOLERANCE]:
        yield f"This solver ignores integrality, and left a fraction in {_listed(fractional)}."


def _is_within(variable: Any, reactor: Reactor) -> bool:
    block = variable.parent_block()
    while block is not None and block is not reactor:
        block = block.parent_block()
    return block is reactor


def _listed(variables: Sequence[Any]) -> str:
    names = ", ".join(variable.name for variable in variables[:_MAX_NAMES])
    rest = len(variables) - _MAX_NAMES
    return f"{names} and {rest} more" if rest > 0 else names
