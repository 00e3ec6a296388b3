"""The reference state and the few functional forms that property correlations share."""

from collections.abc import Sequence

from unitops.correlations import Value

GAS_CONSTANT = 8.314462618  # J/mol/K
REFERENCE_TEMPERATURE = 298.15  # K
REFERENCE_PRESSURE = 101325.0  # Pa


def polynomial(coefficients: Sequence[Value], x: Value) -> Value:
    """Sum of coefficients[i] * x**i."""
    total = coefficients[-1]
    for coefficient in reversed(coefficients[:-1]):
        total = coefficient + x * total
    return total


def polynomial_integral(coefficients: Sequence[Value], x: Value) -> Value:
    """Integral of `polynomial` from 0 to x."""
    return x * polynomial([c / (i + 1) for i, c in enumerate(coefficients)], x)


def inverse_temperature(temperature: Value) -> Value:
    """298.15 K / T - 1: the variable in which activated processes are nearly straight lines."""
    return REFERENCE_TEMPERATURE / temperature - 1
