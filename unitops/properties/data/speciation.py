"""Speciation, activities and CO2's kinetics in water. Concentrations are in mol/m3.

Moles per litre stand for moles per kilogram of water.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

from unitops.correlations import Value, exp, log
from unitops.properties.data.basis import REFERENCE_TEMPERATURE
from unitops.properties.data.equilibria import (
    LN10,
    PAIRING_METALS,
    PAIRS,
    SODIUM_PAIRS,
    Pair,
    enthalpy_of,
    heat_of,
    log_k,
    pk,
)
from unitops.properties.data.ions import FORMS, GAS_SALTING, IONS

PH_BOUNDS = (-2.0, 17.0)
IONIC_STRENGTH_BOUNDS = (1e-6, 1e5)
EQUILIBRIUM_RANGE = (273.15, 333.15)
HYDROXIDE_KINETICS_RANGE = (291.0, 314.0)
# Of the logarithm of the share of a metal that is in no pair.
LOG_SHARE_BOUNDS = (-12.0, 1.0)

_MOLAR = 1000.0
_LOG_STRENGTH_BOUNDS = [math.log10(x) for x in IONIC_STRENGTH_BOUNDS]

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
    **{
        "H2PO4-": 0.846e-9,
        "HPO4-2": 0.69e-9,
        "PO4-3": 0.612e-9,
        "Ca+2": 0.793e-9,
        "Mg+2": 0.705e-9,
    },
    "H3PO4": 0.846e-9,  # assumed, as its first ion's
}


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
    return exp(LN10 * (8.895 - 2382 / kelvin + molar * (0.221 - 0.016 * molar)))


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
    return exp(-LN10 / _MOLAR * (of_ions + own * sum(ions.values())))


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


def _positive(total: Value, least: float) -> Value:
    """A smooth absolute value, since a solver may pass through negative concentrations."""
    return (total**2 + least**2) ** 0.5


def _within(number: float, bounds: Sequence[float]) -> float:
    return min(max(float(number), bounds[0]), bounds[1])


class Speciation:
    """The forms that ``totals`` take at a pH and an ionic strength, as numbers or expressions.

    A form's concentration includes its ion pairs, so these leave the charge balance as it is.
    ``free_co2`` is the molecular CO2 of a liquid in which it is not at equilibrium.
    ``log_free_shares`` has log10 of the unpaired share of Ca and of Mg: see ``log_metal_sum``.
    """

    def __init__(
        self,
        totals: Mapping[str, Value],
        kelvin: Value,
        ph: Value,
        ionic_strength: Value,
        free_co2: Value | None = None,
        log_free_shares: Mapping[str, Value] | None = None,
    ) -> None:
        self.totals = {j: c for j, c in totals.items() if j in FORMS}
        self.kelvin, self.ph, self.free_co2 = kelvin, ph, free_co2
        self._molar = ionic_strength / _MOLAR
        self._root = self._molar**0.5
        excess = kelvin - REFERENCE_TEMPERATURE
        # Debye and Hueckel's A for water, as a parabola from 0 to 100 degC.
        self._debye_hueckel = (0.51 + excess * (8.6e-4 + 4e-6 * excess)) * self._root
        self.logs: dict[str, Value] = {}
        self.log_free_shares = log_free_shares or {}
        anions = {"OH-", *(form for j in self.totals for form in FORMS[j])}
        self.pairs = {
            name: x
            for name, x in PAIRS.items()
            if x.metal in self.log_free_shares and x.anion in anions
        }

    def _screening(self, size: float) -> Value:
        return -self._debye_hueckel / (1 + 0.3285 * size * self._root)

    def _log_gamma(self, form: str) -> Value:
        """The logarithm of an unpaired form's activity coefficient, by Truesdell and Jones."""
        if form not in IONS:
            return 0.1 * self._molar
        ion = IONS[form]
        return ion.charge**2 * self._screening(ion.size) + ion.slope * self._molar

    def _affinity(self, pair: Pair) -> Value:
        """A pair's concentration in mol/L, over its metal's total and its anion's activity."""
        if IONS[pair.anion].charge == -2:
            own = self._log_gamma("CO2")
        elif pair.size is None:
            own = -self._debye_hueckel * (1 / (1 + self._root) - 0.3 * self._root)
        else:
            own = self._screening(pair.size)
        metal = self.log_activity(FORMS[pair.metal][0])
        return exp(LN10 * (log_k(pair.constant, self.kelvin) + metal - own))

    def _paired(self, pair: Pair) -> Value:
        """A pair's concentration over its anion's activity, on one scale."""
        return _positive(self.totals[pair.metal], 1e-6) / _MOLAR * self._affinity(pair)

    def log_activity(self, form: str) -> Value:
        """log10 of activity over concentration, for a form and its ion pairs together.

        For an anion it is log γ − log(1 + γ Σ K a_metal/γ_pair), with K the association constant.
        """
        if form not in self.logs:
            found = self._log_gamma(form)
            bound = [self._paired(x) for x in self.pairs.values() if x.anion == form]
            if form in SODIUM_PAIRS and "Na" in self.totals:
                pair = self._log_gamma("HCO3-" if IONS[form].charge == -2 else "CO2")
                power = log_k(SODIUM_PAIRS[form], self.kelvin) + self._log_gamma("Na+") - pair
                bound.append(_positive(self.totals["Na"], 1e-3) / _MOLAR * exp(LN10 * power))
            if bound:
                found = found - log(1 + sum(bound) * exp(LN10 * found)) / LN10
            for metal, share in self.log_free_shares.items():
                if form in FORMS[metal]:
                    found = found + share
            self.logs[form] = found
        return self.logs[form]

    def activity(self, form: str) -> Value:
        """On the scale of mol/L."""
        return self.concentrations[form] / _MOLAR * exp(LN10 * self.log_activity(form))

    @cached_property
    def metal_shares(self) -> dict[str, Value]:
        """The share of its metal that each pair holds."""
        return {name: self._affinity(x) * self.activity(x.anion) for name, x in self.pairs.items()}

    def anion_shares(self, anion: str) -> dict[str, Value]:
        """The share of an anion that calcium holds, and magnesium."""
        pairs = [x for x in self.pairs.values() if x.anion == anion]
        return {x.metal: self._paired(x) * exp(LN10 * self.log_activity(anion)) for x in pairs}

    def log_metal_sum(self, metal: str) -> Value:
        """log10 of the sum of a metal's shares, free and paired, which must be zero."""
        paired = sum(x for name, x in self.metal_shares.items() if PAIRS[name].metal == metal)
        # The square keeps it defined where a solver passes through negative concentrations.
        return log((exp(LN10 * self.log_free_shares[metal]) + paired) ** 2) / (2 * LN10)

    def pair_concentration(self, name: str) -> Value:
        return self.totals[PAIRS[name].metal] * self.metal_shares[name]

    def diffusivity(self, form: str) -> Value:
        """In m2/s, of a form and its pairs together. We assume that a pair moves as its metal."""
        free = ion_diffusivity(form, self.kelvin)
        return free + sum(
            share * (ion_diffusivity(FORMS[metal][0], self.kelvin) - free)
            for metal, share in self.anion_shares(form).items()
        )

    def apparent_pk(self, acid: str, base: str) -> Value:
        """The pH at which the two forms have equal concentrations."""
        return pk(base, self.kelvin) + self.log_activity(base) - self.log_activity(acid)

    def ratio(self, acid: str, base: str) -> Value:
        """The concentration of ``base`` over that of ``acid``, which has one proton more."""
        return exp(LN10 * (self.ph - self.apparent_pk(acid, base)))

    @cached_property
    def concentrations(self) -> dict[str, Value]:
        """Of every form, and of H+ and OH-."""
        hydroxide = self.ph - pk("OH-", self.kelvin) - self.log_activity("OH-")
        found = {
            "H+": _MOLAR * exp(-LN10 * (self.ph + self.log_activity("H+"))),
            "OH-": _MOLAR * exp(LN10 * hydroxide),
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
        """A pair of calcium or magnesium counts by its own charge, and sodium's as two ions."""
        apart = sum(IONS[i].charge ** 2 / 2 * c for i, c in self.ions.items())
        return apart + sum(
            2 * IONS[x.anion].charge * self.pair_concentration(name)
            for name, x in self.pairs.items()
        )

    def enthalpy(self) -> Value:
        """In J/m3."""
        apart = sum(enthalpy_of(i) * c for i, c in self.ions.items() if enthalpy_of(i))
        return apart + sum(
            heat_of(x.constant) * self.pair_concentration(name) for name, x in self.pairs.items()
        )


def equilibrium(
    totals: Mapping[str, float], kelvin: float, ph: float | None = None
) -> tuple[Speciation, float]:
    """The neutral solution of these totals, or the one at ``ph``, and its ionic strength.

    Brent's method solves the charge balance, inside a fixed-point iteration on the ionic strength
    and the metals' free shares.

    >>> round(equilibrium({"Na": 1.0, "CO2": 1.0}, 298.15)[0].ph, 2)
    8.27
    """
    from scipy.optimize import brentq, root

    totals = {j: max(c, 0.0) for j, c in totals.items()}
    metals, (low, high) = [j for j in PAIRING_METALS if j in totals], PH_BOUNDS

    def solution(logs: Sequence[float]) -> Speciation:
        strength = 10 ** _within(logs[0], _LOG_STRENGTH_BOUNDS)
        shares = {j: _within(x, LOG_SHARE_BOUNDS) for j, x in zip(metals, logs[1:], strict=True)}

        def at(trial: float) -> Speciation:
            return Speciation(totals, kelvin, trial, strength, log_free_shares=shares)

        if ph is not None:
            return at(ph)
        if at(low).charge() * at(high).charge() < 0:
            return at(brentq(lambda trial: at(trial).charge(), low, high, xtol=1e-13))
        return at(high if at(high).charge() > 0 else low)

    def improved(found: Speciation) -> list[float]:
        shares = (found.log_free_shares[j] - found.log_metal_sum(j) for j in metals)
        return [math.log10(_within(found.ionic_strength(), IONIC_STRENGTH_BOUNDS)), *shares]

    logs = [0.0] * (1 + len(metals))
    for count in range(50):
        # The iteration crawls where nearly all of a metal is paired.
        if metals and count % 10 == 5:
            logs = root(lambda x: x - improved(solution(x)), logs, tol=1e-12).x.tolist()
        found = solution(logs)
        before, logs = logs, improved(found)
        if math.dist(before, logs) < 4e-12:
            break
    return found, 10 ** logs[0]
