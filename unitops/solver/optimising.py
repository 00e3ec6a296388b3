"""Optimisation: the starting points to try, and the tests that an optimum must pass."""

import logging
import math
from functools import partial

import numpy as np
from pyomo.core.base.block import BlockData
from pyomo.environ import Objective, Var, check_optimal_termination
from pyomo.opt import SolverResults, SolverStatus, TerminationCondition

from unitops.kernel import TOLERANCE, rejection, stored_factor, variables_of
from unitops.protocol import Reactor, number_of
from unitops.solver.simulating import Run, make_results, restore_on_failure
from unitops.solver.snapshot import Snapshot, bounds_restored

_log = logging.getLogger("unitops")

# Fractions of a variable's initial value: it has collapsed below the first; a retry's lower bound.
_COLLAPSED, _RETRY_BOUND = 1e-5, 1e-2
_PERTURBATION, _SMALL_VARIATION = 0.1, 1e-3
# A large barrier parameter pulls the first iterates to the middle of the bounds, out of the basin.
_WARM_START = {"mu_init": 1e-7}


def optimise(
    model: BlockData, reactors: list[Reactor], objective: Objective, run: Run, tolerance: float
) -> SolverResults:
    starts: list[_Start] = []

    def from_user_values() -> SolverResults:
        cold = [reactor for reactor in reactors if not reactor.was_solved()]
        reasons = [why for r in cold if (why := r.start_optimiser(use_guesses=True))]
        results = solve_locally()
        if not check_optimal_termination(results):
            results.solver.message = " ".join([*reasons, results.solver.message])
        return results

    def from_default_inputs() -> SolverResults:
        # Far from the optimum, the scaling factors are as poor as the starting values.
        failures = [reactor.start_optimiser(use_guesses=False) for reactor in reactors]
        if all(failures) or np.allclose(starts[0].values, _values(model), 1e-6, 1e-9):
            return first
        return solve_locally()

    def solve_locally() -> SolverResults:
        starts.append(start := _Start(model, objective, tolerance))
        for options in ({}, _WARM_START | _scaling_options(objective)):
            results = _avoiding_trivial_roots(model, reactors, objective, partial(run, **options))
            if check_optimal_termination(results):
                results = _refined(model, reactors, objective, run) or results
            if not check_optimal_termination(results):
                if options or _is_timed_out(results) or not start.is_feasible():
                    break
                start.snapshot.restore()
                continue
            reason = next(filter(None, (earlier.rejection_reason() for earlier in starts)), None)
            if reason is None:
                break
            start.snapshot.restore()
            results = make_results(SolverStatus.warning, TerminationCondition.feasible, reason)
        return results

    first = restore_on_failure(model, from_user_values)
    if check_optimal_termination(first) or _is_timed_out(first):
        return first
    return restore_on_failure(model, from_default_inputs)


def _is_timed_out(results: SolverResults) -> bool:
    return bool(results.solver.termination_condition == TerminationCondition.maxTimeLimit)


def _refined(
    model: BlockData, reactors: list[Reactor], objective: Objective, run: Run
) -> SolverResults | None:
    """Solve once more if the optimum is too small for the tolerances that it was found with."""
    shrunk = [reactor for reactor in reactors if reactor.has_shrunk()]
    if not shrunk and not _scaling_options(objective):
        return None
    found, optimum = Snapshot(model), objective.sense * number_of(objective)
    for reactor in shrunk:
        reactor.renew_scaling()
    results = run(**_WARM_START, **_scaling_options(objective))
    is_better = objective.sense * number_of(objective) <= optimum
    if check_optimal_termination(results) and (shrunk or is_better):
        return results
    found.restore()
    return None


