"""Reproduces the constants of thorat_1998, and its error with one hole size left out at a time.

It is fitted to the paper's points from 0.03 m/s up, by robust least squares in the logarithm.
"""

import numpy as np
from _refit import fit_constants, left_out, print_constants, read_holdups

from unitops.correlations.holdup_fits import thorat_1998 as correlation

NEUTRAL = dict.fromkeys(correlation.constants, 0.0) | {
    "distribution": 2.5,
    "slip": 0.3,
    "entry_length": 8.0,
}


def own_rows(frame):
    is_fast = frame["superficial_gas_velocity"] >= correlation.valid["superficial_gas_velocity"].low
    has_height = frame["dispersion_height"].notna()
    return (frame["source"].str.startswith("Thorat") & is_fast & has_height).to_numpy()


def _arguments(frame):
    required = [name for name in correlation.arguments if name not in correlation.defaults]
    return {name: frame[name].to_numpy() for name in required}


def fit(frame, rows=slice(None)):
    measured = frame[rows]["gas_holdup"].to_numpy()

    def residuals(predicted, _):
        return np.log(predicted / measured)

    return fit_constants(
        correlation, _arguments(frame[rows]), NEUTRAL, residuals, loss="soft_l1", f_scale=0.05
    )


def cross_validated(frame):
    rows = own_rows(frame)
    own, predicted = frame[rows], np.full(len(frame), np.nan)
    holes = own["sparger_hole_diameter"].to_numpy()
    predicted[rows] = left_out(correlation, _arguments(own), holes, lambda kept: fit(own, kept))
    return predicted


if __name__ == "__main__":
    table = read_holdups(__doc__)
    table = table[own_rows(table)]
    print_constants(correlation.constants, fit(table))
    measured = table["gas_holdup"]
    fitted = (correlation.evaluate(**_arguments(table)) / measured - 1).abs()
    errors = (cross_validated(table) / measured - 1).abs()
    print(f"AARD on {len(table)} rows: {fitted.mean():.1%} as fitted, {errors.mean():.1%} left out")
    for hole, error in errors.groupby(table["sparger_hole_diameter"]).mean().items():
        print(f"  {hole * 1e3:4.1f} mm left out: {error:.1%}")
