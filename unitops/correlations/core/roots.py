"""Solving an implicit correlation for many points at once."""

from collections.abc import Callable

import numpy as np

from unitops.correlations.core.functions import Value


def find_root(residual: Callable[[Value], Value], high: float) -> Value:
    """The zero of a monotone ``residual`` between 0 and ``high``; NaN where there is none.

    This is bisection on bit patterns. Positive floats sort as their patterns do, so it reaches the
    last digit in 63 steps, however small the root.
    """
    with np.errstate(all="ignore"):
        sign_above = np.sign(residual(np.float64(high)))
        lower = np.zeros(sign_above.shape, dtype=np.int64)
        upper = np.full(sign_above.shape, high, dtype=np.float64).view(np.int64)
        for _ in range(63):
            middle = lower + (upper - lower) // 2
            is_above = np.sign(residual(middle.view(np.float64))) == sign_above
            lower, upper = np.where(is_above, lower, middle), np.where(is_above, middle, upper)
        root = lower.view(np.float64)
        root = np.where(residual(root) * sign_above <= 0, root, np.nan)
    return root if root.ndim else float(root)
