"""One phase of a modular vapour-liquid package, as a package whose states never flash.

It has no parameters of its own, so it reflects any change to those of its source.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from idaes.core import declare_process_block_class
from idaes.models.properties.modular_properties.base import generic_property as generic
from idaes.models.properties.modular_properties.eos.ideal import Ideal
from pyomo.common.config import ConfigValue
from pyomo.environ import Reference, Var, units

from unitops.errors import InputError

if TYPE_CHECKING:
    # Created by IDAES's class decorator.
    OnePhase: Any = None
    OnePhaseStateBlock: Any = None

_SHARED = (
    *("base_units", "state_definition", "state_bounds", "pressure_ref", "temperature_ref"),
    "include_enthalpy_of_formation",
)


@declare_process_block_class("OnePhaseStateBlock", block_class=generic._GenericStateBlock)
class OnePhaseStateData(generic.GenericStateBlockData):
    """A port has all that the source's has. What this phase cannot hold is in ``stray``."""

    CONFIG = generic.GenericStateBlockData.CONFIG()
    CONFIG.declare("port", ConfigValue(description='"inlet", "outlet" or None'))

    def build(self) -> None:
        super().build()
        if self.config.port is None:
            return
        source, own = self.params.source, self.define_state_vars()
        name, variable = next((name, v) for name, v in own.items() if v.is_indexed())
        is_by_phase = variable.dim() == 2
        everything = list(source._phase_component_set if is_by_phase else source.component_list)
        self.port_names = {}
        if missing := [index for index in everything if index not in variable]:
            self.stray = Var(missing, initialize=1e-10, units=variable.get_units())
            self.port_amounts = Reference(
                {i: (variable if i in variable else self.stray)[i] for i in everything}
            )
            self.port_names[name] = "port_amounts"
        self.has_equilibrium_port = "temperature" in own and not is_by_phase
        if self.config.port == "outlet" and self.has_equilibrium_port:
            start, measure = self.temperature.value, units.get_units(self.temperature)
            self.port_temperature = Var(initialize=start, bounds=(1, None), units=measure)
            self.port_names["temperature"] = "port_temperature"

    def define_port_members(self) -> dict[str, Any]:
        replaced = {name: self.component(own) for name, own in self.port_names.items()}
        return dict(self.define_state_vars() | replaced)


@declare_process_block_class("OnePhase")
class OnePhaseData(generic.GenericParameterData):
    """Built with bare components, and then pointed at those of its ``source``."""

    _sources: tuple[Any, ...] = ()

    @property
    def source(self) -> Any:
        return self._sources[0]

    def set_source(self, source: Any) -> None:
        self._sources, self._state_block_class = (source,), OnePhaseStateBlock

    def get_component(self, comp: str) -> Any:
        return self.source.get_component(comp) if self._sources else super().get_component(comp)

    def get_phase(self, phase: str) -> Any:
        return self.source.get_phase(phase) if self._sources else super().get_phase(phase)

    def __ne__(self, other: object) -> bool:
        """IDAES asks this to see whether reactions built on the source may use these states."""
        return other is not self and not (self._sources and other is self.source)


def add_one_phase(owner: Any, name: str, source: Any, side: str) -> Any:
    """Add the "gas" or "liquid" side of ``source`` to a block, or raise if it has no such pair."""
    title = f"{side}_property_package ({source.name})"
    phases = {p: source.get_phase(p) for p in source.phase_list}
    sides = {
        "gas": [p for p, phase in phases.items() if phase.is_vapor_phase()],
        "liquid": [p for p, phase in phases.items() if phase.is_liquid_phase()],
    }
    is_pair = len(phases) == 2 and all(sides.values())
    if not (
        is_pair
        and isinstance(source, generic.GenericParameterData)
        and all(phase.config.equation_of_state is Ideal for phase in phases.values())
    ):
        raise InputError(
            f"{title} has the phases {', '.join(phases)}, and is no modular package of an ideal "
            "vapour and an ideal liquid. Use one of those, or give the gas and the liquid a "
            "package each, with that one phase."
        )
    (phase,) = sides[side]
    kept = [j for p, j in source._phase_component_set if p == phase]
    view = OnePhase(
        phases={phase: {"type": source.config.phases[phase]["type"], "equation_of_state": Ideal}},
        components={j: {"type": generic.Component} for j in kept},
        **{option: source.config[option] for option in _SHARED},
    )
    owner.add_component(name, view)
    view.set_source(source)
    return view
