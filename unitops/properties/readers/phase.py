"""Reads the state of one phase from any IDAES property package, in SI."""

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from idaes.core import MaterialFlowBasis
from pyomo.core.base.units_container import InconsistentUnitsError, UnitsError
from pyomo.core.expr.visitor import identify_variables, replace_expressions
from pyomo.environ import units, value

from unitops.errors import InputError
from unitops.properties.package import CONCENTRATION
from unitops.properties.readers.datums import Datums
from unitops.properties.readers.implicit import amounts
from unitops.properties.state import ExplicitStateData

VOLUME_FLOW = units.m**3 / units.s
# A cell's liquid state stands for its composition alone, so its flow is pinned to any number.
BASIS_FLOW = 1e-3 * VOLUME_FLOW
_MAY_BE_CONSTANT = ("dens_", "cp", "visc_", "surf_tens", "therm_cond", "diffus_", "dh_vap")


class _HenryConvention(NamedTuple):
    unit: Any
    is_volatility: bool = False
    is_by_fraction: bool = False


_HENRY = (
    _HenryConvention(CONCENTRATION / units.Pa),
    _HenryConvention(units.Pa / CONCENTRATION, is_volatility=True),
    _HenryConvention(1 / units.Pa, is_by_fraction=True),
    _HenryConvention(units.Pa, is_volatility=True, is_by_fraction=True),
)


