"""Settling, fluidization and expansion of a bed of particles that are denser than the liquid.

``density_difference`` is ρ_s − ρ. As one variable it can be bounded above zero, which the
difference of two cannot. Any call may give ``particle_density`` and ``liquid_density`` instead.
"""

import math

from unitops.correlations.core.catalogue import correlation
from unitops.correlations.core.functions import Value, exp, log, sqrt
from unitops.correlations.core.groups import archimedes, reynolds
from unitops.correlations.core.records import Range, Source

__all__ = [
    "begovich_watson_1978",
    "haider_levenspiel_1989",
    "khan_richardson_1989",
    "richardson_zaki_1954",
    "richardson_zaki_1954_washout",
    "wen_yu_1966",
    "zhang_1995",
]

_RICHARDSON_ZAKI = Source("Richardson and Zaki", 1954, mark="secondary")
_WALL_ROUNDING = 0.02
_SPHERE_POROSITY = 0.415


def packed_porosity(sphericity: Value, sphere_porosity: Value = _SPHERE_POROSITY) -> Value:
    return sphere_porosity / sphericity ** (1 / 3)


def _viscous_velocity(particle_diameter: Value, density: Value, viscosity: Value) -> Value:
    """The velocity at which the particle's Reynolds number is 1."""
    return viscosity / (density * particle_diameter)


def _wall_hindrance(particle_diameter: Value, diameter: Value, coefficient: Value) -> Value:
    """ln(u_t/u_i)."""
    return math.log(10) * coefficient * particle_diameter / diameter


@correlation(
    quantity="terminal_velocity",
    source=Source("Haider and Levenspiel", 1989, mark="secondary"),
    equation=("u_t = [g μ (ρ_s − ρ)/ρ²]^(1/3)/(18/d*² + (2.3348 − 1.7439 φ)/√d*); d* = Ar^(1/3)"),
    valid={"sphericity": Range(0.5, 1.0)},
    system="one particle in a still fluid",
)
def haider_levenspiel_1989(
    particle_diameter: Value,
    density_difference: Value,
    sphericity: Value,
    liquid_density: Value,
    effective_viscosity: Value,
    *,
    inertial_constant: Value = 2.3348,
    sphericity_coefficient: Value = 1.7439,
) -> Value:
    """Settling velocity of one particle, from Stokes's regime to Newton's.

    >>> round(haider_levenspiel_1989(particle_diameter=4e-3, particle_density=2480, sphericity=1,
    ...     liquid_density=1000, effective_viscosity=0.85e-3), 3)
    0.397
    """
    ar = archimedes(particle_diameter, density_difference, liquid_density, effective_viscosity)
    # The printed equation as a Reynolds number.
    re = ar / (18 + (inertial_constant - sphericity_coefficient * sphericity) * sqrt(ar))
    return re * _viscous_velocity(particle_diameter, liquid_density, effective_viscosity)


@correlation(
    quantity="expansion_exponent",
    source=Source("Khan and Richardson", 1989, mark="secondary"),
    equation="(4.8 − m)/(m − 2.4) = 0.043 Ar^0.57 (1 − 1.24 (d_p/D)^0.27)",
    system="liquid-fluidized beds without gas",
)
def khan_richardson_1989(
    particle_diameter: Value,
    diameter: Value,
    density_difference: Value,
    liquid_density: Value,
    effective_viscosity: Value,
    *,
    prefactor: Value = 0.043,
    archimedes_exponent: Value = 0.57,
    wall_coefficient: Value = 1.24,
    wall_exponent: Value = 0.27,
) -> Value:
    """Richardson and Zaki's exponent m: 4.8 for fine particles, falling to 2.4 for coarse ones.

    The wall factor, 1 − 1.24 (d_p/D)^0.27, turns negative above d_p/D = 0.45, where m would
    pass through infinity. Our assumption: the factor levels off smoothly at zero, so m stays
    between 2.4 and 4.8. Below d_p/D = 0.2 this moves m by under 0.001 %.

    >>> round(khan_richardson_1989(particle_diameter=1e-3, diameter=0.15, particle_density=2480,
    ...     liquid_density=1000, effective_viscosity=0.85e-3), 2)
    2.66
    """
    ar = archimedes(particle_diameter, density_difference, liquid_density, effective_viscosity)
    wall = 1 - wall_coefficient * (particle_diameter / diameter) ** wall_exponent
    # Softplus. Unlike a smooth maximum, it stays positive by interval arithmetic, which needs the
    # last term because it knows nothing of zero times an unbounded Ar.
    floored = _WALL_ROUNDING * log(1 + exp(wall / _WALL_ROUNDING)) + 1e-15
    return 2.4 + (4.8 - 2.4) / (1 + prefactor * ar**archimedes_exponent * floored)


