"""Warnings about the model's assumptions on heats and properties, such as those from water."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from pyomo.environ import units, value

from unitops.contactor.core.sources import source_terms
from unitops.contactor.modelling.declaring import without_unit
from unitops.correlations import Range
from unitops.properties.data import REFERENCE_TEMPERATURE, water
from unitops.properties.package import MOLAR_MASS
from unitops.protocol import ErrorEstimate, Limit, least, notice
from unitops.text import amount

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor

_MOST_FACTORS = {"alpha_factor": 4.0, "beta_factor": 2.0, "fouling_factor": 2.0}  # assumed
# These thresholds are our assumptions.
_NOTABLE_WARMING = 10.0  # K
# Of water's density, and as a share of the moles.
_LIGHTEST, _LEAST_WATER = 0.9, 0.93
# What LiquidProperties and case files call the keys of property_data.
_OWN_NAMES = {
    "liquid_density": "density",
    "liquid_heat_capacity": "heat_capacity",
    "liquid_thermal_conductivity": "thermal_conductivity",
}


def assumption_limits(unit: Contactor, time: float) -> Iterator[Limit]:
    yield from solvent_limits(unit, time)
    yield from _moved_datums(unit)
    yield from _field_factors(unit)
    for heat in unit.fluids.doubts:
        # It changes no row of a study more than another, so it is told once.
        yield notice("latent_heat", heat.quantity, heat.message, heat.severity, marks_rows=False)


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


def _moved_datums(unit: Contactor) -> Iterator[Limit]:
    """A datum cancels from the energy balance unless its component reacts or changes phase."""
    fluids = unit.fluids
    passing = fluids.volatile | unit.vapor_model.species()
    start, cell = unit.flowsheet().time.first(), unit.cells.first()
    reacting = {j for j in fluids.liquid.components if source_terms(unit, start, cell, j)}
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


def solvent_limits(unit: Contactor, time: float) -> Iterator[Limit]:
    fluids = unit.fluids
    is_own = fluids.liquid.is_built_in
    borrowed = fluids.assumed_from_water(
        has_energy_balance=unit.liquid_mode.has_temperature_profile
    )
    if borrowed:
        by_name: dict[str, list[str]] = {}
        for name, species in borrowed:
            label = _OWN_NAMES.get(name, name) if is_own else name
            by_name.setdefault(label, []).extend([species] if species else [])
        needs = [f"{name} of {' and '.join(js)}" if js else name for name, js in by_name.items()]
        places = []
        if any(not js for js in by_name.values()):
            places.append("the liquid's to LiquidProperties, or under [liquid] in a case file")
        if any(by_name.values()):
            places.append("a gas's in its Solute, or under [species.NAME] in a case file")
        where = "; ".join(places) if is_own else "each in the package or in property_data"
        remedy = f"these are still water's: {', '.join(needs)}. Give {where}."
        if fluids.is_aqueous:
            yield from _unlike_water(unit, time, remedy)
            return
        message = f"The solvent is {fluids.solvent}, but {remedy}"
        if not unit.vapor_model.species() and fluids.lacks_latent_heat():
            message += " Evaporation would also need its latent heat, heat_of_vaporization."
        yield notice("solvent", "solvent", message, "serious")
    elif is_own and not fluids.is_aqueous:
        curves = [j for j in fluids.volatile if fluids.has_water_solubility_curve(j)]
        kelvin = value(unit.temperature[time])
        if curves and abs(kelvin - REFERENCE_TEMPERATURE) > _NOTABLE_WARMING:
            message = (
                f"The solubility of {' and '.join(curves)} in {fluids.solvent} is carried from "
                f"{amount('K', REFERENCE_TEMPERATURE, kelvin)} along its curve in water. Give "
                "henry_temperature_coefficient for each."
            )
            yield notice("solvent", "henry_temperature_coefficient", message, marks_rows=False)


def _unlike_water(unit: Contactor, time: float, remedy: str) -> Iterator[Limit]:
    """A liquid is not water just because its solvent has that name."""
    fluids, state = unit.fluids, unit.cell_liquid[time, unit.flow_path.outlet_cell]
    density = unit.liquid_density[time] * units.m**3 / units.kg
    kelvin = least([unit.temperature[time] / units.K, water.TEMPERATURE_RANGE[1]])
    likeness = {"density": density / water.density(kelvin) / _LIGHTEST}
    if (mass := fluids.liquid.molar_mass(state, fluids.solvent)) is not None:
        likeness["molar mass"] = 1.2 * water.MOLAR_MASS * MOLAR_MASS / mass

    def by_properties(_: float) -> str:
        unlike = " and ".join(name for name, x in likeness.items() if value(x) < 1)
        return f"By its {unlike} the solvent is not water, but {remedy}"

    values, span = list(likeness.values()), Range(low=1)
    yield Limit(
        "solvent", "solvent", values, span, by_properties, advisory=True, severity="serious"
    )
    # With electrolytes, salting out is allowed for.
    if not fluids.has_electrolytes and set(fluids.solutes) - set(fluids.volatile.values()):
        yield Limit(
            "solvent",
            "solvent",
            [fluids.solvent_fraction(state)],
            Range(low=_LEAST_WATER),
            lambda share: f"The liquid is only {share:.0%} water, but {remedy}",
            advisory=True,
            error=ErrorEstimate(lambda share, _: 2 * (1 - share)),
        )
