"""Gas holdup in a three-phase fluidized bed, as a fraction of the bed's volume, solids included.

All but the first correlation are quoted from Table 2 of Sivakumar et al. That table gives SI
ranges, but four of its equations reproduce the biases of Table 6 only in centimetres. Arguments are
SI.
"""

from unitops.correlations.core.catalogue import correlation
from unitops.correlations.core.functions import Value, smooth_step
from unitops.correlations.core.groups import archimedes, froude, morton, reynolds
from unitops.correlations.core.records import Range, Source

__all__ = [
    "begovich_watson_1978",
    "jean_fan_1987",
    "khang_1983",
    "parulekar_shah_1980",
    "ramesh_murugesan_2002",
    "sivakumar_2010",
    "yu_kim_1988",
]

_CENTIMETRE = 0.01  # m
_DYNE_PER_CENTIMETRE = 1e-3  # N/m


def _quoted(authors: str, year: int) -> Source:
    return Source(authors, year, mark="paper", citation="as in Table 2 of Sivakumar et al. (2010)")


def _table_6(own: str, others: str) -> str:
    return f"AARD {own} % on the data of Sivakumar et al., {others} % on seven other sets"


@correlation(
    quantity="bed_gas_holdup",
    source=Source("Sivakumar et al.", 2010, mark="paper"),
    equation=(
        "ε_g = 0.98 Fr_l^0.0438 Fr_g^0.382 Mo^0.0265 (ρ_s/ρ)^−0.529 (d_p/D)^0.0339 φ^−0.0217"
    ),
    valid={
        "superficial_gas_velocity": Range(0.00375, 0.1375),
        "superficial_liquid_velocity": Range(0.008, 0.2487),
        "particle_diameter": Range(0.001, 0.01366),
        "sphericity": Range(0.33, 1.0),
        "particle_density": Range(1245, 2960),
        "diameter": Range(0.005, 0.15),
        "liquid_density": Range(995, 1620),
        "effective_viscosity": Range(0.00085, 0.032),
        "consistency_index": Range(0.00085, 0.169),
        "flow_index": Range(0.625, 1.0),
        "surface_tension": Range(0.025, 0.072),
    },
    error=_table_6("10.5", "11.8 to 14.8"),
    system="three-phase beds, Newtonian and power-law liquids",
)
def sivakumar_2010(
    superficial_gas_velocity: Value,
    superficial_liquid_velocity: Value,
    particle_diameter: Value,
    particle_density: Value,
    sphericity: Value,
    diameter: Value,
    liquid_density: Value,
    effective_viscosity: Value,
    surface_tension: Value,
    *,
    prefactor: Value = 0.98,
    liquid_exponent: Value = 0.0438,
    gas_exponent: Value = 0.382,
    morton_exponent: Value = 0.0265,
    density_exponent: Value = -0.529,
    particle_exponent: Value = 0.0339,
    sphericity_exponent: Value = -0.0217,
) -> Value:
    """Holdup among spheres, saddles or rings (the paper's Eq. 1, with the range of its Table 5).

    The paper's modified Morton number is the usual one with μ = K (u_l/d_p)^(n − 1), which the
    effective_viscosity correlation of the same name gives. Our assumption: Table 5's range of
    viscosity applies to that value too, although the paper's thickest power-law liquids can exceed
    it.

    >>> round(sivakumar_2010(superficial_gas_velocity=0.05, superficial_liquid_velocity=0.1,
    ...     particle_diameter=4e-3, particle_density=2480, sphericity=1, diameter=0.15,
    ...     liquid_density=1000, effective_viscosity=0.85e-3, surface_tension=0.072), 6)
    0.090908
    """
    return (
        prefactor
        * froude(superficial_liquid_velocity, particle_diameter) ** (2 * liquid_exponent)
        * froude(superficial_gas_velocity, particle_diameter) ** (2 * gas_exponent)
        * morton(liquid_density, effective_viscosity, surface_tension) ** morton_exponent
        * (particle_density / liquid_density) ** density_exponent
        * (particle_diameter / diameter) ** particle_exponent
        * sphericity**sphericity_exponent
    )


