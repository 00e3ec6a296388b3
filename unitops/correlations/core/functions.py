"""Functions that serve floats, NumPy arrays and Pyomo expressions alike."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

#: A float, a NumPy array or a Pyomo expression. A union would have to import Pyomo.
Value: TypeAlias = Any


def is_pyomo(x: object) -> bool:
    """Whether ``x`` is a Pyomo component or expression, found without importing Pyomo."""
    return hasattr(x, "is_expression_type")


def _apply(function: str, x: Value) -> Value:
    if type(x) in (float, int):
        return getattr(math, function)(x)
    if is_pyomo(x):
        from pyomo.core import expr

        return getattr(expr, function)(x)
    return getattr(np, function)(x)


def exp(x: Value) -> Value:
    """Exponential of a float, an array or a Pyomo expression."""
    return _apply("exp", x)


def log(x: Value) -> Value:
    """Natural logarithm of a float, an array or a Pyomo expression."""
    return _apply("log", x)


def sqrt(x: Value) -> Value:
    """Square root of a float, an array or a Pyomo expression."""
    return _apply("sqrt", x)


def _smooth_gap(a: Value, b: Value, rounding: float) -> Value:
    """A smooth |a − b|: √((a − b)² + rounding² a b)."""
    # Rounding in proportion to a·b needs no scale and vanishes with either value,
    # so a correlation still gives exactly zero without gas.
    return sqrt((a - b) ** 2 + rounding**2 * a * b)


def smooth_max(a: Value, b: Value, *, rounding: float = 0.01) -> Value:
    """The larger of two positive values; too high by ``rounding / 2`` of itself where they meet.

    The corner is not rounded if one value is always zero: write max(a - b, 0) as
    ``smooth_max(a, b) - b``.
    """
    return (a + b + _smooth_gap(a, b, rounding)) / 2


def smooth_min(a: Value, b: Value, *, rounding: float = 0.01) -> Value:
    """The smaller of two positive values; too low by ``rounding / 2`` of itself where they meet."""
    # Equal to (a + b - gap) / 2, which would lose the digits of a tiny value.
    return (2 - rounding**2 / 2) * a * b / (a + b + _smooth_gap(a, b, rounding))


def smooth_step(x: Value, threshold: Value, *, sharpness: int = 8) -> Value:
    """The Hill function: exactly 0 at ``x = 0``, 1/2 at ``threshold``, and rising to 1."""
    weight = (x / threshold) ** sharpness
    return weight / (1 + weight)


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
