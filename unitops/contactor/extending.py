"""Checks and takes in what a vessel or a user's submodel gives to the reactor's public methods."""

from __future__ import annotations

import copy
import inspect
import sys
from numbers import Real
from types import CellType, FunctionType
from typing import TYPE_CHECKING, Any, cast

from idaes.core import ProcessBlock, declare_process_block_class
from pyomo.core.pyomoobject import PyomoObject
from pyomo.environ import units

from unitops.contactor.modelling import geometry
from unitops.contactor.modelling.declaring import Rule, define, name_clash, without_unit
from unitops.contactor.options import check_options
from unitops.contactor.submodel import Submodel
from unitops.correlations import Range
from unitops.errors import InputError
from unitops.protocol import Limit

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


class ReactorBlock(ProcessBlock):
    """Checks a reactor's options when it is called, before Pyomo would log a traceback."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        reactor = self._ComponentDataClass
        check_options(reactor.CONFIG, self._block_data_config_default, reactor.KIND)
        geometry.check_supplied(reactor)
        super().__init__(*args, **kwargs)


def unit_model(cls: type[Contactor]) -> Any:
    name = cls.__name__.removesuffix("Data")
    if name in ("", cls.__name__):
        raise InputError(
            f"Name the class {cls.__name__}Data, as IDAES does. Its unit model takes the name "
            'without "Data".'
        )
    cls.KIND = name
    declare_process_block_class(name, ReactorBlock, cls.__doc__ or "")(cls)
    return getattr(sys.modules[cls.__module__], name)


def check_unused(unit: Contactor, name: str) -> None:
    if hasattr(unit, name):
        raise name_clash(unit, name)


def limit(
    unit: Contactor, name: str, expression: Any, message: str, low: float | None, high: float | None
) -> Limit:
    if low is None and high is None:
        raise InputError(f"The limit {name} of {unit.KIND} needs low, high or both.")

    if not all(isinstance(end, Real | None) for end in (low, high)):
        raise InputError(f"The limit {name} of {unit.KIND} needs plain numbers, in SI.")

    def explain(worst: float) -> str:
        side = f"below {low:g}" if low is not None and worst < low else f"above {high:g}"
        return f"{name} is {worst:.3g}, {side}. {message}"

    # A unit such as m/cm is a number, which to strip would change the value.
    measure = units.get_units(expression)
    factor = 1 if measure is None else (1 * measure._get_pint_unit()).to_base_units().magnitude
    plain = without_unit(expression)
    return Limit(name, name, [plain if factor == 1 else factor * plain], Range(low, high), explain)


def define_result(unit: Contactor, measure: Any, start: float, rule: Rule) -> None:
    name, time = rule.__name__, unit.flowsheet().time
    check_unused(unit, name)
    geometry.check_unit(unit, name, rule(unit, time.first()), measure)
    unit.declared.rules[name], doc = PortableRule(rule), inspect.getdoc(rule) or name
    define(unit, time, name=name, doc=doc, measure=measure, start=start)(
        lambda b, t: b.declared.rules[name](b, t)
    )
    unit.declared.own.add(name)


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
