"""Solves a square reactor from nothing, in stages that grow more careful as the quick ones fail."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.environ import check_optimal_termination

from unitops.contactor.equations.transfer import LAST_OF_THE_GAS, true_transfer
from unitops.contactor.errors import NoSolutionError
from unitops.contactor.initialization.diagnosis import explain, refuse_beyond_margins
from unitops.contactor.initialization.estimate import estimate, refreshed
from unitops.contactor.initialization.problem import Problem
from unitops.contactor.initialization.scaler import apply_scaling
from unitops.contactor.initialization.settle import inoculate, settle
from unitops.contactor.initialization.turned import approach, estimate_with, search
from unitops.contactor.specification import check_fixed_values, check_specification, inputs
from unitops.kernel import Indices, Outcome, Vector
from unitops.solver import get_solver

if TYPE_CHECKING:
    from unitops.contactor.base import Contactor


# Each is turned down by its factor for an easy first solve, then walked back to its value.
_RAMPS = (("kla_multiplier", 1e-4), ("reaction_multiplier", 1e-10), ("heat_duty", 1e-6))
_SOURCES = ("transfer_rate", "reaction_extent")


def solve_reactor(unit: Contactor, warm: bool, options: dict[str, Any] | None = None) -> None:
    """Solve and scale the reactor. ``warm`` tries its present values first."""
    check_fixed_values(unit)
    problem = Problem(unit)
    check_specification(unit, problem.system)
    outcome = problem.newton.solve(problem.given, problem.free, iterations=12) if warm else None
    if outcome is None or not _is_true_root(problem, outcome):
        outcome = _solve_cold(problem)
    else:
        outcome = _revive(problem, outcome)
    point = outcome.point.copy()
    point[problem.is_fixed] = problem.given[problem.is_fixed]
    problem.system.write(point)
    apply_scaling(problem, point)
    if not outcome.converged:
        # Against a physical margin the NLP solver seldom finds a way, and is slow to give up.
        is_at_margin = any(problem.names[i] in unit.MARGINS for i in outcome.blocked)
        results = get_solver({"max_iter": 20 if is_at_margin else 200, **(options or {})})._run(
            unit
        )
        if not check_optimal_termination(results):
            raise NoSolutionError(explain(problem, outcome))
        apply_scaling(problem, problem.system.read())
    unit.check_operation()


def _solve_cold(problem: Problem) -> Outcome:
    """Solve with the usual inputs given, then walk to the specification as the user made it."""
    newton, system = problem.newton, problem.system
    start = estimate(problem)
    unknown, rows, turned = usual_problem(problem)
    held = np.setdiff1d(np.flatnonzero(problem.is_fixed), turned)
    start[held] = problem.given[held]
    outcome = Outcome(start, False)
    if len(rows) == len(unknown):
        outcome = _solve_forward(problem, start, unknown, rows)
        outcome = outcome if outcome.converged else _titrate(problem, unknown, rows) or outcome
    if not len(turned) and len(rows) == len(system.constraints) == len(unknown):
        if not outcome.converged:
            refuse_beyond_margins(problem, start)
        return outcome
    if outcome.converged:
        outcome = approach(problem, outcome.point, turned)
    else:
        aimed = start.copy()
        aimed[turned] = problem.given[turned]
        direct = newton.solve(aimed, problem.free)
        outcome = direct if direct.converged else outcome
    if outcome.converged or not len(turned) or len(rows) != len(unknown):
        return outcome
    freed = np.setdiff1d(problem.free, unknown)
    found = search(
        problem, start, freed, turned, lambda x: _solve_forward(problem, x, unknown, rows)
    )
    return found or outcome


def _titrate(problem: Problem, unknown: Indices, rows: Indices) -> Outcome | None:
    """Solve with no dose, and walk the pH to its fixed value, through any jump of the titration."""
    ph, dose = problem.columns("ph"), problem.columns("dose_rate")
    if len(dose) != 1 or np.isin(ph, unknown).any() or not np.isin(dose, unknown).all():
        return None
    start = estimate_with(problem, dose, np.zeros(1), ph)
    undosed = _solve_forward(problem, start, np.union1d(np.setdiff1d(unknown, dose), ph), rows)
    if not undosed.converged:
        return None
    problem.newton.nominal = problem.sizes(undosed.point)
    outcome = problem.newton.continuation(undosed.point, unknown, ph, problem.given[ph], rows)
    return outcome if outcome.converged else None


def _revive(problem: Problem, found: Outcome) -> Outcome:
    """Leave a washed-out solution for the one with growth, if there is one."""
    if not len(problem.unit.reactions):
        return found
    unknown, rows, turned = usual_problem(problem)
    if len(rows) != len(unknown):
        return found
    grown = inoculate(problem, found, unknown, rows)
    if grown is found:
        return found
    outcome = approach(problem, grown.point, turned)
    return outcome if outcome.converged else found


def usual_problem(problem: Problem) -> tuple[Indices, Indices, Indices]:
    """Unknowns and equations with the usual inputs given, and the results that the user fixed."""
    system, unit = problem.system, problem.unit
    is_given = np.array([home not in unit.declared.components for home in problem.homes])
    is_given[system.columns(inputs(unit))] = True
    is_given |= problem.is_fixed & _is_package_constant(problem)
    rows = np.flatnonzero([problem.home(c) in unit.declared.components for c in system.constraints])
    return np.flatnonzero(~is_given), rows, np.flatnonzero(problem.is_fixed & ~is_given)


def _is_package_constant(problem: Problem) -> Any:
    """Which variables a property package keeps inside its blocks, other than the state's."""
    flags = []
    for variable in problem.system.variables:
        block = variable.parent_block()
        states = block.define_state_vars().values() if hasattr(block, "define_state_vars") else ()
        is_state = any(variable.parent_component() is state for state in states)
        flags.append(block is not problem.unit and not is_state)
    return np.array(flags)


