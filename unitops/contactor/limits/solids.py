"""Where the models of a slurry and of reacting particles stop."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import permutations
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.environ import units, value

from unitops.contactor.equations import particles, solids
from unitops.contactor.equations.rate_laws import coefficients, is_per_solids
from unitops.contactor.equations.sources import produced
from unitops.correlations import Range
from unitops.correlations.core import base_of
from unitops.correlations.slurry import PARAFFIN_OIL_CORRELATIONS
from unitops.protocol import Gauge, Limit, by_distance, least

if TYPE_CHECKING:
    from unitops.contactor.base import Contactor

# All assumed.
_STEEPEST, _FASTEST_SETTLING, _COARSEST = 2.0, 0.1, 5e-4
_NOTABLE_SOLIDS, _NOTABLE_DROP = 0.02, 0.1
_FULLEST, _HINDERED = 2.1, 0.9999
_NOTABLE_HINDRANCE = 0.02
_TRACE = 1e-12


def solids_limits(unit: Contactor, time: float) -> Iterator[Limit]:
    if unit.arrangement.is_slurry:
        yield _suspension(unit, time)
        yield from _unmeasured(unit, time)
    if is_per_solids(unit) and not particles.resists(unit):
        yield from _left_out(unit, time)
    elif particles.resists(unit):
        yield from _self_inhibited(unit, time)
        yield from _in_series(unit, time)


def _suspension(unit: Contactor, time: float) -> Limit:
    if (peclet := unit.component("solids_peclet_number")) is None:
        ratio = unit.terminal_velocity[time] / unit.component("riser_liquid_velocity")[time]
        span = Range(high=_FASTEST_SETTLING)
        explain = (
            "The particles settle at {:.0%} of the riser's liquid velocity. The model spreads them "
            f"evenly, which is fair up to {_FASTEST_SETTLING:.0%} (assumed)."
        ).format
        return Limit(
            "suspension", "terminal_velocity", [ratio], span, explain, gauge=by_distance(span, 1)
        )

    def in_column(worst: float) -> str:
        end, remedy = ("bottom", "finer particles") if worst > 0 else ("top", "less liquid flow")
        return (
            f"The solids are poorly suspended: solids_peclet_number is {worst:.2g}, so they gather "
            f"at the {end}. Keep it within ±{_STEEPEST:g} (assumed), by more gas, a wider column "
            f"or {remedy}."
        )

    gauge = Gauge(lambda worst, _: 0.15 * (np.abs(worst) - _STEEPEST))
    span = Range(-_STEEPEST, _STEEPEST)
    return Limit("suspension", "solids_peclet_number", [peclet[time]], span, in_column, gauge=gauge)


def _unmeasured(unit: Contactor, time: float) -> Iterator[Limit]:
    size, span = solids.outer_diameter(unit) / units.m, Range(high=_COARSEST)
    explain = (
        "The particles are {:.2g} m across, and the laws of slurries are for fine ones, up to "
        f"about {_COARSEST:g} m (assumed). Consider a ThreePhaseFluidizedBed."
    ).format
    yield Limit(
        "coarse_solids",
        "particle_diameter",
        [size],
        span,
        explain,
        None,
        True,
        gauge=by_distance(span, 0.3),
    )
    laws = [law_use.law for law_use in unit.laws_in_use.uses]
    if any(law.quantity == "solids_factor" for law in laws):
        message = (
            "The laws in use are for clear liquids, with general corrections for the solids. Those "
            "were checked on silica alone, and overstated its kLa in water by up to 70 %."
        )
        values, gauge = [unit.component("_present_solids_fraction")[time]], Gauge(lambda x, _: x)
        span = Range(high=_NOTABLE_SOLIDS)
        yield Limit(
            "slurry", "solids_fraction", values, span, message.format, None, True, gauge=gauge
        )
    for law in dict.fromkeys(x for x in laws if base_of(x) in PARAFFIN_OIL_CORRELATIONS):
        message = (
            f"The constants of {law.name} for {law.quantity} belong to one paraffin oil, which "
            "foams. It takes no property of this liquid, whose surface tension is {:.2g} N/m."
        )
        tension = [unit.component("surface_tension")[time] * units.m / units.N]
        yield Limit(
            "liquid", "liquid", tension, Range(0.022, 0.034), message.format, law.name, True
        )


def _left_out(unit: Contactor, time: float) -> Iterator[Limit]:
    cells = particles.cells_with_solids(unit)
    for gas, solute in unit.fluids.volatile.items():
        shares = []
        for k in dict.fromkeys([cells[0], cells[-1]]):
            diffusivity = unit.fluids.diffusivity(unit.cell_liquid[time, k], gas)
            most = particles.film_conductance(unit, time, diffusivity)
            most *= solids.active_mass(unit, time, k) * abs(
                unit.cell_concentration[time, k, solute]
            )
            shares.append(-produced(unit, time, k, solute) / (most + _TRACE))
        explain, gauge = (
            partial(_too_fast, gas),
            Gauge(lambda share, _: np.minimum(np.log1p(share), 0.39)),
        )
        span = Range(high=_NOTABLE_DROP)
        yield Limit(
            "particle_resistance", "reaction_extent", shares, span, explain, None, True, gauge=gauge
        )


def _self_inhibited(unit: Contactor, time: float) -> Iterator[Limit]:
    """Such a rate is fuller than one of order zero, and it matters if diffusion has any effect."""
    fullness, factor = unit.component("_cell_particle_fullness"), unit.cell_effectiveness_factor
    for r in unit.reactions:
        values = [
            least([fullness[time, k, r] - _FULLEST, _HINDERED - factor[time, k, r]])
            for k in particles.cells_with_solids(unit)
        ]
        message = (
            f"The rate of {r} rises as a reactant runs low. Within a particle it may then exceed "
            "that at the surface, but the model's effectiveness_factor stays under 1."
        )
        explain = partial(lambda words, _: words, message)
        yield Limit(
            "self_inhibition", "effectiveness_factor", values, Range(high=0), explain, None, True
        )


def _in_series(unit: Contactor, time: float) -> Iterator[Limit]:
    """An intermediate piles up within a particle if diffusion holds back what makes it."""
    cells = particles.cells_with_solids(unit)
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
        message = (
            f"{shared[0]} that {first} makes within a particle meets {second} on its way out. The "
            f"model leaves that out, so it understates {second} and overstates the {shared[0]} "
            "that survives."
        )
        explain, gauge = partial(lambda words, _: words, message), Gauge(lambda x, _: 1.5 * x)
        span = Range(high=_NOTABLE_HINDRANCE)
        yield Limit(
            "series_in_particle", "reaction_extent", values, span, explain, None, True, gauge=gauge
        )


def _too_fast(gas: str, share: Any) -> str:
    return (
        f"The particles take up {gas} at {min(value(share), 99):.0%} of the most that the film "
        "around them could pass, and that film is left out. Unless the rate law allows for it "
        'already, set particle_model to "pellet" or "biofilm".'
    )