class PhaseReader:
    """Amounts are in ``amount``: moles or kilograms, whichever the package balances."""

    def __init__(self, state: Any, option: str) -> None:
        """``state`` is any state block of the package given as ``option``."""
        self.package = state.params
        self.option = option
        kind = type(self.package).__name__.removeprefix("_Scalar")
        self.title = f"{option} ({self.package.name}, a {kind})"
        self.is_built_in = isinstance(state, ExplicitStateData)
        #: Whether it is one side of a vapour-liquid package.
        self.is_one_side = hasattr(type(self.package), "source")
        if self.is_one_side:
            self.title = f"{option} ({self.package.source.name})"
        # None if the package has no such option.
        self.includes_formation: bool | None = getattr(
            self.package.config, "include_enthalpy_of_formation", None
        )
        self.phase: str = next(iter(state.phase_list))
        self.components: list[str] = list(state.component_list)
        basis = state.get_material_flow_basis()
        if basis not in (MaterialFlowBasis.molar, MaterialFlowBasis.mass):
            raise InputError(f"{self.title} balances neither moles nor mass. Use one that does.")
        self.is_molar: bool = basis == MaterialFlowBasis.molar
        self.amount = units.mol if self.is_molar else units.kg
        # Working out an expression's unit is slow, and it is the same in every cell.
        self._conversions: dict[Any, Any] = {}
        self._offered: dict[str, bool] = {}
        self._conventions: dict[str, int] = {}
        self.datums = Datums()
        # What the reactor was given, for a package that has no density or no molar masses.
        self.fallback_masses: Any = {}
        self.fallback_density: Any = None
        # Whether a parameter without a value counts as missing, and not as yet to be set.
        self.skips_blanks = False
        self._check_terms(state)

    def _check_terms(self, state: Any) -> None:
        for name in ("temperature", "pressure"):
            if not offers(state, name) or not getattr(state, name).is_variable_type():
                raise InputError(
                    f"{self.title} has no variable {name}, on which transfer and the energy "
                    "balance depend. Use a package that has one."
                )
        if self.is_built_in:
            return
        try:
            with _logging_disabled():
                state.get_enthalpy_flow_terms(self.phase)
        except Exception as error:  # Packages signal a missing parameter by all manner of errors.
            raise InputError(
                f"{self.title} gives no enthalpy flow, which the energy balance needs. Complete "
                f"the package. It says: {str(error) or type(error).__name__}"
            ) from None

    def in_si(self, expression: Any, unit: Any, key: Any) -> Any:
        """``expression`` in ``unit``. All expressions of one ``key`` share their unit."""
        if key not in self._conversions:
            given = units.get_units(expression)
            if not _converts(given, unit):
                raise InputError(
                    f"{self.option} gives {key} in {given}, which does not convert to {unit}. "
                    "Correct the units in the package."
                )
            factor = units.convert_value(1.0, from_units=given, to_units=unit)
            same = math.isclose(factor, 1.0, rel_tol=1e-14)
            self._conversions[key] = None if same else factor * unit / given
        conversion = self._conversions[key]
        return expression if conversion is None else expression * conversion

    def find(self, state: Any, name: str, *index: str) -> Any:
        """A property as the package gives it, or None. It may be indexed by the phase or not."""
        if name not in self._offered:
            self._offered[name] = offers(state, name)
        if self._offered[name]:
            found = getattr(state, name)
        else:
            # Some packages keep a constant, such as the density, on their parameter block alone.
            found = self.package.component(name) if name.startswith(_MAY_BE_CONSTANT) else None
        if found is None:
            return None
        if not found.is_indexed():
            return None if index else found
        keys = [(self.phase, *index), index] if index else [self.phase]
        for key in keys:
            if key in found:
                entry = found[key]
                # A package may leave some entries of an expression or a table of data empty.
                is_datum = found.parent_block() is self.package and hasattr(entry, "is_fixed")
                if is_datum and self.skips_blanks and entry(exception=False) is None:
                    return None
                return None if getattr(entry, "expr", entry) is None else entry
        return None

    def read(self, state: Any, names: tuple[str, ...], unit: Any, *index: str) -> Any:
        """The first of the properties ``names`` that the package has, in ``unit``, or None."""
        for name in names:
            found = self.find(state, name, *index)
            if found is not None:
                return self.in_si(found, unit, " ".join((name, *index)))
        return None

    def temperature(self, state: Any) -> Any:
        return self.in_si(state.temperature, units.K, "temperature")

    def pressure(self, state: Any) -> Any:
        return self.in_si(state.pressure, units.Pa, "pressure")

    def flow(self, state: Any, component: str) -> Any:
        term = state.get_material_flow_terms(self.phase, component)
        return self.in_si(term, self.amount / units.s, f"the flow of {component}")

    def concentration(self, state: Any, component: str) -> Any:
        """Flow over volume flow. A package's holdup terms may be missing, or disagree with that."""
        if self.is_built_in:
            return state.get_material_density_terms(self.phase, component)
        flow = self.flow(state, component)
        if "flow_vol" in state.define_state_vars():
            own = {
                id(variable) for variable in (*amounts(state), state.temperature, state.pressure)
            }
            if all(v.fixed or id(v) in own for v in identify_variables(flow)):
                # With the volume flow cancelled, it stays defined when nothing flows.
                basis = self.basis_size(state) * units.get_units(state.flow_vol)
                return replace_expressions(flow, {id(state.flow_vol): basis}) / BASIS_FLOW
        return flow / self.volume_flow(state)

    def basis_size(self, state: Any) -> float:
        """The total flow of a cell's state, in the unit of its flow variables."""
        flow = next(v for v in amounts(state) if v.local_name.startswith("flow"))
        basis = BASIS_FLOW if "flow_vol" in state.define_state_vars() else self.amount / units.s
        unit = units.get_units(flow)
        if not _converts(units.get_units(basis), unit):
            return 1.0
        return float(value(units.convert(1.0 * basis, unit)))

    def full_enthalpy_flow(self, state: Any) -> Any:
        """From the package's own datum."""
        return self.in_si(state.get_enthalpy_flow_terms(self.phase), units.W, "the enthalpy flow")

    def enthalpy_flow(self, state: Any) -> Any:
        """Sensible enthalpy alone, since two packages seldom count from the same datum."""
        flow = self.full_enthalpy_flow(state)
        for j, datum in self.datums.at_reference.items():
            flow = flow - datum * units.J / self.amount * self.flow(state, j)
        return flow

    def build_port_properties(self, state: Any) -> None:
        """Build now what results read later: after a solve, new constraints would go unsolved."""
        if not self.is_built_in:
            self.full_enthalpy_flow(state)
            self.total_flow(state, self.amount)
            self.own_volume_flow(state)
            self.holdup_terms(state)

    def per_mole(self, enthalpy: Any, component: str) -> float | None:
        """The value in J/mol of a parameter that is per mole or per mass."""
        if not _converts(units.get_units(enthalpy), units.J / units.kg):
            key = f"the enthalpy of formation of {component}"
            return float(value(self.in_si(enthalpy, units.J / units.mol, key)))
        mass = self.molar_mass(state=None, component=component)
        specific = units.convert(enthalpy, units.J / units.kg)
        return None if mass is None else float(value(specific * mass))

    def total_flow(self, state: Any, amount: Any) -> Any:
        """In moles or kilograms a second, or None if that takes a molar mass that is not known."""
        if amount is self.amount:
            return sum(self.flow(state, j) for j in self.components)
        masses = {j: self.molar_mass(state, j) for j in self.components}
        if any(mass is None for mass in masses.values()):
            return None
        power = 1 if self.is_molar else -1
        return sum(self.flow(state, j) * mass**power for j, mass in masses.items())

    def saturation_pressure(self, state: Any, component: str) -> Any:
        """Of the pure component, or None."""
        found = self.read(state, ("pressure_sat_comp",), units.Pa, component)
        own = self.package.get_component(component)
        if found is not None or getattr(own.config, "pressure_sat_comp", None) is None:
            return found
        # A modular package builds it for all components or for none, and a salt has no method.
        from idaes.models.properties.modular_properties.base.utility import get_method

        method: Callable[..., Any] = get_method(state, "pressure_sat_comp", component)
        return self.in_si(method(state, own, state.temperature), units.Pa, "pressure_sat_comp")

    def heat_capacity_from_enthalpy(self, state: Any) -> Any:
        """The molar heat capacity as a forward difference, for a package with enthalpy alone."""
        molar = self.in_si(state.enth_mol_phase[self.phase], units.J / units.mol, "enth_mol_phase")
        warmer = state.temperature + 1 * units.get_units(state.temperature)
        rise = replace_expressions(molar, {id(state.temperature): warmer}) - molar
        return rise / (self.in_si(warmer, units.K, "temperature") - self.temperature(state))

    def follows_raoult(self, component: str) -> bool:
        if not self.is_one_side:
            return False
        return self.phase not in (
            self.package.get_component(component).config.henry_component or ()
        )

    def volatility(self, state: Any, component: str) -> Any:
        """Partial pressure over mole fraction, of one side of a vapour-liquid package."""
        if self.follows_raoult(component):
            return self.saturation_pressure(state, component)
        moles = self.total_flow(state, units.mol) / self.volume_flow(state)
        direct = self.find(state, "henry", component)
        if _converts(units.get_units(direct), units.Pa):
            return self.in_si(direct, units.Pa, f"henry of {component}")
        return moles / self.solubility(state, component)

    def solubility(self, state: Any, component: str) -> Any:
        """``henry`` as concentration over pressure. Its unit tells which convention it is in."""
        if self.follows_raoult(component):
            pure = self.saturation_pressure(state, component)
            moles = self.total_flow(state, units.mol)
            return None if pure is None else moles / self.volume_flow(state) / pure
        offered = (self.find(state, name, component) for name in ("henry", "henry_comp"))
        found = next((entry for entry in offered if entry is not None), None)
        if found is None:
            return None
        key = f"henry of {component}"
        if key not in self._conventions:
            given = units.get_units(found)
            matches = (i for i, entry in enumerate(_HENRY) if _converts(given, entry.unit))
            self._conventions[key] = next(matches, 0)
        unit, is_volatility, is_by_fraction = _HENRY[self._conventions[key]]
        henry = self.in_si(found, unit, key)
        henry = 1 / henry if is_volatility else henry
        if not is_by_fraction:
            return henry
        moles = self.total_flow(state, units.mol)
        if moles is not None:
            return henry * moles / self.volume_flow(state)
        density = self.read(state, ("dens_mol_phase", "dens_mol"), CONCENTRATION)
        return None if density is None else henry * density

    def own_volume_flow(self, state: Any) -> Any:
        """The volume flow by the package alone, or None."""
        own = self.read(state, ("flow_vol", "flow_vol_phase"), VOLUME_FLOW)
        if own is not None:
            return own
        for amount, name in (units.mol, "dens_mol"), (units.kg, "dens_mass"):
            density = self.read(state, (f"{name}_phase", name), amount / units.m**3)
            if density is not None and (flow := self.total_flow(state, amount)) is not None:
                return flow / density
        terms = self.holdup_terms(state)
        if terms is None:
            return None
        density = self.in_si(sum(terms), self.amount / units.m**3, "the material density")
        return self.total_flow(state, self.amount) / density

    def holdup_terms(self, state: Any) -> list[Any] | None:
        """The package's material density terms, or None: they are optional at steady state."""
        with _rollback_on_error(state):
            return [state.get_material_density_terms(self.phase, j) for j in self.components]
        return None

    def volume_flow(self, state: Any) -> Any:
        own = self.own_volume_flow(state)
        if own is not None:
            return own
        mass = self.total_flow(state, units.kg)
        if mass is None or self.fallback_density is None:
            needs = "liquid_density" + (" and each molar_mass" if mass is None else "")
            raise InputError(
                f"{self.title} gives neither a volume flow nor a density. Add one to it, or give "
                f"{needs} in property_data."
            )
        return mass / self.fallback_density(state)

    def molar_mass(self, state: Any, component: str) -> Any:
        """In kg/mol, or None if the package does not say."""
        table = self.package.component("mw_comp")
        found = table[component] if table is not None and component in table else None
        if found is None:
            found = self.package.get_component(component).component("mw")
        if found is None and state is not None:
            found = self.find(state, "mw_comp", component)
        if found is None:
            return self.fallback_masses[component] if component in self.fallback_masses else None  # noqa: SIM401
        return self.in_si(found, units.kg / units.mol, f"the molar mass of {component}")


def _converts(given: Any, unit: Any) -> bool:
    try:
        units.convert_value(1.0, from_units=given, to_units=unit)
    except (UnitsError, InconsistentUnitsError, AssertionError):
        return False
    return True


@contextmanager
def _logging_disabled() -> Iterator[None]:
    level = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        yield
    finally:
        logging.disable(level)


@contextmanager
def _rollback_on_error(block: Any) -> Iterator[None]:
    """Swallow a package's failure to build something, and remove what it left half built."""
    before = set(block.component_map())
    try:
        with _logging_disabled():
            yield
    except Exception:  # Packages signal a missing parameter by all manner of errors.
        for added in set(block.component_map()) - before:
            block.del_component(added)


def offers(block: Any, name: str) -> bool:
    """Whether a state or reaction block can build a property, leaving nothing half built."""
    with _rollback_on_error(block):
        return hasattr(getattr(block, name), "is_indexed")
    return False
