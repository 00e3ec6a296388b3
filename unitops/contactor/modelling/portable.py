"""Lets a user's rule follow its model into a clone."""

from __future__ import annotations

import copy
from types import CellType, FunctionType
from typing import Any, cast

from pyomo.core.pyomoobject import PyomoObject

from unitops.contactor.modelling.declaring import Rule
from unitops.contactor.submodel import Submodel


class PortableRule:
    """A function that, in a copy of the model, refers to the copy's submodels and components.

    Pyomo shares a function between the copies. For time points that are added later, one that
    reads ``self`` would then build the clone's equations from the first model's variables.
    """

    def __init__(self, rule: Rule) -> None:
        self._rule = rule

    def __call__(self, *arguments: Any) -> Any:
        return self._rule(*arguments)

    def __deepcopy__(self, memo: dict[int, Any]) -> PortableRule:
        rule, copied = self._rule, memo.setdefault(id(self), PortableRule(self._rule))
        if not isinstance(rule, FunctionType):
            copied._rule = copy.deepcopy(rule, memo)
        elif rule.__closure__:
            cells = tuple(_copied(cell, memo) for cell in rule.__closure__)
            copied._rule = FunctionType(
                rule.__code__, rule.__globals__, None, rule.__defaults__, cells
            )
            copied._rule.__kwdefaults__ = rule.__kwdefaults__
        return cast(PortableRule, copied)


def _copied(cell: CellType, memo: dict[int, Any]) -> CellType:
    try:
        content = cell.cell_contents
    except ValueError:  # A name that was never assigned.
        return cell
    is_of_model = isinstance(content, Submodel | PyomoObject)
    return CellType(copy.deepcopy(content, memo)) if is_of_model else cell
