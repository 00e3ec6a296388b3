"""Pyomo variables for a reactor's inputs, which users fix and free at will.

An interior-point solver is drawn to the middle of a variable's bounds, so a free input needs
bounds of a physical size. But Pyomo refuses a fixed value beyond a bound, and any size should
be possible to simulate. So those bounds are shown only while the variable is free.
"""

from __future__ import annotations

import math
from typing import Any

from pyomo.common.modeling import NOTSET
from pyomo.core.base.var import IndexedVar, ScalarVar, Var, VarData
from pyomo.environ import Set

Bounds = tuple[float | None, float | None]

# Sets ours apart from a round number that a user gives, also once it has been saved and loaded.
_MARK = 1 + 2.0**-30
_HEADROOM = 10.0


class _InputData(VarData):
    """``upper`` is the bound as set. ``ub`` and ``bounds``, which solvers read, may be less."""

    __slots__ = ()

    @property
    def upper(self) -> Any:
        return VarData.upper.fget(self)

    @upper.setter
    def upper(self, bound: Any) -> None:
        built, ceiling = self.parent_component()._uppers
        is_ours = isinstance(bound, float) and bound == ceiling
        VarData.upper.fset(self, built if is_ours else bound)

    @property
    def ub(self) -> float | None:
        built, ceiling = self.parent_component()._uppers
        given, number = VarData.ub.fget(self), self.value or 0.0
        if self.fixed or given != built:
            return given
        if number <= ceiling * (1 + 1e-6):
            return ceiling
        return min(_HEADROOM * number, math.inf if given is None else given)

    @ub.setter
    def ub(self, bound: Any) -> None:
        self.upper = bound

    @property
    def bounds(self) -> Bounds:
        return self.lb, self.ub

    @bounds.setter
    def bounds(self, ends: tuple[Any, Any]) -> None:
        self.setlb(ends[0])
        self.setub(ends[1])


class _ScalarInput(_InputData, ScalarVar):
    pass


class _IndexedInput(IndexedVar):
    _ComponentDataClass = _InputData


class _FixedByDefault(IndexedVar):
    """Time points that are added later are fixed too, if all the others are at one value."""

    def _getitem_when_not_present(self, index: Any) -> VarData:
        others = [(v.fixed, v.value) for v in self._data.values()]
        added = super()._getitem_when_not_present(index)
        if others and others[0][0] and others.count(others[0]) == len(others):
            added.fix(others[0][1], skip_validation=True)
        return added


class _ScalarDefault(ScalarVar):
    """Remembers being fixed at a value, since a user may state the very one that is the default."""

    _is_stated = False

    def fix(self, value: Any = NOTSET, skip_validation: bool = False) -> None:
        super().fix(value, skip_validation)
        self._is_stated |= value is not NOTSET


def is_stated(variable: Any) -> bool:
    return isinstance(variable, _ScalarDefault) and variable._is_stated


def make_variable(
    index: tuple[Any, ...], *, fixed: bool, largest: float | None, **declaration: Any
) -> Var:
    # Pyomo cannot tell the dimension of an empty list, and IDAES's tools for time ask for it.
    index = tuple(Set(initialize=x, dimen=1) if isinstance(x, list) else x for x in index)
    if largest is None:
        default = _FixedByDefault if index else _ScalarDefault
        return (default if fixed else Var)(*index, **declaration)
    built = declaration["bounds"][1]
    variable = (_IndexedInput if index else _ScalarInput)(*index, **declaration)
    variable._uppers = (built, min(largest * _MARK, math.inf if built is None else built))
    return variable
