"""A reactor in a model that was built in Python, adapted to the ``Case`` that reports take."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, cast

from pyomo.common.collections import ComponentMap
from pyomo.environ import units

from unitops.cases import Case
from unitops.cases.costing import cost_names, has_own_costs
from unitops.cases.names import Named
from unitops.cases.solving import assumed_defaults
from unitops.contactor import Contactor, tables
from unitops.contactor.modelling.variables import is_stated
from unitops.errors import InputError
from unitops.kernel import why_unsolved
from unitops.text import Measure


@dataclass(frozen=True)
class _HandBuilt(Case):
    unit: Contactor

    @property
    def reactor(self) -> Any:
        return self.unit


class Costed:
    """A reactor and its costing package, under the names that a case's flowsheet gives them.

    ``remark`` says why a costed reactor's page has no annual cost, if it has none.
    """

    def __init__(self, reactor: Contactor, with_totals: bool = True) -> None:
        self.reactor, self.costing, self.remark = reactor, None, ""
        if not with_totals or not has_own_costs(reactor):
            return
        package = reactor.component("costing").costing_package
        if package.component("annual_cost") is None:
            self.remark = f"These are purchase costs. The totals are those of {package.name}."
        elif why_unsolved(package):
            self.remark = "The annual costs are out of date, and left out. Solve the flowsheet."
        else:
            self.costing = package

    def component(self, name: str) -> Any:
        return getattr(self, name)


def as_case(reactor: Contactor, time_point: float | None = None) -> Case:
    if not isinstance(reactor, Contactor):
        raise InputError(f"Give a reactor, such as m.fs.reactor, not a {type(reactor).__name__}.")
    model = cast(Any, reactor).model()
    if flaw := why_unsolved(reactor):
        raise InputError(f"{reactor.name} is not solved: {flaw}. Solve it first.")
    costed, names, given = Costed(reactor), {}, ComponentMap()
    time = reactor._time(time_point)
    for name, result in reactor.derived_results(time).items():
        names[name] = Named(result, Measure(str(result.measure).replace("dimensionless", "")))
    for name, variable in tables.variables(reactor, time).items():
        si = str(units.get_units(variable)).replace("dimensionless", "")
        names[name] = Named(variable, Measure(si))
        is_default = name in reactor.declared.fixed_by_default and not is_stated(variable)
        if not is_default or variable.value != reactor.declared.as_built[variable].value:
            given[variable] = name
    file = cast(Any, SimpleNamespace(reactor=reactor.KIND))
    assumed = assumed_defaults(reactor, given)
    return _HandBuilt(file, model, names | cost_names(costed), given, assumed, time, reactor)
