"""Flows that a case, a study's table or a run's schedule gives by mass."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.environ import value

from unitops.cases.file import CaseFile
from unitops.cases.names import Named
from unitops.contactor import Schedule
from unitops.errors import InputError
from unitops.studies.mass_flows import MassFlow
from unitops.text import Measure, parse_quantity_in

if TYPE_CHECKING:
    from unitops.cases.loading import Case

_FLOW = "liquid.flow"


def mass_flows(file: CaseFile, names: Mapping[str, Named]) -> dict[str, MassFlow]:
    """By its name, each flow that could be given by mass."""
    found = {}
    for phase in "gas", "liquid":
        named = names.get(f"{phase}.flow")
        if named is None or "kg/s" not in named.measure.others:
            continue
        feed = named.variable.parent_block()
        if phase == "gas":
            density = sum(y * feed.mw_comp[j] for j, y in feed.mole_frac_comp.items())
        else:
            density = feed.dens_mass_phase["Liq"]
        is_given = _is_mass(file.tables.table(phase).get("flow"))
        given = named.variable.value if is_given else None
        found[f"{phase}.flow"] = MassFlow(named.variable, density, given)
    return found


def respecify_liquid_flow(case: Case, name: str, written: object, varied: Iterable[str]) -> None:
    """Make the mass flow the input, if a study gives it so and also varies the liquid's density."""
    if name != _FLOW or _FLOW not in case.names or not _is_mass(written):
        return
    flow = mass_flows(case.file, case.names).get(_FLOW)
    others = [case.names[other].variable for other in varied if other in case.names]
    if flow is not None and flow.flow.fixed and any(map(flow.depends_on, others)):
        case.names[_FLOW] = Named(flow.hold(), Measure("kg/s", "zero or more"))
        case.model._case_names[_FLOW] = case.names[_FLOW].variable


@dataclass(frozen=True)
class _ByMass(Schedule):
    """A flow that carries ``mass``, while the schedules ``causes`` change its ``density``."""

    mass: Schedule
    density: Any
    causes: list[Schedule]

    def at(self, time: float) -> float:
        before = [cause.variable.value for cause in self.causes]
        try:
            for cause in self.causes:
                cause.variable.set_value(cause.at(time), skip_validation=True)
            return self.mass.at(time) / float(value(self.density))
        finally:
            for cause, number in zip(self.causes, before, strict=True):
                cause.variable.set_value(number, skip_validation=True)


def mass_schedules(
    file: CaseFile,
    names: Mapping[str, Named],
    schedules: Mapping[str, Schedule],
    written: Mapping[str, Any],
) -> Iterator[tuple[str, Schedule]]:
    """Those that keep a run's mass flows as given. ``written`` has each schedule's entry."""
    for name, each in mass_flows(file, names).items():
        causes = [x for x in schedules.values() if each.depends_on(x.variable)]
        key = next((k for k, x in schedules.items() if x.variable is each.flow), name)
        if not causes or not (_is_mass(written[key]) if key in written else each.is_given()):
            continue
        steady = Schedule(each.flow, np.zeros(1), np.array([each.flow.value]), False)
        own = schedules.get(key, steady)
        mass = Schedule(own.variable, own.times, own.values * value(each.density), own.is_ramp)
        times = np.unique(np.concatenate([x.times for x in (own, *causes)]))
        found = _ByMass(
            each.flow, times, np.zeros(len(times)), own.is_ramp, mass, each.density, causes
        )
        found.values[:] = [found.at(time) for time in np.nextafter(times, np.inf)]
        yield key, found


def _is_mass(written: object) -> bool:
    """Whether an entry has a mass flow in it."""
    if isinstance(written, dict):
        return _is_mass(list(written.values()))
    if isinstance(written, list | tuple):
        return any(map(_is_mass, written))
    with suppress(InputError):
        return isinstance(written, str) and parse_quantity_in(written, ["kg/s"])[1] == "kg/s"
    return False