class _Start:
    """A starting point. If it is feasible, an optimum that is worse than it is rejected."""

    def __init__(self, model: BlockData, objective: Objective, tolerance: float) -> None:
        self._model, self._objective = model, objective
        self.snapshot, self.values = Snapshot(model), _values(model)
        self._number = number_of(objective)
        # The start may gain from slight infeasibility, and an optimum loses to the barrier term.
        size = _objective_variation(objective) / _PERTURBATION + abs(self._number)
        self._margin = tolerance * (10 * size + 0.1 / _objective_scale(objective))

    def is_feasible(self) -> bool:
        present = Snapshot(self._model)
        self.snapshot.restore()
        reason = rejection(self._model, TOLERANCE)
        present.restore()
        return reason is None

    def rejection_reason(self) -> str | None:
        """Why the model's present values are not an optimum, or None."""
        number = number_of(self._objective)
        if not self._objective.sense * (number - self._number) > self._margin:
            return None
        if not self.is_feasible():
            return None
        return (
            f"The solver stopped with {self._objective.name} at {number:.6g}, which is worse than "
            f"the {self._number:.6g} of its feasible start. Narrow the bounds of the free "
            "variables, or start elsewhere."
        )


def _objective_variation(objective: Objective) -> float:
    """The largest change in the objective when its variables are perturbed by 10 %."""
    variables = [v for v in variables_of([objective.expr]) if not v.fixed and v.value is not None]
    before, base = [v.value for v in variables], number_of(objective)
    steps = [_PERTURBATION * max(abs(v.value), 1 / (stored_factor(v) or 1.0)) for v in variables]
    # A random direction too, so that the effects of several variables do not cancel.
    random = np.random.default_rng(0).uniform(-1, 1, len(steps))
    changes = []
    try:
        for direction in (np.ones(len(steps)), -np.ones(len(steps)), random):
            for variable, number in zip(variables, before + direction * steps, strict=True):
                variable.set_value(float(number), skip_validation=True)
            changes.append(abs(number_of(objective) - base))
    finally:
        for variable, number in zip(variables, before, strict=True):
            variable.set_value(number, skip_validation=True)
    return max(filter(math.isfinite, changes), default=0.0)


def _objective_scale(objective: Objective) -> float:
    """A solver scales a large objective down by itself, but takes a small one for converged."""
    if factor := stored_factor(objective):
        return factor
    variation = _objective_variation(objective)
    return 1 / variation if 0 < variation < _SMALL_VARIATION else 1.0


def _scaling_options(objective: Objective) -> dict[str, float]:
    is_scaled = stored_factor(objective) or (scale := _objective_scale(objective)) == 1
    return {} if is_scaled else {"obj_scaling_factor": scale}


def _avoiding_trivial_roots(
    model: BlockData, reactors: list[Reactor], objective: Objective, run: Run
) -> SolverResults:
    """Optimise, and if variables collapse to a trivial root, seek a better optimum away from it.

    Such a root solves the equations at any inputs, so a long step can land there and stay.
    """
    watched = [
        (v, v.value, root.advice)
        for reactor in reactors
        for root in reactor.trivial_roots()
        for v in root.variables
        if not v.fixed and (v.value or 0.0) > root.negligible
    ]
    if not watched:
        return run()
    start, results = Snapshot(model), run()
    collapsed = [(v, x0, advice) for v, x0, advice in watched if v.value < _COLLAPSED * x0]
    if not collapsed:
        return results
    found, optimum = Snapshot(model), objective.sense * number_of(objective)
    start.restore()
    is_worse = optimum > objective.sense * number_of(objective)
    with bounds_restored(v for v, _, _ in collapsed):
        for variable, x0, _ in collapsed:
            variable.setlb(_RETRY_BOUND * x0)
        second = run()
    # With such a bound active, the result would not be an optimum of the user's problem.
    is_interior = all(v.value > 2 * _RETRY_BOUND * x0 for v, x0, _ in collapsed)
    is_better = objective.sense * number_of(objective) < optimum
    if check_optimal_termination(second) and is_interior and is_better:
        return second
    found.restore()
    if is_worse:
        _log.warning(
            "%s fell to zero, and the objective is worse than at the start. %s",
            ", ".join(v.name for v, _, _ in collapsed),
            " ".join(dict.fromkeys(advice for _, _, advice in collapsed)),
        )
    return results


def _values(model: BlockData) -> list[float]:
    return [variable.value or 0.0 for variable in model.component_data_objects(Var)]
