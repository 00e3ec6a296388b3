"""The contactor against the textbook solutions for mixed, plug and dispersed flow."""

import math

import numpy as np
import pytest
from pyomo.environ import value
from scipy.integrate import solve_bvp
from support.designs import solved

from unitops import Reaction, Solute
from unitops.correlations import Source, correlation

R = 8.314462618
KLA, HOLDUP, DISPERSION = 0.02, 0.1, 0.01
DIAMETER, HEIGHT = 0.3, 2.0
AREA = math.pi / 4 * DIAMETER**2
VOLUME = AREA * HEIGHT
HENRY = 1e-5
# So high that the hydrostatic head does not matter.
PRESSURE = 2e7
# Steam tables at 20 degC.
VAPOUR = 2339.3


def _constant(quantity, number):
    def uniform(liquid_density):
        return number + 0 * liquid_density

    return correlation(quantity=quantity, source=Source("A test"), replace=True)(uniform)


@pytest.fixture
def column(monkeypatch):
    """A column with uniform coefficients, fed with oxygen at 1 % in an insoluble gas."""
    from unitops.correlations.core import catalogue

    monkeypatch.setattr(
        catalogue, "_CATALOGUE", {q: dict(x) for q, x in catalogue._CATALOGUE.items()}
    )

    def make(dispersed=False, henry=HENRY, fraction=0.01, specify=None, **options):
        oxygen = Solute(henry=henry, henry_temperature_coefficient=0, heat_of_absorption=0)
        return solved(
            gas={"O2": fraction, "He": 1 - fraction},
            solutes={"O2": oxygen, **options.pop("solutes", {})},
            holdup_correlation=_constant("gas_holdup", HOLDUP),
            film_model="none",
            kla_correlation=options.pop("kla", None) or _constant("kla", KLA),
            dispersion_correlation=_constant("axial_dispersion", DISPERSION)
            if dispersed
            else "none",
            specify={
                "clear_liquid_height": None,
                "dispersion_height": HEIGHT,
                "pressure_top": PRESSURE,
                "superficial_liquid_velocity": 0.0 if "liquid_mode" in options else 0.02,
                **(specify or {}),
            }
            | ({"superficial_liquid_velocity": None} if "liquid_mode" in options else {}),
            **options,
        )

    return make


def _dry_pressure(reactor):
    return reactor.profiles()["pressure"].mean() - VAPOUR


def _outlet(reactor, solute="O2"):
    return value(reactor.liquid_outlet.conc_mol_comp[0, solute])


def test_one_cell_is_a_stirred_tank_in_both_phases(column):
    reactor = column(cells=1, henry=3e-4, fraction=1e-6)
    liquid, gas = 0.02 * AREA, value(reactor.gas_inlet.flow_mol[0])
    partition = 3e-4 * _dry_pressure(reactor)
    resistances = 1 / (KLA * VOLUME) + 1 / liquid + partition / gas
    expected = partition * 1e-6 / resistances
    assert value(reactor.transfer_rate[0, "O2"]) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("pattern", ["cocurrent", "countercurrent"])
@pytest.mark.slow
def test_many_cells_without_dispersion_are_a_plug_flow_exchanger(column, pattern):
    def effectiveness(cells):
        reactor = column(cells=cells, henry=5e-4, fraction=1e-6, flow_pattern=pattern)
        partition = 5e-4 * _dry_pressure(reactor)
        ratio = 0.02 * AREA * partition / value(reactor.gas_inlet.flow_mol[0])
        return _outlet(reactor) / (partition * 1e-6), ratio

    (coarse, ratio), (fine, _) = effectiveness(50), effectiveness(100)
    units = KLA * HEIGHT / 0.02
    if pattern == "cocurrent":
        expected = (1 - math.exp(-units * (1 + ratio))) / (1 + ratio)
    else:
        decay = math.exp(-units * (1 - ratio))
        expected = (1 - decay) / (1 - ratio * decay)
    assert 0.3 < ratio < 0.7
    assert fine == pytest.approx(expected, rel=0.01)
    # Tanks in series approach plug flow to first order, so doubling the cells halves the error.
    assert 2 * fine - coarse == pytest.approx(expected, rel=5e-4)


