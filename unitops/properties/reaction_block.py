"""The rates of the liquid's reactions at one state."""

from typing import TYPE_CHECKING, Any

from idaes.core import (
    MaterialFlowBasis,
    ReactionBlockBase,
    ReactionBlockDataBase,
    declare_process_block_class,
)
from idaes.core.scaling import CustomScalerBase
from pyomo.core.base.units_container import UnitsError
from pyomo.environ import units

from unitops.errors import InputError
from unitops.properties.kinetics import arrhenius, inhibition, monod, positive_part, power, product
from unitops.properties.package import CONCENTRATION, MOLAR_ENERGY, on_demand
from unitops.properties.state import ExplicitInitializer

if TYPE_CHECKING:
    LiquidReactionBlock: Any  # Created by IDAES's class decorator.

RATE_UNITS = {
    "liquid_volume": CONCENTRATION / units.s,
    "solids_mass": units.mol / units.kg / units.s,
}


class ReactionScaler(CustomScalerBase):
    """Scaler for a block that has neither variables nor constraints."""

    def variable_scaling_routine(
        self, model: Any, overwrite: bool = False, submodel_scalers: Any = None
    ) -> None:
        """Do nothing."""

    def constraint_scaling_routine(
        self, model: Any, overwrite: bool = False, submodel_scalers: Any = None
    ) -> None:
        """Do nothing."""


class ExplicitReactionBlock(ReactionBlockBase):
    """The methods that act on all the members of an indexed reaction block."""

    default_initializer = ExplicitInitializer
    default_scaler = ReactionScaler

    def initialize(self, *args: Any, **kwargs: Any) -> None:
        """Do nothing: every rate is an Expression."""


@declare_process_block_class("LiquidReactionBlock", block_class=ExplicitReactionBlock)
class LiquidReactionData(ReactionBlockDataBase):
    """Reaction rates at the state `state_ref`."""

    @property
    def dh_rxn(self) -> Any:
        """Heats of reaction, shared with the parameter block."""
        return self.params.heat_of_reaction

    def get_reaction_rate_basis(self) -> MaterialFlowBasis:
        """Molar."""
        return MaterialFlowBasis.molar

    @on_demand("rate_reaction_idx")
    def _reaction_rate(self, r: str) -> Any:
        unit = RATE_UNITS[self.params.basis]
        if r in self.params.rate_constant:
            return self._rate_law(r) * unit
        rate = self.params.config.reactions[r].rate(self.state_ref)
        try:
            return units.convert(rate, to_units=unit)
        except UnitsError as error:
            raise InputError(
                f"reactions[{r!r}].rate does not return a rate in {unit} or the like. "
                f"Give its constants Pyomo units. ({error})"
            ) from error

    def _rate_law(self, r: str) -> Any:
        params, state = self.params, self.state_ref
        kelvins = state.temperature / units.K, params.reference_temperature[r] / units.K

        def at_temperature(energy: Any) -> Any:
            return arrhenius(kelvins[0], energy / MOLAR_ENERGY, kelvins[1])

        factors, constant, covered = [], params.rate_constant[r], 0
        for j, variable in state.conc_mol_comp.items():
            concentration = variable / CONCENTRATION
            consumed = params.rate_reaction_stoichiometry[r, "Liq", j] < 0
            if order := params._orders[r].get(j):
                factors.append((power(concentration, order), concentration, consumed))
                constant *= self._per_concentration(r, j) ** order
            if (r, j) in params.half_saturation:
                half_saturation = params.half_saturation[r, j] / CONCENTRATION
                factors.append((monod(concentration, half_saturation), concentration, consumed))
            if (r, j) in params.inhibition:
                constant *= inhibition(concentration, params.inhibition[r, j] / CONCENTRATION)
            if (r, j) in params.adsorption:
                strength = params.adsorption[r, j] * at_temperature(
                    params.adsorption_enthalpy[r, j]
                )
                covered += strength * positive_part(concentration) * self._per_concentration(r, j)
        constant *= at_temperature(params.activation_energy[r]) / (1 + covered) ** params._sites[r]
        return constant * product(factors)

    def _per_concentration(self, r: str, j: str) -> Any:
        """The rate law's measure of a solute per concentration: 1, or 1/henry for a pressure."""
        if r not in self.params._by_pressure or ("Liq", j) not in self.state_ref.henry:
            return 1
        return CONCENTRATION / units.Pa / self.state_ref.henry["Liq", j]
