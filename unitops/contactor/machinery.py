"""The side of ``Contactor`` that is not public: its assembly, and what the solver asks of it."""

# Contactor is the only subclass, and methods that pass it on say so in the type of ``self``.
# mypy: disable-error-code="misc"

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd
from idaes.core.util.tables import create_stream_table_dataframe
from pyomo.environ import Block, RangeSet, units, value

from unitops.contactor import geometry, lowest, study_names
from unitops.contactor import results as readout
from unitops.contactor.equations import (
    balances,
    bubbles,
    film,
    hydrodynamics,
    pressure,
    slurry,
    solids,
    sources,
    sparger,
    streams,
    transfer,
    two_phase,
)
from unitops.contactor.equations.declaring import (
    HOLDUP,
    LENGTH,
    Rule,
    add_multiplier,
    add_variable,
    define_mean,
)
from unitops.contactor.equations.laws import (
    LawUse,
    define_profile,
    scatter_here,
    use,
    uses_in_force,
)
from unitops.contactor.errors import SpecificationError
from unitops.contactor.initialization.estimate import Steering
from unitops.contactor.initialization.initializer import (
    all_or_nothing,
    initialize_reactor,
    log_warnings,
)
from unitops.contactor.initialization.optimiser_start import start_optimiser
from unitops.contactor.initialization.problem import Problem
from unitops.contactor.initialization.scaler import apply_scaling, has_shrunk
from unitops.contactor.initialization.users_bounds import narrowed, record_as_built
from unitops.contactor.limits.chemistry import chemistry_limits
from unitops.contactor.limits.cultures import culture_limits, washout
from unitops.contactor.limits.film import film_limits
from unitops.contactor.limits.grid import grid_limits, shape_limits
from unitops.contactor.limits.inhibition import inhibition_limits
from unitops.contactor.limits.margins import shared_limits
from unitops.contactor.limits.omissions import omissions
from unitops.contactor.limits.solids import solids_limits
from unitops.contactor.limits.soundness import conditions
from unitops.contactor.limits.starvation import starvation_limits
from unitops.contactor.parts import (
    Arrangement,
    Declarations,
    LawsInUse,
    Parts,
    Recycle,
    SolveRecord,
)
from unitops.contactor.performance import cooling, figures, mixing
from unitops.contactor.specification import degrees_of_freedom, fix_feeds, inputs
from unitops.correlations import Correlation, rheology
from unitops.correlations.slurry import sano_1974
from unitops.errors import InputError, UnitopsError
from unitops.protocol import Condition, Derived, Limit, TrivialRoot
from unitops.solver import expose_solver

if TYPE_CHECKING:
    from unitops.contactor.base import Contactor


