"""The state of water with electrolytes: totals, and the pH and the ions that follow from them."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from idaes.core import declare_process_block_class
from pyomo.common.config import ConfigValue
from pyomo.environ import Constraint, Expression, Var, units

from unitops.errors import InputError
from unitops.properties.data import speciation
from unitops.properties.data.equilibria import SOLIDS, log_k
from unitops.properties.data.ions import DISSOCIATING_GASES, totals_of
from unitops.properties.data.speciation import Speciation, equilibrium
from unitops.properties.electrolytes import check_electrolyte
from unitops.properties.inputs import Quantity, to_si
from unitops.properties.liquid_state import LiquidStateData
from unitops.properties.package import CONCENTRATION
from unitops.properties.state import ExplicitInitializer, ExplicitStateBlock

if TYPE_CHECKING:
    ElectrolyteStateBlock: Any  # Created by IDAES's class decorator.

# Molecular CO2, where a reactor's cells balance it apart from the total.
FREE_CO2 = "CO2(aq)"


def read_electrolytes(given: object) -> dict[str, float]:
    if not isinstance(given, Mapping):
        raise InputError(
            f'electrolytes is {given!r}. Give a dict from formula to mol/m3, as in {{"NaOH": 100}}.'
        )
    for name in given:
        check_electrolyte(name, "electrolytes")
    return {
        name: to_si(number, CONCENTRATION, f"electrolytes[{name!r}]", "zero or positive")
        for name, number in given.items()
    }


class SpeciationInitializer(ExplicitInitializer):
    """Finds each state's pH by a bracketed search."""

    def initialization_routine(self, model: Any) -> None:
        """Bring the pH and the ionic strength in line with the totals."""
        for state in model.values() if model.is_indexed() else [model]:
            state.speciate()


class SpeciatingStateBlock(ExplicitStateBlock):
    """The methods that act on all the states of an indexed block."""

    default_initializer = SpeciationInitializer

    def initialize(self, *args: Any, **kwargs: Any) -> dict[Any, Any] | None:
        """As for any liquid, and then find each state's pH."""
        flags = super().initialize(*args, **kwargs)
        for state in self.values():
            state.speciate()
        return flags


