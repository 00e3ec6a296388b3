"""The ions of an aqueous liquid, the totals that carry them, and the electrolytes that bring them.

The Truesdell-Jones parameters of activity are those of PHREEQC's `phreeqc.dat`. Salting-out
constants are Weisenberger and Schumpe's (1996), and diffusion constants those used by Krauss and
Rzehak (2018), both read in transcriptions.
"""

from collections.abc import Mapping
from typing import NamedTuple

from unitops.properties.data.gases import BUILT_IN_GASES


class Ion(NamedTuple):
    """`size` and `slope` are Truesdell and Jones's a, in angstrom, and b, in L/mol.

    `salting` is the Sechenov constant and `diffusivity_effect` that of diffusion, both in L/mol.
    """

    charge: int
    size: float
    slope: float
    salting: float
    diffusivity_effect: float = 0.0


IONS = {
    "H+": Ion(1, 9.0, 0.0, 0.0),
    "Na+": Ion(1, 4.08, 0.082, 0.1143, -0.0857),
    "K+": Ion(1, 3.5, 0.015, 0.0922),
    "NH4+": Ion(1, 2.5, 0.0, 0.0556),
    "Mg+2": Ion(2, 5.5, 0.20, 0.1694),
    "Ca+2": Ion(2, 5.0, 0.165, 0.1762),
    "OH-": Ion(-1, 3.5, 0.0, 0.0839, -0.1088),
    "Cl-": Ion(-1, 3.63, 0.017, 0.0318),
    "NO3-": Ion(-1, 3.0, 0.0, 0.0128),
    "HCO3-": Ion(-1, 5.4, 0.0, 0.0967, -0.1150),
    "CO3-2": Ion(-2, 5.4, 0.0, 0.1423, -0.2450),
    "HS-": Ion(-1, 3.5, 0.0, 0.0851),
    # Assumed: bicarbonate's size, and sulphate's salting out.
    "HSO4-": Ion(-1, 5.4, 0.0, 0.1117),
    "SO4-2": Ion(-2, 5.0, -0.04, 0.1117),
    "H2PO4-": Ion(-1, 5.4, 0.0, 0.0906),
    "HPO4-2": Ion(-2, 5.0, 0.0, 0.1499),
    "PO4-3": Ion(-3, 4.0, 0.0, 0.2119),
}

# The forms that each total takes, each with one proton less than the one before.
FORMS = {
    "Na": ("Na+",),
    "K": ("K+",),
    "Mg": ("Mg+2",),
    "Ca": ("Ca+2",),
    "Cl": ("Cl-",),
    "NO3": ("NO3-",),
    "SO4": ("HSO4-", "SO4-2"),
    "PO4": ("H3PO4", "H2PO4-", "HPO4-2", "PO4-3"),
    "CO2": ("CO2", "HCO3-", "CO3-2"),
    "NH3": ("NH4+", "NH3"),
    "H2S": ("H2S", "HS-"),
}
DISSOCIATING_GASES = ("CO2", "NH3", "H2S")
# In kg/mol. The hydrogen and oxygen that a total's forms differ by count as water.
MOLAR_MASSES = {
    **{"Na": 0.02298977, "K": 0.0390983, "Mg": 0.024305, "Ca": 0.040078},
    **{"Cl": 0.035453, "NO3": 0.0620049, "SO4": 0.0960626, "PO4": 0.0949714},
    **{j: BUILT_IN_GASES[j].molar_mass for j in DISSOCIATING_GASES},
}


class Electrolyte(NamedTuple):
    """Moles of each total in a mole of the anhydrous compound, and its molar mass in kg/mol."""

    totals: Mapping[str, int]
    molar_mass: float


def _made_of(hydrogen: int, oxygen: int, **totals: int) -> Electrolyte:
    mass = sum(count * MOLAR_MASSES[j] for j, count in totals.items())
    return Electrolyte(totals, mass + 0.00100794 * hydrogen + 0.0159994 * oxygen)


