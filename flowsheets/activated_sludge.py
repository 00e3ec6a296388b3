"""WaterTAP's activated-sludge benchmark (BSM1), with the least blower power for the same effluent.

Two anoxic tanks, three aerated ones, a clarifier and two recycles. WaterTAP's aerated tanks take a
given kLa. Here they are basins with membrane diffusers, so each oxygen level has an air flow and a
power. The feed, volumes, splits and first oxygen levels are those of WaterTAP's ASM1_flowsheet.
The depth and the alpha factor are assumed, and the basins are far wider than the correlations'
columns. Needs the extra `watertap`.
"""

import logging
from itertools import pairwise

from idaes.core import FlowsheetBlock
from idaes.core.util.initialization import propagate_state
from idaes.core.util.scaling import calculate_scaling_factors, set_scaling_factor
from idaes.models.unit_models import CSTR, Feed, Mixer, MomentumMixingType, Separator, SplittingType
from pyomo.environ import (
    ConcreteModel,
    Constraint,
    Objective,
    TransformationFactory,
    Var,
    assert_optimal_termination,
    value,
)
from pyomo.network import Arc
from watertap.property_models.unit_specific.activated_sludge.asm1_properties import (
    ASM1ParameterBlock,
)
from watertap.property_models.unit_specific.activated_sludge.asm1_reactions import (
    ASM1ReactionParameterBlock,
)

from unitops import BubbleColumn, GasProperties, get_solver

FLOW = 18446 / 86400  # m3/s
SEWAGE = {  # mg/L
    **{"S_I": 30, "S_S": 69.5, "S_O": 0, "S_NO": 0, "S_NH": 31.56, "S_ND": 6.95},
    **{"X_I": 51.2, "X_S": 202.32, "X_BH": 28.17, "X_BA": 0, "X_P": 0, "X_ND": 10.59},
}
# A rough first guess of the mixed liquor. Without nitrifiers in it, none would ever grow.
LIQUOR = {
    **{"S_I": 30, "S_S": 15, "S_O": 0.4, "S_NO": 8, "S_NH": 8, "S_ND": 2},
    **{"X_I": 1150, "X_S": 90, "X_BH": 2550, "X_BA": 150, "X_P": 450, "X_ND": 6},
}
OXYGEN = {"R3": 1.72, "R4": 2.43, "R5": 0.449}  # mg/L


def basins(m):
    return [m.fs.component(name) for name in OXYGEN]


def build(cells=2):
    m = ConcreteModel()
    fs = m.fs = FlowsheetBlock(dynamic=False)
    fs.air = GasProperties(components=["N2", "O2"])
    fs.sludge = sludge = ASM1ParameterBlock()
    fs.kinetics = ASM1ReactionParameterBlock(property_package=sludge)
    fs.feed = Feed(property_package=sludge)
    fs.mixer = Mixer(
        property_package=sludge,
        inlet_list=["sewage", "liquor", "sludge"],
        momentum_mixing_type=MomentumMixingType.none,
    )
    fs.R1 = CSTR(property_package=sludge, reaction_package=fs.kinetics)
    fs.R2 = CSTR(property_package=sludge, reaction_package=fs.kinetics)
    for name in OXYGEN:
        basin = BubbleColumn(
            gas_property_package=fs.air,
            liquid_property_package=sludge,
            reaction_package=fs.kinetics,
            species_map={"O2": "S_O"},
            assume_water=True,  # ASM1 has no viscosity, surface tension, solubility or diffusivity.
            sparger_type="membrane",
            flow_pattern="countercurrent",  # The liquor enters at the surface, with no pump.
            cells=cells,
        )
        fs.add_component(name, basin)
    fs.splitter = Separator(property_package=sludge, outlet_list=["recycle", "onward"])
    fs.clarifier = Separator(
        property_package=sludge,
        outlet_list=["underflow", "effluent"],
        split_basis=SplittingType.componentFlow,
    )
    fs.purge = Separator(property_package=sludge, outlet_list=["recycle", "waste"])

    streams = [
        (fs.feed.outlet, fs.mixer.sewage),
        (fs.mixer.outlet, fs.R1.inlet),
        (fs.R1.outlet, fs.R2.inlet),
        (fs.R2.outlet, fs.R3.liquid_inlet),
        *((a.liquid_outlet, b.liquid_inlet) for a, b in pairwise(basins(m))),
        (fs.R5.liquid_outlet, fs.splitter.inlet),
        (fs.splitter.onward, fs.clarifier.inlet),
        (fs.clarifier.underflow, fs.purge.inlet),
        (fs.splitter.recycle, fs.mixer.liquor),
        (fs.purge.recycle, fs.mixer.sludge),
    ]
    fs.stream = Arc(range(len(streams)), rule=lambda _, i: streams[i], directed=True)
    TransformationFactory("network.expand_arcs").apply_to(m)
    specify(m)
    scale(m)
    return m


