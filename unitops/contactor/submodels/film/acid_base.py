"""Acids and bases at the bubbles' surface, by the theory of surface renewal.

Protons pass at once, so the surface has a pH of its own, at which no net charge leaves it. Each
form leaves as the root of its diffusivity. CO2 alone reacts at a finite rate, toward equilibrium.
"""

from __future__ import annotations

import math
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from pyomo.environ import exp

from unitops.contactor.core.sources import free_moles
from unitops.contactor.modelling.declaring import DIFFUSIVITY, add_bisection, add_variable, define
from unitops.contactor.submodels.film.renewal import (
    TwoFilms,
    first_order_enhancement,
    gas_resistance,
    renewal,
)
from unitops.properties.data.ions import DISSOCIATING_GASES, FORMS, IONS
from unitops.properties.data.speciation import PH_BOUNDS
from unitops.properties.package import CONCENTRATION

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


_BOUND_CARBON = FORMS["CO2"][1:]


def _buffers(unit: Contactor) -> list[str]:
    return [j for j in unit.fluids.solutes if len(FORMS.get(j, ())) > 1]


def declare_acid_film(unit: Contactor) -> None:
    time, cells = unit.flowsheet().time, unit.aerated_cells
    doc = "pH at the bubbles' surface"
    add_variable(unit, "cell_surface_ph", time, cells, doc=doc, start=7.0, bounds=PH_BOUNDS)
    acids = {base: acid for j in _buffers(unit) for acid, base in pairwise(FORMS[j])}

    @unit.Expression(time, cells, list(acids))
    def _cell_surface_ratio(b: Contactor, t: float, k: int, base: str) -> Any:
        """A form's concentration over that of the form with one proton more."""
        pk = b.cell_liquid[t, k].speciation.apparent_pk(acids[base], base)
        return exp(math.log(10) * (b.cell_surface_ph[t, k] - pk))

    forms = ["H+", "OH-", *(form for j in _buffers(unit) for form in FORMS[j])]

    @define(unit, time, cells, forms, bounds=(1e-4, 1e3))
    def _cell_mobility(b: Contactor, t: float, k: int, form: str) -> Any:
        """The root of a form's diffusivity, over that of a usual one."""
        state = b.cell_liquid[t, k]
        is_gas = form in DISSOCIATING_GASES
        own = state.diffus_phase_comp["Liq", form] if is_gas else state.ion_diffusivity(form)
        return (own / (2e-9 * DIFFUSIVITY)) ** 0.5


def add_acid_film(unit: Contactor, first_step: int) -> None:
    """The steps from ``first_step`` on follow the pH at the surface."""
    time, cells = unit.flowsheet().time, unit.aerated_cells

    @define(unit, time, cells, unit.film.acids, measure=CONCENTRATION, start=0.0, small=1e-4)
    def _cell_ion_flux(b: Contactor, t: float, k: int, j: str) -> Any:
        """What leaves the surface as ions, over the gas's kLa V."""
        return (_hydration if b.fluids.volatile[j] == "CO2" else _ionisation)(b, t, k, j)

    @unit.Constraint(time, cells)
    def cell_surface_ph_equation(b: Contactor, t: float, k: int) -> Any:
        bulk, shift = b.cell_liquid[t, k].conc_mol_form, _shift(b, t, k)
        surface = {"H+": bulk["H+"] / shift, "OH-": bulk["OH-"] * shift}
        gases = {b.fluids.volatile[j]: j for j in b.film.acids}
        for total in _buffers(b):
            surface |= _surface_forms(b, t, k, total, gases.get(total))
        currents = (
            IONS[i].charge * b._cell_mobility[t, k, i] * (c - bulk[i])
            for i, c in surface.items()
            if i in IONS
        )
        return sum(currents) == 0

    add_bisection(unit, "cell_surface_ph", "cell_surface_ph_equation", first_step)


def _shift(block: Contactor, time: float, cell: int) -> Any:
    return exp(math.log(10) * (block.cell_surface_ph[time, cell] - block.cell_ph[time, cell]))


def _weights(block: Contactor, time: float, cell: int, forms: tuple[str, ...]) -> dict[str, Any]:
    """The forms' concentrations at the surface, over the first's."""
    weights: dict[str, Any] = {forms[0]: 1}
    for acid, base in pairwise(forms):
        weights[base] = weights[acid] * block._cell_surface_ratio[time, cell, base]
    return weights


def _carried(block: Contactor, time: float, cell: int, levels: Any, forms: tuple[str, ...]) -> Any:
    return sum(block._cell_mobility[time, cell, form] * levels[form] for form in forms)


def _surface_forms(
    block: Contactor, time: float, cell: int, total: str, gas: str | None
) -> dict[str, Any]:
    bulk = block.cell_liquid[time, cell].conc_mol_form
    forms = _BOUND_CARBON if total == "CO2" else FORMS[total]
    weights = _weights(block, time, cell, forms)
    if gas is not None and total != "CO2":
        free = _free_at_surface(block, time, cell, gas)
        return {form: free * weight / weights[total] for form, weight in weights.items()}
    carried = _carried(block, time, cell, bulk, forms)
    if gas is not None:
        carried += block._cell_mobility[time, cell, total] * block._cell_ion_flux[time, cell, gas]
    first = carried / _carried(block, time, cell, weights, forms)
    return {form: first * weight for form, weight in weights.items()}


