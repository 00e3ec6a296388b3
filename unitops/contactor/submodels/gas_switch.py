"""Lets a dynamic reactor's gas feed fall to exactly zero.

With no gas, its composition is undefined and most correlations are singular. So the cells always
carry an idle trace of the feed's composition, which transfers nothing and never reaches a port.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from pyomo.environ import Expression, sqrt, units

from unitops.contactor.core.slots import GasFeed
from unitops.contactor.modelling.declaring import SPEED, Rule, describe
from unitops.protocol import Limit, notice

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


# About 1e-7 m/s at room conditions. It adds 5e-9 of itself to a feed of 1 mm/s.
_IDLE_FLUX = 4e-6 * units.mol / units.m**2 / units.s


def choose_gas_feed(unit: Contactor) -> GasFeed:
    # Flows by component would leave a feed of zero without a composition.
    has_fractions = "mole_frac_comp" in next(iter(unit.gas_in.values())).define_state_vars()
    return GasSwitch(unit) if unit.options.dynamic and has_fractions else GasFeed(unit)


class GasSwitch(GasFeed):
    can_stop = True
    # A solver does badly on a bound.
    speed_bounds = (-1e-3, SPEED[1])

    def working_moles(self, time: float) -> Any:
        """The feed, or the idle trace if that is more."""
        idle = _IDLE_FLUX * self.reactor.cell_area[time, 1]
        return sqrt(self.fed_moles(time) ** 2 + idle**2)

    def idle_moles(self, time: float) -> Any:
        return self.working_moles(time) - self.fed_moles(time)

    def fed_share(self, time: float) -> Any:
        return self.fed_moles(time) / self.working_moles(time)

    def add_working_velocity(self, rule: Rule) -> None:
        self.reactor._working_gas_velocity = Expression(self.reactor.flowsheet().time, rule=rule)
        describe(self.reactor, "_working_gas_velocity", stands_for="superficial_gas_velocity")

    def working_velocity(self, time: float) -> Any:
        return self.reactor._working_gas_velocity[time]

    def sparged_flow(self, time: float) -> Any:
        fluids, feed = self.reactor.fluids, self.reactor.gas_in[time]
        expansion = fluids.gas.pressure(feed) / self.reactor.pressure_bottom[time]
        return self.working_moles(time) / fluids.bulk("gas_molar_density", feed) * expansion

    def outlet_equation(self, time: float, species: str) -> Any:
        """In a form that stays regular at zero flow."""
        unit, moles = self.reactor, self.reactor.fluids.total_gas_moles
        outlet, top = unit.gas_out[time], unit.cell_gas[time, unit.aerated_cells.last()]
        if species != next(iter(unit.fluids.gas.components)):
            return outlet.mole_frac_comp[species] == top.mole_frac_comp[species]
        return moles(outlet) == self.fed_share(time) * moles(top)

    def limits(self, time: float) -> Iterator[Limit]:
        if self.is_off(time):
            yield notice(
                "gas_off",
                "superficial_gas_velocity",
                "The gas is off. Nothing passes through the surface in this model, no bubbles form "
                "in a supersaturated liquid, no solids settle, and the liquid still mixes slowly "
                "(assumed).",
            )
