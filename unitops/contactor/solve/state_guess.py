"""First values for what property packages keep inside a reactor's state and reaction blocks."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from unitops.contactor.errors import ImpossibleDesignError
from unitops.contactor.modelling.labels import LIQUID_FLOW
from unitops.kernel import Indices, Vector
from unitops.properties.readers import (
    Stage,
    amounts,
    has_component_flows,
    in_stages,
    nearly_pure,
    solve_stages,
)

if TYPE_CHECKING:
    from unitops.contactor.solve.problem import Problem

_FEEDS = ("gas_in", "liquid_in")
_INSIDE = ("cell_gas", "cell_liquid", "gas_out", "liquid_out")


class StateGuess:
    """Makes each block's properties agree with its state, by the package's own constraints."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._row_homes = [problem.home(c) for c in problem.system.constraints]
        self._feeds: list[Stage] = []
        # Columns of the feeds that follow from properties which the user fixed.
        self.determined: Indices = np.empty(0, np.intp)
        # By temperature, also where the state variable is an enthalpy.
        given = (v for s in self._blocks(_INSIDE) for v in (*amounts(s), s.temperature, s.pressure))
        self._guessed = problem.unit.chemistry.guessed_states
        inside = tuple(home for home in _INSIDE if home not in self._guessed)
        self._inside = self._stages(inside, given) + self._stages(("cell_reactions",), ())

    def _blocks(self, homes: tuple[str, ...]) -> list[Any]:
        components = (self._problem.unit.component(home) for home in homes)
        return [block for found in components if found is not None for block in found.values()]

    def _free_in(self, homes: tuple[str, ...]) -> Indices:
        problem = self._problem
        return np.flatnonzero(np.array([h in homes for h in problem.homes]) & ~problem.is_fixed)

    def _rows_in(self, homes: tuple[str, ...]) -> Indices:
        return np.flatnonzero([home in homes for home in self._row_homes])

    def _stages(self, homes: tuple[str, ...], given: Iterable[Any]) -> list[Stage]:
        system = self._problem.system
        unknown = np.setdiff1d(self._free_in(homes), system.columns(given))
        return in_stages(system, unknown, self._rows_in(homes))

    def start_feeds(self, point: Vector) -> None:
        """Call this first."""
        for home in (home for home in _FEEDS if home not in self._guessed):
            blocks, rows = self._blocks((home,)), self._rows_in((home,))
            states = [v for b in blocks for x in b.define_state_vars().values() for v in x.values()]
            stages = self._stages((home,), states)
            if sum(len(used) for _, used in stages) < len(rows):
                stages = self._start_from_properties(point, home, states) or stages
            self._solve(point, stages)
            self._feeds += stages
        self._refuse_empty_feed(point)

    def _refuse_empty_feed(self, point: Vector) -> None:
        system = self._problem.system
        for feed in self._blocks(("liquid_in",)):
            if has_component_flows(feed) and all(v.fixed and v.value == 0 for v in amounts(feed)):
                residuals = system.residuals(point)[self._rows_in(("liquid_in",))]
                if not np.isfinite(residuals).all():
                    raise ImpossibleDesignError(
                        LIQUID_FLOW,
                        "is 0, at which the liquid's package cannot work out its properties. Give "
                        'a flow, or set liquid_mode="batch".',
                    )

    def _start_from_properties(self, point: Vector, home: str, states: list[Any]) -> list[Stage]:
        """By continuation in the fixed properties, such as a volume flow, that set its state."""
        problem, system, rows = self._problem, self._problem.system, self._rows_in((home,))
        pressures = system.columns(block.pressure for block in self._blocks((home,)))
        stages = in_stages(system, np.setdiff1d(self._free_in((home,)), pressures), rows)
        if sum(len(used) for _, used in stages) < len(rows):
            return []
        derived = np.setdiff1d(
            np.flatnonzero([h == home for h in problem.homes]), system.columns(states)
        )
        fixed = derived[problem.is_fixed[derived]]
        unknown = np.concatenate([columns for columns, _ in stages])
        self._solve(point, in_stages(system, derived, rows))
        # The package's own starting values say nothing of this feed's size.
        newton = replace(problem.newton, nominal=np.maximum(1e-6 * np.abs(point), 1e-20))
        point[:] = newton.continuation(point, unknown, fixed, problem.given[fixed], rows).point
        point[fixed] = problem.given[fixed]
        self.determined = np.union1d(self.determined, unknown)
        return stages

    def update(self, point: Vector) -> None:
        self._fill_cells(point)
        self._problem.unit.chemistry.guess_states(self._problem, point)
        self._solve(point, self._feeds + self._inside)

    def _solve(self, point: Vector, stages: list[Stage]) -> None:
        if stages:
            solve_stages(self._problem.newton, point, stages)

    def _fill_cells(self, point: Vector) -> None:
        """Put the cells' liquid on its basis flow; with no feed to copy, it is the solvent."""
        unit, system = self._problem.unit, self._problem.system
        if unit.fluids.liquid.is_built_in:
            return
        for index, state in unit.cell_liquid.items():
            row = system.rows([unit.cell_liquid_basis_equation[index]])
            if not len(row):
                continue
            variables = amounts(state)
            flows = system.columns(v for v in variables if v.local_name.startswith("flow"))
            is_empty = has_component_flows(state) and not point[flows].any()
            if is_empty or not unit.liquid_mode.feeds(index[0]):
                for variable, number in nearly_pure(state, unit.fluids.solvent):
                    if not variable.fixed:
                        point[system.columns([variable])] = number
            total = point[flows].sum()
            point[flows] = point[flows] / total if total > 0 else 1.0
            point[flows] *= unit.fluids.liquid.basis_size(state)
