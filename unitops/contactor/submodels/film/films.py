"""How each gas crosses a bubble's surface: plainly, with reactions, or as an acid or a base."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from unitops.contactor.modelling.declaring import volume_mean
from unitops.contactor.modelling.records import Headline
from unitops.contactor.options import Option, one_of
from unitops.contactor.results.figures import NO_UNIT, Figure
from unitops.contactor.submodel import Phenomenon
from unitops.contactor.submodels.film.acid_base import (
    AcidBaseFilm,
    add_acid_film,
    declare_acid_film,
    hydration_constant,
)
from unitops.contactor.submodels.film.limits import film_limits
from unitops.contactor.submodels.film.reacting import (
    FilmReaction,
    ReactingFilm,
    add_reacting_film,
    declare_reacting_film,
    film_extent,
    find_film_reactions,
    pseudo_first_order_constant,
)
from unitops.contactor.submodels.film.renewal import (
    GasFilm,
    TwoFilms,
    add_gas_side,
    is_very_soluble,
    renewal,
)
from unitops.protocol import Limit

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


def hatta_number(b: Contactor, t: float, j: str) -> Any:
    """How fast the gas reacts beside how fast it crosses the film, as a mean"""
    squares = {k: b.film.hatta_squared(t, k, j) for k in b.aerated_cells}
    return volume_mean(b, t, {k: (x**2 + 1e-40) ** 0.25 for k, x in squares.items()})


def enhancement_factor(b: Contactor, t: float, j: str) -> Any:
    """How many times faster reactions make the liquid's side of the transfer, as a mean"""
    return b.film.of(j).enhancement(t)


def _kinetic_gases(unit: Contactor) -> list[str]:
    return unit.film.kinetic_gases()


def _enhanced_gases(unit: Contactor) -> list[str]:
    return unit.film.gases + unit.film.acids


def _lacks_kinetics(unit: Contactor) -> str | None:
    return None if _kinetic_gases(unit) else "a gas that reacts in the liquid at a finite rate"


def _lacks_reaction(unit: Contactor) -> str | None:
    return None if _enhanced_gases(unit) else "a gas that reacts in the liquid"


class Films(Phenomenon):
    """``reactor.film``: one for each gas, by its name. With ``film_model="none"`` all are plain."""

    film_model = Option(
        "renewal",
        one_of("renewal", "none"),
        "Whether reactions enhance transfer and the gas side resists it",
    )
    FIGURES = (
        Figure(hatta_number, NO_UNIT, _kinetic_gases, _lacks_kinetics, Headline.REACTION + 2),
        Figure(
            enhancement_factor, NO_UNIT, _enhanced_gases, _lacks_reaction, Headline.REACTION + 3
        ),
    )
    reactions: dict[str, FilmReaction]
    #: What those reactions consume, and the gases that are acids or bases.
    gases: list[str]
    reactants: list[str]
    acids: list[str]
    #: Whether ``overall_share`` is so long that what holds it should be a variable.
    is_long = False

    @property
    def is_modelled(self) -> bool:
        return self.film_model != "none"

    def add_before_transfer(self) -> None:
        """Add what ``overall_share`` needs."""
        unit = self.reactor
        self.reactions = found = find_film_reactions(unit)
        self.gases = list(dict.fromkeys(j for r in found.values() for j in r.gases))
        self.reactants = list(dict.fromkeys(j for r in found.values() for j in r.reactants))
        self.acids = [j for j in unit.volatile_species if unit.fluids.dissociates(j)]
        self._films = {j: self._variant(j)(unit, j) for j in unit.volatile_species}
        if resisted := [j for j, film in self._films.items() if isinstance(film, TwoFilms)]:
            add_gas_side(unit, resisted)
        if self._has(ReactingFilm):
            declare_reacting_film(unit)
        if self._has(AcidBaseFilm):
            declare_acid_film(unit)
            self.is_long = True

    def _variant(self, gas: str) -> type[GasFilm]:
        if not self.is_modelled:
            return GasFilm
        if gas in self.gases:
            return ReactingFilm
        if gas in self.acids:
            return AcidBaseFilm
        return TwoFilms if is_very_soluble(self.reactor, gas) else GasFilm

    def _has(self, variant: type[GasFilm]) -> bool:
        return any(isinstance(film, variant) for film in self._films.values())

    def add_equations(self, first_step: int) -> None:
        """Add the rest, once ``cell_saturation`` exists by the steps from ``first_step`` on."""
        if self._has(AcidBaseFilm):
            add_acid_film(self.reactor, first_step)
        if self._has(ReactingFilm):
            add_reacting_film(self.reactor)

    def of(self, gas: str) -> GasFilm:
        return self._films[gas]

    def overall_share(self, time: float, cell: int, gas: str) -> Any:
        """The coefficient from the gas's bulk to the liquid's, over kLa."""
        return self.of(gas).overall_share(time, cell)

    def flux(self, time: float, cell: int, gas: str) -> Any:
        """Moles that pass into a cell's liquid, over kLa V."""
        return self.of(gas).flux(time, cell)

    def consuming(self, gas: str) -> list[str]:
        return [name for name, reaction in self.reactions.items() if gas in reaction.gases]

    def is_shared(self, gas: str) -> bool:
        """Whether it reacts with another gas."""
        return any(len(self.reactions[r].gases) > 1 for r in self.consuming(gas))

    def kinetic_gases(self) -> list[str]:
        """Those that react at a finite rate, and so have a Hatta number."""
        return self.gases + [j for j in self.acids if self.reactor.fluids.volatile[j] == "CO2"]

    def hatta_squared(self, time: float, cell: int, gas: str) -> Any:
        unit = self.reactor
        if gas in self.acids:
            return hydration_constant(unit, time, cell) / renewal(unit, time, cell)
        return pseudo_first_order_constant(unit, time, cell, gas) / renewal(unit, time, cell)

    def extent(self, time: float, cell: int, reaction: str) -> Any:
        """What a reaction runs in the film, beyond its extent in the bulk."""
        is_in_film = self.is_modelled and reaction in self.reactions
        is_in_film = is_in_film and cell in self.reactor.aerated_cells
        return film_extent(self.reactor, time, cell, reaction) if is_in_film else 0

    def ion_transfer(self, time: float, cell: int, gas: str) -> Any:
        """Moles of an acid gas that transfer and reach the bulk as ions."""
        unit = self.reactor
        if not isinstance(self.of(gas), AcidBaseFilm) or cell not in unit.aerated_cells:
            return 0
        capacity = unit.cell_kla[time, cell, gas] * unit.cell_contact_volume[time, cell]
        return capacity * unit._cell_ion_flux[time, cell, gas]

    def bubble_limits(self, time: float) -> Iterator[Limit]:
        return film_limits(self.reactor, time)
