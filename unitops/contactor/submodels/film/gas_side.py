"""How often a bubble's surface is renewed, and the resistance on the gas's side of it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pyomo.environ import units, value

from unitops.contactor.core.sources import free_moles, solubility
from unitops.contactor.modelling.declaring import DIFFUSIVITY, VELOCITY, Rule, define, volume_mean
from unitops.contactor.submodels.film.renewal import gas_film_coefficient, renewal_rate
from unitops.properties.data import REFERENCE_TEMPERATURE
from unitops.properties.readers.fluids import MOLAR_GAS_CONSTANT

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


# Dissolved over gaseous concentration. Below it the gas's side holds under 0.1 % of the resistance.
_SPARINGLY_SOLUBLE = 0.1


def is_very_soluble(unit: Contactor, species: str) -> bool:
    henry = value(solubility(unit, unit.flowsheet().time.first(), 1, species), exception=False)
    limit = _SPARINGLY_SOLUBLE / value(MOLAR_GAS_CONSTANT) / REFERENCE_TEMPERATURE
    return henry is None or henry > limit


def renewal(block: Contactor, time: float, cell: int) -> Any:
    """The same for every species, as kL goes as the root of the diffusivity."""
    if (known := block.component("_cell_renewal_rate")) is not None:
        return known[time, cell]
    return _renewal(block, time, cell)


def _renewal(block: Contactor, time: float, cell: int) -> Any:
    species = block.volatile_species.first()
    diffusivity = block.fluids.diffusivity(block.cell_liquid[time, cell], species) / DIFFUSIVITY
    film = block.cell_film_coefficient[time, cell, species] / VELOCITY
    return renewal_rate(film, diffusivity) / units.s


def resistance_ratio(block: Contactor, time: float, cell: int, species: str) -> Any:
    """The gas's resistance over the liquid's without reaction. A pure gas has none."""
    kelvin = block.cell_temperature[time, cell]
    inside = gas_film_coefficient(
        block.cell_bubble_diameter[time, cell] / units.m,
        renewal(block, time, cell) * units.s,
        kelvin / units.K,
        block.cell_pressure[time, cell] / units.Pa,
    )
    partition = solubility(block, time, cell, species) * MOLAR_GAS_CONSTANT * kelvin
    others = 1 - block.fluids.mole_fraction(block.cell_gas[time, cell], species)
    film = block.cell_film_coefficient[time, cell, species] / VELOCITY
    return film / inside * partition * (others**2 + 1e-4) ** 0.5


def add_gas_side(unit: Contactor, species: list[str]) -> None:
    """As variables, since Pyomo evaluates a shared expression anew wherever it occurs."""
    index = unit.flowsheet().time, unit.aerated_cells
    rate: dict[str, Any] = {"measure": units.s**-1, "start": 80.0, "bounds": (0.01, 1e15)}
    define(unit, *index, name="_cell_renewal_rate", doc="Of the surface", **rate)(_renewal)
    ratio: dict[str, Any] = {"start": 1e-3, "bounds": (0, 1e15), "doc": "Of the gas's side"}
    define(unit, *index, species, name="_cell_resistance_ratio", **ratio)(resistance_ratio)


class GasFilm:
    """One gas's way across the surface. This one diffuses, with no resistance on its own side."""

    def __init__(self, reactor: Contactor, gas: str) -> None:
        self.reactor, self.gas = reactor, gas

    def overall_share(self, time: float, cell: int) -> Any:
        return 1

    def flux(self, time: float, cell: int) -> Any:
        unit, gas = self.reactor, self.gas
        drive = unit.cell_saturation[time, cell, gas] - free_moles(unit, time, cell, gas)
        return self.overall_share(time, cell) * drive

    def enhancement(self, time: float) -> Any:
        """The transfer over what the same concentrations at the surface and in the bulk drive."""
        return 1

    def _mean(self, time: float, rule: Rule) -> Any:
        unit = self.reactor
        return volume_mean(
            unit, time, {k: rule(unit, time, k, self.gas) for k in unit.aerated_cells}
        )


class TwoFilms(GasFilm):
    """With the two sides' resistances in series."""

    def first_order_enhancement(self, time: float, cell: int) -> Any:
        """How many times faster the gas would pass into a liquid that held none of it."""
        return 1

    def overall_share(self, time: float, cell: int) -> Any:
        boost = self.first_order_enhancement(time, cell)
        return boost / (1 + self.reactor._cell_resistance_ratio[time, cell, self.gas] * boost)