def _solve_forward(problem: Problem, start: Vector, unknown: Indices, rows: Indices) -> Outcome:
    columns, balances = _undetermined(problem, start)
    if len(columns) == len(balances):
        unknown, rows = np.setdiff1d(unknown, columns), np.setdiff1d(rows, balances)
    outcome = problem.newton.solve(start, unknown, rows)
    if not outcome.converged:
        outcome = _solve_in_stages(problem, start, unknown, rows)
    if outcome.converged and not _is_true_root(problem, outcome):
        problem.newton.lower[problem.columns("cell_gas_share")] = LAST_OF_THE_GAS
        outcome = _solve_in_stages(problem, start, unknown, rows)
    return inoculate(problem, outcome, unknown, rows) if outcome.converged else outcome


def _is_true_root(problem: Problem, outcome: Outcome) -> bool:
    unit, shares = problem.unit, outcome.point[problem.columns("cell_gas_share")]
    if not outcome.converged or shares.min(initial=1) >= LAST_OF_THE_GAS:
        return outcome.converged
    times = (t for t in unit.flowsheet().time if len(problem.system.columns([unit.gas_holdup[t]])))
    margins = problem.system.reader(true_transfer(unit, t) for t in times)
    return bool((margins(outcome.point) >= 0).all())


def _undetermined(problem: Problem, start: Vector) -> tuple[Indices, Indices]:
    """Concentrations that keep the feed's value, and their balances, which say nothing.

    Without liquid flow, nothing sets the level of a solute that neither leaves nor reacts.
    """
    unit, system = problem.unit, problem.system
    is_closed = not (unit.arrangement.is_batch or unit.config.evaporation or unit.config.dynamic)
    if not is_closed or start[problem.columns("superficial_liquid_velocity")].any():
        return np.empty(0, np.intp), np.empty(0, np.intp)
    sources = np.concatenate([problem.columns(f"cell_{n}") for n in _SOURCES])
    has_source = system.incidence()[:, sources].sum(axis=1) > 0
    columns, rows = [], []
    for j in unit.solutes:
        own = system.rows(c for index, c in unit.liquid_balance.items() if index[2] == j)
        if not has_source[own].any():
            rows += own.tolist()
            columns += [
                i
                for i, variable in enumerate(system.variables)
                if problem.homes[i] == "cell_liquid" and variable.index() == j
            ]
    return np.array(columns, np.intp), np.array(rows, np.intp)


def _solve_in_stages(problem: Problem, start: Vector, unknown: Indices, rows: Indices) -> Outcome:
    newton = problem.newton
    ramps = [(np.setdiff1d(problem.columns(name), unknown), factor) for name, factor in _RAMPS]
    gentle = start.copy()
    for columns, factor in ramps:
        gentle[columns] *= factor
    outcome = newton.solve(gentle, unknown, rows, iterations=80)
    if not outcome.converged:
        # A vapour that condenses transfers far more than any gas that dissolves.
        gentle[ramps[0][0]] *= ramps[0][1]
        outcome = newton.solve(refreshed(problem, gentle, unknown), unknown, rows, iterations=80)
    for position, (columns, _) in enumerate(ramps):
        if not (outcome.converged and start[columns].any()):
            continue
        newton.nominal = problem.sizes(outcome.point)
        if position and not problem.unit.config.dynamic:
            # Reactions can have several steady states, and a start-up finds a stable one.
            switched_on = outcome.point.copy()
            for later, _ in ramps[position:]:
                switched_on[later] = start[later]
            if (settled := settle(problem, switched_on, unknown, rows)).converged:
                return settled
            newton.nominal = problem.sizes(outcome.point)
        outcome = newton.continuation(outcome.point, unknown, columns, start[columns], rows)
    return outcome
