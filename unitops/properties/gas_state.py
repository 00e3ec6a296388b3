"""The state of an ideal gas mixture and the properties that follow from it."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, ClassVar

from idaes.core import declare_process_block_class
from pyomo.environ import Constraint, Var, log, units

from unitops.correlations import Value
from unitops.properties.data.basis import GAS_CONSTANT, REFERENCE_PRESSURE
from unitops.properties.data.gases import HeatCapacity, herning_zipperer
from unitops.properties.package import MOLAR_ENERGY, MOLAR_MASS, VISCOSITY, on_demand
from unitops.properties.state import ExplicitStateBlock, ExplicitStateData

if TYPE_CHECKING:
    GasStateBlock: Any  # Created by IDAES's class decorator.

_MOLAR_ENTROPY = MOLAR_ENERGY / units.K
_R = GAS_CONSTANT * _MOLAR_ENTROPY
# Below this mole fraction, x ln x is rounded off so that it has derivatives at zero.
_TRACE = 1e-8


@declare_process_block_class("GasStateBlock", block_class=ExplicitStateBlock)
class GasStateData(ExplicitStateData):
    """Molar flow, mole fractions, temperature and pressure."""

    # For IDAES's older `calculate_scaling_factors`.
    DEFAULT_SCALING: ClassVar[dict[str, float]] = {
        "flow_mol": 1,
        "flow_mol_comp": 1,
        "mole_frac_comp": 1,
        "temperature": 1e-2,
        "pressure": 1e-5,
        "enth_mol": 1e-3,
        "entr_mol": 1e-1,
    }

    def build(self) -> None:
        """Add the state variables."""
        super().build()
        gases = self.params.component_list
        # An interior-point solver struggles with a solution on a bound, so 0 and 1 lie well inside.
        self.flow_mol = Var(initialize=1.0, units=units.mol / units.s)
        self.mole_frac_comp = Var(
            gases, initialize=1 / len(gases), bounds=(-0.05, 1.05), units=units.dimensionless
        )
        self._add_temperature_and_pressure((100, 1200))
        if not self.config.defined_state:
            self.sum_mole_frac = Constraint(expr=sum(self.mole_frac_comp.values()) == 1)

    def define_state_vars(self) -> dict[str, Any]:
        """The variables that a port carries."""
        return {
            "flow_mol": self.flow_mol,
            "mole_frac_comp": self.mole_frac_comp,
            "temperature": self.temperature,
            "pressure": self.pressure,
        }

    def get_enthalpy_flow_terms(self, phase: str) -> Any:
        """Flow of sensible enthalpy."""
        return self.flow_mol * self.enth_mol

    def get_material_density_terms(self, phase: str, component: str) -> Any:
        """Molar concentration of a component."""
        return self.conc_mol_comp[component]

    def get_energy_density_terms(self, phase: str) -> Any:
        """Internal energy per volume."""
        return self.dens_mol * self.energy_internal_mol

    def _typical_sizes(self) -> Iterator[tuple[Any, float]]:
        yield from super()._typical_sizes()
        yield self.flow_mol, abs(self.flow_mol.value or 1.0)
        for fraction in self.mole_frac_comp.values():
            yield fraction, 1.0
        # Enthalpy and entropy pass through zero at room conditions, so their values say nothing.
        yield self.enth_mol, 1e3
        if self.is_property_constructed("entr_mol"):
            yield self.entr_mol, 10.0

    def _mole_average(self, method: Callable[[HeatCapacity, Value], Value]) -> Value:
        kelvin = self._kelvin
        return sum(
            x * method(self.params._heat_capacity_of(j), kelvin)
            for j, x in self.mole_frac_comp.items()
        )

    @on_demand("component_list")
    def _flow_mol_comp(self, j: str) -> Any:
        return self.flow_mol * self.mole_frac_comp[j]

    @on_demand("phase_list")
    def _flow_mol_phase(self, p: str) -> Any:
        return self.flow_mol

    @on_demand("_phase_component_set")
    def _mole_frac_phase_comp(self, p: str, j: str) -> Any:
        return self.mole_frac_comp[j]

    @on_demand()
    def _flow_mass(self) -> Any:
        return self.flow_mol * self.mw

    @on_demand()
    def _flow_vol(self) -> Any:
        return self.flow_mol / self.dens_mol

    @on_demand()
    def _mw(self) -> Any:
        return sum(x * self.mw_comp[j] for j, x in self.mole_frac_comp.items())

    @on_demand()
    def _dens_mol(self) -> Any:
        return self.pressure / (_R * self.temperature)

    @on_demand("phase_list")
    def _dens_mol_phase(self, p: str) -> Any:
        return self.dens_mol

    @on_demand()
    def _dens_mass(self) -> Any:
        return self.dens_mol * self.mw

    @on_demand("component_list")
    def _conc_mol_comp(self, j: str) -> Any:
        return self.dens_mol * self.mole_frac_comp[j]

    @on_demand("phase_list")
    def _visc_d_phase(self, p: str) -> Any:
        kelvin = self._kelvin
        return VISCOSITY * herning_zipperer(
            (x, self.mw_comp[j] / MOLAR_MASS, self.params._viscosity_of(j, kelvin))
            for j, x in self.mole_frac_comp.items()
        )

    @on_demand()
    def _cp_mol(self) -> Any:
        return self._mole_average(HeatCapacity.at) * _MOLAR_ENTROPY

    @on_demand("phase_list")
    def _cp_mol_phase(self, p: str) -> Any:
        return self.cp_mol

    @on_demand()
    def _cv_mol(self) -> Any:
        return self.cp_mol - _R

    @on_demand()
    def _heat_capacity_ratio(self) -> Any:
        return self.cp_mol / self.cv_mol

    @on_demand()
    def _enth_mol(self) -> Any:
        return self._mole_average(HeatCapacity.enthalpy_at) * MOLAR_ENERGY

    @on_demand("phase_list")
    def _enth_mol_phase(self, p: str) -> Any:
        return self.enth_mol

    @on_demand("component_list")
    def _enth_mol_comp(self, j: str) -> Any:
        return self.params._heat_capacity_of(j).enthalpy_at(self._kelvin) * MOLAR_ENERGY

    @on_demand()
    def _energy_internal_mol(self) -> Any:
        return self.enth_mol - _R * self.temperature

    @on_demand()
    def _entr_mol(self) -> Any:
        mixing = sum(x * log(x**2 + _TRACE**2) for x in self.mole_frac_comp.values()) / 2
        compression = log(self.pressure / (REFERENCE_PRESSURE * units.Pa))
        thermal = self._mole_average(HeatCapacity.entropy_at) * _MOLAR_ENTROPY
        return thermal - _R * (mixing + compression)

    @on_demand("phase_list")
    def _entr_mol_phase(self, p: str) -> Any:
        return self.entr_mol
