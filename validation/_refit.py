"""What the scripts that reproduce our fits share."""

import argparse
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from unitops import read_table


def read_holdups(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder that holds holdup_literature.csv")
    return read_table(parser.parse_args().data / "holdup_literature.csv")


def arguments_of(correlation, frame):
    return {name: frame[name].to_numpy() for name in correlation.arguments}


def fit_constants(correlation, arguments, start, residuals, **options):
    """Least squares on ``residuals(predicted, constants)``, from the neutral values ``start``."""

    def of(x):
        constants = dict(zip(start, x, strict=True))
        return residuals(correlation.evaluate(**arguments, **constants), x)

    found = least_squares(of, list(start.values()), xtol=1e-8, ftol=1e-8, **options).x
    return dict(zip(start, found.tolist(), strict=True))


def left_out(correlation, arguments, groups, fit):
    """Leave-one-group-out cross-validation, with the constants from ``fit(rows)``."""
    predicted = np.full(len(groups), np.nan)
    for group in np.unique(groups):
        own = groups == group
        predicted[own] = correlation.evaluate(**arguments, **fit(~own))[own]
    return predicted


def print_constants(in_use, fitted):
    print(f"{'Constant':22}{'fitted':>10}{'in use':>10}")
    for name, number in fitted.items():
        print(f"{name:22}{number:10.4g}{in_use[name]:10.4g}")
