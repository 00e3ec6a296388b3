"""State blocks and ports, and the equations that tie them to the cells."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from pyomo.environ import Set, units

from unitops.contactor.modelling.declaring import add_step, balance
from unitops.errors import InputError
from unitops.properties.readers import BASIS_FLOW, Fluids

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


def add_states(unit: Contactor) -> None:
    options, time = unit.options, unit.flowsheet().time

    def package_of(phase: str) -> Any:
        package = options.package(f"{phase}_property")
        if package is None:
            raise InputError(
                f"{unit.name} needs a {phase}_property_package, such as "
                f"unitops.{phase.capitalize()}Properties()."
            )
        if getattr(package, "has_inherent_reactions", False):
            raise InputError(
                f"{phase}_property_package ({package.name}) has inherent reactions, which a "
                "reactor cannot take. Move them to a reaction_package, as equilibrium reactions."
            )
        if len(package.phase_list) == 1:
            return package
        from unitops.properties.readers import add_one_phase

        return add_one_phase(unit, f"_{phase}_side", package, phase)

    packages = {phase: package_of(phase) for phase in ("gas", "liquid")}

    def add(name: str, phase: str, *index: Any, defined: bool = False) -> Any:
        package = packages[phase]
        arguments: dict[str, Any] = {"defined_state": defined, "has_phase_equilibrium": False}
        if not index and package is not options.package(f"{phase}_property"):
            arguments["port"] = "inlet" if defined else "outlet"
        if name == "cell_liquid":
            arguments |= unit.chemistry.cell_state_arguments()
        arguments.update(options.package_arguments(f"{phase}_property"))
        unit.add_component(name, package.build_state_block(time, *index, **arguments))
        return unit.component(name)

    unit.add_port("gas_inlet", add("gas_in", "gas", defined=True), doc="Gas feed")
    unit.add_port("gas_outlet", add("gas_out", "gas"), doc="Gas leaving at the top")
    unit.liquid_mode.add_ports(add)
    add("cell_gas", "gas", unit.aerated_cells)
    add("cell_liquid", "liquid", unit.cells)
    unit.fluids = Fluids(unit, unit.gas_in[time.first()], unit.cell_liquid[time.first(), 1])

    @contextmanager
    def spare_state(phase: str) -> Iterator[Any]:
        try:
            yield add("_spare_state", phase, [1])[time.first(), 1]
        finally:
            unit.del_component("_spare_state")

    unit.fluids.read_datums(spare_state)


def add_cell_conditions(unit: Contactor) -> None:
    time, fluids = unit.flowsheet().time, unit.fluids
    unit.volatile_species = Set(initialize=list(fluids.volatile), dimen=1)
    unit.solutes = Set(initialize=fluids.solutes, dimen=1)
    unit.held_solutes = Set(initialize=unit.liquid_mode.held_solutes(), dimen=1)

    @unit.Expression(time, unit.cells)
    def cell_temperature(b: Contactor, t: float, k: int) -> Any:
        return b.fluids.liquid.temperature(b.cell_liquid[t, k])

    @unit.Expression(
        time, unit.cells, [*fluids.liquid.components, *unit.chemistry.kinetic_species()]
    )
    def cell_concentration(b: Contactor, t: float, k: int, j: str) -> Any:
        return b.fluids.liquid.concentration(b.cell_liquid[t, k], j)

    # The check for boiling asks for it after the solve, too late for a package to add a constraint.
    top = unit.aerated_cells.last()
    if not fluids.liquid.is_built_in:
        if fluids.offered("vapor_pressure", unit.cell_liquid[time.first(), top]) is None:
            return

        @unit.Expression(time)
        def _top_vapor_pressure(b: Contactor, t: float) -> Any:
            return b.fluids.bulk("vapor_pressure", b.cell_liquid[t, top])


def liquid_outlet_pressure(block: Contactor, time: float) -> Any:
    return (block.pressure_top if block.flow_path.is_cocurrent else block.pressure_bottom)[time]


def tie_cell_states(unit: Contactor) -> None:
    time = unit.flowsheet().time

    @unit.Constraint(time, unit.aerated_cells)
    def cell_gas_pressure_equation(b: Contactor, t: float, k: int) -> Any:
        return b.fluids.gas.pressure(b.cell_gas[t, k]) == b.cell_pressure[t, k]

    @unit.Constraint(time, unit.aerated_cells)
    def cell_gas_temperature_equation(b: Contactor, t: float, k: int) -> Any:
        return b.fluids.gas.temperature(b.cell_gas[t, k]) == b.cell_temperature[t, k]

    @unit.Constraint(time, unit.cells)
    def cell_liquid_pressure_equation(b: Contactor, t: float, k: int) -> Any:
        # Not the local one: an enthalpy with a term in pressure would cool liquid as it sinks.
        return b.fluids.liquid.pressure(b.cell_liquid[t, k]) == liquid_outlet_pressure(b, t)

    @balance(unit, time, unit.cells)
    def cell_liquid_basis_equation(b: Contactor, t: float, k: int) -> Any:
        liquid, state = b.fluids.liquid, b.cell_liquid[t, k]
        if "flow_vol" in state.define_state_vars():
            return liquid.volume_flow(state) == BASIS_FLOW
        return sum(liquid.flow(state, j) for j in liquid.components) == 1 * liquid.amount / units.s

    add_step(unit, ["cell_liquid.flow"], ["cell_liquid_basis_equation"])
    add_step(unit, ["cell_gas.pressure"], ["cell_gas_pressure_equation"])
    add_step(unit, ["cell_gas.temperature"], ["cell_gas_temperature_equation"])
    add_step(unit, ["cell_liquid.pressure"], ["cell_liquid_pressure_equation"])


def add_gas_outlet(unit: Contactor) -> None:
    time, top = unit.flowsheet().time, unit.aerated_cells.last()

    @balance(unit, time, unit.fluids.gas.components)
    def gas_outlet_flow_equation(b: Contactor, t: float, j: str) -> Any:
        return b.gas_feed.outlet_equation(t, j)

    @balance(unit, time)
    def gas_outlet_temperature_equation(b: Contactor, t: float) -> Any:
        return b.fluids.gas.temperature(b.gas_out[t]) == b.cell_temperature[t, top]

    @balance(unit, time)
    def gas_outlet_pressure_equation(b: Contactor, t: float) -> Any:
        b.fluids.gas.build_port_properties(b.gas_out[t])
        return b.fluids.gas.pressure(b.gas_out[t]) == b.pressure_top[t]

    add_step(unit, ["gas_out.pressure"], ["gas_outlet_pressure_equation"])
