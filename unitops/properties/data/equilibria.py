"""The constants of dissociation, of ion pairs and of solubility in water, and their heats.

Carbonate's constants are Plummer and Busenberg's (1982), water's Harned and Owen's, and the rest
those of PHREEQC's `phreeqc.dat`. Each is log K = A + B T + C/T + D log T + E/T^2.
"""

import math
from functools import cache
from itertools import zip_longest
from typing import NamedTuple

from unitops.correlations import Value, log
from unitops.properties.data.basis import GAS_CONSTANT, REFERENCE_TEMPERATURE
from unitops.properties.data.ions import FORMS

LN10 = math.log(10)
_KCAL = 4184.0

Coefficients = tuple[float, ...]


def _van_t_hoff(log_k: float, enthalpy: float) -> Coefficients:
    slope = enthalpy / GAS_CONSTANT / LN10
    return (log_k + slope / REFERENCE_TEMPERATURE, 0, -slope)


# For the loss of the proton that leaves each form.
_DISSOCIATION = {
    "OH-": (6.0875, -0.01706, -4470.99),
    "HCO3-": (-356.3094, -0.06091964, 21834.37, 126.8339, -1684915),
    "CO3-2": (-107.8871, -0.03252849, 5151.79, 38.92561, -563713.9),
    "NH3": (0.6322, -0.001225, -2835.76),
    "HS-": (11.17, -0.02386, -3279.0),
    "SO4-2": (56.889, -0.006473, -2307.9, -19.8858),
    "H2PO4-": _van_t_hoff(-2.168, -8812.0),
    "HPO4-2": _van_t_hoff(-7.207, 0.99 * _KCAL),
    "PO4-3": _van_t_hoff(-12.346, 3.53 * _KCAL),
}
# For the association of each form with sodium.
SODIUM_PAIRS = {
    "CO3-2": _van_t_hoff(1.27, 8.91 * _KCAL),
    "HCO3-": _van_t_hoff(-0.25, -_KCAL),
    "SO4-2": _van_t_hoff(0.7, 1.12 * _KCAL),
    "HPO4-2": (0.29,),
}


class Pair(NamedTuple):
    """The total of a metal, its anion, and the constant of their association.

    ``size`` is a charged pair's in angstrom, without which its activity is Davies's.
    """

    metal: str
    anion: str
    constant: Coefficients
    size: float | None = None


def _from_anion(metal: str, anion: str, listed: Coefficients, size: float | None = None) -> Pair:
    """The database forms these from water or from CO3-2 and H+, and not from OH- or HCO3-."""
    sign, step = (-1, _DISSOCIATION["OH-"]) if anion == "OH-" else (1, _DISSOCIATION["CO3-2"])
    constant = tuple(a + sign * b for a, b in zip_longest(listed, step, fillvalue=0.0))
    return Pair(metal, anion, constant, size)


PAIRS = {
    "CaOH+": _from_anion("Ca", "OH-", (-12.78,)),
    "CaCO3": Pair("Ca", "CO3-2", (-1228.732, -0.299440, 35512.75, 485.818)),
    "CaHCO3+": _from_anion(
        "Ca", "HCO3-", (1317.0071, 0.34546894, -39916.84, -517.70761, 563713.9), 6.0
    ),
    "CaSO4": Pair("Ca", "SO4-2", _van_t_hoff(2.25, 1.325 * _KCAL)),
    "CaHSO4+": Pair("Ca", "HSO4-", (1.08,)),
    "CaPO4-": Pair("Ca", "PO4-3", _van_t_hoff(6.459, 3.1 * _KCAL), 5.4),
    "CaHPO4": Pair("Ca", "HPO4-2", _van_t_hoff(2.739, 3.3 * _KCAL)),
    "CaH2PO4+": Pair("Ca", "H2PO4-", _van_t_hoff(1.408, 3.4 * _KCAL), 5.4),
    "MgOH+": _from_anion("Mg", "OH-", _van_t_hoff(-11.44, 15.952 * _KCAL), 6.5),
    "MgCO3": Pair("Mg", "CO3-2", (0.9910, 0.00667)),
    "MgHCO3+": _from_anion(
        "Mg", "HCO3-", (48.6721, 0.03252849, -2614.335, -18.00263, 563713.9), 4.0
    ),
    "MgSO4": Pair("Mg", "SO4-2", _van_t_hoff(2.37, 4.55 * _KCAL)),
    "MgPO4-": Pair("Mg", "PO4-3", _van_t_hoff(6.589, 3.1 * _KCAL), 5.4),
    "MgHPO4": Pair("Mg", "HPO4-2", _van_t_hoff(2.87, 3.3 * _KCAL)),
    "MgH2PO4+": Pair("Mg", "H2PO4-", _van_t_hoff(1.513, 3.4 * _KCAL), 5.4),
}
PAIRING_METALS = ("Ca", "Mg")

# The ions of a solid, and its solubility product. The hydroxides' are from PHREEQC's `pitzer.dat`.
SOLIDS: dict[str, tuple[dict[str, int], Coefficients]] = {
    "calcite": ({"Ca+2": 1, "CO3-2": 1}, (-171.9065, -0.077993, 2839.319, 71.595)),
    "gypsum": ({"Ca+2": 1, "SO4-2": 1}, (68.2401, 0.0, -3221.51, -25.0627)),
    "hydroxyapatite": ({"Ca+2": 5, "HPO4-2": 3, "H+": -4}, _van_t_hoff(-3.421, -36.155 * _KCAL)),
    "calcium hydroxide": ({"Ca+2": 1, "OH-": 2}, (-5.19,)),
    "magnesium hydroxide": ({"Mg+2": 1, "OH-": 2}, _van_t_hoff(-10.88, 4.85 * _KCAL)),
}


def log_k(coefficients: Coefficients, kelvin: Value) -> Value:
    a, b, c, d, e = (*coefficients, 0, 0, 0, 0)[:5]
    total = a + b * kelvin + (c + e / kelvin) / kelvin if e else a + b * kelvin + c / kelvin
    return total + d / LN10 * log(kelvin) if d else total


def pk(form: str, kelvin: Value) -> Value:
    """The pK of the dissociation that gives ``form``, at infinite dilution.

    >>> [round(pk(form, 298.15), 3) for form in ("OH-", "HCO3-", "CO3-2", "NH3", "HS-")]
    [13.995, 6.352, 10.329, 9.244, 6.942]
    """
    return -log_k(_DISSOCIATION[form], kelvin)


@cache
def heat_of(constant: Coefficients) -> float:
    """The enthalpy of a reaction in J/mol at 298.15 K, by van 't Hoff's law."""
    kelvin = REFERENCE_TEMPERATURE
    slope = (log_k(constant, kelvin + 0.01) - log_k(constant, kelvin - 0.01)) / 0.02
    return float(GAS_CONSTANT * LN10 * kelvin**2 * slope)


@cache
def enthalpy_of(form: str) -> float:
    """In J/mol at 298.15 K, counted from water, H+, the dissolved gases, SO4-2 and H3PO4."""
    if form in ("NH4+", "HSO4-"):
        return -heat_of(_DISSOCIATION["NH3" if form == "NH4+" else "SO4-2"])
    if form in ("NH3", "SO4-2") or form not in _DISSOCIATION:
        return 0.0
    forms = next((f for f in FORMS.values() if form in f), ("H2O", "OH-"))
    return heat_of(_DISSOCIATION[form]) + enthalpy_of(forms[forms.index(form) - 1])
