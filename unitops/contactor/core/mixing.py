"""The time after which a pulse at the surface is within 5 % of uniform, from the slowest mode."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from pyomo.environ import atan, exp, log

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


_BAND = 0.05
# The sum over stretches grows as the square of their number.
_MOST_STRETCHES = 12
# Height over diameter below which mixing across the width is the slower, so that less height saves
# no time. From Groen (1994), unconfirmed.
_SQUAT = 3.0


def _volume(unit: Contactor, time: float, cells: Sequence[int]) -> Any:
    return sum(unit.cell_liquid_volume[time, k] for k in cells)


def _resistance(unit: Contactor, time: float, cells: Sequence[int]) -> Any:
    """The difference in concentration across the cells, per amount that disperses through."""
    return sum(
        unit.cell_thickness[time, k] ** 2
        / (unit.cell_axial_dispersion[time, k] * unit.cell_liquid_volume[time, k])
        for k in cells
    )


def _sum_of_time_constants(unit: Contactor, time: float, cells: Sequence[int]) -> Any:
    """Of all modes of dispersion in ``cells``, which reach the surface, if the rest is mixed.

    It is the integral of v (V - v) / V over the resistance, with v the liquid above.
    """
    size, whole, total = math.ceil(len(cells) / _MOST_STRETCHES), unit.liquid_volume[time], 0
    for start in range(0, len(cells), size):
        stretch = cells[start : start + size]
        own = _volume(unit, time, stretch)
        above = _volume(unit, time, cells[start:]) - own / 2
        total += _resistance(unit, time, stretch) * (above * (whole - above) - own**2 / 12)
    return total / whole


def column_mixing_time(unit: Contactor, time: float) -> Any:
    """ln(40) H²/(π² E) in a uniform column, whose slowest mode is 6/π² of the sum."""
    slowest = 6 / math.pi**2 * _sum_of_time_constants(unit, time, list(unit.aerated_cells))
    diameter_squared = 4 / math.pi * unit.dispersion_volume[time] / unit.dispersion_height[time]
    across = _SQUAT**2 * diameter_squared / unit.dispersion_height[time] ** 2
    return math.log(2 / _BAND) * slowest * (1 + across**4) ** 0.25


def loop_mixing_time(unit: Contactor, time: float, flow: Any, turn: int) -> Any:
    """``flow`` rises with dispersion as far as the cell ``turn``, and returns in plug flow.

    Our derivation, with times in circuits. The aerated share a of the liquid is taken as the tanks
    in series with its residence time's variance s², and the rest as a delay. The loop's modes solve

        exp(-p (1 - a)) (1 + p s²/a)**(-a²/s²) = 1.

    The slowest goes once round. With x = Im(p) s²/a (``lag``), its phase and its modulus give

        x = (2π s²/a) / (1 - a + a atan(x)/x),    -Re(p) = a² ln(1 + x²) / (2 s² g),

    to first order in Re(p), where g = 1 - a + a/(1 + x²) is the group ``delay``. Its amplitude is
    2/g, and falls to the band in ln(2/(band g))/(-Re p) circuits. That time is joined, as a root of
    squares, with those of dispersion alone in the whole column and in the head.
    """
    cells, whole = list(unit.aerated_cells), unit.liquid_volume[time]
    rising, head = cells[:turn], cells[turn:]
    riser = _volume(unit, time, rising) / whole
    top = _volume(unit, time, head) / whole if head else 0
    peclet = flow * _resistance(unit, time, rising)
    # A closed vessel with dispersion, ending in the head as in a stirred tank.
    reach, aerated = riser / peclet, riser + top
    variance = 2 * reach * (riser + (top - reach) * (1 - exp(-peclet))) + top**2
    if head:
        # Liquid lingers above the turn, as deep as dispersion reaches in a circuit.
        depth = 2 * math.pi * top * flow * _resistance(unit, time, head)
        variance += top / math.pi * depth / 3 / (1 + (2**0.5 / 3) ** (4 / 3) * depth**2) ** 0.75
    lag = 2 * math.pi * variance / aerated
    lag /= 1 - aerated + aerated * atan(lag) / lag
    delay = 1 - aerated + aerated / (1 + lag**2)
    decay = aerated**2 / variance / 2 * log(1 + lag**2) / delay
    # What enters the downcomer keeps its unevenness until it leaves.
    circling = log(2 / _BAND / delay) / decay + 1 - aerated
    # A weak flow leaves a column, whose slowest mode it hastens by 4 a circuit.
    column = 6 / math.pi**2 * _sum_of_time_constants(unit, time, cells) * flow / whole
    stages = [circling, math.log(2 / _BAND) / (1 / column + 4)]
    if head:
        # Above the turn only dispersion mixes. This mode is exact for a small head and a large one.
        slowest = (8 - 2 * top) / math.pi**2 * _sum_of_time_constants(unit, time, head)
        stages.append(slowest * flow / whole * log(2 / _BAND / top) + top * (1 - top))
    return sum(circuits**2 for circuits in stages) ** 0.5 * whole / flow
