"""Reactions within particles: the film around one, and diffusion into a pellet or a biofilm.

Diffusion is not solved. The effectiveness is (1 + m**p)**(-1/p), in Bischoff's general modulus m,
which is exact for a slow reaction and for a fast one. The sharpness p is our fit to solutions of
the diffusion problem, in the rate law's apparent order and the layer's curvature.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import permutations
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.environ import units, value

from unitops.contactor.modelling.correlations import use_correlation
from unitops.contactor.modelling.declaring import (
    DIFFUSIVITY,
    VELOCITY,
    add_step,
    add_variable,
    define,
    volume_mean,
)
from unitops.contactor.modelling.records import Headline
from unitops.contactor.submodels.reactions.rate_laws import RateLaw, coefficients, in_liquid_basis
from unitops.contactor.submodels.solids.particles import particles_of
from unitops.correlations import Range, Value
from unitops.errors import InputError
from unitops.properties.kinetics import monod
from unitops.properties.package import CONCENTRATION
from unitops.protocol import ErrorEstimate, Limit, least

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor

# Assumed: the diffusivity within, over that in the liquid.
_HINDRANCE = {"pellet": 0.2, "biofilm": 0.6}
_RATE = units.mol / units.kg / units.s
_NO_RATE, _TRACE = 1e-40 * _RATE, 1e-5 * units.mol / units.m**3
_EXHAUSTED = 1e-4  # mol/m3, assumed
# Gauss's rule in the root of what is left, since a rate that saturates bends near exhaustion.
_ROOTS, _WEIGHTS = (x.tolist() for x in np.polynomial.legendre.leggauss(4))
_PATH = [(((1 + x) / 2) ** 2, w * (1 + x) / 2) for x, w in zip(_ROOTS, _WEIGHTS, strict=True)]
# All assumed.
_NOTABLE_DROP = 0.1
# A rate_integral above that of order zero, and an effectiveness that diffusion has lowered at all.
_INHIBITED, _HINDERED = 2.1, 0.9999
_NOTABLE_HINDRANCE = 0.02
_NO_SUPPLY = 1e-12


def effectiveness(weisz_modulus: Value, rate_integral: Value, curvature: Value) -> Value:
    """A layer's mean rate over that at its surface.

    ``weisz_modulus`` is L² r/(D c) at the surface, with L the layer's volume over its outer area.
    ``rate_integral`` is 2 ∫r dc/(r c) from exhaustion to the surface: 1 for first order and 2 for
    zero order. Their ratio is m². ``curvature`` is 0 for a slab and 1 for a whole sphere.

    >>> round(effectiveness(1.0, 1.0, 0.0), 2)
    0.76
    """
    rate_integral = (rate_integral**2 + 1e-4) ** 0.5
    gap = (2 - rate_integral + ((2 - rate_integral) ** 2 + 0.01) ** 0.5) / 2
    softness = (1 - curvature) * (0.03 + 0.36 * gap) + curvature * (0.33 + 0.23 * gap)
    squared = (weisz_modulus**2 + 1e-24) ** 0.5 / rate_integral
    return (1 + squared ** (0.5 / softness)) ** -softness


class _ExhaustibleRate:
    """A rate law that also stops where a reactant of order zero has run out."""

    def __init__(self, block: Contactor, time: float, cell: int, reaction: str) -> None:
        self._law = law = RateLaw(block, time, cell, reaction)
        taken = [j for j in block.solutes if _consumes(block, reaction, j)]
        self._of_order_zero = [j for j in taken if j not in law.solutes]
        self.solutes = [*law.solutes, *self._of_order_zero]

    def at(self, levels: Mapping[str, Any]) -> Any:
        rate = self._law.at(levels)
        for j in self._of_order_zero:
            rate *= monod(levels[j] / CONCENTRATION, _EXHAUSTED)
        return rate


def film_conductance(block: Contactor, time: float, diffusivity: Any) -> Any:
    """The film's coefficient times the particles' surface, per mass of catalyst or biofilm."""
    use = particles_of(block).film_use()
    conditions = use.arguments(block, time) | {"diffusivity": diffusivity / DIFFUSIVITY}
    film = use.correlation.evaluate(**conditions) * VELOCITY
    return film / _depth(block) / particles_of(block).active_density()


def _depth(block: Contactor) -> Any:
    return particles_of(block).active_share() * particles_of(block).outer_diameter() / 6


def _diffusivity(block: Contactor, time: float, cell: int, solute: str) -> Any:
    found = block.fluids.solute_diffusivity(block.cell_liquid[time, cell], solute)
    if found is None:
        raise InputError(
            f"particle_model needs the diffusivity of {solute}, which a reaction takes. Give it."
        )
    return found


def _made(block: Contactor, solute: str, rates: Mapping[str, Any]) -> Any:
    moles = {r: coefficients(block, r).get(solute, 0) for r in rates}
    return sum(moles[r] * rates[r] for r in rates) * in_liquid_basis(block, solute)


def add_particle_reactions(unit: Contactor) -> None:
    time, cells = unit.flowsheet().time, particles_of(unit).occupied_cells()
    use_correlation(unit, particles_of(unit).film_use().correlation)
    followed = {r: _ExhaustibleRate(unit, time.first(), 1, r).solutes for r in unit.reactions}
    changed = {j for r in unit.reactions for j in coefficients(unit, r)}
    followed = {r: [j for j in solutes if j in changed] for r, solutes in followed.items()}
    species = list(dict.fromkeys(j for solutes in followed.values() for j in solutes))
    doc = "Diffusivity within, over that in the liquid"
    start = _HINDRANCE[particles_of(unit).particle_model]
    add_variable(unit, "diffusivity_ratio", doc=doc, start=start, bounds=(1e-6, 1e6), fixed=True)
    level: dict[str, Any] = {"measure": units.mol / units.m**3, "start": 0.0}
    doc = "Concentration at the particles' surface"
    add_variable(
        unit, "cell_particle_concentration", time, cells, species, doc=doc, small=1e-3, **level
    )

    taken = [j for j in species if any(_consumes(unit, r, j) for r in unit.reactions)]

    def present(b: Contactor, t: float, k: int) -> dict[str, Any]:
        """With a trace of each, so that an absent solute has the effectiveness of a trace."""
        return {
            j: (b.cell_particle_concentration[t, k, j] ** 2 + _TRACE**2) ** 0.5 for j in species
        }

    @unit.Expression(time, cells, unit.reactions)
    def _cell_particle_rate(b: Contactor, t: float, k: int, r: str) -> Any:
        return _ExhaustibleRate(b, t, k, r).at(present(b, t, k))

    def drop(b: Contactor, t: float, k: int, j: str, reactions: list[str]) -> Any:
        """L² r/D: the scale on which these reactions change a solute within the layer."""
        made = _made(b, j, {r: b._cell_particle_rate[t, k, r] for r in reactions})
        within = b.diffusivity_ratio * _diffusivity(b, t, k, j)
        return made * particles_of(b).active_density() * _depth(b) ** 2 / within

    @define(unit, time, cells, taken, start=1e-3, small=1e-3)
    def _cell_particle_demand(b: Contactor, t: float, k: int, j: str) -> Any:
        """Weisz modulus. Every reaction that takes the solute is assumed to slow alike"""
        taking = [r for r in b.reactions if _consumes(b, r, j)]
        return -drop(b, t, k, j, taking) / present(b, t, k)[j]

    def weisz_moduli(b: Contactor, t: float, k: int, r: str) -> tuple[dict[str, Any], Any]:
        """Those of the reaction's reactants, and that of the one which runs out first."""
        each = b._cell_particle_demand
        own = {j: each[t, k, j] for j in followed[r] if _consumes(b, r, j)}
        return own, (sum(x**8 for x in own.values()) + 1e-80) ** 0.125

    @define(unit, time, cells, unit.reactions)
    def _cell_particle_fullness(b: Contactor, t: float, k: int, r: str) -> Any:
        """Twice the rate's mean on the way to exhaustion, over the rate at the surface"""
        law = _ExhaustibleRate(b, t, k, r)
        surface = present(b, t, k)
        (own, most) = weisz_moduli(b, t, k, r)
        changes = {
            j: -surface[j] * own[j] if j in own else drop(b, t, k, j, [r]) for j in followed[r]
        }

        def inside(left: float) -> Any:
            return law.at(
                surface | {j: surface[j] + (1 - left) * x / most for j, x in changes.items()}
            )

        mean = sum(weight * inside(left) for left, weight in _PATH)
        rate = b._cell_particle_rate[t, k, r]
        return (2 * mean * rate + _NO_RATE**2) / (rate**2 + _NO_RATE**2)

    @define(unit, time, cells, unit.reactions, bounds=(1e-12, 1.001))
    def cell_effectiveness_factor(b: Contactor, t: float, k: int, r: str) -> Any:
        """The particles' mean rate over that at their surface"""
        integral, curvature = b._cell_particle_fullness[t, k, r], particles_of(b).active_share()
        return effectiveness(weisz_moduli(b, t, k, r)[1], integral, curvature)

    @unit.Constraint(time, cells, species)
    def cell_particle_concentration_equation(b: Contactor, t: float, k: int, j: str) -> Any:
        made = _made(b, j, {r: apparent_rate(b, t, k, r) for r in b.reactions})
        gain = made / film_conductance(b, t, _diffusivity(b, t, k, j))
        return b.cell_particle_concentration[t, k, j] == b.cell_concentration[t, k, j] + gain

    names = ["cell_particle_concentration", "cell_effectiveness_factor"]
    names += ["_cell_particle_fullness", "_cell_particle_demand"]
    add_step(unit, names, [f"{name}_equation" for name in names])

    @define(unit, time, unit.reactions, headline=Headline.REACTION + 4)
    def effectiveness_factor(b: Contactor, t: float, r: str) -> Any:
        """The particles' mean rate over that at their surface"""
        return volume_mean(b, t, {k: b.cell_effectiveness_factor[t, k, r] for k in cells})

    @define(unit, time, species, **level)
    def particle_concentration(b: Contactor, t: float, j: str) -> Any:
        """Mean concentration at the particles' surface"""
        return volume_mean(b, t, {k: b.cell_particle_concentration[t, k, j] for k in cells})


