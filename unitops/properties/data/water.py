"""Liquid water as a function of temperature in K. Results are in SI.

Surface tension is the IAPWS (2014) equation. The others are our least-squares fits to CoolProp's
IAPWS formulations, at 1 atm up to the boiling point and at saturation above it, weighted towards
0-100 degC. They are much shorter than the originals, which a reactor would repeat in every cell.
"""

from unitops.correlations import Value, exp
from unitops.properties.data.basis import (
    REFERENCE_TEMPERATURE,
    inverse_temperature,
    polynomial,
    polynomial_integral,
)

MOLAR_MASS = 0.01801528  # kg/mol
HEAT_OF_VAPORIZATION = 43987.0  # J/mol at 298.15 K, from CoolProp
TEMPERATURE_RANGE = (273.15, 473.15)

NAMES = ("h2o", "water")  # In lower case.

_SPAN = 100.0  # K
_HEAT_CAPACITY = (4182.872, -57.73277, 213.6495, -143.5296, 57.27036)


def _scaled_temperature(temperature: Value) -> Value:
    return (temperature - REFERENCE_TEMPERATURE) / _SPAN


def density(temperature: Value) -> Value:
    """Density in kg/m3."""
    fit = (997.0428, -25.33024, -48.09303, 25.1713, -11.91641, 2.206884)
    return polynomial(fit, _scaled_temperature(temperature))


def viscosity(temperature: Value) -> Value:
    """Dynamic viscosity in Pa s."""
    fit = (-7.024119, 6.818603, 7.446983, 12.89974, 14.51105)
    return exp(polynomial(fit, inverse_temperature(temperature)))


def surface_tension(temperature: Value) -> Value:
    """Surface tension in N/m."""
    tau = 1 - temperature / 647.096
    return 0.2358 * tau**1.256 * (1 - 0.625 * tau)


def heat_capacity(temperature: Value) -> Value:
    """Isobaric heat capacity in J/kg/K."""
    return polynomial(_HEAT_CAPACITY, _scaled_temperature(temperature))


def enthalpy(temperature: Value) -> Value:
    """Sensible enthalpy above 298.15 K, in J/kg."""
    return _SPAN * polynomial_integral(_HEAT_CAPACITY, _scaled_temperature(temperature))


def thermal_conductivity(temperature: Value) -> Value:
    """Thermal conductivity in W/m/K."""
    return polynomial(
        (0.6058907, 0.1657245, -0.10862, 0.01860843), _scaled_temperature(temperature)
    )


def vapor_pressure(temperature: Value) -> Value:
    """Vapour pressure in Pa."""
    return exp(
        polynomial((8.061695, -17.7729, -2.472233, 0.8380797), inverse_temperature(temperature))
    )
