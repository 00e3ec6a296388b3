"""Finds the cost correlations on which an optimisation depends."""

from collections.abc import Iterable, Sequence
from typing import Any

from pyomo.core.expr.visitor import identify_variables

from unitops.kernel import active_equalities, dependency_graph, incidence_matrix, reachable
from unitops.optimization.problem import ReactorLimit


def without_unused_cost_ranges(
    model: Any, unknowns: Sequence[Any], limits: Sequence[ReactorLimit], asked: Iterable[Any]
) -> list[ReactorLimit]:
    """Leaves out the ranges of the cost correlations that do not affect ``asked``."""
    if all(entry.limit.price is None for entry in limits):
        return list(limits)
    equations = [identify_variables(equation.body) for equation in active_equalities(model)]
    graph = dependency_graph(incidence_matrix(equations, unknowns))
    direct = incidence_matrix([identify_variables(x) for x in asked], unknowns).indices
    needed = {id(unknowns[j]) for j in reachable(graph.T, direct)}
    return [x for x in limits if x.limit.price is None or id(x.limit.price) in needed]
