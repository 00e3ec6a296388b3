"""Our own fits for the gas holdup of plain columns. The scripts in validation/ reproduce them."""

from unitops.correlations.core.catalogue import correlation
from unitops.correlations.core.functions import Value, exp, log, smooth_step, sqrt
from unitops.correlations.core.records import Range, Source
from unitops.correlations.core.spargers import fineness
from unitops.correlations.holdup import drift_flux, wilkinson_1992

__all__ = ["thorat_1998", "unitops_2026", "unitops_holdup_2026"]


def _odds(
    superficial_gas_velocity: Value,
    gas_density: Value,
    liquid_density: Value,
    effective_viscosity: Value,
    surface_tension: Value,
    sparger_hole_diameter: Value,
    ionic_strength: Value,
    constants: tuple[Value, ...],
) -> Value:
    """ε/(1 − ε), by the equation of ``unitops_2026``."""
    prefactor, tension_exponent, slow_gas_effect, sparger_effect, electrolyte_effect = constants
    w = wilkinson_1992.evaluate(
        superficial_gas_velocity=superficial_gas_velocity,
        gas_density=gas_density,
        liquid_density=liquid_density,
        effective_viscosity=effective_viscosity,
        surface_tension=surface_tension,
    )
    slow = 1 / (1 + superficial_gas_velocity / 0.1)
    inviscid = 1 / (1 + effective_viscosity / 0.003)
    fine = 2 / (1 + (sparger_hole_diameter / 0.002) ** (4 / 3)) - 1
    electrolyte = ionic_strength / (ionic_strength + 150)
    effects = (
        slow * (slow_gas_effect + sparger_effect * fine * inviscid)
        + electrolyte_effect * electrolyte
    )
    # The series of w/(1 - w), truncated to stay finite where Wilkinson's holdup passes one.
    return (
        prefactor
        * w
        * (1 + w + w**2)
        * (surface_tension / 0.072) ** tension_exponent
        * exp(effects)
    )


def _fraction(odds: Value) -> Value:
    # The root of the square changes nothing, but lets interval arithmetic see the sign.
    return odds / (1 + sqrt(odds**2))


@correlation(
    quantity="gas_holdup",
    source=Source(
        "unitops", 2026, mark="fit", citation="to 44 studies compiled by Shahhoseyni et al."
    ),
    equation=(
        "ε/(1 − ε) = a (w + w² + w³) (σ/0.072)^b exp(c s + d s f t + e I/(I + 150)); "
        "w by wilkinson_1992; s = 1/(1 + u_g/0.1); t = 1/(1 + μ/0.003); "
        "f = (1 − r)/(1 + r), r = (d_hole/0.002)^(4/3)"
    ),
    valid={
        "superficial_gas_velocity": Range(0.00033, 0.61),
        "diameter": Range(0.09, 1.0),
        "sparger_hole_diameter": Range(0.4e-3, 50e-3),
        "gas_density": Range(0.082, 77),
        "liquid_density": Range(684, 1462),
        "effective_viscosity": Range(0.29e-3, 64e-3),
        "surface_tension": Range(0.0187, 0.075),
        "ionic_strength": Range(high=2400),
    },
    error="measured with whole studies left out: see the validation page",
    system="plain columns without liquid flow: water, electrolytes and organic liquids",
)
def unitops_2026(
    superficial_gas_velocity: Value,
    gas_density: Value,
    liquid_density: Value,
    effective_viscosity: Value,
    surface_tension: Value,
    sparger_hole_diameter: Value = 0.002,
    ionic_strength: Value = 0.0,
    *,
    prefactor: Value = 1.006,
    tension_exponent: Value = -0.17,
    slow_gas_effect: Value = -0.182,
    sparger_effect: Value = 0.671,
    electrolyte_effect: Value = 0.469,
) -> Value:
    """Wilkinson's correlation, with its effect of pressure, corrected for sparger and salt.

    Fine holes raise the holdup and coarse ones lower it, but only while the gas is slow and the
    viscosity low: otherwise bubbles soon reach their equilibrium size. Salt hinders coalescence.

    >>> round(unitops_2026(superficial_gas_velocity=0.1, gas_density=1.2, liquid_density=998.2,
    ...     effective_viscosity=1.005e-3, surface_tension=0.0728), 2)
    0.17
    """
    odds = _odds(
        *(superficial_gas_velocity, gas_density, liquid_density, effective_viscosity),
        *(surface_tension, sparger_hole_diameter, ionic_strength),
        (prefactor, tension_exponent, slow_gas_effect, sparger_effect, electrolyte_effect),
    )
    return _fraction(odds)


_BASE = unitops_2026.constants


