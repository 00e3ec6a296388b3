"""Natural-parameter continuation: solve F(x, λ) = 0 for λ from 0 to 1, each from the last x."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count, islice
from typing import Any, TypeVar

import numpy as np

from unitops.kernel.system import Indices, Vector

_Solution = TypeVar("_Solution")


@dataclass(frozen=True)
class StepControl:
    """The next step is the last one times ``growth`` if it converged, else times ``reduction``."""

    min_step: float
    first_step: float = 1.0
    growth: float = 2.0
    reduction: float = 0.25
    max_steps: int | None = None


def continue_paths(
    solve: Callable[[Indices, Vector], Any], progress: Vector, control: StepControl
) -> None:
    """Advance each path's λ in ``progress``, with a step size of its own.

    ``solve(paths, λ)`` keeps the solutions that it finds, and returns a mask of them.
    """
    step = np.full(len(progress), control.first_step)
    for _ in islice(count(), control.max_steps):
        paths = np.flatnonzero((progress < 1) & (step >= control.min_step))
        if not len(paths):
            break
        trial = np.minimum(progress[paths] + step[paths], 1)
        converged = solve(paths, trial)
        factor = np.where(converged, control.growth, control.reduction)
        step[paths] = (trial - progress[paths]) * factor
        progress[paths[converged]] = trial[converged]


def continue_path(
    solve: Callable[[_Solution, float], _Solution | None], start: _Solution, control: StepControl
) -> tuple[_Solution, bool]:
    """The last solution, and whether it is that of λ = 1. ``solve(last, λ)`` is None on failure."""
    last, progress = start, np.zeros(1)

    def solve_one(_: Indices, trial: Vector) -> Any:
        nonlocal last
        found = solve(last, trial.item())
        last = last if found is None else found
        return np.array([found is not None])

    continue_paths(solve_one, progress, control)
    return last, progress.item() == 1


def interpolate(origin: Vector, target: Vector, fraction: Vector | float) -> Vector:
    """Geometrically where the signs agree, as sizes and flows span decades, and else linearly.

    Zero is approached as a fourth power, which also passes the decades on the way to it.
    """
    is_geometric = origin * target > 0
    ratio = np.divide(target, origin, out=np.ones_like(target), where=is_geometric)
    share = np.where(origin == 0, fraction**4, fraction)
    linear = np.where(target == 0, origin * (1 - fraction) ** 4, origin + share * (target - origin))
    return np.where(fraction == 1, target, np.where(is_geometric, origin * ratio**fraction, linear))
