"""The volumetric mass transfer coefficient in 1/s, per volume of dispersion.

A correlation that takes no diffusivity is for oxygen in water.
"""

from unitops.correlations.core.catalogue import correlation
from unitops.correlations.core.functions import Value, smooth_min
from unitops.correlations.core.groups import (
    GRAVITY,
    bond,
    capillary,
    froude,
    galilei,
    morton,
    schmidt,
)
from unitops.correlations.core.records import Range, Source

__all__ = [
    "akita_yoshida_1973",
    "deckwer_1974_nozzle",
    "deckwer_1974_sintered",
    "heijnen_van_t_riet_1984",
    "hikita_1981",
    "nakanoh_yoshida_1980",
    "schumpe_deckwer_1987",
    "vandu_krishna_2004",
]


@correlation(
    quantity="kla",
    source=Source("Akita and Yoshida", 1973, mark="secondary"),
    equation="kLa D²/D_L = 0.6 Sc^0.5 Bo^0.62 Ga^0.31 ε^1.1, with D at most 0.6 m",
    valid={
        "diameter": Range(low=0.15),
        "superficial_gas_velocity": Range(0.004, 0.33),
        "effective_viscosity": Range(0.58e-3, 21e-3),
    },
)
def akita_yoshida_1973(
    gas_holdup: Value,
    diameter: Value,
    liquid_density: Value,
    effective_viscosity: Value,
    surface_tension: Value,
    diffusivity: Value,
    *,
    prefactor: Value = 0.6,
    schmidt_exponent: Value = 0.5,
    bond_exponent: Value = 0.62,
    galilei_exponent: Value = 0.31,
    holdup_exponent: Value = 1.1,
) -> Value:
    """kLa from the holdup. A column wider than 0.6 m is evaluated at 0.6 m.

    Our assumption: the corner at 0.6 m is rounded.

    >>> round(akita_yoshida_1973(gas_holdup=0.107245, diameter=0.15, liquid_density=998.2,
    ...     effective_viscosity=1.005e-3, surface_tension=0.0728, diffusivity=2.1e-9), 4)
    0.0275
    """
    capped = smooth_min(diameter, 0.6)
    return (
        prefactor
        * (diffusivity / capped**2)
        * schmidt(liquid_density, effective_viscosity, diffusivity) ** schmidt_exponent
        * bond(capped, liquid_density, surface_tension) ** bond_exponent
        * galilei(capped, liquid_density, effective_viscosity) ** galilei_exponent
        * gas_holdup**holdup_exponent
    )


@correlation(
    quantity="kla",
    source=Source("Hikita et al.", 1981, mark="secondary"),
    equation="kLa u_g/g = 14.9 Ca^1.76 Mo^−0.248 (μ_g/μ)^0.243 Sc^−0.604",
    valid={"superficial_gas_velocity": Range(0.042, 0.38)},
)
def hikita_1981(
    superficial_gas_velocity: Value,
    gas_viscosity: Value,
    liquid_density: Value,
    effective_viscosity: Value,
    surface_tension: Value,
    diffusivity: Value,
    *,
    prefactor: Value = 14.9,
    capillary_exponent: Value = 1.76,
    morton_exponent: Value = -0.248,
    viscosity_exponent: Value = 0.243,
    schmidt_exponent: Value = -0.604,
) -> Value:
    """kLa with the effect of the gas's viscosity.

    >>> round(hikita_1981(superficial_gas_velocity=0.05, gas_viscosity=1.8e-5, diffusivity=2.1e-9,
    ...     liquid_density=998.2, effective_viscosity=1.005e-3, surface_tension=0.0728), 3)
    0.03
    """
    ca = capillary(superficial_gas_velocity, effective_viscosity, surface_tension)
    return (
        prefactor
        # One Ca cancels the u_g of the left side, so that zero gas flow is not 0/0.
        * (GRAVITY * effective_viscosity / surface_tension)
        * ca ** (capillary_exponent - 1)
        * morton(liquid_density, effective_viscosity, surface_tension) ** morton_exponent
        * (gas_viscosity / effective_viscosity) ** viscosity_exponent
        * schmidt(liquid_density, effective_viscosity, diffusivity) ** schmidt_exponent
    )


@correlation(
    quantity="kla",
    source=Source("Deckwer et al.", 1974, mark="secondary"),
    equation="kLa = 0.467 u_g^0.82",
    valid={"superficial_gas_velocity": Range(0.003, 0.08)},
    system="oxygen in tap water, nozzle sparger",
    water_only=True,
)
def deckwer_1974_nozzle(
    superficial_gas_velocity: Value, *, prefactor: Value = 0.467, velocity_exponent: Value = 0.82
) -> Value:
    """Oxygen kLa in tap water above nozzles.

    >>> round(deckwer_1974_nozzle(superficial_gas_velocity=0.05), 3)
    0.04
    """
    return prefactor * superficial_gas_velocity**velocity_exponent


@correlation(
    quantity="kla",
    source=Source("Deckwer et al.", 1974, mark="secondary"),
    equation="kLa = 1.174 u_g^0.82",
    valid={"superficial_gas_velocity": Range(0.003, 0.08)},
    system="oxygen in tap water, sintered plate",
    water_only=True,
)
def deckwer_1974_sintered(
    superficial_gas_velocity: Value, *, prefactor: Value = 1.174, velocity_exponent: Value = 0.82
) -> Value:
    """Oxygen kLa in tap water above a sintered plate.

    >>> round(deckwer_1974_sintered(superficial_gas_velocity=0.05), 3)
    0.101
    """
    return prefactor * superficial_gas_velocity**velocity_exponent