@correlation(
    quantity="gas_holdup",
    source=unitops_2026.source,
    equation=(
        "ε/(1 − ε) is that of unitops_2026 times exp(k F h t q); F = 1/(1 + (d_hole/0.65 mm)⁸); "
        "h = 3.08 x³/(1 + x²)², x = u_g/0.04; t = 1/(1 + (μ/0.003)²); q = 1/(1 + (0.05/σ)⁴)"
    ),
    # Porous plates lie below the 44 studies' holes, and are checked mainly by their kLa.
    valid=unitops_2026.valid | {"sparger_hole_diameter": Range(0.04e-3, 50e-3)},
    error=unitops_2026.error,
    system=unitops_2026.system,
)
def unitops_holdup_2026(
    superficial_gas_velocity: Value,
    gas_density: Value,
    liquid_density: Value,
    effective_viscosity: Value,
    surface_tension: Value,
    sparger_hole_diameter: Value = 0.002,
    ionic_strength: Value = 0.0,
    *,
    prefactor: Value = _BASE["prefactor"],
    tension_exponent: Value = _BASE["tension_exponent"],
    slow_gas_effect: Value = _BASE["slow_gas_effect"],
    sparger_effect: Value = _BASE["sparger_effect"],
    electrolyte_effect: Value = _BASE["electrolyte_effect"],
    fine_effect: Value = 0.776,
) -> Value:
    """unitops_2026, with the extra holdup of homogeneous flow over a fine sparger in water.

    Uniform bubbles hinder each other's rise, until the flow turns heterogeneous and the gain fades.

    >>> round(unitops_holdup_2026(superficial_gas_velocity=0.05, sparger_hole_diameter=0.5e-3,
    ...     gas_density=1.2, liquid_density=998.2, effective_viscosity=1e-3,
    ...     surface_tension=0.0728), 2)
    0.2
    """
    odds = _odds(
        *(superficial_gas_velocity, gas_density, liquid_density, effective_viscosity),
        *(surface_tension, sparger_hole_diameter, ionic_strength),
        (prefactor, tension_exponent, slow_gas_effect, sparger_effect, electrolyte_effect),
    )
    crowding = superficial_gas_velocity / 0.04
    hump = 3.08 * crowding**3 / (1 + crowding**2) ** 2
    aqueous = 1 / (1 + (effective_viscosity / 0.003) ** 2) / (1 + (0.05 / surface_tension) ** 4)
    gain = exp(fine_effect * fineness(sparger_hole_diameter) * hump * aqueous)
    return _fraction(odds * gain)


@correlation(
    quantity="gas_holdup",
    source=Source("Thorat et al.", 1998, mark="fit", citation="our fit to its measurements"),
    equation=(
        "u_g/ε = C0 u_g + C1; C1 = C1∞ exp(a S + (b S − c F) exp(−((H/D)² − 1)/λ)); "
        "F = 1/(1 + (d_hole/2.3 mm)⁴), S = 1/(1 + (9.5 mm/d_hole)⁸)"
    ),
    valid={
        "superficial_gas_velocity": Range(0.03, 0.3),
        "diameter": Range(0.385, 0.385),
        "height_to_diameter": Range(1, 8),
        "sparger_hole_diameter": Range(0.8e-3, 50e-3),
        "gas_density": Range(high=1.5),
        "surface_tension": Range(low=0.065),
    },
    error="measured with a hole size left out: see the validation page",
    system="air and water; electrolyte and CMC rest on the paper's statements alone",
    whole_column=True,
)
def thorat_1998(
    superficial_gas_velocity: Value,
    diameter: Value,
    dispersion_height: Value,
    sparger_hole_diameter: Value,
    effective_viscosity: Value = 1e-3,
    flow_index: Value = 1.0,
    ionic_strength: Value = 0.0,
    *,
    distribution: Value = 2.682,
    slip: Value = 0.258,
    orifice_lasting: Value = 0.193,
    orifice_entry: Value = 0.808,
    fine_entry: Value = 0.828,
    entry_length: Value = 7.714,
) -> Value:
    """A drift flux whose bubbles start at the sparger's size and reach equilibrium with height.

    Holes above about 10 mm count as a single orifice, as the paper's were. The limits on gas
    density and surface tension are our reading of "air and water".

    Not fitted, but set from the paper's statements: salt from about 0.1 mol/L raises the level by
    17.5 %, and it is reached at H/D 8 in place of 5, from less far. A liquid that is shear-thinning
    or more viscous than about 3 mPa s acts as its CMC did: 22.5 % lower, and level at H/D 3.

    >>> round(thorat_1998(superficial_gas_velocity=0.295, diameter=0.385, dispersion_height=1.925,
    ...     sparger_hole_diameter=0.001), 2)  # 0.283 in the paper's Table 3
    0.28
    """
    electrolyte = smooth_step(ionic_strength, 100.0, sharpness=6)
    like_water = (1 - smooth_step(effective_viscosity, 3e-3)) * (
        1 - smooth_step(1 - flow_index, 0.15, sharpness=6)
    )
    viscous = 1 - like_water
    level = exp(electrolyte * log(1.175) + viscous * log(0.775))
    # A factor and not a divisor, which interval arithmetic could not show to be non-zero.
    decay_rate = exp(-electrolyte * log((8**2 - 1) / 24) - viscous * log((3**2 - 1) / 24))
    entry = exp(decay_rate * (1 - (dispersion_height / diameter) ** 2) / entry_length)
    fine = 1 - smooth_step(sparger_hole_diameter, 2.3e-3, sharpness=4)
    orifice = smooth_step(sparger_hole_diameter, 9.5e-3)
    start = orifice_entry * orifice * (1 - 0.75 * electrolyte) - fine_entry * fine * (
        1 - 0.5 * electrolyte
    )
    return level * drift_flux.evaluate(
        superficial_gas_velocity=superficial_gas_velocity,
        C0=distribution,
        C1=slip * exp(orifice_lasting * orifice + start * entry),
    )
