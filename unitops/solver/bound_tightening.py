"""Makes Pyomo's feasibility-based bound tightening (FBBT) safe on a reactor's equations.

Pyomo's interval arithmetic does not round outward. Its backward pass inverts each operation, so a
rounding error of 1e-16 under a cube becomes 5e-6, and a feasible equation is called infeasible.
Which equation it strikes depends on the last digits of the inputs, so no way of writing the
correlations is safe. A reactor's rows therefore get the forward pass alone, with a margin.
"""

import functools
import math
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.contrib.fbbt import fbbt as pyomo_fbbt

from unitops.protocol import is_reactor

Interval = tuple[float, float]

# GDPopt fixes a variable whose bounds are within 1e-8, be it a diffusivity of 1e-9, and keeps its
# equation. The absolute margin prevents that.
_ABSOLUTE_MARGIN, _RELATIVE_MARGIN = 1e-6, 1e-9


@functools.cache
def guard_bound_tightening() -> None:
    """Take over FBBT's step for one constraint, for those inside a reactor and no others."""
    # Pyomo has no public hook for this. Without the private one, its own FBBT stays.
    stock = getattr(pyomo_fbbt, "_fbbt_con", None)
    if stock is None:
        return

    @functools.wraps(stock)
    def tighten(con: Any, config: Any) -> ComponentMap:
        return _tighten_forward(con) if con.active and _is_in_reactor(con) else stock(con, config)

    pyomo_fbbt._fbbt_con = tighten


def _is_in_reactor(row: Any) -> bool:
    block = row.parent_block()
    while block is not None and not is_reactor(block):
        block = block.parent_block()
    return block is not None


def _tighten_forward(row: Any) -> ComponentMap:
    """Check that the row can hold, and return the new bounds of a variable that it defines."""
    if not row.equality:
        _intersection(row, _range_of(row.body), _interval(row.lb, row.ub))
        return ComponentMap()
    sides = row.expr.args if row.expr.nargs() == 2 else (row.body, row.upper)
    low, high = _intersection(row, *map(_range_of, sides))
    tightened = ComponentMap()
    for side in filter(_is_free_variable, sides):
        lower, upper = _interval(*side.bounds)
        if lower < low < upper:
            side.setlb(low)
        if lower < high < upper:
            side.setub(high)
        tightened[side] = side.bounds
    return tightened


def _is_free_variable(side: Any) -> bool:
    is_variable = hasattr(side, "is_variable_type") and side.is_variable_type()
    return is_variable and not side.fixed and side.is_continuous()


def _interval(low: float | None, high: float | None) -> Interval:
    return -math.inf if low is None else low, math.inf if high is None else high


def _range_of(expression: Any) -> Interval:
    """Its least and greatest values within the variables' bounds, rounded outward."""
    try:
        low, high = _interval(*pyomo_fbbt.compute_bounds_on_expr(expression))
    except OverflowError:
        return -math.inf, math.inf
    return (
        low - _ABSOLUTE_MARGIN - _RELATIVE_MARGIN * abs(low),
        high + _ABSOLUTE_MARGIN + _RELATIVE_MARGIN * abs(high),
    )


def _intersection(row: Any, first: Interval, second: Interval) -> Interval:
    low, high = max(first[0], second[0]), min(first[1], second[1])
    if low > high:
        raise InfeasibleConstraintException(
            f"{row.name} cannot hold within the bounds: one side is in [{first[0]:.6g}, "
            f"{first[1]:.6g}] and the other in [{second[0]:.6g}, {second[1]:.6g}]."
        )
    return low, high
