"""A flow that a case gives by mass stays that mass."""

import json

import pytest
from idaes.core.util.model_statistics import degrees_of_freedom
from pyomo.environ import value

import unitops
from unitops.cli import main

CASE = """
reactor = "BubbleColumn"
options.cells = 2
gas = { composition = { N2 = 0.79, O2 = 0.21 }, temperature = "20 degC", flow = "18 kg/h" }
liquid = { temperature = "20 degC", flow = "3600 kg/h", density = "1000 kg/m3" }
[specify]
diameter = "0.3 m"
clear_liquid_height = "2 m"
sparger_holes = 50
pressure_top = "1 atm"
"""
VOLUME, SPEED = "liquid_inlet.flow_vol", "superficial_liquid_velocity"
AREA = 0.25 * 3.141592653589793 * 0.3**2


def write(folder, text):
    (folder / "case.toml").write_text(text)
    return folder / "case.toml"


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    return unitops.load_case(write(tmp_path_factory.mktemp("mass"), CASE))


def test_a_sweep_holds_both_masses_and_leaves_the_model_as_it_was(loaded):
    inputs = {"liquid.density": [1250], "gas.composition.N2": [0.0], "gas.composition.O2": [1.0]}
    row = unitops.sweep(loaded, inputs, [VOLUME, "gas_inlet.flow_mol"]).iloc[0]
    assert row[VOLUME] == pytest.approx(1 / 1250)
    assert row["gas_inlet.flow_mol"] == pytest.approx(0.005 / 0.032, rel=1e-3)
    assert loaded.fs.reactor.liquid_inlet.flow_vol[0].fixed
    assert degrees_of_freedom(loaded) == 0


def test_a_volume_that_is_set_is_held_as_a_volume(loaded):
    table = unitops.sweep(loaded, {"liquid.density": [1250], "liquid.flow": [2e-3]}, [SPEED])
    assert table[SPEED][0] == pytest.approx(2e-3 / AREA)
    clone = loaded.clone()
    clone.fs.reactor.liquid_inlet.flow_vol.fix(2e-3)
    table = unitops.sweep(clone, {"liquid.density": [1250]}, [SPEED])
    assert table[SPEED][0] == pytest.approx(2e-3 / AREA)


def test_elasticities_are_at_constant_mass(loaded):
    found = unitops.elasticities(loaded, outputs=[SPEED])[SPEED]
    assert found[["liquid.flow", "liquid.density"]].tolist() == pytest.approx([1, -1])


def test_an_optimum_keeps_the_mass(loaded):
    clone = loaded.clone()
    unitops.optimize(clone, minimize=SPEED, vary={"liquid.density": (1000, 1100)}, starts=1)
    assert clone.fs.reactor.liquid_inlet.flow_vol[0].value == pytest.approx(1 / 1100, rel=1e-5)
    assert degrees_of_freedom(clone) == 0


@pytest.mark.parametrize(("flows", "mass"), [("", 1), ('"liquid.flow" = ["2 kg/s"]', 2)])
def test_the_command_holds_the_mass_of_the_case_or_of_its_table(tmp_path, capsys, flows, mass):
    table = f'[sweep]\noutputs = ["{SPEED}"]\n{flows}\n"liquid.density" = ["1250 kg/m3"]'
    main(["sweep", str(write(tmp_path, CASE + table)), "--json"])
    assert json.loads(capsys.readouterr().out)["table"][SPEED] == pytest.approx(
        [mass / 1250 / AREA]
    )


def test_a_run_holds_the_masses_as_its_feeds_change(tmp_path):
    path = write(tmp_path, CASE.replace(', density = "1000 kg/m3"', ""))
    steps = {"gas.composition.N2": [["1 s", 0.5]], "gas.composition.O2": [["1 s", 0.5]]}
    ramps = {"liquid.temperature": [["0 s", "20 degC"], ["2 s", "80 degC"]]}
    run = unitops.simulate(path, duration="3 s", accuracy=0.05, steps=steps, ramps=ramps)
    reactor, end = run._case.reactor, run._case.time
    assert reactor.liquid_in[end].flow_vol.value == pytest.approx(1 / 971.8, rel=1e-3)
    assert value(reactor.gas_in[end].flow_mol) == pytest.approx(0.005 / 0.030006, rel=1e-3)
