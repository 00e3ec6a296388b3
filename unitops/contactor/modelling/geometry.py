"""Cuts a vessel into cells, and checks that what the vessel says of its shape holds together."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from pyomo.core.expr import identify_variables
from pyomo.environ import Var, units, value
from pyomo.util.check_units import check_units_equivalent

from unitops.contactor.modelling.declaring import Rule, add_cell_expression
from unitops.errors import InputError

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


_SUPPLIED = ("add_geometry", "area_at", "perimeter_at")
# Each with its power of the metre.
_CELL_SIZES = {"thickness": 1, "elevation": 1, "area": 2, "diameter": 1, "volume": 3}
_TOLERANCE = 1e-3


def circle(diameter: Any) -> Any:
    return math.pi / 4 * diameter**2


def add_equal_heights(unit: Contactor) -> None:
    count = len(unit.cells)
    add_cell_expression(
        unit, "cell_thickness", unit.cells, lambda b, t, k: b.dispersion_height[t] / count
    )
    add_cell_expression(
        unit, "cell_elevation", unit.cells, lambda b, t, k: (k - 0.5) * b.cell_thickness[t, k]
    )


def add_sections(unit: Contactor) -> None:
    """The diameter, area and volume of cells that each span the vessel."""
    is_prism = is_straight(unit)

    def area(b: Contactor, t: float, k: int) -> Any:
        middle = b.cell_elevation[t, k]
        return b.area_at(middle) if is_prism else _mean_area(b, middle, b.cell_thickness[t, k])

    add_cell_expression(
        unit, "cell_diameter", unit.cells, lambda b, t, k: b.diameter_at(b.cell_elevation[t, k])
    )
    add_cell_expression(unit, "cell_area", unit.cells, area)
    _add_volumes(unit)
    unit.declared.is_sliced = not is_prism


def add_cells(unit: Contactor, rule: Rule) -> None:
    for position, name in enumerate(("thickness", "elevation", "area", "diameter")):
        add_cell_expression(
            unit, f"cell_{name}", unit.cells, lambda b, t, k, *, i=position: rule(b, t, k)[i]
        )
    _add_volumes(unit)


def _add_volumes(unit: Contactor) -> None:
    add_cell_expression(
        unit, "cell_volume", unit.cells, lambda b, t, k: b.cell_area[t, k] * b.cell_thickness[t, k]
    )


def is_straight(unit: Contactor) -> bool:
    height = unit.clear_liquid_height
    return all(variable is not height for variable in identify_variables(unit.area_at(height)))


def _mean_area(unit: Contactor, middle: Any, thickness: Any) -> Any:
    """Simpson's rule, which is exact for cones, wedges and spheres."""
    ends = unit.area_at(middle - thickness / 2) + unit.area_at(middle + thickness / 2)
    return (ends + 4 * unit.area_at(middle)) / 6


def volume_below(unit: Contactor, height: Any, split: int = 1) -> Any:
    """In as many slices as there are cells, each cut into ``split``."""
    if is_straight(unit):
        return unit.area_at(height) * height
    count = len(unit.aerated_cells) * split
    step = height / count
    return step * sum(_mean_area(unit, (k + 0.5) * step, step) for k in range(count))


def add_vessel_geometry(unit: Contactor) -> None:
    """Have the vessel add its sizes and cells, check them, and note which sizes set its section."""
    check_supplied(type(unit))
    unit.add_geometry()
    if missing := [f"cell_{name}" for name in _CELL_SIZES if not hasattr(unit, f"cell_{name}")]:
        raise InputError(
            f"{unit.KIND} has no {', '.join(missing)}. "
            "End its add_geometry with add_equal_slices() or add_cells(rule)."
        )
    with _filled_without_gas(unit):
        _check_sizes(unit)
        _check_filling(unit)
        unit.declared.widths = _widths(unit)


def check_supplied(kind: type[Contactor]) -> None:
    if missing := [name for name in _SUPPLIED if not overrides(kind, name)]:
        raise InputError(
            f"{kind.KIND} lacks {' and '.join(missing)}. Every vessel supplies add_geometry(), "
            "area_at(height) and perimeter_at(height)."
        )


def check_choices(unit: Contactor) -> None:
    for group in unit.design_choices():
        if isinstance(group, str) or not group:
            raise InputError(f"{unit.KIND}: design_choices gives {group!r}. Give tuples of names.")
        for name in group:
            if not isinstance(unit.component(name), Var):
                raise InputError(f"{unit.KIND}: design_choices names {name}, which is no variable.")


