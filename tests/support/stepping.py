"""Steps a solved reactor through random designs with a stock solver, each from the last."""

import itertools
import math
import random
import re
from typing import NamedTuple

from idaes.core.solvers import get_solver
from pyomo.common.errors import ApplicationError, PyomoException
from pyomo.common.tee import capture_output
from pyomo.environ import SolverFactory, Var, check_optimal_termination

import unitops
from support.designs import build

SOLVERS = ("ipopt", "ipopt_v2")
MOST_ITERATIONS = 100
_WIDTHS = ("diameter", "width_bottom", "downcomer_diameter", "bottom_clearance")
_WIDTHS += ("tube_inner_diameter", "tube_outer_diameter")
_HEIGHTS = ("clear_liquid_height", "dispersion_height", "tube_length")
_FASTEST_GAS = 0.25


class Outcome(NamedTuple):
    iterations: int
    failure: str | None


def random_designs(reactor, seed):
    """Values for the inputs that are fixed, without end, around those that they have now."""
    dice = random.Random(seed)
    variables = [*reactor.component_objects(Var, descend_into=False), reactor.gas_in[0].flow_mol]
    first = [(x.local_name, v, v.value) for x in variables for v in x.values() if v.fixed]
    speed = reactor.superficial_gas_velocity[0].value

    def factor(most):
        return math.exp(dice.uniform(-1, 1) * math.log(most))

    while True:
        width, height, gas = factor(3**0.5), factor(3**0.5), factor(5)
        gas = min(gas, _FASTEST_GAS / speed)
        factors = dict.fromkeys(_WIDTHS, width) | dict.fromkeys(_HEIGHTS, height)
        factors |= {
            "superficial_gas_velocity": gas,
            "flow_mol": gas * width**2,
            "superficial_liquid_velocity": factor(1.4),
            "solids_mass": width**2 * height * dice.uniform(0.5, 1),
            "pressure_top": 1.4 * factor(1.4),
        }
        yield [(v, start * factors[name]) for name, v, start in first if name in factors]


def stock_solve(model, name):
    """With no option but the limit on iterations."""
    unitops.get_solver()
    options = {"max_iter": MOST_ITERATIONS}
    solver = SolverFactory(name, options=options) if name == "ipopt" else get_solver(name, options)
    with capture_output() as log:
        try:
            results = solver.solve(model, tee=True)
        except (ApplicationError, PyomoException, ValueError, RuntimeError) as error:
            return Outcome(0, repr(error))
    # POUNCE counts anew when it retries.
    count = sum(map(int, re.findall(r"Number of Iterations\.*: *(\d+)", log.getvalue())))
    if not check_optimal_termination(results):
        return Outcome(count, str(results.solver.termination_condition))
    return Outcome(count, "too many iterations" if count > MOST_ITERATIONS else None)


def step_through(kind, name, count, seed=0, **options):
    """The outcome of each step. A design that the initializer refuses, too, is left out."""
    model, reactor = build(kind, **options)
    reactor.initialize()
    variables = list(model.component_data_objects(Var))

    def outcomes():
        for design in random_designs(reactor, f"{kind} {seed}"):
            before = [v.value for v in variables]
            for variable, number in design:
                variable.fix(number)
            outcome = stock_solve(model, name)
            if outcome.failure:
                _set(variables, before)
                _set(*zip(*design, strict=True))
                try:
                    reactor.initialize()
                except unitops.UnitopsError:
                    _set(variables, before)
                    continue
            yield outcome

    return list(itertools.islice(outcomes(), count))


def _set(variables, numbers):
    for variable, number in zip(variables, numbers, strict=True):
        variable.set_value(number, skip_validation=True)
