"""Reproduces the constants of unitops_2026, and its error with whole studies left out.

Every study weighs the same, and what is minimised is the mean of the studies' AARD, smoothed below
5 % (a pseudo-Huber loss). A weak ridge penalty toward Wilkinson's correlation steadies the
constants that few studies inform.
"""

import numpy as np
import pandas as pd
from _refit import arguments_of, fit_constants, left_out, print_constants, read_holdups

from unitops.correlations.holdup_fits import unitops_2026 as correlation

NEUTRAL = dict.fromkeys(correlation.constants, 0.0) | {"prefactor": 1.0}
ROUNDING, RIDGE = 0.05, 0.1
# fit_fine_holdup.py asks for each of these fits again.
_FITTED = {}


def fit(frame, rows=slice(None), correlation=correlation, neutral=NEUTRAL, held=None):
    frame = frame[rows]
    key = correlation, pd.util.hash_pandas_object(frame["gas_holdup"]).sum(), str(held)
    if key in _FITTED:
        return _FITTED[key]
    measured = frame["gas_holdup"].to_numpy()
    weights = frame.groupby("source")["gas_holdup"].transform("size").to_numpy() ** -0.5

    def residuals(predicted, constants):
        error = predicted / measured - 1
        absolute = error * np.sqrt(2 / (np.hypot(error, ROUNDING) + ROUNDING))
        return np.concatenate([weights * absolute, RIDGE * (constants - list(neutral.values()))])

    arguments = arguments_of(correlation, frame) | (held or {})
    _FITTED[key] = fit_constants(correlation, arguments, neutral, residuals)
    return _FITTED[key]


def cross_validated(frame, correlation=correlation, fit=fit):
    arguments, studies = arguments_of(correlation, frame), pd.factorize(frame["source"])[0]
    return left_out(correlation, arguments, studies, lambda rows: fit(frame, rows))


def print_errors(table, predicted):
    errors = (predicted / table["gas_holdup"] - 1).abs().groupby(table["source"]).mean()
    print(f"AARD of {len(errors)} studies, each left out: mean {errors.mean():.1%}, ", end="")
    print(f"median {errors.median():.1%}")


if __name__ == "__main__":
    table = read_holdups(__doc__)
    print_constants(correlation.constants, fit(table))
    print_errors(table, cross_validated(table))
