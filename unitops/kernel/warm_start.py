"""Newton's method on a square model from its last solution, with the compiled equations cached.

Every variable and mutable parameter is a symbol, so only a changed expression forces recompiling.
Any doubtful outcome is left to the slower solvers, which can explain a failure.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.environ import Constraint

from unitops.errors import InputError
from unitops.kernel.acceptance import min_magnitude, reactor_conditions
from unitops.kernel.cache import cached, structure
from unitops.kernel.newton import Newton
from unitops.kernel.system import EquationSystem, leaves_of

_MAX_ITERATIONS = 10


class _CompiledModel:
    def __init__(self, model: Any) -> None:
        rows = list(model.component_data_objects(Constraint, active=True))
        equations = [row for row in rows if row.expr.nargs() == 2 and row.equality]
        slacks = [condition.slack for condition in reactor_conditions(model)]
        for row in rows if len(rows) > len(equations) else ():
            bounds = () if row.equality else ((row.lower, 1), (row.upper, -1))
            slacks += [sign * (row.body - bound) for bound, sign in bounds if bound is not None]
            if row.equality and row.expr.nargs() != 2:
                raise InputError(f"{row.name} is an equation only while its two ends agree.")
        leaves = leaves_of([*(row.expr for row in rows), *slacks], with_parameters=True)
        self.variables = [leaf for leaf in leaves if leaf.is_variable_type()]
        parameters = [leaf for leaf in leaves if leaf.is_parameter_type()]
        self.system = EquationSystem(equations, [*self.variables, *parameters])
        self.slacks = self.system.reader(slacks)
        sizes = np.array([10 * min_magnitude(v) for v in self.variables] + [1.0] * len(parameters))
        unbounded = np.full(len(sizes), np.inf)
        self.newton = Newton(self.system, sizes, -unbounded, unbounded, np.zeros(len(sizes), bool))

    def solve(self) -> int | None:
        start = np.array([leaf.value for leaf in self.system.variables], float)
        unknown = np.flatnonzero([not variable.fixed for variable in self.variables])
        if not len(unknown) or len(unknown) != self.system.shape[0] or np.isnan(start).any():
            return None
        if not all(self.variables[i].is_continuous() for i in unknown):
            return None
        lower, upper = self.newton.lower.copy(), self.newton.upper.copy()
        bounds = np.array([variable.bounds for variable in self.variables], float)
        lower[: len(bounds)] = np.nan_to_num(bounds[:, 0], nan=-np.inf, neginf=-np.inf)
        upper[: len(bounds)] = np.nan_to_num(bounds[:, 1], nan=np.inf, posinf=np.inf)
        newton = replace(self.newton, lower=lower, upper=upper)
        outcome = newton.solve(start, unknown, iterations=_MAX_ITERATIONS, tolerance=1e-12)
        point = outcome.point
        with np.errstate(all="ignore"):
            is_within = (lower <= point).all() and (point <= upper).all()
            if not (outcome.converged and is_within and (self.slacks(point) >= 0).all()):
                return None
            if not newton.is_regular(point, unknown):
                return None
        for i, number in zip(unknown.tolist(), point[unknown].tolist(), strict=True):
            self.variables[i].set_value(number, skip_validation=True)
        return outcome.iterations


def solve_from_warm_start(model: Any) -> int | None:
    """The number of iterations, or None with the model left as it was."""

    def build() -> _CompiledModel | None:
        try:
            return _CompiledModel(model)
        except InputError:  # An external function, or a parameter without a value.
            return None

    compiled = cached(model, "warm_start", lambda: structure(model), build)
    try:
        return None if compiled is None else compiled.solve()
    except ValueError:  # A value or a bound that is not a number.
        return None
