"""The flowsheet's costing block, which turns purchase costs and flows into an annual cost."""

from __future__ import annotations

import logging
import math
import sys
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, TextIO

from idaes.core import ProcessBlock, declare_process_block_class
from idaes.models.costing.SSLW import SSLWCostingData
from pyomo.common.collections import ComponentMap
from pyomo.environ import Constraint, Expression, Var, units, value

from unitops.contactor import Contactor, check_options, declare
from unitops.costing.loads import (
    add_period_weight,
    check_weights,
    cover_all_times,
    pool_weighted,
    several_times,
)
from unitops.costing.power import powers, times_counted
from unitops.costing.purchase import cost_reactor, describe_range
from unitops.costing.values import evaluate
from unitops.errors import InputError
from unitops.protocol import is_reactor

if TYPE_CHECKING:
    ReactorCosting: Any  # Created by IDAES's class decorator.

COST_YEAR = 2023  # assumed; the last in the cost index of IDAES 2.13


@dataclass(frozen=True)
class Input:
    """An option that becomes a fixed variable. Every ``default`` is our assumption."""

    default: float
    unit: str
    doc: str
    may_be_zero: bool = False
    most: float = math.inf


INPUTS = {
    "electricity_price": Input(0.1, "USD/kWh", "Price of electricity", may_be_zero=True),
    "operating_hours": Input(8000, "h/year", "Time on stream", most=8784),
    "capital_recovery_factor": Input(0.15, "1/year", "Annual charge on capital", may_be_zero=True),
    "installation_factor": Input(4, "", "Installed cost over purchase cost"),
    "allowable_stress": Input(1e8, "Pa", "Stress allowed in a welded wall"),
    "design_pressure_factor": Input(1.1, "", "Design over operating gauge pressure"),
    "minimum_wall_thickness": Input(6e-3, "m", "Least wall, for rigidity"),
    "corrosion_allowance": Input(2e-3, "m", "Added to the wall", may_be_zero=True),
}


WALL_INPUTS = (
    "allowable_stress",
    "design_pressure_factor",
    "minimum_wall_thickness",
    "corrosion_allowance",
)


def add_inputs(block: Any, given: dict[str, float | None], currency: Any) -> None:
    """Add some of ``INPUTS`` as fixed variables, with the default in place of None."""
    measures = {
        "USD/kWh": currency / units.kWh,
        "h/year": units.hour / units.year,
        "1/year": units.year**-1,
        "Pa": units.Pa,
        "m": units.m,
        "": units.dimensionless,
    }
    for name, number in given.items():
        item = INPUTS[name]
        variable = Var(bounds=(0, None), units=measures[item.unit], doc=item.doc)
        block.add_component(name, variable)
        variable.fix(item.default if number is None else number)


def _check_input(limits: Input, given: object) -> float:
    if isinstance(given, bool) or not isinstance(given, int | float) or not math.isfinite(given):
        raise InputError(f"{given!r} is not a plain number. Give one in {limits.unit or 'SI'}.")
    if given < 0 or (given == 0 and not limits.may_be_zero):
        raise InputError(
            f"{given} must be {'zero or more' if limits.may_be_zero else 'above zero'}."
        )
    if given > limits.most:
        raise InputError(f"{given} must be at most {limits.most:g} {limits.unit}.")
    return float(given)


def _check_year(given: object) -> int:
    years = [year for year in range(1990, 2100) if f"USD_{year}" in units.pint_registry]
    if not isinstance(given, Integral) or int(given) not in years:
        raise InputError(f"{given!r} is not a year of IDAES's index, {years[0]} to {years[-1]}.")
    return int(given)