def specify(m):
    fs = m.fs
    set_stream(fs.feed.outlet, FLOW, SEWAGE, alkalinity=7e-3)
    fs.feed.outlet.fix()
    fs.mixer.outlet.pressure.fix(101325)
    fs.R1.volume.fix(1000)
    fs.R2.volume.fix(1000)
    for basin in basins(m):
        basin.gas_inlet.mole_frac_comp[0, "N2"].fix(0.79)
        basin.gas_inlet.mole_frac_comp[0, "O2"].fix(0.21)
        basin.gas_inlet.temperature.fix(298.15)
        basin.liquid_volume.fix(1333)
        basin.pressure_top.fix(101325)
        basin.clear_liquid_height.fix(5)  # These two are assumed. Measure your own.
        basin.alpha_factor.fix(0.6)
        basin.dissolved[0, "S_O"].fix(OXYGEN[basin.local_name] / 1e3)
    fs.splitter.split_fraction[0, "recycle"].fix(0.6)
    for j in fs.sludge.component_list:
        share = 0.00187 if j.startswith("X_") else 0.48956
        fs.clarifier.split_fraction[0, "effluent", j].fix(share)
    fs.purge.split_fraction[0, "recycle"].fix(0.97955)


def set_stream(port, flow, milligrams, alkalinity):
    port.flow_vol[0].value, port.alkalinity[0].value = flow, alkalinity
    port.temperature[0].value, port.pressure[0].value = 298.15, 101325
    for j, level in milligrams.items():
        port.conc_mass_comp[0, j].value = level / 1e3


def scale(m):
    """As in any WaterTAP flowsheet. The basins scale the rest of themselves when initialised."""
    factors = {"flow_vol": 1, "temperature": 1e-2, "pressure": 1e-5, "conc_mass_comp": 1e2}
    for variable in m.fs.component_data_objects(Var):
        if factor := factors.get(variable.parent_component().local_name):
            set_scaling_factor(variable, factor)
    calculate_scaling_factors(m.fs)


def solve(m):
    """One pass from a guess of the first tank's feed, and then all equations at once."""
    fs = m.fs
    set_stream(fs.R1.inlet, 5 * FLOW, LIQUOR, alkalinity=5e-3)
    propagate_state(fs.stream[0])
    for unit in (fs.R1, fs.R2, *basins(m), fs.splitter, fs.clarifier, fs.purge, fs.mixer):
        unit.initialize()
        for stream in fs.stream.values():
            if stream.source.parent_block() is unit:
                propagate_state(stream)
    assert_optimal_termination(get_solver().solve(m))


def minimise_power(m):
    """Vary the oxygen levels and the recycle of liquor, whose pump is not counted.

    The effluent may gain neither ammonium nor dissolved nitrogen.
    """
    fs, effluent = m.fs, m.fs.clarifier.effluent.conc_mass_comp
    ammonium = 1e3 * effluent[0, "S_NH"]
    nitrogen = 1e3 * sum(effluent[0, j] for j in ("S_NH", "S_NO", "S_ND"))
    fs.ammonium_limit = Constraint(expr=ammonium <= value(ammonium))
    fs.nitrogen_limit = Constraint(expr=nitrogen <= value(nitrogen))
    for basin in basins(m):
        oxygen = basin.dissolved[0, "S_O"]
        oxygen.unfix()
        oxygen.bounds = (0.2e-3, 4e-3)
    recycle = fs.splitter.split_fraction[0, "recycle"]
    recycle.unfix()
    recycle.bounds = (0.3, 0.75)
    fs.power = Objective(expr=sum(basin.compressor_power[0] for basin in basins(m)) / 1e3)
    assert_optimal_termination(get_solver().solve(m))


def figures(m):
    found, effluent = {}, m.fs.clarifier.effluent.conc_mass_comp
    for basin in basins(m):
        results, name = basin.results(), basin.local_name
        found[f"{name} oxygen, mg/L"] = results["dissolved[S_O]"] * 1e3
        found[f"{name} air, m3/h"] = results["gas_volume_flow"] * 3600
        found[f"{name} kLa, 1/h"] = results["kla_liquid[O2]"] * 3600
    power = sum(value(basin.compressor_power[0]) for basin in basins(m)) / 1e3
    return found | {
        "Share of liquor recycled": value(m.fs.splitter.split_fraction[0, "recycle"]),
        "Ammonium out, mg N/L": value(effluent[0, "S_NH"]) * 1e3,
        "Nitrate out, mg N/L": value(effluent[0, "S_NO"]) * 1e3,
        "Blower power, kW": power,
        "Aeration energy, kWh/m3": power / (FLOW * 3600),
    }


def main():
    for name in ("idaes", "idaes.init", "unitops"):  # The warnings are printed below.
        logging.getLogger(name).setLevel(logging.ERROR)
    m = build()
    solve(m)
    first = figures(m)
    minimise_power(m)
    best = figures(m)
    print(f"{'':26}{'Benchmark':>10}{'Optimised':>10}")
    for name in first:
        print(f"{name:26}{first[name]:10.4g}{best[name]:10.4g}")
    for basin in basins(m):
        for warning in basin.warnings():
            print(f"Warning, {basin.local_name}: {warning.message}")
    return first, best


if __name__ == "__main__":
    main()