def _scrubbed(column, **options):
    """The share of a trace that passes a liquid which holds none, and the transfer units."""
    reactor = column(fraction=1e-6, liquid_mode="batch", held=["O2"], feed={"O2": 0.0}, **options)
    capacity = KLA * VOLUME * options["henry"] * _dry_pressure(reactor)
    left = value(reactor.gas_outlet.mole_frac_comp[0, "O2"]) / 1e-6
    return left, capacity / value(reactor.gas_inlet.flow_mol[0])


def test_a_batch_strips_its_gas_exponentially_on_few_cells(column):
    left, units = _scrubbed(column, cells=3, henry=1e-3)
    assert 1.5 < units < 2.5
    assert left == pytest.approx(math.exp(-units), rel=3e-4)


def test_the_upwind_scheme_is_stirred_tanks_of_gas_in_series(column):
    left, units = _scrubbed(column, cells=3, henry=1e-3, gas_scheme="upwind")
    assert left == pytest.approx((1 + units / 3) ** -3, rel=1e-5)


def _by_collocation(reactor, henry, fraction, feed, direction):
    """The oxygen's flow at the top, from the differential equations of both phases."""
    gas, top, foot = map(
        value, (reactor.gas_inlet.flow_mol[0], reactor.pressure_top[0], reactor.pressure_bottom[0])
    )
    speed, mixing = direction * 0.02, DISPERSION * (1 - HOLDUP)

    def slopes(z, state):
        oxygen, dissolved, gradient = state
        total, pressure = gas * (oxygen + 1 - fraction), foot + (top - foot) * z / HEIGHT
        kla = 2 * total * R * 293.15 / pressure / AREA
        rate = kla * (henry * (pressure - VAPOUR) * oxygen * gas / total - dissolved)
        return np.array([-rate * AREA / gas, gradient, (speed * gradient - rate) / mixing])

    def ends(below, above):
        inlet, outlet = (below, above)[::direction]
        return np.array(
            [below[0] - fraction, speed * (inlet[1] - feed) - mixing * inlet[2], outlet[2]]
        )

    z = np.linspace(0, HEIGHT, 30)
    found = solve_bvp(slopes, ends, z, np.outer([fraction, feed, 0], np.ones(30)), tol=1e-7)
    assert found.success
    return gas * found.y[0, -1]


@pytest.mark.parametrize(
    ("pattern", "henry", "fraction", "feed"),
    [
        ("countercurrent", 3e-3, 0.9, 0.0),
        ("cocurrent", 3e-4, 0.5, 0.0),
        ("countercurrent", 3e-4, 0, 20),
    ],
    ids=["shrinking", "cocurrent", "stripping"],
)
def test_the_error_falls_with_the_square_of_the_cells(column, pattern, henry, fraction, feed):
    @correlation(quantity="kla", source=Source("A test"), replace=True)
    def proportional(superficial_gas_velocity):
        return 2 * superficial_gas_velocity

    errors = []
    for cells in (4, 8) if pattern == "cocurrent" else (8, 16):
        reactor = column(
            dispersed=True,
            cells=cells,
            flow_pattern=pattern,
            henry=henry,
            fraction=fraction,
            feed={"O2": feed},
            kla=proportional,
            specify={
                "pressure_top": 1e5,
                "superficial_gas_velocity": None,
                "gas_inlet.flow_mol": 0.05,
            },
        )
        direction = 1 if pattern == "cocurrent" else -1
        left = value(reactor.gas_outlet.flow_mol[0] * reactor.gas_outlet.mole_frac_comp[0, "O2"])
        errors.append(left / _by_collocation(reactor, henry, fraction, feed, direction) - 1)
    assert math.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.3)


def _first_order(column, **options):
    reactor = column(
        fraction=0.0,
        solutes={"A": Solute(molar_mass=0.05), "B": Solute(molar_mass=0.05)},
        feed={"A": 10.0},
        reactions={"decay": Reaction({"A": -1, "B": 1}, rate_constant=0.02, orders={"A": 1})},
        **options,
    )
    return _outlet(reactor, "A") / 10.0, 0.02 * (1 - HOLDUP) * HEIGHT / 0.02