@declare_process_block_class("ElectrolyteStateBlock", block_class=SpeciatingStateBlock)
class ElectrolyteStateData(LiquidStateData):
    """``conc_mol_comp`` holds totals: that of CO2 is all inorganic carbon, and so on.

    Attributes:
        ph, ionic_strength: variables, set by ``charge_balance`` and ``ionic_strength_equation``.
        conc_mol_form: each ion and each undissociated form, by names such as "OH-" and "NH3".
            An ion's concentration includes its pairs.
        conc_mol_pair, log_free_share: only with Ca or Mg. Their pairs, such as "MgCO3", and log10
            of the share of each metal that is in none, which ``metal_balance`` sets.
        conc_free_co2: only if ``has_slow_co2``, and then with no equation of its own.
        speciation: the same equilibria without units, with ``apparent_pk`` and ``log_activity``.
    """

    CONFIG = LiquidStateData.CONFIG()
    CONFIG.declare(
        "has_slow_co2",
        ConfigValue(False, description="Whether the owner balances molecular CO2 by itself"),
    )
    DEFAULT_SCALING: ClassVar[dict[str, float]] = LiquidStateData.DEFAULT_SCALING | {
        "ph": 1,
        "log_free_share": 1,
        "ionic_strength": 1e-2,
    }

    def build(self) -> None:
        """Add the state variables, at the package's own electrolytes, and the equilibria."""
        super().build()
        self.conc_mol_comp.set_values(self.params.totals)
        ph, strength, free = self.params._initial_values
        self.ph = Var(initialize=ph, bounds=speciation.PH_BOUNDS, units=units.dimensionless)
        self.ionic_strength = Var(
            initialize=strength, bounds=speciation.IONIC_STRENGTH_BOUNDS, units=CONCENTRATION
        )
        self.has_kinetic_co2 = self.config.has_slow_co2 and "CO2" in self.conc_mol_comp
        if self.has_kinetic_co2:
            self.conc_free_co2 = Var(initialize=free, units=CONCENTRATION)
        if shares := self.params._initial_shares:
            self.log_free_share = Var(
                list(shares),
                initialize=shares,
                bounds=speciation.LOG_SHARE_BOUNDS,
                units=units.dimensionless,
            )
        self.speciation = Speciation(
            {j: c / CONCENTRATION for j, c in self.conc_mol_comp.items()},
            self._kelvin,
            self.ph,
            self.ionic_strength / CONCENTRATION,
            self.conc_free_co2 / CONCENTRATION if self.has_kinetic_co2 else None,
            {j: self.log_free_share[j] for j in shares},
        )
        # Named expressions, so that an expression walker evaluates each only once.
        if shares:
            paired = (x.anion for x in self.speciation.pairs.values())
            logs = {i: self.speciation.log_activity(i) for i in paired}
            self._log_activity = Expression(list(logs), initialize=logs)
            self.speciation.logs.update(self._log_activity.items())
        forms = self.speciation.concentrations
        self.conc_mol_form = Expression(list(forms), rule=lambda _, i: forms[i] * CONCENTRATION)
        forms |= {i: self.conc_mol_form[i] / CONCENTRATION for i in forms}
        if shares:
            self._add_pairs()
        self.charge_balance = Constraint(expr=self.speciation.charge() == 0)
        self.ionic_strength_equation = Constraint(
            expr=self.ionic_strength == self.speciation.ionic_strength() * CONCENTRATION
        )

    def _add_pairs(self) -> None:
        found = self.speciation
        names = list(found.pairs)
        self._metal_share = Expression(names, initialize=found.metal_shares)
        found.metal_shares.update(self._metal_share.items())
        self.conc_mol_pair = Expression(
            names, initialize={i: found.pair_concentration(i) * CONCENTRATION for i in names}
        )
        balances = {j: found.log_metal_sum(j) == 0 for j in found.log_free_shares}
        self.metal_balance = Constraint(list(balances), rule=balances)

    def fix_electrolytes(self, electrolytes: Mapping[str, Quantity] | None = None) -> None:
        """Fix the totals of a solution of these electrolytes, by default the package's own.

        Every ion is fixed, and so are CO2, NH3 and H2S, at zero if nothing brings them.
        """
        given = self.params.totals
        if electrolytes is not None:
            given = totals_of(read_electrolytes(electrolytes))
        if missing := [j for j in given if j not in self.conc_mol_comp]:
            raise InputError(
                f"The liquid's package has no {' or '.join(missing)}. List every electrolyte of "
                "the flowsheet in its electrolytes, at 0 if need be."
            )
        for j in self.speciation.totals:
            self.conc_mol_comp[j].fix(given.get(j, 0.0))
        self.speciate()

    def speciate(self) -> None:
        """Set the pH and the ionic strength to those of the present totals at equilibrium."""
        totals = {j: c.value or 0.0 for j, c in self.conc_mol_comp.items()}
        found, strength = equilibrium(totals, self.temperature.value)
        for variable, number in self._values_in(found, strength):
            if not variable.fixed:
                variable.set_value(number, skip_validation=True)

    def _values_in(self, found: Speciation, strength: float) -> Iterator[tuple[Any, Any]]:
        """Each variable of the equilibria, with its value in that solution."""
        yield self.ph, found.ph
        yield self.ionic_strength, strength
        for j, share in found.log_free_shares.items():
            yield self.log_free_share[j], share
        if self.has_kinetic_co2:
            yield self.conc_free_co2, found.concentrations["CO2"]

    def undissociated(self, solute: str) -> Any:
        """The concentration of a solute in the form that can pass into the gas."""
        return (self.conc_mol_form if solute in DISSOCIATING_GASES else self.conc_mol_comp)[solute]

    def activity_product(self, ions: Mapping[str, int]) -> Any:
        """The ion activity product, with activities on the scale of mol/L."""
        return math.prod(self.speciation.activity(ion) ** power for ion, power in ions.items())

    def _saturation(self, solid: str) -> Any:
        """The ion activity product over the solubility product."""
        ions, constant = SOLIDS[solid]
        return self.activity_product(ions) / 10 ** log_k(constant, self._kelvin)

    def hydroxide_rate_constant(self) -> Any:
        """The second-order rate constant of CO2 + OH-."""
        strength = self.ionic_strength / CONCENTRATION
        return speciation.hydroxide_rate_constant(self._kelvin, strength) / CONCENTRATION / units.s

    def co2_rate_constant(self, hydroxide: Any) -> Any:
        """The first-order constant of CO2's reactions with water and with hydroxide together.

        Of ``hydroxide``, we assume that what calcium and magnesium hold does not react.
        """
        free = 1 - sum(self.speciation.anion_shares("OH-").values())
        with_water = speciation.hydration_rate_constant(self._kelvin) / units.s
        return with_water + self.hydroxide_rate_constant() * free * hydroxide

    def co2_at_equilibrium(self) -> Any:
        """The molecular CO2 at which the present bicarbonate would be at equilibrium."""
        return self.conc_mol_form["HCO3-"] / self.speciation.ratio("CO2", "HCO3-")

    def ion_diffusivity(self, ion: str) -> Any:
        """The diffusivity of a form that is no gas, lowered by salt as those of gases are."""
        in_water = self.speciation.diffusivity(ion)
        return in_water * self._diffusivity_ratio() * units.m**2 / units.s

    def get_material_flow_terms(self, phase: str, component: str) -> Any:
        """Molar flow of a component."""
        if component == FREE_CO2:
            return self.flow_vol * self.undissociated("CO2")
        return super().get_material_flow_terms(phase, component)

    def get_material_density_terms(self, phase: str, component: str) -> Any:
        """Molar concentration of a component."""
        if component == FREE_CO2:
            return self.undissociated("CO2")
        return super().get_material_density_terms(phase, component)

    def _typical_sizes(self) -> Iterator[tuple[Any, float]]:
        yield from super()._typical_sizes()
        yield self.ph, 1.0
        for share in self.speciation.log_free_shares.values():
            yield share, 1.0
        yield self.ionic_strength, max(self.ionic_strength.value, 1.0)

    def _constraint_sizes(self) -> Iterator[tuple[Any, float]]:
        for equation in self.charge_balance, self.ionic_strength_equation:
            yield equation, max(self.ionic_strength.value, 1.0)
        for j in self.speciation.log_free_shares:
            yield self.metal_balance[j], 1.0

    def _specific_enthalpy(self) -> Any:
        """With the heats of ionisation, so that neutralisation warms the liquid in any unit."""
        chemical = self.speciation.enthalpy() * units.J / units.m**3
        return super()._specific_enthalpy() + chemical / self.dens_mass

    def _salting_out(self, gas: str) -> Any:
        if not self.params._has_water_value("henry", gas):
            return 1
        return speciation.salting_out(gas, self.speciation.ions, self._kelvin)

    def _diffusivity_ratio(self) -> Any:
        return speciation.diffusivity_ratio(self.speciation.ions)
