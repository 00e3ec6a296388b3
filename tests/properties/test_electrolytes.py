"""The pH of solutions against PHREEQC, and electrolytes in IDAES's own units."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from idaes.core import FlowsheetBlock
from idaes.models.unit_models import Mixer
from pyomo.environ import ConcreteModel, assert_optimal_termination, value
from support.phreeqc import by_phreeqc

from unitops import InputError, LiquidProperties, get_solver
from unitops.properties.data.ions import totals_of
from unitops.properties.data.speciation import equilibrium


@pytest.mark.parametrize("kelvin", [283.15, 298.15, 323.15])
@pytest.mark.parametrize(
    "salts",
    [
        {"HCl": 1},
        {"CO2": 30},
        {"NaOH": 31.2},
        {"NaOH": 100},
        {"NaHCO3": 50},
        {"NaHCO3": 50, "Na2CO3": 50},
        {"NaHCO3": 2, "NaCl": 300},
        {"NH3": 20},
        {"NH4Cl": 50, "NH3": 50},
        {"H2S": 5, "NaOH": 2},
        {"KH2PO4": 20, "K2HPO4": 20},
        {"H2SO4": 10},
    ],
    ids=str,
)
def test_the_ph_agrees_with_phreeqc(salts, kelvin):
    totals = totals_of(salts)
    expected = pytest.approx(by_phreeqc(totals, kelvin)["pH"], abs=0.06 if kelvin < 300 else 0.1)
    assert equilibrium(totals, kelvin)[0].ph == expected


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.dictionaries(st.sampled_from(["NaOH", "HCl", "CO2", "NH3", "H2S"]), st.floats(0, 500)))
def test_any_solution_is_neutral_and_keeps_its_carbon(salts):
    found, strength = equilibrium(totals_of(salts), 298.15)
    carbon = sum(found.concentrations.get(x, 0) for x in ("CO2", "HCO3-", "CO3-2"))
    assert abs(found.charge()) < 1e-8 * (1 + strength)
    assert carbon == pytest.approx(salts.get("CO2", 0), abs=1e-9)


def test_a_stock_mixer_neutralises_and_warms():
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.water = LiquidProperties(solutes=["CO2"], electrolytes={"NaOH": 0, "HCl": 0})
    m.fs.mixer = mixer = Mixer(property_package=m.fs.water, inlet_list=["base", "acid"])
    for name, salts in ("base", {"NaOH": 200}), ("acid", {"HCl": 180}):
        state = mixer.component(f"{name}_state")[0]
        state.flow_vol.fix(1e-3), state.temperature.fix(298.15), state.pressure.fix(1e5)
        state.fix_electrolytes(salts)
    mixer.initialize()
    assert_optimal_termination(get_solver().solve(m))
    mixed = mixer.mixed_state[0]
    kelvin = mixed.temperature.value
    assert value(mixed.ph) == pytest.approx(
        by_phreeqc({"Na": 100, "Cl": 90}, kelvin)["pH"], abs=0.03
    )
    # 90 mol/m3 of water formed, at 55.8 kJ/mol.
    assert kelvin - 298.15 == pytest.approx(90 * 55.8e3 / 997 / 4181, rel=0.03)


def test_an_unknown_electrolyte_is_refused_by_name():
    with pytest.raises(InputError, match="NaOH"):
        LiquidProperties(electrolytes={"NaoH": 1})
