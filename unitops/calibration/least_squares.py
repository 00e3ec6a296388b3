"""Least squares with intervals and cross-validation, for any model that gives logarithms."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, stats

from unitops.errors import SolveError

#: From the unknowns, each scaled to about 1 and zero at the start, to each row's ln(predicted).
Model = Callable[[np.ndarray], np.ndarray]

_MAX_LEAVE_ONE_OUT = 50
_FOLDS = 10
# Tikhonov regularisation: it holds unidentifiable unknowns at zero, and is too weak to move others.
_RIDGE = 1e-6
# A direction is unidentifiable if a unit step along it moves the logarithms by less than this.
_RANK_TOLERANCE = 1e-6
_NULL_SPACE_TOLERANCE = 1e-3
# The residual of a row with no value, which makes the optimiser retreat.
_PENALTY = 50.0


@dataclass(frozen=True)
class Estimate:
    """The best unknowns, the half-width of each one's interval, and the held-out logarithms.

    A half-width is infinite where the unknown is not identifiable.
    """

    best: np.ndarray
    half_width: np.ndarray
    held_out: np.ndarray
    folds: int


def estimate(
    model: Model, target: np.ndarray, size: int, groups: np.ndarray | None, seed: int, level: float
) -> Estimate:
    """Fit ``size`` unknowns. ``groups`` numbers each row's group, from 0."""
    everything = np.ones(len(target), dtype=bool)
    found = _minimize(model, target, everything, np.zeros(size))
    if not found.success:
        raise SolveError(
            "The fit did not settle. Fit fewer constants, or choose another correlation."
        )
    folds = _folds(np.arange(len(target)) if groups is None else groups, seed)
    held_out, refits = np.empty(len(target)), []
    for fold in range(count := int(folds.max()) + 1):
        left_out = folds == fold
        # From the published values, since the best fit would leak the rows that are left out.
        refits.append(_minimize(model, target, ~left_out, np.zeros(size)).x)
        held_out[left_out] = model(refits[-1])[left_out]
    half_width = _linearised_half_widths(found.jac[:-size], found.fun[:-size], level)
    if groups is not None:
        # Errors within a rig are correlated, so take the grouped jackknife's interval if wider.
        error = np.sqrt((count - 1) * np.var(refits, axis=0))
        half_width = np.maximum(half_width, stats.t.ppf((1 + level) / 2, count - 1) * error)
    return Estimate(found.x, half_width, held_out, count)


def _minimize(
    model: Model, target: np.ndarray, rows: np.ndarray, start: np.ndarray
) -> optimize.OptimizeResult:
    def residuals(x: np.ndarray) -> np.ndarray:
        errors = (model(x) - target)[rows]
        return np.concatenate([np.where(np.isfinite(errors), errors, _PENALTY), _RIDGE * x])

    return optimize.least_squares(residuals, start, jac="3-point", max_nfev=2000)


def _folds(groups: np.ndarray, seed: int) -> np.ndarray:
    count = int(groups.max()) + 1
    if count <= _MAX_LEAVE_ONE_OUT:
        return groups
    return (np.random.default_rng(seed).permutation(count) % _FOLDS)[groups]


def _linearised_half_widths(
    jacobian: np.ndarray, residuals: np.ndarray, level: float
) -> np.ndarray:
    """From the covariance s² (JᵀJ)⁻¹, by the Jacobian's SVD, and Student's t."""
    _, singular, directions = np.linalg.svd(jacobian, full_matrices=False)
    is_identified = singular > _RANK_TOLERANCE * np.sqrt(len(residuals))
    freedom = len(residuals) - int(is_identified.sum())
    deviation = np.sqrt(residuals @ residuals / freedom)
    error = deviation * np.linalg.norm(
        directions[is_identified] / singular[is_identified, None], axis=0
    )
    is_unidentified = np.linalg.norm(directions[~is_identified], axis=0) > _NULL_SPACE_TOLERANCE
    return np.where(is_unidentified, np.inf, stats.t.ppf((1 + level) / 2, freedom) * error)
