"""Shows that a refactoring has changed no model: ``write`` before it, and ``compare`` after.

A fingerprint holds a design's components and equations as built, and its results, scaling, warnings
and limits once solved. The designs are those of ``tests/released/feature_designs.py``. A change of
wording alone, or of the order of variables, limits or warnings, is listed apart and does not fail.
"""

import argparse
import gc
import json
import logging
import math
import random
import re
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pyomo.core.expr import ProductExpression
from pyomo.environ import Block, Constraint, Expression, Param, RangeSet, Set, Suffix, Var, value
from pyomo.network import Port

from unitops.errors import InputError

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from released.feature_designs import FEATURE_DESIGNS

# Relative and absolute. A solution is only as exact as Newton's method left it.
TOLERANCES = {"built": (1e-9, 1e-25), "solved": (1e-6, 1e-11)}
# In these, the order of the keys counts.
ORDERED = ("results", "profiles")
# A difference under one of these keys does not fail.
TOLERATED = {"wording": "Wording alone", "order": "Order alone"}
FAILING = "Differences"
MOST_SHOWN = 30


class Difference(NamedTuple):
    path: tuple[str, ...]
    text: str

    @property
    def heading(self) -> str:
        return next((TOLERATED[key] for key in self.path if key in TOLERATED), FAILING)

    @property
    def subject(self) -> str:
        """The same for every index of a component, and for every time."""
        return re.sub(r"\[.*?\]| at [\d.]+", "", " / ".join(self.path[:2]))


class Sampler:
    """Evaluates expressions at a pseudo-random point, which each variable's name seeds."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[Any, float, frozenset[str]]] = {}

    def describe(self, expression: Any) -> dict[str, Any]:
        """What neither the order of terms nor a term of zero changes."""
        if expression is None:
            return {}
        number, names = self._visit(expression)
        return {"value": number, "uses": dict.fromkeys(sorted(names), 1)}

    def describe_row(self, row: Any) -> dict[str, Any]:
        if row.equality:
            left, right = row.expr.args
            return {"active": row.active, **self.describe(left - right)}
        return {"active": row.active, "bounds": [row.lb, row.ub], **self.describe(row.body)}

    def _visit(self, node: Any) -> tuple[float, frozenset[str]]:
        if isinstance(node, int | float):
            return float(node), frozenset()
        if id(node) not in self._known:
            # The node is kept, so that no other takes its id.
            self._known[id(node)] = (node, *self._evaluate(node))
        return self._known[id(node)][1:]

    def _evaluate(self, node: Any) -> tuple[float, frozenset[str]]:
        if not hasattr(node, "is_expression_type"):
            return float(node), frozenset()
        if node.is_variable_type():
            name = node.name
            return sample(node, name), frozenset([name])
        if not node.is_expression_type():
            is_param = getattr(node, "ctype", None) is Param
            return float(value(node)), frozenset([node.name] if is_param else [])
        parts = [self._visit(each) for each in node.args]
        if node.is_named_expression_type():
            return parts[0]
        if isinstance(node, ProductExpression) and (0, frozenset()) in parts:
            return 0.0, frozenset()
        numbers, names = zip(*parts, strict=True) if parts else ((), ())
        try:
            number = float(node._apply_operation(numbers))
        except (ArithmeticError, TypeError, ValueError):
            number = math.nan
        return number, frozenset().union(*names)


def sample(variable: Any, name: str) -> float:
    """Near the start and inside the bounds, so that an equation's terms have their usual sizes."""
    share = random.Random(name).uniform(0.05, 0.95)
    centre = variable.value or 0.1
    low = max(centre - 0.1 * abs(centre), -math.inf if variable.lb is None else variable.lb)
    high = min(centre + 0.1 * abs(centre), math.inf if variable.ub is None else variable.ub)
    if low > high and variable.has_lb() and variable.has_ub():
        low, high = variable.bounds
    return low + share * (high - low)