def check_unit(unit: Contactor, name: str, expression: Any, measure: Any) -> None:
    if expression is None:
        raise InputError(f"{unit.KIND}: {name} returns nothing. Return an expression.")
    if not check_units_equivalent(expression, measure):
        found = units.get_units(expression)
        raise InputError(f"{unit.KIND}: {name} is in {found}, and must be in {measure}.")


def overrides(kind: type, name: str) -> bool:
    return sum(name in vars(parent) for parent in kind.__mro__) > 1


@contextmanager
def _filled_without_gas(unit: Contactor) -> Iterator[None]:
    """For the time being, both levels are one, and the sizes that follow from others do so."""
    saved = [(v, v.value) for v in unit.component_data_objects(Var, descend_into=False)]
    unit.clear_liquid_height.set_value(unit.dispersion_height[unit.flowsheet().time.first()].value)
    defined = (step.equations[0] for step in unit.declared.steps if step.explicit)
    for row in (row for name in defined for row in unit.component(name).values()):
        variable, expression = row.expr.args
        variable.set_value(value(expression, exception=False), skip_validation=True)
    try:
        yield
    finally:
        for variable, number in saved:
            variable.set_value(number, skip_validation=True)


def _check_sizes(unit: Contactor) -> None:
    time, middle = unit.flowsheet().time.first(), unit.clear_liquid_height / 2
    sizes = {"area_at": (unit.area_at(middle), 2)}
    sizes |= {f"{x}_at": (getattr(unit, f"{x}_at")(middle), 1) for x in ("perimeter", "width")}
    for name, power in _CELL_SIZES.items():
        for k in (unit.cells.first(), unit.cells.last()):
            sizes[f"cell_{name} of cell {k}"] = unit.component(f"cell_{name}")[time, k], power
    sizes["cross_section_area"] = unit.cross_section_area(time), 2
    for name, (expression, power) in sizes.items():
        check_unit(unit, name, expression, units.m**power)
        number = value(expression)
        if isinstance(number, complex) or not number > 0:
            raise InputError(
                f"{unit.KIND}: {name} is {number:.4g} at the sizes' starting values, with "
                f"{2 * value(middle):g} m of liquid. It must be above zero there."
            )
    check_unit(unit, "volume_at_rest", unit.volume_at_rest(), units.m**3)
    check_unit(unit, "internal_metal_volume", unit.internal_metal_volume(), units.m**3)
    area, perimeter = value(unit.area_at(middle)), value(unit.perimeter_at(middle))
    if perimeter**2 < 4 * math.pi * area * (1 - _TOLERANCE):
        raise InputError(
            f"{unit.KIND}: perimeter_at is {perimeter:.4g} m at the sizes' starting values, too "
            f"short to enclose area_at ({area:.4g} m²)."
        )


def _check_filling(unit: Contactor) -> None:
    time, level = unit.flowsheet().time.first(), value(unit.clear_liquid_height)

    def agree(name: str, given: Any, meaning: str, expected: float) -> None:
        if not math.isclose(value(given), expected, rel_tol=_TOLERANCE):
            raise InputError(
                f"{unit.KIND}: at the sizes' starting values, {name} is {value(given):.4g}, but "
                f"{meaning} is {expected:.4g}. Make the two agree."
            )

    if not unit.flow_path.has_downcomer:
        floor = 0.0
        for k in unit.cells:
            thickness = value(unit.cell_thickness[time, k])
            middle, floor = floor + thickness / 2, floor + thickness
            agree(f"cell_elevation of cell {k}", unit.cell_elevation[time, k], "its middle", middle)
        agree("the sum of cell_thickness", floor, "dispersion_height", level)
    volume = sum(unit.cell_volume[time, k] for k in unit.cells) - unit.solid_phase.bed_volume()
    agree("volume_at_rest", unit.volume_at_rest(), "the cells' volume to that level", value(volume))


def _widths(unit: Contactor) -> dict[str, int]:
    """The lengths with which the section grows, each with its power, rounded up to 1 or 2."""
    area, found = unit.area_at(unit.clear_liquid_height / 2), {}
    for name in unit.declared.lengths:
        size, before = unit.component(name), value(area)
        start = size.value
        size.set_value(1.01 * start, skip_validation=True)
        if (after := value(area)) > before:
            found[name] = 1 if after < 1.0101 * before else 2
        size.set_value(start)
    return found
