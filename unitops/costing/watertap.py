"""A reactor's costs in WaterTAP's costing packages."""

from functools import partial
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.environ import Block, units

from unitops.costing.flowsheet import WALL_INPUTS, add_inputs
from unitops.costing.loads import cover_all_times
from unitops.costing.power import powers
from unitops.costing.purchase import add_purchase_costs
from unitops.costing.values import MEAN, PEAK, evaluate


def cost_in_watertap(blk: Any, **options: Any) -> None:
    """Cost a reactor with the options of ``ReactorCosting.cost_reactor``.

    The purchase cost is installed by the package's factor ``TPEC``, and the compressor's power is
    charged as electricity. The wall's assumed inputs are on the package's ``gas_liquid_reactor``.
    """
    package = blk.costing_package
    if package.component("gas_liquid_reactor") is None:
        package.gas_liquid_reactor = Block()
        add_inputs(package.gas_liquid_reactor, dict.fromkeys(WALL_INPUTS), package.base_currency)
        if len(blk.unit_model.flowsheet().time) > 1:
            # WaterTAP prices its own units at the first time, and has no hook before its sums.
            package.aggregate_costs = partial(_aggregate_costs, package)
            package.initialize = partial(_initialize, package, ComponentMap())
    add_purchase_costs(blk, package.gas_liquid_reactor, package.TPEC, **options)
    package.add_cost_factor(blk, "TPEC")
    for _, power in powers(blk):
        # It is positive already, which IDAES cannot prove and would warn of.
        package.cost_flow(units.convert(abs(power), units.kW), "electricity")


def _aggregate_costs(package: Any) -> None:
    cover_all_times(package)
    type(package).aggregate_costs(package)


def _initialize(package: Any, factors: Any) -> None:
    for block in (*package._registered_unit_costing, package):
        evaluate(block, factors, only=(PEAK, MEAN))
    type(package).initialize(package)
