"""Warns of a second steady state, where a reactant slows its own reaction."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from pyomo.environ import units, value

from unitops.contactor.submodels.reactions.rate_laws import RateLaw, coefficients, in_liquid_basis
from unitops.correlations import Range
from unitops.protocol import Limit, greatest, least

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


# The shares of the feed's concentration at which the balance is tried.
_SHARES = [0.9, 0.7, *(0.5**n for n in range(1, 12))]
_TRACE = 1e-30


def inhibition_limits(unit: Contactor, time: float) -> Iterator[Limit]:
    cell = unit.flow_path.feed_cell
    for reaction in unit.kinetics.rate_reactions:
        law = RateLaw(unit, time, cell, reaction)
        for solute in law.solutes if law.is_explicit else ():
            moles = value(coefficients(unit, reaction).get(solute, 0))
            if moles < 0 and _inhibits(unit, time, law, solute):
                yield Limit(
                    "steady_states",
                    f"dissolved[{solute}]",
                    [_recrossing(unit, time, law, solute, -moles)],
                    Range(high=0),
                    partial(_explain, reaction, solute),
                    advisory=True,
                )


def _inhibits(unit: Contactor, time: float, law: RateLaw, solute: str) -> bool:
    one = 1.0 * units.get_units(unit.dissolved[time, solute])
    plenty = dict.fromkeys(law.solutes, one)
    rates = [
        value(law.at(plenty | {solute: 10.0**n * one}), exception=False) or 0 for n in range(-3, 6)
    ]
    return any(0 < later < (1 - 1e-6) * earlier for earlier, later in pairwise(rates))


def _recrossing(unit: Contactor, time: float, law: RateLaw, solute: str, moles: float) -> Any:
    """Positive if a stirred tank, with all else as solved, balances at more than one level.

    On the way down from the feed's level, the inflow must outdo the reaction and fall short again.
    """
    liquid, feed = unit.fluids.liquid, unit.liquid_in[time]
    medium = sum(unit.kinetics.medium(time, k) for k in unit.cells)
    fed, level = liquid.flow(feed, solute), liquid.concentration(feed, solute)
    taken = moles * medium * in_liquid_basis(unit, solute)
    measure = liquid.amount / units.s
    gains = [
        ((1 - x) * fed - taken * law.at({solute: x * level})) / (fed + _TRACE * measure)
        for x in _SHARES
    ]
    return greatest([least([greatest(gains[:i]), -gains[i]]) for i in range(1, len(gains))])


def _explain(reaction: str, solute: str, _: float) -> str:
    return (
        f"{solute} slows its own reaction, {reaction}, so this design may have a second steady "
        f"state: one has little {solute}, and in the other {solute} stalls the reaction. The start "
        "decides which is found, here as in the plant. Run it in time from both."
    )
