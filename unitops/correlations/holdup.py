"""Gas holdup in plain bubble columns, as a fraction of the dispersion's volume."""

from unitops.correlations.core.catalogue import correlation
from unitops.correlations.core.functions import Value, exp, smooth_min, smooth_step, sqrt
from unitops.correlations.core.groups import GRAVITY, bond, capillary, froude, galilei, morton
from unitops.correlations.core.records import Range, Source
from unitops.correlations.regime import reilly_1994, reilly_1994_holdup

__all__ = [
    "akita_yoshida_1973",
    "drift_flux",
    "hikita_1980",
    "hughmark_1967",
    "krishna_ellenberger_1996",
    "schumpe_deckwer_1987",
    "wilkinson_1992",
    "yamashita_inoue_1975",
]

_ELECTROLYTE_THRESHOLD = 100.0  # mol/m³
_MIN_EXCESS_VELOCITY = 1e-4  # m/s
_TRACE = 1e-30  # m/s; in a viscous liquid the transition velocity underflows to zero


def _smooth_abs(excess_velocity: Value) -> Value:
    # A fractional power has no derivative at zero, where the excess sits below the transition.
    return sqrt(excess_velocity**2 + _MIN_EXCESS_VELOCITY**2)


@correlation(
    quantity="gas_holdup",
    source=Source("Akita and Yoshida", 1973, mark="secondary"),
    equation="ε/(1 − ε)⁴ = C Bo^(1/8) Ga^(1/12) Fr; C = 0.20, or 0.25 in electrolytes",
    valid={
        "diameter": Range(0.152, 0.6),
        "superficial_gas_velocity": Range(0.005, 0.42),
        "effective_viscosity": Range(0.58e-3, 21e-3),
        "surface_tension": Range(0.022, 0.074),
        "liquid_density": Range(790, 1590),
    },
)
def akita_yoshida_1973(
    gas_holdup: Value,
    superficial_gas_velocity: Value,
    liquid_density: Value,
    effective_viscosity: Value,
    surface_tension: Value,
    ionic_strength: Value = 0.0,
    *,
    prefactor: Value = 0.20,
    electrolyte_factor: Value = 0.25 / 0.20,
    capillary_exponent: Value = 1.0,
    morton_exponent: Value = -7 / 24,
) -> Value:
    """Holdup in pure liquids and electrolytes. Implicit.

    The diameter cancels, since Bo^(1/8) Ga^(1/12) Fr = Ca Mo^(−7/24), and is not needed.
    Our assumption: C steps smoothly to its electrolyte value around an ionic strength of
    100 mol/m³, so that tap water counts as pure.

    >>> round(akita_yoshida_1973(superficial_gas_velocity=0.05, liquid_density=998.2,
    ...     effective_viscosity=1.005e-3, surface_tension=0.0728), 6)
    0.107245
    """
    ca = capillary(superficial_gas_velocity, effective_viscosity, surface_tension)
    mo = morton(liquid_density, effective_viscosity, surface_tension)
    salt = 1 + (electrolyte_factor - 1) * smooth_step(ionic_strength, _ELECTROLYTE_THRESHOLD)
    right_side = prefactor * salt * ca**capillary_exponent * mo**morton_exponent
    return gas_holdup - (1 - gas_holdup) ** 4 * right_side


@correlation(
    quantity="gas_holdup",
    source=Source("Hikita et al.", 1980, mark="secondary"),
    equation=(
        "ε = 0.672 f Ca^0.578 Mo^−0.131 (ρ_g/ρ)^0.062 (μ_g/μ)^0.107; "
        "f = 10^(0.0414 I) up to I = 1 mol/L, then 1.1"
    ),
    valid={
        "superficial_gas_velocity": Range(0.042, 0.38),
        "morton_number": Range(2.5e-11, 1.9e-6),
        "gas_liquid_density_ratio": Range(8.4e-5, 1.9e-3),
        "diameter": Range(0.1, 0.1),
    },
)
def hikita_1980(
    superficial_gas_velocity: Value,
    gas_density: Value,
    gas_viscosity: Value,
    liquid_density: Value,
    effective_viscosity: Value,
    surface_tension: Value,
    ionic_strength: Value = 0.0,
    *,
    prefactor: Value = 0.672,
    capillary_exponent: Value = 0.578,
    morton_exponent: Value = -0.131,
    density_exponent: Value = 0.062,
    viscosity_exponent: Value = 0.107,
    electrolyte_coefficient: Value = 0.0414,
) -> Value:
    """Holdup with the effect of the gas's properties, measured at one diameter, 0.1 m.

    Our assumption: the corner in f at 1 mol/L is rounded.

    >>> round(hikita_1980(superficial_gas_velocity=0.05, gas_density=1.2, gas_viscosity=1.8e-5,
    ...     liquid_density=998.2, effective_viscosity=1.005e-3, surface_tension=0.0728), 3)
    0.104
    """
    ca = capillary(superficial_gas_velocity, effective_viscosity, surface_tension)
    mo = morton(liquid_density, effective_viscosity, surface_tension)
    return (
        prefactor
        * 10 ** (electrolyte_coefficient * smooth_min(ionic_strength / 1000, 1.0))
        * ca**capillary_exponent
        * mo**morton_exponent
        * (gas_density / liquid_density) ** density_exponent
        * (gas_viscosity / effective_viscosity) ** viscosity_exponent
    )


