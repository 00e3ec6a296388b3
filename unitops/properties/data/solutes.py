"""Solubility and diffusivity of the built-in gases in pure water, in SI.

Solubilities are our fits to IAPWS G7-04 (Fernandez-Prini et al. 2003), times water's molar
density. Diffusivities are the Arrhenius constants in Hamme and Nicholson's `gasex` library: O2 and
N2 from Ferrell and Himmelblau (1967), the others from Jahne et al. (1987).

O3, NH3, H2S and N2O follow van 't Hoff's law for the undissociated gas, with constants read in
compilations: Sander's (2015) for O3, H2S and N2O, and PHREEQC's for NH3. Diffusivities are from
Johnson and Davis (1996) for O3, Versteeg and van Swaaij (1988) for N2O, and PHREEQC for the others.
"""

from collections.abc import Container
from dataclasses import dataclass

from unitops.correlations import Value, exp
from unitops.properties.data.basis import (
    GAS_CONSTANT,
    REFERENCE_TEMPERATURE,
    inverse_temperature,
    polynomial,
)
from unitops.properties.data.gases import BUILT_IN_GASES

# The span of the CRC Handbook's table of these diffusivities.
DIFFUSIVITY_RANGE = (283.15, 308.15)


def solubility(
    temperature: Value, henry: Value, coefficient: Value, curvature: tuple[float, ...] = ()
) -> Value:
    """Van 't Hoff's law from the solubility and d ln(solubility) / d(1/T) at 298.15 K.

    `curvature` holds the higher powers of `inverse_temperature`, which give the minimum in
    solubility.
    """
    x = inverse_temperature(temperature)
    return henry * exp(x * polynomial((coefficient / REFERENCE_TEMPERATURE, *curvature), x))


@dataclass(frozen=True)
class BuiltInSolute:
    """The data of one dissolved gas."""

    molar_mass: float
    henry: float
    henry_temperature_coefficient: float
    henry_curvature: tuple[float, ...]
    henry_range: tuple[float, float]
    diffusivity_factor: float
    diffusivity_energy: float

    def henry_at(self, temperature: Value) -> Value:
        """Dissolved concentration per partial pressure at equilibrium, in mol/m3/Pa."""
        return solubility(
            temperature, self.henry, self.henry_temperature_coefficient, self.henry_curvature
        )

    def diffusivity_at(self, temperature: Value) -> Value:
        """Diffusivity at infinite dilution, in m2/s."""
        return self.diffusivity_factor * exp(-self.diffusivity_energy / GAS_CONSTANT / temperature)


# The guideline's lowest temperature for each gas; the fits end at 200 degC.
_SOLUBILITY: dict[str, tuple[float, float, tuple[float, ...], tuple[float, float]]] = {
    "O2": (1.2685e-5, 1446.3, (10.160, -6.4104), (274.15, 473.15)),
    "N2": (6.4677e-6, 1226.9, (10.378, -6.6839), (278.12, 473.15)),
    "CO2": (3.3417e-4, 2316.3, (8.8481, -5.4825), (274.19, 473.15)),
    "H2": (7.8032e-6, 554.85, (6.7160, -5.5311), (273.15, 473.15)),
    "CO": (9.7282e-6, 1312.0, (10.623, -7.0432), (278.15, 473.15)),
    "CH4": (1.4023e-5, 1505.1, (10.658, -6.7986), (275.46, 473.15)),
    "Ar": (1.3959e-5, 1416.1, (9.5484, -6.0094), (273.19, 473.15)),
    "He": (3.8834e-6, 39.407, (5.7496, -5.6086), (273.21, 473.15)),
    # The compilations give no ranges, so these are assumed.
    "O3": (1.0e-4, 2800.0, (), (273.15, 313.15)),
    "NH3": (0.615, 4265.0, (), (273.15, 333.15)),
    "H2S": (9.5e-4, 1976.0, (), (273.15, 333.15)),
    "N2O": (2.43e-4, 2683.0, (), (273.15, 313.15)),
}
_REDEFINABLE = ("O3", "NH3", "H2S", "N2O")

_DIFFUSIVITY = {
    "O2": (4.286e-6, 18700.0),
    "N2": (3.412e-6, 18500.0),
    "CO2": (5.019e-6, 19510.0),
    "H2": (3.338e-6, 16060.0),
    "CH4": (3.047e-6, 18360.0),
    "Ar": (2.227e-6, 16680.0),
    "He": (0.818e-6, 11700.0),
    "O3": (1.1e-6, 1896 * GAS_CONSTANT),
    "N2O": (5.07e-6, 2371 * GAS_CONSTANT),
}
# Known at 298.15 K alone, and assumed to have oxygen's activation energy.
for _name, _at_room in ("NH3", 2.28e-9), ("H2S", 2.1e-9):
    _energy = _DIFFUSIVITY["O2"][1]
    _DIFFUSIVITY[_name] = (_at_room * exp(_energy / GAS_CONSTANT / REFERENCE_TEMPERATURE), _energy)
# An estimate: oxygen's, scaled as Wilke and Chang do by the molar volumes at the boiling point.
_DIFFUSIVITY["CO"] = (_DIFFUSIVITY["O2"][0] * (25.6 / 30.7) ** 0.6, _DIFFUSIVITY["O2"][1])

BUILT_IN_SOLUTES = {
    name: BuiltInSolute(BUILT_IN_GASES[name].molar_mass, *fit, *_DIFFUSIVITY[name])
    for name, fit in _SOLUBILITY.items()
}


def is_built_in(name: str, given: Container[str]) -> bool:
    """Whether built-in data fill in for the fields that are not ``given``.

    O3, NH3, H2S or N2O with a molar mass is the user's own species, and takes none.
    """
    return name in BUILT_IN_SOLUTES and not (name in _REDEFINABLE and "molar_mass" in given)
