"""Acid-base equilibria, activities and CO2's kinetics in water. Concentrations are in mol/m3.

Carbonate's constants are Plummer and Busenberg's (1982), water's Harned and Owen's, and the rest
those of PHREEQC's `phreeqc.dat`. Moles per litre stand for moles per kilogram of water.
"""

import math
from collections.abc import Mapping
from functools import cache, cached_property

from unitops.correlations import Value, exp, log
from unitops.properties.data.basis import GAS_CONSTANT, REFERENCE_TEMPERATURE
from unitops.properties.data.ions import FORMS, GAS_SALTING, IONS

PH_BOUNDS = (-2.0, 17.0)
IONIC_STRENGTH_BOUNDS = (1e-6, 1e5)
EQUILIBRIUM_RANGE = (273.15, 333.15)
HYDROXIDE_KINETICS_RANGE = (291.0, 314.0)

_LN10 = math.log(10)
_MOLAR = 1000.0
_KCAL = 4184.0


def _van_t_hoff(log_k: float, enthalpy: float) -> tuple[float, ...]:
    slope = enthalpy / GAS_CONSTANT / _LN10
    return (log_k + slope / REFERENCE_TEMPERATURE, 0, -slope)


# log K = A + B T + C/T + D log T + E/T^2, for the loss of the proton that leaves each form.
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
# The same for the association constants of ion pairs with sodium.
_PAIRING = {
    "CO3-2": _van_t_hoff(1.27, 8.91 * _KCAL),
    "HCO3-": _van_t_hoff(-0.25, -_KCAL),
    "SO4-2": _van_t_hoff(0.7, 1.12 * _KCAL),
    "HPO4-2": (0.29,),
}
# Diffusivity = 1e-9 a (T/T0 - 1)^n, in m2/s, as Krauss and Rzehak (2018) give it.
_ION_DIFFUSIVITY = {
    "OH-": (26.65, 216.5, 1.658),
    "HCO3-": (7.016, 204.0, 2.394),
    "CO3-2": (5.447, 210.3, 2.193),
    "Na+": (5.391, 209.7, 1.619),
}
# At 298.15 K, from `phreeqc.dat`.
_ROOM_DIFFUSIVITY = {
    **{"H+": 9.31e-9, "NH4+": 1.98e-9, "HS-": 1.73e-9, "HSO4-": 1.33e-9, "SO4-2": 1.07e-9},
    **{"H2PO4-": 0.846e-9, "HPO4-2": 0.69e-9, "PO4-3": 0.612e-9},
    "H3PO4": 0.846e-9,  # assumed, as its first ion's
}


def _log_k(coefficients: tuple[float, ...], kelvin: Value) -> Value:
    a, b, c, d, e = (*coefficients, 0, 0, 0, 0)[:5]
    total = a + b * kelvin + (c + e / kelvin) / kelvin if e else a + b * kelvin + c / kelvin
    return total + d / _LN10 * log(kelvin) if d else total


def pk(form: str, kelvin: Value) -> Value:
    """The pK of the dissociation that gives ``form``, at infinite dilution.

    >>> [round(pk(form, 298.15), 3) for form in ("OH-", "HCO3-", "CO3-2", "NH3", "HS-")]
    [13.995, 6.352, 10.329, 9.244, 6.942]
    """
    return -_log_k(_DISSOCIATION[form], kelvin)


@cache
def enthalpy_of(form: str) -> float:
    """In J/mol at 298.15 K, counted from water, H+, the dissolved gases, SO4-2 and H3PO4."""

    def dissociation(product: str) -> float:
        kelvin = REFERENCE_TEMPERATURE
        slope = (pk(product, kelvin - 0.01) - pk(product, kelvin + 0.01)) / 0.02
        return float(GAS_CONSTANT * _LN10 * kelvin**2 * slope)

    if form in ("NH4+", "HSO4-"):
        return -dissociation("NH3" if form == "NH4+" else "SO4-2")
    if form in ("NH3", "SO4-2") or form not in _DISSOCIATION:
        return 0.0
    forms = next((f for f in FORMS.values() if form in f), ("H2O", "OH-"))
    return dissociation(form) + enthalpy_of(forms[forms.index(form) - 1])


