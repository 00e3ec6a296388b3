"""Where the model of reactions on particles stops."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import permutations
from typing import TYPE_CHECKING

import numpy as np
from pyomo.environ import value

from unitops.contactor.submodels.reactions.rate_laws import coefficients
from unitops.contactor.submodels.solids.diffusion import film_conductance
from unitops.contactor.submodels.solids.particles import particles_of
from unitops.correlations import Range
from unitops.protocol import ErrorEstimate, Limit, least

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


# All assumed.
_NOTABLE_DROP = 0.1
# A rate_integral above that of order zero, and an effectiveness that diffusion has lowered at all.
_INHIBITED, _HINDERED = 2.1, 0.9999
_NOTABLE_HINDRANCE = 0.02
_TRACE = 1e-12


def omitted_resistance(unit: Contactor, time: float) -> Iterator[Limit]:
    particles = particles_of(unit)
    cells = particles.occupied_cells()
    for gas, solute in unit.fluids.volatile.items():
        shares = []
        for k in dict.fromkeys([cells[0], cells[-1]]):
            diffusivity = unit.fluids.diffusivity(unit.cell_liquid[time, k], gas)
            most = film_conductance(unit, time, diffusivity) * particles.active_mass(time, k)
            most *= abs(unit.cell_concentration[time, k, solute])
            shares.append(-unit.kinetics.species_source(time, k, solute) / (most + _TRACE))
        yield Limit(
            "particle_resistance",
            "reaction_extent",
            shares,
            Range(high=_NOTABLE_DROP),
            partial(_too_fast, gas),
            advisory=True,
            error=ErrorEstimate(lambda share, _: np.minimum(np.log1p(share), 0.39)),
        )


def _too_fast(gas: str, share: float) -> str:
    return (
        f"The particles take up {gas} at {min(share, 99):.0%} of the most that the film "
        "around them could pass, and that film is left out. Unless the rate law allows for it "
        'already, set particle_model to "pellet" or "biofilm".'
    )


def self_inhibition(unit: Contactor, time: float) -> Iterator[Limit]:
    integral, factor = unit._cell_particle_fullness, unit.cell_effectiveness_factor
    for r in unit.reactions:
        values = [
            least([integral[time, k, r] - _INHIBITED, _HINDERED - factor[time, k, r]])
            for k in particles_of(unit).occupied_cells()
        ]
        message = (
            f"The rate of {r} rises as a reactant runs low. Within a particle it may then exceed "
            "that at the surface, but the model's effectiveness_factor stays under 1."
        )
        span = Range(high=0)
        yield Limit("self_inhibition", "effectiveness_factor", values, span, message, advisory=True)


def reactions_in_series(unit: Contactor, time: float) -> Iterator[Limit]:
    """An intermediate piles up within a particle if diffusion holds back what makes it."""
    cells = particles_of(unit).occupied_cells()
    for first, second in permutations(unit.reactions, 2):
        makes, takes = coefficients(unit, first), coefficients(unit, second)
        shared = [j for j in unit.solutes if value(makes.get(j, 0)) > 0 > value(takes.get(j, 0))]
        if not shared:
            continue
        # It matters only if the second reaction, too, is fast beside diffusion.
        values = [
            least([1 - unit.cell_effectiveness_factor[time, k, r] for r in (first, second)])
            for k in dict.fromkeys([cells[0], cells[-1]])
        ]
        yield Limit(
            "series_in_particle",
            "reaction_extent",
            values,
            Range(high=_NOTABLE_HINDRANCE),
            f"{shared[0]} that {first} makes within a particle meets {second} on its way out. The "
            f"model leaves that out, so it understates {second} and overstates the {shared[0]} "
            "that survives.",
            advisory=True,
            error=ErrorEstimate(lambda hindrance, _: 1.5 * hindrance),
        )
