"""Reads what the user asks of an optimisation, and gathers the limits that the model brings."""

import math
import numbers
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pyomo.environ import Constraint, units, value

from unitops.errors import InputError
from unitops.kernel import depends_on, given_bounds, variables_in
from unitops.optimization.optimum import Extrapolation, Kind
from unitops.protocol import Derived, reactors, unit_of
from unitops.protocol.constraints import (
    ReactorLimit,
    Side,
    finite_sides,
    merged_sides,
    select_limits,
)
from unitops.studies import find, find_input
from unitops.text import worst_first

# Pairs serve for components, which cannot all be keys of a dict.
Named = Mapping[Any, Any] | Iterable[tuple[Any, Any]]


@dataclass(frozen=True, eq=False)
class DesignVariable:
    name: str
    variable: Any
    low: float
    high: float
    is_integer: bool


@dataclass(frozen=True, eq=False)
class Requirement:
    """Every one of ``values`` must lie on the right ``side`` of ``limit``."""

    name: str
    kind: Kind
    side: Side
    limit: float
    values: tuple[Any, ...]
    #: Of a reactor's limit: its owner, and the time point of each value.
    reactor: str | None = None
    times: tuple[float, ...] = ()

    @property
    def sign(self) -> int:
        return 1 if self.side == "lower" else -1


def label(name: object) -> str:
    if isinstance(name, str):
        return name
    return str(name.name if hasattr(name, "parent_block") else name)  # type: ignore[attr-defined]


def split_relation(text: str) -> tuple[str, str] | None:
    """The sign and the rest of a demand such as ">= 3"."""
    found = re.fullmatch(r"(>=|<=|==|[≥≤<>=])\s*(\S.*)", text.strip(), re.S)
    if found is None:
        return None
    return {"≥": ">", "≤": "<"}.get(found[1], found[1][0]), found[2]


def read_varied(model: Any, vary: Named) -> list[DesignVariable]:
    found: list[DesignVariable] = []
    every_reactor = reactors(model.model(), active=None)
    integers = {id(x) for unit in every_reactor for x in unit.integer_variables()}
    for key, span in _pairs(vary, "vary"):
        variable, name = find_input(model, key), label(key)
        if any(variable is other.variable for other in found):
            raise InputError(f"vary gives {name} twice. Remove one.")
        low, high = _span(span, variable, f"vary: {name}")
        is_integer = id(variable) in integers
        if variable.is_variable_type():
            is_integer |= variable.is_integer()
            low = max(low, -math.inf if variable.lb is None else variable.lb)
            high = min(high, math.inf if variable.ub is None else variable.ub)
        if not math.isfinite(high - low):
            raise InputError(f"vary: {name} needs two finite ends, as (low, high).")
        if is_integer:
            low, high = math.ceil(low), math.floor(high)
        if low >= high:
            raise InputError(
                f"vary: {name} has no room to move within its own bounds. Widen its range, or "
                "fix it and leave it out."
            )
        found.append(DesignVariable(name, variable, float(low), float(high), is_integer))
    if not found:
        raise InputError("vary is empty. Give at least one fixed variable and its (low, high).")
    return found


def read_demands(model: Any, subject_to: Named | None) -> list[Requirement]:
    found: list[Requirement] = []
    for key, span in _pairs(() if subject_to is None else subject_to, "subject_to"):
        target, where = find(model, key), f"subject_to: {label(key)}"
        if isinstance(span, str):
            sign, rest = split_relation(span) or ("", "")
            try:
                end = float(rest)
            except ValueError:
                raise InputError(
                    f'{where} is {span!r}. Write ">= 1.5", "<= 1.5" or "== 1.5" in the '
                    "model's units, or (low, high)."
                ) from None
            span = (None if sign == "<" else end, None if sign == ">" else end)
        low, high = _span(span, target, where)
        if not (math.isfinite(low) or math.isfinite(high)):
            raise InputError(f"{where} needs at least one finite end.")
        # min(x_i) >= low is not smooth, so it becomes x_i >= low for each i.
        each = target.least_of if isinstance(target, Derived) else ()
        found += sides(label(key), "demand", low, None, each or [target])
        found += sides(label(key), "demand", None, high, [target])
    return found


