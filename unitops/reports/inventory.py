"""What a flowsheet holds: its units, its reactors and its loads."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from idaes.core import FlowsheetBlockData, UnitModelBlockData
from pyomo.core.base.units_container import UnitsError
from pyomo.environ import Block, units
from pyomo.gdp import Disjunct

from unitops.contactor import Contactor
from unitops.protocol import unit_of
from unitops.text import Shown, shown_unit

# IDAES spells a package's derived units out in its base units.
_DERIVED = {"kg/m/s**2": "Pa", "kg*m**2/s**3": "W", "kg*m**2/s**2": "J", "dimensionless": ""}


class Inventory:
    """The active ``blocks`` under ``root``. A unit's inner units are not among the ``units``."""

    def __init__(self, root: Any) -> None:
        self.root, self.blocks = root, list(_blocks(root, into_units=True))
        outer = list(_blocks(root, into_units=False))
        self.units = [x for x in outer if isinstance(x, UnitModelBlockData)]
        self.outside_units = [x for x in outer if not isinstance(x, UnitModelBlockData)]
        self.reactors: list[Any] = [x for x in self.blocks if isinstance(x, Contactor)]
        self.times = sorted({time for unit in self.units for time in times_shown(unit)})
        self.is_dynamic = any(_is_dynamic(unit) for unit in self.units)
        sheets = [x for x in outer if isinstance(x, FlowsheetBlockData)]
        is_within_one = sheets and all(_lies_in(unit, sheets[0]) for unit in self.units)
        self.top = sheets[0] if is_within_one else root

    def name(self, component: Any) -> str:
        """Its path within the flowsheet."""
        return str(component.name).removeprefix(f"{self.top.name}.")

    def when(self, *times: float) -> str:
        noun = "time" if self.is_dynamic else "load"
        return f"{noun}{'s' if len(times) > 1 else ''} {', '.join(f'{t:g}' for t in times)}"


def times_shown(block: Any, every: bool = False) -> list[float]:
    """Each load of a steady flowsheet. Of a run, its start and its end, or ``every`` time."""
    if (sheet := _flowsheet_of(block)) is None:
        return []
    times = list(sheet.time)
    return [times[0], times[-1]] if sheet.config.dynamic and not every else times


def unit_text(item: Any) -> str:
    """The model's own unit of a variable or an expression, or nothing if it has none."""
    with suppress(UnitsError):
        if (unit := unit_of(item)) is not None:
            text = str(units.get_units(unit))
            return _DERIVED.get(text, re.sub(r"/a$", "/year", text))
    return ""


def shown_for(name: str, item: Any) -> Shown:
    """As ``shown_unit``, for anyone's variable: its kelvins may be a difference."""
    unit = unit_text(item)
    return Shown(unit) if unit == "K" and name != "temperature" else shown_unit(name, unit)


def _blocks(block: Any, into_units: bool) -> Iterator[Any]:
    yield block
    if into_units or not isinstance(block, UnitModelBlockData):
        for child in block.component_data_objects((Block, Disjunct), True, descend_into=False):
            is_chosen = child.ctype is Block or child.indicator_var.value
            # A reference leads to a block that has its place elsewhere.
            if is_chosen and child.parent_block() is block:
                yield from _blocks(child, into_units)


def _flowsheet_of(block: Any) -> Any:
    while block is not None and not isinstance(block, FlowsheetBlockData):
        block = block.parent_block()
    return block


def _is_dynamic(block: Any) -> bool:
    return (sheet := _flowsheet_of(block)) is not None and bool(sheet.config.dynamic)


def _lies_in(block: Any, outer: Any) -> bool:
    while block is not None and block is not outer:
        block = block.parent_block()
    return block is outer
