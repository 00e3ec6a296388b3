"""Columns that repeat one measurement, such as "Holdup 1" and "Holdup 2"."""

import re
import warnings

import numpy as np

from unitops.errors import InputError
from unitops.tables.header_rows import REPLICATE
from unitops.tables.headers import LONGEST, TEXT, Header, recognise, split_unit
from unitops.tables.row_kinds import MEAN, statistic
from unitops.tables.saved import SavedColumn
from unitops.text import printable

# Columns further apart than this factor are a value and its error, say, and no replicates.
_MOST_APART = 3


def replicate(title: str) -> tuple[Header, str] | None:
    """The quantity of which a header names a replicate or the mean, and the tag that says so.

    >>> replicate("kLa run 2 (1/h)")
    (Header(name='kla', unit='1/h'), 'run 2')
    """
    if len(title) > LONGEST:
        return None
    label, unit = split_unit(title)
    if unit and re.fullmatch(REPLICATE, unit, re.IGNORECASE) and unit != "1":
        label, unit = f"{label} {unit}", None
    for cut in re.finditer(r"[\s_,-]+|(?<=[^\W\d])(?=\d)|(?<=[)\]])", label):
        before, after = label[: cut.start()], label[cut.end() :]
        for words, tag in (before, after.strip("()")), (after, before):
            is_mean = statistic(tag) == (MEAN, True)
            is_tag = is_mean or re.fullmatch(REPLICATE, tag, re.IGNORECASE)
            if is_tag and (found := recognise(f"{words} [{unit}]" if unit else words)):
                return found, MEAN if is_mean else tag.casefold()
    return None


def mean_of(columns: list[SavedColumn], values: list[np.ndarray], name: str) -> np.ndarray:
    """Row by row, of the replicates that are not blank."""
    table = np.array(values)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        spread = np.nanmedian(np.nanmax(abs(table), axis=0) / np.nanmin(abs(table), axis=0))
        mean = np.nanmean(table, axis=0)
    if spread > _MOST_APART:
        raise InputError(
            f"{', '.join(x.place for x in columns)} differ too much to be replicates of {name}. "
            f'Choose one, as in --column "{printable(columns[0].title)}={name}", or leave one '
            f'unread with --column "{printable(columns[-1].title)}={TEXT}".'
        )
    return np.array([float(f"{x:.15g}") for x in mean])
