"""Water washes CO2 out of biogas at 7 bar, and air strips it from the water at 1 atm.

The water goes round: sump, pump, cooler, absorber, stripper, purge. The sizes are illustrative.
"""

import logging

from idaes.core import FlowsheetBlock
from idaes.core.util.initialization import propagate_state
from idaes.models.unit_models import Heater, Mixer, MomentumMixingType, Pump, Separator
from pyomo.environ import ConcreteModel, TransformationFactory, assert_optimal_termination, value
from pyomo.network import Arc

from unitops import BubbleColumn, GasProperties, LiquidProperties, get_solver

GASES = ["CH4", "CO2", "N2", "O2"]
ATMOSPHERE = 101325
TEMPERATURE = 288.15


def add_column(fs, name, gas, flow, pressure, height, holes):
    column = BubbleColumn(
        gas_property_package=fs.gas,
        liquid_property_package=fs.water,
        flow_pattern="countercurrent",
        cells=20,
    )
    fs.add_component(name, column)
    for j in GASES:
        column.gas_inlet.mole_frac_comp[0, j].fix(gas.get(j, 0))
    column.gas_inlet.flow_mol.fix(flow)
    column.gas_inlet.temperature.fix(TEMPERATURE)
    column.pressure_top.fix(pressure)
    column.diameter.fix(0.35)
    column.dispersion_height.fix(height)
    column.sparger_hole_diameter.fix(2e-3)
    column.sparger_holes.fix(holes)


def build():
    m = ConcreteModel()
    fs = m.fs = FlowsheetBlock(dynamic=False)
    fs.gas = GasProperties(components=GASES)
    fs.water = LiquidProperties(solutes=GASES)
    fs.sump = Mixer(
        property_package=fs.water,
        inlet_list=["makeup", "recycle"],
        momentum_mixing_type=MomentumMixingType.none,
    )
    fs.pump = Pump(property_package=fs.water)
    fs.cooler = Heater(property_package=fs.water)
    add_column(fs, "absorber", {"CH4": 0.6, "CO2": 0.4}, 0.3, 7e5, height=10, holes=20)
    fs.absorber.compressor_suction_pressure.fix(ATMOSPHERE + 2e3)  # the digester's, assumed
    add_column(fs, "stripper", {"N2": 0.79, "O2": 0.21}, 0.6, ATMOSPHERE, height=6, holes=150)
    fs.purge = Separator(property_package=fs.water, outlet_list=["waste", "recycle"])
    fs.mixed = Arc(source=fs.sump.outlet, destination=fs.pump.inlet)
    fs.pumped = Arc(source=fs.pump.outlet, destination=fs.cooler.inlet)
    fs.lean = Arc(source=fs.cooler.outlet, destination=fs.absorber.liquid_inlet)
    fs.rich = Arc(source=fs.absorber.liquid_outlet, destination=fs.stripper.liquid_inlet)
    fs.stripped = Arc(source=fs.stripper.liquid_outlet, destination=fs.purge.inlet)
    fs.returned = Arc(source=fs.purge.recycle, destination=fs.sump.recycle)
    TransformationFactory("network.expand_arcs").apply_to(m)

    fs.sump.makeup.flow_vol.fix(9 / 3600)
    fs.sump.makeup.conc_mol_comp.fix(0)
    fs.sump.makeup.temperature.fix(TEMPERATURE)
    fs.sump.makeup.pressure.fix(ATMOSPHERE)
    fs.sump.outlet.pressure.fix(ATMOSPHERE)
    fs.pump.outlet.pressure.fix(7.2e5)
    fs.pump.efficiency_pump.fix(0.7)
    fs.cooler.outlet.temperature.fix(TEMPERATURE)
    fs.purge.split_fraction[0, "waste"].fix(0.02)
    return m


def simulate(m):
    fs = m.fs
    # Once round the loop on fresh water, as at start-up.
    propagate_state(source=fs.sump.makeup, destination=fs.pump.inlet)
    for unit, outflow in (
        (fs.pump, fs.pumped),
        (fs.cooler, fs.lean),
        (fs.absorber, fs.rich),
        (fs.stripper, fs.stripped),
        (fs.purge, fs.returned),
    ):
        unit.initialize()
        propagate_state(outflow)
    # From here on the pump keeps its flow, and the make-up only replaces the purge.
    fs.pump.inlet.flow_vol.fix()
    fs.sump.makeup.flow_vol.unfix()
    assert_optimal_termination(get_solver().solve(m))


def summary(m):
    fs = m.fs
    raw, product = fs.absorber.gas_in[0], fs.absorber.gas_out[0]
    figures = {
        "Methane in the product, %": 100 * product.mole_frac_comp["CH4"],
        "Methane lost, %": 100 * (1 - product.flow_mol_comp["CH4"] / raw.flow_mol_comp["CH4"]),
        "CO2 removed, %": 100 * (1 - product.flow_mol_comp["CO2"] / raw.flow_mol_comp["CO2"]),
        "CO2 in the rich water, mol/m3": fs.absorber.liquid_outlet.conc_mol_comp[0, "CO2"],
        "CO2 in the lean water, mol/m3": fs.absorber.liquid_inlet.conc_mol_comp[0, "CO2"],
        "Circulation, m3/h": 3600 * fs.pump.inlet.flow_vol[0],
        "Make-up, m3/h": 3600 * fs.sump.makeup.flow_vol[0],
        "Pump power, W": fs.pump.work_mechanical[0],
        "Cooler duty, W": fs.cooler.heat_duty[0],
    }
    return {name: value(figure) for name, figure in figures.items()}


def main():
    """Print the result, and return the solved model and its figures."""
    logging.getLogger("idaes.init").setLevel(logging.WARNING)
    logging.getLogger("unitops").setLevel(logging.ERROR)  # The final warnings are printed below.
    m = build()
    simulate(m)
    figures = summary(m)
    for name, figure in figures.items():
        print(f"{name:32}{figure:>10.4g}")
    for column in (m.fs.absorber, m.fs.stripper):
        for warning in column.warnings():
            print(f"Warning, {column.local_name}:", warning.message)
    return m, figures


if __name__ == "__main__":
    main()
