"""The estimated log error of a correlation that is extrapolated beyond its range."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from unitops.correlations.core.functions import Value
from unitops.correlations.core.records import Range
from unitops.text import extrapolation_log_error, log_distance

if TYPE_CHECKING:
    from unitops.correlations.core.correlation import Correlation


def nearest(span: Range, x: Value) -> Value:
    return np.clip(x, span.low, span.high)


def distance_beyond(span: Range, x: Value) -> Value:
    """The logarithm of the factor by which ``x`` lies outside."""
    edge = nearest(span, x)
    # A ratio to or from zero has no logarithm, so that step is measured against the range's size.
    size = max(abs(span.low or 0), abs(span.high or 0)) or 1.0
    return np.where(edge * x > 0, log_distance(x, edge), np.abs(x - edge) / size)


def correlation_log_error(
    correlation: Correlation, key: str, x: Value, arguments: Mapping[str, Value]
) -> Value:
    """The estimated log error with ``key`` at ``x``, and the other ``arguments`` as given.

    It is a weighted sum of the input's distance beyond the range, |ln(x/x_edge)|, and of the
    change in the result f over that distance, |ln(f(x)/f(x_edge))|.
    """
    valid = correlation.valid
    distance = distance_beyond(valid[key], x)
    point = {**correlation.defaults, **arguments, key: x}
    if key not in correlation.arguments or not point.keys() >= set(correlation.arguments):
        return extrapolation_log_error(distance)
    point = {name: np.asarray(point[name], dtype=float) for name in correlation.arguments}
    inside = {name: nearest(valid[name], point[name]) for name in point if name in valid}
    try:
        with np.errstate(all="ignore"):
            result, at_edge, within = (
                np.asarray(correlation.evaluate(**point | change), dtype=float)
                for change in ({}, {key: inside[key]}, inside)
            )
    except Exception:
        # A user's correlation may accept only Pyomo values. It is then taken as proportional to x.
        return extrapolation_log_error(distance, distance)
    # Steps in several inputs may cancel, as they do in a vessel scaled up in proportion.
    log_change = np.minimum(log_distance(result, at_edge), log_distance(result, within))
    if key == "superficial_gas_velocity":
        # A result must vanish with the gas flow, so a fall below the range is no error.
        log_change = np.where((point[key] < inside[key]) & (result < at_edge), 0.0, log_change)
    return extrapolation_log_error(distance, log_change)
