"""A reaction package's reactions near the bubbles' surface, by the theory of surface renewal.

A reaction runs faster there than in the bulk. That excess is its extent in the film, which is added
to the bulk's extent and to the gas's transfer alike, so nothing is counted twice. It depletes the
other reactants at the surface, which bounds it. For a first-order reaction the enhancement is
Danckwerts's (1951), and for a second-order one DeCoursey's (1974).
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from pyomo.environ import units, value

from unitops.contactor.core.sources import liquid_per_mole
from unitops.contactor.modelling.declaring import DIFFUSIVITY, add_step, add_variable, define
from unitops.contactor.submodels.film.renewal import (
    GAUSS_POINTS,
    TwoFilms,
    first_order_enhancement,
    gas_resistance,
    renewal,
)
from unitops.contactor.submodels.reactions.rate_laws import RateLaw, coefficients, in_liquid_basis

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


_TRACE = 1e-6
_ENHANCEMENT = (0.5, 1e9)


class FilmReaction(NamedTuple):
    """What a reaction consumes and its rate follows: gases by the gas's names, and the others."""

    gases: tuple[str, ...]
    reactants: tuple[str, ...]


def find_film_reactions(unit: Contactor) -> dict[str, FilmReaction]:
    """Those whose rate follows a gas that they consume. Particles are too large to be in a film."""
    kinetics, fluids = unit.kinetics, unit.fluids
    if kinetics.is_per_solids:
        return {}
    gas_of = {name: j for j, name in fluids.volatile.items() if not fluids.dissociates(j)}
    found = {}
    for r in kinetics.rate_reactions:
        consumed = [j for j, moles in coefficients(unit, r).items() if value(moles) < 0]
        if gas_of.keys().isdisjoint(consumed):
            continue
        law = RateLaw(unit, unit.flowsheet().time.first(), 1, r)
        followed = [j for j in consumed if j in law.solutes and law.is_explicit]
        if gases := tuple(gas_of[j] for j in followed if j in gas_of):
            found[r] = FilmReaction(gases, tuple(j for j in followed if j not in gas_of))
    return found


def declare_reacting_film(unit: Contactor) -> None:
    index = unit.flowsheet().time, unit.aerated_cells
    doc = "Enhancement by a first-order reaction of the same rate"
    add_variable(unit, "cell_film_steepness", *index, unit.film.gases, doc=doc, bounds=_ENHANCEMENT)
    # Only our own rate laws are defined below zero.
    bounds = (None if unit.fluids.liquid.is_built_in else 0, None)
    add_variable(
        unit,
        "cell_surface_concentration",
        *index,
        unit.film.reactants,
        doc="Concentration at the bubbles' surface",
        measure=_measure(unit),
        start=0.0,
        bounds=bounds,
        small=1e-3,
        may_touch_bound=True,
    )


def add_reacting_film(unit: Contactor) -> None:
    time, cells, film = unit.flowsheet().time, unit.aerated_cells, unit.film

    @define(unit, time, cells, film.gases, measure=_measure(unit), start=0.0, small=1e-4)
    def _cell_film_drive(b: Contactor, t: float, k: int, j: str) -> Any:
        """From the bulk to the surface, in the liquid's basis."""
        whole = b.cell_saturation[t, k, j] * liquid_per_mole(b, t, j) - _bulk(b, t, k, j)
        return whole / (1 + gas_resistance(b, t, k, j) * b.cell_film_steepness[t, k, j])

    @unit.Expression(time, cells, film.gases)
    def _cell_film_span(b: Contactor, t: float, k: int, j: str) -> Any:
        """The rise in concentration over which a rate law's slope is taken, which is never zero."""
        drive, bulk = b._cell_film_drive[t, k, j], _bulk(b, t, k, j)
        # A gas that reacts with another may be at rest while that one's profile drives the film.
        rise = drive + bulk if b.film.is_shared(j) else drive
        return (rise**2 + (1e-3 * bulk) ** 2 + (_TRACE * _measure(b)) ** 2) ** 0.5

    @unit.Expression(time, cells, list(film.reactions))
    def _cell_film_rate(b: Contactor, t: float, k: int, r: str) -> Any:
        reaction = b.film.reactions[r]
        at_surface = {j: b.cell_surface_concentration[t, k, j] for j in reaction.reactants}
        rises = {
            j: (b._cell_film_drive if b.film.is_shared(j) else b._cell_film_span)[t, k, j]
            for j in reaction.gases
        }
        bulk = {j: _bulk(b, t, k, j) for j in rises}
        return _excess_rate(b, RateLaw(b, t, k, r), bulk, rises, at_surface)

    @unit.Expression(time, cells, list(film.reactions))
    def _cell_film_turnover(b: Contactor, t: float, k: int, r: str) -> Any:
        """The reaction's extent in the film, over kLa V of its first gas."""
        gases = b.film.reactions[r].gases
        rate, factor = b._cell_film_rate[t, k, r], b.cell_film_steepness[t, k, gases[0]]
        if not b.film.is_shared(gases[0]):
            rate *= b._cell_film_drive[t, k, gases[0]] / b._cell_film_span[t, k, gases[0]]
        if len(gases) > 1:
            factor = first_order_enhancement(
                sum(b.cell_film_steepness[t, k, j] ** 2 - 1 for j in gases)
            )
        return rate / (1 + factor) / renewal(b, t, k)

    @unit.Constraint(time, cells, film.gases)
    def cell_film_steepness_equation(b: Contactor, t: float, k: int, j: str) -> Any:
        squared = _hatta_squared_at_surface(b, t, k, j)
        return b.cell_film_steepness[t, k, j] == first_order_enhancement(squared)

    @unit.Constraint(time, cells, film.reactants)
    def cell_surface_concentration_equation(b: Contactor, t: float, k: int, j: str) -> Any:
        taking = [r for r, x in b.film.reactions.items() if j in x.reactants]
        taken = _taken_in_film(b, t, k, j, taking)
        return b.cell_surface_concentration[t, k, j] == b.cell_concentration[t, k, j] - taken

    names = ["_cell_film_drive", "cell_film_steepness", "cell_surface_concentration"]
    add_step(unit, names, [f"{name}_equation" for name in names])