@correlation(
    quantity="kla",
    source=Source("Heijnen and van 't Riet", 1984, mark="secondary"),
    equation="kLa = 0.32 u_g^0.7 × 1.024^(T − 293.15 K)",
    system="oxygen in water, coarse bubbles",
    water_only=True,
)
def heijnen_van_t_riet_1984(
    superficial_gas_velocity: Value,
    temperature: Value,
    *,
    prefactor: Value = 0.32,
    velocity_exponent: Value = 0.7,
    temperature_base: Value = 1.024,
) -> Value:
    """Oxygen kLa in water with coarse bubbles.

    >>> round(heijnen_van_t_riet_1984(superficial_gas_velocity=0.05, temperature=293.15), 4)
    0.0393
    """
    warming = temperature - 293.15
    return prefactor * superficial_gas_velocity**velocity_exponent * temperature_base**warming


@correlation(
    quantity="kla",
    source=Source("Nakanoh and Yoshida", 1980, mark="secondary"),
    equation="kLa D²/D_L = 0.09 Sc^0.5 Bo^0.75 Ga^0.39 Fr",
    valid={
        "superficial_gas_velocity": Range(high=0.1),
        "effective_viscosity": Range(5e-3, 60e-3),
    },
    system="viscous liquids",
)
def nakanoh_yoshida_1980(
    superficial_gas_velocity: Value,
    diameter: Value,
    liquid_density: Value,
    effective_viscosity: Value,
    surface_tension: Value,
    diffusivity: Value,
    *,
    prefactor: Value = 0.09,
    schmidt_exponent: Value = 0.5,
    bond_exponent: Value = 0.75,
    galilei_exponent: Value = 0.39,
    froude_exponent: Value = 1.0,
) -> Value:
    """kLa in moderately viscous liquids.

    >>> round(nakanoh_yoshida_1980(superficial_gas_velocity=0.05, diameter=0.3, diffusivity=2e-9,
    ...     liquid_density=1000, effective_viscosity=0.05, surface_tension=0.07), 4)
    0.0148
    """
    return (
        prefactor
        * (diffusivity / diameter**2)
        * schmidt(liquid_density, effective_viscosity, diffusivity) ** schmidt_exponent
        * bond(diameter, liquid_density, surface_tension) ** bond_exponent
        * galilei(diameter, liquid_density, effective_viscosity) ** galilei_exponent
        * froude(superficial_gas_velocity, diameter) ** froude_exponent
    )


@correlation(
    quantity="kla",
    source=Source("Schumpe and Deckwer", 1987, mark="unconfirmed"),
    equation="kLa D²/D_L = 0.021 Sc^0.5 Bo^0.21 Ga^0.60 Fr^0.49",
    system="viscous liquids only",
)
def schumpe_deckwer_1987(
    superficial_gas_velocity: Value,
    diameter: Value,
    liquid_density: Value,
    effective_viscosity: Value,
    surface_tension: Value,
    diffusivity: Value,
    *,
    prefactor: Value = 0.021,
    schmidt_exponent: Value = 0.5,
    bond_exponent: Value = 0.21,
    galilei_exponent: Value = 0.60,
    froude_exponent: Value = 0.49,
) -> Value:
    """kLa in viscous liquids.

    >>> round(schumpe_deckwer_1987(superficial_gas_velocity=0.05, diameter=0.3, diffusivity=2e-9,
    ...     liquid_density=1000, effective_viscosity=0.05, surface_tension=0.07), 4)
    0.0062
    """
    # The same product of groups, with other constants.
    return nakanoh_yoshida_1980.evaluate(
        superficial_gas_velocity=superficial_gas_velocity,
        diameter=diameter,
        liquid_density=liquid_density,
        effective_viscosity=effective_viscosity,
        surface_tension=surface_tension,
        diffusivity=diffusivity,
        prefactor=prefactor,
        schmidt_exponent=schmidt_exponent,
        bond_exponent=bond_exponent,
        galilei_exponent=galilei_exponent,
        froude_exponent=froude_exponent,
    )


@correlation(
    quantity="kla",
    source=Source(
        "Vandu and Krishna", 2004, mark="secondary", citation="Chem. Eng. Process. 43, 987"
    ),
    equation="kLa/ε = 3.2045 Sc^(−1/3), in 1/s",
    valid={"superficial_gas_velocity": Range(0.08, 0.4), "diameter": Range(0.1, 0.63)},
    system="churn-turbulent flow of air at 1 atm in water and oils, without solids",
)
def vandu_krishna_2004(
    gas_holdup: Value,
    liquid_density: Value,
    effective_viscosity: Value,
    diffusivity: Value,
    *,
    prefactor: Value = 3.2045,
    schmidt_exponent: Value = -1 / 3,
) -> Value:
    """kLa in proportion to the holdup. The constants are read from the line in their figure.

    >>> round(vandu_krishna_2004(gas_holdup=0.2, liquid_density=998.2,
    ...     effective_viscosity=1.005e-3, diffusivity=2.1e-9) / 0.2, 3)
    0.409
    """
    sc = schmidt(liquid_density, effective_viscosity, diffusivity)
    return prefactor * sc**schmidt_exponent * gas_holdup
