"""The power to deliver the gas feed: adiabatic stages, each with a cooler after it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from pyomo.environ import Expr_if, log, units, value

from unitops.contactor.modelling.declaring import ATMOSPHERE, PRESSURE, add_variable, define
from unitops.contactor.modelling.records import Headline
from unitops.contactor.modelling.variables import is_stated
from unitops.contactor.submodel import Phenomenon
from unitops.correlations import Range
from unitops.properties.readers import MOLAR_GAS_CONSTANT
from unitops.protocol import Limit
from unitops.text import amount

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor

# All assumed.
_EFFICIENCY, _SUCTION_TEMPERATURE, _STAGE_RATIO = 0.7, 293.15, 4.0
# Of pressure_top over the default suction pressure. Beyond it the default is queried.
_NEAR_SUCTION = Range(0.95, _STAGE_RATIO)
# Rounds the corner at one stage: the work is 0.6 % less there, and 0.01 % at a ratio of 3.
_SHARPNESS = 16


def compression_work(block: Contactor, ratio: Any, temperature: Any, heat_capacity: Any) -> Any:
    """Per mole of an ideal gas, which enters each of n equal stages at ``temperature``.

    w = n cp T (ratio^(R/(n cp)) - 1)/efficiency, with n a smooth max(1, ln ratio/ln 4). Whole
    stages would make the work drop wherever one is added, and an optimiser would seek that drop.
    """
    extra = log(1 + (ratio / _STAGE_RATIO) ** _SHARPNESS) / (_SHARPNESS * math.log(_STAGE_RATIO))
    stages = 1 + extra
    heating = temperature * (ratio ** (MOLAR_GAS_CONSTANT / heat_capacity / stages) - 1)
    return stages * heat_capacity * heating / block.compressor_efficiency


class Compressor(Phenomenon):
    """It leaves the feed's temperature alone: what cools or heats the gas to that is not rated."""

    def declare(self) -> None:
        unit, time = self.reactor, self.reactor.flowsheet().time
        add_variable(
            unit,
            "compressor_suction_pressure",
            doc="Pressure from which the gas is compressed",
            measure=units.Pa,
            start=ATMOSPHERE,
            bounds=PRESSURE,
            fixed=True,
        )
        add_variable(
            unit,
            "compressor_suction_temperature",
            doc="Temperature at which the gas enters each stage of the compressor",
            measure=units.K,
            start=_SUCTION_TEMPERATURE,
            bounds=(150, 1000),
            fixed=True,
        )
        add_variable(
            unit,
            "compressor_efficiency",
            doc="Isentropic efficiency of the compressor",
            start=_EFFICIENCY,
            bounds=(1e-3, 1),
            fixed=True,
        )
        # These exist early, as a vessel's own results may take them.
        add_variable(
            unit,
            "gas_heat_capacity",
            time,
            doc="Molar heat capacity of the gas feed",
            measure=units.J / units.mol / units.K,
            start=29.0,
            bounds=(10, 1e4),
        )
        add_variable(
            unit,
            "compressor_power",
            time,
            doc="Power to compress the gas feed",
            measure=units.W,
            small=lambda scales: 25 * scales.gas_moles,
            headline=Headline.ENERGY,
        )

    def add_variables(self) -> None:
        unit, time = self.reactor, self.reactor.flowsheet().time

        @define(unit, time)
        def gas_heat_capacity(b: Contactor, t: float) -> Any:
            return b.fluids.bulk("gas_heat_capacity", b.gas_in[t])

        @define(unit, time)
        def compressor_power(b: Contactor, t: float) -> Any:
            kelvin, heat_capacity = b.compressor_suction_temperature, b.gas_heat_capacity[t]
            work = compression_work(b, _pressure_ratio(b, t), kelvin, heat_capacity)
            return b.fluids.total_gas_moles(b.gas_in[t]) * work

    def bubble_limits(self, time: float) -> Iterator[Limit]:
        unit = self.reactor
        yield Limit(
            "compression",
            "compressor_power",
            [_pressure_ratio(unit, time)],
            Range(low=1),
            "The gas enters below compressor_suction_pressure, so compressor_power is negative and "
            "no vacuum pump is counted.",
            advisory=True,
        )
        suction = unit.compressor_suction_pressure
        # A stated value, or any but the default, is the user's answer to this query.
        is_default = (suction / units.Pa - ATMOSPHERE) ** 2 <= 1e-6
        ratio = Expr_if(is_default, unit.pressure_top[time] / suction, 1)
        yield Limit(
            "suction",
            "compressor_suction_pressure",
            [1.0 if is_stated(suction) else ratio],
            _NEAR_SUCTION,
            lambda ratio: _query(ratio, value(unit.pressure_top[time])),
            advisory=True,
        )


def _pressure_ratio(block: Contactor, time: float) -> Any:
    return block.fluids.gas.pressure(block.gas_in[time]) / block.compressor_suction_pressure


def _query(ratio: float, top: float) -> str:
    doubt = (
        "If the vessel is open to thinner air, as at altitude, compressor_power is too low"
        if ratio < 1
        else "If the gas arrives under pressure, or is recycled, compressor_power is too high"
    )
    return (
        f"The compressor's suction is at 1 atm, and pressure_top is {amount('Pa', top)}. {doubt}: "
        "set compressor_suction_pressure to the pressure at which the gas is drawn."
    )