@correlation(
    quantity="gas_holdup",
    source=Source("Wilkinson et al.", 1992, mark="secondary"),
    equation=(
        "ε = ε_t + x/V_b with x = u_g − ε_t V_s, or u_g/V_s if x < 0; "
        "ε_t = 0.5 exp(−193 ρ_g^−0.61 μ^0.5 σ^0.11); V_s = 2.25 (σ/μ) Mo^0.273 (ρ/ρ_g)^0.03; "
        "V_b = V_s + 2.4 (σ/μ) (x μ/σ)^0.757 Mo^0.077 (ρ/ρ_g)^0.077"
    ),
    valid={
        "diameter": Range(low=0.15),
        "height_to_diameter": Range(low=5),
        "sparger_hole_diameter": Range(low=1e-3),
    },
    system="made for high pressure",
)
def wilkinson_1992(
    superficial_gas_velocity: Value,
    gas_density: Value,
    liquid_density: Value,
    effective_viscosity: Value,
    surface_tension: Value,
    *,
    transition_prefactor: Value = 0.5,
    transition_decay: Value = 193.0,
    small_bubble_prefactor: Value = 2.25,
    large_bubble_prefactor: Value = 2.4,
    excess_exponent: Value = 0.757,
) -> Value:
    """Holdup of small and large bubbles, in columns large enough for size not to matter.

    The least hole size is stated as 1 to 2 mm; the range takes 1 mm.
    Our assumption: the corner at the transition, x = 0, is rounded.

    >>> round(wilkinson_1992(superficial_gas_velocity=0.1, gas_density=1.2,
    ...     liquid_density=998.2, effective_viscosity=1.005e-3, surface_tension=0.0728), 3)
    0.184
    """
    mo = morton(liquid_density, effective_viscosity, surface_tension)
    density_ratio = liquid_density / gas_density
    velocity_scale = surface_tension / effective_viscosity
    transition_holdup = transition_prefactor * exp(
        -transition_decay * gas_density**-0.61 * effective_viscosity**0.5 * surface_tension**0.11
    )
    small_rise = small_bubble_prefactor * velocity_scale * mo**0.273 * density_ratio**0.03
    small_flow = smooth_min(superficial_gas_velocity, transition_holdup * small_rise + _TRACE)
    excess = superficial_gas_velocity - small_flow
    large_rise = small_rise + (
        large_bubble_prefactor
        * velocity_scale
        * (_smooth_abs(excess) / velocity_scale) ** excess_exponent
        * (mo * density_ratio) ** 0.077
    )
    return small_flow / small_rise + excess / large_rise


@correlation(
    quantity="gas_holdup",
    source=Source("Krishna and Ellenberger", 1996, mark="secondary"),
    equation=(
        "ε = ε_b + ε_t (1 − ε_b); ε_b = 0.268 D^−0.18 (u_g − u_t)^0.58; ε_t, u_t by reilly_1994"
    ),
    valid={
        "superficial_gas_velocity": Range(low=0.1),
        "diameter": Range(0.1, 0.63),
        "gas_density": Range(0.18, 6.7),
    },
    regime="heterogeneous",
)
def krishna_ellenberger_1996(
    superficial_gas_velocity: Value,
    diameter: Value,
    gas_density: Value,
    liquid_density: Value,
    surface_tension: Value,
    *,
    prefactor: Value = 0.268,
    diameter_exponent: Value = -0.18,
    excess_exponent: Value = 0.58,
) -> Value:
    """Holdup of large bubbles rising through a dense phase that stays at the transition holdup.

    Our assumptions: below the transition, which is outside the correlation's range, holdup is in
    proportion to gas velocity, and the corner between the two branches is rounded.

    >>> round(krishna_ellenberger_1996(superficial_gas_velocity=0.2, diameter=0.38,
    ...     gas_density=1.2, liquid_density=998.2, surface_tension=0.0728), 3)
    0.231
    """
    fluids = {
        "gas_density": gas_density,
        "liquid_density": liquid_density,
        "surface_tension": surface_tension,
    }
    transition_velocity = reilly_1994.evaluate(**fluids)
    small_flow = smooth_min(superficial_gas_velocity, transition_velocity)
    excess = superficial_gas_velocity - small_flow
    dense = reilly_1994_holdup.evaluate(**fluids) * small_flow / transition_velocity
    large = (
        prefactor
        * diameter**diameter_exponent
        * excess
        * _smooth_abs(excess) ** (excess_exponent - 1)
    )
    return large + dense * (1 - large)