class _CostingBlock(ProcessBlock):
    """Checks the options when it is called, before Pyomo would log a traceback."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        config = self._ComponentDataClass.CONFIG
        check_options(config, self._block_data_config_default, "ReactorCosting")
        super().__init__(*args, **kwargs)


@declare_process_block_class(
    "ReactorCosting",
    block_class=_CostingBlock,
    doc="Costs the reactors and IDAES's stock units, and gives an annual cost.",
)
class ReactorCostingData(SSLWCostingData):
    """Attach each unit's costing block, then call ``cost_process()`` to get ``annual_cost``."""

    CONFIG = SSLWCostingData.CONFIG()
    declare(CONFIG, "cost_year", None, _check_year, "Year of the dollars in prices and results")
    for _name, _input in INPUTS.items():
        declare(CONFIG, _name, None, partial(_check_input, _input), _input.doc)
    del _name, _input

    cost_reactor = staticmethod(cost_reactor)

    def build_global_params(self) -> None:
        """Add the prices and the other inputs as fixed variables."""
        super().build_global_params()
        self.base_currency = getattr(units, f"USD_{self.config.cost_year or COST_YEAR}")
        self._costing_methods_map[Contactor] = cost_reactor
        self._factors = ComponentMap()
        add_inputs(self, {name: self.config[name] for name in INPUTS}, self.base_currency)
        if self.flowsheet() is not None:
            add_period_weight(self, self.flowsheet().time)
        # IDAES looks for a flow's price under this name.
        self.electricity_cost = Expression(expr=self.electricity_price)
        self.defined_flows["electricity"] = self.electricity_cost

    def cost_flow(self, flow_expr: Any, flow_type: str) -> None:
        """Charge for a flow. A costed unit's power is charged once, whether it is given or not.

        A flow that is indexed by time, or is that of the first time, is charged at its mean.
        """
        if getattr(flow_expr, "is_indexed", bool)():
            time = several_times(self) or self.flowsheet().time
            if flow_expr.dim() == 1 and list(flow_expr) == list(time):
                flow_expr = flow_expr[time.first()]
        if self.component("annual_cost") is None:
            super().cost_flow(flow_expr, flow_type)
        elif flow_type != "electricity" or all(flow_expr is not x for x, _ in self._powers()):
            raise InputError(
                f"This flow of {flow_type} would be missing from annual_cost. Call cost_flow() "
                "before cost_process()."
            )

    def _powers(self) -> list[tuple[Any, Any]]:
        return [power for costing in self._registered_unit_costing for power in powers(costing)]

    def cost_process(self) -> None:
        """Add the totals, and give all costs values and scaling factors."""
        if self.component("annual_cost") is not None:
            raise InputError(f"{self.name}.cost_process() has been called already.")
        flows = self._registered_flows["electricity"]
        check_weights(self)
        given = pool_weighted(self, flows)
        for variable, charged in self._powers():
            count = times_counted(variable, given, several_times(self))
            if not count:
                # Not through cost_flow, which complains of any power that has no lower bound.
                flows.append(charged)
            elif count > 1:
                message = "%s: cost_flow was given %s %d times, and each is charged."
                logging.getLogger("unitops").warning(message, self.name, variable.name, count)
        cover_all_times(self)
        super().cost_process()
        self.initialize()

    def build_process_costs(self) -> None:
        """Add ``annual_cost`` and its two parts."""
        per_year = self.base_currency / units.year
        on_stream = units.convert(self.operating_hours, units.dimensionless)
        running = self.aggregate_variable_operating_cost + sum(self.aggregate_flow_costs.values())
        installed = self.installation_factor * self.aggregate_capital_cost

        def define(name: str, expression: Any, doc: str) -> Any:
            variable = Var(initialize=0.0, units=per_year, doc=doc)
            self.add_component(name, variable)
            self.add_component(f"{name}_equation", Constraint(expr=variable == expression))
            return variable

        capital = define(
            "annual_capital_cost", self.capital_recovery_factor * installed, "Charge on capital"
        )
        operating = define(
            "annual_operating_cost",
            self.aggregate_fixed_operating_cost + on_stream * running,
            "Electricity and any other running costs",
        )
        define("annual_cost", capital + operating, "Total annual cost")

    def initialize(self) -> None:
        """Compute and scale every cost from the units' present values."""
        check_weights(self)
        for costing in self._registered_unit_costing:
            unit = costing.unit_model
            evaluate(costing, unit.solve_record.factors if is_reactor(unit) else self._factors)
        evaluate(self, self._factors)

    def assumptions(self) -> list[str]:
        """The names of the inputs that still have our default."""
        return (["cost_year"] if self.config.cost_year is None else []) + [
            name
            for name, item in INPUTS.items()
            if self.config[name] is None and self.component(name).value == item.default
        ]

    def report(self, ostream: TextIO | None = None) -> None:
        """Print the inputs, the purchase costs, the correlations' ranges and the totals."""
        assumed = self.assumptions()
        inputs = {"cost_year": str(self.config.cost_year or COST_YEAR)}
        for name, item in INPUTS.items():
            inputs[name] = f"{self.component(name).value:g} {item.unit}".strip()
        if len(weights := self.component("period_weight") or {}) > 1:
            inputs["period_weight"] = ", ".join(f"{w.value:.3g}" for w in weights.values())
        lines = [f"{n}: {x}{' (assumed)' if n in assumed else ''}" for n, x in inputs.items()]
        for costing in self._registered_unit_costing:
            if hasattr(costing, "capital_cost"):
                cost = value(units.convert(costing.capital_cost, self.base_currency))
                lines.append(f"{costing.unit_model.name}: {cost:,.0f} USD to purchase")
            for used in getattr(costing, "_correlations", ()):
                spans = [f"{k} {describe_range(*valid[1:])}" for k, valid in used.valid.items()]
                lines.append(f"  {used.name}: {', '.join(spans) or 'range unknown'}")
            if not hasattr(costing, "_correlations"):
                lines.append("  range unknown")
        for name in ("annual_capital_cost", "annual_operating_cost", "annual_cost"):
            if self.component(name) is not None:
                lines.append(f"{name}: {self.component(name).value:,.0f} USD/year")
        print("\n".join(lines), file=ostream or sys.stdout)

    def _refuse_if_totalled(self, unit: Contactor) -> None:
        if self.component("annual_cost") is not None:
            raise InputError(
                f"{unit.name} would be missing from annual_cost. Attach its costing block before "
                "calling cost_process()."
            )
