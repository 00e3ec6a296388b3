"""The pH at which the liquid leaves, as a result and as a specification."""

import pytest
from support.balances import assert_balanced
from support.designs import build, solved
from support.phreeqc import SEAWATER, by_phreeqc

from unitops import load_case

FLUE = {"CO2": 0.1, "N2": 0.9}
CASE = """
reactor = "BubbleColumn"
options = {{ cells = 2 }}
gas = {{ composition = {{ CO2 = 0.1, N2 = 0.9 }}, temperature = "25 degC"{gas} }}
liquid = {{ temperature = "25 degC", electrolytes = {{ NaOH = "10 mmol/L" }}{liquid} }}
[specify]
diameter = "0.5 m"
clear_liquid_height = "2 m"
pressure_top = "1 atm"
{ph} = 8.4
"""


@pytest.fixture
def case(tmp_path):
    def load(ph="ph_outlet", gas="", liquid=', flow = "20 m3/h"'):
        path = tmp_path / "case.toml"
        path.write_text(CASE.format(ph=ph, gas=gas, liquid=liquid), "utf-8")
        return load_case(path)

    return load


def outlet_by_phreeqc(reactor):
    outlet = reactor.liquid_out[0]
    totals = {j: outlet.conc_mol_comp[j].value for j in outlet.speciation.totals}
    return by_phreeqc(totals, outlet.temperature.value)["pH"]


def remedies(reactor):
    return [w.message for w in reactor.warnings() if "fix ph_outlet" in w.message]


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"gas": ', flow = "200 Nm3/h"', "liquid": ', flow = "2 m3/h"'},
        pytest.param({"gas": ', flow = "20 Nm3/h"', "liquid": ""}, marks=pytest.mark.slow),
    ],
    ids=["gas", "dose", "liquid"],
)
def test_a_case_finds_what_it_leaves_out_or_else_the_dose(case, given):
    m = case(**given)
    reactor = m.fs.reactor
    assert outlet_by_phreeqc(reactor) == pytest.approx(8.4, abs=0.02)
    assert (reactor.dose_rate[0].value > 0) == bool(given.get("liquid"))
    assert not remedies(reactor)


def test_a_probe_far_from_the_outlets_ph_names_the_remedy(case):
    m = case("ph_top")
    (message,) = remedies(m.fs.reactor)
    assert f"leaves at pH {m.fs.reactor.results()['ph_outlet']:.2f}" in message


@pytest.mark.parametrize(("salt", "titrant", "moles"), [("NaOH", "HCl", 1), ("HCl", "Ca(OH)2", 2)])
def test_the_dose_is_found_across_the_jump_of_a_titration(salt, titrant, moles):
    liquid = {"electrolytes": {salt: 50.0}, "titrant": titrant}
    _model, reactor = build(cells=2, liquid=liquid, specify={"dose_rate": None})
    reactor.ph_outlet.fix(7)
    reactor.initialize()
    fed = 50 * reactor.liquid_inlet.flow_vol[0].value
    assert moles * reactor.dose_rate[0].value == pytest.approx(fed, rel=1e-4)


@pytest.mark.slow
def test_seawater_takes_up_co2_and_leaves_as_phreeqc_has_it():
    reactor = solved(cells=2, gas={"CO2": 0.005, "N2": 0.995}, liquid={"electrolytes": SEAWATER})
    assert_balanced(reactor)
    assert reactor.results()["ph_outlet"] == pytest.approx(outlet_by_phreeqc(reactor), abs=0.03)
    assert reactor.results()["ph_outlet"] < reactor.liquid_in[0].ph.value - 0.1


def test_a_batch_has_no_outlet():
    _model, reactor = build(cells=1, gas=FLUE, liquid={"electrolytes": {}}, liquid_mode="batch")
    with pytest.raises(AttributeError, match="flows through"):
        reactor.ph_outlet.fix(7)
