"""The compressor against the textbook's adiabatic stages, for argon, whose cp is 5 R/2."""

import numpy as np
import pytest
from pyomo.environ import value
from support.designs import solved

from unitops import load_case
from unitops.contactor.submodels.compressor import compression_work
from unitops.reports.as_case import as_case

R = 8.314462618
SUCTION = {"compressor_suction_pressure", "compressor_suction_temperature"}


def stages(count, ratio, kelvin=293.15, efficiency=0.7):
    return count * 2.5 * R * kelvin * (ratio ** (0.4 / count) - 1) / efficiency


def argon(gas_temperature=293.15, **specify):
    return solved(gas={"Ar": 1.0}, cells=1, gas_temperature=gas_temperature, specify=specify)


def work(reactor):
    return value(reactor.compressor_power[0] / reactor.gas_inlet.flow_mol[0])


def ratio_of(reactor):
    return value(reactor.gas_inlet.pressure[0] / reactor.compressor_suction_pressure)


def test_a_low_ratio_takes_one_adiabatic_stage():
    reactor = argon(pressure_top=1.5e5, compressor_efficiency=0.8)
    assert work(reactor) == pytest.approx(stages(1, ratio_of(reactor), efficiency=0.8), rel=1e-7)


@pytest.mark.parametrize("count", [2, 3])
def test_a_high_ratio_takes_intercooled_stages_of_four(count):
    reactor = argon(pressure_top=None, **{"gas_inlet.pressure": 101325.0 * 4**count})
    assert work(reactor) == pytest.approx(stages(count, 4**count), rel=1e-7)


def test_the_work_has_no_hump_and_lies_between_isothermal_and_one_stage():
    reactor, ratios = argon(), np.geomspace(1.01, 500, 400)
    heat_capacity = reactor.gas_heat_capacity[0]
    works = np.array([value(compression_work(reactor, r, 293.15, heat_capacity)) for r in ratios])
    slopes = np.diff(works)
    assert (slopes > 0).all()
    assert np.abs(np.diff(np.log(slopes))).max() < 0.03
    assert (works > R * 293.15 * np.log(ratios) / 0.7).all()
    assert (works < stages(1, ratios) * (1 + 1e-8)).all()


def test_it_draws_at_its_own_temperature_however_hot_the_feed_is():
    hot = argon(gas_temperature=450.0)
    assert work(hot) == pytest.approx(stages(1, ratio_of(hot)), rel=1e-7)
    warm = argon(compressor_suction_temperature=313.15)
    assert work(warm) == pytest.approx(stages(1, ratio_of(warm), 313.15), rel=1e-7)


@pytest.mark.parametrize(
    ("top", "suction", "doubt"),
    [
        (75e3, None, "too low"),
        (30e5, None, "too high"),
        (2e5, None, None),
        (30e5, 101325.0, None),
        (75e3, 75e3, None),
        (30e5, 5e5, None),
    ],
)
def test_the_default_suction_is_queried_far_from_the_vessels_pressure(top, suction, doubt):
    stated = {} if suction is None else {"compressor_suction_pressure": suction}
    reactor = argon(pressure_top=top, **stated)
    told = [w.message for w in reactor.warnings() if w.name == "suction"]
    assert [doubt in message for message in told] == [True] * (doubt is not None)


def test_the_suction_is_an_assumption_until_it_is_given():
    assert as_case(argon()).assumptions.keys() >= SUCTION
    given = argon(compressor_suction_pressure=101325.0, compressor_suction_temperature=280.0)
    assert not SUCTION & as_case(given).assumptions.keys()


def test_a_case_that_states_one_atmosphere_is_not_queried(tmp_path):
    text = """
        reactor = "BubbleColumn"
        options = { liquid_mode = "batch", cells = 1 }
        gas = { composition = { Ar = 1 }, temperature = "20 degC", flow = "10 Nm3/h" }
        liquid = { temperature = "20 degC" }
        [specify]
        diameter = "0.3 m"
        clear_liquid_height = "2 m"
        pressure_top = "6 bar"
        """
    for stated in "", 'compressor_suction_pressure = "1 atm"':
        (path := tmp_path / "case.toml").write_text(text + stated)
        told = {warning.name for warning in load_case(path).fs.reactor.warnings()}
        assert ("suction" in told) == (not stated)


def test_a_case_takes_the_suction_in_its_own_units(tmp_path):
    path = tmp_path / "altitude.toml"
    path.write_text(
        """
        reactor = "BubbleColumn"
        options = { liquid_mode = "batch", cells = 1 }
        gas = { composition = { Ar = 1 }, temperature = "20 degC", flow = "10 Nm3/h" }
        liquid = { temperature = "20 degC" }
        [specify]
        diameter = "1 m"
        clear_liquid_height = "5 m"
        pressure_top = "75 kPa"
        compressor_suction_pressure = "75 kPa"
        compressor_suction_temperature = "5 degC"
        """
    )
    m = load_case(path)
    ratio = value(m.fs.reactor.gas_inlet.pressure[0]) / 75e3
    assert work(m.fs.reactor) == pytest.approx(stages(1, ratio, 278.15), rel=1e-7)
