"""One Newton iteration, with its linear solve and its checks, as a single CasADi function."""

from typing import Any

import casadi
import numpy as np
from scipy import sparse

from unitops.kernel.elimination import SymbolicFactors, choose_pivots
from unitops.kernel.reduce import Reduced, as_sparse
from unitops.kernel.system import row_sizes, scale_columns, sparse_jacobian

# Fraction-to-the-boundary rule: this much of the gap stays, as a correlation may be singular there.
BOUND_MARGIN = 0.01
#: A point is solved when its scaled residuals, and its scaled correction, are below this.
STEP_TOLERANCE = 1e-7


def newton_step(model: Reduced) -> tuple[casadi.Function, casadi.Function]:
    """Two functions of the unknowns and the inputs: the bounded step, and the full Newton step.

    The first returns the next point and its error. It follows Δx = -J⁻¹F(x) with the simplified
    Newton correction Δx' = -J⁻¹F(x + Δx), which reuses the LU factors and estimates the error.
    That correction is applied only if |Δx'| < |Δx|/2.
    """
    x, p = model.symbols()
    if not len(model.start):
        step = casadi.Function("step", [x, p], [x, casadi.SX(0)])
        return step, casadi.Function("undamped_step", [x, p], [x])
    residuals = model.residuals(x, p)
    jacobian = sparse_jacobian(residuals, x)
    numbers = equilibrated(model, casadi.Function("f", [x, p], [jacobian]))
    entries: dict[tuple[int, int], Any] = dict(
        zip(zip(*jacobian.sparsity().get_triplet(), strict=True), jacobian.nonzeros(), strict=True)
    )
    factors = SymbolicFactors(entries, choose_pivots(sparse.coo_array(numbers)))

    def correction(errors: casadi.SX) -> casadi.SX:
        return -casadi.vcat(factors.solve(casadi.vertsplit(errors)))

    newton = correction(residuals)
    trial = _within_bounds(model, x, x + newton)
    errors = model.residuals(trial, p)
    simplified = correction(errors)
    sizes = casadi.fmax(casadi.fabs(trial), model.floor)
    # Each residual is measured against the term that was its largest at the nominal point.
    largest = np.ravel(abs(numbers).tocsr().argmax(axis=1)).tolist()
    terms = casadi.vcat([entries[i, j] for i, j in enumerate(largest)]) * sizes[largest]
    inverse = 1 / sizes
    scaled = casadi.vertcat(simplified * inverse, errors / (casadi.fabs(terms) + 1e-300))
    # A sum of squares propagates a NaN, which a maximum would drop.
    error = casadi.sqrt(casadi.sumsqr(scaled))
    is_contracting = casadi.sumsqr(simplified * inverse) < 0.25 * casadi.sumsqr(newton * inverse)
    final = _within_bounds(model, trial, trial + is_contracting * simplified)
    final, error = casadi.cse([final, error])
    return (
        casadi.Function("step", [x, p], [casadi.densify(final), error]),
        casadi.Function("undamped_step", [x, p], [casadi.densify(x + newton)]),
    )


def equilibrated(model: Reduced, jacobian: casadi.Function) -> sparse.csc_array:
    """The Jacobian at the nominal point, scaled by the unknowns' sizes and then row by row."""
    numbers = as_sparse(jacobian(model.start, model.nominal))
    numbers = scale_columns(numbers, np.maximum(np.abs(model.start), model.floor))
    numbers.data /= row_sizes(numbers)[numbers.indices]
    return numbers


def _within_bounds(model: Reduced, here: casadi.SX, target: casadi.SX) -> casadi.SX:
    result = casadi.SX(target)
    for bounds, clip in ((model.lower, casadi.fmax), (model.upper, casadi.fmin)):
        bounded = np.flatnonzero(np.isfinite(bounds)).tolist()
        if bounded:
            limit = casadi.DM((1 - BOUND_MARGIN) * bounds[bounded]) + BOUND_MARGIN * here[bounded]
            result[bounded] = clip(result[bounded], limit)
    return result
