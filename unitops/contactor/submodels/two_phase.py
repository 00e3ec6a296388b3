"""Ports on a vapour-liquid package, whose other units take every stream to be at equilibrium.

The reactor's own states have one phase each. A stream that leaves is given the temperature at which
it has the same enthalpy at equilibrium, so the next unit finds the energy that left this one.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from pyomo.core.expr.visitor import replace_expressions
from pyomo.environ import Constraint, sqrt, units

from unitops.contactor.modelling.declaring import add_step, add_variable
from unitops.contactor.submodel import Phenomenon
from unitops.protocol import Condition

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


# All assumed: the share of a feed that may be the other phase, the round-off of a stock flash in
# Rachford and Rice's sum, and that sum's worth of a share that arrives as enthalpy.
_OTHER_PHASE, _SMOOTHING, _AS_ENTHALPY = 5e-3, 1e-3, 0.05
_STRAY_FRACTION = 1e-4


class _Stream:
    """A port's one-phase ``state``, and what it would become at a ``temperature``."""

    def __init__(self, unit: Contactor, side: str, state: Any, temperature: Any, time: float):
        self.state, self._fluids, self._is_gas = state, unit.fluids, side == "gas"
        self._inside = {"gas": unit.cell_gas[time, 1], "liquid": unit.cell_liquid[time, 1]}
        self._side, self._temperature = side, temperature
        self.fractions = {j: state.mole_frac_comp[j] for j in state.component_list}

    def _moved(self, side: str, expression: Any, temperature: Any) -> Any:
        inside = self._inside[side]
        changes = {id(inside.temperature): temperature, id(inside.pressure): self.state.pressure}
        return replace_expressions(expression, changes)

    def ratio(self, j: str) -> Any:
        """A species' fraction in the other phase over that in this one."""
        fluids = self._fluids
        is_in_both = j in fluids.gas.components and j in fluids.liquid.components
        if not (fluids.is_one_package and is_in_both):
            return 0
        pressure = fluids.liquid.volatility(self._inside["liquid"], j)
        pressure = self._moved("liquid", pressure, self._temperature)
        ratio = pressure / fluids.liquid.pressure(self.state)
        return 1 / ratio if self._is_gas else ratio

    def rachford_rice(self, share: Any) -> Any:
        """Positive if more than ``share`` would change phase."""
        rises = {j: self.ratio(j) - 1 for j in self.fractions}
        return sum(z * rises[j] / (1 + share * rises[j]) for j, z in self.fractions.items())

    def _enthalpy(self, side: str, j: str, temperature: Any) -> Any:
        molar = self._inside[side].enth_mol_phase_comp[getattr(self._fluids, side).phase, j]
        return self._moved(side, molar, temperature)

    def enthalpy_gain(self, share: Any) -> Any:
        """Per mole, from the state to the temperature with that ``share`` in the other phase."""
        gain, other = 0, "liquid" if self._is_gas else "gas"
        for j, z in self.fractions.items():
            own = self._enthalpy(self._side, j, self._temperature)
            gain += z * (own - self._enthalpy(self._side, j, self.state.temperature))
            if not isinstance(ratio := self.ratio(j), int):
                moved = z * share * ratio / (1 + share * (ratio - 1))
                gain += moved * (self._enthalpy(other, j, self._temperature) - own)
        return gain


class TwoPhasePorts(Phenomenon):
    def _sides(self) -> list[str]:
        unit = self.reactor
        sides = (x for x in ("gas", "liquid") if unit.component(f"{x}_in") is not None)
        return [side for side in sides if getattr(unit.fluids, side).is_one_side]

    def add_results(self) -> None:
        for side in self._sides():
            outlet = next(iter(self.reactor.component(f"{side}_out").values()))
            if outlet.component("stray") is not None:
                _pass_strays(self.reactor, side, list(outlet.stray))
            if outlet.component("port_temperature") is not None:
                _add_flash(self.reactor, side)

    def conditions(self, time: float, where: str) -> Iterator[Condition]:
        """For each port, that its feed is of one phase."""
        unit = self.reactor
        for side in self._sides():
            feed = unit.component(f"{side}_in")[time]
            other = "liquid" if side == "gas" else "vapour"
            slacks = []
            if feed.component("stray") is not None:
                most = _STRAY_FRACTION if "mole_frac_comp" in feed.port_names else _OTHER_PHASE
                strays = sum(_stray_flow(feed, index) for index in feed.stray)
                flow = feed.flow_mol + 1e-30 * units.get_units(feed.flow_mol)
                slacks.append(most - strays / flow)
            if "flow_mol_phase_comp" not in feed.define_state_vars():
                stream = _Stream(unit, side, feed, feed.temperature, time)
                allowed = _SMOOTHING if feed.has_equilibrium_port else _AS_ENTHALPY
                slacks.append(allowed - stream.rachford_rice(_OTHER_PHASE))
            remedy = "warm it" if side == "gas" else "cool it, or raise its pressure"
            complaint = (
                f"the feed at {side}_inlet of {where} arrives partly as {other} at its temperature "
                "and pressure, and the reactor takes one phase at each inlet. Part the phases in a "
                f"Flash first, or {remedy}"
            )
            for slack in slacks:
                yield Condition(slack, complaint, is_exact=True)


def _stray_flow(state: Any, index: Any) -> Any:
    return state.stray[index] * (state.flow_mol if "mole_frac_comp" in state.port_names else 1)


def _pass_strays(unit: Contactor, side: str, strays: list[Any]) -> None:
    def rule(b: Contactor, t: float, i: int) -> Any:
        feed, outlet = (b.component(f"{side}_{end}")[t] for end in ("in", "out"))
        return _stray_flow(outlet, strays[i]) == _stray_flow(feed, strays[i])

    equation = Constraint(unit.flowsheet().time, range(len(strays)), rule=rule)
    unit.add_component(f"{side}_stray_equation", equation)


def _add_flash(unit: Contactor, side: str) -> None:
    time, name = unit.flowsheet().time, f"{side}_outlet_phase_change"
    doc = f"Share of the {side} outlet that is the other phase at equilibrium"
    add_variable(unit, name, time, doc=doc, start=0.0, bounds=(-1e-3, 1), small=0.1)

    def stream(b: Contactor, t: float) -> _Stream:
        state = b.component(f"{side}_out")[t]
        return _Stream(b, side, state, state.port_temperature, t)

    def equilibrium(b: Contactor, t: float) -> Any:
        """Fischer and Burmeister's form of: no share, or else a sum of zero."""
        share = b.component(name)[t]
        excess = stream(b, t).rachford_rice(share)
        return share - excess == sqrt(share**2 + excess**2 + 1e-14)

    def enthalpy(b: Contactor, t: float) -> Any:
        return stream(b, t).enthalpy_gain(b.component(name)[t]) == 0

    unit.add_component(f"{name}_equation", Constraint(time, rule=equilibrium))
    unit.add_component(f"{name}_heat_equation", Constraint(time, rule=enthalpy))
    equations = [f"{name}_equation", f"{name}_heat_equation"]
    unit.declared.balances.update(equations)
    add_step(unit, [name, f"{side}_out.port_temperature"], equations)
