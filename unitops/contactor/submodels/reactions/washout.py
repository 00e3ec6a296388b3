"""Washout: a solute that needs some of itself to form, of which none is left."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from pyomo.environ import units, value

from unitops.contactor.submodels.reactions.rate_laws import RateLaw, coefficients
from unitops.correlations import Range
from unitops.protocol import Limit, TrivialRoot

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


# In the liquid's SI unit of concentration.
_ABSENT, _TRACE = 1e-8, 1e-6


def _products(unit: Contactor) -> Iterator[tuple[str, str]]:
    """Each rate reaction with each solute that it makes, where one could be washed out."""
    if unit.options.dynamic or unit.liquid_mode.keeps_liquid:
        return
    for reaction in unit.kinetics.rate_reactions:
        for solute, moles in coefficients(unit, reaction).items():
            if solute in unit.solutes and (value(moles, exception=False) or 0) > 0:
                yield reaction, solute


def _needs_itself(unit: Contactor, time: float, reaction: str, solute: str) -> bool:
    law = RateLaw(unit, time, 1, reaction)
    if solute not in law.solutes:
        return False
    one = units.get_units(unit.dissolved[time, solute])
    plenty = dict.fromkeys(law.solutes, 1.0 * one)
    scarce, full = (
        value(law.at(levels), exception=False) for levels in (plenty | {solute: 1e-9 * one}, plenty)
    )
    return scarce is not None and full is not None and abs(scarce) < 1e-3 * abs(full)


def washout(unit: Contactor) -> TrivialRoot:
    return TrivialRoot(
        variables=list(unit.dissolved.values()),
        negligible=_TRACE,
        is_reached=partial(_is_washed_out, unit),
        advice="If a culture was washed out, give it a lower bound, or start nearer the optimum.",
    )


def _is_washed_out(unit: Contactor) -> bool:
    return any(
        unit.dissolved[time, solute].value < _ABSENT and _needs_itself(unit, time, reaction, solute)
        for reaction, solute in _products(unit)
        for time in unit.flowsheet().time
    )


def washout_limits(unit: Contactor, time: float) -> Iterator[Limit]:
    for solute in dict.fromkeys(j for r, j in _products(unit) if _needs_itself(unit, time, r, j)):
        level = unit.dissolved[time, solute]
        values, span = [level / units.get_units(level)], Range(low=_ABSENT)
        explain = partial(_explain, solute)
        yield Limit("washed_out", f"dissolved[{solute}]", values, span, explain, advisory=True)


def _explain(solute: str, _: float) -> str:
    return (
        f"{solute} is washed out: none is left to grow from. That solves the equations at any "
        "inputs, so a study or an export that starts here stays washed out. Start those from a "
        "design in which it grows."
    )
