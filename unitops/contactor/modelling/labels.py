"""Names for a reactor's variables.

A label names a group of variables: ``"diameter"``, ``"dissolved[O2]"`` at all times, a state
variable such as ``"gas_inlet.pressure"``, or the flow variables of a feed, ``"gas_inlet.flow"``.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor

GAS_FLOW, GAS_PRESSURE, LIQUID_FLOW = "gas_inlet.flow", "gas_inlet.pressure", "liquid_inlet.flow"
GAS_RATES = (GAS_FLOW, "superficial_gas_velocity", "gas_volume_flow", "aeration_rate")
#: An ordinary superficial gas velocity, in m/s.
TYPICAL_VELOCITY = 0.02
COMPOSITIONS = ("conc_", "mole_frac", "mass_frac")
STATES = {
    "gas_inlet": "gas_in",
    "gas_outlet": "gas_out",
    "liquid_inlet": "liquid_in",
    "liquid_outlet": "liquid_out",
}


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
    for state in (unit.component(STATES.get(owner, owner)) or {}).values():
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
    liquid = (x for t in unit.flowsheet().time for x in unit.liquid_mode.feeds(t))
    for state in (*unit.gas_in.values(), *liquid):
        for variable in state.define_state_vars().values():
            yield from variable.values()
        yield from (state.component("stray") or {}).values()


def plain_name(unit: Contactor, variable: Any) -> str:
    """A variable's name within the reactor and without its time, as in ``kla[O2]``."""
    owner = variable.parent_block()
    index = variable.index()
    rest = [] if index is None else list(index) if isinstance(index, tuple) else [index]
    if owner is unit:
        sets = variable.parent_component().index_set().subsets() if rest else ()
        rest, prefix = rest[1:] if next(iter(sets), None) is unit.flowsheet().time else rest, ""
    else:
        block = owner.parent_component().local_name
        prefix = next((port for port, state in STATES.items() if state == block), block) + "."
    name = prefix + variable.parent_component().local_name
    return f"{name}[{','.join(map(str, rest))}]" if rest else name
