"""The ion pairs of calcium and magnesium, against PHREEQC."""

import math

import pytest
from idaes.core import FlowsheetBlock
from idaes.models.unit_models import Mixer
from pyomo.environ import ConcreteModel, Constraint, assert_optimal_termination, value
from pyomo.util.check_units import assert_units_consistent
from support.phreeqc import SEAWATER, by_phreeqc

from unitops import LiquidProperties, get_solver
from unitops.properties.data.ions import totals_of
from unitops.properties.data.speciation import equilibrium

WATERS = {
    "soft": {"Ca(HCO3)2": 0.2, "MgSO4": 0.05, "NaCl": 0.3},
    "hard": {"Ca(HCO3)2": 2.5, "MgSO4": 1.5, "CO2": 0.5},
    "softened": {"CaCl2": 1, "MgCl2": 2, "Na2CO3": 1.5, "NaOH": 1},
    "lime": {"Ca(OH)2": 15},
    "gypsum": {"CaSO4": 14, "MgSO4": 20, "NaHCO3": 1},
    "mine": {"CaSO4": 10, "H2SO4": 5},
    "medium": {"KH2PO4": 10, "K2HPO4": 10, "MgSO4": 4, "CaCl2": 1},
    "phosphate": {"CaCl2": 5, "Na3PO4": 5},
    "sea": SEAWATER,
    "sour sea": SEAWATER | {"CO2": 2},
    "alkaline sea": SEAWATER | {"NaOH": 2.5},
}
SOLIDS = {"calcite": "Calcite", "gypsum": "Gypsum", "hydroxyapatite": "Hydroxyapatite"}
SLOW = [pytest.param(kelvin, marks=pytest.mark.slow) for kelvin in (298.15, 323.15)]


def state_of(salts, kelvin=298.15):
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.water = LiquidProperties(electrolytes=salts)
    m.fs.state = m.fs.water.build_state_block([0], defined_state=True)
    m.fs.state[0].temperature.fix(kelvin)
    m.fs.state[0].fix_electrolytes()
    return m, m.fs.state[0]


@pytest.mark.parametrize("kelvin", [278.15, *SLOW])
@pytest.mark.parametrize("water", WATERS)
def test_a_state_agrees_with_phreeqc(water, kelvin):
    m, state = state_of(WATERS[water], kelvin)
    for row in m.component_data_objects(Constraint):
        assert value(row.body) == pytest.approx(0, abs=1e-7), row.name
    expected = by_phreeqc(totals_of(WATERS[water]), kelvin)
    assert state.ph.value == pytest.approx(expected["pH"], abs=0.03)
    assert state.ionic_strength.value == pytest.approx(1e3 * expected["mu"], rel=0.03)
    for solid, name in SOLIDS.items():
        if (index := expected[f"si_{name}"]) > -99:
            pairs_of_ions = 4 if solid == "hydroxyapatite" else 1
            found = math.log10(value(state._saturation(solid)))
            assert found == pytest.approx(index, abs=0.05 * pairs_of_ions), solid
    for pair, level in state.conc_mol_pair.items():
        assert value(level) == pytest.approx(1e3 * expected[f"m_{pair}(mol/kgw)"], rel=0.1), pair


def test_a_stock_mixer_of_seawater_and_soda_solves_to_phreeqcs_ph():
    m, _ = state_of(SEAWATER)
    m.fs.mixer = mixer = Mixer(property_package=m.fs.water, inlet_list=["sea", "soda"])
    m.fs.del_component("state")
    for name, salts in ("sea", SEAWATER), ("soda", {"Na2CO3": 2}):
        state = mixer.component(f"{name}_state")[0]
        state.flow_vol.fix(1e-3), state.temperature.fix(298.15), state.pressure.fix(1e5)
        state.fix_electrolytes(salts)
    mixer.initialize()
    assert_optimal_termination(get_solver({"max_iter": 100}).solve(m))
    totals = {j: c / 2 for j, c in totals_of(SEAWATER | {"Na2CO3": 2}).items()}
    assert mixer.mixed_state[0].ph.value == pytest.approx(
        by_phreeqc(totals, 298.15)["pH"], abs=0.03
    )


def test_the_pairs_hold_their_heat():
    """MgSO4 takes 4.55 kcal/mol to form."""
    paired = by_phreeqc({"Mg": 50, "SO4": 50}, 298.15)["m_MgSO4(mol/kgw)"]
    found, _ = equilibrium({"Mg": 50, "SO4": 50}, 298.15)
    assert found.enthalpy() == pytest.approx(1e3 * paired * 4.55 * 4184, rel=0.01)


def test_hydroxide_that_magnesium_holds_is_slow_to_diffuse_and_does_not_react():
    salts = {"MgCl2": 50, "NaOH": 0.1}
    expected = by_phreeqc(totals_of(salts), 298.15)
    free = expected["m_OH-(mol/kgw)"] / 1e-4
    _, state = state_of(salts)
    mixed = free * 5.27e-9 + (1 - free) * 0.705e-9
    assert value(state.speciation.diffusivity("OH-")) == pytest.approx(mixed, rel=0.03)
    gain = state.co2_rate_constant(state.conc_mol_form["OH-"]) - state.co2_rate_constant(0)
    assert value(gain / state.hydroxide_rate_constant()) == pytest.approx(0.1 * free, rel=0.03)


def test_only_a_metal_adds_an_equation_and_none_of_it_changes_nothing():
    salts = {"NaHCO3": 20, "K2HPO4": 5}
    (plain, without), (m, state) = state_of(salts), state_of(salts | {"MgCl2": 0})
    assert (plain.nconstraints(), m.nconstraints()) == (2, 3)
    assert state.ph.value == pytest.approx(without.ph.value, abs=1e-5)
    assert_units_consistent(m)
