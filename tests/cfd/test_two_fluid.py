"""The two-fluid model against known solutions, conservation and Thorat et al.'s findings."""

import importlib
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_bvp
from scipy.optimize import brentq
from support.data import CHECKOUT, shared

from unitops.cfd.column import Closure, Column
from unitops.cfd.equations import HOLDUP, LIQUID_Z, Flow, mass_diagonal
from unitops.cfd.field import solve_field
from unitops.cfd.solve import _at_rest
from unitops.cfd.steady import BandedJacobian, solve_steady

G = 9.80665
RADIUS = 0.385 / 2


def _rig(hole, velocity, ratio, grid=(10, 80)):
    return Column(0.385, ratio * 0.385, velocity, hole, hole > 0.012, 998.0, 1.2, 1e-3, *grid)


@cache
def _solved(*arguments):
    return solve_field(_rig(*arguments))


@pytest.fixture
def validation(monkeypatch):
    monkeypatch.syspath_prepend(CHECKOUT / "validation")
    return importlib.import_module("validate_cfd")


def test_the_coloured_jacobian_equals_the_one_taken_column_by_column():
    column = _rig(3e-3, 0.1, 3, (6, 7))
    state = np.random.default_rng(0).uniform(0.1, 0.5, (8, 7, 6))

    def rates(x):
        return Flow(column, Closure(), x).residuals()

    jacobian, here = BandedJacobian(7, 6), rates(state)
    rows, columns, values = jacobian.entries(rates, state, here)
    ours, dense = np.zeros((2, state.size, state.size))
    ours[rows, columns] = values
    numbers = jacobian._number.ravel()
    singly = rates(state + 1e-7 * np.eye(state.size).reshape(-1, *state.shape)) - here
    dense[np.ix_(numbers, numbers)] = singly.reshape(state.size, -1).T / 1e-7
    assert ours == pytest.approx(dense, abs=1e-9)


def test_without_radial_forces_bubbles_rise_evenly_through_still_liquid():
    closure = Closure(bubble_slip=0.25, swarm_slip=1.0, fine_hole=0, lift=0, wall_force=0)
    field = solve_field(_rig(3e-3, 0.1, 3, (5, 12)), closure)
    expected = brentq(lambda e: e * (0.25 + (e / (1 - e)) ** 2) - 0.1, 0, 0.9)
    assert field.holdup == pytest.approx(expected, rel=1e-6)
    assert np.abs(field.liquid_velocity).max() < 1e-6
    assert pytest.approx((1, 0.1 / expected - 0.1), rel=1e-5) == (field.C0, field.C1)


def test_a_parabolic_holdup_drives_the_known_circulation_to_second_order():
    """Tall column, laminar liquid, holdup a (1 - x²): u = g a R² (1 - x²)(1 - 3 x²)/(48 nu)."""
    peak, viscosity = 1e-4, 0.01
    closure = Closure(eddy_viscosity=viscosity, schmidt=1e12)

    def error(cells):
        column = replace(_rig(3e-3, 1e-5, 8, (cells, 24)), gas_density=0.0, viscosity=0.0)
        x = column.r / RADIUS

        def rates(state):
            found = Flow(column, closure, state).residuals()
            found[..., HOLDUP, :, :] = state[..., HOLDUP, :, :] - peak * (1 - x**2)
            return found

        settled = solve_steady(
            rates, _at_rest(column, closure), mass_diagonal(column, closure), 1.0, 1e-12
        )
        exact = G * peak * RADIUS**2 * (1 - x**2) * (1 - 3 * x**2) / (48 * viscosity)
        return np.abs(settled.state[LIQUID_Z, 12] - exact).max() / exact.max()

    coarse, fine = error(8), error(16)
    assert fine < 0.02 and coarse / fine == pytest.approx(4, rel=0.15)