def ion_diffusivity(ion: str, kelvin: Value) -> Value:
    """In m2/s at infinite dilution. One known only at 298.15 K is scaled as OH- is."""
    if ion in _ROOM_DIFFUSIVITY:
        scaling = ion_diffusivity("OH-", kelvin) / ion_diffusivity("OH-", REFERENCE_TEMPERATURE)
        return _ROOM_DIFFUSIVITY[ion] * scaling
    factor, lowest, power = _ION_DIFFUSIVITY[ion]
    return 1e-9 * factor * (kelvin / lowest - 1) ** power


def hydroxide_rate_constant(kelvin: Value, ionic_strength: Value) -> Value:
    """Of CO2 + OH-, in m3/mol/s, by Pohorecki and Moniuk (1988).

    >>> round(hydroxide_rate_constant(298.15, 1000.0), 2)
    12.9
    """
    molar = ionic_strength / _MOLAR
    return exp(_LN10 * (8.895 - 2382 / kelvin + molar * (0.221 - 0.016 * molar)))


def hydration_rate_constant(kelvin: Value) -> Value:
    """Of CO2 + H2O, in 1/s, by Johnson (1982).

    >>> round(hydration_rate_constant(298.15), 4)
    0.0379
    """
    return exp(1247 - 6.19e4 / kelvin - 183 * log(kelvin))


def salting_out(gas: str, ions: Mapping[str, Value], kelvin: Value) -> Value:
    """Solubility over that in water, by Weisenberger and Schumpe (1996).

    >>> round(salting_out("CO2", {"Na+": 1000.0, "OH-": 1000.0}, 298.15), 4)
    0.6858
    """
    constant, slope = GAS_SALTING.get(gas, (0.0, 0.0))
    own = constant + slope * (kelvin - REFERENCE_TEMPERATURE)
    of_ions = sum(IONS[i].salting * c for i, c in ions.items())
    return exp(-_LN10 / _MOLAR * (of_ions + own * sum(ions.values())))


def diffusivity_ratio(ions: Mapping[str, Value]) -> Value:
    """A gas's diffusivity over that in water: 1 + x to second order, in a form that stays positive.

    >>> round(diffusivity_ratio({"Na+": 1000.0, "OH-": 1000.0}), 3)
    0.879
    """
    x = (
        0.624
        / _MOLAR
        * sum(IONS[i].diffusivity_effect * c for i, c in ions.items() if IONS[i].diffusivity_effect)
    )
    return exp(x - x**2 / 2)


