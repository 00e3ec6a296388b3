"""Solves a dynamic reactor after its inputs have changed, its gas perhaps a millionfold."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from unitops.contactor.modelling.labels import GAS_RATES
from unitops.kernel import Indices, Newton, Outcome, StepControl, Vector, continue_path

if TYPE_CHECKING:
    from unitops.contactor.solve.problem import Problem

# Of the greater gas flow. Below it, continuation steps straight to zero.
_TRICKLE = 1e-9
_NO_TRANSFER = 1e-12
_STEP_CONTROL = StepControl(min_step=1e-4, first_step=0.25)
_TYPICAL_VELOCITY, _TYPICAL_AERATION, _TYPICAL_FLOW = 0.02, 0.01, 1e-2


class GasStep:
    def __init__(self, problem: Problem, unknown: Indices) -> None:
        self._problem, self._unknown = problem, unknown
        rates = np.concatenate([problem.columns(label) for label in GAS_RATES])
        self._gas = rates[problem.is_fixed[rates]]
        self._kla = problem.columns("kla_multiplier")
        self._given = np.setdiff1d(np.arange(len(problem.given)), unknown)
        flows = [problem.columns(f"{port}.flow") for port in ("gas_inlet", "gas_outlet")]
        self._ports = np.concatenate(flows)
        problem.newton.may_hit_bound[self._ports] = True

    def start(self, solve_cold: Callable[[Problem], Outcome]) -> Outcome:
        """A start without gas is reached from one with some."""
        problem, target = self._problem, self._problem.given.copy()
        if not len(self._gas) or target[self._gas].any():
            return solve_cold(problem)
        typical = {
            "superficial_gas_velocity": _TYPICAL_VELOCITY,
            "aeration_rate": _TYPICAL_AERATION,
        }
        for i in self._gas:
            problem.given[i] = typical.get(problem.names[i], _TYPICAL_FLOW * self._area())
        outcome = solve_cold(problem)
        problem.given = target
        return self.move(problem.newton, outcome.point, target) if outcome.converged else outcome

    def _area(self) -> float:
        unit = self._problem.unit
        return float(unit.cell_area[unit.flowsheet().time.first(), 1]())

    def move(self, newton: Newton, origin: Vector, target: Vector) -> Outcome:
        """From ``origin``, which suits the old inputs, to a solution with those of ``target``."""
        aim = origin.copy()
        aim[self._given] = target[self._given]
        old, new = origin[self._gas], aim[self._gas]
        is_gentle = bool(((new <= 30 * old) & (old <= 30 * new)).all())
        if is_gentle and (outcome := self._solve(newton, aim, 100)).converged:
            return outcome
        # A trickle dissolves wholly or swells manyfold, so it is passed with the transfer off.
        muted, arrived = origin.copy(), aim.copy()
        muted[self._kla] = arrived[self._kla] = _NO_TRANSFER * aim[self._kla]
        outcome = self._solve(newton, origin, 30)
        for stop in (muted, arrived, aim):
            if outcome.converged:
                outcome = self._continue(newton, outcome.point, stop)
        return outcome if outcome.converged or is_gentle else self._continue(newton, origin, aim)

    def _solve(self, newton: Newton, start: Vector, iterations: int) -> Outcome:
        scaled = replace(newton, nominal=self._problem.sizes(start))
        return scaled.solve(start, self._unknown, iterations=iterations)

    def _continue(self, newton: Newton, point: Vector, stop: Vector) -> Outcome:
        """Take the inputs by continuation to its values in ``stop``: the gas and kLa by ratios."""
        origin, scaled = point, np.concatenate([self._gas, self._kla])
        floor = _TRICKLE * np.maximum(origin[scaled], stop[scaled]) + 1e-300
        floor[len(self._gas) :] = 1e-300
        low, high = np.maximum(origin[scaled], floor), np.maximum(stop[scaled], floor)
        outcome = Outcome(point, False)

        def solve_at(last: Vector, fraction: float) -> Vector | None:
            nonlocal outcome
            trial = last.copy()
            trial[self._given] = (origin + fraction * (stop - origin))[self._given]
            trial[scaled] = low * (high / low) ** fraction
            if fraction == 1:
                trial[self._given] = stop[self._given]
            outcome = self._solve(newton, trial, 25)
            return outcome.point if outcome.converged else None

        point, is_complete = continue_path(solve_at, point, _STEP_CONTROL)
        return Outcome(point, is_complete, outcome.blocked)