@correlation(
    quantity="gas_holdup",
    source=Source("Hughmark", 1967, mark="unconfirmed"),
    equation="ε = 1/(2 + (0.35/u_g) ((ρ/1000) (σ/0.072))^(1/3))",
)
def hughmark_1967(
    superficial_gas_velocity: Value,
    liquid_density: Value,
    surface_tension: Value,
    *,
    distribution: Value = 2.0,
    slip_velocity: Value = 0.35,
    property_exponent: Value = 1 / 3,
) -> Value:
    """Holdup from a drift flux whose slip is scaled from that in water.

    >>> round(hughmark_1967(superficial_gas_velocity=0.05, liquid_density=1000,
    ...     surface_tension=0.072), 4)
    0.1111
    """
    relative_to_water = (liquid_density / 1000) * (surface_tension / 0.072)
    return drift_flux.evaluate(
        superficial_gas_velocity=superficial_gas_velocity,
        C0=distribution,
        C1=slip_velocity * relative_to_water**property_exponent,
    )


@correlation(
    quantity="gas_holdup",
    source=Source("Yamashita and Inoue", 1975, mark="unconfirmed"),
    equation="ε = u_g/(2.2 u_g + 0.3 √(g D))",
    system="air and water",
    water_only=True,
)
def yamashita_inoue_1975(
    superficial_gas_velocity: Value,
    diameter: Value,
    *,
    distribution: Value = 2.2,
    slip_coefficient: Value = 0.3,
) -> Value:
    """Holdup from a drift flux whose slip grows with the column's diameter.

    >>> round(yamashita_inoue_1975(superficial_gas_velocity=0.05, diameter=0.16), 3)
    0.103
    """
    return drift_flux.evaluate(
        superficial_gas_velocity=superficial_gas_velocity,
        C0=distribution,
        C1=slip_coefficient * sqrt(GRAVITY * diameter),
    )


@correlation(
    quantity="gas_holdup",
    source=Source("Schumpe and Deckwer", 1987, mark="unconfirmed"),
    equation="ε = 0.20 Bo^−0.13 Ga^0.11 Fr^0.54",
    valid={"effective_viscosity": Range(low=4e-3)},
    system="viscous liquids only",
)
def schumpe_deckwer_1987(
    superficial_gas_velocity: Value,
    diameter: Value,
    liquid_density: Value,
    effective_viscosity: Value,
    surface_tension: Value,
    *,
    prefactor: Value = 0.20,
    bond_exponent: Value = -0.13,
    galilei_exponent: Value = 0.11,
    froude_exponent: Value = 0.54,
) -> Value:
    """Holdup in viscous liquids. The lower limit of viscosity is approximate.

    >>> round(schumpe_deckwer_1987(superficial_gas_velocity=0.05, diameter=0.3,
    ...     liquid_density=1000, effective_viscosity=0.05, surface_tension=0.07), 3)
    0.066
    """
    return (
        prefactor
        * bond(diameter, liquid_density, surface_tension) ** bond_exponent
        * galilei(diameter, liquid_density, effective_viscosity) ** galilei_exponent
        * froude(superficial_gas_velocity, diameter) ** froude_exponent
    )


@correlation(
    quantity="gas_holdup",
    source=Source("Thorat et al.", 1998, mark="paper", citation="after Zuber and Findlay (1965)"),
    equation="u_g/ε = C0 u_g + C1",
    system="whichever the constants were measured in",
)
def drift_flux(superficial_gas_velocity: Value, C0: Value, C1: Value) -> Value:
    """Holdup from your own two constants.

    Table 3 of Thorat et al. has C0 from 2.1 to 2.9 and C1 from 0.19 to 0.36 m/s.

    >>> round(drift_flux(superficial_gas_velocity=0.295, C0=2.55, C1=0.24), 3)
    0.297
    """
    return superficial_gas_velocity / (C0 * superficial_gas_velocity + C1)
