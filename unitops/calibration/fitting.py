"""Recalibrating a correlation to a table of measurements."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from numbers import Integral

import numpy as np
import pandas as pd

from unitops.calibration.comparison import _groups, errors
from unitops.calibration.least_squares import estimate
from unitops.calibration.measured import measured_values
from unitops.calibration.prediction import Choice, Prediction, choose, correlated_quantity
from unitops.calibration.result import STAGES, Fit
from unitops.calibration.rows import Array, numeric_columns
from unitops.calibration.unknowns import MULTIPLIER, Unknowns
from unitops.correlations import Correlation
from unitops.correlations.core import (
    FORMER_DEFAULTS,
    OPEN_CONSTANTS,
    QUANTITIES,
    Pair,
    Record,
    base_of,
    correlation_from,
    correlations_for,
    range_ingredients,
)
from unitops.correlations.core.spargers import DEFAULT_HOLE
from unitops.errors import InputError
from unitops.tables import SPARGER
from unitops.text import Remark, worst_first

_CONFIDENCE = 0.95
# Rows needed beyond one per constant: one degree of freedom, and one row to leave out.
_EXTRA_ROWS = 2
_FEW_GROUPS = 4
# The fit's range records these too, even if the correlation does not take them as arguments.
_RECORDED_CONDITIONS = (
    "superficial_gas_velocity",
    "superficial_liquid_velocity",
    "diameter",
    "sparger_hole_diameter",
    "particle_diameter",
    "gas_density",
    "liquid_density",
    "effective_viscosity",
    "surface_tension",
    "ionic_strength",
)


def fit_frame(
    frame: pd.DataFrame,
    quantity: str,
    choice: Choice | None = None,
    constants: str | Sequence[str] | None = None,
    by: str | None = None,
    seed: int = 0,
    origin: str = "a table",
) -> Fit:
    """``frame`` is in SI, and ``origin`` names it in the correlation's file."""
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed is {seed!r}, and must be a whole number, zero or more.")
    correlation = _starting_correlation(quantity, choice, constants)
    base, unknowns = base_of(correlation), Unknowns(correlation, constants)
    size = len(unknowns.names)

    def record(x: Array) -> Record:
        values = unknowns.values(x)
        multiplier = values.pop(MULTIPLIER)
        return Record(base.quantity, base.name, values, multiplier)

    def predict(x: Array) -> Prediction:
        return Prediction(correlation_from(record(x), correlation.name), frame, quantity)

    def logarithms(x: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.log(predict(x).values)

    measured, converted = measured_values(frame, quantity)
    start = predict(np.zeros(size))
    used, left_out = _usable(start, measured, size)
    notes = frame.attrs.get("notes", [])
    frame, measured = frame[used], measured[used]
    by, groups = _group_numbers(frame, by, size)
    found = estimate(logarithms, np.log(measured), size, groups, int(seed), _CONFIDENCE)

    best, table = predict(found.best), unknowns.table(found)
    stages = zip(STAGES, (start.values[used], best.values, np.exp(found.held_out)), strict=True)
    labels = _groups(frame, by)[1]
    rows = pd.DataFrame({"group": labels, "measured": measured, **dict(stages)}, frame.index)
    scores = pd.DataFrame({x: _score(measured, rows[x].to_numpy(), groups) for x in STAGES}).T
    validation = _describe_folds(by, groups, len(frame), found.folds)
    sigma = float(scores.scatter["cross_validated"])
    final = replace(
        record(found.best),
        intervals={
            str(name): None if math.isnan(row.low) else (float(row.low), float(row.high))
            for name, row in table.iterrows()
        },
        range=_ranges(best, frame),
        scatter=(sigma, f"cross-validated, {validation}") if math.isfinite(sigma) else None,
        origin=f"{len(frame)} rows of {origin}",
    )
    warnings = worst_first(
        [
            *_fit_warnings(table, rows, scores, by, groups),
            *map(Remark, left_out),
            *(Remark(note, "note") for note in dict.fromkeys([*notes, *converted, *best.notes])),
        ]
    )
    if not final.range.keys() & {"diameter", "equivalent_diameter"}:
        text = (
            "The table gives no diameter, so the correlation's intervals cannot widen with scale."
        )
        warnings = worst_first([*warnings, Remark(text)])
    fitted = correlation_from(final, f"{base.name}_fitted")
    return Fit(fitted, table, scores, rows, validation, warnings, _record=final)


def _starting_correlation(
    quantity: str, choice: Choice | None, constants: str | Sequence[str] | None
) -> Correlation:
    names = [constants] if isinstance(constants, str) else constants or ()
    if choice is None and quantity == "gas_holdup" and any(x in OPEN_CONSTANTS for x in names):
        choice = "drift_flux"
    correlation = choose(quantity, choice)
    if choice is None and correlation.name in FORMER_DEFAULTS:
        former = choose(quantity, FORMER_DEFAULTS[correlation.name])
        if (set(names) - correlation.constants.keys()) & former.constants.keys():
            correlation = former
    base = base_of(correlation)
    if correlations_for(base.quantity).get(base.name) is not base:
        raise InputError(
            f"Another correlation has replaced {base.name} in the catalogue. Fit that one."
        )
    if MULTIPLIER in base.constants:
        raise InputError(f"{base.name} has a constant named {MULTIPLIER}. Rename it to fit it.")
    return correlation


def _usable(start: Prediction, measured: Array, size: int) -> tuple[Array, list[str]]:
    """The rows whose measured and predicted values are positive, and why the others are not."""
    name, quantity = start.correlation.name, start.quantity
    start.require_columns()
    is_measured = (measured > 0) & QUANTITIES[correlated_quantity(quantity)].is_possible(measured)
    used = is_measured & (start.values > 0)
    reasons = pd.Series(start.statuses()).mask(start.values <= 0, f"{name} gives zero")
    reasons[~is_measured] = f"{quantity} is blank, zero or impossible"
    left_out = [
        f"Left out {count} of {len(used)} rows: {reason}."
        for reason, count in reasons[~used].value_counts().items()
    ]
    if used.sum() < size + _EXTRA_ROWS:
        noun = "constants" if size > 1 else "constant"
        raise InputError(
            f"Fitting {size} {noun} takes at least {size + _EXTRA_ROWS} usable "
            f"rows, and the table has {used.sum()}. {' '.join(left_out)}".rstrip()
        )
    return used, left_out


def _group_numbers(
    frame: pd.DataFrame, by: str | None, size: int
) -> tuple[str | None, Array | None]:
    if by == "row" and by not in frame:
        return None, None
    column, labels = _groups(frame, by or "source")
    if by is not None and column is None:
        raise InputError(f"The table has no column {by!r} to group by.")
    groups = pd.factorize(labels)[0]
    if groups.max() == 0:
        if by is not None:
            raise InputError(f"{by} has one value only, so no group can be left out.")
        return None, None
    if (rest := len(groups) - np.bincount(groups).max()) < size:
        raise InputError(
            f"Leaving out the largest group by {column} leaves {rest} of the {size} rows that "
            f'{size} constants need. Fit fewer, or group by another column or by "row".'
        )
    return column, groups


def _score(measured: Array, predicted: Array, groups: Array | None) -> dict[str, float]:
    with np.errstate(all="ignore"):
        squares = pd.Series(np.log(measured / predicted) ** 2)
    # Groups weigh the same whatever their size, since the error sought is that for a new rig.
    sigma = math.sqrt((squares if groups is None else squares.groupby(groups).mean()).mean())
    measures = errors(measured, predicted)
    return {"aard": measures["aard"], "bias": measures["bias"], "scatter": sigma}


def _describe_folds(by: str | None, groups: Array | None, rows: int, folds: int) -> str:
    count = rows if groups is None else int(groups.max()) + 1
    what = f"{count} rows" if groups is None else f"{count} groups by {by}"
    return f"each of {what} left out" if folds == count else f"{what} left out in {folds} folds"


def _ranges(best: Prediction, frame: pd.DataFrame) -> dict[str, Pair]:
    base, arguments = base_of(best.correlation), best.correlation.arguments
    names = [*arguments, *(name for key in base.valid for name in range_ingredients(key))]
    with np.errstate(all="ignore"):
        known = {name: best._rows[name].values for name in names if name != base.quantity}
        values = {name: known[name] for name in arguments} | base.ranged_values(**known)
    given = numeric_columns(frame)
    values = {name: given[name] for name in _RECORDED_CONDITIONS if name in given} | values
    # A default that stood in for a missing column is the only value that the fit has seen.
    defaults = (item for used in best.correlations for item in used.defaults.items())
    assumed = {name: x for name, x in defaults if name in _RECORDED_CONDITIONS}
    if "perforated" in set(frame.get(SPARGER, ())):
        assumed = {"sparger_hole_diameter": DEFAULT_HOLE} | assumed
    for name, default in assumed.items():
        values[name] = np.nan_to_num(values.get(name, [np.nan]), nan=default)
    finite = {name: np.asarray(x)[np.isfinite(x)] for name, x in values.items()}
    # Rounded, so that round-off does not turn a derived constant into a range.
    return {
        name: (float(f"{x.min():.9g}"), float(f"{x.max():.9g}"))
        for name, x in finite.items()
        if x.size
    }


def _fit_warnings(
    table: pd.DataFrame,
    rows: pd.DataFrame,
    scores: pd.DataFrame,
    by: str | None,
    groups: Array | None,
) -> Iterator[Remark]:
    if undetermined := list(table.index[~table.determined]):
        yield Remark(
            f"The data cannot determine {', '.join(undetermined)}. Fit fewer constants, or add "
            "rows that vary what they act on.",
            "serious",
        )
    if failed := int(rows.cross_validated.isna().sum()):
        yield Remark(
            f"The fit gave no value for {failed} rows left out, which its error does not count."
        )
    if scores.scatter["cross_validated"] > scores.scatter["before"]:
        yield Remark(
            "On rows left out, the fit does worse than the correlation that it started from.",
            "serious",
        )
    if groups is None:
        yield Remark(
            "Only single rows were left out, so the error is that within this rig. Another "
            "vessel or liquid may differ by much more."
        )
    elif (count := groups.max() + 1) < _FEW_GROUPS:
        yield Remark(f"With {count} groups by {by}, the cross-validated error is itself uncertain.")
