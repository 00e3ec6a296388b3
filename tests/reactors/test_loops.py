"""Both loops against their stated balances, closed forms and the plain column."""

import math

import numpy as np
import pandas as pd
import pytest
from fluids.friction import Churchill_1977
from pyomo.environ import value
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from support.balances import assert_balanced
from support.designs import build, solved

from unitops import InputError, sweep

G, R = 9.80665, 8.314462618
AERATED = {"liquid_mode": "batch", "held": ["O2"], "feed": {"O2": 0.06}, "cells": 4}
PLANT = {
    "diameter": 5.5,
    "clear_liquid_height": 21.0,
    "superficial_gas_velocity": 0.07,
    "sparger_hole_diameter": 4e-3,
    "sparger_holes": 9000,
    "pressure_top": 1.3e5,
}
RIG = {"diameter": 0.16, "tube_inner_diameter": 0.09, "tube_outer_diameter": 0.11}
RIG |= {"tube_length": 1.0, "bottom_clearance": 0.05, "clear_liquid_height": 1.3}
PILOT = {"downcomer_diameter": 0.212, "clear_liquid_height": None, "dispersion_height": 3.0}


def _plant(ratio=0.71, length=19.0, specify=None, **options):
    tube = {"tube_inner_diameter": None, "tube_diameter_ratio": ratio, "tube_length": length}
    tube |= {"tube_outer_diameter": None, "tube_wall_thickness": 0.01, "bottom_clearance": 1.2}
    return solved("DraftTubeReactor", specify=PLANT | tube | (specify or {}), **AERATED | options)


@pytest.fixture(scope="module")
def column():
    return solved(specify=PLANT, **AERATED).results()


@pytest.fixture(scope="module")
def plant():
    return _plant()


def _hills(gas, liquid):
    return gas / (0.24 + 1.35 * (gas + liquid) ** 0.93)


def _wall(r, speed, width, length):
    reynolds = r["liquid_density"] * speed * width / r["effective_viscosity"]
    return Churchill_1977(reynolds, 0) * length / width


def test_a_plant_meets_its_balances_of_momentum_and_gas(plant):
    r = plant.results()
    up, down = r["riser_true_velocity"], r["downcomer_true_velocity"]
    losses = (1 + _wall(r, up, r["tube_inner_diameter"], 19)) * up**2
    losses += (r["base_loss_coefficient"] + _wall(r, down, r["downcomer_diameter"], 19)) * down**2
    assert losses == pytest.approx(2 * G * 19 * (r["riser_holdup"] - r["downcomer_holdup"]), 1e-3)
    assert r["riser_holdup"] == pytest.approx(
        _hills(r["riser_gas_velocity"], r["riser_liquid_velocity"])
    )
    slip = r["bubble_rise_velocity"]
    assert r["downcomer_holdup"] == pytest.approx(r["riser_holdup"] * (1 - slip / down), 1e-3)
    # The riser carries the feed and what the downcomer brings back, which has dissolved a little.
    riser_area = math.pi / 4 * r["tube_inner_diameter"] ** 2
    moles = r["recirculated_gas_flow"] + plant.gas_inlet.flow_mol[0].value
    expansion = np.mean([R * 293.15 / plant.cell_pressure[0, k].value for k in plant.riser_cells])
    assert r["riser_gas_velocity"] * riser_area == pytest.approx(moles * expansion, rel=0.06)
    carried = r["downcomer_holdup"] * (down - slip) * r["downcomer_area"]
    assert carried == pytest.approx(r["recirculated_gas_flow"] * expansion, rel=0.06)
    assert 0.8 < up < 1.2 and 0.8 < down < 1.2
    assert r["downcomer_regime"] == pytest.approx(2, abs=1e-3)


def test_the_downcomers_gas_follows_its_differential_equation():
    reactor = _plant(cells=12, feed={"O2": 0.0}, solutes=["O2"])
    r, cells = reactor.results(), list(reactor.downcomer_cells)
    top = value(reactor.cell_gas[0, reactor.riser_cells.last()].mole_frac_comp["O2"])
    # Over a liquid without oxygen, each bubble loses it at kL a H R T (1 - p_vapour/P).
    henry = value(reactor.fluids.solubility(reactor.cell_liquid[0, 1], "O2"))
    dry = np.mean([1 - 2339 / reactor.cell_pressure[0, reactor.beside(k)].value for k in cells])
    rate = r["kla[O2]"] / r["gas_holdup"] * henry * R * 293.15 * dry
    speed = r["downcomer_true_velocity"] - r["bubble_rise_velocity"]
    left = solve_ivp(lambda z, x: -rate * x / speed, (0, 19), [top], rtol=1e-9).y[0, -1]
    assert value(reactor.cell_downcomer_gas[0, cells[-1], "O2"]) == pytest.approx(left, rel=2e-3)
    holdups = [reactor.cell_gas_holdup[0, k].value for k in cells]
    assert holdups == sorted(holdups, reverse=True)
    assert np.mean(holdups) == pytest.approx(r["downcomer_holdup"])