@pytest.mark.parametrize("cells", [1, 7])
def test_a_first_order_reaction_follows_tanks_in_series(column, cells):
    left, damkohler = _first_order(column, cells=cells)
    assert left == pytest.approx((1 + damkohler / cells) ** -cells, rel=1e-9)


@pytest.mark.parametrize("pattern", ["cocurrent", "countercurrent"])
def test_a_first_order_reaction_with_dispersion_follows_wehner_and_wilhelm(column, pattern):
    left, damkohler = _first_order(column, cells=40, dispersed=True, flow_pattern=pattern)
    peclet = 0.02 / (1 - HOLDUP) * HEIGHT / DISPERSION
    a = math.sqrt(1 + 4 * damkohler / peclet)
    grow, fall = math.exp(a * peclet / 2), math.exp(-a * peclet / 2)
    expected = 4 * a * math.exp(peclet / 2) / ((1 + a) ** 2 * grow - (1 - a) ** 2 * fall)
    assert left == pytest.approx(expected, rel=1e-3)


def test_heat_duty_warms_the_liquid_by_its_heat_capacity():
    reactor = solved(
        solutes=[],
        liquid={"density": 1000.0, "heat_capacity": 4000.0},
        specify={"heat_duty": 5000.0, "superficial_gas_velocity": 1e-5},
    )
    rise = value(reactor.liquid_outlet.temperature[0]) - 293.15
    assert rise == pytest.approx(5000 / (0.005 * AREA * 1000 * 4000), rel=1e-5)


def test_evaporation_saturates_the_gas_and_takes_its_latent_heat():
    reactor = solved(
        gas={"N2": 1.0, "H2O": 0.0},
        liquid_mode="batch",
        evaporation=True,
        cells=1,
        temperature=298.15,
        gas_temperature=298.15,
    )
    # Steam tables at 25 degC: 3169.9 Pa and 2441.7 kJ/kg.
    fraction = 3169.9 / reactor.profiles()["pressure"].iloc[0]
    vapour = value(reactor.gas_inlet.flow_mol[0]) * fraction / (1 - fraction)
    assert value(reactor.evaporation_rate[0]) == pytest.approx(vapour, rel=1e-3)
    assert value(reactor.heat_duty[0]) == pytest.approx(vapour * 0.018015 * 2441.7e3, rel=1e-3)


def test_the_gas_leaves_saturated_at_the_pressure_of_the_top():
    reactor = solved(
        gas={"N2": 1.0, "H2O": 0.0}, liquid_mode="batch", evaporation=True, temperature=298.15
    )
    fraction = value(reactor.gas_outlet.mole_frac_comp[0, "H2O"])
    assert fraction == pytest.approx(3169.9 / 101325, rel=1e-3)


def test_hydrostatic_drop_is_the_weight_of_the_clear_liquid():
    r = solved(liquid_mode="batch", liquid={"density": 1000.0}).results()
    assert r["pressure_drop_hydrostatic"] == pytest.approx(1000 * 9.80665 * 2.0, rel=3e-4)
    assert r["dispersion_height"] == pytest.approx(2.0 / (1 - r["gas_holdup"]))


def test_sparger_drop_is_that_of_the_mass_flow_through_its_holes():
    reactor = solved(gas={"N2": 1.0})
    r = reactor.results()
    density = r["pressure_bottom"] * 0.0280134 / (R * 293.15)
    flux = value(reactor.gas_inlet.flow_mol[0]) * 0.0280134 / (40 * math.pi / 4 * 2e-3**2)
    assert r["pressure_drop_sparger"] == pytest.approx(flux**2 / (2 * density * 0.75**2))


def test_kla_of_other_species_goes_as_the_root_of_their_diffusivity():
    solutes = {"O2": Solute(diffusivity=2e-9), "N2": Solute(diffusivity=8e-9)}
    r = solved(solutes=solutes).results()
    assert r["kla[N2]"] == pytest.approx(2 * r["kla[O2]"])
