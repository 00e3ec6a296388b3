"""Liquid that stays in the vessel. It keeps its volume: lost solvent is taken as made up."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pyomo.environ import units, value
from scipy.integrate import trapezoid

from unitops.contactor.core.accumulation import per_second
from unitops.contactor.core.sources import liquid_per_mole
from unitops.contactor.errors import Choice
from unitops.contactor.modelling.declaring import MOLE_FLOW
from unitops.contactor.options import Option
from unitops.contactor.submodels.liquid_mode.level import Level
from unitops.correlations import Range
from unitops.errors import InputError
from unitops.properties.data import REFERENCE_TEMPERATURE
from unitops.protocol import ErrorEstimate, Limit, ReactorWarning
from unitops.text import amount, near_match

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor
    from unitops.contactor.solve.run import Run


# These thresholds are our assumptions.
_NOTABLE_LOSS, _NOTABLE_MAKE_UP = 0.02, 0.05


class Batch(Level):
    keeps_liquid = True

    def balanced_species(self) -> list[str]:
        return [j for j in self.reactor.fluids.solutes if j not in self.reactor.held_solutes]

    def limits(self, time: float) -> Iterator[Limit]:
        unit = self.reactor
        yield from _cold_make_up(unit, time)
        if unit.vapor_model.species() and unit.options.dynamic:
            yield _made_up(unit, _evaporated(unit, time))

    def run_warnings(self, run: Run, series: pd.DataFrame) -> Iterator[ReactorWarning]:
        if self.reactor.vapor_model.species():
            moles = float(trapezoid(series["evaporation_rate"], series["time"]))
            if warning := _made_up(self.reactor, moles).warning():
                yield warning


def is_batch(unit: Contactor) -> bool:
    return isinstance(unit.liquid_mode, Batch)


def _names(given: Any) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)


class SteadyBatch(Batch):
    """Whatever does not leave with the gas is held at a given level, as nothing else sets it."""

    held = Option((), _names, "Dissolved gases whose concentration a steady batch holds")
    has_temperature_profile = False

    def held_solutes(self) -> list[str]:
        fluids = self.reactor.fluids
        for name in self.held:
            if name not in fluids.solutes and name not in fluids.volatile:
                raise InputError(
                    f"held names {name}, which is not a solute of the liquid "
                    f"({', '.join(fluids.solutes)}).{near_match(name, fluids.solutes)}"
                )
        chosen = {fluids.volatile.get(name, name) for name in self.held}
        return [j for j in fluids.solutes if j in chosen or j not in fluids.volatile.values()]

    def choices(self) -> list[Choice]:
        return [(f"dissolved[{j}]",) for j in self.reactor.held_solutes]


def _cold_make_up(unit: Contactor, time: float) -> Iterator[Limit]:
    """What a batch loses of its bulk is made up at the enthalpies' datum."""
    fluids, state = unit.fluids, unit.cell_liquid[time, 1]
    if fluids.is_mixture:
        kept = {fluids.solvent, *unit.held_solutes}
        lost = {j: -unit.transfer_rate[time, j] for j, x in fluids.volatile.items() if x in kept}
    elif vapors := unit.vapor_model.species():
        lost = dict.fromkeys(vapors, unit.evaporation_rate[time])
    else:
        return
    liquid = fluids.liquid
    specific = liquid.enthalpy_flow(state) / liquid.total_flow(state, liquid.amount)
    warming = specific * sum(x * liquid_per_mole(unit, time, j) for j, x in lost.items())
    latent = abs(sum(x * fluids.latent_heat(j) for j, x in lost.items()))

    def explain(_: float) -> str:
        return (
            f"The batch keeps its volume, so the energy balance warms a make-up from "
            f"{amount('K', REFERENCE_TEMPERATURE)}. That takes {amount('W', value(warming))}. If "
            "the level falls instead, or the condensate returns hot, take that off heat_duty."
        )

    share, span = abs(warming) / (latent + 1e-9 * units.W), Range(high=_NOTABLE_MAKE_UP)
    error = ErrorEstimate(lambda x, _: np.log1p(x))
    yield Limit("made_up", "heat_duty", [share], span, explain, advisory=True, error=error)


def _evaporated(unit: Contactor, time: float) -> Any:
    """In moles, since the start."""
    rate, times = unit.evaporation_rate, unit.flowsheet().time
    steps = pairwise(t for t in times if t <= time)
    second = value(per_second(unit))
    return sum(rate[t] / MOLE_FLOW * (t - before) / second for before, t in steps)


def _made_up(unit: Contactor, moles: Any) -> Limit:
    """For a batch in time, from which these moles of solvent have evaporated."""
    start = unit.flowsheet().time.first()
    lost = (
        moles * units.mol * unit.fluids.molar_mass(unit.gas_in[start], *unit.vapor_model.species())
    )
    share = lost / (unit.liquid_density[start] * unit.liquid_volume[start])
    explain = (
        "{:.0%} of the liquid evaporates, but a batch keeps its volume, as if that were made up. "
        'To let the level fall and the solutes concentrate, use liquid_mode = "fed_batch" with no '
        "liquid flow."
    ).format
    error, span = ErrorEstimate(lambda x, _: 1.5 * x), Range(high=_NOTABLE_LOSS)
    return Limit("made_up", "liquid_volume", [share], span, explain, advisory=True, error=error)
