"""Which time points an expression speaks of, and the same expression at another."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from pyomo.common.numeric_types import native_types
from pyomo.core.expr import replace_expressions


def _as_tuple(index: Any) -> tuple[Any, ...]:
    return index if isinstance(index, tuple) else (index,)


def _position(data: Any, time: Any) -> int | None:
    """That of the time in a component's own index."""
    component, position = data.parent_component(), 0
    for subset in component.index_set().subsets() if component.is_indexed() else ():
        if subset is time:
            return position
        position += subset.dimen if isinstance(subset.dimen, int) else 1
    return None


def _time_of(data: Any, time: Any) -> float | None:
    while data is not None:
        if (position := _position(data, time)) is not None:
            return float(_as_tuple(data.index())[position])
        data = data.parent_block()
    return None


def timed_parts(expression: Any, time: Any) -> Iterator[tuple[Any, float]]:
    """The outermost components that belong to a point of the set ``time``, each with its point."""
    pending, seen = [expression], set()
    while pending:
        node = pending.pop()
        if type(node) in native_types or id(node) in seen:
            continue
        seen.add(id(node))
        if node.is_component_type() and (point := _time_of(node, time)) is not None:
            yield node, point
        elif node.is_expression_type():
            pending.extend(node.args)


def _moved(data: Any, time: Any, point: float) -> Any:
    component = data.parent_component()
    if (position := _position(data, time)) is not None:
        index = list(_as_tuple(data.index()))
        index[position] = point
        return component[tuple(index)]
    # By attribute, so that a state block builds a property that only one time has needed yet.
    other = getattr(_moved(data.parent_block(), time, point), component.local_name)
    return other[data.index()] if component.is_indexed() else other


def at_time(expression: Any, time: Any, point: float) -> Any:
    swaps = {id(part): _moved(part, time, point) for part, _ in timed_parts(expression, time)}
    return replace_expressions(expression, swaps)
