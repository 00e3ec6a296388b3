"""A solved and scaled point from which to optimise a reactor whose inputs are partly free."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from unitops.contactor.modelling.labels import members
from unitops.contactor.solve.estimate import estimate
from unitops.contactor.solve.initializer import all_or_nothing, restart_solve
from unitops.contactor.solve.problem import Problem
from unitops.contactor.solve.specification import check_fixed_values, choices
from unitops.contactor.solve.steady import rating_problem, solve_reactor
from unitops.contactor.solve.users_bounds import lifted
from unitops.errors import UnitopsError

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


def start_optimiser(unit: Contactor, use_guesses: bool) -> str | None:
    if unit.options.dynamic:
        return restart_solve(unit)
    try:
        with all_or_nothing(unit):
            _solve_with_inputs_held(unit, use_guesses)
    except UnitopsError as error:
        return f"{unit.name} has no start for the optimiser: {error}"
    return None


def _solve_with_inputs_held(unit: Contactor, use_guesses: bool) -> None:
    """Solve with the free inputs held at the user's guesses, or else at ordinary values.

    Fixed results and the user's bounds on results are left for the optimiser to meet.
    """
    check_fixed_values(unit)
    held = _hold_guesses(unit) if use_guesses else []
    problem = Problem(unit)
    variables, start = problem.system.variables, estimate(problem)
    for i in problem.free_inputs():
        variables[i].fix(start[i], skip_validation=True)
        held.append(variables[i])
    specs = rating_problem(problem)[2]
    for i in specs:
        variables[i].unfix()
    with lifted(unit):
        solve_reactor(unit, warm=use_guesses)
    for variable in held:
        variable.unfix()
    for i in specs:
        variables[i].fix(problem.given[i], skip_validation=True)


def _hold_guesses(unit: Contactor) -> list[Any]:
    def is_guess(variable: Any) -> bool:
        (low, high), number = variable.bounds, variable.value
        if number is None or number == unit.declared.as_built.get(variable, (None,))[0]:
            return False
        return (low is None or number >= low) and (high is None or number <= high)

    held = []
    for group in choices(unit):
        options = [members(unit, label) for label in group]
        if not any(variable.fixed for option in options for variable in option):
            guesses = (x for x in options if len(x) == len(options[0]) and all(map(is_guess, x)))
            held += next(guesses, [])
    for variable in held:
        variable.fix()
    return held
