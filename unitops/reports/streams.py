"""The stream table of a flowsheet, read from its ports, whatever their property packages."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pyomo.environ import value
from pyomo.network import Arc, Port

from unitops.reports.inventory import Inventory, shown_for, times_shown
from unitops.text import Shown
from unitops.text import markup as html
from unitops.text.markup import Html

_ACROSS = 5
# Below this share of the largest of its kind in a table, a value is the solver's round-off.
_ROUND_OFF = 1e-13


class _Stream(NamedTuple):
    name: str
    route: str
    port: Any


class _Row(NamedTuple):
    member: str
    key: str
    shown: Shown


def stream_section(found: Inventory) -> Html:
    """A table for each load and each set of state variables."""
    streams, parts = list(_streams(found)), []
    for time in found.times:
        groups: dict[tuple[_Row, ...], list[tuple[_Stream, list[Any]]]] = {}
        for stream in streams:
            if state := _state(stream.port, time):
                groups.setdefault(tuple(state), []).append((stream, list(state.values())))
        if groups and len(found.times) > 1:
            parts.append(html.tag("h3", found.when(time).capitalize()))
        for rows, columns in groups.items():
            count = -(-len(columns) // _ACROSS)
            size = -(-len(columns) // count)
            parts += (_table(rows, columns[i : i + size]) for i in range(0, len(columns), size))
    return html.section("Streams", *parts)


def _streams(found: Inventory) -> Iterator[_Stream]:
    """The arcs that hold, and then the other ports: the feeds and the products."""
    present = set(map(id, found.blocks))
    listed: set[frozenset[int]] = set()
    for block in found.outside_units:
        for arc in block.component_data_objects(Arc, descend_into=False):
            holds = arc.expanded_block is not None and arc.expanded_block.active
            if holds and any(id(port.parent_block()) in present for port in arc.ports):
                listed.update(map(_contents, arc.ports))
                route = " → ".join(found.name(port.parent_block()) for port in arc.ports)
                yield _Stream(found.name(arc), route, arc.ports[0])
    for block in (*found.units, *found.outside_units):
        for port in block.component_data_objects(Port, descend_into=False):
            if (contents := _contents(port)) not in listed:
                listed.add(contents)
                yield _Stream(found.name(port), "", port)


def _members(port: Any) -> Iterator[tuple[str, tuple[Any, ...], Any]]:
    for name, member in port.vars.items():
        is_indexed = hasattr(member, "is_indexed") and member.is_indexed()
        for key, item in member.items() if is_indexed else [((), member)]:
            if item is not None:
                yield name, key if isinstance(key, tuple) else (key,), item


def _contents(port: Any) -> frozenset[int]:
    """A nested flowsheet's port may be another name for that of one of its units."""
    return frozenset(id(item) for _, _, item in _members(port))


def _state(port: Any, time: float) -> dict[_Row, float | None]:
    times, state = times_shown(port.parent_block(), every=True), {}
    for name, key, item in _members(port):
        has_time = bool(key) and key[0] in times
        if not has_time or key[0] == time:
            index = ", ".join(map(str, key[has_time:]))
            state[_Row(name, index, shown_for(name, item))] = value(item, exception=False)
    return state


def _table(rows: Sequence[_Row], columns: Sequence[tuple[_Stream, list[Any]]]) -> Html:
    largest: dict[str, float] = {}
    for _, numbers in columns:
        for row, x in zip(rows, numbers, strict=True):
            largest[row.member] = max(largest.get(row.member, 0.0), abs(x or 0.0))
    lines = []
    for i, row in enumerate(rows):
        least = _ROUND_OFF * largest[row.member]
        cells = (row.shown.number(x[i] and x[i] * (abs(x[i]) > least)) for _, x in columns)
        label = f"{row.member}[{row.key}]" if row.key else row.member
        lines.append([label, row.shown.unit, *cells])
    headings = [
        html.join([html.breakable(x.name), html.tag("div", html.tag("small", x.route))])
        for x, _ in columns
    ]
    return html.table(lines, ["", "", *headings], range(2, 2 + len(columns)))
