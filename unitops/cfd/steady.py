"""Pseudo-transient continuation with a banded Jacobian, for equations on a compact stencil."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.linalg import LinAlgError, solve_banded

from unitops.cfd.column import Array
from unitops.cfd.equations import FIELDS, HOLDUP

Residuals = Callable[[Array], Array]

TOLERANCE = 1e-9
# How many cells down or in, and up or out, a field's value in one cell can affect an equation.
_STENCIL = (2, 1)
_PERTURBATION = 1e-7
_BATCH_CELLS = 16_000
# The most that one step may change each field; velocities are in m/s.
_MAX_CHANGE = np.array([0.25, np.inf, 1.0, 1.0, 1.5, 1.5, 1.5, 2.0])[:, None, None]
_MAX_HOLDUP = 0.97
_MIN_TIME_STEP = 1e-3  # s


@dataclass(frozen=True)
class SteadyState:
    """``error`` is the root mean square of the residuals."""

    state: Array
    error: float
    iterations: int


class BandedJacobian:
    """Finite differences with Curtis-Powell-Reid colouring: distant cells are perturbed at once."""

    def __init__(self, axial_cells: int, radial_cells: int) -> None:
        back, ahead = _STENCIL
        period, shape = back + ahead + 1, (FIELDS, axial_cells, radial_cells)
        # Unknowns are numbered row by row, which keeps the band narrow.
        number = np.arange(np.prod(shape)).reshape(axial_cells, radial_cells, FIELDS)
        self._number = np.moveaxis(number, -1, 0)
        colours = list(product(range(FIELDS), range(period), range(period)))
        self._perturbations = np.zeros((len(colours), *shape))
        self._columns = np.full((len(colours), axial_cells, radial_cells), -1)
        rows, rings = np.arange(axial_cells), np.arange(radial_cells)
        for c, (field, j, i) in enumerate(colours):
            self._perturbations[c, field, j::period, i::period] = _PERTURBATION
            # The perturbed cell within each cell's stencil.
            js = rows - ahead + (j - rows + ahead) % period
            is_ = rings - ahead + (i - rings + ahead) % period
            inside = np.outer((js >= 0) & (js < axial_cells), (is_ >= 0) & (is_ < radial_cells))
            source = self._number[field][np.ix_(js % axial_cells, is_ % radial_cells)]
            self._columns[c][inside] = source[inside]
        self._batch = max(1, _BATCH_CELLS // (axial_cells * radial_cells))

    def entries(
        self, residuals: Residuals, state: Array, current: Array
    ) -> tuple[Array, Array, Array]:
        """The rows, columns and values of the derivatives that are not zero."""
        found = []
        for first in range(0, len(self._perturbations), self._batch):
            changes = residuals(state + self._perturbations[first : first + self._batch]) - current
            colour, field, j, i = np.nonzero(changes)
            columns = self._columns[first + colour, j, i]
            derivatives = changes[colour, field, j, i] / _PERTURBATION
            found.append((self._number[field, j, i], columns, derivatives))
        rows, columns, values = (np.concatenate(part) for part in zip(*found, strict=True))
        return rows, columns, values

    def solve(
        self, entries: tuple[Array, Array, Array], diagonal: Array, right_side: Array
    ) -> Array:
        rows, columns, values = entries
        below, above = (rows - columns).max(), (columns - rows).max()
        band = np.zeros((below + above + 1, right_side.size))
        band[above + rows - columns, columns] = values
        band[above, self._number] += diagonal
        ordered = np.moveaxis(right_side, 0, -1).ravel()
        x = solve_banded((below, above), band, ordered, overwrite_ab=True, check_finite=False)
        return x[self._number]


def _rms(residuals: Array) -> float:
    return float(np.sqrt(np.mean(residuals**2)))


def solve_steady(
    residuals: Residuals,
    state: Array,
    mass: Array,
    time_step: float,
    tolerance: float = TOLERANCE,
    max_iterations: int = 150,
    watch: Callable[[float], None] | None = None,
) -> SteadyState:
    """Iterate (M/Δt + J) Δx = -F, with Δt growing as |F| falls (switched evolution relaxation)."""
    jacobian = BandedJacobian(*state.shape[1:])
    with np.errstate(all="ignore"):
        current, entries, count = residuals(state), None, 0
        while _rms(current) > tolerance and count < max_iterations:
            count += 1
            if entries is None:
                entries = jacobian.entries(residuals, state, current)
            try:
                change = -jacobian.solve(entries, mass / time_step, current)
            except LinAlgError:
                break
            excess = float((np.abs(change) / _MAX_CHANGE).max())
            trial = state + change / max(excess, 1.0)
            trial[HOLDUP] = np.clip(trial[HOLDUP], 0, _MAX_HOLDUP)
            at_trial = residuals(trial)
            # A shorter time step does not restrain an algebraic equation, so damping has to.
            is_too_large = excess > 3 and time_step > _MIN_TIME_STEP
            if is_too_large or not _rms(at_trial) < 4 * _rms(current):
                time_step /= 4
                continue
            reduction = _rms(current) / _rms(at_trial)
            growth = max(reduction, 1.5 if reduction > 0.8 else 1.0) * (2 - excess)
            time_step *= 0.7 if excess > 1 else min(growth, 30)
            # Close to the solution the Jacobian is reused (the chord method).
            entries = entries if reduction > 20 and excess < 1e-2 else None
            state, current = trial, at_trial
            if watch:
                watch(_rms(current))
    return SteadyState(state, _rms(current), count)