def components_of(block: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Those of its state blocks too, in the order of their declaration."""
    for component in block.component_objects(descend_into=False):
        yield prefix + component.local_name, component
        if component.ctype is Block:
            for inner in component.values():
                yield from components_of(inner, f"{prefix}{inner.local_name}.")


def as_built(reactor: Any) -> dict[str, Any]:
    sampler = Sampler()
    components, variables, constraints, expressions, order = {}, {}, {}, {}, []
    for name, component in components_of(reactor):
        kind = component.ctype
        components[name] = entry = {"type": kind.__name__, "wording": component.doc}
        if kind in (Set, RangeSet):
            entry["members"] = list(map(str, component))
        if kind in (Set, RangeSet, Suffix):
            continue
        members = {f"{name}[{index}]": member for index, member in component.items()}
        entry["index"] = [label.removeprefix(name) for label in members]
        if kind is Var:
            entry["units"] = [str(x.get_units()) for x in list(members.values())[:1]]
            order.append(name)
            for label, x in members.items():
                variables[label] = {"bounds": x.bounds, "start": x.value, "fixed": x.fixed}
        elif kind is Param:
            entry["units"] = str(component.get_units())
            entry["values"] = [value(x, exception=False) for x in members.values()]
        elif kind is Port:
            entry["members"] = [list(port.vars) for port in members.values()]
        elif kind is Constraint:
            constraints |= {label: sampler.describe_row(x) for label, x in members.items()}
        elif kind is Expression:
            expressions |= {label: sampler.describe(x.expr) for label, x in members.items()}
    return {
        "components": components,
        "order": {"variables": order},
        "variables": variables,
        "constraints": constraints,
        "expressions": expressions,
    }


def number_of(expression: Any) -> float | None:
    """None where it has no value, as a ratio to the flow of a gas that is off."""
    try:
        return value(expression, exception=False)
    except ZeroDivisionError:
        return None


def limit_names(reactor: Any) -> list[str]:
    """The only public list that has the advisory limits too ends the refusal of a waiver."""
    try:
        reactor.add_limit_constraints(waive=["?"])
    except InputError as refusal:
        return str(refusal).rpartition(": ")[2].removesuffix(".").split(", ")
    raise AssertionError("An unknown waiver was accepted.")


def warnings_of(reactor: Any) -> dict[str, list[dict[str, Any]]]:
    """A message's numbers are kept apart from it, since a change of them is more than wording."""
    found: dict[str, list[dict[str, Any]]] = {}
    for time in (None, *list(reactor.flowsheet().time)[1:]):
        for each in reactor.warnings(time):
            kind = f"{each.severity}, {each.correlation}, {each.quantity}"
            numbers = sorted(re.findall(r"\d+(?:[.,]\d+)*", each.message))
            found.setdefault(kind if time is None else f"{kind} at {time}", []).append(
                {"numbers": numbers, "wording": each.message}
            )
    return {kind: sorted(alike, key=lambda x: x["numbers"]) for kind, alike in found.items()}


def as_solved(reactor: Any) -> dict[str, Any]:
    reactor.initialize()
    times = list(reactor.flowsheet().time)
    suffixes = (x for x in reactor.component_objects(Suffix) if x.local_name == "scaling_factor")
    warnings, limits = warnings_of(reactor), limit_names(reactor)
    return {
        "results": {f"{name} at {t}": x for t in times for name, x in reactor.results(t).items()},
        "profiles": {
            f"{name} at {t}": column.tolist()
            for t in times
            for name, column in reactor.profiles(t).items()
        },
        "scaling": {key.name: factor for suffix in suffixes for key, factor in suffix.items()},
        "warnings": warnings,
        "limits": dict.fromkeys(limits),
        "order": {"warnings": list(warnings), "limits": limits},
        "limit_constraints": {
            f"{name}[{count}]": {"bounds": [row.lb, row.ub], "value": number_of(row.body)}
            for (name, count), row in reactor.add_limit_constraints().items()
        },
    }


def fingerprint(name: str, solve: bool) -> dict[str, Any]:
    _model, reactor = FEATURE_DESIGNS[name]()
    found = {"built": as_built(reactor)}
    if solve:
        found["solved"] = as_solved(reactor)
    return json.loads(json.dumps(found, default=float))


def differences(
    path: tuple[str, ...], old: Any, new: Any, tolerance: tuple[float, float]
) -> Iterator[Difference]:
    if isinstance(old, dict) and isinstance(new, dict):
        yield from (Difference((*path, key), "gone") for key in old if key not in new)
        yield from (Difference((*path, key), "new") for key in new if key not in old)
        if len(path) == 1 and path[0] in ORDERED and old.keys() == new.keys():
            yield from differences((*path, "keys"), list(old), list(new), tolerance)
        for key in (key for key in old if key in new):
            yield from differences((*path, key), old[key], new[key], tolerance)
    elif isinstance(old, list) and isinstance(new, list):
        if all(isinstance(each, str) for each in old + new):
            if old != new:
                yield Difference(path, difference_in_names(old, new))
        elif len(old) != len(new):
            yield Difference(path, f"had {len(old)} entries, and has {len(new)}")
        else:
            for place, pair in enumerate(zip(old, new, strict=True)):
                yield from differences((*path, str(place)), *pair, tolerance)
    elif old != new and not are_close(old, new, tolerance):
        yield Difference(path, f"was {old!r}, and is {new!r}")


def difference_in_names(old: list[str], new: list[str]) -> str:
    if set(old) != set(new):
        return f"lost {[x for x in old if x not in new]}, gained {[x for x in new if x not in old]}"
    pairs = enumerate(zip([*old, None], [*new, None], strict=False))
    place = next(i for i, (before, after) in pairs if before != after)
    span = slice(place, place + 3)
    return f"from place {place}, was {old[span]}, and is {new[span]}"


def are_close(old: Any, new: Any, tolerance: tuple[float, float]) -> bool:
    if not all(isinstance(each, int | float) for each in (old, new)):
        return False
    both_undefined = math.isnan(old) and math.isnan(new)
    return both_undefined or math.isclose(old, new, rel_tol=tolerance[0], abs_tol=tolerance[1])


def compare(old: dict[str, Any], new: dict[str, Any]) -> Iterator[Difference]:
    for stage, found in new.items():
        yield from differences((), old[stage], found, TOLERANCES[stage])


def report(heading: str, found: dict[str, list[Difference]]) -> Iterator[str]:
    """The first difference of each subject, with the designs that have one like it."""
    subjects: dict[str, dict[str, Difference]] = {}
    for name, of_design in found.items():
        for each in (each for each in of_design if each.heading == heading):
            subjects.setdefault(each.subject, {}).setdefault(name, each)
    if subjects:
        yield f"{heading}:"
    for alike in list(subjects.values())[:MOST_SHOWN]:
        (name, first), *others = alike.items()
        designs = f"{name}, and {len(others)} more" if others else name
        yield f"  {' / '.join(first.path)}: {first.text}  ({designs})"
    if len(subjects) > MOST_SHOWN:
        yield f"  and {len(subjects) - MOST_SHOWN} more"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["write", "compare"])
    parser.add_argument("file", type=Path, help="the fingerprints, as JSON")
    parser.add_argument(
        "--only", default="", metavar="PATTERN", help="a regular expression for the designs' names"
    )
    parser.add_argument("--no-solve", action="store_true", help="compare them only as built")
    given = parser.parse_args()
    is_writing = given.action == "write"
    names = [name for name in FEATURE_DESIGNS if re.search(given.only, name)]
    if not names:
        parser.error(f"no design matches {given.only!r}")
    if is_writing and given.no_solve:
        parser.error("--no-solve is for compare")
    if not is_writing and not given.file.exists():
        parser.error(f"there is no file {given.file}")
    logging.disable(logging.WARNING)
    # The collector would spend a fifth of the time walking live models.
    gc.set_threshold(100_000, 20, 100)
    is_kept = not is_writing or (given.only and given.file.exists())
    stored = json.loads(given.file.read_text("utf-8")) if is_kept else {}
    gc.freeze()
    found: dict[str, list[Difference]] = {}
    for name in names:
        try:
            today = fingerprint(name, solve=not given.no_solve)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            path = ("error", f"{place.filename}:{place.lineno}")
            found[name] = [Difference(path, f"{type(error).__name__}: {error}")]
            continue
        if is_writing:
            stored[name] = today
        elif name in stored:
            found[name] = list(compare(stored[name], today))
        else:
            found[name] = [Difference(("design",), "not on record")]
    if is_writing:
        given.file.write_text(json.dumps(stored), "utf-8")
    for heading in (*TOLERATED.values(), FAILING):
        for line in report(heading, found):
            print(line)
    failures = sum(any(x.heading == FAILING for x in each) for each in found.values())
    print(f"{len(names) - failures} of {len(names)} designs", "written" if is_writing else "agree")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
