"""Ideal-gas heat capacity and low-pressure viscosity of the built-in gases, in SI.

The coefficients are those tabulated in `chemicals` 1.5: heat capacities from Poling, Prausnitz
and O'Connell's data bank, viscosities from Perry's Handbook (8th edition, Table 2-312).
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from unitops.correlations import Value, log
from unitops.properties.data import water
from unitops.properties.data.basis import (
    GAS_CONSTANT,
    REFERENCE_TEMPERATURE,
    polynomial,
    polynomial_integral,
)

HEAT_CAPACITY_RANGE = (50.0, 1000.0)
_REFERENCE_ROOT_MASS = 0.02**0.5  # Any value gives the same viscosity; this one is mid-range.


@dataclass(frozen=True)
class HeatCapacity:
    """A molar heat capacity, cp/R as a polynomial in T, and its integrals from 298.15 K."""

    coefficients: tuple[Value, ...]

    def at(self, temperature: Value) -> Value:
        """Heat capacity in J/mol/K."""
        return GAS_CONSTANT * polynomial(self.coefficients, temperature)

    def enthalpy_at(self, temperature: Value) -> Value:
        """Enthalpy in J/mol."""
        datum = polynomial_integral(self.coefficients, REFERENCE_TEMPERATURE)
        return GAS_CONSTANT * (polynomial_integral(self.coefficients, temperature) - datum)

    def entropy_at(self, temperature: Value) -> Value:
        """Entropy at the reference pressure, in J/mol/K."""
        constant, *rest = self.coefficients
        entropy = constant * log(temperature / REFERENCE_TEMPERATURE)
        if rest:
            datum = polynomial_integral(rest, REFERENCE_TEMPERATURE)
            entropy = entropy + (polynomial_integral(rest, temperature) - datum)
        return GAS_CONSTANT * entropy


@dataclass(frozen=True)
class BuiltInGas:
    """The data of one gas. `molar_mass` is in kg/mol."""

    molar_mass: float
    heat_capacity: HeatCapacity
    viscosity_coefficients: tuple[float, float, float, float]
    viscosity_range: tuple[float, float]

    def viscosity_at(self, temperature: Value) -> Value:
        """Dynamic viscosity in Pa s."""
        a, b, c, d = self.viscosity_coefficients
        return a * temperature**b / (1 + (c + d / temperature) / temperature)


# The molar mass, and the coefficients of cp/R.
_IDEAL_GAS: dict[str, tuple[float, tuple[float, ...]]] = {
    "O2": (0.0319988, (3.63, -1.794e-3, 6.58e-6, -6.0e-9, 1.79e-12)),
    "N2": (0.0280134, (3.539, -2.61e-4, 7.0e-8, 1.57e-9, -9.9e-13)),
    "CO2": (0.0440095, (3.259, 1.356e-3, 1.502e-5, -2.374e-8, 1.056e-11)),
    "H2": (0.00201588, (2.883, 3.681e-3, -7.72e-6, 6.92e-9, -2.13e-12)),
    "CO": (0.0280101, (3.912, -3.913e-3, 1.182e-5, -1.3e-8, 5.15e-12)),
    "CH4": (0.01604246, (4.568, -8.975e-3, 3.631e-5, -3.407e-8, 1.091e-11)),
    "Ar": (0.039948, (2.5,)),
    "He": (0.004002602, (2.5,)),
    "O3": (0.0479982, (4.106, -3.809e-3, 3.131e-5, -4.3e-8, 1.813e-11)),
    "NH3": (0.01703052, (4.238, -4.215e-3, 2.041e-5, -2.126e-8, 7.61e-12)),
    "H2S": (0.03408088, (4.266, -3.438e-3, 1.319e-5, -1.331e-8, 4.88e-12)),
    "N2O": (0.0440128, (3.165, 3.401e-3, 9.89e-6, -1.88e-8, 8.9e-12)),
    "H2O": (water.MOLAR_MASS, (4.395, -4.186e-3, 1.405e-5, -1.564e-8, 6.32e-12)),
}
# The coefficients of `viscosity_at`, and their range of temperature.
_VISCOSITY: dict[str, tuple[tuple[float, float, float, float], tuple[float, float]]] = {
    "O2": ((1.101e-6, 0.5634, 96.3, 0), (54.35, 1500.0)),
    "N2": ((6.5592e-7, 0.6081, 54.714, 0), (63.15, 1970.0)),
    "CO2": ((2.148e-6, 0.46, 290.0, 0), (194.67, 1500.0)),
    "H2": ((1.797e-7, 0.685, -0.59, 140.0), (13.95, 3000.0)),
    "CO": ((1.1127e-6, 0.5338, 94.7, 0), (68.15, 1250.0)),
    "CH4": ((5.2546e-7, 0.59006, 105.67, 0), (90.69, 1000.0)),
    "Ar": ((9.2121e-7, 0.60529, 83.24, 0), (83.78, 3273.1)),
    "He": ((3.253e-7, 0.7162, -9.6, 107.0), (20.0, 2000.0)),
    "O3": ((1.196e-7, 0.84797, 0, 0), (80.15, 1000.0)),
    "NH3": ((4.1855e-8, 0.9806, 30.8, 0), (195.41, 1000.0)),
    "H2S": ((3.9314e-8, 1.0134, 0, 0), (250.0, 480.0)),
    "N2O": ((2.115e-6, 0.4642, 305.7, 0), (182.3, 1000.0)),
    "H2O": ((1.7096e-8, 1.1146, 0, 0), (273.16, 1073.15)),
}
BUILT_IN_GASES = {
    name: BuiltInGas(molar_mass, HeatCapacity(coefficients), *_VISCOSITY[name])
    for name, (molar_mass, coefficients) in _IDEAL_GAS.items()
}


def herning_zipperer(gases: Iterable[tuple[Value, Value, Value]]) -> Value:
    """Viscosity of a mixture, from each gas's (mole fraction, molar mass, viscosity).

    μ = Σ y √M μ_i / Σ y √M. Wilke's rule is more accurate, but its length grows with the square of
    the number of gases.
    """
    roots = [(fraction, mass**0.5, viscosity) for fraction, mass, viscosity in gases]
    # The fractions add up to one. Using that keeps the divisor positive across their bounds.
    divisor = _REFERENCE_ROOT_MASS + sum(y * (root - _REFERENCE_ROOT_MASS) for y, root, _ in roots)
    return sum(y * root * viscosity for y, root, viscosity in roots) / divisor


def mixture_viscosity(mole_fractions: Mapping[str, Value], temperature: Value) -> Value:
    """Viscosity of a mixture of built-in gases, in Pa s."""
    return herning_zipperer(
        (fraction, BUILT_IN_GASES[name].molar_mass, BUILT_IN_GASES[name].viscosity_at(temperature))
        for name, fraction in mole_fractions.items()
    )
