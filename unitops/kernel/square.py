"""Any model with as many equations as free variables: its conditioning, and Newton's method."""

import copy
import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, splu, svds

from unitops.errors import InputError
from unitops.kernel.continuation import StepControl, continue_path
from unitops.kernel.newton import Newton
from unitops.kernel.system import EquationSystem, Vector, scale_columns, square_parts, stored_factor
from unitops.threads import serialised

_MAX_DENSE_SIZE = 300


@serialised
def condition_number(model: Any) -> float:
    """The condition number, in the 2-norm, of a square model's Jacobian at its present values.

    Rows and columns are scaled by the factors stored on the model, or by 1 where there is none.
    ``model`` may be any block. A singular Jacobian gives infinity, or a number beyond 1e15.
    """
    system = _square_system(model)
    row_factors, column_factors = (
        np.array([stored_factor(item) or 1.0 for item in items])
        for items in (system.constraints, system.variables)
    )
    matrix = scale_columns(system.jacobian(system.read()), 1 / column_factors)
    matrix.data *= row_factors[matrix.indices]
    return _condition(matrix)


def solve_square(model: Any, by_homotopy: bool = False) -> bool:
    """Try Newton's method on the equalities, and keep the values only if it converges.

    It scales the equations afresh at each step, so it copes with units that were never scaled.
    """
    try:
        system = _square_system(model)
    except InputError:
        return False
    start = system.read()
    factors = np.array([stored_factor(variable) or 0.0 for variable in system.variables])
    nominal = np.divide(1, factors, out=np.where(start, np.abs(start), 1.0), where=factors > 0)
    newton = Newton(system, nominal, *system.bounds(), np.zeros(len(start), bool))
    if by_homotopy:
        start = _newton_homotopy(newton, start)
    outcome = newton.solve(start, np.arange(len(start)), iterations=80)
    if outcome.converged:
        system.write(outcome.point)
    return outcome.converged


def _newton_homotopy(newton: Newton, start: Vector) -> Vector:
    """Follow F(x) = (1 - λ) F(start) toward λ = 1, which closes a recycle by degrees."""
    system, shifted = newton.system, copy.copy(newton.system)
    first, newton = system.residuals(start), replace(newton, system=shifted)

    def solve_at(last: Vector, share: float) -> Vector | None:
        vars(shifted)["residuals"] = lambda x: system.residuals(x) - (1 - share) * first
        outcome = newton.solve(last, np.arange(len(start)), iterations=15, tolerance=1e-8)
        return outcome.point if outcome.converged else None

    return continue_path(solve_at, start, StepControl(1e-4, first_step=0.1, max_steps=40))[0]


def _square_system(model: Any) -> EquationSystem:
    equations, unknowns = square_parts(model)
    if not equations:
        raise InputError(f"{model.name} has no active equations. Give a block that has some.")
    return EquationSystem(equations, unknowns)


def _condition(matrix: sparse.csc_array) -> float:
    size = matrix.shape[0]
    if not np.isfinite(matrix.data).all():
        return math.inf
    if size <= _MAX_DENSE_SIZE:
        return float(np.linalg.cond(matrix.toarray()))
    try:
        factors = splu(matrix)
    except RuntimeError:
        return math.inf
    inverse = LinearOperator(
        matrix.shape, factors.solve, lambda x: factors.solve(x, "T"), dtype=float
    )
    start = np.random.default_rng(0).standard_normal(size)
    norms = [
        svds(operator, 1, tol=1e-4, v0=start, return_singular_vectors=False)[0]
        for operator in (matrix, inverse)
    ]
    return float(norms[0] * norms[1])
