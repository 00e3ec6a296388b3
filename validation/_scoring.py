"""The error figures of the validation page, and its tables."""

import numpy as np
import pandas as pd

from unitops import UnitopsError
from unitops.correlations import holdup, kla
from unitops.correlations.core.conditions import kind_of

# Fewer groups than this may show that a correlation is worse than usual, but not that it is better.
MIN_GROUPS = 5
FOR_VISCOUS_LIQUIDS = (
    holdup.schumpe_deckwer_1987,
    kla.nakanoh_yoshida_1980,
    kla.schumpe_deckwer_1987,
)


def score(measured, predicted, studies=None):
    """Each study weighs the same. Sigma is the RMS log error, so it includes the bias."""
    ratio = pd.Series(np.asarray(predicted) / np.asarray(measured))
    parts = pd.DataFrame(
        {"aard": (ratio - 1).abs(), "ln": np.log(ratio), "ln2": np.log(ratio) ** 2}
    )
    if parts.isna().any(axis=None):
        raise UnitopsError("A law gave no value for a row that it is scored on.")
    each = parts.groupby(np.zeros(len(ratio)) if studies is None else np.asarray(studies)).mean()
    return {
        "rows": len(ratio),
        "studies": len(each),
        "mean": each.aard.mean(),
        "median": each.aard.median(),
        "bias": np.exp(-each.ln.mean()),
        "sigma": each.ln2.mean() ** 0.5,
    }


def percent(x):
    return f"{100 * x:.1f} %"


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def figures(s):
    return [percent(s["mean"]), f"{s['bias']:.2f}", f"{s['sigma']:.2f}"]


def aard_and_bias(s):
    return f"{percent(s['mean'])} ({s['bias']:.2f})"


def ranked(rows):
    return [cells for _, cells in sorted(rows)]


def sigma_by_kind(frame, quantity, predicted, group, overall, how):
    """The RMS log error, and its origin, for each kind of liquid and sparger in the rows."""
    kinds, found = kind_of(frame), {}
    for kind in np.unique(kinds).tolist():
        rows = kinds == kind
        s = score(frame[quantity][rows], predicted[rows], frame[group][rows])
        if s["studies"] >= MIN_GROUPS or s["sigma"] > overall:
            found[kind] = s["sigma"], f"measured on {s['studies']} series of {kind}{how}"
    return found
