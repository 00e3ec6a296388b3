"""Meets a turned-round specification, in which a result is fixed and an input is left free."""

from __future__ import annotations

import copy
from collections.abc import Callable

import numpy as np

from unitops.contactor.initialization.estimate import estimate
from unitops.contactor.initialization.problem import Problem
from unitops.kernel import Indices, Outcome, Vector

# Multiples of the free inputs' first estimate, nearest first.
_FACTORS = tuple(f**sign for f in (1.5, 2.5, 5.0, 12.0, 40.0, 200.0) for sign in (1, -1))
_MOST_APPROACHES = 3


def approach(problem: Problem, solution: Vector, turned: Indices) -> Outcome:
    """Walk the results from their values in ``solution`` to those that the user fixed."""
    problem.newton.nominal = problem.sizes(solution)
    return problem.newton.continuation(solution, problem.free, turned, problem.given[turned])


def search(
    problem: Problem,
    first: Vector,
    freed: Indices,
    turned: Indices,
    solve_forward: Callable[[Vector], Outcome],
) -> Outcome | None:
    """Approach from other values of the free inputs. None if the reactor works at none of them.

    The first estimate may describe no working reactor, or lie beyond a peak of the result.
    """
    target = problem.given[turned]

    def miss(point: Vector) -> float:
        scale = np.maximum(np.abs(point[turned]) + np.abs(target), 1e-300)
        return float((np.abs(point[turned] - target) / scale).max())

    solutions: list[Vector] = []
    for factor in _FACTORS:
        guess = factor * first[freed]
        if (guess <= problem.newton.lower[freed]).any():
            continue
        if (guess >= problem.newton.upper[freed]).any():
            continue
        outcome = solve_forward(estimate_with(problem, freed, guess, turned))
        if outcome.converged:
            solutions.append(outcome.point)
            sides = {tuple(point[turned] > target) for point in solutions}
            if len(sides) == 2 ** len(turned):
                break
    outcomes = []
    for solution in sorted(solutions, key=miss)[:_MOST_APPROACHES]:
        outcomes.append(approach(problem, solution, turned))
        if outcomes[-1].converged:
            return outcomes[-1]
    return min(outcomes, key=lambda outcome: miss(outcome.point), default=None)


def estimate_with(problem: Problem, freed: Indices, guess: Vector, turned: Indices) -> Vector:
    """The estimate for the usual specification, with ``guess`` for the free inputs."""
    usual = copy.copy(problem)
    usual.given, usual.is_fixed = problem.given.copy(), problem.is_fixed.copy()
    usual.given[freed], usual.is_fixed[freed], usual.is_fixed[turned] = guess, True, False
    start = estimate(usual)
    start[usual.is_fixed] = usual.given[usual.is_fixed]
    return start
