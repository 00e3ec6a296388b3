"""Values and scaling factors for cost equations, which all have the form ``variable == ...``."""

import math
from collections.abc import Iterator
from typing import Any

from idaes.core.scaling.util import get_scaling_factor_suffix
from pyomo.environ import Constraint, value

# How the names of running peaks and of means over a run start.
PEAK, MEAN = "_peak", "_run_mean"


def _definitions(block: Any) -> Iterator[tuple[Any, Any, Any]]:
    for equation in block.component_data_objects(Constraint, active=True):
        if equation.equality:
            left, right = equation.expr.args
            if left.is_variable_type() and not left.fixed:
                yield equation, left, right


def evaluate(block: Any, ours: Any, only: tuple[str, ...] = ("",)) -> None:
    """Bring a block's costs up to date, and scale them.

    ``ours`` records the factors set here, which tells them from the user's. ``only`` picks
    variables by the start of their names.
    """
    definitions = [x for x in _definitions(block) if x[1].local_name.startswith(only)]
    # They are not declared in order, but each Gauss-Seidel pass determines at least one more.
    for _ in definitions:
        before = [variable.value for _, variable, _ in definitions]
        for _, variable, expression in definitions:
            number = _number(expression)
            if number is not None:
                variable.set_value(number, skip_validation=True)
        if before == [variable.value for _, variable, _ in definitions]:
            break
    for equation, variable, _ in definitions:
        # A load that is off now says nothing of the size that it may take.
        alike = variable.parent_component()
        sized = alike[alike.index_set().last()] if alike.local_name.startswith(PEAK) else variable
        size = abs(sized.value or 0.0)
        for data in (variable, equation):
            factors = get_scaling_factor_suffix(data.parent_block())
            if factors.get(data) in (None, ours.get(data)):
                factors[data] = ours[data] = 1 / size if size > 1e-6 else 1.0


def _number(expression: Any) -> float | None:
    """None where a unit that is not solved yet gives a cost correlation no input."""
    try:
        number = value(expression, exception=False)
    except (ArithmeticError, ValueError):
        return None
    return number if isinstance(number, int | float) and math.isfinite(number) else None
