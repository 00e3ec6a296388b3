"""The ``[reactions.NAME]`` tables of a case file."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from unitops.cases.species import Species, check_name
from unitops.errors import InputError
from unitops.text import Measure, Table

REACTION_FIELDS = {
    "activation_energy": Measure("J/mol"),
    "reference_temperature": Measure("K", "above zero"),
    "heat_of_reaction": Measure("J/mol"),
}
CONSTANTS_BY_SPECIES = ("half_saturation", "inhibition", "adsorption", "adsorption_enthalpy")
_BY_SPECIES = ("stoichiometry", "orders", *CONSTANTS_BY_SPECIES)
_FORM = ("basis", "adsorption_exponent", "partial_pressures")
_BASES = ("liquid_volume", "solids_mass")
_HIGHEST_ORDER = 10


@dataclass(frozen=True)
class Reactions:
    """``laws`` are the rate laws: the arguments of each ``Reaction``, in SI."""

    laws: dict[str, dict[str, Any]]
    basis: str


def reacting_species(tables: Table) -> dict[str, str]:
    """Each species that a reaction names, and the first key to name it."""
    found: dict[str, str] = {}
    for name in tables:
        table = tables.table(name)
        table.allow([*_BY_SPECIES, "rate_constant", *REACTION_FIELDS, *_FORM])
        for entries in map(table.table, _BY_SPECIES):
            for species in entries:
                found.setdefault(species, entries.key(species))
    return found


def read_reactions(tables: Table, species: Species) -> Reactions:
    rate_laws, bases = {}, {}
    for name in tables:
        check_name(name, tables.key(name))
        table = tables.table(name)
        basis = table.choice("basis", _BASES, default=_BASES[0])
        bases[basis] = table.key("basis")
        rate_laws[name] = _read_reaction(table, species, basis)
    if len(bases) > 1:
        raise InputError(f"{' and '.join(bases.values())} differ. Give all reactions one basis.")
    return Reactions(rate_laws, next(iter(bases), _BASES[0]))


def _read_reaction(table: Table, species: Species, basis: str) -> dict[str, Any]:
    table.require("stoichiometry", "{ O2 = -1 } (say)")
    stoichiometry, orders, *constants = map(table.table, _BY_SPECIES)
    for entries in (orders, *constants):
        for name in entries:
            if name not in species.solutes:
                raise InputError(f"{entries.key(name)} is the solvent. Leave it out.")
    rate_law: dict[str, Any] = {
        "stoichiometry": stoichiometry.numbers(dict.fromkeys(stoichiometry, Measure(""))),
        "orders": orders.numbers(dict.fromkeys(orders, Measure("", "zero or more"))),
        "partial_pressures": table.flag("partial_pressures", default=False),
        **table.numbers({"adsorption_exponent": Measure("", "above zero")}),
    }
    for field, entries in zip(CONSTANTS_BY_SPECIES, constants, strict=True):
        rate_law[field] = entries.numbers(
            {j: constant_measure(field, j, rate_law, species) for j in entries}
        )
    if rate_law["adsorption_enthalpy"].keys() - rate_law["adsorption"].keys() or (
        "adsorption_exponent" in rate_law and not rate_law["adsorption"]
    ):
        raise InputError(
            f"{table.key('adsorption')} lacks a constant that other keys refer to. Add it."
        )
    if not any(rate_law["stoichiometry"].values()):
        raise InputError(f"{stoichiometry.place} changes nothing. Give, say, {{ O2 = -1 }}.")
    order = sum(rate_law["orders"].values())
    if order > _HIGHEST_ORDER:
        raise InputError(f"{orders.place} add up to {order:g}. The limit is {_HIGHEST_ORDER}.")
    measure = rate_constant_measure(order, basis, order_in_pressure(rate_law, species))
    table.require("rate_constant", f'"1 {measure.unit}" (say)')
    try:
        rate_law |= table.numbers({"rate_constant": measure})
    except InputError as error:
        raise InputError(
            f"{error} Its unit follows from {orders.place}, which add up to {order:g}."
        ) from None
    return rate_law | table.numbers(REACTION_FIELDS)


def _is_pressure(name: str, rate_law: dict[str, Any], species: Species) -> bool:
    return bool(rate_law["partial_pressures"]) and name in species.gases


def order_in_pressure(rate_law: dict[str, Any], species: Species) -> float:
    return float(
        sum(n for j, n in rate_law["orders"].items() if _is_pressure(j, rate_law, species))
    )


def constant_measure(field: str, name: str, rate_law: dict[str, Any], species: Species) -> Measure:
    if field == "adsorption":
        return Measure(
            "1/Pa" if _is_pressure(name, rate_law, species) else "m**3/mol", "zero or more"
        )
    is_heat = field == "adsorption_enthalpy"
    return Measure("J/mol") if is_heat else species.concentration(name, positive=True)


def rate_constant_measure(order: float, basis: str, in_pressure: float = 0.0) -> Measure:
    """The unit that turns concentrations of this total order into a rate.

    >>> [rate_constant_measure(order, "liquid_volume").unit for order in (0, 1, 1.5)]
    ['mol/m^3/s', '1/s', 'm^1.5/mol^0.5/s']
    """
    per_solids = basis == "solids_mass"
    order -= in_pressure
    powers = {"mol": 1 - order, "m": 3 * order - 3 * (not per_solids), "kg": -per_solids, "s": -1}
    powers["Pa"] = -in_pressure

    def terms(sign: int) -> list[str]:
        sizes = {
            name: f"{sign * power:.10f}".rstrip("0").rstrip(".") for name, power in powers.items()
        }
        return [name if n == "1" else f"{name}^{n}" for name, n in sizes.items() if float(n) > 0]

    return Measure("/".join(["*".join(terms(1)) or "1", *terms(-1)]), "zero or more")