def test_far_from_its_ends_a_tall_column_follows_the_radial_equations():
    """Against collocation on the equations of developed flow, which hold for little gas."""
    slip, viscosity, wall, velocity = 0.3, 0.02, 20.0, 0.001
    closure = Closure(slip, 0, 0, lift=0, wall_force=wall, eddy_viscosity=viscosity, virtual_mass=0)
    column = replace(_rig(3e-3, velocity, 16, (20, 32)), gas_density=0.0, viscosity=0.0)
    field = solve_field(column, closure)

    def slopes(r, y, parameters):
        holdup, u, stress = y[:3]
        rise = slip * (1 - parameters[0]) / (1 - holdup)
        inward = wall * rise**2 * (r / RADIUS) ** 3 * slip / (G * (1 - holdup))
        return [
            -holdup * (1 - holdup) * inward / viscosity,
            stress / (r * viscosity * (1 - holdup)),
            G * r * (parameters[0] - holdup),
            r * (1 - holdup) * u,
            r * holdup * (u + rise),
        ]

    def ends(axis, side, _):
        return [*axis[2:], side[1], side[3], side[4] - velocity * RADIUS**2 / 2]

    radii = np.linspace(1e-6, RADIUS, 50)
    exact = solve_bvp(slopes, ends, radii, np.full((5, 50), 0.003), [0.003], tol=1e-6).sol(
        field.radius
    )
    assert np.ptp(exact[0]) > 0.08 * exact[0].max()
    assert field.holdup[16] == pytest.approx(exact[0], rel=0.002)
    assert field.liquid_velocity[16] == pytest.approx(exact[1], abs=0.02 * exact[1].max())


@settings(max_examples=6, derandomize=True, deadline=None, database=None)
@given(st.sampled_from([1e-3, 6e-3, 25e-3]), st.floats(0.03, 0.3), st.floats(1, 8))
def test_gas_is_conserved_and_no_liquid_rises_on_balance(hole, velocity, ratio):
    field = solve_field(_rig(hole, velocity, ratio, (6, 20)))
    feed = velocity * np.pi * RADIUS**2
    assert field.gas_flow == pytest.approx(feed, rel=1e-8)
    assert np.abs(field.liquid_flow).max() < 1e-8 * feed
    assert field.holdup.min() >= 0 and field.holdup.max() < 1
    assert field.C0 * velocity + field.C1 == pytest.approx(velocity / field.gas_holdup)


@pytest.mark.parametrize("case", [(1e-3, 0.2, 4), (25e-3, 0.1, 2)])
def test_liquid_rises_in_the_centre_and_falls_at_the_wall(case):
    velocity = _solved(*case).liquid_velocity[10:-10]
    assert (velocity[:, 0] > 0).all() and (velocity[:, -1] < 0).all()


@pytest.mark.parametrize("case", [(1e-3, 0.2, 4), (25e-3, 0.1, 2)])
@pytest.mark.slow
def test_doubling_the_grid_changes_the_holdup_little(case):
    assert _solved(*case, (20, 160)).gas_holdup == pytest.approx(
        _solved(*case).gas_holdup, rel=0.03
    )


@pytest.mark.parametrize(("hole", "sign"), [(1e-3, -1), (25e-3, 1)])
def test_holdup_falls_with_height_over_a_fine_plate_and_rises_over_an_orifice(hole, sign):
    holdups = [_solved(hole, 0.1, ratio, (10, 40)).gas_holdup for ratio in (1, 3, 5)]
    assert (sign * np.diff(holdups) > 0.003).all()


def test_a_wider_column_circulates_faster():
    columns = (replace(_rig(3e-3, 0.1, 5, (8, 20)), diameter=d, height=5 * d) for d in (0.2, 1, 3))
    speeds = [solve_field(column).circulation_velocity for column in columns]
    assert speeds == sorted(speeds)


def test_a_clear_height_is_kept():
    field = solve_field(_rig(3e-3, 0.15, 3, (6, 20)), clear_height=1.0)
    assert field.dispersion_height * (1 - field.gas_holdup) == pytest.approx(1.0, rel=2e-5)


def test_the_holdups_of_table_3_are_met(validation):
    for _, hole, ratio, holdup, *_ in validation.TABLE_3:
        assert _solved(hole, 0.295, ratio).gas_holdup == pytest.approx(holdup, rel=0.1)


@pytest.mark.slow
def test_points_that_set_no_constant_are_met(validation):
    table = validation.points(shared("data"))
    rows = validation.other_points(table)
    assert (
        len(rows) >= 40
        and rows.index.intersection(validation.calibration_points(table).index).empty
    )
    # The script uses the paper's grid; half the axial cells keep this test quick.
    assert np.mean(np.abs(validation.simulate(rows, (10, 40)) / rows["gas_holdup"] - 1)) < 0.15
