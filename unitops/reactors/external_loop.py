"""The loop reactor whose riser and downcomer are separate pipes."""

from __future__ import annotations

from numbers import Real
from typing import Any

from pyomo.environ import Expression, RangeSet

from unitops.contactor import (
    Contactor,
    CorrelationOption,
    Option,
    Options,
    add_holdup_multiplier,
    add_variable,
    circle,
    define,
    use_correlation,
)
from unitops.errors import InputError
from unitops.reactors import circulation, recirculation
from unitops.reactors.cylinder import Cylinder
from unitops.reactors.loop import Loop, LoopPath

_TURN_LOSS = 5.0  # assumed
_CARRIED_DOWN = "Share of the bubbles that the top does not separate"


def _share(given: object) -> float:
    if isinstance(given, bool) or not isinstance(given, Real) or not 0 <= float(given) <= 1:
        raise InputError(f"{given!r} is not a number from 0 to 1.")
    return float(given)


class _LoopOptions(Options):
    holdup_correlation = CorrelationOption("riser_holdup", "hills_1976")
    carried_down = Option(0.0, _share, _CARRIED_DOWN)


class _ExternalPath(LoopPath):
    reactor: ExternalLoopReactorData

    def count_cells(self) -> tuple[int, int]:
        return self.reactor.options.cells, self.reactor.options.cells

    def aerated_share(self, time: float) -> Any:
        return self.reactor.riser_area / (self.reactor.riser_area + self.reactor.downcomer_area)

    def add_holdup(self) -> None:
        unit = self.reactor
        add_holdup_multiplier(unit)
        circulation.add_riser_gas_velocity(unit)
        if share := unit.options.carried_down:
            add_variable(
                unit, "carried_down", doc=_CARRIED_DOWN, start=share, bounds=(0, 1), fixed=True
            )
            recirculation.add_rise_velocity(unit)
        circulation.add_circulation(unit, self._add_legs, {"riser": "riser_holdup"})

    def _add_legs(self) -> None:
        unit, carried = self.reactor, None
        circulation.add_riser_holdup(unit, use_correlation(unit, unit.options.holdup_correlation))
        if unit.recirculates_gas():
            carried = recirculation.carried_holdup(unit, "riser_holdup", "carried_down")

        @define(unit, unit.flowsheet().time, start=0.0, bounds=circulation.MAY_BE_EMPTY)
        def downcomer_holdup(b: Loop, t: float) -> Any:
            """Gas fraction of the downcomer"""
            return 0 if carried is None else carried(b, t)

        circulation.add_mean_of_legs(unit)


class ExternalLoopReactorData(Cylinder, Loop):
    """An airlift loop of two round pipes of one height, joined at the top and at the base.

    ``diameter`` is the riser's, on which the superficial velocities are based. Each leg has
    ``cells`` cells.
    """

    CONFIG = _LoopOptions.declare_options(Contactor.CONFIG())
    _OPTIONS, _FLOW_PATH = _LoopOptions, _ExternalPath
    options: _LoopOptions

    def add_geometry(self) -> None:
        count = self.options.cells
        self.add_length("diameter", "Inner diameter of the riser", 0.3)
        self.add_length("downcomer_diameter", "Inner diameter of the downcomer", 0.2)
        loss = dict[str, Any](bounds=(0, 1e9), largest=1e4, fixed=True, is_empirical=True)
        for end, leg in ("top", "riser"), ("base", "downcomer"):
            doc = f"Velocity heads of the {leg} that are lost at the {end}"
            add_variable(self, f"{end}_loss_coefficient", doc=doc, start=_TURN_LOSS, **loss)
        self.riser_cells = RangeSet(count)
        self.downcomer_cells = RangeSet(count + 1, 2 * count)
        self.riser_area = Expression(expr=circle(self.diameter))
        self.downcomer_area = Expression(expr=circle(self.downcomer_diameter))
        self.add_cells(lambda b, t, k: b._slice(t, k))
        recirculation.declare(self)

    def _slice(self, time: float, cell: int) -> tuple[Any, Any, Any, Any]:
        thickness = self.dispersion_height[time] / self.options.cells
        if cell in self.riser_cells:
            return thickness, (cell - 0.5) * thickness, self.riser_area, self.diameter
        elevation = (self.beside(cell) - 0.5) * thickness
        return thickness, elevation, self.downcomer_area, self.downcomer_diameter

    def other_shells(self) -> dict[str, Any]:
        return {"downcomer": self.downcomer_diameter}

    def volume_at_rest(self) -> Any:
        return (self.riser_area + self.downcomer_area) * self.clear_liquid_height

    def turn_cell(self) -> int:
        return int(self.riser_cells.last())

    def riser_width(self) -> Any:
        return self.diameter

    def leg_length(self, time: float) -> Any:
        return self.dispersion_height[time]

    def turn_losses(self, time: float) -> tuple[Any, Any]:
        return self.top_loss_coefficient, self.base_loss_coefficient

    def recirculates_gas(self) -> bool:
        return bool(self.options.carried_down)


ExternalLoopReactor = ExternalLoopReactorData.unit_model()