@correlation(
    quantity="bed_washout_velocity",
    name="richardson_zaki_1954",
    source=_RICHARDSON_ZAKI,
    equation="u_i = u_t 10^(−d_p/D)",
    system="liquid-fluidized beds without gas",
)
def richardson_zaki_1954_washout(
    terminal_velocity: Value,
    particle_diameter: Value,
    diameter: Value,
    *,
    wall_coefficient: Value = 1.0,
) -> Value:
    """The liquid velocity at which a bed without gas expands without end.

    With gas, ``richardson_zaki_1954`` reaches a porosity of 1 sooner, at u_i (1 − ε_g).

    >>> round(richardson_zaki_1954_washout(terminal_velocity=0.4, particle_diameter=4e-3,
    ...     diameter=0.15), 3)
    0.376
    """
    return terminal_velocity * exp(-_wall_hindrance(particle_diameter, diameter, wall_coefficient))


@correlation(
    quantity="bed_porosity",
    source=_RICHARDSON_ZAKI,
    equation=(
        "ε_l/(1 − ε_g) = [u_l/(u_i (1 − ε_g))]^(1/m); u_i = u_t 10^(−d_p/D); "
        "m by khan_richardson_1989"
    ),
    system="liquid-fluidized beds; the extension to three-phase beds is our assumption",
)
def richardson_zaki_1954(
    superficial_liquid_velocity: Value,
    terminal_velocity: Value,
    particle_diameter: Value,
    diameter: Value,
    density_difference: Value,
    liquid_density: Value,
    effective_viscosity: Value,
    bed_gas_holdup: Value = 0.0,
    *,
    wall_coefficient: Value = 1.0,
    exponent_factor: Value = 1.0,
) -> Value:
    """Porosity, ε_g + ε_l, of a fluidized bed. Without gas, u_l = u_i ε^m.

    It holds from minimum fluidization to washout; a result of 1 or more means washout.
    Our assumption: with gas, the liquid acts in the gas-free space. This cannot show the
    contraction of fine beds when gas is first let in.

    >>> round(richardson_zaki_1954(superficial_liquid_velocity=0.1, terminal_velocity=0.397,
    ...     particle_diameter=4e-3, diameter=0.15, particle_density=2480, liquid_density=1000,
    ...     effective_viscosity=0.85e-3, bed_gas_holdup=0.091), 3)
    0.641
    """
    m = exponent_factor * khan_richardson_1989.evaluate(
        particle_diameter=particle_diameter,
        diameter=diameter,
        density_difference=density_difference,
        liquid_density=liquid_density,
        effective_viscosity=effective_viscosity,
    )
    # Neither u_i nor 1 − ε_g is divided by, since their intervals can reach zero.
    wall = exp(_wall_hindrance(particle_diameter, diameter, wall_coefficient) / m)
    without_gas = (superficial_liquid_velocity / terminal_velocity) ** (1 / m) * wall
    return bed_gas_holdup + (1 - bed_gas_holdup) ** (1 - 1 / m) * without_gas


