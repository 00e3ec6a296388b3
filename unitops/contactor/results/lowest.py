"""The lowest concentration of each solute and its place, which add nothing to the model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from pyomo.environ import Expr_if, units, value

from unitops.contactor.core.sources import species_source
from unitops.protocol import Derived, least

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


LEVEL, HEIGHT, ZONE = "lowest_dissolved", "lowest_dissolved_height", "lowest_dissolved_zone"
# Results are numbers, so a zone is given by its place here. None is a vessel without zones.
ZONES = (None, "riser", "downcomer", "head", "base", "bed", "freeboard")
# Concentrations this close, as a share and in SI, differ by the solver's round-off alone.
_SAME_SHARE, _SAME = 1e-6, 1e-9


def levels(unit: Contactor, time: float, solute: str) -> list[Any]:
    """Each cell's concentration, in SI and without its unit."""
    measure = unit.fluids.liquid.amount / units.m**3
    return [unit.cell_concentration[time, k, solute] / measure for k in unit.cells]


def at_least(keys: Sequence[Any], items: Sequence[Any]) -> Any:
    """An expression for the item whose key is least, or the first of several that tie."""
    if len(keys) == 1:
        return items[0]
    half = len(keys) // 2
    first, second = least(keys[:half]), least(keys[half:])
    return Expr_if(
        second <= first - _SAME_SHARE * abs(first) - _SAME,
        at_least(keys[half:], items[half:]),
        at_least(keys[:half], items[:half]),
    )


def lowest_results(unit: Contactor, time: float) -> dict[str, Derived]:
    measure = unit.fluids.liquid.amount / units.m**3
    heights = [unit.cell_elevation[time, k] / units.m for k in unit.cells]
    zones = [ZONES.index(unit.flow_path.zone_of(k)) for k in unit.cells]
    found = {}
    for j in unit.fluids.solutes:
        cells = levels(unit, time, j)
        for result in (
            Derived(f"{LEVEL}[{j}]", least(cells), measure, least_of=cells),
            Derived(f"{HEIGHT}[{j}]", at_least(cells, heights), units.m),
            Derived(f"{ZONE}[{j}]", at_least(cells, zones), units.dimensionless),
        ):
            found[result.name] = result
    return found


def is_uniform(unit: Contactor, time: float, solute: str) -> bool:
    numbers = [value(level) for level in levels(unit, time, solute)]
    return math.isclose(min(numbers), max(numbers), rel_tol=_SAME_SHARE, abs_tol=_SAME)


def is_sought(unit: Contactor, time: float, solute: str) -> bool:
    """Whether it is a gas that is held or consumed."""
    return solute in unit.fluids.volatile.values() and (
        solute in unit.held_solutes
        or any(value(species_source(unit, time, k, solute)) < 0 for k in unit.cells)
    )
