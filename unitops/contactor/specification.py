"""Which of a reactor's variables are its inputs, and whether the right number are fixed.

A label names a group of variables: ``"diameter"``, ``"dissolved[O2]"`` at all times, a state
variable such as ``"gas_inlet.pressure"``, or the flow variables of a feed, ``"gas_inlet.flow"``.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.common.collections import ComponentSet
from pyomo.environ import Var, value

from unitops.contactor.equations.accumulation import initial_variables
from unitops.contactor.equations.chemistry import sets_ph
from unitops.contactor.equations.pressure import FRACTION_SLACK
from unitops.contactor.equations.sparger import has_holes
from unitops.contactor.equations.switch import can_switch
from unitops.contactor.errors import Choice, ImpossibleDesignError, SpecificationError
from unitops.contactor.performance.cooling import check_coolant
from unitops.kernel import (
    EquationSystem,
    active_equalities,
    bounds_of,
    structural_rank,
    variables_in,
)
from unitops.text import amount

if TYPE_CHECKING:
    from unitops.contactor.base import Contactor


GAS_FLOW, GAS_PRESSURE, LIQUID_FLOW = "gas_inlet.flow", "gas_inlet.pressure", "liquid_inlet.flow"
GAS_RATES = (GAS_FLOW, "superficial_gas_velocity", "gas_volume_flow", "aeration_rate")
COMPOSITIONS = ("conc_", "mole_frac", "mass_frac")
STATES = {
    "gas_inlet": "gas_in",
    "gas_outlet": "gas_out",
    "liquid_inlet": "liquid_in",
    "liquid_outlet": "liquid_out",
}


_LEVELS = ("clear_liquid_height", "dispersion_height", "liquid_volume", "dispersion_volume")
_HOLES = (
    ("sparger_hole_diameter", "sparger_bubble_diameter"),
    ("sparger_holes", "sparger_hole_velocity", "pressure_drop_sparger"),
)
_FEEDS = ("gas_inlet", "liquid_inlet")


def is_flow(name: str) -> bool:
    return name.startswith("flow")


def members(unit: Contactor, label: str) -> list[Any]:
    owner, dot, name = label.partition(".")
    if label.startswith("dissolved["):
        return [unit.dissolved[t, label[10:-1]] for t in unit.flowsheet().time]
    if not dot:
        component = unit.component(label)
        return list(component.values()) if component is not None else []
    found = []
    for state in unit.component(STATES.get(owner, owner)).values():
        if name == "flow":
            variables = [v for key, v in state.define_state_vars().items() if is_flow(key)]
        else:
            variables = [getattr(state, name)]
        found += [data for v in variables for data in v.values() if data.is_variable_type()]
    return found


def is_fixed(unit: Contactor, label: str) -> bool:
    variables = members(unit, label)
    return bool(variables) and all(variable.fixed for variable in variables)


def feed_variables(unit: Contactor) -> Iterator[Any]:
    for name in ("gas_in",) if unit.arrangement.is_batch else ("gas_in", "liquid_in"):
        for state in unit.component(name).values():
            for variable in state.define_state_vars().values():
                yield from variable.values()
            yield from (state.component("stray") or {}).values()


def choices(unit: Contactor) -> list[Choice]:
    """Groups of which one member is normally fixed; the first is the one to fall back on."""
    is_weir = unit.config.constant_level == "aerated" and len(unit.flowsheet().time) > 1
    groups = [
        *unit.design_choices(),
        *_solids_choices(unit),
        _LEVELS[is_weir:],
        GAS_RATES,
        ("pressure_top", GAS_PRESSURE, "pressure_bottom", "gas_outlet.pressure"),
        *(_HOLES if has_holes(unit) else ()),
        ("freeboard_fraction", "vessel_height", "freeboard"),
        ("temperature", "heat_duty")
        if unit.arrangement.is_steady_batch
        else ("heat_duty", "temperature"),
        *([] if unit.arrangement.is_batch else [(LIQUID_FLOW, "superficial_liquid_velocity")]),
        *([("coolant_temperature", "cooling_area")] if unit.config.has_cooling else []),
        *([(dose, "ph")] if (dose := sets_ph(unit)) else []),
        *((f"dissolved[{j}]",) for j in unit.held_solutes if f"dissolved[{j}]" != dose),
        *((name,) for name in unit.laws_in_use.constants),
    ]
    listed = {label for group in groups for label in group}
    return groups + [(name,) for name in unit.declared.fixed_by_default if name not in listed]


def _solids_choices(unit: Contactor) -> list[Choice]:
    """Those that the vessel does not list itself."""
    if not unit.config.has_solids:
        return []
    groups: list[Choice] = [("particle_diameter",), ("particle_density",)]
    groups += [("biofilm_thickness",)] * (unit.config.particle_model == "biofilm")
    groups += [("solids_fraction", "solids_mass")] * unit.arrangement.is_slurry
    own = unit.design_choices()
    return [group for group in groups if group not in own]


def inputs(unit: Contactor) -> ComponentSet:
    """Variables that, once given, leave an easy square problem, as near the user's as can be."""
    groups = choices(unit)
    offered = ComponentSet(v for group in groups for label in group for v in members(unit, label))
    chosen = ComponentSet(v for v in feed_variables(unit) if v not in offered)
    chosen.update(v for v in initial_variables(unit) if v.fixed)
    for group in groups:
        size = len(members(unit, group[0]))
        usable = (g for g in group if is_fixed(unit, g) and len(members(unit, g)) == size)
        chosen.update(members(unit, next(usable, group[0])))
    return chosen


