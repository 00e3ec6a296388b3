"""The factors of a rate law, extended to the negative concentrations that a solver passes through.

Concentrations are in mol/m3. Each factor is exactly zero at zero, twice differentiable and rising.
"""

import math
from collections.abc import Iterable

from unitops.correlations import Value, exp
from unitops.properties.data.basis import GAS_CONSTANT

# Powers are rounded off below this concentration, one nanomole per litre.
_TRACE = 1e-6


def _positive_part_squared(x: Value, width: Value) -> Value:
    """A smooth max(x, 0)²: ((x + √(x² + width²))/2)² + width².

    IDAES's diagnostics can prove that this form is positive.
    """
    return ((x + (x**2 + width**2) ** 0.5) / 2) ** 2 + width**2


def power(concentration: Value, order: float) -> Value:
    """concentration**order, which becomes a straight line at and below zero."""
    if order == 1:
        return concentration
    return concentration * _positive_part_squared(concentration, _TRACE) ** ((order - 1) / 2)


def monod(concentration: Value, half_saturation: Value) -> Value:
    """c / (K + c), continued below zero by its tangent so that it has no pole at -K."""
    positive = _positive_part_squared(concentration, 1e-6 * half_saturation) ** 0.5
    return concentration / (half_saturation + positive)


def inhibition(concentration: Value, constant: Value) -> Value:
    """K / (K + c), which stays at 1 below zero."""
    return constant / (constant + positive_part(concentration))


def positive_part(concentration: Value) -> Value:
    """A smooth max(concentration, 0)."""
    return _positive_part_squared(concentration, _TRACE) ** 0.5


def product(factors: Iterable[tuple[Value, Value, bool]]) -> Value:
    """The product of a rate law's factors, each as (factor, concentration, is it consumed).

    In a plain product two negative concentrations give a positive rate, and so a false steady
    state. Here each negative reactant drives the reaction backwards on its own, whatever the
    others are, so a solver that overshoots is led back. A product or catalyst counts by its
    magnitude. With n the indicator of a negative concentration, the factors f give

        Π_others f (1 − 2 n) × (Π_reactants f (1 − n) + Σ_reactants f n)
    """
    promotion: Value = 1
    reactants = []
    for factor, concentration, consumed in factors:
        negative = _negative_indicator(concentration)
        if consumed:
            reactants.append((factor, negative))
        else:
            promotion = promotion * factor * (1 - 2 * negative)
    if len(reactants) < 2:
        return promotion * math.prod(factor for factor, _ in reactants)
    forward = math.prod(factor * (1 - negative) for factor, negative in reactants)
    return promotion * (forward + sum(factor * negative for factor, negative in reactants))


def _negative_indicator(concentration: Value) -> Value:
    """A smooth step: 0 from zero up, to machine precision, and 1 well below zero."""
    depth = _positive_part_squared(-concentration / _TRACE, 1e-5) ** 2
    return 1 - 1 / (1 + depth)


def arrhenius(temperature: Value, activation_energy: Value, reference_temperature: Value) -> Value:
    """The rate constant relative to its value at the reference temperature."""
    return exp(activation_energy / GAS_CONSTANT * (1 / reference_temperature - 1 / temperature))
