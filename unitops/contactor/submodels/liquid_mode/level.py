"""The liquid's level at rest, where it moves: in a fed batch, and behind a weir."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pyomo.core.expr import replace_expressions
from pyomo.environ import units

from unitops.contactor.core.slots import LiquidMode
from unitops.contactor.modelling.declaring import LENGTH, add_step, add_variable

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


class Level(LiquidMode):
    """``clear_liquid_height`` is the first time's. A level that moves has a variable of its own."""

    def level_moves(self) -> bool:
        return self.constant_level == "aerated" and len(self.reactor.flowsheet().time) > 1

    def keeps_clear_level(self, time: float) -> bool:
        return not self.level_moves() or time == self.reactor.flowsheet().time.first()

    def declare(self) -> None:
        if self.level_moves():
            add_variable(
                self.reactor,
                "_filled_height",
                self.reactor.flowsheet().time,
                doc="Height that the liquid has reached, without gas",
                measure=units.m,
                start=2.0,
                bounds=LENGTH,
                stands_for="clear_liquid_height",
            )

    def add_level(self) -> None:
        if not self.level_moves():
            return
        unit = self.reactor

        @unit.Constraint(unit.flowsheet().time)
        def filled_height_equation(b: Contactor, t: float) -> Any:
            filled = b.liquid_volume[t] + b.solid_phase.suspended_volume()
            return filled == b.liquid_mode.rest_volume(t)

        add_step(unit, ["_filled_height"], ["filled_height_equation"])

    def level(self, time: float) -> Any:
        unit = self.reactor
        return unit._filled_height[time] if self.level_moves() else unit.clear_liquid_height

    def rest_volume(self, time: float) -> Any:
        now = {id(self.reactor.clear_liquid_height): self.level(time)}
        return replace_expressions(self.reactor.volume_at_rest(), now)
