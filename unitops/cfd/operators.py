"""Finite-volume building blocks. The last two axes of every array are height and radius."""

import numpy as np

from unitops.cfd.column import Array

Z, R = -2, -1


def _part(values: Array, axis: int, part: slice) -> Array:
    return values[..., part, :] if axis == Z else values[..., part]


def lower(values: Array, axis: int) -> Array:
    return _part(values, axis, slice(None, -1))


def upper(values: Array, axis: int) -> Array:
    return _part(values, axis, slice(1, None))


def inner(values: Array, axis: int) -> Array:
    return _part(values, axis, slice(1, -1))


def mean(values: Array, axis: int) -> Array:
    return (lower(values, axis) + upper(values, axis)) / 2


def diff(values: Array, axis: int) -> Array:
    return upper(values, axis) - lower(values, axis)


def pad(values: Array, axis: int, before: int = 1, after: int = 1) -> Array:
    """With zeros added at the ends."""
    shape = list(values.shape)
    shape[axis] += before + after
    padded = np.zeros(shape)
    _part(padded, axis, slice(before, shape[axis] - after))[...] = values
    return padded


def _effective_conductance(flow: Array, conductance: Array | float) -> Array:
    """√(D² + F²/4): a smooth hybrid scheme, central at a low cell Péclet number and else upwind.

    It is at least |F|/2, so no neighbour's coefficient is negative, which preserves positivity.
    """
    return np.sqrt(conductance**2 + flow**2 / 4)


def flux(values: Array, flow: Array, conductance: Array, axis: int) -> Array:
    """The convective and diffusive flux from each cell to the next."""
    diffusive = _effective_conductance(flow, conductance) * diff(values, axis)
    return flow * mean(values, axis) - diffusive


def net_outflow(values: Array, flow: Array, conductance: Array | float, axis: int) -> Array:
    """Net convective and diffusive outflow in non-conservative form: ∇·(uφ - D∇φ) - φ ∇·u."""
    change, weight = diff(values, axis), _effective_conductance(flow, conductance)
    loss = pad((flow / 2 - weight) * change, axis, 0, 1)
    upper(loss, axis)[...] += (flow / 2 + weight) * change
    return loss