class Speciation:
    """The forms that ``totals`` take at a pH and an ionic strength, as numbers or expressions.

    ``free_co2`` is the molecular CO2 of a liquid in which it is not at equilibrium.
    """

    def __init__(
        self,
        totals: Mapping[str, Value],
        kelvin: Value,
        ph: Value,
        ionic_strength: Value,
        free_co2: Value | None = None,
    ) -> None:
        self.totals = {j: c for j, c in totals.items() if j in FORMS}
        self.kelvin, self.ph, self.free_co2 = kelvin, ph, free_co2
        self._molar = ionic_strength / _MOLAR
        self._root = self._molar**0.5
        excess = kelvin - REFERENCE_TEMPERATURE
        # Debye and Hueckel's A for water, as a parabola from 0 to 100 degC.
        self._debye_hueckel = (0.51 + excess * (8.6e-4 + 4e-6 * excess)) * self._root
        self._logs: dict[str, Value] = {}

    def _log_gamma(self, form: str) -> Value:
        """The logarithm of an unpaired form's activity coefficient, by Truesdell and Jones."""
        if form not in IONS:
            return 0.1 * self._molar
        ion = IONS[form]
        screened = -(ion.charge**2) * self._debye_hueckel / (1 + 0.3285 * ion.size * self._root)
        return screened + ion.slope * self._molar

    def log_activity(self, form: str) -> Value:
        """log10 of activity over concentration, for a form and its sodium ion pair together.

        It is log γ − log(1 + K [Na] γ γ_Na/γ_pair), with K the association constant.
        """
        if form not in self._logs:
            found = self._log_gamma(form)
            if form in _PAIRING and "Na" in self.totals:
                pair = self._log_gamma("HCO3-" if IONS[form].charge == -2 else "CO2")
                power = _log_k(_PAIRING[form], self.kelvin) + found + self._log_gamma("Na+") - pair
                # A smooth absolute value, since a solver may pass through negative concentrations.
                sodium = (self.totals["Na"] ** 2 + 1e-6) ** 0.5 / _MOLAR
                found = found - log(1 + sodium * exp(_LN10 * power)) / _LN10
            self._logs[form] = found
        return self._logs[form]

    def apparent_pk(self, acid: str, base: str) -> Value:
        """The pH at which the two forms have equal concentrations."""
        return pk(base, self.kelvin) + self.log_activity(base) - self.log_activity(acid)

    def ratio(self, acid: str, base: str) -> Value:
        """The concentration of ``base`` over that of ``acid``, which has one proton more."""
        return exp(_LN10 * (self.ph - self.apparent_pk(acid, base)))

    @cached_property
    def concentrations(self) -> dict[str, Value]:
        """Of every form, and of H+ and OH-."""
        hydroxide = self.ph - pk("OH-", self.kelvin) - self.log_activity("OH-")
        found = {
            "H+": _MOLAR * exp(-_LN10 * (self.ph + self.log_activity("H+"))),
            "OH-": _MOLAR * exp(_LN10 * hydroxide),
        }
        for j, total in self.totals.items():
            forms = FORMS[j]
            if j == "CO2" and self.free_co2 is not None:
                found[j], total, forms = self.free_co2, total - self.free_co2, forms[1:]
            weights: list[Value] = [1]
            for position in range(1, len(forms)):
                weights.append(weights[-1] * self.ratio(forms[position - 1], forms[position]))
            first = total / sum(weights)
            found |= {form: first * weight for form, weight in zip(forms, weights, strict=True)}
        return found

    @property
    def ions(self) -> dict[str, Value]:
        return {form: c for form, c in self.concentrations.items() if form in IONS}

    def charge(self) -> Value:
        return sum(IONS[i].charge * c for i, c in self.ions.items())

    def ionic_strength(self) -> Value:
        return sum(IONS[i].charge ** 2 / 2 * c for i, c in self.ions.items())

    def enthalpy(self) -> Value:
        """In J/m3."""
        return sum(enthalpy_of(i) * c for i, c in self.ions.items() if enthalpy_of(i))


def equilibrium(
    totals: Mapping[str, float], kelvin: float, ph: float | None = None
) -> tuple[Speciation, float]:
    """The neutral solution of these totals, or the one at ``ph``, and its ionic strength.

    Brent's method solves the charge balance, inside a fixed-point iteration on the ionic strength.

    >>> round(equilibrium({"Na": 1.0, "CO2": 1.0}, 298.15)[0].ph, 2)
    8.27
    """
    from scipy.optimize import brentq

    totals = {j: max(c, 0.0) for j, c in totals.items()}
    strength, (low, high) = 1.0, PH_BOUNDS

    def charge(trial: float) -> float:
        return float(Speciation(totals, kelvin, trial, strength).charge())

    for _ in range(50):
        if ph is not None:
            root = ph
        elif charge(low) * charge(high) < 0:
            root = brentq(charge, low, high, xtol=1e-13)
        else:
            root = high if charge(high) > 0 else low
        found = Speciation(totals, kelvin, root, strength)
        before, strength = strength, min(found.ionic_strength(), IONIC_STRENGTH_BOUNDS[1])
        if abs(strength - before) < 1e-11 * strength:
            break
    return found, strength
