"""Structural analysis: maximum matching, Dulmage-Mendelsohn parts and block triangular form.

An incidence matrix has a row for each equation and a column for each variable.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from pyomo.contrib.incidence_analysis.incidence import get_incident_variables
from pyomo.core.expr.visitor import identify_variables
from pyomo.environ import Constraint
from scipy.sparse import csgraph, csr_array, vstack

from unitops.kernel.system import Indices


def incidence_matrix(rows: Sequence[Iterable[Any]], variables: Sequence[Any]) -> csr_array:
    """Of ``variables``, given the Pyomo variables in each row."""
    column = {id(variable): j for j, variable in enumerate(variables)}
    entries = [(i, column[id(v)]) for i, row in enumerate(rows) for v in row if id(v) in column]
    pattern = tuple(np.array(entries, np.intc).reshape(-1, 2).T)
    return csr_array((np.ones(len(entries)), pattern), (len(rows), len(variables)))


def maximum_matching(incidence: csr_array) -> tuple[Indices, Indices]:
    """The matched rows, in order, and the column that each solves for (Hopcroft and Karp)."""
    columns = csgraph.maximum_bipartite_matching(incidence, perm_type="column")
    return np.flatnonzero(columns >= 0), columns[columns >= 0]


def structural_rank(incidence: csr_array) -> int:
    return len(maximum_matching(incidence)[0])


def dependency_graph(incidence: csr_array) -> csr_array:
    """An edge from each variable to those whose matched equations contain it."""
    rows, columns = maximum_matching(incidence)
    entries, size = incidence[rows].tocoo(), incidence.shape[1]
    return csr_array((entries.data, (entries.col, columns[entries.row])), (size, size))


def reachable(graph: Any, sources: Indices) -> Indices:
    """``sources`` and every node that they lead to, breadth first."""
    size = graph.shape[0]
    root = csr_array((np.ones(len(sources)), (np.zeros_like(sources), sources)), (1, size))
    rooted = vstack([graph, root], format="csr")
    rooted.resize(size + 1, size + 1)
    return csgraph.breadth_first_order(rooted, size)[0][1:]


def block_triangular(incidence: csr_array) -> list[tuple[Indices, Indices]]:
    """The matched rows and columns in levels, each of which needs only the levels before it.

    A level joins the diagonal blocks, or strongly connected components, of equal depth.
    """
    rows, columns = maximum_matching(incidence)
    dependencies = incidence[rows][:, columns].tocoo()
    count, block = csgraph.connected_components(dependencies, connection="strong")
    between = block[dependencies.row] != block[dependencies.col]
    later, earlier = block[dependencies.row[between]], block[dependencies.col[between]]
    depth = np.zeros(count, int)
    while (depth[later] <= depth[earlier]).any():
        np.maximum.at(depth, later, depth[earlier] + 1)
    return [(rows[depth[block] == d], columns[depth[block] == d]) for d in np.unique(depth)]


def undetermined(model: Any, by_values: bool = False) -> tuple[int, list[Any]]:
    """The degrees of freedom, and the variables of Dulmage and Mendelsohn's underdetermined part.

    ``by_values`` is slower, and accounts for zero coefficients and for ranges with equal bounds.
    """
    known: dict[int, Any] = {}

    def incident(row: Any) -> list[Any]:
        if by_values:
            with suppress(ArithmeticError, TypeError, ValueError):  # The solver will say which.
                return list(get_incident_variables(row.body))
        return list(identify_variables(row.body, include_fixed=False, named_expression_cache=known))

    rows = [(row, incident(row)) for row in model.component_data_objects(Constraint, active=True)]
    free = list({id(variable): variable for _, found in rows for variable in found}.values())
    equations = [found for row, found in rows if row.equality or (by_values and row.lb == row.ub)]
    incidence = incidence_matrix(equations, free)
    unmatched = np.setdiff1d(np.arange(len(free)), maximum_matching(incidence)[1])
    return len(unmatched), [free[j] for j in reachable(dependency_graph(incidence), unmatched)]
