"""``predict`` and ``compare`` on a file or a DataFrame."""

import os
from collections.abc import Sequence

import pandas as pd

from unitops.calibration.comparison import Comparison, compare_frame
from unitops.calibration.prediction import Choice, predict_frame
from unitops.calibration.sparger_types import with_sparger_type
from unitops.correlations import Correlation
from unitops.tables import from_frame, read_table, recognise


def as_frame(table: str | os.PathLike[str] | pd.DataFrame) -> pd.DataFrame:
    frame = from_frame(table) if isinstance(table, pd.DataFrame) else read_table(table)
    return with_sparger_type(frame)


def group_column(frame: pd.DataFrame, by: str | None) -> str | None:
    """The frame's name for the column ``by``, which may be written as in the file."""
    header = None if by is None or by in frame else recognise(by)
    return header.name if header else by


def predict(
    table: str | os.PathLike[str] | pd.DataFrame, quantity: str, correlation: Choice | None = None
) -> pd.DataFrame:
    """A correlation's value for each row of a table.

    Args:
        table: A file for :func:`read_table`, or a DataFrame. There, a column under a bare unitops
            name is in SI.
        quantity: What to predict, such as ``"gas_holdup"``, ``"kla"`` (per volume of dispersion)
            or ``"kla_liquid"``.
        correlation: A correlation, its name or the file of a fitted one; otherwise the default
            correlation.

    Returns:
        The table in SI, row for row, with ``predicted``, ``in_range`` (missing where no range can
        be checked), ``outside_range``, ``status`` ("ok", or why there is no value), and the 90 %
        interval from ``interval_low`` to ``interval_high`` if the correlation's error is known. Its
        ``attrs`` hold the ``"correlation"`` and ``"notes"`` on what was assumed.
    """
    frame = as_frame(table)
    added = predict_frame(frame, quantity, correlation)
    notes = [*frame.attrs["notes"], *added.attrs["notes"]]
    result = frame.rename(columns={name: f"{name} (given)" for name in added})
    for name in added:
        result[name] = added[name].array
    result.attrs = added.attrs | {"notes": notes}
    return result


def compare(
    table: str | os.PathLike[str] | pd.DataFrame,
    quantity: str,
    by: str | None = "source",
    correlations: Sequence[Choice] | None = None,
) -> Comparison:
    """Rank correlations by the mean, over groups of rows, of their error on a table's measurements.

    Args:
        table: As for :func:`predict`, with a column of the measured ``quantity``.
        quantity: What to compare.
        by: The column that groups the rows. With None, or no ``source``, they form one group.
        correlations: Correlations, names or files of fitted correlations; otherwise the whole
            catalogue.
    """
    frame = as_frame(table)
    if isinstance(correlations, str | os.PathLike | Correlation):
        correlations = [correlations]
    result = compare_frame(frame, quantity, group_column(frame, by), correlations)
    result.notes[:0] = frame.attrs["notes"]
    return result
