"""The kernel's NLP fallback: solves one point on the user's model, and then restores the model."""

import logging
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from pyomo.environ import Constraint, Objective, check_optimal_termination, value

from unitops.kernel import Kernel
from unitops.protocol import reactor
from unitops.solver.nlp import get_solver
from unitops.solver.snapshot import Snapshot


def compile_model(model: Any, inputs: Sequence[Any], outputs: Sequence[Any]) -> Kernel:
    """A kernel that gives the points at which it fails to the NLP solver."""
    return Kernel(model, inputs, outputs, partial(_solved_values, model))


def _solved_values(
    model: Any, inputs: Sequence[Any], numbers: Sequence[float], read: Callable[[], Any]
) -> tuple[Any, str]:
    """What ``read`` gives once the equations are solved for these inputs, or None and why not."""
    before, level = Snapshot(model), logging.root.manager.disable
    original = [value(component) for component in inputs]
    objectives = list(model.component_data_objects(Objective, active=True))
    constraints = model.component_data_objects(Constraint, active=True)
    deactivated = objectives + [c for c in constraints if not c.equality and not inputs]
    logging.disable(logging.CRITICAL)
    try:
        for component in deactivated:
            component.deactivate()
        for component, number in zip(inputs, numbers, strict=True):
            component.set_value(float(number))
        # A reactor's initializer has already searched, so more iterations only delay a failure.
        results = get_solver({"max_iter": 25 if reactor.reactors(model) else 100}).solve(model)
        if check_optimal_termination(results):
            return read(), "ok"
        return None, str(results.solver.message)
    finally:
        for component, number in zip(inputs, original, strict=True):
            component.set_value(number)
        for component in objectives:
            component.activate()
        before.restore()
        logging.disable(level)
