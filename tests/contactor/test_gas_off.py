"""Zero gas is a state like any other."""

import numpy as np
import pytest
from pyomo.environ import Objective, check_optimal_termination
from support.designs import DESIGNS, build, solved

import unitops
from unitops import Reaction, Solute

OFF = {"superficial_gas_velocity": 0}
SLOW = pytest.mark.slow
VESSELS = [x if x == "BubbleColumn" else pytest.param(x, marks=SLOW) for x in DESIGNS]


def names(reactor):
    return {warning.name for warning in reactor.warnings()}


@pytest.mark.parametrize("kind", VESSELS)
def test_without_gas_the_liquid_leaves_as_it_came_and_the_gas_can_return(kind):
    m, reactor = build(kind, cells=2, feed={"O2": 0.1}, specify=OFF)
    reactor.initialize()
    assert reactor.liquid_outlet.conc_mol_comp[0, "O2"].value == pytest.approx(0.1, rel=1e-9)
    assert reactor.gas_outlet.flow_mol[0].value == pytest.approx(0, abs=1e-15)
    assert np.isfinite(list(reactor.results().values())).all()
    assert names(reactor) == {"gas_off"}
    reactor.superficial_gas_velocity.fix(0.05)
    assert check_optimal_termination(unitops.get_solver().solve(m))
    fresh = solved(kind, cells=2, feed={"O2": 0.1})
    assert reactor.transfer_rate[0, "O2"]() == pytest.approx(fresh.transfer_rate[0, "O2"]())


@pytest.mark.parametrize("rate", ["gas_inlet.flow_mol", "gas_volume_flow", "aeration_rate"])
def test_a_stirred_anoxic_stage_converts_what_its_residence_time_gives(rate):
    decay = Reaction(stoichiometry={"S": -1, "P": 1}, orders={"S": 1}, rate_constant=0.01)
    reactor = solved(
        cells=1,
        solutes={"O2": None, "N2": None, **dict.fromkeys("SP", Solute(molar_mass=0.06))},
        feed={"S": 100.0},
        reactions={"decay": decay},
        specify={"superficial_gas_velocity": None, rate: 0},
    )
    assert reactor.dissolved[0, "S"]() == pytest.approx(100 / (1 + 0.01 * 2.0 / 0.005), rel=1e-6)


def test_a_steady_batch_without_gas_is_refused_unless_its_gases_are_held():
    with pytest.raises(unitops.InputError, match="nothing sets the dissolved O2 and N2"):
        solved(cells=1, liquid_mode="batch", specify=OFF)
    levels = {"O2": 0.1, "N2": 0.5}
    held = solved(cells=1, liquid_mode="batch", held=list(levels), feed=levels, specify=OFF)
    assert held.transfer_rate[0, "O2"]() == pytest.approx(0, abs=1e-15)


def test_a_sweep_refuses_the_row_of_a_batch_without_gas():
    m, _ = build(cells=1, liquid_mode="batch")
    rows = unitops.sweep(m, {"superficial_gas_velocity": [0, 0.05]}, ["dissolved[O2]"])
    assert list(rows["status"] == "ok") == [False, True]


@pytest.mark.parametrize("start", [0.05, pytest.param(0, marks=SLOW)])
def test_a_sweep_row_without_gas_has_every_warning_but_those_of_bubbles(start):
    specify = {"superficial_gas_velocity": start, "liquid_inlet.pressure": 1e5}
    m, _ = build(cells=2, specify=specify)
    outputs = ["transfer_rate[O2]", "standard_aeration_efficiency"]
    rows = unitops.sweep(m, {"superficial_gas_velocity": [0, 0.001]}, outputs)
    assert list(rows["status"]) == ["ok", "ok"]
    assert rows.loc[0, outputs].tolist() == pytest.approx([0, 0], abs=1e-14)
    off, on = (set(flags.split("; ")) for flags in rows["out_of_range"])
    assert off == {"gas_off", "liquid_feed_pressure"}
    assert {"weeping", "liquid_feed_pressure"} <= on
    assert "gas_off" not in on


def test_a_hot_liquid_without_gas_is_told_of_boiling_but_not_of_wet_bubbles():
    told = names(solved(cells=1, temperature=380.0, specify=OFF))
    assert "boiling" in told
    assert "evaporation" not in told


def test_coarse_solids_are_told_without_gas():
    solids = {"particle_diameter": 2e-3, "particle_density": 1100, "solids_fraction": 0.05}
    assert "coarse_solids" in names(solved(cells=1, has_solids=True, specify=OFF | solids))


@SLOW
def test_the_least_gas_is_none():
    m, reactor = build(cells=1)
    reactor.initialize()
    reactor.superficial_gas_velocity.unfix()
    m.least = Objective(expr=reactor.gas_inlet.flow_mol[0])
    assert check_optimal_termination(unitops.get_solver().solve(m))
    assert -1e-9 < reactor.gas_inlet.flow_mol[0]() < 1e-5