@pytest.mark.parametrize("ratio", [0.6, 0.71, 0.85])
def test_a_plant_holds_less_gas_than_a_column_and_uses_it_nearly_as_well(ratio, column):
    r = _plant(ratio).results()
    assert r["gas_holdup"] < column["gas_holdup"]
    per_holdup = [x["transfer_rate[O2]"] / x["gas_holdup"] for x in (r, column)]
    # More of a loop's gas is near the top, where the pressure is low.
    # The faster gas of its riser makes up for some of that, with smaller bubbles.
    assert 0.84 < per_holdup[0] / per_holdup[1] < 1.05


def test_a_short_tube_in_deep_liquid_tends_to_the_plain_column(column):
    r = _plant(length=0.5, specify={"bottom_clearance": 0.3}).results()
    for name in ("gas_holdup", "transfer_rate[O2]"):
        assert r[name] == pytest.approx(column[name], rel=0.03)


def test_a_tube_too_narrow_to_be_a_loop_says_so_and_stays_slow():
    reactor = _plant(0.09)
    worst = next(w for w in reactor.warnings() if w.quantity == "tube_inner_diameter")
    assert (worst.severity, "too narrow" in worst.message) == ("serious", True)
    assert reactor.results()["riser_true_velocity"] < 4
    assert "narrow_tube" in {name for name, _ in reactor.add_limit_constraints()}


@pytest.mark.slow
def test_in_the_rig_the_default_is_yamashitas_law_and_nothing_jumps_on_the_way_to_a_plant():
    default, named = (
        solved("DraftTubeReactor", specify=RIG, **AERATED, **options)
        for options in ({}, {"holdup_correlation": "akita_yoshida_1973"})
    )
    shared = named.results()
    found = default.results()
    assert {name: found[name] for name in shared} == pytest.approx(shared, rel=1e-8)
    assert not any("our own" in w.message for w in default.warnings())
    default.add_limit_constraints(waive=["yamashita_1999.tube_length", "akita_yoshida_1973"])
    default.del_component("limit_constraints")
    scales = np.geomspace(1, 25, 200)
    designs = pd.DataFrame({name: size * scales for name, size in RIG.items()})
    designs["sparger_holes"] = 40 * scales**2
    outputs = ["gas_holdup", "riser_liquid_velocity", "kla[O2]"]
    table = sweep(default.model(), designs, outputs)
    assert (table["status"] == "ok").all()
    assert np.abs(np.diff(np.log(table[outputs].to_numpy()), axis=0)).max() < 0.03
    assert "unitops_loop_2026" in table["out_of_range"].iloc[-1]


def test_gas_goes_round_only_once_the_liquid_outruns_the_bubbles(plant):
    speeds = {"superficial_gas_velocity": np.geomspace(2e-4, 0.07, 300)}
    names = ["downcomer_true_velocity", "recirculated_share", "downcomer_regime"]
    down, share, regime = sweep(plant.model(), speeds, names)[names].to_numpy().T
    assert share[down < 0.2].max() < 1e-4 and share[down > 0.4].min() > 0.05
    assert (regime[0], regime[-1]) == pytest.approx((0, 2), abs=1e-3)
    assert np.diff(regime).min() > -1e-9 and np.diff(regime).max() < 0.2
    assert set(np.round(regime)) == {0, 1, 2}


@pytest.mark.parametrize("law", ["bello_1985", "koide_1983", "wilkinson_1992"])
def test_every_closure_recirculates_and_conserves(law):
    flows = {"superficial_liquid_velocity": 0.01}
    gas = {"gas": {"CO2": 0.9, "N2": 0.1}, "liquid_mode": "continuous", "held": [], "feed": {}}
    reactor = _plant(specify=flows, holdup_correlation=law, **gas)
    assert_balanced(reactor)
    r = reactor.results()
    outruns = r["downcomer_true_velocity"] > r["bubble_rise_velocity"] + 0.03
    assert r["recirculated_share"] > 1e-3 or not outruns
    assert r["recirculated_share"] < 0.02 or outruns


