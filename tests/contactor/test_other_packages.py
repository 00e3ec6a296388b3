"""Reactors with IDAES's and WaterTAP's own property packages."""

import copy

import pytest
from idaes.core import Component, FlowsheetBlock, LiquidPhase, VaporPhase
from idaes.models.properties.examples.saponification_reactions import (
    SaponificationReactionParameterBlock,
)
from idaes.models.properties.examples.saponification_thermo import SaponificationParameterBlock
from idaes.models.properties.modular_properties import GenericParameterBlock
from idaes.models.properties.modular_properties.base.generic_reaction import (
    ConcentrationForm,
    GenericReactionParameterBlock,
)
from idaes.models.properties.modular_properties.eos.ideal import Ideal
from idaes.models.properties.modular_properties.examples import BT_ideal
from idaes.models.properties.modular_properties.phase_equil.henry import ConstantH, HenryType
from idaes.models.properties.modular_properties.pure import ConstantProperties
from idaes.models.properties.modular_properties.reactions.dh_rxn import constant_dh_rxn
from idaes.models.properties.modular_properties.reactions.equilibrium_constant import ConstantKeq
from idaes.models.properties.modular_properties.reactions.equilibrium_forms import power_law_equil
from idaes.models.properties.modular_properties.state_definitions import FcTP, FpcTP, FTPx
from idaes.models.unit_models import CSTR
from pyomo.environ import ConcreteModel, assert_optimal_termination, units, value
from pyomo.util.check_units import assert_units_consistent
from support.designs import DESIGNS, solved

import unitops
from unitops import GasComponent, GasProperties, InputError, LiquidProperties, Solute, get_solver

CONSTANT = ConstantProperties.Constant
SI = {"time": units.s, "length": units.m, "mass": units.kg, "amount": units.mol}
ODD = {"time": units.hour, "length": units.m, "mass": units.g, "amount": units.kmol}
MOLAR = units.J / units.mol
# Per species: kg/mol, and the enthalpies of formation as a gas and dissolved.
SPECIES = {"CO2": (0.0440095, -393.5e3, -413.5e3), "N2": (0.0280134, 0, 0)}
SPECIES |= {"H2O": (0.018, 0, -285.8e3), "A": (0.05, 0, -1e5), "B": (0.05, 0, -1.1e5)}
HENRY, MOLARITY = 3.3e-4, 1000 / 0.018
TRANSPORT = {"viscosity": 1e-3, "surface_tension": 0.07, "diffusivity": {"CO2": 2e-9}}


def _modular(names, phase, state=FTPx, base=SI, henry=None):
    """An ideal package of one phase, with constant properties."""
    tag, components = phase.lower().replace("vap", "ig"), {}
    for j in names:
        mass, *formation = SPECIES[j]
        data = {
            "mw": (mass, units.kg / units.mol),
            f"cp_mol_{tag}_comp_coeff": (75.0 if phase == "Liq" else 33.0, MOLAR / units.K),
            f"enth_mol_form_{tag}_comp_ref": (formation[phase == "Liq"], MOLAR),
        }
        methods = {f"enth_mol_{tag}_comp": CONSTANT, f"cp_mol_{tag}_comp": CONSTANT}
        if phase == "Liq":
            data["dens_mol_liq_comp_coeff"] = (MOLARITY, units.mol / units.m**3)
            methods["dens_mol_liq_comp"] = CONSTANT
        if henry and j == "CO2":
            methods["henry_component"] = {"Liq": {"method": ConstantH, "type": henry[0]}}
            data["henry_ref"] = {"Liq": henry[1][0]}
        components[j] = {"type": Component, **methods, "parameter_data": data}
    kind = LiquidPhase if phase == "Liq" else VaporPhase
    return GenericParameterBlock(
        components=components,
        phases={phase: {"type": kind, "equation_of_state": Ideal}},
        base_units={**base, "temperature": units.K},
        state_definition=state,
        pressure_ref=(101325, units.Pa),
        temperature_ref=(298.15, units.K),
    )


