"""The heat of whatever consumes a gas that a steady batch holds."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

from pyomo.environ import value

from unitops.contactor.core.sources import into_liquid, liquid_per_mole, species_source
from unitops.contactor.modelling.declaring import MOLE_FLOW, add_variable
from unitops.contactor.options import Option
from unitops.contactor.submodel import Phenomenon, is_zero
from unitops.errors import InputError
from unitops.properties import MOLAR_ENERGY, check_name, to_si
from unitops.protocol import Limit, notice
from unitops.text import Severity, amount, near_species

# In J/mol. A bare number below this was probably meant in kJ/mol.
_LEAST_BARE = 5000.0
_PLANT_UPTAKE = 0.1  # mol/s, at which each 100 kJ/mol is 10 kW; assumed


def read_heat_of_uptake(given: object) -> dict[str, Any]:
    """The option ``heat_of_uptake``, checked and with its unit."""
    if not isinstance(given, Mapping):
        raise InputError('give a dict by held gas, in J/mol, such as {"O2": 460e3}.')
    heats = {}
    for name, entry in given.items():
        check_name(name, "a gas")
        heat = to_si(entry, MOLAR_ENERGY, name, "any")
        if heat < 0:
            raise InputError(
                f"{name} is {heat:g} J/mol. This is the heat released, so it is positive where a "
                "heat_of_reaction is negative. For an uptake that absorbs heat, write a reaction."
            )
        if isinstance(entry, Real) and 0 < heat < _LEAST_BARE:
            raise InputError(
                f"{name} is {heat:g}, and a bare number is in J/mol. For {heat:g} kJ/mol write "
                f"{heat:g}e3; for so small a heat, give its Pyomo units."
            )
        heats[name] = heat * MOLAR_ENERGY
    return heats


class Uptake(Phenomenon):
    heat_of_uptake = Option({}, read_heat_of_uptake, "Heat released per mole of each held gas")

    def _held_gases(self) -> list[str]:
        """By the gas's names."""
        unit = self.reactor
        return [j for j, name in unit.fluids.volatile.items() if name in unit.held_solutes]

    def _heats(self) -> Any:
        return self.reactor.heat_of_uptake if self.heat_of_uptake else {}

    def add_variables(self) -> None:
        unit, given, held = self.reactor, self.heat_of_uptake, self._held_gases()
        if not given:
            return
        names = {unit.fluids.volatile[j]: j for j in held} | {j: j for j in held}
        for name in given:
            if name not in names:
                raise InputError(
                    f"heat_of_uptake names {name}, which is not a held gas "
                    f"({', '.join(held) or 'none is'}).{near_species(name, held)} Hold it in a "
                    "steady batch, or write its uptake as a reaction with a heat_of_reaction."
                )
        heats = {
            names[name]: to_si(heat, MOLAR_ENERGY, name, "any") for name, heat in given.items()
        }
        if len(heats) < len(given):
            raise InputError("heat_of_uptake has one gas under both of its names. Remove one.")
        doc = "Heat released per mole of a held gas that is taken up"
        add_variable(unit, "heat_of_uptake", list(heats), doc=doc, measure=MOLAR_ENERGY, fixed=True)
        unit.heat_of_uptake.set_values(heats)

    def _taken_up(self, time: float, cell: int, gas: str) -> Any:
        """Moles of a held gas that a cell gains and that no source accounts for."""
        unit = self.reactor
        absorbed = into_liquid(unit, time, cell).get(gas, 0 * MOLE_FLOW)
        made = species_source(unit, time, cell, unit.fluids.volatile[gas])
        return absorbed if is_zero(made) else absorbed + made / liquid_per_mole(unit, time, gas)

    def heat_source(self, time: float, cell: int) -> Any:
        return sum(heat * self._taken_up(time, cell, j) for j, heat in self._heats().items())

    def limits(self, time: float) -> Iterator[Limit]:
        unit = self.reactor
        for j in (j for j in self._held_gases() if j not in self._heats()):
            rate = sum(value(self._taken_up(time, k, j)) for k in unit.cells)
            # Less is the solver's tolerance, as when a reaction accounts for the whole uptake.
            if not rate > 1e-7 * value(unit.gas_feed.fed_moles(time)):
                continue
            sets_temperature = not unit.temperature[time].fixed
            severity: Severity = "note"
            if sets_temperature:
                severity = "serious"
            elif rate > _PLANT_UPTAKE:
                # A gas is held at zero to rate the transfer, and above zero by a culture.
                is_rating = value(unit.dissolved[time, unit.fluids.volatile[j]]) <= 0
                severity = "caution" if is_rating else "serious"
            uptake, power = amount("mol/s", rate), amount("W", 1e5 * rate)
            effect = ", so temperature is too low" if sets_temperature else ""
            message = (
                f"heat_duty leaves out the heat of whatever takes up the held {j}{effect}: at "
                f"{uptake}, each 100 kJ/mol released needs {power} more cooling. Give it as "
                f"the option heat_of_uptake for {j}, or 0 if there is none."
            )
            yield notice("heat_of_uptake", "heat_duty", message, severity, marks_rows=False)