def test_a_tube_held_by_its_ratio_and_wall_follows_the_column(plant):
    table = sweep(plant.model(), {"diameter": [3.0, 7.0]}, ["tube_outer_diameter"])
    assert table["tube_outer_diameter"].tolist() == pytest.approx([2.15, 4.99])


def _chisti(gas, height, area_ratio, top, base):
    def surplus(liquid):
        holdup = _hills(gas, liquid)
        return (
            liquid**2 * (top / (1 - holdup) ** 2 + base / area_ratio**2) - 2 * G * height * holdup
        )

    return brentq(surplus, 1e-6, 10)


@pytest.mark.parametrize("scale", [0.15, 1, 12], ids=["1 L", "pilot", "500 m3"])
def test_an_external_loop_meets_chistis_closed_form(scale):
    sizes = {"diameter": 0.3 * scale, "downcomer_diameter": 0.212 * scale}
    sizes |= {"dispersion_height": 3.0 * scale, "sparger_holes": 40 * scale**2}
    r = solved("ExternalLoopReactor", specify=PILOT | sizes, **AERATED).results()
    top = 5 + _wall(r, r["riser_true_velocity"], 0.3 * scale, 3 * scale)
    base = 5 + _wall(r, r["downcomer_true_velocity"], 0.212 * scale, 3 * scale)
    ratio = (0.212 / 0.3) ** 2
    assert r["riser_liquid_velocity"] == pytest.approx(
        _chisti(0.05, 3 * scale, ratio, top, base), 1e-4
    )
    assert r["riser_liquid_velocity"] == pytest.approx(_chisti(0.05, 3 * scale, ratio, 5, 5), 0.04)
    assert (r["downcomer_holdup"], r["recirculated_share"]) == (0, 0)
    assert r["gas_holdup"] == pytest.approx(r["riser_holdup"] / (1 + ratio))


def test_gas_carried_down_an_external_loop_slows_it_and_adds_transfer():
    apart, carried = (
        solved("ExternalLoopReactor", specify=PILOT, carried_down=share).results()
        for share in (0.0, 0.5)
    )
    behind = 1 - carried["bubble_rise_velocity"] / carried["downcomer_true_velocity"]
    assert carried["downcomer_holdup"] == pytest.approx(
        0.5 * carried["riser_holdup"] * behind, 0.02
    )
    assert carried["riser_liquid_velocity"] < apart["riser_liquid_velocity"]
    assert carried["kla[O2]"] > 1.2 * apart["kla[O2]"]
    assert_balanced(solved("ExternalLoopReactor", carried_down=0.5, flow_pattern="countercurrent"))
    with pytest.raises(InputError, match="carried_down: 30 is not a number from 0 to 1"):
        build("ExternalLoopReactor", carried_down=30)


def _said(reactor, words):
    return [warning for warning in reactor.warnings() if words in warning.message]


def test_fluids_unlike_air_and_water_are_named_where_hills_law_ignores_them(plant):
    assert not _said(plant, "for air and water")
    (warning,) = _said(_plant(specify={"pressure_top": 50e5}, cells=2), "for air and water")
    assert "too low" in warning.message and warning.severity != "note"


def test_a_standing_front_says_that_it_transfers_nothing(plant):
    assert not _said(plant, "transfers nothing")
    slow = RIG | {"superficial_gas_velocity": 0.015}
    assert _said(solved("DraftTubeReactor", specify=slow, **AERATED), "much of it standing")


def test_gas_that_dissolves_in_the_downcomer_is_named(plant):
    assert not _said(plant, "left undissolved")
    carbon_dioxide = {"gas": {"CO2": 1.0}, "solutes": ["CO2"], "held": ["CO2"], "feed": {"CO2": 40}}
    assert _said(_plant(**carbon_dioxide), "left undissolved")


def test_the_holdup_multiplier_does_not_feed_on_the_recirculated_gas():
    once, twice = (
        _plant(specify={"holdup_multiplier": factor}, cells=2).results() for factor in (1, 2)
    )
    assert 1.5 < twice["gas_holdup"] / once["gas_holdup"] < 2.1


def test_a_tube_too_long_for_the_given_volume_is_named():
    with pytest.raises(InputError, match=r"stands clear of the liquid .* 21\.\d+ m"):
        _plant(length=25.0, specify={"clear_liquid_height": None, "liquid_volume": 500.0}, cells=2)


@pytest.mark.parametrize(("sparger", "count"), [("sintered", 1), ("perforated", 0)])
def test_a_loop_says_that_its_holdup_ignores_a_fine_sparger(sparger, count):
    loop = solved("ExternalLoopReactor", sparger_type=sparger, cells=2)
    assert sum("ignores the sparger" in w.message for w in loop.warnings()) == count