def hydration_constant(block: Contactor, time: float, cell: int, shift: Any = 1) -> Any:
    """Of CO2, with ``shift`` times the bulk's hydroxide."""
    state = block.cell_liquid[time, cell]
    return state.co2_rate_constant(state.conc_mol_form["OH-"] * shift)


def _enhancement(block: Contactor, time: float, cell: int, gas: str) -> Any:
    """How many times faster a gas would transfer into a liquid that held none of it."""
    total = block.fluids.volatile[gas]
    if total == "CO2":
        constant = hydration_constant(block, time, cell, _shift(block, time, cell))
        return first_order_enhancement(constant / renewal(block, time, cell))
    weights = _weights(block, time, cell, FORMS[total])
    own = block._cell_mobility[time, cell, total] * weights[total]
    return _carried(block, time, cell, weights, FORMS[total]) / own


def _held(block: Contactor, time: float, cell: int, total: str) -> Any:
    bulk = block.cell_liquid[time, cell].conc_mol_form
    return _carried(block, time, cell, bulk, FORMS[total]) / block._cell_mobility[time, cell, total]


def _free_at_surface(block: Contactor, time: float, cell: int, gas: str) -> Any:
    ratio, total = gas_resistance(block, time, cell, gas), block.fluids.volatile[gas]
    offered = block.cell_saturation[time, cell, gas] + ratio * _held(block, time, cell, total)
    return offered / (1 + ratio * _enhancement(block, time, cell, gas))


def _ionisation(block: Contactor, time: float, cell: int, gas: str) -> Any:
    total = block.fluids.volatile[gas]
    in_bulk = _held(block, time, cell, total) - block.cell_liquid[time, cell].conc_mol_form[total]
    times = _enhancement(block, time, cell, gas) - 1
    return times * _free_at_surface(block, time, cell, gas) - in_bulk


def _hydration(block: Contactor, time: float, cell: int, gas: str) -> Any:
    """The CO2 that leaves the surface as ions, J, over kLa V. Our derivation.

    Write c for molecular CO2, e for the CO2 at equilibrium with the ions, s for the surface and b
    for the bulk. The excess c - e decays by first order, so with E = sqrt(1 + Ha²)

        J = (E - 1) ((c_s - e_s) - (c_b - e_b)).

    The gas's side, of resistance ratio R, passes both forms: c* - c_s = R (c_s - c_b + J). The ions
    carry J away with mobilities m = sqrt(D/D_0): sum(m c)_s = sum(m c)_b + m_CO2 J. At the
    surface's pH, e_s = B sum(m c)_s, where B is ``back``. Eliminating c_s and e_s gives

        J = (E - 1) ((c* - c_b)/(1 + R) - B sum(m c)_b + e_b) / (1 + (E - 1) (R/(1 + R) + B m_CO2)).
    """
    state, ratio = block.cell_liquid[time, cell], gas_resistance(block, time, cell, gas)
    weights = _weights(block, time, cell, FORMS["CO2"])
    # The CO2 at equilibrium with the surface's ions, per amount of them that is carried away.
    back = 1 / _carried(block, time, cell, weights, _BOUND_CARBON)
    bound = _carried(block, time, cell, state.conc_mol_form, _BOUND_CARBON)
    drive = (block.cell_saturation[time, cell, gas] - state.undissociated("CO2")) / (1 + ratio)
    gain = _enhancement(block, time, cell, gas) - 1
    hindrance = ratio / (1 + ratio) + back * block._cell_mobility[time, cell, "CO2"]
    return gain * (drive - back * bound + state.co2_at_equilibrium()) / (1 + gain * hindrance)


def _drive(block: Contactor, time: float, cell: int, gas: str) -> Any:
    """From the bulk to the surface, of the gas as such."""
    free = block.fluids.undissociated(block.cell_liquid[time, cell], gas)
    if block.fluids.volatile[gas] != "CO2":
        return _free_at_surface(block, time, cell, gas) - free
    ratio = gas_resistance(block, time, cell, gas)
    ions = block._cell_ion_flux[time, cell, gas]
    return (block.cell_saturation[time, cell, gas] - free - ratio * ions) / (1 + ratio)


class AcidBaseFilm(TwoFilms):
    def first_order_enhancement(self, time: float, cell: int) -> Any:
        return _enhancement(self.reactor, time, cell, self.gas)

    def flux(self, time: float, cell: int) -> Any:
        at = time, cell, self.gas
        return _drive(self.reactor, *at) + self.reactor._cell_ion_flux[at]

    def enhancement(self, time: float) -> Any:
        # A ratio of means, as a cell's drive may pass through zero. At equilibrium both vanish.
        ions = self._mean(time, lambda b, *at: b._cell_ion_flux[at])
        drive = self._mean(time, _drive)
        noise = (1e-6 * self._mean(time, free_moles)) ** 2 + (1e-24 * CONCENTRATION) ** 2
        return 1 + ions * drive / (drive**2 + noise)
