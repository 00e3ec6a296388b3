"""Initialization and scaling of gas and liquid states, whose properties are all explicit."""

from collections.abc import Iterator, Mapping
from typing import Any

from idaes.core import (
    EnergyBalanceType,
    MaterialBalanceType,
    MaterialFlowBasis,
    StateBlock,
    StateBlockData,
)
from idaes.core.initialization import InitializerBase
from idaes.core.scaling import CustomScalerBase
from idaes.core.util.initialization import fix_state_vars, revert_state_vars
from pyomo.environ import Var, units

from unitops.properties.data.basis import REFERENCE_PRESSURE, REFERENCE_TEMPERATURE
from unitops.properties.package import on_demand

_CLOSURES = "closures"


def _members(block: Any) -> Iterator[Any]:
    return iter(block.values() if block.is_indexed() else [block])


class ExplicitInitializer(InitializerBase):
    """Initializer for blocks that leave nothing to solve once their state is fixed."""

    def initialization_routine(self, model: Any) -> None:
        """Do nothing: every property is an Expression."""


class StateScaler(CustomScalerBase):
    """Scales a state by the values it holds, so it is best applied after the feeds are fixed."""

    def variable_scaling_routine(
        self, model: Any, overwrite: bool = False, submodel_scalers: Any = None
    ) -> None:
        """Scale the state variables, and hint at the size of the enthalpy."""
        for state in _members(model):
            for component, size in state._typical_sizes():
                self.set_component_scaling_factor(component, 1 / size, overwrite=overwrite)

    def constraint_scaling_routine(
        self, model: Any, overwrite: bool = False, submodel_scalers: Any = None
    ) -> None:
        """Scale the sum of mole fractions, or the equations of the ions."""
        for state in _members(model):
            if (closure := state.component("sum_mole_frac")) is not None:
                self.set_constraint_scaling_factor(closure, 1, overwrite=overwrite)
            for equation, size in state._constraint_sizes():
                self.set_constraint_scaling_factor(equation, 1 / size, overwrite=overwrite)


class ExplicitStateBlock(StateBlock):
    """The methods that act on all the states of an indexed block."""

    default_initializer = ExplicitInitializer
    default_scaler = StateScaler

    def fix_initialization_states(self) -> None:
        """Fix the state variables, and set aside the constraint that this makes redundant."""
        self._hold(None)

    def initialize(
        self,
        state_args: Mapping[str, Any] | None = None,
        state_vars_fixed: bool = False,
        hold_state: bool = False,
        outlvl: int = 0,
        solver: str | None = None,
        optarg: Mapping[str, Any] | None = None,
    ) -> dict[Any, Any] | None:
        """Load the guesses in `state_args`; with `hold_state`, return flags for `release_state`."""
        if state_vars_fixed:
            return None
        flags = self._hold(state_args)
        if hold_state:
            return flags
        self.release_state(flags)
        return None

    def release_state(self, flags: dict[Any, Any] | None, outlvl: int = 0) -> None:
        """Undo `initialize(hold_state=True)`."""
        if flags is not None:
            revert_state_vars(self, flags)
            for index in flags.get(_CLOSURES, ()):
                self[index].sum_mole_frac.activate()

    def _hold(self, state_args: Mapping[str, Any] | None) -> dict[Any, Any]:
        flags = fix_state_vars(self, state_args)
        flags[_CLOSURES] = []
        for index, state in self.items():
            closure = state.component("sum_mole_frac")
            if closure is None or not closure.active:
                continue
            closure.deactivate()
            flags[_CLOSURES].append(index)
            fractions = state.mole_frac_comp
            free = [x for j, x in fractions.items() if not flags[index, "mole_frac_comp", j]]
            guessed = sum(x.value for x in free)
            room = max(0.0, 1 + guessed - sum(x.value for x in fractions.values()))
            for x in free:
                share = x.value / guessed if guessed > 0 else 1 / len(free)
                x.set_value(room * share, skip_validation=True)
        return flags


class ExplicitStateData(StateBlockData):
    """A single-phase state on a molar basis, with a temperature and a pressure."""

    def _add_temperature_and_pressure(self, temperature_bounds: tuple[float, float]) -> None:
        self.temperature = Var(
            initialize=REFERENCE_TEMPERATURE, bounds=temperature_bounds, units=units.K
        )
        self.pressure = Var(initialize=REFERENCE_PRESSURE, bounds=(100, 1e8), units=units.Pa)

    @property
    def _kelvin(self) -> Any:
        return self.temperature / units.K

    @property
    def mw_comp(self) -> Any:
        """Molar masses, shared with the parameter block."""
        return self.params.mw_comp

    def _typical_sizes(self) -> Iterator[tuple[Any, float]]:
        yield self.temperature, 300.0
        yield self.pressure, self.pressure.value or REFERENCE_PRESSURE

    def _constraint_sizes(self) -> Iterator[tuple[Any, float]]:
        yield from ()

    def get_material_flow_terms(self, phase: str, component: str) -> Any:
        """Molar flow of a component."""
        return self.flow_mol_comp[component]

    def get_material_flow_basis(self) -> MaterialFlowBasis:
        """Molar."""
        return MaterialFlowBasis.molar

    def default_material_balance_type(self) -> MaterialBalanceType:
        """One balance for each component."""
        return MaterialBalanceType.componentTotal

    def default_energy_balance_type(self) -> EnergyBalanceType:
        """One enthalpy balance."""
        return EnergyBalanceType.enthalpyTotal

    @on_demand("_phase_component_set")
    def _flow_mol_phase_comp(self, p: str, j: str) -> Any:
        return self.flow_mol_comp[j]

    @on_demand("component_list")
    def _flow_mass_comp(self, j: str) -> Any:
        return self.flow_mol_comp[j] * self.mw_comp[j]

    @on_demand("phase_list")
    def _flow_vol_phase(self, p: str) -> Any:
        return self.flow_vol

    @on_demand("phase_list")
    def _dens_mass_phase(self, p: str) -> Any:
        return self.dens_mass
