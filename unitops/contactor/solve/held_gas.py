"""A run in which the gas flow holds a dissolved level, as long as that takes any gas.

A blower cannot run backwards. So it stops when it is not needed, the level floats, and it starts
again once the level has fallen a little short.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.environ import value

from unitops.contactor.core.sources import liquid_per_mole, solubility
from unitops.contactor.modelling.labels import GAS_FLOW, GAS_RATES, TYPICAL_VELOCITY
from unitops.contactor.solve.problem import Problem
from unitops.contactor.solve.transient import GasStep
from unitops.kernel import Integrator, Newton, Outcome, StepFailure, Vector

Steps = Iterator[tuple[float, Vector]]
Span = tuple[float, float]
SetInputs = Callable[[Vector, float], None]

# Of the set level: the shortfall at which the gas starts again, and the most before a run fails.
_DEAD_BAND, _MOST_SHORTFALL = 5e-4, 5e-3
# In m/s. Below the first the gas is as good as off. Below the second, a step that fails is put
# down to a trickle that strips as much as it brings.
_NO_GAS, _TRICKLE = 3e-7, 1e-3


def held_level(problem: Problem, time: float) -> Any:
    """The dissolved gas that is fixed in place of the gas flow, or None."""
    unit, system = problem.unit, problem.system
    rates = np.concatenate([problem.columns(label) for label in GAS_RATES])
    if not unit.gas_feed.can_stop or problem.is_fixed[rates].any():
        return None
    levels = [unit.dissolved[time, j] for j in unit.fluids.volatile.values() if j in unit.solutes]
    held = [level for level in levels if level.fixed and len(system.columns([level]))]
    return held[0] if len(held) == 1 else None


class HeldLevel:
    """Runs like the integrator ``holding``, but for the times at which no gas is needed."""

    def __init__(self, problem: Problem, holding: Integrator, level: Any) -> None:
        unit, system = problem.unit, problem.system
        now, solute = level.index()
        self._level, self._speed = system.columns([level, unit.superficial_gas_velocity[now]])
        (self._flow,) = np.intersect1d(problem.columns(GAS_FLOW), holding.unknown)
        self._given = problem.given.copy()
        gas = next(j for j, name in unit.fluids.volatile.items() if name == solute)
        pressure = unit.fluids.mole_fraction(unit.gas_in[now], gas) * unit.pressure_bottom[now]
        saturation = solubility(unit, now, 1, gas) * pressure * liquid_per_mole(unit, now, gas)
        # A gas that strips holds the level down.
        self._sign = 1 if value(saturation) > level.value else -1
        unknown = np.append(np.setdiff1d(holding.unknown, [self._flow]), self._level)
        self._switch = GasStep(problem, unknown, gas=np.array([self._flow]))
        self._floating = replace(holding, unknown=unknown, reinitialise=self._switch.move)
        self._holding, self._restarting = holding, replace(holding, reinitialise=self._restart)
        self._is_off = False
        # When the gas last started, and the level's distance from the set one at that time.
        self._started, self._offset = 0.0, 0.0

    def run(self, point: Vector, span: Span, step_sizes: Span, set_inputs: SetInputs) -> Steps:
        """As ``Integrator.run``."""
        time, end = span
        self._set_inputs, self._step_sizes = set_inputs, step_sizes
        while time < end:
            rest, may_jump = (time, end), time == span[0]
            steps = self._float(point, rest) if self._is_off else self._hold(point, rest, may_jump)
            for time, point in steps:
                yield time, point

    def _set_level(self, time: float) -> float:
        self._set_inputs(point := self._given.copy(), time)
        return float(point[self._level])

    def _shortfall(self, point: Vector, time: float) -> float:
        wanted = self._set_level(time)
        return float(self._sign * (wanted - point[self._level]) / max(wanted, 1e-300))

    def _hold(self, point: Vector, span: Span, may_jump: bool) -> Steps:
        def set_inputs(target: Vector, time: float) -> None:
            self._set_inputs(target, time)
            # A shortfall is made up gradually, since a jump would take infinite gas.
            left = np.exp((self._started - time) / self._step_sizes[1])
            target[self._level] = self._set_level(time) + left * self._offset

        integrator = self._holding if point[self._speed] > _NO_GAS else self._restarting
        time = span[0]
        try:
            for time, point in integrator.run(point, span, self._step_sizes, set_inputs):  # noqa: B020
                yield time, point
                if point[self._speed] < _NO_GAS and self._shortfall(point, time) < _DEAD_BAND / 2:
                    break
            else:
                return
        except StepFailure:
            is_spare = point[self._speed] < _TRICKLE or (may_jump and time == span[0])
            if not is_spare or self._shortfall(point, time + self._step_sizes[0]) > _MOST_SHORTFALL:
                raise
        self._is_off = True

    def _float(self, point: Vector, span: Span) -> Steps:
        def set_inputs(target: Vector, time: float) -> None:
            level = target[self._level]
            self._set_inputs(target, time)
            target[self._level], target[self._flow] = level, 0.0

        time, end = span
        limit = _DEAD_BAND + np.clip(self._shortfall(point, time), 0, _MOST_SHORTFALL)
        while time < span[1]:
            steps = self._floating.run(point, (time, end), self._step_sizes, set_inputs)
            end = span[1]
            for later, reached in steps:
                before, after = self._shortfall(point, time), self._shortfall(reached, later)
                if after > limit > before + _DEAD_BAND / 2:
                    # The step overshot the gas's return, so go again to where that should be.
                    share = (limit - _DEAD_BAND / 4 - before) / (after - before)
                    if share * (later - time) > 4 * self._step_sizes[0]:
                        end = time + share * (later - time)
                        break
                yield (time := later), (point := reached)
                if after > limit - _DEAD_BAND / 2:
                    self._is_off, self._started = False, time
                    self._offset = point[self._level] - self._set_level(time)
                    return

    def _restart(self, newton: Newton, origin: Vector, target: Vector) -> Outcome:
        """Without gas the level has no slope in the flow, so begin from an ordinary flow."""
        if origin[self._speed] > _NO_GAS:
            return self._holding.reinitialise(newton, origin, target)
        blown = target.copy()
        blown[self._flow] = TYPICAL_VELOCITY * self._given[self._flow] / self._given[self._speed]
        outcome = self._switch.move(newton, origin, blown)
        if not outcome.converged:
            return outcome
        level = np.array([self._level])
        scaled = replace(newton, nominal=self._holding.sizes(outcome.point))
        return scaled.continuation(outcome.point, self._holding.unknown, level, target[level])
