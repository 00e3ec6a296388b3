"""Runs whose gas steps up or is no longer needed, and runs that fail on their way."""

import json

import pandas as pd
import pytest

import unitops
from unitops.cli.app import main

VESSEL = """
reactor = "BubbleColumn"
[specify]
diameter = "0.3 m"
clear_liquid_height = "2 m"
pressure_top = "1 atm"
"""
AIR = '[gas]\ncomposition = { N2 = 0.79, O2 = 0.21 }\ntemperature = "20 degC"\n'
LIQUID = '[options]\ncells = 1\n[liquid]\ntemperature = "20 degC"\nflow = "2 m3/h"\n'


def write(folder, text):
    (path := folder / "case.toml").write_text(text)
    return path


@pytest.mark.parametrize("first", [pytest.param(0, marks=pytest.mark.slow), 15])
def test_a_step_up_of_the_gas_ends_at_the_steady_state(tmp_path, first):
    path = write(tmp_path, f'{VESSEL}{AIR}flow = "{first} Nm3/h"\n{LIQUID}')
    run = unitops.simulate(path, duration="1 h", steps={"gas.flow": [["2 min", "20 Nm3/h"]]})
    steady = unitops.load_case(write(tmp_path, f'{VESSEL}{AIR}flow = "20 Nm3/h"\n{LIQUID}'))
    for name in "dissolved[O2]", "sparger_holes":
        assert run.results[name] == pytest.approx(steady.fs.reactor.results()[name], rel=1e-4)


@pytest.mark.slow
def test_a_held_level_floats_while_the_feed_brings_enough_and_is_then_held_again(tmp_path):
    text = f'{VESSEL}"dissolved[O2]" = "0.1 mmol/L"\n{AIR}{LIQUID}'
    text += 'dissolved = { O2 = "0 mmol/L", N2 = "0.6 mmol/L" }'
    steps = {"liquid.dissolved.O2": [["10 min", "0.2 mmol/L"], ["70 min", "0 mmol/L"]]}
    series = unitops.simulate(write(tmp_path, text), duration="2 h", steps=steps).series
    speed, level = series["superficial_gas_velocity"], series["dissolved[O2]"]
    assert speed[series["time"].between(700, 4300)].max() == pytest.approx(0, abs=1e-12)
    assert level.max() == pytest.approx(0.2, rel=1e-3)
    assert level.min() > 0.0999
    assert speed.iloc[-1] == pytest.approx(speed.iloc[0], rel=1e-3)


# A constant uptake of 0.001 mol/m3/s empties 0.2 mol/m3 in 200 s.
STARVED = f"""{VESSEL}{AIR}flow = "0 Nm3/h"
[options]
cells = 1
liquid_mode = "batch"
[liquid]
temperature = "20 degC"
[reactions.uptake]
stoichiometry = {{ O2 = -1 }}
rate_constant = "0.001 mol/m3/s"
orders = {{ O2 = 0 }}
[dynamics]
duration = "10 min"
initial = {{ O2 = "0.2 mmol/L", N2 = "0.5 mmol/L" }}
"""


def test_a_failed_run_keeps_its_series(tmp_path):
    with pytest.raises(unitops.SolveError, match="O2") as caught:
        unitops.simulate(write(tmp_path, STARVED))
    series = caught.value.series
    assert series["time"].iloc[-1] == pytest.approx(200, rel=1e-3)
    assert list(series["dissolved[O2]"]) == pytest.approx(0.2 - 1e-3 * series["time"], abs=1e-5)


@pytest.mark.slow
def test_a_failed_run_still_writes_its_files(tmp_path, capsys):
    table, page = tmp_path / "run.csv", tmp_path / "run.html"
    arguments = [write(tmp_path, STARVED), "--json", "--out", table, "--report", page]
    status = main(["simulate", *map(str, arguments)])
    record = json.loads(capsys.readouterr().out)
    assert (status, record["status"], record["results"]) == (1, "no_solution", {})
    assert record["series"]["time"][-1] == pytest.approx(200, rel=1e-3)
    assert len(pd.read_csv(table)) == len(record["series"]["time"])
    assert "stopped early" in page.read_text()