def degrees_of_freedom(unit: Contactor) -> int:
    equations = active_equalities(unit)
    return sum(not variable.fixed for variable in variables_in(equations)) - len(equations)


def fix_feeds(unit: Contactor) -> None:
    """Fix the feeds, and free those of their variables that the reactor's specifications set."""
    loose = ComponentSet(v for v in feed_variables(unit) if not v.fixed)
    freedom = degrees_of_freedom(unit)
    is_piped = {name: bool(getattr(unit, name).sources()) for name in _FEEDS if hasattr(unit, name)}
    if freedom == 0 and not any(is_piped.values()):
        return
    for variable in loose:
        variable.fix()
    freedom = degrees_of_freedom(unit)
    groups = choices(unit)
    unset = {group[0] for group in groups if not any(is_fixed(unit, label) for label in group)}
    spare = []
    # What a user may leave free on purpose, for a piped feed and a specification to set.
    widths, holes = set(unit.declared.widths), {"sparger_holes", "sparger_hole_diameter"}
    for label, partners in (GAS_FLOW, widths), (LIQUID_FLOW, widths), (GAS_PRESSURE, holes):
        group = next((g for g in groups if label in g), None)
        if group is None:
            continue
        # A sequential solver fixes a piped feed only for the time being.
        piped = is_piped[label.partition(".")[0]]
        variables = [v for v in members(unit, label) if piped or v in loose]
        # Flows by component cannot all be freed without losing the composition.
        if len(variables) > len(unit.flowsheet().time):
            continue
        if not any(is_fixed(unit, other) for other in group if other != label):
            spare.append([v for v in variables if v in loose])
        elif not (piped and freedom >= 0 and unset & partners):
            freedom += _unfix(variables)
    # With a result fixed in place of an input, a flow is the likeliest thing left to find.
    for variables in spare if _fixed_results(unit) else ():
        if freedom < 0:
            freedom += _unfix(variables)


def _unfix(variables: list[Any]) -> int:
    for variable in variables:
        variable.unfix()
    return len(variables)


def _fixed_results(unit: Contactor) -> list[str]:
    offered = ComponentSet(v for g in choices(unit) for label in g for v in members(unit, label))
    offered.update([*feed_variables(unit), *initial_variables(unit)])
    names: dict[str, None] = {}
    for variable in unit.component_data_objects(Var, descend_into=False):
        if variable.fixed and variable not in offered:
            names[plain_name(unit, variable)] = None
    return list(names)


def plain_name(unit: Contactor, variable: Any) -> str:
    """A variable's name within the reactor and without its time, as in ``kla[O2]``."""
    owner = variable.parent_block()
    index = variable.index()
    rest = [] if index is None else list(index) if isinstance(index, tuple) else [index]
    if owner is unit:
        is_timed = bool(rest) and next(
            iter(variable.parent_component().index_set().subsets()), None
        )
        rest, prefix = rest[1:] if is_timed is unit.flowsheet().time else rest, ""
    else:
        block = owner.parent_component().local_name
        prefix = next((port for port, state in STATES.items() if state == block), block) + "."
    name = prefix + variable.parent_component().local_name
    return f"{name}[{','.join(map(str, rest))}]" if rest else name


