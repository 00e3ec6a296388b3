"""Acids and bases in the bulk of a reactor's liquid: the pH, the dose, and CO2's slow reactions.

The cells balance totals, which no acid-base reaction changes. Only CO2 reacts slowly enough to be
out of equilibrium, so its molecular form has one more balance, under the name ``FREE_CO2``. That
gains all the CO2 that transfers, less what reaches the bulk as ions.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from pyomo.environ import sqrt, units, value

from unitops.contactor.core.sources import free_moles, into_liquid
from unitops.contactor.modelling.declaring import (
    MOLE_FLOW,
    add_cell_expression,
    add_variable,
    define,
    define_mean,
)
from unitops.contactor.modelling.records import Headline
from unitops.contactor.submodels.liquid_mode.batch import SteadyBatch
from unitops.contactor.submodels.reactions.rate_laws import coefficients
from unitops.properties import MOLAR_ENERGY
from unitops.properties.data.equilibria import enthalpy_of
from unitops.properties.data.ions import ELECTROLYTES, FORMS, IONS, STRONG_BASES
from unitops.properties.data.speciation import IONIC_STRENGTH_BOUNDS, PH_BOUNDS
from unitops.properties.package import CONCENTRATION

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


# It keeps the molecular share of no carbon at all defined.
_TRACE = 1e-9 * CONCENTRATION
# It rounds the corner between a source and a sink.
_NO_RATE = 1e-12 * CONCENTRATION / units.s


class Titrant(NamedTuple):
    """The formula of what is dosed, the total that it adds to, and by how many moles."""

    name: str
    total: str
    moles: int


def titrant(unit: Contactor) -> Titrant | None:
    if (name := unit.fluids.liquid.package.titrant) is None:
        return None
    ((total, count),) = ELECTROLYTES[name].totals.items()
    return Titrant(name, total, count)


def declare_ph(unit: Contactor) -> None:
    time, first = unit.flowsheet().time, unit.cell_liquid[unit.flowsheet().time.first(), 1]
    add_cell_expression(unit, "cell_ph", unit.cells, lambda b, t, k: b.cell_liquid[t, k].ph)
    mean: dict[str, Any] = {"start": first.ph.value, "bounds": PH_BOUNDS, "is_watched": True}
    add_variable(unit, "ph", time, doc="Mean pH", headline=Headline.PH, **mean)
    if unit.fluids.constant("ionic_strength") is None:
        add_cell_expression(
            unit,
            "cell_ionic_strength",
            unit.cells,
            lambda b, t, k: b.cell_liquid[t, k].ionic_strength,
        )
        mean |= {"start": first.ionic_strength.value, "bounds": IONIC_STRENGTH_BOUNDS}
        doc = "Mean ionic strength"
        add_variable(unit, "ionic_strength", time, doc=doc, measure=CONCENTRATION, **mean)
    if (dosed := titrant(unit)) and not isinstance(unit.liquid_mode, SteadyBatch):
        add_variable(
            unit,
            "dose_rate",
            time,
            doc=f"{dosed.name} that is added, evenly through the liquid",
            measure=MOLE_FLOW,
            start=0.0,
            fixed=True,
            small=lambda scales: 1e-4 * scales.peak("liquid_volume"),
            headline=Headline.PH + 5,
            needs_rates=True,
        )


def add_means(unit: Contactor) -> None:
    time, totals = unit.flowsheet().time, unit.fluids.liquid.package.totals
    for name in ("ph", "ionic_strength"):
        if unit.component(f"cell_{name}") is not None:
            define_mean(unit, name, "cells")
    gases = [j for j in unit.fluids.volatile if unit.fluids.dissociates(j)]

    @define(unit, time, gases, measure=CONCENTRATION, start=0.0)
    def undissociated(b: Contactor, t: float, j: str) -> Any:
        """Mean concentration of the gas as such, without its ions"""
        amounts = (b.cell_liquid_volume[t, k] * free_moles(b, t, k, j) for k in b.cells)
        return sum(amounts) / b.liquid_volume[t]

    for j in totals.keys() & unit.held_solutes:
        unit.dissolved[:, j].fix(totals[j])
    if (dosed := titrant(unit)) and dosed.total in unit.held_solutes:
        name, total, count = dosed
        doc = f"{name} added to the electrolytes"

        @define(unit, time, measure=CONCENTRATION, start=0.0, doc=doc, headline=Headline.PH + 4)
        def dose(b: Contactor, t: float) -> Any:
            return (b.dissolved[t, total] - totals[total] * CONCENTRATION) / count


def _cell_dose(block: Contactor, time: float, cell: int) -> Any:
    return block.dose_rate[time] * block.cell_liquid_volume[time, cell] / block.liquid_volume[time]


def _metered(block: Contactor) -> Titrant | None:
    return None if block.component("dose_rate") is None else titrant(block)


def dosed_moles(block: Contactor, time: float, cell: int, component: str) -> Any:
    if (dosed := _metered(block)) is None:
        return 0
    if component == block.fluids.solvent:
        masses = block.fluids.liquid.package.mw_comp
        rest = ELECTROLYTES[dosed.name].molar_mass - dosed.moles * value(masses[dosed.total])
        return rest / value(masses[component]) * _cell_dose(block, time, cell)
    return dosed.moles * _cell_dose(block, time, cell) if component == dosed.total else 0


def dosed_enthalpy(block: Contactor, time: float, cell: int) -> Any:
    """That of a titrant in dilute solution at 298.15 K, on the datum of the liquid's ions."""
    if (dosed := _metered(block)) is None or dosed.name not in STRONG_BASES:
        return 0
    hydroxides = IONS[FORMS[dosed.total][0]].charge
    return hydroxides * enthalpy_of("OH-") * MOLAR_ENERGY * _cell_dose(block, time, cell)


def free_co2_source(block: Contactor, time: float, cell: int) -> Any:
    state = block.cell_liquid[time, cell]
    free = state.undissociated("CO2")
    rate = state.co2_rate_constant(state.conc_mol_form["OH-"]) * (free - state.co2_at_equilibrium())
    gain = -rate * block.cell_liquid_volume[time, cell]
    for j, transfer in into_liquid(block, time, cell).items():
        if block.fluids.volatile.get(j) == "CO2":
            gain += transfer - block.film.ion_transfer(time, cell, j)
    # A rate law sees the total, so a reaction that takes CO2 takes each form in proportion.
    share = free / (state.conc_mol_comp["CO2"] ** 2 + _TRACE**2) ** 0.5
    for r in block.reactions:
        if (moles := coefficients(block, r).get("CO2")) is not None:
            made = moles * block.cell_reaction_extent[time, cell, r]
            gain += made if value(moles) > 0 else made * share
    # Another source has no fixed sign. Likewise, what it makes is molecular.
    others = (x for x in block.submodels if x.has_kinetics and x is not block.kinetics)
    for made in (term for x in others for term in x.species_terms(time, cell, "CO2")):
        taken = (sqrt(made**2 + (_NO_RATE * block.cell_liquid_volume[time, cell]) ** 2) - made) / 2
        gain += made + taken * (1 - share)
    return gain
