"""A variable-step, variable-order BDF integrator for differential-algebraic equations.

A reactor's volume balances have index 2, and its correlations need bounded variables. The bounded
Newton method here copes with both, which a library's index-1 integrator would not.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from unitops.kernel.newton import Equations, Newton, Outcome
from unitops.kernel.system import Indices, Vector

_MAX_ORDER = 4
_MAX_GROWTH = 1.7
_MAX_STEPS = 50_000
_NEWTON_TOLERANCE = 1e-11


class StepFailure(Exception):
    """No step could be taken from ``time``. ``outcome`` is the last attempt."""

    def __init__(self, time: float, outcome: Outcome) -> None:
        super().__init__(time, outcome)
        self.time, self.outcome = time, outcome


class _BdfStep:
    """The model's equations, plus the BDF formula dy/dt = factor (y - y_last) + offset."""

    def __init__(self, equations: Equations, states: Indices, derivatives: Indices) -> None:
        self._equations, self._states, self._derivatives = equations, states, derivatives
        self.factor, self.offset = 1.0, np.zeros(len(states))
        count, columns = equations.shape
        rows = count + np.arange(len(states))
        self.shape = (count + len(states), columns)
        self.pattern = (
            np.concatenate([equations.pattern[0], rows, rows]),
            np.concatenate([equations.pattern[1], derivatives, states]),
        )

    def set_history(self, time: float, times: Vector, past: Vector) -> None:
        """Differentiate the polynomial through (t, y) and the past points (t_j, y_j) at t:

        dy/dt = Σ_j (y - y_last)/(t - t_j) + Σ_j L_j(t) (y_j - y_last)/(t_j - t), where L_j is the
        Lagrange basis of the past times.
        """
        self.factor = float(np.sum(1 / (time - times)))
        weights = _lagrange_basis(times, time) / (times - time)
        # Differences from the last values avoid cancellation between the large weights.
        self._last, self.offset = past[-1], weights @ (past - past[-1])

    def residuals(self, point: Vector) -> Vector:
        bdf = self.factor * (point[self._states] - self._last) + self.offset
        return np.concatenate([self._equations.residuals(point), point[self._derivatives] - bdf])

    def entries(self, point: Vector) -> Vector:
        ones = np.ones(len(self._states))
        return np.concatenate([self._equations.entries(point), ones, -self.factor * ones])


def _lagrange_basis(times: Vector, time: float) -> Vector:
    """L_j(t) = Π_{k≠j} (t - t_k)/(t_j - t_k), for each of ``times``."""
    denominators = times[:, None] - times[None, :] + np.eye(len(times))
    numerators = np.where(np.eye(len(times), dtype=bool), 1.0, time - times[None, :])
    return np.asarray(np.prod(numerators / denominators, axis=1))


@dataclass
class Integrator:
    """``derivatives`` are those of the differential ``states``, and the equations leave them free.

    ``error(local_error, point)`` is a norm in which the tolerance is 1, and ``sizes(point)`` gives
    nominal magnitudes. ``reinitialise(newton, origin, target)`` solves across a jump in the inputs.
    ``impulses`` collects each span's start time and each variable's integral over the jump there.
    """

    newton: Newton
    unknown: Indices
    states: Indices
    derivatives: Indices
    error: Callable[[Vector, Vector], float]
    sizes: Callable[[Vector], Vector]
    reinitialise: Callable[[Newton, Vector, Vector], Outcome]
    impulses: list[tuple[float, Vector]] = field(default_factory=list)

    def run(
        self,
        point: Vector,
        span: tuple[float, float],
        step_sizes: tuple[float, float],
        set_inputs: Callable[[Vector, float], None],
    ) -> Iterator[tuple[float, Vector]]:
        """Yield each step's end. The inputs may jump as the span begins, and are smooth within.

        ``step_sizes`` are the initial and the maximum step size.
        """
        step = _BdfStep(self.newton.system, self.states, self.derivatives)
        (time, end), step_size = span, min(step_sizes[0], (span[1] - span[0]) / 4)
        min_step = 1e-4 * step_size
        # Two backward Euler steps: the first absorbs any impulse, so the second ends consistent.
        ends = []
        for _ in range(2):
            step.set_history(time + step_size, np.array([time]), point[None, self.states])
            set_inputs(target := point.copy(), time := time + step_size)
            outcome = self.reinitialise(self._newton(step, point), point, target)
            if not outcome.converged:
                raise StepFailure(time, outcome)
            ends.append(point := outcome.point)
        self.impulses.append((span[0], step_size * (ends[0] - ends[1])))
        times, points, failures = [time], [point], 0
        yield time, point
        for _ in range(_MAX_STEPS):
            is_last = time + 1.1 * step_size >= end
            next_time = end if is_last else min(time + step_size, (time + end) / 2)
            is_failing = failures > 2
            outcome, error = self._attempt(step, next_time, times, points, set_inputs, is_failing)
            order = max(len(times) - 1, 1)
            ratio = min(0.85 * max(error, 1e-9) ** (-1 / (order + 1)), _MAX_GROWTH)
            step_size = min((next_time - time) * max(ratio, 0.25), step_sizes[1])
            if error <= 1:
                time, failures = next_time, 0
                times = [*times[-_MAX_ORDER:], time]
                points = [*points[-_MAX_ORDER:], outcome.point]
                yield time, outcome.point
                if time == end:
                    return
            elif step_size < min_step:
                break
            elif (failures := failures + 1) > 1:
                # Drop to order 1, which alone preserves positivity and copes with a kink.
                times, points = times[-2:], points[-2:]
        raise StepFailure(time, outcome)

    def _newton(self, step: _BdfStep, point: Vector) -> Newton:
        return replace(self.newton, system=step, nominal=self.sizes(point))

    def _attempt(
        self,
        step: _BdfStep,
        time: float,
        times: list[float],
        points: list[Vector],
        set_inputs: Callable[[Vector, float], None],
        is_failing: bool,
    ) -> tuple[Outcome, float]:
        past, last, order = np.array(points), points[-1], max(len(times) - 1, 1)
        step.set_history(time, np.array(times[-order:]), past[-order:, self.states])
        predicted = last + _lagrange_basis(np.array(times), time) @ (past - last)
        is_inside = (self.newton.lower < predicted) & (predicted < self.newton.upper)
        set_inputs(guess := np.where(is_inside, predicted, last), time)
        newton = self._newton(step, last)
        outcome = newton.solve(guess, self.unknown, iterations=10, tolerance=_NEWTON_TOLERANCE)
        if is_failing and not outcome.converged:
            outcome = self.reinitialise(newton, last, guess)
        if not outcome.converged:
            return outcome, np.inf
        if len(times) == 1:
            return outcome, 0.0
        # The local error, from the difference between corrector and predictor (Milne's device).
        error_constant = (time - times[-1]) / (time - times[0])
        return outcome, self.error(error_constant * (outcome.point - predicted), outcome.point)
