"""Dimensionless groups, from SI values."""

from collections.abc import Callable

from unitops.correlations.core.functions import Value, sqrt

GRAVITY = 9.80665


def archimedes(length: Value, density_difference: Value, density: Value, viscosity: Value) -> Value:
    return GRAVITY * length**3 * density * density_difference / viscosity**2


def bond(length: Value, density: Value, surface_tension: Value) -> Value:
    return GRAVITY * length**2 * density / surface_tension


def capillary(velocity: Value, viscosity: Value, surface_tension: Value) -> Value:
    return velocity * viscosity / surface_tension


def downcomer_to_base_area(downcomer_area: Value, base_area: Value) -> Value:
    return downcomer_area / base_area


def froude(velocity: Value, length: Value) -> Value:
    """The form u/√(gL), which some authors square."""
    return velocity / sqrt(GRAVITY * length)


def galilei(length: Value, density: Value, viscosity: Value) -> Value:
    return GRAVITY * length**3 * density**2 / viscosity**2


def morton(liquid_density: Value, effective_viscosity: Value, surface_tension: Value) -> Value:
    return GRAVITY * effective_viscosity**4 / (liquid_density * surface_tension**3)


def reynolds(velocity: Value, length: Value, density: Value, viscosity: Value) -> Value:
    return density * velocity * length / viscosity


def schmidt(density: Value, viscosity: Value, diffusivity: Value) -> Value:
    return viscosity / (density * diffusivity)


def tube_diameter_ratio(tube_inner_diameter: Value, diameter: Value) -> Value:
    return tube_inner_diameter / diameter


#: Groups that a correlation's range may name. Each one's parameters are named as quantities.
DERIVED: dict[str, Callable[..., Value]] = {
    "morton_number": morton,
    "downcomer_to_base_area": downcomer_to_base_area,
    "tube_diameter_ratio": tube_diameter_ratio,
    "gas_liquid_density_ratio": lambda gas_density, liquid_density: gas_density / liquid_density,
    "height_to_diameter": lambda dispersion_height, diameter: dispersion_height / diameter,
}