ELECTROLYTES = {
    "NaOH": _made_of(1, 1, Na=1),
    "KOH": _made_of(1, 1, K=1),
    "Ca(OH)2": _made_of(2, 2, Ca=1),
    "Mg(OH)2": _made_of(2, 2, Mg=1),
    "HCl": _made_of(1, 0, Cl=1),
    "HNO3": _made_of(1, 0, NO3=1),
    "H2SO4": _made_of(2, 0, SO4=1),
    "H3PO4": _made_of(3, 0, PO4=1),
    **{j: _made_of(0, 0, **{j: 1}) for j in DISSOCIATING_GASES},
    "NH4OH": _made_of(2, 1, NH3=1),
    "NH4Cl": _made_of(1, 0, NH3=1, Cl=1),
    "NH4NO3": _made_of(1, 0, NH3=1, NO3=1),
    "NH4HCO3": _made_of(2, 1, NH3=1, CO2=1),
    "(NH4)2CO3": _made_of(2, 1, NH3=2, CO2=1),
    "(NH4)2SO4": _made_of(2, 0, NH3=2, SO4=1),
    "NH4H2PO4": _made_of(3, 0, NH3=1, PO4=1),
    "(NH4)2HPO4": _made_of(3, 0, NH3=2, PO4=1),
    "NH4HS": _made_of(0, 0, NH3=1, H2S=1),
}
for _metal in ("Na", "K"):
    ELECTROLYTES |= {
        f"{_metal}Cl": _made_of(0, 0, **{_metal: 1}, Cl=1),
        f"{_metal}NO3": _made_of(0, 0, **{_metal: 1}, NO3=1),
        f"{_metal}HSO4": _made_of(1, 0, **{_metal: 1}, SO4=1),
        f"{_metal}2SO4": _made_of(0, 0, **{_metal: 2}, SO4=1),
        f"{_metal}HCO3": _made_of(1, 1, **{_metal: 1}, CO2=1),
        f"{_metal}2CO3": _made_of(0, 1, **{_metal: 2}, CO2=1),
        f"{_metal}HS": _made_of(-1, 0, **{_metal: 1}, H2S=1),
        f"{_metal}2S": _made_of(-2, 0, **{_metal: 2}, H2S=1),
        f"{_metal}H2PO4": _made_of(2, 0, **{_metal: 1}, PO4=1),
        f"{_metal}2HPO4": _made_of(1, 0, **{_metal: 2}, PO4=1),
        f"{_metal}3PO4": _made_of(0, 0, **{_metal: 3}, PO4=1),
    }
for _metal in ("Ca", "Mg"):
    ELECTROLYTES |= {
        f"{_metal}Cl2": _made_of(0, 0, **{_metal: 1}, Cl=2),
        f"{_metal}(NO3)2": _made_of(0, 0, **{_metal: 1}, NO3=2),
        f"{_metal}SO4": _made_of(0, 0, **{_metal: 1}, SO4=1),
        f"{_metal}CO3": _made_of(0, 1, **{_metal: 1}, CO2=1),
        f"{_metal}(HCO3)2": _made_of(2, 2, **{_metal: 1}, CO2=2),
    }

STRONG_BASES = ("NaOH", "KOH", "Ca(OH)2", "Mg(OH)2")
BASES = (*STRONG_BASES, "NH3", "NH4OH")
ACIDS = ("HCl", "HNO3", "H2SO4", "H3PO4")

# A gas's own salting-out constant at 298.15 K, in L/mol, and its change per kelvin.
GAS_SALTING = {
    "O2": (0.0, -0.334e-3),
    "N2": (-0.0010, -0.605e-3),
    "CO2": (-0.0172, -0.338e-3),
    "H2": (-0.0218, -0.299e-3),
    "CH4": (0.0022, -0.524e-3),
    "N2O": (-0.0085, -0.479e-3),
    "H2S": (-0.0333, 0.0),
    "NH3": (-0.0481, 0.0),
    "Ar": (0.0057, -0.485e-3),
    "He": (-0.0353, 0.464e-3),
}


def totals_of(electrolytes: Mapping[str, float]) -> dict[str, float]:
    """The totals in a solution of these electrolytes.

    >>> totals_of({"NaOH": 10.0, "Na2CO3": 5.0})
    {'Na': 20.0, 'CO2': 5.0}
    """
    totals: dict[str, float] = {}
    for name, concentration in electrolytes.items():
        for j, count in ELECTROLYTES[name].totals.items():
            totals[j] = totals.get(j, 0.0) + count * concentration
    return totals
