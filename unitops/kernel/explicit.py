"""Presolve: finds the unknowns that an equation defines explicitly, to eliminate them."""

from collections.abc import Sequence

import casadi
import numpy as np
from numpy.typing import NDArray

from unitops.kernel.system import Indices


def _definitions(residuals: casadi.SX, x: casadi.SX) -> dict[int, tuple[int, casadi.SX]]:
    """By row: a column, and its expression, for each residual of the form unknown - expression."""
    columns = {symbol.element_hash(): i for i, symbol in enumerate(casadi.vertsplit(x))}
    found = {}
    for row, residual in enumerate(casadi.vertsplit(residuals)):
        if residual.is_op(casadi.OP_SUB):
            defined, rest = residual.dep(0), residual.dep(1)
            if defined.element_hash() in columns and not casadi.depends_on(rest, defined):
                found[row] = columns[defined.element_hash()], rest
    return found


def find_explicit(
    residuals: casadi.SX, x: casadi.SX, keep: NDArray[np.bool_]
) -> tuple[Indices, Indices, Sequence[casadi.SX]]:
    """Rows, columns and expressions, each expression free of the columns after its own.

    Only outputs (column singletons) and aliases (x = y) are eliminated, as substituting other
    unknowns would cause fill-in. Columns marked in ``keep`` are never eliminated.
    """
    definitions = _definitions(residuals, x)
    pattern = casadi.jacobian_sparsity(residuals, x)
    columns_in: list[set[int]] = [set() for _ in range(residuals.numel())]
    rows_with: list[set[int]] = [set() for _ in range(x.numel())]
    for row, column in zip(*pattern.get_triplet(), strict=True):
        columns_in[row].add(column)
        rows_with[column].add(row)
    outputs, pending = [], [row for row in definitions if not keep[definitions[row][0]]]
    while ready := [row for row in pending if rows_with[definitions[row][0]] == {row}]:
        for row in ready:
            for column in columns_in[row]:
                rows_with[column].discard(row)
        outputs += ready
        pending = [row for row in pending if rows_with[definitions[row][0]]]
    aliases, touched = [], set[int]()
    for row in pending:
        if definitions[row][1].is_symbolic() and touched.isdisjoint(columns_in[row]):
            aliases.append(row)
            touched |= columns_in[row]
    rows = aliases + outputs[::-1]
    columns = [definitions[row][0] for row in rows]
    return np.array(rows, np.intp), np.array(columns, np.intp), [definitions[i][1] for i in rows]
