"""Warnings about the model's assumptions on properties and heats."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from unitops.contactor.checks.solvent import solvent_limits
from unitops.contactor.core.sources import source_terms
from unitops.contactor.modelling.declaring import without_unit
from unitops.correlations import Range
from unitops.protocol import Limit, notice

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


_MOST_FACTORS = {"alpha_factor": 4.0, "beta_factor": 2.0, "fouling_factor": 2.0}  # assumed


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