def _consumes(block: Contactor, reaction: str, solute: str) -> bool:
    return bool(value(coefficients(block, reaction).get(solute, 0)) < 0)


def apparent_rate(block: Contactor, time: float, cell: int, reaction: str) -> Any:
    """Per mass of catalyst or biofilm."""
    at = time, cell, reaction
    if at not in block.cell_effectiveness_factor:
        return 0 * _RATE
    levels = block.cell_particle_concentration
    surface = {j: levels[time, cell, j] for j in block.solutes if (time, cell, j) in levels}
    return block.cell_effectiveness_factor[at] * _ExhaustibleRate(block, *at).at(surface)


def omitted_resistance(unit: Contactor, time: float) -> Iterator[Limit]:
    particles = particles_of(unit)
    cells = particles.occupied_cells()
    for gas, solute in unit.fluids.volatile.items():
        shares = []
        for k in dict.fromkeys([cells[0], cells[-1]]):
            diffusivity = unit.fluids.diffusivity(unit.cell_liquid[time, k], gas)
            most = film_conductance(unit, time, diffusivity) * particles.active_mass(time, k)
            most *= abs(unit.cell_concentration[time, k, solute])
            shares.append(-unit.kinetics.species_source(time, k, solute) / (most + _NO_SUPPLY))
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
