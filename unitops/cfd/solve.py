"""Grid sequencing: solves a column on ever finer grids, each started from the last."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from unitops.cfd.column import Array, Closure, Column
from unitops.cfd.equations import (
    FIELDS,
    GAS_R,
    GAS_Z,
    HOLDUP,
    LIQUID_R,
    LIQUID_Z,
    LOG_EPSILON,
    LOG_K,
    PRESSURE,
    Flow,
    mass_diagonal,
)
from unitops.cfd.steady import TOLERANCE, SteadyState, solve_steady
from unitops.correlations.core import GRAVITY

Watch = Callable[[str, float], None]

_COARSEST = (5, 16)
_COARSE_TOLERANCE = 1e-3


def _at_rest(column: Column, closure: Closure) -> Array:
    """Evenly spread gas in still liquid, with the turbulence that its bubbles alone would make."""
    state = np.zeros((FIELDS, column.axial_cells, column.radial_cells))
    speed = closure.bubble_slip + 2 * column.gas_velocity
    power = GRAVITY * column.gas_velocity
    state[HOLDUP], state[GAS_Z] = column.gas_velocity / speed, speed
    state[PRESSURE] = state[HOLDUP] * GRAVITY * (column.z - column.z[-1])[:, None]
    state[LOG_K] = np.log(power * closure.eddy_size * column.diameter) * 2 / 3
    state[LOG_EPSILON] = np.log(power)
    return state


def _interpolate_state(state: Array, column: Column) -> Array:
    def coordinates(count: int, is_face: bool) -> Array:
        return (np.arange(count) + (1 if is_face else 0.5)) / count

    fields = []
    for field, values in enumerate(state):
        on_faces = field in (LIQUID_Z, GAS_Z), field in (LIQUID_R, GAS_R)
        sizes = column.axial_cells, column.radial_cells
        old = [coordinates(n, face) for n, face in zip(values.shape, on_faces, strict=True)]
        new = [
            np.clip(coordinates(n, f), x[0], x[-1])
            for n, f, x in zip(sizes, on_faces, old, strict=True)
        ]
        fields.append(RegularGridInterpolator(old, values)(tuple(np.meshgrid(*new, indexing="ij"))))
    return np.array(fields)


def _grids(column: Column) -> list[Column]:
    grids = [column]
    while grids[0].radial_cells > _COARSEST[0] + 2 or grids[0].axial_cells > 2 * _COARSEST[1]:
        radial, axial = grids[0].radial_cells, grids[0].axial_cells
        # Halving the radial cells changes the flow most, so that comes last on the way down.
        radial = radial if axial > 4 * radial else min(radial, max(radial // 2, _COARSEST[0]))
        axial = min(axial, max(axial // 2, _COARSEST[1]))
        if (radial, axial) == (grids[0].radial_cells, grids[0].axial_cells):
            break
        grids.insert(0, replace(column, radial_cells=radial, axial_cells=axial))
    return grids


def solve_column(
    column: Column,
    closure: Closure,
    clear_height: float | None = None,
    start: Array | None = None,
    watch: Watch | None = None,
) -> tuple[Column, SteadyState]:
    """With a ``clear_height``, the column's height is moved until it holds that much liquid."""
    state, count, height = start, 0, column.height
    for grid in _grids(column) if start is None else [column]:
        time_step = 0.05 if state is None else 1.0
        state = _at_rest(grid, closure) if state is None else _interpolate_state(state, grid)
        is_last = (grid.radial_cells, grid.axial_cells) == (column.radial_cells, column.axial_cells)
        for _ in range(12):
            grid = replace(grid, height=height)
            steady = _solve_on_grid(grid, closure, state, time_step, is_last, watch)
            state, count, time_step = steady.state, count + steady.iterations, 1e3
            if clear_height is None or steady.error > _COARSE_TOLERANCE:
                break
            height = clear_height / (1 - float(grid.section_mean(state[HOLDUP]).mean()))
            if abs(height / grid.height - 1) < (1e-5 if is_last else 5e-3):
                break
    return grid, replace(steady, iterations=count)


def _solve_on_grid(
    grid: Column,
    closure: Closure,
    state: Array,
    time_step: float,
    is_last: bool,
    watch: Watch | None,
) -> SteadyState:
    name = f"{grid.radial_cells} x {grid.axial_cells}"
    return solve_steady(
        lambda x: Flow(grid, closure, x).residuals(),
        state,
        mass_diagonal(grid, closure),
        time_step,
        TOLERANCE if is_last else _COARSE_TOLERANCE,
        watch=(lambda error: watch(name, error)) if watch else None,
    )
