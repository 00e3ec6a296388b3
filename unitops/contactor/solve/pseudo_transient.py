"""Pseudo-transient continuation, to the steady state that an inoculated reactor would reach.

A culture with a sterile feed always has washout for a root, and Newton's method is drawn to it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from unitops.contactor.core.sources import has_kinetics
from unitops.kernel import Indices, Outcome, Storage, Vector, solve_pseudo_transient

if TYPE_CHECKING:
    from unitops.contactor.solve.problem import Problem

# Shares of the most plentiful solute's concentration.
_INOCULUM = 1e-2
_SCARCE = 1e-4
# In seconds: from faster than gas dissolves to slower than any culture grows.
_STEP_LENGTHS = (1.0, 1e11)


class _Liquid:
    """The liquid's balances as stores of species and heat. Each load grows or not by itself."""

    def __init__(self, problem: Problem, point: Vector) -> None:
        unit, system = problem.unit, problem.system
        stores = []
        for name, content in (
            ("liquid_balance", "cell_concentration"),
            ("energy_balance", "cell_enthalpy_density"),
        ):
            for index, balance in (unit.component(name) or {}).items():
                if len(system.rows([balance])):
                    stores.append((balance, unit.component(content)[index], index))
        volumes = system.columns(unit.cell_liquid_volume[index[:2]] for _, _, index in stores)
        rows = system.rows(balance for balance, _, _ in stores)
        self.storage = Storage(rows, point[volumes], system.compile(c for _, c, _ in stores))
        self.contents = self.storage.content.values(point)
        species = np.array([str(index[2]) if len(index) > 2 else "" for _, _, index in stores])
        times = np.array([index[0] for _, _, index in stores])
        is_solute = np.isin(species, [str(j) for j in unit.solutes])
        made = {str(j) for submodel in unit.submodels for j in submodel.products()}
        #: Beside each store, the most plentiful solute's concentration at its time.
        self.plenty = np.zeros(len(stores))
        self._products = []
        for now in (times == t for t in np.unique(times)):
            self.plenty[now] = self.contents[now & is_solute].max(initial=0.0)
            self._products += [m for j in made if (m := now & is_solute & (species == j)).any()]

    def products_below(self, share: float) -> list[np.ndarray]:
        return [m for m in self._products if (self.contents < share * self.plenty)[m].all()]


def start_up(problem: Problem, start: Vector, unknown: Indices, rows: Indices) -> Outcome:
    """Run the reactor from ``start``, with a little of everything that its reactions make."""
    return _run(problem, _Liquid(problem, start), start, unknown, rows)


def inoculate(problem: Problem, root: Outcome, unknown: Indices, rows: Indices) -> Outcome:
    """The steady state in which a product that ``root`` lacks has grown, or else ``root``."""
    if problem.unit.options.dynamic or not has_kinetics(problem.unit):
        return root
    liquid = _Liquid(problem, root.point)
    scarce = liquid.products_below(_SCARCE)
    if not scarce:
        return root
    outcome = _run(problem, liquid, root.point, unknown, rows)
    gain = liquid.storage.content.values(outcome.point) - 2 * liquid.contents
    has_grown = any((gain > 1e-9 * liquid.plenty)[mask].any() for mask in scarce)
    result = outcome if outcome.converged and has_grown else root
    problem.newton.nominal = problem.sizes(result.point)
    return result


def _run(
    problem: Problem, liquid: _Liquid, start: Vector, unknown: Indices, rows: Indices
) -> Outcome:
    least = np.full(len(liquid.contents), -np.inf)
    for mask in liquid.products_below(_INOCULUM):
        least[mask] = _INOCULUM * liquid.plenty[mask]
    return solve_pseudo_transient(
        problem.newton,
        start,
        unknown,
        rows,
        storage=liquid.storage,
        min_content=least,
        step_range=_STEP_LENGTHS,
        sizes=problem.sizes,
    )
