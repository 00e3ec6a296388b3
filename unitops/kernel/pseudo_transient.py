"""Pseudo-transient continuation: backward Euler steps of growing size toward a steady state."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from unitops.kernel.newton import Equations, Newton, Outcome
from unitops.kernel.system import Indices, Vector, VectorFunction

_MAX_STEPS = 300
_STEP_TOLERANCE = 1e-9
_MIN_RELATIVE_STEP = 1e-8


@dataclass(frozen=True)
class Storage:
    """The accumulation terms of the balances ``rows``: capacity · d(content)/dt = residual."""

    rows: Indices
    capacity: Vector
    content: VectorFunction


class _BackwardEulerStep:
    """F(x) - capacity (content(x) - previous)/step_size = 0."""

    def __init__(
        self, steady: Equations, storage: Storage, previous: Vector, step_size: float
    ) -> None:
        self._steady, self._storage, self._previous = steady, storage, previous
        self._mass = storage.capacity / step_size
        rows, columns = storage.content.pattern
        self.shape = steady.shape
        self.pattern = (
            np.concatenate([steady.pattern[0], storage.rows[rows]]),
            np.concatenate([steady.pattern[1], columns]),
        )

    def residuals(self, point: Vector) -> Vector:
        balances = self._steady.residuals(point)
        change = self._storage.content.values(point) - self._previous
        balances[self._storage.rows] -= self._mass * change
        return balances

    def entries(self, point: Vector) -> Vector:
        content = self._storage.content
        accumulation = -self._mass[content.pattern[0]] * content.entries(point)
        return np.concatenate([self._steady.entries(point), accumulation])


def solve_pseudo_transient(
    newton: Newton,
    start: Vector,
    unknown: Indices,
    rows: Indices,
    *,
    storage: Storage,
    min_content: Vector,
    step_range: tuple[float, float],
    sizes: Callable[[Vector], Vector],
) -> Outcome:
    """Grow the time step through its ``step_range``, then solve for the steady state.

    Each step starts from at least ``min_content``, which perturbs an unstable steady state.
    A long implicit step would converge to that state, but only by driving the perturbation
    negative. The bounds forbid it, so such a step fails and is shortened.
    """
    point, (step_size, max_step) = start, step_range
    growth = 4.0
    blocked: tuple[int, ...] = ()
    for _ in range(_MAX_STEPS):
        previous = np.maximum(storage.content.values(point), min_content)
        step = _BackwardEulerStep(newton.system, storage, previous, step_size)
        stepper = replace(newton, system=step, nominal=sizes(point))
        outcome = stepper.solve(point, unknown, rows, iterations=12, tolerance=_STEP_TOLERANCE)
        if not outcome.converged:
            blocked = outcome.blocked or blocked
            step_size, growth = step_size / 3, 1.0
            if step_size < _MIN_RELATIVE_STEP * step_range[0]:
                break
            continue
        point = outcome.point
        if step_size >= max_step:
            return replace(newton, nominal=sizes(point)).solve(point, unknown, rows)
        step_size, growth = step_size * growth, min(1.4 * growth, 8.0)
    return Outcome(point, converged=False, blocked=blocked)
