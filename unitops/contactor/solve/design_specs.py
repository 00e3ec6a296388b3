"""Meets a design specification, in which a result is fixed and an input is left free."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from unitops.contactor.solve.estimate import estimate
from unitops.kernel import Indices, Outcome, Vector

if TYPE_CHECKING:
    from unitops.contactor.solve.problem import Problem

# Multiples of the free inputs' first estimate, nearest first.
_FACTORS = tuple(f**sign for f in (1.5, 2.5, 5.0, 12.0, 40.0, 200.0) for sign in (1, -1))
_MOST_STARTS = 3


def meet_specs(problem: Problem, solution: Vector, specs: Indices) -> Outcome:
    """By continuation in the results, from their values in ``solution`` to the fixed ones."""
    problem.newton.nominal = problem.sizes(solution)
    return problem.newton.continuation(solution, problem.free, specs, problem.given[specs])


def meet_from_other_starts(
    problem: Problem,
    first: Vector,
    freed: Indices,
    specs: Indices,
    solve_rating: Callable[[Vector], Outcome],
) -> Outcome | None:
    """From other values of the free inputs. None if the reactor works at none of them.

    The first estimate may describe no working reactor, or lie beyond a peak of the result.
    """
    target = problem.given[specs]

    def miss(point: Vector) -> float:
        scale = np.maximum(np.abs(point[specs]) + np.abs(target), 1e-300)
        return float((np.abs(point[specs] - target) / scale).max())

    solutions: list[Vector] = []
    for factor in _FACTORS:
        guess = factor * first[freed]
        if (guess <= problem.newton.lower[freed]).any():
            continue
        if (guess >= problem.newton.upper[freed]).any():
            continue
        outcome = solve_rating(estimate_with(problem, freed, guess, specs))
        if outcome.converged:
            solutions.append(outcome.point)
            sides = {tuple(point[specs] > target) for point in solutions}
            if len(sides) == 2 ** len(specs):
                break
    outcomes = []
    for solution in sorted(solutions, key=miss)[:_MOST_STARTS]:
        outcomes.append(meet_specs(problem, solution, specs))
        if outcomes[-1].converged:
            return outcomes[-1]
    return min(outcomes, key=lambda outcome: miss(outcome.point), default=None)


def estimate_with(problem: Problem, freed: Indices, guess: Vector, specs: Indices) -> Vector:
    """The estimate for the rating problem, with ``guess`` for the free inputs."""
    rating = copy.copy(problem)
    rating.given, rating.is_fixed = problem.given.copy(), problem.is_fixed.copy()
    rating.given[freed], rating.is_fixed[freed], rating.is_fixed[specs] = guess, True, False
    start = estimate(rating)
    start[rating.is_fixed] = rating.given[rating.is_fixed]
    return start
