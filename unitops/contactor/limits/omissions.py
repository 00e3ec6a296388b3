"""Warnings about what the balances leave out or take on trust, heats above all."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from pyomo.environ import value

from unitops.contactor.equations.declaring import without_unit
from unitops.contactor.equations.rate_laws import coefficients
from unitops.contactor.equations.sources import rival_heats, taken_up
from unitops.contactor.equations.uptake import held_gases
from unitops.contactor.limits.make_up import make_up_limits
from unitops.contactor.limits.solvent import solvent_limits
from unitops.contactor.limits.standing import standing
from unitops.correlations import Range
from unitops.protocol import Limit, least
from unitops.text import Severity, amount

if TYPE_CHECKING:
    from unitops.contactor.base import Contactor


# These thresholds are our assumptions.
_PLANT_UPTAKE = 0.1  # mol/s, at which each 100 kJ/mol is 10 kW
_NOTABLE_DISAGREEMENT = 0.05
_MOST_FACTORS = {"alpha_factor": 4.0, "beta_factor": 2.0, "fouling_factor": 2.0}


def omissions(unit: Contactor, time: float) -> Iterator[Limit]:
    yield from _uptake_heat(unit, time)
    yield from solvent_limits(unit, time)
    yield from _reaction_heats(unit, time)
    yield from _moved_datums(unit)
    yield from _field_factors(unit)
    yield from make_up_limits(unit, time)
    for heat in unit.fluids.doubts:
        yield standing("latent_heat", heat.quantity, heat.severity, heat.message)


def _field_factors(unit: Contactor) -> Iterator[Limit]:
    for name, most in _MOST_FACTORS.items():
        yield Limit(
            f"field_factors.{name}",
            name,
            [unit.component(name)],
            Range(high=most),
            partial(_as_percentage, name),
            advisory=True,
            severity="serious",
        )


def _as_percentage(name: str, factor: float) -> str:
    return (
        f"{name} is {factor:.3g}, far above clean water's 1. If that is a percentage, give "
        f"{factor / 100:.3g}."
    )


def _uptake_heat(unit: Contactor, time: float) -> Iterator[Limit]:
    given = unit.component("heat_of_uptake")
    for j in held_gases(unit):
        if given is not None and j in given:
            continue
        rate = sum(value(taken_up(unit, time, k, j)) for k in unit.cells)
        # Less is the solver's tolerance, as when a reaction accounts for the whole uptake.
        if not rate > 1e-7 * value(unit.fluids.total_gas_moles(unit.gas_in[time])):
            continue
        sets_temperature = not unit.temperature[time].fixed
        severity: Severity = "note"
        if sets_temperature:
            severity = "serious"
        elif rate > _PLANT_UPTAKE:
            # A gas is held at zero to rate the transfer, and above zero by a culture.
            is_rating = value(unit.dissolved[time, unit.fluids.volatile[j]]) <= 0
            severity = "caution" if is_rating else "serious"
        uptake, power = amount("mol/s", rate), amount("W", 1e5 * rate)
        effect = ", so temperature is too low" if sets_temperature else ""
        message = (
            f"heat_duty leaves out the heat of whatever takes up the held {j}{effect}: at "
            f"{uptake}, each 100 kJ/mol released needs {power} more cooling. Give it as "
            f"the option heat_of_uptake for {j}, or 0 if there is none."
        )
        yield standing("heat_of_uptake", "heat_duty", severity, message)


def _reaction_heats(unit: Contactor, time: float) -> Iterator[Limit]:
    for r in unit.reactions:
        if (rivals := rival_heats(unit, time, r)) is None:
            continue
        implied, stated = rivals
        excess = least([abs(implied - stated) - _NOTABLE_DISAGREEMENT * abs(stated), abs(stated)])
        is_unused = unit.reaction_terms.heat_sources[r] == "enthalpies"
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
    (implied, stated), per = map(value, rivals), f"kJ/{unit.reaction_terms.amount}"
    message = (
        f"The heat of reaction {reaction} is {implied / 1e3:.4g} {per} by the liquid's enthalpies "
        f"and {stated / 1e3:.4g} {per} by dh_rxn. "
    )
    if unit.reaction_terms.heat_sources[reaction] == "enthalpies":
        return message + (
            "The first is used, as the package declares enthalpies of formation. Make them "
            "agree, or set include_enthalpy_of_formation=False to use dh_rxn."
        )
    return message + (
        "dh_rxn alone is used, as the package does not declare what its enthalpies count "
        "from. Give it a temperature_ref at which they vanish, or enth_mol_form parameters."
    )


def _moved_datums(unit: Contactor) -> Iterator[Limit]:
    """A datum cancels from the energy balance unless its component reacts or changes phase."""
    fluids = unit.fluids
    passing = fluids.volatile | ({fluids.vapor: fluids.solvent} if unit.config.evaporation else {})
    reacting = {j for r in unit.reactions for j in coefficients(unit, r)}
    sides = (fluids.gas, set(passing)), (fluids.liquid, {*passing.values(), *reacting})
    found = [x for phase, names in sides for x in phase.datums.parameters if x.moves & names]
    if not found:
        return
    changes = [abs(without_unit(x.component) - x.as_read) / (abs(x.as_read) or 1) for x in found]

    def explain(_: float) -> str:
        changed = (x.component.name for x in found if x.component.value != x.as_read)
        return (
            f"The heats are wrong: {', '.join(dict.fromkeys(changed))} changed after the reactor "
            "was built, and its energy balance still counts from the package's former enthalpies "
            "at 298.15 K. Set the package's parameters first, and then build the reactor."
        )

    span = Range(high=1e-9)
    yield Limit("datums", "heat_duty", changes, span, explain, advisory=True, severity="serious")
