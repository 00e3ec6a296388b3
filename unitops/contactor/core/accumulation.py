"""What the liquid stores in a dynamic model, and its state at the start."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from pyomo.dae import DerivativeVar
from pyomo.environ import units

from unitops.contactor.modelling.declaring import Rule, define, describe
from unitops.errors import InputError
from unitops.properties import to_si
from unitops.text import near_match

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


# IDAES's ``fix_initial_conditions`` looks for the two accumulations by these names.
STORED = {"cell_content": "material_accumulation", "cell_heat": "energy_accumulation"}


def add_store(
    unit: Contactor, name: str, *index: Any, rule: Rule, small_rate: float, **given: Any
) -> None:
    """Add something that a volume of liquid holds, and its derivative in the flowsheet's time."""
    time = unit.flowsheet().time
    define(unit, time, unit.cells, *index, name=name, start=0.0, **given)(rule)
    rate = given["measure"] / unit.flowsheet().time_units
    derivative = DerivativeVar(unit.component(name), wrt=time, initialize=0.0, units=rate)
    unit.add_component(STORED[name], derivative)
    describe(unit, STORED[name], small=small_rate)


def per_second(block: Contactor) -> Any:
    """Turns a rate in the flowsheet's time to SI."""
    time_unit = block.flowsheet().time_units
    return units.convert_value(1, units.s, time_unit) * time_unit / units.s


def stored(block: Contactor, name: str, time: float, cell: int, *index: str) -> Any:
    """The rate at which a cell's liquid stores something, per second."""
    if not block.options.dynamic:
        return 0
    rate = block.component(STORED[name])[(time, cell, *index)] * per_second(block)
    return rate * block.liquid_mode.storing_volume(time, cell)


def initial_variables(unit: Contactor) -> list[Any]:
    """Those of which a user fixes some to set the state at the start."""
    if not unit.options.dynamic:
        return []
    start = unit.flowsheet().time.first()
    names = (*STORED, *STORED.values())
    found = [v for name in names for index, v in unit.component(name).items() if index[0] == start]
    return found + [unit.cell_liquid[start, k].temperature for k in unit.cells]


def fix_initial_state(unit: Contactor, dissolved: Mapping[str, Any], temperature: Any) -> None:
    if not unit.options.dynamic:
        raise InputError(f"{unit.name} is at steady state. Build its flowsheet with dynamic=True.")
    fluids, start = unit.fluids, unit.flowsheet().time.first()
    concentrations = {}
    for name, given in dissolved.items():
        if fluids.volatile.get(name, name) not in fluids.solutes:
            raise InputError(
                f"{name} is not a solute ({', '.join(fluids.solutes)})."
                f"{near_match(name, fluids.solutes)}"
            )
        measure, label = fluids.liquid.amount / units.m**3, f"dissolved[{name!r}]"
        concentrations[fluids.volatile.get(name, name)] = to_si(
            given, measure, label, "zero or positive"
        )
    concentrations = unit.chemistry.with_background(concentrations)
    is_controlled = unit.temperature[start].fixed
    if temperature is not None and is_controlled:
        raise InputError("temperature is fixed at the start already. Give no initial temperature.")
    kelvin = None if temperature is None else to_si(temperature, units.K, "temperature")
    if unit.liquid_mode.keeps_liquid:
        unset = [j for j in fluids.solutes if j not in {*concentrations, *fluids.volatile.values()}]
        unset += ["temperature"] if kelvin is None and not is_controlled else []
        if unset:
            raise InputError(
                f"A batch needs a starting value of {', '.join(unset)}. Give each one."
            )
    start_from(unit, concentrations, kelvin)


def start_from(unit: Contactor, levels: Mapping[str, float], kelvin: float | None) -> None:
    """As ``fix_initial_state``, by the liquid's names, in SI and with the electrolytes' totals."""
    start = unit.flowsheet().time.first()
    concentrations = unit.chemistry.initial_forms(levels, kelvin)
    for variable in initial_variables(unit):
        variable.unfix()
    for (t, k, j), rate in unit.material_accumulation.items():
        if t == start and j in concentrations:
            unit.cell_content[t, k, j].fix(concentrations[j])
        elif t == start:
            rate.fix(0)
    for k in unit.cells:
        if kelvin is None:
            unit.energy_accumulation[start, k].fix(0)
        else:
            unit.cell_liquid[start, k].temperature.fix(kelvin)
