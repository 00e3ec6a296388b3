"""The active constraints of an optimum, and their Lagrange multipliers."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from pyomo.core.expr import identify_variables
from scipy.optimize import nnls

from unitops.kernel import Vector
from unitops.optimization.optimum import ActiveLimit
from unitops.optimization.problem import Requirement
from unitops.optimization.search import (
    ACTIVE,
    Goal,
    Inequality,
    Result,
    free_positions,
    lagrangian_gradient,
    on_bounds,
)
from unitops.optimization.study import Study
from unitops.protocol import reactors
from unitops.protocol.times import timed_parts


def active_limits(
    study: Study, goal: Goal, constraints: Sequence[Inequality], found: Result
) -> tuple[ActiveLimit, ...]:
    """The largest elasticity first. The multipliers solve ∇f = Σ λ ∇g, with λ >= 0."""
    point = found.point
    free = free_positions(point, found.held)
    # An integer stays fixed, unless it is on a bound and would do better beyond it.
    rest = lagrangian_gradient(goal, constraints, point, free)
    free += [i for i, sign in on_bounds(point) if sign * rest[i] > 0]
    is_free = np.isin(np.arange(len(point.x)), free)
    # Limits that coincide have no multipliers of their own, so each direction gets one.
    directions: list[Vector] = []
    lengths: dict[Requirement, dict[int, float]] = {}
    rows: dict[Requirement, list[int]] = {}
    for need, row, full_normal in _normals(study, constraints, found):
        normal = full_normal * is_free
        length = float(np.linalg.norm(normal))
        if length <= 1e-9 * max(float(np.linalg.norm(full_normal)), abs(need.limit), 1e-3):
            continue
        rows.setdefault(need, []).append(row)
        same = [k for k, known in enumerate(directions) if known @ normal / length > 1 - 1e-10]
        if not same:
            directions.append(normal / length)
        lengths.setdefault(need, {})[same[0] if same else len(directions) - 1] = length
    if not directions:
        return ()
    gradient = goal.sign * point.jacobian[goal.row] * is_free
    weights = nnls(np.array(directions).T, gradient, maxiter=1000)[0]
    objective, active = float(point.values[goal.row]), []
    for need, own in lengths.items():
        multiplier = float(sum(weights[k] / length for k, length in own.items()))
        is_equality = any(
            other is not need and (other.name, other.limit) == (need.name, need.limit)
            for other in lengths
        )
        if not multiplier and (is_equality or need.kind == "model"):
            continue
        derivative = goal.sign * need.sign * multiplier + 0.0
        elasticity = derivative * need.limit / objective if objective and need.limit else None
        tied = [n.name for n, theirs in lengths.items() if n is not need and own.keys() & theirs]
        which = need.name, need.kind, need.side, need.limit
        place = _place(study.model, need, rows[need])
        active.append(ActiveLimit(*which, derivative, elasticity, tuple(tied), *place))
    return tuple(sorted(active, key=lambda a: -abs(a.elasticity or 0.0)))


def _place(model: Any, need: Requirement, rows: list[int]) -> tuple[str | None, tuple[float, ...]]:
    """The reactor and the time points in which a requirement's ``rows`` lie."""
    units, values = reactors(model), [x for i, x in enumerate(need.values) if i in rows]
    paths = [x.name for value in values for x in identify_variables(value)]
    inside = (u.name for u in units if paths and all(x.startswith(f"{u.name}.") for x in paths))
    flowsheets = (
        block for block in model.block_data_objects() if hasattr(type(block), "is_flowsheet")
    )
    sets = {id(x.time): x.time for x in flowsheets if x.is_flowsheet() and len(x.time) > 1}
    points = {t for time in sets.values() for x in values for _, t in timed_parts(x, time)}
    if points and need.times:
        points = {need.times[i] for i in rows}
    return need.reactor or next(inside, None), tuple(sorted(map(float, points)))


def _normals(
    study: Study, constraints: Sequence[Inequality], found: Result
) -> Iterator[tuple[Requirement, int, Vector]]:
    """The inward gradient, in the limit's own units, of each active row and bound."""
    point = found.point
    for c in constraints:
        jacobian = c.jacobian(point)
        for row in np.flatnonzero(c.slack(point) < ACTIVE).tolist():
            yield c.requirement, row, jacobian[row] * c.size
    derivatives = np.diag(study.response.box.derivatives(point.x))
    for i, sign in on_bounds(point):
        v = study.varied[i]
        if sign > 0:
            yield Requirement(v.name, "bound", "lower", v.low, (v.variable,)), 0, derivatives[i]
        else:
            yield Requirement(v.name, "bound", "upper", v.high, (v.variable,)), 0, -derivatives[i]
