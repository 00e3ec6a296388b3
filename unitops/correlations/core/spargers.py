"""The kinds of sparger, and the size of the bubbles that each makes.

Correlations describe a sparger by the diameter of its holes. A porous one counts as the holes that
would make bubbles of its size.
"""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from unitops.correlations.core.functions import Value

SPARGER_TYPES = ("perforated", "sintered", "membrane")
#: Assumed, in m. With these, the defaults match a sintered plate's kLa and aeration practice.
POROUS_BUBBLE_DIAMETERS = {"sintered": 2.0e-3, "membrane": 3.2e-3}
DEFAULT_HOLE = 2e-3
FINE_HOLE = 0.65e-3
# Assumed: 1.6 times a bubble that leaves such a hole slowly in water, as the gas is never slow.
_DEFAULT_BUBBLE = 7.2e-3


def bubble_from_hole(hole_diameter: Value) -> Value:
    """Tate's law: buoyancy balances surface tension at the rim, so d_b³ goes as d_hole."""
    return _DEFAULT_BUBBLE * (hole_diameter / DEFAULT_HOLE) ** (1 / 3)


def fineness(hole_diameter: Value) -> Value:
    """1 for a sparger that makes small and even bubbles, and 0 for holes from about 1 mm up."""
    return 1 / (1 + (hole_diameter / FINE_HOLE) ** 8)


def hole_from_bubble(bubble_diameter: Value) -> Value:
    return DEFAULT_HOLE * (bubble_diameter / _DEFAULT_BUBBLE) ** 3


def equivalent_holes(types: Iterable[object] | None, columns: Mapping[str, Value]) -> Value:
    """The equivalent hole diameter of each row of a table, or None if no row needs one.

    A row's ``sparger_bubble_diameter`` comes first, then a porous type, and then its holes.
    """
    sizes = np.nan if types is None else np.array([_porous_size(str(text)) for text in types])
    given = columns.get("sparger_bubble_diameter", np.nan)
    sizes = np.where(np.isnan(given), sizes, given)
    if np.isnan(sizes).all():
        return None
    holes = columns.get("sparger_hole_diameter", np.nan)
    return np.where(np.isnan(sizes), holes, hole_from_bubble(sizes))


def _porous_size(text: str) -> float:
    for kind, words in ("membrane", "membran"), ("sintered", r"sinter|frit|\bporous|ceramic"):
        if re.search(words, text, re.IGNORECASE):
            return POROUS_BUBBLE_DIAMETERS[kind]
    return np.nan
