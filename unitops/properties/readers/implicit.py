"""Solves for the properties that a package declares as variables with constraints."""

from typing import Any

from unitops.kernel import EquationSystem, Indices, Newton, Vector, block_triangular

# Unknowns, and as many equations, which can be solved once the earlier stages are.
Stage = tuple[Indices, Indices]

# The share of a solute in a liquid that stands for the pure solvent. Packages take logarithms.
TRACE = 1e-7
_CONDITIONS = ("temperature", "pressure", "enth", "entr", "energy")


def in_stages(system: EquationSystem, unknown: Indices, rows: Indices) -> list[Stage]:
    """The equations in block triangular order. Those that determine no unknown are left out."""
    levels = block_triangular(system.incidence().tocsr()[rows][:, unknown])
    return [(unknown[columns], rows[matched]) for matched, columns in levels]


def solve_stages(newton: Newton, point: Vector, stages: list[Stage]) -> bool:
    """Move ``point`` as near to a solution as can be, and tell whether it is one."""
    is_solved = True
    for unknown, rows in stages:
        outcome = newton.solve(point, unknown, rows)
        point[:] = outcome.point
        is_solved &= outcome.converged
    return is_solved


def amounts(state: Any) -> list[Any]:
    """The state variables that tell how much flows, and of what."""
    return [
        data
        for name, variable in state.define_state_vars().items()
        if not name.startswith(_CONDITIONS)
        for data in variable.values()
    ]


def species_of(variable: Any) -> Any:
    """The last part of a variable's index, which names the species if it has one."""
    index = variable.index()
    return index[-1] if isinstance(index, tuple) else index


def has_component_flows(state: Any) -> bool:
    """Whether the state is a flow for each component, and not a flow and a composition."""
    return all(v.parent_component().local_name.startswith("flow") for v in amounts(state))


def nearly_pure(state: Any, main: str) -> list[tuple[Any, float]]:
    """Values of ``amounts`` for one component with traces of the others."""
    values = []
    for variable in amounts(state):
        name = variable.parent_component().local_name
        if species_of(variable) == main:
            values.append((variable, (variable.value or 1.0) if name.startswith("conc") else 1.0))
        else:
            is_total = name.startswith("flow") and species_of(variable) not in state.component_list
            values.append((variable, 1.0 if is_total else TRACE))
    return values