@correlation(
    quantity="bed_gas_holdup",
    source=_quoted("Begovich and Watson", 1978),
    equation="ε_g = 0.048 u_g^0.72 d_p^0.168 D^−0.125, in cm and cm/s",
    valid={
        "particle_diameter": Range(0.0046, 0.0062),
        "particle_density": Range(1720, 2440),
        "superficial_gas_velocity": Range(high=0.173),
        "superficial_liquid_velocity": Range(high=0.12),
        "diameter": Range(0.0762, 0.152),
    },
    error=_table_6("19.5", "8.9 to 78.6"),
    system="three-phase beds, air and water",
    water_only=True,
)
def begovich_watson_1978(
    superficial_gas_velocity: Value,
    particle_diameter: Value,
    diameter: Value,
    *,
    prefactor: Value = 0.048,
    gas_exponent: Value = 0.72,
    particle_exponent: Value = 0.168,
    diameter_exponent: Value = -0.125,
) -> Value:
    """Holdup among coarse particles. The centimetres are inferred; in SI the prefactor is 1.61.

    >>> round(begovich_watson_1978(superficial_gas_velocity=0.05, particle_diameter=5e-3,
    ...     diameter=0.15), 3)
    0.097
    """
    return (
        prefactor
        * (superficial_gas_velocity / _CENTIMETRE) ** gas_exponent
        * (particle_diameter / _CENTIMETRE) ** particle_exponent
        * (diameter / _CENTIMETRE) ** diameter_exponent
    )


@correlation(
    quantity="bed_gas_holdup",
    source=_quoted("Parulekar and Shah", 1980),
    equation="ε_g = 0.0866 σ^−0.01 u_g^0.5 D^−0.08, in cm, cm/s and dyn/cm",
    valid={
        "particle_diameter": Range(0.00005, 0.000275),
        "particle_density": Range(1300, 1300),
        "liquid_density": Range(900, 900),
        "superficial_gas_velocity": Range(high=0.030),
        "superficial_liquid_velocity": Range(0.00075, 0.003),
        "diameter": Range(0.08, 0.16),
    },
    error=_table_6("129.4", "17.2 to 159.3"),
    system="three-phase beds, hydrogen and oil",
)
def parulekar_shah_1980(
    superficial_gas_velocity: Value,
    diameter: Value,
    surface_tension: Value,
    *,
    prefactor: Value = 0.0866,
    tension_exponent: Value = -0.01,
    gas_exponent: Value = 0.5,
    diameter_exponent: Value = -0.08,
) -> Value:
    """Holdup among fine particles in oil. The units are inferred.

    >>> round(parulekar_shah_1980(superficial_gas_velocity=0.02, diameter=0.15,
    ...     surface_tension=0.025), 3)
    0.095
    """
    return (
        prefactor
        * (surface_tension / _DYNE_PER_CENTIMETRE) ** tension_exponent
        * (superficial_gas_velocity / _CENTIMETRE) ** gas_exponent
        * (diameter / _CENTIMETRE) ** diameter_exponent
    )


@correlation(
    quantity="bed_gas_holdup",
    source=_quoted("Khang et al.", 1983),
    equation="(1 − ε_g) u_g + ε_g u_l = ε_g (22.67 ε_g + 10.44), in cm/s",
    valid={
        "particle_diameter": Range(0.0011, 0.0011),
        "particle_density": Range(1330, 1330),
        "liquid_density": Range(810, 810),
        "effective_viscosity": Range(0.0014, 0.0014),
        "superficial_gas_velocity": Range(high=0.0022),
    },
    error=_table_6("306.1", "44.6 to 799.8"),
    system="three-phase beds, air and kerosene",
)
def khang_1983(
    bed_gas_holdup: Value,
    superficial_gas_velocity: Value,
    superficial_liquid_velocity: Value,
    *,
    slip_slope: Value = 22.67,
    slip_intercept: Value = 10.44,
) -> Value:
    """Holdup from a drift flux. Implicit, and for comparison only. The units are inferred.

    The sign of the liquid's term is as printed, although a drift flux would subtract it. So above
    u_l = 0.104 m/s the holdup does not vanish with the gas, and above 0.331 m/s there is none.

    >>> round(khang_1983(superficial_gas_velocity=0.002, superficial_liquid_velocity=0.01), 4)
    0.0198
    """
    holdup = bed_gas_holdup
    flux = (1 - holdup) * superficial_gas_velocity + holdup * superficial_liquid_velocity
    imbalance = holdup * (slip_slope * holdup + slip_intercept) - flux / _CENTIMETRE
    return imbalance / (slip_slope + slip_intercept)


@correlation(
    quantity="bed_gas_holdup",
    source=_quoted("Jean and Fan", 1987),
    equation="ε_g = 0.00164 u_g^0.988 (28.28 − 0.564 u_l − 0.221e-5 u_l²), in cm/s",
    valid={
        "particle_diameter": Range(0.00033, 0.006),
        "particle_density": Range(low=2200),
        "superficial_liquid_velocity": Range(0.0412, 0.47),
        "superficial_gas_velocity": Range(high=0.1208),
    },
    error=_table_6("94.3", "9.4 to 157.8"),
    system="three-phase beds, air and water",
    water_only=True,
)
def jean_fan_1987(
    superficial_gas_velocity: Value,
    superficial_liquid_velocity: Value,
    *,
    prefactor: Value = 0.00164,
    gas_exponent: Value = 0.988,
    liquid_coefficient: Value = 0.564,
) -> Value:
    """Holdup from the two velocities; negative above u_l = 0.50 m/s. The units are inferred.

    The table's highest particle density, 22876 kg/m³, must be a misprint, so that end is open.

    >>> round(jean_fan_1987(superficial_gas_velocity=0.05, superficial_liquid_velocity=0.1), 3)
    0.182
    """
    gas, liquid = superficial_gas_velocity / _CENTIMETRE, superficial_liquid_velocity / _CENTIMETRE
    liquid_factor = 28.28 - liquid_coefficient * liquid - 0.221e-5 * liquid**2
    return prefactor * gas**gas_exponent * liquid_factor