def _feed(state, flows, temperature, pressure=None):
    """Fix a state of any kind to molar flows."""
    variables, total = state.define_state_vars(), sum(flows.values())
    for j, flow in flows.items():
        if "mole_frac_comp" in variables:
            state.flow_mol.fix(total * units.mol / units.s)
            state.mole_frac_comp[j].fix(flow / total)
        elif "flow_mol_comp" in variables:
            state.flow_mol_comp[j].fix(flow * units.mol / units.s)
        elif "flow_mol_phase_comp" in variables:
            state.flow_mol_phase_comp[state.phase_list.first(), j].fix(flow * units.mol / units.s)
        elif j != "H2O":
            state.flow_vol.fix(total / MOLARITY)
            state.conc_mol_comp[j].fix(flow / total * MOLARITY)
    state.temperature.fix(temperature)
    if pressure:
        state.pressure.fix(pressure * units.Pa)


def _reactor(gas, liquid, kind="BubbleColumn", reactions=None, **options):
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.gas, m.fs.liquid = gas, liquid
    if reactions:
        m.fs.reactions = options["reaction_package"] = reactions(m.fs.liquid)
    m.fs.reactor = reactor = getattr(unitops, kind)(
        gas_property_package=m.fs.gas, liquid_property_package=m.fs.liquid, **{"cells": 3} | options
    )
    for name, number in DESIGNS[kind].values.items():
        reactor.component(name).fix(number)
    reactor.sparger_hole_diameter.fix(2e-3)
    reactor.sparger_holes.fix(40)
    reactor.pressure_top.fix(101325)
    return m, reactor


def _liquid_flow(kind):
    return DESIGNS[kind].liquid_velocity * 0.07


def _absorb(gas, liquid, kind="BubbleColumn", **options):
    m, reactor = _reactor(gas, liquid, kind, **options)
    _feed(reactor.gas_in[0], {"CO2": 0.05, "N2": 0.1}, 298.15)
    _feed(reactor.liquid_in[0], {"H2O": _liquid_flow(kind) * MOLARITY, "CO2": 1e-8}, 298.15, 101325)
    reactor.initialize()
    assert_optimal_termination(get_solver().solve(m))
    r = reactor.results()
    return m, [r["transfer_rate[CO2]"], r["gas_holdup"], r["temperature"] - 298.15]


def _our_gas():
    return GasProperties(components={j: GasComponent(heat_capacity=33.0) for j in ("CO2", "N2")})


def _our_liquid():
    solute = Solute(None, HENRY, 0, diffusivity=2e-9, heat_of_absorption=2e4)
    return LiquidProperties(
        solutes={"CO2": solute},
        density=1000,
        viscosity=1e-3,
        surface_tension=0.07,
        heat_capacity=75 / 0.018,
    )


@pytest.mark.parametrize(
    ("kind", "state", "base"),
    [(kind, FTPx, SI) for kind in DESIGNS]
    + [("BubbleColumn", FcTP, ODD), ("BubbleColumn", FpcTP, SI)],
    ids=lambda x: getattr(x, "__name__", "")[-5:] or None,
)
def test_modular_packages_give_what_ours_give_for_the_same_fluids(kind, state, base):
    gas, liquid = (
        _modular(n, p, state, base) for n, p in ((["CO2", "N2"], "Vap"), (["H2O", "CO2"], "Liq"))
    )
    data = TRANSPORT | {"henry": {"CO2": HENRY}, "vapor_pressure": 3170.0}
    m, theirs = _absorb(gas, liquid, kind, property_data=data)
    assert theirs == pytest.approx(_absorb(_our_gas(), _our_liquid(), kind)[1], rel=0.02)
    assert_units_consistent(m.fs.reactor)
    # With enthalpies of formation on both sides, the ports' enthalpies balance by themselves.
    reactor = m.fs.reactor
    flows = [
        sign * value(units.convert(block[0].get_enthalpy_flow_terms(phase), units.W))
        for block, phase, sign in (
            (reactor.gas_in, "Vap", 1),
            (reactor.gas_out, "Vap", -1),
            (reactor.liquid_in, "Liq", 1),
            (reactor.liquid_out, "Liq", -1),
        )
    ]
    assert abs(sum(flows)) < 1e-8 * max(map(abs, flows))


def test_a_package_without_a_vapour_pressure_has_dry_bubbles_and_says_so():
    def absorb(**data):
        gas, liquid = _modular(["CO2", "N2"], "Vap"), _modular(["H2O", "CO2"], "Liq")
        data |= TRANSPORT | {"henry": {"CO2": HENRY}}
        m, results = _absorb(gas, liquid, cells=1, property_data=data)
        return results, [w.message for w in m.fs.reactor.warnings() if w.name == "dry_gas"]

    (unknown, told), (none, silence) = absorb(), absorb(vapor_pressure=0.0)
    assert unknown == pytest.approx(none, rel=1e-6)
    assert "vapor_pressure in property_data" in told[0] and not silence


