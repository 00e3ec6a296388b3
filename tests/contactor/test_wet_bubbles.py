"""Without ``evaporation``, the solvent's vapour still lowers every partial pressure."""

import pytest
from idaes.core.util import DiagnosticsToolbox
from pyomo.environ import value
from support.designs import AIR, build, solved

from unitops import Solute

# Steam tables, in Pa by degC.
STEAM = {5: 872.6, 20: 2339.3, 30: 4247.0, 40: 7384.9, 60: 19946.0}
HENRY = 1e-4


def humid(share):
    return {j: y * (1 - share) for j, y in AIR.items()} | {"H2O": share}


def saturated(celsius, **options):
    """A batch in equilibrium with its gas: the reactor, its oxygen and its pressure."""
    reactor = solved(liquid_mode="batch", cells=1, temperature=celsius + 273.15, **options)
    return reactor, value(reactor.dissolved[0, "O2"]), value(reactor.cell_pressure[0, 1])


def told(reactor, name):
    return [w.message for w in reactor.warnings() if w.name == name]


@pytest.mark.parametrize(("celsius", "mg_per_l"), [(5, 12.77), (20, 9.09), (30, 7.56), (40, 6.41)])
def test_air_saturated_water_is_benson_and_krauses(celsius, mg_per_l):
    _, oxygen, pressure = saturated(celsius, gas={"O2": 0.2095, "N2": 0.7905})
    expected = mg_per_l * (pressure - STEAM[celsius]) / (101325 - STEAM[celsius])
    assert oxygen * 31.999 == pytest.approx(expected, rel=0.013)


@pytest.mark.parametrize("share", [0.0, 0.1, 0.5])
def test_saturation_is_that_with_evaporation_whatever_vapour_the_feed_carries(share):
    wet, oxygen, _ = saturated(60, gas=humid(share))
    _, expected, _ = saturated(60, gas=humid(share), evaporation=True)
    assert oxygen == pytest.approx(expected, rel=1e-4)
    assert value(wet.gas_outlet.mole_frac_comp[0, "H2O"]) == pytest.approx(share, abs=1e-8)
    starts = [message.split()[0] for message in told(wet, "evaporation")]
    assert starts == {0.0: ["Evaporation"], 0.1: [], 0.5: ["Vapour"]}[share]


@pytest.mark.parametrize("kind", ["BubbleColumn", "DraftTubeReactor"])
def test_vapour_acts_as_a_lower_solubility_in_every_part_of_a_vessel(kind):
    """At 100 bar the pressure is uniform, so half of it as vapour halves the solubility."""

    def absorbed(vapor_pressure, henry):
        reactor = solved(
            kind,
            gas={"O2": 0.01, "He": 0.99},
            solutes={"O2": Solute(henry=henry, heat_of_absorption=0)},
            liquid={"vapor_pressure": vapor_pressure},
            film_model="none",
            cells=3,
            specify={"pressure_top": 1e7, "superficial_liquid_velocity": 0.02},
        )
        return value(reactor.transfer_rate[0, "O2"])

    assert absorbed(5e6, 2e-3) == pytest.approx(absorbed(0, 1e-3), rel=2e-3)


def in_hexane(**liquid):
    oxygen = Solute(henry=HENRY, henry_temperature_coefficient=0)
    return saturated(
        60,
        solutes={"O2": oxygen},
        liquid={"solvent": "hexane", "solvent_molar_mass": 0.086, **liquid},
    )


def test_another_solvent_has_its_own_vapour_pressure():
    reactor, oxygen, pressure = in_hexane(vapor_pressure=7e4)
    assert oxygen == pytest.approx(HENRY * 0.21 * (pressure - 7e4), rel=2e-4)
    assert not told(reactor, "dry_gas")


def test_a_solvent_without_a_vapour_pressure_is_not_given_waters():
    reactor, oxygen, pressure = in_hexane()
    assert oxygen == pytest.approx(HENRY * 0.21 * pressure)
    assert "No vapour pressure is known for hexane" in told(reactor, "dry_gas")[0]


def test_saturation_falls_steadily_through_boiling_and_stays_positive():
    found = [saturated(celsius) for celsius in (100, 102, 104, 110)]
    levels = [oxygen for _, oxygen, _ in found]
    assert levels == sorted(levels, reverse=True)
    assert 0 < levels[-1] < 0.01 * levels[0]
    assert told(found[-1][0], "boiling")


def test_a_humid_gas_can_dissolve_completely():
    fed = {"superficial_gas_velocity": None, "gas_inlet.flow_mol": 0.005}
    reactor = solved(
        gas={"CO2": 0.97, "H2O": 0.03},
        specify=fed | {"superficial_liquid_velocity": 0.05, "clear_liquid_height": 5},
    )
    assert 0.99 < value(reactor.transfer_rate[0, "CO2"]) / (0.97 * 0.005) < 1
    assert "would condense" in told(reactor, "evaporation")[0]


def test_the_equations_have_consistent_units_and_can_always_be_evaluated():
    m, _ = build(gas=humid(0.02), cells=2)
    DiagnosticsToolbox(m).assert_no_structural_warnings()
