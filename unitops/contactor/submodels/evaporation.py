"""The solvent's vapour in the gas: left out, or at saturation as the gas leaves each cell."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.common.config import Bool

from unitops.contactor.core.scheme import is_weighted, leaving_pressure
from unitops.contactor.core.slots import Vapor
from unitops.contactor.core.transfer import CELL_RATE, TOTAL_RATE
from unitops.contactor.modelling.declaring import add_variable, define
from unitops.contactor.options import Option
from unitops.correlations import Range
from unitops.errors import InputError
from unitops.kernel import Vector
from unitops.protocol import ErrorEstimate, Limit

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor
    from unitops.contactor.solve.problem import Problem

_NOTABLE_VAPOUR = 0.1  # assumed


def choose_vapor_model(unit: Contactor) -> Vapor:
    return Evaporation(unit) if Evaporation(unit).evaporation else DryGas(unit)


class DryGas(Vapor):
    def limits(self, time: float) -> Iterator[Limit]:
        unit, fluids = self.reactor, self.reactor.fluids
        top = unit.cell_liquid[time, unit.aerated_cells.last()]
        if fluids.is_mixture or (pressure := fluids.offered("vapor_pressure", top)) is None:
            return
        fed = 0 if fluids.vapor is None else fluids.mole_fraction(unit.gas_in[time], fluids.vapor)
        yield Limit(
            "evaporation",
            "vapor_pressure",
            [pressure / unit.pressure_top[time] - fed],
            Range(high=_NOTABLE_VAPOUR),
            "Evaporation is left out, though the solvent's vapour would make up {:.0%} more of the "
            "gas that leaves. That dilutes the gas and cools the liquid. Set the option "
            "evaporation.".format,
            advisory=True,
            error=ErrorEstimate(lambda share, _: -np.log1p(-np.minimum(share, 0.9))),
        )


class Evaporation(Vapor):
    """The vapour meets no resistance on the liquid's side, so it is taken to reach equilibrium."""

    evaporation = Option(False, Bool, "Whether the gas leaves each cell saturated with solvent")

    def species(self) -> dict[str, str]:
        fluids = self.reactor.fluids
        if fluids.vapor is None:
            raise InputError(
                f"evaporation needs the solvent, {fluids.solvent}, among the gas's components. "
                "Add it there; its inlet fraction may be zero."
            )
        return {fluids.vapor: fluids.solvent}

    def jumps_in(self, cell: int) -> bool:
        return cell == 1 and is_weighted(self.reactor)

    def declare(self) -> None:
        unit, doc = self.reactor, "Solvent that evaporates in the cell"
        index = unit.flowsheet().time, unit.aerated_cells
        add_variable(unit, "cell_evaporation_rate", *index, doc=doc, **CELL_RATE)

    def add_variables(self) -> None:
        unit, time, (vapor,) = self.reactor, self.reactor.flowsheet().time, self.species()

        @unit.Constraint(time, unit.aerated_cells)
        def cell_humidity_equation(b: Contactor, t: float, k: int) -> Any:
            fraction = b.fluids.mole_fraction(b.cell_gas[t, k], vapor)
            vapor_pressure = b.fluids.bulk("vapor_pressure", b.cell_liquid[t, k])
            return fraction * leaving_pressure(b, t, k) == vapor_pressure

        @define(unit, time, **TOTAL_RATE)
        def evaporation_rate(b: Contactor, t: float) -> Any:
            """Solvent that evaporates"""
            return sum(b.cell_evaporation_rate[t, k] for k in b.aerated_cells)

    def transfer_terms(self, time: float, cell: int) -> dict[str, Any]:
        if cell not in self.reactor.aerated_cells:
            return {}
        return dict.fromkeys(self.species(), -self.reactor.cell_evaporation_rate[time, cell])

    def boils(self, problem: Problem, point: Vector) -> bool:
        unit = self.reactor
        states = (state for state in unit.cell_liquid.values() if state.active)
        pressures = problem.system.compile(unit.fluids.bulk("vapor_pressure", s) for s in states)
        lowest = point[problem.columns("pressure_top")].min()
        return bool(pressures.values(point).max() > 0.95 * lowest)