def _measure(block: Contactor) -> Any:
    return block.fluids.liquid.amount / units.m**3


def _bulk(block: Contactor, time: float, cell: int, gas: str) -> Any:
    return block.cell_concentration[time, cell, block.fluids.volatile[gas]]


def _consumption(block: Contactor, reaction: str, solute: str) -> Any:
    return -coefficients(block, reaction)[solute] * in_liquid_basis(block, solute)


def _excess_rate(
    block: Contactor,
    law: RateLaw,
    bases: Mapping[str, Any],
    rises: Mapping[str, Any],
    others: Mapping[str, Any],
) -> Any:
    """Twice the mean gain in rate as the gases rise from their bases: k Δc if of first order."""

    def rate(share: float) -> Any:
        gases = {block.fluids.volatile[j]: bases[j] + share * rise for j, rise in rises.items()}
        return law.at({**others, **gases})

    return sum(map(rate, GAUSS_POINTS)) - 2 * rate(0)


def _hatta_squared_at_surface(block: Contactor, time: float, cell: int, gas: str) -> Any:
    solute = block.fluids.volatile[gas]
    uptake = sum(
        _consumption(block, r, solute) * block._cell_film_rate[time, cell, r]
        for r in block.film.consuming(gas)
    )
    return uptake / block._cell_film_span[time, cell, gas] / renewal(block, time, cell)


def _taken_in_film(block: Contactor, time: float, cell: int, solute: str, by: list[str]) -> Any:
    """As the fall in concentration that brings it there. An unknown diffusivity is the gas's."""
    fluids, state = block.fluids, block.cell_liquid[time, cell]
    own, terms = fluids.solute_diffusivity(state, solute), []
    for r in by:
        first = block.film.reactions[r].gases[0]
        taken = _consumption(block, r, solute) * block._cell_film_turnover[time, cell, r]
        if own is not None and fluids.volatile[first] != solute:
            taken *= (fluids.diffusivity(state, first) / DIFFUSIVITY) ** 0.5
            taken /= (own / DIFFUSIVITY) ** 0.5
        terms.append(taken)
    return sum(terms)


class ReactingFilm(TwoFilms):
    def first_order_enhancement(self, time: float, cell: int) -> Any:
        return self.reactor.cell_film_steepness[time, cell, self.gas]

    def flux(self, time: float, cell: int) -> Any:
        unit, gas, solute = self.reactor, self.gas, self.reactor.fluids.volatile[self.gas]
        taken = _taken_in_film(unit, time, cell, solute, unit.film.consuming(gas))
        return (unit._cell_film_drive[time, cell, gas] + taken) / liquid_per_mole(unit, time, gas)

    def enhancement(self, time: float) -> Any:
        return self._mean(time, _enhancement)


def film_extent(block: Contactor, time: float, cell: int, reaction: str) -> Any:
    capacity = block.cell_kla[time, cell, block.film.reactions[reaction].gases[0]]
    capacity *= block.cell_contact_volume[time, cell]
    return capacity * block._cell_film_turnover[time, cell, reaction]


def _enhancement(block: Contactor, time: float, cell: int, gas: str) -> Any:
    squared = _hatta_squared_at_surface(block, time, cell, gas)
    return 1 + squared / (1 + block.cell_film_steepness[time, cell, gas])


def pseudo_first_order_constant(block: Contactor, time: float, cell: int, gas: str) -> Any:
    """With the bulk's other reactants, and from none of the gas to saturation."""
    measure, uptake = _measure(block), 0

    def saturation(j: str) -> Any:
        level = block.cell_saturation[time, cell, j] * liquid_per_mole(block, time, j)
        return (level**2 + (_TRACE * measure) ** 2) ** 0.5

    for r in block.film.consuming(gas):
        rises = {j: saturation(j) for j in block.film.reactions[r].gases}
        law, none = RateLaw(block, time, cell, r), dict.fromkeys(rises, 0 * measure)
        excess = _excess_rate(block, law, none, rises, {})
        uptake += _consumption(block, r, block.fluids.volatile[gas]) * excess
    return uptake / saturation(gas)
