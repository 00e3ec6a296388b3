"""Resolves a path such as ``gas_outlet.mole_frac_comp[O2]``, which may leave out a lone time."""

import re
from contextlib import suppress
from typing import Any

from pyomo.core.base.component import ComponentBase
from pyomo.environ import Expression, Param, Var

_NUMBERS = (Var, Param, Expression)
# A point inside brackets belongs to a number or a species.
_STEP = re.compile(r"\s*([^.\[\]]+?)\s*(?:\[([^\[\]]*)\])?\s*(?:\.(?!$)|$)")


def resolve(block: Any, path: str) -> Any:
    """The one variable, parameter or expression at ``path`` from ``block``, or None."""
    # Pyomo reads its own names, however they are quoted. Its parser has no error of its own.
    with suppress(Exception):
        if "*" not in path and (found := as_scalar(block.find_component(path))) is not None:
            return found
    return as_scalar(_member(*_last_step(block, path)))


def component_at(block: Any, path: str) -> Any:
    """The variable or expression that ``path`` names, whatever its last index is; or None."""
    found, _ = _last_step(block, path)
    return found if found is not None and found.ctype in _NUMBERS else None


def as_scalar(component: Any) -> Any:
    """``component``, or its only member, if that is a variable, parameter or expression."""
    if isinstance(component, ComponentBase) and component.is_indexed():
        component = next(iter(component.values())) if len(component) == 1 else None
    is_scalar = isinstance(component, ComponentBase) and component.ctype in _NUMBERS
    return component if is_scalar else None


def _last_step(block: Any, path: str) -> tuple[Any, str | None]:
    """The component at the end of ``path``, and the index written after it."""
    position = 0
    while step := _STEP.match(path, position):
        component, position = _part(block, step[1]), step.end()
        if position == len(path):
            return component, step[2]
        block = _member(component, step[2])
    return None, None


def _part(owner: Any, name: str) -> Any:
    # Not owner.component(): ports and IDAES's properties on demand answer only to getattr.
    try:
        found = getattr(owner, name)
    except Exception:  # A property package may raise anything for a name that it lacks.
        return None
    return found if isinstance(found, ComponentBase) else None


def _member(component: Any, index: str | None) -> Any:
    if component is None:
        return None
    if not component.is_indexed():
        return component if index is None or matches_index((0,), [index]) else None
    wanted = [] if index is None else index.split(",")
    keys = {key: key if isinstance(key, tuple) else (key,) for key in component}
    found = [key for key, parts in keys.items() if matches_index(parts, wanted)]
    if not found and len({parts[0] for parts in keys.values()}) == 1:
        found = [key for key, parts in keys.items() if matches_index(parts[1:], wanted)]
    if not found and len(keys) == 1 and (index is None or matches_index((0,), wanted)):
        found = list(keys)
    return component[found[0]] if len(found) == 1 else None


def matches_index(key: tuple[object, ...], wanted: list[str]) -> bool:
    return len(key) == len(wanted) and all(map(_is_written, key, wanted))


def _is_written(part: object, text: str) -> bool:
    text = text.strip()
    if text == "*" or text.strip("'\"") == str(part):
        return True
    try:
        return float(text) == part
    except ValueError:
        return False