def test_packages_with_different_datums_do_not_invent_heat():
    ours = _absorb(_our_gas(), _our_liquid())[1]
    assert _absorb(_modular(["CO2", "N2"], "Vap"), _our_liquid())[1] == pytest.approx(
        ours, rel=1e-3
    )
    with pytest.raises(InputError, match="heat_of_absorption of CO2"):
        data = TRANSPORT | {"henry": {"CO2": HENRY}}
        _absorb(_our_gas(), _modular(["H2O", "CO2"], "Liq"), property_data=data)


@pytest.mark.parametrize(
    "henry",
    [
        (HenryType.Hcp, (HENRY, units.mol / units.m**3 / units.Pa)),
        (HenryType.Kpc, (1 / HENRY, units.Pa * units.m**3 / units.mol)),
        (HenryType.Hxp, (HENRY / MOLARITY, units.Pa**-1)),
        (HenryType.Kpx, (MOLARITY / HENRY, units.Pa)),
    ],
    ids=lambda henry: henry[0].name,
)
def test_each_convention_of_henrys_constant_gives_the_same_solubility(henry):
    liquid = _modular(["H2O", "CO2"], "Liq", henry=henry)
    m, _ = _absorb(_modular(["CO2", "N2"], "Vap"), liquid, property_data=TRANSPORT, cells=1)
    cell = m.fs.reactor.profiles().iloc[0]
    expected = HENRY * cell["pressure"] * cell["gas_mole_fraction[CO2]"]
    assert value(m.fs.reactor.cell_saturation[0, 1, "CO2"]) == pytest.approx(expected)


def test_all_that_is_missing_is_named_at_once():
    with pytest.raises(InputError) as caught:
        _reactor(_modular(["CO2", "N2"], "Vap"), _modular(["H2O", "CO2"], "Liq"))
    for words in ("henry of CO2", "diffusivity of CO2", "surface_tension", "viscosity"):
        assert words in str(caught.value)
    assert "property_data=" in str(caught.value)


def test_missing_properties_and_a_wrong_name_are_refused():
    with pytest.raises(InputError, match="do not give: surface_tension"):
        _reactor(_our_gas(), GenericParameterBlock(**copy.copy(BT_ideal.configuration)))
    with pytest.raises(InputError, match="species_map names 'C02'.*has CO2, N2"):
        _reactor(_our_gas(), _our_liquid(), species_map={"C02": "CO2"})


def test_an_equilibrium_reaction_holds_in_every_cell_and_gives_its_heat():
    def isomerisation(liquid):
        reaction = {
            "stoichiometry": {("Liq", "A"): -1, ("Liq", "B"): 1},
            "heat_of_reaction": constant_dh_rxn,
            "equilibrium_constant": ConstantKeq,
            "equilibrium_form": power_law_equil,
            "concentration_form": ConcentrationForm.moleFraction,
            "parameter_data": {"dh_rxn_ref": -1e4, "k_eq_ref": 3.0},
        }
        return GenericReactionParameterBlock(
            property_package=liquid,
            base_units=SI | {"temperature": units.K},
            equilibrium_reactions={"swap": reaction},
        )

    liquid = _modular(["H2O", "A", "B"], "Liq")
    m, reactor = _reactor(_our_gas(), liquid, reactions=isomerisation, assume_water=True)
    _feed(reactor.gas_in[0], {"CO2": 1e-4, "N2": 1e-4}, 298.15)
    _feed(reactor.liquid_in[0], {"H2O": 19, "A": 0.9, "B": 0.1}, 298.15, 101325)
    reactor.initialize()
    assert value(reactor.liquid_out[0].flow_mol_comp["B"]) == pytest.approx(0.75)
    rise = value(reactor.liquid_outlet.temperature[0]) - 298.15
    assert rise == pytest.approx(0.65 * 1e4 / (20 * 75), rel=1e-3)


