"""The kinds of liquid and sparger for which a correlation's error is measured separately."""

from collections.abc import Mapping

import numpy as np

from unitops.correlations.core.functions import Value
from unitops.correlations.core.spargers import FINE_HOLE

#: The ionic strength, in mol/m3, up to which a liquid counts as free of salt.
FRESH_WATER = 50.0
#: The quantities that distinguish the kinds, each with its default.
DEFAULT_CONDITIONS = {
    "effective_viscosity": 1e-3,
    "surface_tension": 0.072,
    "sparger_hole_diameter": 2e-3,
    "ionic_strength": 0.0,
}


def kind_of(conditions: Mapping[str, Value]) -> Value:
    """The first kind that applies, for numbers or arrays in SI."""
    x = {
        name: np.asarray(conditions.get(name, default))
        for name, default in DEFAULT_CONDITIONS.items()
    }
    tests = {
        "viscous liquids": x["effective_viscosity"] > 4e-3,
        "organic liquids": x["surface_tension"] < 0.05,
        "fine spargers": x["sparger_hole_diameter"] < FINE_HOLE,
        "electrolytes": x["ionic_strength"] > FRESH_WATER,
    }
    return np.select(np.broadcast_arrays(*tests.values()), list(tests), "water over holes")