def check_specification(unit: Contactor, system: EquationSystem) -> None:
    """Raise unless the equations determine the free variables."""
    free = np.flatnonzero([not variable.fixed for variable in system.variables])
    freedom = len(free) - len(system.constraints)
    if freedom == 0 and structural_rank(system.incidence()[:, free].tocsr()) == len(free):
        return
    missing, doubled = [], []
    for group in choices(unit):
        fixed = tuple(label for label in group if any(v.fixed for v in members(unit, label)))
        if len(fixed) > 1:
            doubled.append(fixed)
        elif not fixed:
            missing.append(group[:2])
        elif not is_fixed(unit, fixed[0]) and len(members(unit, group[0])) > 1:
            missing.append((f"{fixed[0]} at every time",))
    surface = members(unit, "dispersion_height")
    if unit.config.constant_level == "clear" and sum(v.fixed for v in surface) > 1:
        doubled.append(('dispersion_height after the start (or set constant_level="aerated")',))
    if unit.config.dynamic and not any(v.fixed for v in initial_variables(unit)):
        missing.append(("the state at the start, with fix_initial_state()",))
    raise SpecificationError(unit.name, freedom, missing, doubled, _fixed_results(unit))


def check_fixed_values(unit: Contactor) -> None:
    """Raise for a fixed value that no reactor can have."""
    own = unit.component_data_objects(Var, descend_into=False)
    for variable in (v for v in ComponentSet([*own, *feed_variables(unit)]) if v.fixed):
        number, (low, high) = variable.value, variable.bounds
        if number is None or not np.isfinite(number):
            raise ImpossibleDesignError(plain_name(unit, variable), f"is {number}. Give a number.")
        is_low = low is not None and number < low - 1e-8 * abs(low) - 1e-12
        if is_low or (high is not None and number > high + 1e-8 * abs(high) + 1e-12):
            if number == 0:
                unit.check_design()  # It may know better what a zero calls for.
            limit = f"at least {low:g}" if is_low else f"at most {high:g}"
            raise ImpossibleDesignError(
                plain_name(unit, variable), f"is {number:g}, and must be {limit}."
            )
    for label in (GAS_FLOW,) if unit.arrangement.is_batch else (GAS_FLOW, LIQUID_FLOW):
        if is_fixed(unit, label):
            total = sum(variable.value for variable in members(unit, label))
            must_flow = label == GAS_FLOW and not can_switch(unit)
            if total < -1e-12 or (total <= 0 and must_flow):
                need = "above zero" if must_flow else "zero or more"
                raise ImpossibleDesignError(label, f"is {total:g}, and must be {need}.")
    for label in GAS_RATES if can_switch(unit) else ():
        if (least := min((v.value for v in members(unit, label) if v.fixed), default=0)) < -1e-12:
            raise ImpossibleDesignError(label, f"is {least:g}, and must be zero or more.")
    for variable in feed_variables(unit):
        is_amount = variable.parent_component().local_name.startswith(COMPOSITIONS)
        if is_amount and variable.fixed and variable.value < -1e-6:
            complaint = f"is {variable.value:g}, and must be zero or more."
            raise ImpossibleDesignError(plain_name(unit, variable), complaint)
    for state in unit.gas_in.values():
        fractions = state.define_state_vars().get("mole_frac_comp")
        if fractions is not None and all(y.fixed for y in fractions.values()):
            total = sum(y.value for y in fractions.values())
            if abs(total - 1) > FRACTION_SLACK:
                complaint = f"adds up to {total:g}. Give fractions that add up to 1."
                raise ImpossibleDesignError("gas_inlet.mole_frac_comp", complaint)
    _check_packages_hold(unit)
    check_coolant(unit)
    unit.check_design()


def _check_packages_hold(unit: Contactor) -> None:
    """Both phases take on the reactor's temperature and pressure, within their packages' bounds."""
    first = unit.flowsheet().time.first()
    for phase, reader in ("liquid", unit.fluids.liquid), ("gas", unit.fluids.gas):
        state = unit.component(f"cell_{phase}")[first, 1]
        for name, own, symbol in (
            ("temperature", "temperature", "K"),
            ("pressure_top", "pressure", "Pa"),
        ):
            variable = getattr(state, own)
            if not variable.is_variable_type() or not variable.value:
                continue
            to_si = value(getattr(reader, own)(state)) / variable.value
            (low,), (high,) = (to_si * ends for ends in bounds_of([variable]))
            for number in (v.value for v in unit.component(name).values() if v.fixed):
                if not low * (1 - 1e-9) <= number <= high * (1 + 1e-9):
                    raise ImpossibleDesignError(
                        name,
                        f"is {amount(symbol, number)}, and the {phase}'s property package holds "
                        f"only from {amount(symbol, low, high)}. Stay within that, or use another.",
                    )
