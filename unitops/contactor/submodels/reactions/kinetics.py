"""A reaction package's reactions in each cell: in the liquid, on particles, or within them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from idaes.core import MaterialFlowBasis
from pyomo.environ import Set, units, value

from unitops.contactor.core.transfer import CELL_RATE, TOTAL_RATE
from unitops.contactor.modelling.declaring import add_multiplier, add_variable, define
from unitops.contactor.modelling.records import Headline
from unitops.contactor.submodel import Phenomenon
from unitops.contactor.submodels.reactions.heats import (
    HeatOrigin,
    heat_limits,
    heat_origin,
    reaction_enthalpy,
)
from unitops.contactor.submodels.reactions.rate_laws import bulk_rate, coefficients, in_liquid_basis
from unitops.contactor.submodels.reactions.starvation import starvation_limits
from unitops.contactor.submodels.reactions.steady_states import (
    inhibition_limits,
    washout,
    washout_limits,
)
from unitops.contactor.submodels.solids.diffusion import (
    add_particle_reactions,
    apparent_rate,
    omitted_resistance,
    reactions_in_series,
    self_inhibition,
)
from unitops.contactor.submodels.solids.particles import Particles, particles_of
from unitops.errors import InputError
from unitops.properties.readers import offers
from unitops.protocol import Limit, TrivialRoot

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


def choose_kinetics(unit: Contactor) -> Kinetics:
    package = unit.options.package("reaction")
    if package is None:
        return Kinetics(unit)
    has_resistance = Particles(unit).particle_model != "uniform"
    if getattr(package.config, "basis", None) != "solids_mass":
        if has_resistance:
            raise InputError(
                'particle_model acts on reactions with basis="solids_mass". Give them that.'
            )
        return Reactions(unit)
    if not isinstance(unit.solid_phase, Particles):
        raise InputError(
            f"The reactions are per mass of solids, and this {unit.KIND} holds none. Set "
            'has_solids, or use basis="liquid_volume".'
        )
    return IntraparticleReactions(unit) if has_resistance else SolidsReactions(unit)


class Kinetics(Phenomenon):
    """``reactor.kinetics``. This one has no reactions."""

    is_per_solids = False
    #: What the package counts in, and where each reaction's heat comes from.
    amount: Any
    has_dh_rxn: bool
    heat_origins: dict[str, HeatOrigin]

    @property
    def package(self) -> Any:
        return self.reactor.options.package("reaction")

    @property
    def rate_reactions(self) -> list[str]:
        return list(getattr(self.package, "rate_reaction_idx", ()))

    def add_blocks(self) -> None:
        instant = getattr(self.package, "equilibrium_reaction_idx", ())
        self.reactor.reactions = Set(initialize=[*self.rate_reactions, *instant], dimen=1)

    def medium(self, time: float, cell: int) -> Any:
        """The volume of liquid or the mass of solids to which the rates refer."""
        return self.reactor.cell_liquid_volume[time, cell]

    def working_media(self, time: float, reaction: str) -> dict[int, Any]:
        """By the cells that have any, the medium that works at the bulk's rate."""
        return {k: self.medium(time, k) for k in self.reactor.cells}

    def rate(self, time: float, cell: int, reaction: str) -> Any:
        """Per ``medium``."""
        return self.reactor.reaction_multiplier * bulk_rate(self.reactor, time, cell, reaction)

    def limits(self, time: float) -> Iterator[Limit]:
        return starvation_limits(self.reactor, time)


