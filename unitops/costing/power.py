"""The power that costed units draw, and the ways in which it could be charged twice."""

from collections.abc import Iterable, Iterator
from typing import Any

from pyomo.core.expr import identify_variables, replace_expressions
from pyomo.environ import units, value
from pyomo.network import Port

from unitops.protocol import is_reactor


def _is_stock_compressor(unit: Any) -> bool:
    return "compressor" in unit.config and bool(unit.config.compressor)


def powers(costing: Any) -> list[tuple[Any, Any]]:
    """The power of a reactor's compressor or of IDAES's: its variable, and what is charged."""
    unit = costing.unit_model
    if _is_stock_compressor(unit):
        work = unit.work_mechanical[unit.flowsheet().time.first()]
        return [(work, work)]
    return getattr(costing, "_electricity", [])


def times_counted(power: Any, flows: Iterable[Any]) -> int:
    """How many ``flows`` hold all of ``power``: in any unit, in a sum, or over an efficiency.

    One that holds only a share of it, as for auxiliaries, is a further load.
    """
    return sum(_share(power, flow) > 0.999 for flow in flows)


def _share(power: Any, flow: Any) -> float:
    variables = list(identify_variables(flow))
    if not any(variable is power for variable in variables):
        return 0.0
    measure = units.get_units(power)
    in_its_unit = units.convert(flow, measure)
    unset = {id(variable): 1.0 for variable in variables if variable.value is None}
    low, high = (
        value(replace_expressions(in_its_unit, unset | {id(power): x})) for x in (1e3, 2e3)
    )
    return float(high - low) / 1e3


def compressors_before(reactor: Any, package: Any) -> Iterator[Any]:
    """The costed IDAES compressors upstream of a reactor's gas, as far as any other reactor."""
    costed = {id(costing.unit_model) for costing in package._registered_unit_costing}
    ports, seen = [reactor.gas_inlet], set()
    while ports:
        for unit in (arc.source.parent_block() for arc in ports.pop().sources()):
            if id(unit) in seen or is_reactor(unit):
                continue
            seen.add(id(unit))
            if id(unit) in costed and _is_stock_compressor(unit):
                yield unit
            ports += unit.component_data_objects(Port, descend_into=False)
