"""A reaction's heat, counted once whether it lies in the enthalpies, in ``dh_rxn`` or in both."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from pyomo.environ import units, value

from unitops.contactor.submodels.reactions.rate_laws import coefficients, in_liquid_basis
from unitops.correlations import Range
from unitops.protocol import Limit, least

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor

HeatOrigin = Literal["enthalpies", "dh_rxn", "both"]
_NOTABLE_DISAGREEMENT = 0.05  # assumed


def heat_origin(unit: Contactor, reaction: str) -> HeatOrigin:
    """What holds a reaction's heat, so that it is counted once."""
    liquid, numbers = unit.fluids.liquid, coefficients(unit, reaction)
    stated = _stated_heat(unit, unit.flowsheet().time.first(), 1, reaction)
    if stated is None:
        return "enthalpies"
    if not liquid.datums.unexplained.isdisjoint(numbers):
        return "both" if stated.is_fixed() and value(stated) == 0 else "dh_rxn"
    terms = []
    for j in numbers.keys() & liquid.datums.formation.keys():
        if formation := liquid.datums.formation[j]:
            mass = None if unit.kinetics.amount is units.mol else liquid.molar_mass(None, j)
            terms.append(value(numbers[j]) * formation / (1 if mass is None else value(mass)))
    # Enthalpies of formation that cancel, such as zeros, hold none of the heat.
    cancel = abs(math.fsum(terms)) <= 1e-12 * sum(map(abs, terms))
    return "both" if cancel else "enthalpies"


def _implied_heat(block: Contactor, reaction: str) -> Any:
    """The change in the part of the package's enthalpy that the energy balance takes out."""
    liquid = block.fluids.liquid
    heat = 0 * units.J / block.kinetics.amount
    for j, nu in coefficients(block, reaction).items():
        if datum := liquid.datums.at_reference.get(j):
            heat += nu * datum * units.J / liquid.amount * in_liquid_basis(block, j)
    return heat


def _stated_heat(block: Contactor, time: float, cell: int, reaction: str) -> Any:
    """A reaction's ``dh_rxn``, or None."""
    rates, package = block.cell_reactions[time, cell], block.kinetics.package
    if block.kinetics.has_dh_rxn:
        if reaction not in rates.dh_rxn:
            return None
        given = rates.dh_rxn[reaction]
    else:
        # A modular package builds it for all reactions or for none.
        tables = (
            getattr(package.config, f"{kind}_reactions", {}) for kind in ("rate", "equilibrium")
        )
        entry = next((table[reaction] for table in tables if reaction in table), None)
        if (method := getattr(entry, "heat_of_reaction", None)) is None:
            return None
        parameters = package.component(f"reaction_{reaction}")
        given = method.return_expression(rates, parameters, reaction, rates.state_ref.temperature)
    unit = units.J / block.kinetics.amount
    return block.fluids.liquid.in_si(given, unit, f"dh_rxn of {reaction}")


def reaction_enthalpy(block: Contactor, time: float, cell: int, reaction: str) -> Any:
    origin = block.kinetics.heat_origins[reaction]
    # Asked for even if unused, so that a constraint behind it is solved for _rival_heats.
    stated = _stated_heat(block, time, cell, reaction)
    if origin == "enthalpies":
        return _implied_heat(block, reaction)
    return stated if origin == "dh_rxn" else stated + _implied_heat(block, reaction)


def _rival_heats(block: Contactor, time: float, reaction: str) -> tuple[Any, Any] | None:
    """The heat of reaction by the enthalpies and by ``dh_rxn``, if only one of them is used."""
    stated = _stated_heat(block, time, 1, reaction)
    if stated is None or block.kinetics.heat_origins[reaction] == "both":
        return None
    measure = units.J / block.kinetics.amount
    return _implied_heat(block, reaction) / measure, stated / measure


def heat_limits(unit: Contactor, time: float) -> Iterator[Limit]:
    for r in unit.reactions:
        if (rivals := _rival_heats(unit, time, r)) is None:
            continue
        implied, stated = rivals
        excess = least([abs(implied - stated) - _NOTABLE_DISAGREEMENT * abs(stated), abs(stated)])
        is_unused = unit.kinetics.heat_origins[r] == "enthalpies"
        yield Limit(
            "heat_of_reaction",
            "dh_rxn",
            [excess],
            Range(high=0),
            partial(_disagreement, unit, r, rivals),
            advisory=True,
            severity="caution" if is_unused else "note",
            # A study that varies an unused dh_rxn must not look as if that had no effect.
            marks_rows=is_unused,
        )


def _disagreement(unit: Contactor, reaction: str, rivals: tuple[Any, Any], _: float) -> str:
    (implied, stated), per = map(value, rivals), f"kJ/{unit.kinetics.amount}"
    message = (
        f"The heat of reaction {reaction} is {implied / 1e3:.4g} {per} by the liquid's enthalpies "
        f"and {stated / 1e3:.4g} {per} by dh_rxn. "
    )
    if unit.kinetics.heat_origins[reaction] == "enthalpies":
        return message + (
            "The first is used, as the package declares enthalpies of formation. Make them "
            "agree, or set include_enthalpy_of_formation=False to use dh_rxn."
        )
    return message + (
        "dh_rxn alone is used, as the package does not declare what its enthalpies count "
        "from. Give it a temperature_ref at which they vanish, or enth_mol_form parameters."
    )
