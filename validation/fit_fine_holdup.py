"""Reproduces the constant that unitops_holdup_2026 adds to unitops_2026, for fine spargers.

The other five are fitted first, by fit_default_holdup.py. Both steps leave the same study out.
"""

import fit_default_holdup
from _refit import print_constants, read_holdups

from unitops.correlations.holdup_fits import unitops_holdup_2026 as correlation


def fit(frame, rows=slice(None)):
    held = fit_default_holdup.fit(frame, rows)
    return held | fit_default_holdup.fit(frame, rows, correlation, {"fine_effect": 0.0}, held)


def cross_validated(frame):
    return fit_default_holdup.cross_validated(frame, correlation, fit)


if __name__ == "__main__":
    table = read_holdups(__doc__)
    print_constants(correlation.constants, fit(table))
    fit_default_holdup.print_errors(table, cross_validated(table))
