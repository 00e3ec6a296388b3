"""A fed batch: a vessel whose liquid outlet is shut, so that the level follows what it holds.

The first time point stands for the instant before it shuts. There the level is given, and rates of
accumulation are those of the concentrations, so that a steady start means what it does elsewhere.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from pyomo.environ import Constraint, sqrt

from unitops.contactor.modelling.declaring import VELOCITY
from unitops.contactor.submodels.liquid_mode.continuous import Continuous

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


# Rounds the corner at which the flow between two cells reverses.
_CREEP = 1e-7 * VELOCITY


class FedBatch(Continuous):
    keeps_liquid = True

    def level_moves(self) -> bool:
        return True

    def add_level(self) -> None:
        unit, time = self.reactor, self.reactor.flowsheet().time
        # Nothing can be piped to an outlet that is shut.
        unit.del_component("liquid_outlet")
        super().add_level()

        @unit.Constraint(time)
        def shut_equation(b: Contactor, t: float) -> Any:
            if t == b.flowsheet().time.first():
                return Constraint.Skip
            return b.cell_liquid_flow[t, b.flow_path.outlet_cell] == 0

    def storing_volume(self, time: float, cell: int) -> Any:
        """The first volume. The stores are then amounts, which any time step conserves."""
        return super().storing_volume(self.reactor.flowsheet().time.first(), cell)

    def growth(self, time: float, cell: int) -> Any:
        if self.keeps_clear_level(time):
            return 1
        return self.reactor.cell_liquid_volume[time, cell] / self.storing_volume(time, cell)

    def advection(self, time: float, cell: int, content: Callable[[int], Any]) -> list[Any]:
        """Upwind either way, since a change of holdup can push liquid back."""
        unit, upstream = self.reactor, self.reactor.flow_path.upstream_cells

        def backward(source: int) -> Any:
            flow = self.outflow(time, source)
            return (sqrt(flow**2 + (_CREEP * unit.cell_area[time, source]) ** 2) - flow) / 2

        exchanges = [(k, backward(k)) for k in upstream(cell)]
        exchanges += [(k, backward(cell)) for k in unit.cells if cell in upstream(k)]
        terms = [flow * (content(k) - content(cell)) for k, flow in exchanges]
        return terms + super().advection(time, cell, content)
