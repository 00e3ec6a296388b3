"""Warns of reactions at the bubbles' surface that lie outside the method of enhancement."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.environ import units, value

from unitops.contactor.submodels.film.renewal import TwoFilms, renewal, resistance_ratio
from unitops.contactor.submodels.reactions.rate_laws import RateLaw, coefficients
from unitops.correlations import Range
from unitops.protocol import ErrorEstimate, Limit, greatest, least

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


# All assumed.
_NOTABLE_HATTA = 0.5
_NOTABLE_ENHANCEMENT = 1.12
_NOTABLE_DEPLETION = 0.2
_NOTABLE_RESISTANCE = 0.05
_TRACE = 1e-12


def film_limits(unit: Contactor, time: float) -> Iterator[Limit]:
    ends = list(dict.fromkeys([unit.aerated_cells.first(), unit.aerated_cells.last()]))
    for j in unit.volatile_species:
        yield from _not_enhanced(unit, time, ends, j)
        yield from _not_resisted(unit, time, j)
    if not unit.film.is_modelled:
        return
    for r, reaction in unit.film.reactions.items():
        gas = reaction.gases[0]
        factors = [unit.cell_film_steepness[time, k, gas] for k in ends]
        if (backward := _backward_rate(unit, time, r)) is not None:
            values = [least([greatest(factors) - _NOTABLE_ENHANCEMENT, backward])]
            yield _limit("reversible_reaction", gas, values, 0, partial(_reversible, r, gas))
        for j in reaction.reactants:
            if unit.fluids.solute_diffusivity(unit.cell_liquid[time, 1], j) is None:
                cells = zip(ends, factors, strict=True)
                values = [_depletion(unit, time, k, j, x) for k, x in cells]
                explain = partial(_unknown_diffusivity, j, gas)
                yield _limit("film_diffusivity", gas, values, _NOTABLE_DEPLETION, explain)


def _limit(name: str, gas: str, values: list[Any], high: float, explain: Any, **more: Any) -> Limit:
    quantity = f"transfer_rate[{gas}]"
    return Limit(name, quantity, values, Range(high=high), explain, advisory=True, **more)


def _not_enhanced(unit: Contactor, time: float, cells: list[int], gas: str) -> Iterator[Limit]:
    kinetics, solute = unit.kinetics, unit.fluids.volatile[gas]
    taking = [r for r in unit.reactions if solute in coefficients(unit, r)]
    if instant := [r for r in taking if r not in kinetics.rate_reactions]:
        message = (
            f"{gas} takes part in the equilibrium reaction {instant[0]}, which speeds its transfer "
            "up. The model leaves that out. Use electrolytes for an acid or a base."
        )
        yield _limit("fast_reaction", gas, [1.0], 0, message)
    is_read = unit.film.consuming(gas)
    others = [r for r in taking if r not in (*instant, *is_read) and not kinetics.is_per_solids]
    others = [r for r in others if value(coefficients(unit, r)[solute]) < 0]
    squares = [_from_bulk(unit, time, k, solute, others) for k in cells] if others else []
    if not unit.film.is_modelled and gas in unit.film.kinetic_gases():
        squares += [unit.film.hatta_squared(time, k, gas) for k in cells]
    if squares:
        error = ErrorEstimate(lambda squared, _: np.log1p(squared) / 2)
        explain = partial(_too_fast, gas, unit.film.is_modelled)
        yield _limit("fast_reaction", gas, squares, _NOTABLE_HATTA**2, explain, error=error)


def _from_bulk(unit: Contactor, time: float, cell: int, solute: str, reactions: list[str]) -> Any:
    """Ha², with the constant of first order that gives the bulk's rate."""
    extents = unit.cell_reaction_extent
    consumed = -sum(coefficients(unit, r)[solute] * extents[time, cell, r] for r in reactions)
    held = unit.cell_liquid_volume[time, cell] * abs(unit.cell_concentration[time, cell, solute])
    return (
        consumed / (held + _TRACE * unit.cell_liquid_volume[time, cell]) / renewal(unit, time, cell)
    )


def _too_fast(gas: str, is_modelled: bool, squared: float) -> str:
    cause = "its rate law does not show how it follows the gas as such"
    return (
        f"{gas} reacts within the liquid's film: its Hatta number is about {squared**0.5:.2g}. "
        f"Transfer may be up to {(1 + squared) ** 0.5:.2g} times as fast, but is not enhanced, as "
        + (
            f"{cause}. Allow for it with kla_multiplier."
            if is_modelled
            else 'film_model is "none".'
        )
    )


def _not_resisted(unit: Contactor, time: float, gas: str) -> Iterator[Limit]:
    """For a solubility that was small when the reactor was built, or with the film switched off."""
    liquid, solute = unit.fluids.liquid, unit.fluids.volatile[gas]
    is_known = liquid.is_built_in and liquid.package._has_water_value("henry", solute)
    if isinstance(unit.film.of(gas), TwoFilms) or (is_known and unit.film.is_modelled):
        return

    def explain(ratio: float) -> str:
        return (
            f"The gas's side holds {ratio / (1 + ratio):.0%} of the resistance to the transfer of "
            f"{gas}, and is left out. Build the reactor with this solubility and the default "
            "film_model."
        )

    values, error = [resistance_ratio(unit, time, 1, gas)], ErrorEstimate(lambda x, _: np.log1p(x))
    yield _limit("gas_side", gas, values, _NOTABLE_RESISTANCE, explain, error=error)


def _backward_rate(unit: Contactor, time: float, reaction: str) -> Any:
    """Positive if the reaction's products give its gas back, or None if they cannot."""
    solute = unit.fluids.volatile[unit.film.reactions[reaction].gases[0]]
    products = {j for j, moles in coefficients(unit, reaction).items() if value(moles) > 0}
    products -= {unit.fluids.solvent}
    for other in unit.reactions:
        moles = {j: value(x) for j, x in coefficients(unit, other).items()}
        if moles.get(solute, 0) > 0 and any(moles.get(j, 0) < 0 for j in products):
            return 1.0
    law = RateLaw(unit, time, 1, reaction)
    if products.isdisjoint(law.solutes):
        return None
    return -law.at({solute: 0 * unit.fluids.liquid.amount / units.m**3}) - _TRACE


def _reversible(reaction: str, gas: str, _: float) -> str:
    return (
        f"The reaction {reaction} is reversible, and its enhancement of {gas}'s transfer ignores "
        "the products that gather at the bubbles' surface. So the transfer may be too fast. "
        'film_model = "none" gives the lower bound.'
    )


def _depletion(unit: Contactor, time: float, cell: int, solute: str, enhancement: Any) -> Any:
    bulk = unit.cell_concentration[time, cell, solute]
    lost = (bulk - unit.cell_surface_concentration[time, cell, solute]) / (abs(bulk) + _TRACE)
    return least([lost, _NOTABLE_DEPLETION * (enhancement - 1) / (_NOTABLE_ENHANCEMENT - 1)])


def _unknown_diffusivity(solute: str, gas: str, _: float) -> str:
    return (
        f"The supply of {solute} to the bubbles' surface limits the enhancement of {gas}'s "
        f"transfer, and its diffusivity is assumed to be that of {gas}. Give its diffusivity."
    )