def _saponification_feed(port, flow):
    port.flow_vol.fix(flow)
    port.conc_mol_comp.fix(0)
    for j, concentration in {"H2O": 55388.0, "NaOH": 100.0, "EthylAcetate": 100.0}.items():
        port.conc_mol_comp[0, j].fix(concentration)
    port.temperature.fix(303.15)
    port.pressure.fix(2e5)


@pytest.mark.parametrize("kind", DESIGNS)
def test_saponification_converts_at_least_as_much_as_the_stock_cstr(kind):
    def reactions(liquid):
        return SaponificationReactionParameterBlock(property_package=liquid)

    gas, liquid = GasProperties(components=["N2"]), SaponificationParameterBlock()
    m, reactor = _reactor(gas, liquid, kind, reactions, cells=1, assume_water=True)
    _feed(reactor.gas_in[0], {"N2": 0.1}, 303.15)
    _saponification_feed(reactor.liquid_inlet, _liquid_flow(kind))
    reactor.initialize()
    assert_units_consistent(reactor)
    m.fs.tank = tank = CSTR(
        property_package=liquid, reaction_package=m.fs.reactions, has_heat_of_reaction=True
    )
    _saponification_feed(tank.inlet, _liquid_flow(kind))
    tank.volume.fix(reactor.results()["liquid_volume"])
    tank.initialize()
    ours, stock = (
        [value(port.conc_mol_comp[0, "NaOH"]), value(port.temperature[0]) - 303.15]
        for port in (reactor.liquid_outlet, tank.outlet)
    )
    if len(reactor.cells) == 1:
        assert ours == pytest.approx(stock, rel=5e-3)
    elif len(reactor.aerated_cells) == 1:
        # The feed enters and leaves the one riser cell, so the downcomer is worth a little less.
        assert stock[0] < ours[0] < 1.15 * stock[0]
    else:
        assert 0 < ours[0] < stock[0]


@pytest.mark.parametrize("kind", DESIGNS)
def test_asm1_takes_up_the_oxygen_that_leaves_the_gas(kind):
    from watertap.property_models.unit_specific.activated_sludge import (
        asm1_properties,
        asm1_reactions,
    )

    def reactions(liquid):
        return asm1_reactions.ASM1ReactionParameterBlock(property_package=liquid)

    gas, liquid = GasProperties(components=["N2", "O2"]), asm1_properties.ASM1ParameterBlock()
    options = {"species_map": {"O2": "S_O"}, "assume_water": True, "cells": 2}
    m, reactor = _reactor(gas, liquid, kind, reactions, **options)
    _feed(reactor.gas_in[0], {"N2": 0.079, "O2": 0.021}, 293.15)
    feed = reactor.liquid_inlet
    feed.conc_mass_comp.fix(1e-3)
    for j, kilograms in {"S_S": 0.07, "X_S": 0.2, "X_BH": 2.5, "X_BA": 0.15, "S_NH": 0.03}.items():
        feed.conc_mass_comp[0, j].fix(kilograms)
    for variable, number in (
        (feed.flow_vol, _liquid_flow(kind)),
        (feed.alkalinity, 7e-3),
        (feed.temperature, 293.15),
        (feed.pressure, 2e5),
    ):
        variable.fix(number)
    reactor.initialize()
    assert_optimal_termination(get_solver().solve(m))
    assert_units_consistent(reactor)

    def demand(state):
        """Oxygen demand: organics, less oxygen, and 4.57 for nitrogen that can still oxidise."""
        c = state.conc_mass_comp
        return value(state.flow_vol * (state.COD - c["S_O"] - 4.57 * c["S_NO"]))

    denitrified = 1.71 * value(reactor.reaction_extent[0, "R2"]) * (1 - 0.67) / (2.86 * 0.67)
    absorbed = value(reactor.transfer_rate[0, "O2"]) * 0.0319988
    removed = demand(reactor.liquid_in[0]) - demand(reactor.liquid_out[0])
    assert removed + denitrified == pytest.approx(absorbed, rel=1e-4)
    assert 1e-3 < value(reactor.dissolved[0, "S_O"]) < 0.011


def test_data_on_the_reactor_take_the_place_of_the_packages():
    given = solved(property_data={"viscosity": 5 * units.mPa * units.s}).results()
    assert given == pytest.approx(solved(liquid={"viscosity": 5e-3}).results())
    with pytest.raises(InputError, match="Did you mean viscosity"):
        solved(property_data={"viscocity": 1e-3})