class Reactions(Kinetics):
    has_kinetics = True

    def add_blocks(self) -> None:
        super().add_blocks()
        unit, package, time = self.reactor, self.package, self.reactor.flowsheet().time
        if package.config.property_package is not unit.options.package("liquid_property"):
            raise InputError(
                "reaction_package belongs to another property package. "
                "Build it on the one given as liquid_property_package."
            )
        arguments = {"has_equilibrium": len(unit.reactions) > len(self.rate_reactions)}
        arguments.update(unit.options.package_arguments("reaction"))
        unit.cell_reactions = package.build_reaction_block(
            time, unit.cells, state_block=unit.cell_liquid, **arguments
        )
        sample = unit.cell_reactions[time.first(), 1]
        self.has_dh_rxn = offers(sample, "dh_rxn")
        is_molar = sample.get_reaction_rate_basis() == MaterialFlowBasis.molar
        self.amount = units.mol if is_molar else units.kg
        self.heat_origins = {r: heat_origin(unit, r) for r in unit.reactions}
        add_multiplier(unit, "reaction_multiplier", "every rate law", largest=1e3, ramp=1e-10)
        tables = (
            getattr(package, f"{x}_reaction_stoichiometry", {}) for x in ("rate", "equilibrium")
        )
        for (r, phase, j), moles in (entry for table in tables for entry in table.items()):
            if phase != unit.fluids.liquid.phase and value(moles):
                raise InputError(
                    f"The reaction {r} has {j} in the phase {phase}, and a reactor's reactions run "
                    "in its liquid. Write it with the liquid's species, which then transfer."
                )

    def add_variables(self) -> None:
        unit, time, extent = self.reactor, self.reactor.flowsheet().time, self.amount / units.s
        doc = "Rate of the reaction in the cell"
        local: dict[str, Any] = CELL_RATE | {"measure": extent, "doc": doc}
        add_variable(unit, "cell_reaction_extent", time, unit.cells, unit.reactions, **local)

        @unit.Constraint(time, unit.cells, self.rate_reactions)
        def cell_reaction_equation(b: Contactor, t: float, k: int, r: str) -> Any:
            rate = b.kinetics.rate(t, k, r) * b.kinetics.medium(t, k)
            return b.cell_reaction_extent[t, k, r] == rate + b.film.extent(t, k, r)

        whole: dict[str, Any] = TOTAL_RATE | {"measure": extent, "headline": Headline.REACTION + 1}

        @define(unit, time, unit.reactions, **whole)
        def reaction_extent(b: Contactor, t: float, r: str) -> Any:
            """Rate of the reaction in the whole reactor"""
            return sum(b.cell_reaction_extent[t, k, r] for k in b.cells)

    def species_terms(self, time: float, cell: int, species: str) -> list[Any]:
        unit = self.reactor
        return [
            moles[species]
            * unit.cell_reaction_extent[time, cell, r]
            * in_liquid_basis(unit, species)
            for r in unit.reactions
            if species in (moles := coefficients(unit, r))
        ]

    def species_source(self, time: float, cell: int, species: str) -> Any:
        return sum(self.species_terms(time, cell, species))

    def heat_source(self, time: float, cell: int) -> Any:
        unit, extents = self.reactor, self.reactor.cell_reaction_extent
        return -sum(
            reaction_enthalpy(unit, time, cell, r) * extents[time, cell, r] for r in unit.reactions
        )

    def products(self) -> list[str]:
        tables = (coefficients(self.reactor, r) for r in self.reactor.reactions)
        return [j for table in tables for j, moles in table.items() if value(moles) > 0]

    def trivial_roots(self) -> list[TrivialRoot]:
        return [washout(self.reactor)]

    def limits(self, time: float) -> Iterator[Limit]:
        yield from heat_limits(self.reactor, time)
        yield from super().limits(time)
        if not (self.reactor.options.dynamic or self.reactor.liquid_mode.keeps_liquid):
            yield from washout_limits(self.reactor, time)
            yield from inhibition_limits(self.reactor, time)


class SolidsReactions(Reactions):
    """Per mass of particles, at the bulk's concentrations."""

    is_per_solids = True

    def medium(self, time: float, cell: int) -> Any:
        return particles_of(self.reactor).active_mass(time, cell)

    def working_media(self, time: float, reaction: str) -> dict[int, Any]:
        return {k: self.medium(time, k) for k in particles_of(self.reactor).occupied_cells()}

    def limits(self, time: float) -> Iterator[Limit]:
        yield from self._particle_limits(time)
        yield from super().limits(time)

    def _particle_limits(self, time: float) -> Iterator[Limit]:
        return omitted_resistance(self.reactor, time)


class IntraparticleReactions(SolidsReactions):
    """Behind the film around each particle and the diffusion within it."""

    def add_variables(self) -> None:
        add_particle_reactions(self.reactor)
        super().add_variables()

    def rate(self, time: float, cell: int, reaction: str) -> Any:
        return apparent_rate(self.reactor, time, cell, reaction)

    def working_media(self, time: float, reaction: str) -> dict[int, Any]:
        factors = self.reactor.cell_effectiveness_factor
        whole = super().working_media(time, reaction)
        return {k: mass * factors[time, k, reaction] for k, mass in whole.items()}

    def _particle_limits(self, time: float) -> Iterator[Limit]:
        yield from self_inhibition(self.reactor, time)
        yield from reactions_in_series(self.reactor, time)