class Machinery(Parts):
    """Nothing here is promised to a vessel outside the package."""

    KIND: ClassVar[str]
    # The reactor's own name for an argument of a law, where the two differ.
    ALIASES: ClassVar[dict[str, str]] = {
        "diffusivity": "oxygen_diffusivity",
        "sparger_hole_diameter": "_equivalent_hole_diameter",
    }
    # Variables of the geometry that depend on dispersion_height.
    MOVED_BY_LEVEL: ClassVar[tuple[str, ...]] = ()
    STEERING: ClassVar[tuple[Steering, ...]] = ()
    # Sizes of the vessel, and the sizes within it that add up to their least value.
    CONTENTS: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    # Results that may be fixed in place of a size, each with the sizes that it can set.
    SETS_SIZE: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    # Variables that pass a bound when the reactor cannot work, each with its error.
    MARGINS: ClassVar[Mapping[str, Callable[[Mapping[str, float]], Exception]]] = {}
    # What it means for a variable to pass a bound, for the status of a point in a study.
    BOUND_MEANINGS: ClassVar[Mapping[tuple[str, str], str]] = {
        ("pressure_top", "lower"): "the gas inlet pressure is too low",
        ("cell_feed_fraction_sum", "lower"): "the gas's mole fractions add up to less than 1",
        ("cell_feed_fraction_sum", "upper"): "the gas's mole fractions add up to more than 1",
        ("cell_gas_holdup", "upper"): "the holdup law gives gas alone",
        ("solids_fraction", "upper"): "solids would fill over half of the slurry; give less",
        ("cell_coolant_gap", "lower"): "the coolant is not colder than the liquid",
    }
    # The cells whose mean is effective_viscosity.
    VISCOSITY_CELLS: ClassVar[str] = "aerated_cells"

    def __init_subclass__(cls, **arguments: Any) -> None:
        super().__init_subclass__(**arguments)
        # For a class that IDAES's own decorator declares.
        if getattr(cls, "KIND", "Contactor") == "Contactor":
            cls.KIND = cls.__name__.removesuffix("Data")

    def build(self: Contactor) -> None:
        """Add the variables and equations. IDAES calls this when the reactor joins a flowsheet."""
        super().build()
        expose_solver()
        self._start_building()
        streams.add_states(self)
        streams.add_species(self)
        streams.add_cell_conditions(self)
        geometry.add_geometry(self)
        sparger.add_sparger_geometry(self)
        balances.add_temperature(self)
        hydrodynamics.add_velocities(self)
        if self.arrangement.is_slurry:
            slurry.declare_slurry(self)
        hydrodynamics.add_properties(self)
        self.add_holdup()
        if self.arrangement.is_slurry:
            slurry.add_settling(self)
        hydrodynamics.add_level(self)
        hydrodynamics.add_vessel(self)
        pressure.add_friction(self)
        pressure.add_pressure_profile(self)
        streams.tie_cell_states(self)
        pressure.add_gas_feed(self)
        sparger.add_sparger(self)
        pressure.add_compressor(self)
        transfer.add_field_factors(self)
        bubbles.add_bubbles(self)
        hydrodynamics.add_kla(self)
        hydrodynamics.add_dispersion(self)
        hydrodynamics.add_indicators(self)
        sources.add_reaction_blocks(self)
        film.declare_film(self)
        self.add_own_results()
        transfer.add_transfer(self)
        sources.add_evaporation(self)
        sources.add_reactions(self)
        balances.add_gas_balances(self)
        balances.add_liquid_balances(self)
        self.hold_solutes()
        balances.add_energy_balance(self)
        cooling.add_cooling(self)
        streams.tie_outlets(self)
        two_phase.add_two_phase_ports(self)
        self.fluids.check()
        geometry.check_choices(self)
        self.declared.components = frozenset(self.component_map())
        self.declared.as_built = record_as_built(self)

    if not TYPE_CHECKING:  # A checker would take any name for an attribute.

        def __getattr__(self, name: str) -> Any:
            """Add a figure's expression when it is first asked for, as IDAES does a property's."""
            declared = vars(self).get("declared")
            if name in cooling.NAMES and declared is not None and declared.components:
                raise AttributeError(f"{self.name} has no {name}. Build it with has_cooling=True.")
            if name not in figures.FIGURES or declared is None or not declared.components:
                return super().__getattr__(name)
            if lack := figures.FIGURES[name].lacks(self):
                raise AttributeError(f"{self.name} has no {name}, which needs {lack}.")
            figures.add_reading(self, name)
            return self.component(name)

    def _start_building(self: Contactor) -> None:
        aerated, unaerated = self.count_cells()
        self.arrangement = Arrangement.of(self, aerated)
        self.declared, self.laws_in_use = Declarations(), LawsInUse()
        self.solve_record = SolveRecord()
        self.aerated_cells = RangeSet(aerated)
        self.cells = RangeSet(aerated + unaerated)
        height = {"measure": units.m, "bounds": LENGTH}
        doc = "Height of the liquid without gas"
        add_variable(self, "clear_liquid_height", doc=doc, start=2.0, **height)
        doc = "Height of the aerated liquid"
        add_variable(self, "dispersion_height", self.flowsheet().time, doc=doc, start=2.2, **height)

    # What IDAES calls.

    def initialize_build(
        self: Contactor,
        state_args: dict[str, Any] | None = None,
        outlvl: int = 0,
        solver: str | None = None,
        optarg: dict[str, Any] | None = None,
    ) -> None:
        """The body of ``initialize()``. ``state_args`` holds guesses under "gas" and "liquid"."""
        initialize_reactor(self, state_args, optarg, is_final=True)
        log_warnings(self)

    def fix_initialization_states(self: Contactor) -> None:
        """Fix the feeds, except what the reactor's own specifications already determine."""
        fix_feeds(self)

    # What the solver and the studies call; see ``Reactor``.

    def all_limits(self: Contactor, time: float) -> Iterator[Limit]:
        kinds = shared_limits, omissions, film_limits, starvation_limits, culture_limits
        for kind in (*kinds, inhibition_limits, shape_limits, grid_limits):
            yield from kind(self, time)
        for plugin in self.component_data_objects(Block, active=True, descend_into=False):
            if "reactor_limits" in vars(plugin) or hasattr(type(plugin), "reactor_limits"):
                yield from plugin.reactor_limits(time)
        yield from chemistry_limits(self, time)
        yield from solids_limits(self, time)
        yield from cooling.cooling_limits(self, time)
        yield from figures.rating_limits(self, time)
        yield from self.own_limits(time)

    def derived_results(self: Contactor, time: float) -> dict[str, Derived]:
        return lowest.derived_results(self, time) | figures.derived_results(self, time)

    def laws_used(self: Contactor) -> list[Correlation]:
        return list(dict.fromkeys(law_use.law for law_use in uses_in_force(self)))

    def scatter_of(self: Contactor, law: Correlation) -> tuple[float, str] | None:
        return scatter_here(self, law)

    def multipliers(self) -> dict[str, Any]:
        found = {key: self.component(name) for key, name in study_names.MULTIPLIERS.items()}
        return {key: variable for key, variable in found.items() if variable is not None}

    def empirical_inputs(self) -> Iterable[Any]:
        losses = map(self.component, study_names.TURN_LOSSES)
        return [x for x in losses if x is not None and not x.is_indexed() and x.fixed]

    def adjustable_variables(
        self: Contactor, case_keys: dict[str, Any]
    ) -> Iterator[tuple[str, Any]]:
        return study_names.adjustable_variables(self, case_keys)

    def name_paths(self: Contactor, name: str) -> Iterator[tuple[Any, str]]:
        return study_names.name_paths(self, name)

    def bound_meaning(self, variable: Any, side: str) -> str | None:
        built = self.declared.as_built.get(variable)
        # A bound that the user set means something else.
        if built is not None and getattr(built, side) != value(getattr(variable, side)):
            return None
        return self.BOUND_MEANINGS.get((variable.parent_component().local_name, side))

    def trivial_roots(self: Contactor) -> list[TrivialRoot]:
        return [washout(self)]

    def cell_total(self) -> int:
        return len(self.cell_liquid)

    def was_solved(self) -> bool:
        return self.solve_record.is_solved

    def save_record(self) -> SolveRecord:
        return self.solve_record.copy()

    def restore_record(self, saved: SolveRecord) -> None:
        self.solve_record = saved.copy()

    def restart_solve(self: Contactor) -> str | None:
        try:
            initialize_reactor(self)
        except SpecificationError:
            return None  # The rest of the flowsheet may make up for it.
        except UnitopsError as error:
            where = ", with its feeds as they stood" if degrees_of_freedom(self) > 0 else ""
            return f"{self.name}{where}: {error}"
        return None

    def acceptance_conditions(self: Contactor) -> Iterator[Condition]:
        return conditions(self)

    def usual_inputs(self: Contactor) -> Iterable[Any]:
        return inputs(self)

    def integer_variables(self) -> Iterable[Any]:
        holes = self.component("sparger_holes")
        return [] if holes is None else [holes]

    def narrowed_variables(self: Contactor) -> list[Any]:
        return [variable for variable, _ in narrowed(self)]

    def has_shrunk(self: Contactor) -> bool:
        return has_shrunk(self)

    def renew_scaling(self: Contactor) -> None:
        problem = Problem(self)
        apply_scaling(problem, problem.given)

    def start_optimiser(self: Contactor, use_guesses: bool) -> str | None:
        if self.config.dynamic:
            return self.restart_solve()
        try:
            with all_or_nothing(self):
                start_optimiser(self, use_guesses)
        except UnitopsError as error:
            return f"{self.name} has no start for the optimiser: {error}"
        return None

    def _time(self, time_point: float | None) -> float:
        time = self.flowsheet().time
        if time_point is not None and time_point not in time:
            raise InputError(f"{time_point} is not among the time points {list(time)}.")
        return time.first() if time_point is None else time_point

    def _get_performance_contents(self: Contactor, time_point: float = 0) -> dict[str, Any]:
        derived = figures.derived_results(self, time_point)
        numbers = {name: result.value * result.measure for name, result in derived.items()}
        return {"vars": readout.variables(self, time_point), "exprs": numbers}

    def _get_stream_table_contents(self: Contactor, time_point: float = 0) -> pd.DataFrame:
        return create_stream_table_dataframe(readout.port_states(self), time_point=time_point)

    # What a vessel with solids or a loop changes.

    def count_cells(self) -> tuple[int, int]:
        """How many cells are aerated, and how many are not."""
        return self.config.cells, 0

    def zone_of(self, cell: int) -> str | None:
        """Which of ``lowest.ZONES`` a cell is in."""
        return None

    def law_zones(
        self: Contactor, quantity: str, choice: str | Correlation
    ) -> list[tuple[list[int], LawUse]]:
        """The law for a quantity in each group of aerated cells."""
        cells = list(self.aerated_cells)
        return [(cells, use(self, quantity, choice, cells))]

    def add_holdup(self: Contactor) -> None:
        """Add ``cell_gas_holdup`` and its mean, ``gas_holdup``."""
        holdup: dict[str, Any] = {"start": 0.1, "bounds": HOLDUP}
        add_multiplier(self, "holdup_multiplier", "the holdup law")
        zones = self.law_zones("gas_holdup", self.config.holdup_correlation)
        doc = "Gas fraction of the cell"
        define_profile(self, "gas_holdup", zones, "holdup_multiplier", doc=doc, **holdup)
        define_mean(self, "gas_holdup", doc="Mean gas fraction of the dispersion", **holdup)

    def viscosity_rule(self: Contactor) -> Rule:
        """A power-law liquid's viscosity in a cell."""
        law_use = use(
            self, "effective_viscosity", rheology.schumpe_deckwer_1982, self.aerated_cells
        )
        return law_use.value

    def solids_holdup_in(self, time: float, cell: int) -> Any:
        if not self.arrangement.is_slurry:
            return 0
        return self.cell_solids_fraction[time, cell] * (1 - self.cell_gas_holdup[time, cell])

    def solids_density_in(self: Contactor, time: float, cell: int) -> Any:
        """Mass of solids per volume of the cell."""
        if not self.config.has_solids:
            return 0 * solids.DENSITY
        return self.solids_holdup_in(time, cell) * solids.mean_density(self)

    def particle_film_law(self) -> Correlation:
        return sano_1974

    def liquid_velocity_bounds(self) -> tuple[float | None, float | None]:
        return None, None

    def aerated_share(self, time: float) -> Any:
        """The aerated cells' part of the dispersion volume."""
        return 1

    def own_friction(self, time: float, cell: int) -> Any:
        """Pressure lost in an aerated cell, besides what ``friction_correlation`` gives."""
        return 0 * units.Pa

    def rising_bubbles(self, time: float) -> tuple[Any, Any] | None:
        """Gas velocity and holdup where a law made for still liquid gives the holdup."""
        return self.superficial_gas_velocity[time], self.gas_holdup[time]

    def upstream_cells(self, cell: int) -> list[int]:
        """The cells whose net outflow enters this one."""
        source = cell - 1 if self.arrangement.is_cocurrent else cell + 1
        return [source] if source in self.aerated_cells else []

    def liquid_upflow(self, time: float, cell: int) -> Any:
        """Liquid carried, either way, between an aerated cell and the one above."""
        if self.arrangement.is_batch:
            return 0 * units.m**3 / units.s
        return self.cell_liquid_flow[time, cell if self.arrangement.is_cocurrent else cell + 1]

    def exchange_flows(self, time: float, cell: int) -> Iterator[tuple[int, Any]]:
        """Each cell that sends this one a flow which an equal flow out of it balances."""
        backflow = self.component("cell_backflow")
        for lower, neighbour in ((cell - 1, cell - 1), (cell, cell + 1)):
            if backflow is not None and (time, lower) in backflow:
                yield neighbour, backflow[time, lower]

    def recycled_flow(self, time: float, cell: int) -> Any:
        """Moles of gas that pass through an aerated cell besides the net flow, or None."""

    def recycled_gas(self, time: float, cell: int) -> Recycle | None:
        """The same by species."""

    def unaerated_transfer(self, time: float, cell: int) -> dict[str, Any]:
        """Moles that pass into the liquid of a cell that is not aerated."""
        return {}

    def kla_factor(self, time: float) -> Any:
        """The whole reactor's capacity for transfer over that of the aerated cells."""
        return 1

    def time_to_mix(self: Contactor, time: float) -> Any:
        return mixing.column_mixing_time(self, time)

    def small_sizes(self, peak: Callable[[str], float], moles: float) -> dict[str, float]:
        """The typical sizes of its own variables that may be zero, given the gas feed."""
        return {}

    def own_profiles(self, time: float) -> dict[str, list[Any]]:
        return {}

    def regime_remark(self, time: float) -> str:
        return ""

    def hold_solutes(self: Contactor) -> None:
        balances.hold_in_every_cell(self)

    def check_operation(self) -> None:
        """Raise for a solution in which the reactor does not work as its model assumes."""

    def gas_below(self, time: float, cell: int) -> Any:
        return self.gas_in[time] if cell == 1 else self.cell_gas[time, cell - 1]