def own_inequalities(model: Any) -> Iterator[Requirement]:
    for c in model.component_data_objects(Constraint, active=True):
        if not c.equality:
            yield from _between(c.name, c.lower, c.body, c.upper)


def own_bounds(
    model: Any, bounded: Iterable[Any], varied: Iterable[DesignVariable]
) -> Iterator[Requirement]:
    """The bounds of ``bounded``, and any other that depends on a varied parameter."""
    inputs, chosen = [v.variable for v in varied], set(map(id, bounded))
    for variable in variables_in(model.component_data_objects(Constraint, active=True)):
        low, high = given_bounds(variable)
        if id(variable) in chosen or depends_on(low, inputs) or depends_on(high, inputs):
            yield from _between(variable.name, low, variable, high)


def _between(name: str, lower: Any, body: Any, upper: Any) -> Iterator[Requirement]:
    # An end may hold a parameter that is varied, so it joins the expression.
    if lower is not None:
        yield from sides(name, "model", value(lower), None, [body - lower + value(lower)])
    if upper is not None:
        yield from sides(name, "model", None, value(upper), [body - upper + value(upper)])


def sides(
    name: str, kind: Kind, low: float | None, high: float | None, values: Iterable[Any]
) -> list[Requirement]:
    return [Requirement(name, kind, *side, tuple(values)) for side in finite_sides(low, high)]


def reactor_limits(model: Any, waive: str | Iterable[str]) -> list[ReactorLimit]:
    return select_limits(reactors(model), waive)


def limit_requirements(limits: Iterable[ReactorLimit]) -> Iterator[Requirement]:
    for (name, side, bound), entries in merged_sides(limits).items():
        values = tuple(x for entry in entries for x in entry.limit.values)
        times = tuple(entry.time for entry in entries for _ in entry.limit.values)
        yield Requirement(name, "limit", side, bound, values, entries[0].reactor, times)


def extrapolations(limits: Iterable[ReactorLimit]) -> tuple[Extrapolation, ...]:
    """Each limit that the model now breaches, at its worst value."""
    found: dict[str, Extrapolation] = {}
    for entry in limits:
        if (worst := entry.limit.worst()) is None or (warning := entry.limit.warning()) is None:
            continue
        low, high = entry.limit.span.low, entry.limit.span.high
        end = low if low is not None and worst < low else high or 0.0
        excess = float(abs(worst - end) / (abs(end) or 1.0))
        if entry.name not in found or excess > found[entry.name].excess:
            found[entry.name] = Extrapolation(
                entry.name,
                float(worst),
                low,
                high,
                excess,
                entry.is_waived,
                warning.message,
                warning.severity,
                is_cost_range=entry.limit.is_cost_range,
            )
    return tuple(worst_first(found.values()))


def _pairs(given: Named, name: str) -> list[tuple[Any, Any]]:
    try:
        return [(k, v) for k, v in (given.items() if isinstance(given, Mapping) else given)]
    except (TypeError, ValueError):
        raise InputError(f"{name} must map each name to its range, as {{name: (1, 2)}}.") from None


def _span(given: object, target: Any, where: str) -> tuple[float, float]:
    try:
        first, second = given  # type: ignore[misc]
    except (TypeError, ValueError):
        raise InputError(f"{where} must be a pair, (low, high).") from None
    low = -math.inf if first is None else _number(first, target, where)  # type: ignore[has-type]
    high = math.inf if second is None else _number(second, target, where)  # type: ignore[has-type]
    if not low <= high:
        raise InputError(f"{where} runs from {low:g} to {high:g}. Put the lower number first.")
    return low, high


def _number(given: Any, target: Any, where: str) -> float:
    if isinstance(given, numbers.Real):
        return float(given)
    if not hasattr(given, "is_numeric_type"):
        raise InputError(f"{where}: {given!r} is not a number or a Pyomo quantity.")
    wanted = unit_of(target)
    try:
        return float(value(units.convert(given, to_units=wanted)))
    except Exception:  # Pyomo and Pint raise errors with no common base.
        raise InputError(f"{where}: {given} cannot be converted to {wanted}.") from None
