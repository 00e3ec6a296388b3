"""The reaction package for the liquid: its options and constants."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from idaes.core import ReactionParameterBlock, declare_process_block_class
from pyomo.common.config import ConfigValue
from pyomo.environ import Set, units

from unitops.errors import InputError
from unitops.properties.data.basis import REFERENCE_TEMPERATURE
from unitops.properties.inputs import Quantity, Sign, check_name, to_si
from unitops.properties.liquid import LiquidParameterData
from unitops.properties.package import (
    CONCENTRATION,
    MOLAR_ENERGY,
    CheckedBlock,
    add_constants,
    declare_metadata,
    fixed_var,
)
from unitops.properties.reaction_block import RATE_UNITS, LiquidReactionBlock, LiquidReactionData
from unitops.solver import expose_solver
from unitops.text import near_species

if TYPE_CHECKING:
    LiquidReactions: Any  # Created by IDAES's class decorator.


@dataclass(frozen=True)
class Reaction:
    """One reaction, at the rate `rate(state)`, or else at this one:

    k(T) * prod(c**order) * prod(c / (K + c)) * prod(Ki / (Ki + c)) / (1 + sum(b(T) * c))**n

    Attributes:
        stoichiometry: moles formed per mole of reaction, by species; negative if consumed.
        rate_constant: k at the reference temperature, in mol, m3 and s (and kg of solids).
        orders: by solute. A solute that is not listed has order zero.
        half_saturation: K by solute, mol/m3.
        activation_energy: J/mol.
        reference_temperature: K.
        heat_of_reaction: J/mol, negative when heat is released.
        rate: a function from the liquid's state block to a Pyomo expression with units.
        inhibition: Ki by solute, mol/m3.
        adsorption: b by solute at the reference temperature, m3/mol or 1/Pa.
        adsorption_enthalpy: by solute, J/mol, negative if b falls with temperature.
        adsorption_exponent: n.
        partial_pressures: whether `orders` and `adsorption` take each gas as the pressure, in Pa,
            that is in equilibrium with its concentration.
    """

    stoichiometry: Mapping[str, float]
    rate_constant: Quantity | None = None
    orders: Mapping[str, float] | None = None
    half_saturation: Mapping[str, Quantity] | None = None
    activation_energy: Quantity = 0.0
    reference_temperature: Quantity = REFERENCE_TEMPERATURE
    heat_of_reaction: Quantity = 0.0
    rate: Callable[[Any], Any] | None = None
    inhibition: Mapping[str, Quantity] | None = None
    adsorption: Mapping[str, Quantity] | None = None
    adsorption_enthalpy: Mapping[str, Quantity] | None = None
    adsorption_exponent: float = 1.0
    partial_pressures: bool = False


def _by_species(
    given: object, known: list[str], unit: Callable[[str], Any], sign: Sign, label: str
) -> dict[str, float]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise InputError(f"{label} is {given!r}. Give a dict from species to number.")
    for name in given:
        if name not in known:
            raise InputError(
                f"{label} names {name!r}, but only these can appear there: {', '.join(known)}."
                f"{near_species(name, known)} A new species must be among the liquid's solutes."
            )
    return {j: to_si(x, unit(j), f"{label}[{j!r}]", sign) for j, x in given.items()}


def _read_reaction(reaction: object, liquid: Any, rate_unit: Any, label: str) -> dict[str, Any]:
    if not isinstance(reaction, Reaction):
        raise InputError(f"{label} is {reaction!r}. Give Reaction(stoichiometry=..., ...).")

    def number(field: str, unit: Any, sign: Sign) -> float:
        return to_si(getattr(reaction, field), unit, f"{label}.{field}", sign)

    def table(field: str, species: Any, unit: Any, sign: Sign) -> dict[str, float]:
        each = unit if field == "adsorption" else lambda _: unit
        return _by_species(getattr(reaction, field), list(species), each, sign, f"{label}.{field}")

    def unit_of(j: str) -> Any:
        return units.Pa if reaction.partial_pressures and j in liquid.henry else CONCENTRATION

    data: dict[str, Any] = {
        "stoichiometry": table("stoichiometry", liquid.component_list, units.dimensionless, "any"),
        "heat_of_reaction": number("heat_of_reaction", MOLAR_ENERGY, "any"),
    }
    if not any(data["stoichiometry"].values()):
        raise InputError(f"{label}.stoichiometry changes nothing. Give, say, {{'O2': -1}}.")
    rate_law: dict[str, Any] = {
        "orders": table("orders", liquid._solutes, units.dimensionless, "zero or positive"),
        "half_saturation": table("half_saturation", liquid._solutes, CONCENTRATION, "positive"),
        "activation_energy": number("activation_energy", MOLAR_ENERGY, "any"),
        "inhibition": table("inhibition", liquid._solutes, CONCENTRATION, "positive"),
        "adsorption": table(
            "adsorption", liquid._solutes, lambda j: 1 / unit_of(j), "zero or positive"
        ),
    }
    if reaction.rate is not None:
        if not callable(reaction.rate):
            raise InputError(
                f"{label}.rate is {reaction.rate!r}. Give a function of the liquid's state, "
                "or give a constant rate as rate_constant."
            )
        if reaction.rate_constant is not None or any(rate_law.values()):
            raise InputError(
                f"{label} has a rate function, which is the whole rate law. Leave out "
                "rate_constant, orders, half_saturation and activation_energy, and any inhibition "
                "or adsorption."
            )
        return data
    if reaction.rate_constant is None:
        raise InputError(f"{label} has no rate. Give rate_constant, or a function as rate.")
    heats = table("adsorption_enthalpy", rate_law["adsorption"], MOLAR_ENERGY, "any")
    rate_law["adsorption_enthalpy"] = dict.fromkeys(rate_law["adsorption"], 0.0) | heats
    rate_law["sites"] = number("adsorption_exponent", units.dimensionless, "positive")
    unit = rate_unit / math.prod(unit_of(j) ** order for j, order in rate_law["orders"].items())
    rate_law["rate_constant"] = number("rate_constant", unit, "zero or positive")
    rate_law["reference_temperature"] = number("reference_temperature", units.K, "positive")
    return data | rate_law


@declare_process_block_class(
    "LiquidReactions", block_class=CheckedBlock, doc="Rate reactions in a LiquidProperties liquid."
)
class LiquidReactionParameterData(ReactionParameterBlock):
    """The stoichiometry and constants of reactions in a liquid."""

    CONFIG = ReactionParameterBlock.CONFIG()
    del CONFIG["property_package"]  # Declared again, for `_read` to check with a clearer message.
    CONFIG.declare("property_package", ConfigValue(description="The LiquidProperties block"))
    CONFIG.declare("reactions", ConfigValue(description="A dict from name to Reaction"))
    CONFIG.declare(
        "basis",
        ConfigValue("liquid_volume", description="Rates are per 'liquid_volume' or 'solids_mass'"),
    )

    @staticmethod
    def _read(config: Any) -> dict[str, dict[str, Any]]:
        liquid = config.property_package
        if not isinstance(liquid, LiquidParameterData) or not liquid.is_constructed():
            raise InputError(
                "property_package must be a LiquidProperties block that is already on a model."
            )
        if config.basis not in list(RATE_UNITS):
            raise InputError(f"basis is {config.basis!r}. Give one of {', '.join(RATE_UNITS)}.")
        if not isinstance(config.reactions, Mapping) or not config.reactions:
            raise InputError(
                f"reactions is {config.reactions!r}. Give a dict from name to Reaction(...)."
            )
        for name in config.reactions:
            check_name(name, "reactions")
        return {
            name: _read_reaction(reaction, liquid, RATE_UNITS[config.basis], f"reactions[{name!r}]")
            for name, reaction in config.reactions.items()
        }

    def build(self) -> None:
        """Add the reactions and their constants."""
        super().build()
        expose_solver()
        reactions = self._read(self.config)
        self._reaction_block_class = LiquidReactionBlock
        self.basis: str = self.config.basis
        self.rate_reaction_idx = Set(initialize=list(reactions))
        self.rate_reaction_stoichiometry = {
            (name, "Liq", j): data["stoichiometry"].get(j, 0)
            for name, data in reactions.items()
            for j in self.config.property_package.component_list
        }
        self._orders = {name: data.get("orders", {}) for name, data in reactions.items()}
        # The unit of a rate constant depends on its reaction, so they are held without one, in SI.
        for field, unit in (
            ("rate_constant", units.dimensionless),
            ("activation_energy", MOLAR_ENERGY),
            ("reference_temperature", units.K),
            ("heat_of_reaction", MOLAR_ENERGY),
        ):
            values = {name: data[field] for name, data in reactions.items() if field in data}
            add_constants(self, **{field: fixed_var(values, unit)})
        self._sites = {name: data.get("sites") for name, data in reactions.items()}
        self._by_pressure = [r for r, x in self.config.reactions.items() if x.partial_pressures]
        for field, unit in (
            ("half_saturation", CONCENTRATION),
            ("inhibition", CONCENTRATION),
            ("adsorption", units.dimensionless),
            ("adsorption_enthalpy", MOLAR_ENERGY),
        ):
            pairs = {
                (r, j): x for r, data in reactions.items() for j, x in data.get(field, {}).items()
            }
            add_constants(self, **{field: fixed_var(pairs, unit)})

    @classmethod
    def define_metadata(cls, obj: Any) -> None:
        """Tell IDAES the units and the properties on offer."""
        declare_metadata(obj, LiquidReactionData, present=["dh_rxn"])