@correlation(
    quantity="bed_porosity",
    source=Source("Begovich and Watson", 1978, mark="unconfirmed"),
    equation="ε_g + ε_l = 3.93 u_l^0.271 u_g^0.041 (ρ_s − ρ)^−0.316 d_p^−0.268 μ^0.055 D^−0.033",
    system="three-phase beds",
)
def begovich_watson_1978(
    superficial_gas_velocity: Value,
    superficial_liquid_velocity: Value,
    particle_diameter: Value,
    diameter: Value,
    density_difference: Value,
    effective_viscosity: Value,
    *,
    prefactor: Value = 3.93,
    liquid_exponent: Value = 0.271,
    gas_exponent: Value = 0.041,
    density_exponent: Value = -0.316,
    particle_exponent: Value = -0.268,
    viscosity_exponent: Value = 0.055,
    diameter_exponent: Value = -0.033,
) -> Value:
    """Porosity, ε_g + ε_l, as a power law. It falls to zero with the gas, so needs a gas flow.

    >>> round(begovich_watson_1978(superficial_gas_velocity=0.05, superficial_liquid_velocity=0.1,
    ...     particle_diameter=4e-3, diameter=0.15, density_difference=1480,
    ...     effective_viscosity=0.85e-3), 3)
    0.588
    """
    return (
        prefactor
        * superficial_liquid_velocity**liquid_exponent
        * superficial_gas_velocity**gas_exponent
        * density_difference**density_exponent
        * particle_diameter**particle_exponent
        * effective_viscosity**viscosity_exponent
        * diameter**diameter_exponent
    )


@correlation(
    quantity="minimum_fluidization_velocity",
    source=Source("Wen and Yu", 1966, mark="secondary"),
    equation="ρ u_mf d_p/μ = √(33.7² + 0.0408 Ar) − 33.7",
    system="fluidized beds without gas",
)
def wen_yu_1966(
    particle_diameter: Value,
    density_difference: Value,
    liquid_density: Value,
    effective_viscosity: Value,
    *,
    viscous_constant: Value = 33.7,
    archimedes_coefficient: Value = 0.0408,
) -> Value:
    """The least liquid velocity that fluidizes a bed without gas.

    >>> round(wen_yu_1966(particle_diameter=4e-3, particle_density=2480, liquid_density=1000,
    ...     effective_viscosity=0.85e-3), 4)
    0.042
    """
    ar = archimedes(particle_diameter, density_difference, liquid_density, effective_viscosity)
    weight = archimedes_coefficient * ar
    # The printed difference would lose the digits of a fine particle.
    re = weight / (sqrt(viscous_constant**2 + weight) + viscous_constant)
    return re * _viscous_velocity(particle_diameter, liquid_density, effective_viscosity)


@correlation(
    quantity="minimum_fluidization_velocity",
    source=Source("Zhang et al.", 1995, mark="secondary"),
    equation=(
        "ρ u_mf d_p/μ = √(C² + φ ε_mf³ (1 − a)³ Ar/1.75) − C; C = 150 (1 − ε_mf)/(3.5 φ); "
        "a = 0.16 u_g/(ε_mf (u_g + u_mf)); ε_mf = 0.415/φ^(1/3)"
    ),
    system="three-phase beds",
)
def zhang_1995(
    minimum_fluidization_velocity: Value,
    superficial_gas_velocity: Value,
    particle_diameter: Value,
    density_difference: Value,
    sphericity: Value,
    liquid_density: Value,
    effective_viscosity: Value,
    *,
    sphere_porosity: Value = _SPHERE_POROSITY,
    gas_coefficient: Value = 0.16,
) -> Value:
    """The least liquid velocity that fluidizes a bed with gas. Implicit.

    It is Ergun's equation for the liquid, in the share of the pores, 1 − a, that the gas leaves.
    There is one positive root at any gas velocity.

    >>> round(zhang_1995(superficial_gas_velocity=0.05, particle_diameter=4e-3, sphericity=1,
    ...     particle_density=2480, liquid_density=1000, effective_viscosity=0.85e-3), 4)
    0.0267
    """
    u, gas = minimum_fluidization_velocity, superficial_gas_velocity
    ar = archimedes(particle_diameter, density_difference, liquid_density, effective_viscosity)
    re = reynolds(u, particle_diameter, liquid_density, effective_viscosity)
    porosity = packed_porosity(sphericity, sphere_porosity)
    c = 150 * (1 - porosity) / (3.5 * sphericity)
    a = gas_coefficient * gas / (porosity * (gas + u))
    weight = sphericity * porosity**3 * ar / 1.75
    # As a quadratic, so nothing cancels for fine particles and no root is taken of 1 − a.
    imbalance = re * (re + 2 * c) - (1 - a) ** 3 * weight
    # Scaled to m/s, with a slope of 1 at the root without gas.
    scale = _viscous_velocity(particle_diameter, liquid_density, effective_viscosity)
    return scale * imbalance / (2 * sqrt(c**2 + weight))