@correlation(
    quantity="bed_gas_holdup",
    source=_quoted("Yu and Kim", 1988),
    equation="ε_g = 3.697 d_p^0.309 u_l^−0.0222 u_g^0.701",
    valid={
        "particle_diameter": Range(0.0004, 0.006),
        "particle_density": Range(2500, 2500),
        "superficial_gas_velocity": Range(0.01, 0.14),
        "superficial_liquid_velocity": Range(0.006, 0.01),
    },
    error=_table_6("25.8", "5.95 to 55.5"),
    system="three-phase beds, air and water",
    water_only=True,
)
def yu_kim_1988(
    superficial_gas_velocity: Value,
    superficial_liquid_velocity: Value,
    particle_diameter: Value,
    *,
    prefactor: Value = 3.697,
    particle_exponent: Value = 0.309,
    liquid_exponent: Value = -0.0222,
    gas_exponent: Value = 0.701,
) -> Value:
    """Holdup as a power law in SI.

    The range of liquid velocity is as printed, although it would not fluidize the larger particles.

    >>> round(yu_kim_1988(superficial_gas_velocity=0.05, superficial_liquid_velocity=0.01,
    ...     particle_diameter=1e-3), 3)
    0.059
    """
    return (
        prefactor
        * particle_diameter**particle_exponent
        * superficial_liquid_velocity**liquid_exponent
        * superficial_gas_velocity**gas_exponent
    )


@correlation(
    quantity="bed_gas_holdup",
    source=_quoted("Ramesh and Murugesan", 2002),
    equation=(
        "ε_g = 0.17 Fr_g^0.33 Ar^0.125 Mo^0.05 Re_l^−0.065 up to Re_l = 100; "
        "ε_g = 0.11 Fr_g^0.35 Ar^0.11 Mo^0.075 Re_l^0.2 above"
    ),
    valid={
        "particle_diameter": Range(0.00411, 0.0068),
        "particle_density": Range(2030, 2480),
        "superficial_gas_velocity": Range(high=0.13),
        "superficial_liquid_velocity": Range(high=0.13),
        "surface_tension": Range(0.049, 0.072),
        "effective_viscosity": Range(0.0008, 0.015),
        "liquid_density": Range(1000, 1150),
    },
    error=_table_6("26.4 % (Re_l up to 100) and 22.3", "10.66 to 47.5"),
    system="three-phase beds, air with water, monoethanolamine or glycerol solutions",
)
def ramesh_murugesan_2002(
    superficial_gas_velocity: Value,
    superficial_liquid_velocity: Value,
    particle_diameter: Value,
    density_difference: Value,
    liquid_density: Value,
    effective_viscosity: Value,
    surface_tension: Value,
    *,
    slow_prefactor: Value = 0.17,
    slow_gas_exponent: Value = 0.33,
    fast_prefactor: Value = 0.11,
    fast_gas_exponent: Value = 0.35,
) -> Value:
    """Holdup in Newtonian liquids, in two branches of the particle's Reynolds number.

    Our assumption: the branches, which do not meet at Re_l = 100, are blended. Each has half the
    weight there, and under 0.4 % of it a factor of two into the other's side.

    >>> round(ramesh_murugesan_2002(superficial_gas_velocity=0.05, superficial_liquid_velocity=0.1,
    ...     particle_diameter=5e-3, particle_density=2480, liquid_density=1000,
    ...     effective_viscosity=0.85e-3, surface_tension=0.072), 3)
    0.108
    """
    fr = froude(superficial_gas_velocity, particle_diameter)
    ar = archimedes(particle_diameter, density_difference, liquid_density, effective_viscosity)
    mo = morton(liquid_density, effective_viscosity, surface_tension)
    re = reynolds(
        superficial_liquid_velocity, particle_diameter, liquid_density, effective_viscosity
    )
    slow = slow_prefactor * fr ** (2 * slow_gas_exponent) * ar**0.125 * mo**0.05 * re**-0.065
    fast = fast_prefactor * fr ** (2 * fast_gas_exponent) * ar**0.11 * mo**0.075 * re**0.2
    return slow + (fast - slow) * smooth_step(re, 100.0)
