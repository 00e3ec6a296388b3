"""The ``[dynamics]`` table of a case file: how long a run lasts, its start, and its inputs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from unitops.cases.file import STATE_FIELDS, CaseFile, read_electrolytes
from unitops.errors import InputError
from unitops.properties.data.ions import ELECTROLYTES, FORMS, totals_of
from unitops.text import Measure, Table, check_size, hint, quoted

if TYPE_CHECKING:
    from unitops.cases.names import Named
    from unitops.contactor import Contactor, Schedule

_TIME = Measure("s", "zero or more")
_ACCURACY, _FINEST, _COARSEST = 1e-3, 1e-6, 0.1
_LONGEST_RUN = 1e10
_MOST_CHANGES = 1000
_FRACTION = "gas.composition."


def read_run(file: CaseFile) -> tuple[float, float]:
    """The duration and the accuracy."""
    table = file.tables.table("dynamics")
    table.allow(["duration", "accuracy", "initial", "steps", "ramps"])
    table.require("duration", '"2 h" (say)')
    found = table.numbers({"duration": Measure("s", "above zero"), "accuracy": Measure("")})
    if not 1e-3 <= found["duration"] <= _LONGEST_RUN:
        raise InputError(f"{table.key('duration')} must be from 1 ms to 300 years.")
    if not _FINEST <= (accuracy := found.get("accuracy", _ACCURACY)) <= _COARSEST:
        raise InputError(f"{table.key('accuracy')} must be from {_FINEST:g} to {_COARSEST:g}.")
    return found["duration"], accuracy


def fix_start(file: CaseFile, unit: Contactor) -> None:
    """Fix the initial conditions. All other inputs must be fixed first."""
    table, liquid = file.tables.table("dynamics").table("initial"), file.tables.table("liquid")
    from unitops.contactor import is_batch, start_from

    solutes, start = file.species.solutes, unit.flowsheet().time.first()
    salts = [j for j in table if j in ELECTROLYTES and j not in solutes and file.totals is not None]
    table.allow([*solutes, *salts, "temperature"])
    given: dict[str, float] = {}
    for each in (liquid.table("dissolved"), table)[not is_batch(unit) :]:
        given |= each.numbers({j: file.species.concentration(j) for j in solutes})
    is_closed = unit.liquid_mode.keeps_liquid
    totals = None
    if salts:
        own = totals_of(read_electrolytes(Table({j: table[j] for j in salts}, table.place)))
        if lacking := own.keys() - solutes.keys():
            raise InputError(
                f"{table.place} brings {min(lacking)}, which the liquid lacks. List its "
                "electrolyte in liquid.electrolytes too, at 0 if the feed has none."
            )
        totals = {j: 0.0 for j in solutes if j in FORMS} | own
    given = unit.chemistry.with_background(given, totals)
    for j in solutes if is_closed else ():
        if j not in file.species.gases:
            given.setdefault(j, 0.0)
    kelvin = table.numbers({"temperature": STATE_FIELDS["temperature"]}).get("temperature")
    if is_batch(unit) and unit.heat_duty[start].fixed:
        unit.temperature[start].unfix()
    if unit.temperature[start].fixed and kelvin is not None:
        raise InputError(
            f"{table.key('temperature')} has no use, as the temperature is held. Remove it, or "
            "give specify.heat_duty to let the temperature move."
        )
    if not unit.temperature[start].fixed:
        if not unit.heat_duty[start].fixed:
            unit.heat_duty[start].fix(0)
        if kelvin is None and is_closed:
            liquid.require("temperature", '"20 degC" (say)')
            kelvin = liquid.numbers(STATE_FIELDS)["temperature"]
    start_from(unit, given, kelvin)


def read_schedules(file: CaseFile, names: Mapping[str, Named]) -> dict[str, Schedule]:
    """The schedules by their keys in the file. ``names`` refer to the model's current time."""
    from unitops.cases.mass_flows import mass_schedules
    from unitops.contactor import Schedule

    table = file.tables.table("dynamics")
    found: dict[str, Schedule] = {}
    written: dict[str, Any] = {}
    inputs = {name: x for name, x in names.items() if _may_change(name, x.variable)}
    steps, ramps = table.table("steps"), table.table("ramps")
    for kind in steps, ramps:
        for name, changes in {name: x for name, _, x in kind.flattened()}.items():
            key = kind.key(name)
            if name not in inputs:
                raise InputError(
                    f"{key} is not an operating input of this case. {hint(name, inputs)}"
                )
            named = inputs[name]
            if twin := next((k for k, x in found.items() if x.variable is named.variable), None):
                raise InputError(f"{twin} and {key} change the same thing. Remove one.")
            times, values = _read_changes(changes, named, key)
            found[key] = Schedule(named.variable, times, values, kind is ramps)
            written[key] = changes
    _check_fractions(found, {k: x for k, x in inputs.items() if k.startswith(_FRACTION)})
    return found | dict(mass_schedules(file, names, found, written))


def _may_change(name: str, variable: Any) -> bool:
    from idaes.core import PhysicalParameterBlock, ReactionParameterBlock

    is_timed = variable.index() is not None or name.startswith(("gas.", "liquid."))
    packages = PhysicalParameterBlock, ReactionParameterBlock
    is_operating = is_timed and not isinstance(variable.parent_block(), packages)
    return bool(variable.fixed and (is_operating or name.endswith(("_multiplier", "_factor"))))


def _read_changes(changes: Any, named: Named, key: str) -> tuple[Any, Any]:
    is_list = isinstance(changes, list | tuple) and len(changes) > 0
    if not (is_list and all(isinstance(x, list | tuple) and len(x) == 2 for x in changes)):
        raise InputError(
            f'{key} must be a list of times with values, such as [["1 h", 0], ["2 h", "5 kg/h"]].'
        )
    check_size(f"{key} has {{}} changes", len(changes), _MOST_CHANGES)
    measure = named.measure
    if "flow" in key or "velocity" in key or "aeration_rate" in key:
        measure = replace(measure, sign="zero or more")
    times = np.array([_TIME.read(time, key) for time, _ in changes])
    values = np.array([measure.read(number, key) for _, number in changes])
    if (np.diff(times) <= 0).any():
        raise InputError(f"{key}: the times must rise. Put them in order, and give each once.")
    low, high = named.variable.bounds
    for (_, written), number in zip(changes, values, strict=True):
        if (low is not None and number < low) or (high is not None and number > high):
            raise InputError(f"{key}: {quoted(written)} is outside what the model can take.")
    if times[0] > 0:
        return np.append(0.0, times), np.append(named.variable.value, values)
    return times, values


def _check_fractions(schedules: Mapping[str, Schedule], fractions: Mapping[str, Named]) -> None:
    own = {id(x.variable): x for x in schedules.values()}
    moving = [own[id(x.variable)] for x in fractions.values() if id(x.variable) in own]
    still = sum(x.variable.value for x in fractions.values() if id(x.variable) not in own)
    corners = np.unique([t for x in moving for t in x.times])
    for time in (*corners, *np.nextafter(corners, np.inf)):
        if abs((total := still + sum(x.at(time) for x in moving)) - 1) > 1e-6:
            raise InputError(
                f"dynamics: the gas's fractions add up to {total:.6g} at {time:g} s. Change the "
                "others with them, so that they add up to 1."
            )
