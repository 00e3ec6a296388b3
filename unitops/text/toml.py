"""TOML tables read key by key, so that every error names the key at fault."""

from __future__ import annotations

import os
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal

from unitops.errors import InputError, SolveError
from unitops.text.quantities import parse_quantity_in, quoted
from unitops.text.sizes import MOST_DEPTH
from unitops.text.spelling import hint

_LONGEST_KEY = 60
# The usual mistakes behind a syntax error, by what the faulty line looks like.
_COMMON_MISTAKES = (
    (r"[“”„‘’]", 'Use straight quotes (").'),
    (r"^\s*\w+\[\w+\]\s*=", 'Put quotes around a key with brackets: "transfer_rate[O2]" = ...'),
    (r"=\s*[-+]?\d+,\d", "Use a point for decimals."),
    (r"=\s*[-+]?[\d.]+(?:[eE][-+]?\d+)?\s*[^\d\s.,}#]", 'Put a quantity in quotes, as in "0.3 m".'),
    (r"=\s*(?:True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*(?!true|false)[A-Za-z]", "Put text in quotes."),
)
# A string that is never closed matches too, so that the search stays linear.
_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}'
    r"|'''(?:[^']|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]|\\.)*+"?'
    r"|'[^'\n]*+'?|#.*"
)
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{MOST_DEPTH}}}")
_TOO_DEEP = f"is nested too deeply. The limit is {MOST_DEPTH} levels."


@dataclass(frozen=True)
class Measure:
    """How to read a value: its SI ``unit``, and what one of each other allowed unit is in it."""

    unit: str
    sign: Literal["above zero", "zero or more", "any"] = "any"
    others: Mapping[str, float] = field(default_factory=dict)
    difference: bool = False

    def read(self, value: object, key: str) -> float:
        """The value in SI. ``key`` is where the user wrote it."""
        sizes = {self.unit: 1.0, **self.others}
        with blaming(key):
            number, unit = parse_quantity_in(value, list(sizes), self.difference)
        if self.sign != "any" and (number < 0 or (number == 0 and self.sign == "above zero")):
            scale = " K" if self.unit == "K" else " (absolute)" if self.unit == "Pa" else ""
            raise InputError(f"{key} is {quoted(value)}, and must be {self.sign}{scale}.")
        return number * sizes[unit]


class Table(Mapping[str, Any]):
    """A table that knows its place in the file."""

    def __init__(self, entries: object, place: str = "") -> None:
        if not isinstance(entries, dict):
            raise InputError(
                f"{place} must be a table: a [{place}] heading, or {{ name = value, ... }}."
            )
        self._entries, self.place = entries, place

    def __getitem__(self, name: str) -> Any:
        return self._entries[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def key(self, name: str) -> str:
        return f"{self.place}.{printable(name)}" if self.place else printable(name)

    def table(self, name: str) -> Table:
        """The table under ``name``, empty if there is none."""
        return Table(self.get(name, {}), self.key(name))

    def allow(self, known: Collection[str]) -> None:
        for name in self:
            if name not in known:
                raise InputError(f"{self.key(name)} is not a known key. {hint(name, known)}")

    def require(self, name: str, example: str) -> None:
        if name not in self:
            where = f"to [{self.place}]" if self.place else "at the top, before any [table]"
            raise InputError(f"{self.key(name)} is missing. Add {name} = {example} {where}.")

    def numbers(self, measures: Mapping[str, Measure]) -> dict[str, float]:
        """In SI, those of ``measures`` that the table has."""
        return {
            name: measure.read(self[name], self.key(name))
            for name, measure in measures.items()
            if name in self
        }

    def flag(self, name: str, *, default: bool) -> bool:
        given = self.get(name, default)
        if not isinstance(given, bool):
            raise InputError(f"{self.key(name)} must be true or false, without quotes.")
        return given

    def choice(self, name: str, choices: Collection[str], default: str | None = None) -> str:
        given = self.get(name, default)
        if not isinstance(given, str) or given not in choices:
            raise InputError(
                f"{self.key(name)}: {quoted(given)} is unknown. {hint(given, choices)}"
            )
        return given

    def names(self, name: str) -> list[str]:
        given = self.get(name, [])
        given = [given] if isinstance(given, str) else given
        if not isinstance(given, list) or not all(isinstance(item, str) for item in given):
            raise InputError(f"{self.key(name)} must be a list of names, each in quotes.")
        return list(dict.fromkeys(given))

    def flattened(self, known: Collection[str] | None = None) -> Iterator[tuple[str, str, Any]]:
        """Each dotted name, its key and its value: TOML nests a table for an unquoted gas.flow.

        With ``known`` names, a table that leads to none of them is itself a value.
        """
        for part, entry in self.items():
            stem = f"{part}."
            inner = known and [x.removeprefix(stem) for x in known if x.startswith(stem)]
            if isinstance(entry, dict) and (known is None or inner):
                yield from ((stem + n, key, x) for n, key, x in self.table(part).flattened(inner))
            else:
                yield part, self.key(part), entry


@contextmanager
def blaming(place: str | os.PathLike[str], *, solve_errors: bool = False) -> Iterator[None]:
    """Start the message of any InputError with ``place``, and if asked that of a SolveError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    except SolveError as error:
        if solve_errors:
            raise SolveError(f"{place}: {error}") from None
        raise


def printable(text: str, longest: int = _LONGEST_KEY) -> str:
    """A user's text, cut short and without characters that would steer a terminal."""
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[:longest])
    return f"{shown}..." if len(text) > longest else shown


def parse_toml(text: str) -> Table:
    # Text pasted from a web page or a word processor brings spaces that TOML refuses.
    text = re.sub("[\u00a0\u2009\u202f]", " ", text)
    check_nesting(text)
    try:
        entries = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_error(str(error), text)) from None
    except ValueError:
        raise InputError("a number is too long.") from None
    # Headings, dotted keys and brackets add up.
    level: list[Any] = [entries]
    for _ in range(MOST_DEPTH):
        inner = (x for each in level for x in (each.values() if isinstance(each, dict) else each))
        level = [x for x in inner if isinstance(x, dict | list)]
    if level:
        raise InputError(f"a value {_TOO_DEEP}")
    return Table(entries)


def check_nesting(text: str) -> None:
    """Refuse TOML or JSON before its parser, whose memory grows as the square of a key's depth."""
    bare = _STRING_OR_COMMENT.sub(lambda found: "s" + "\n" * found[0].count("\n"), text)
    deep, depth = _LONG_KEY.search(bare), 0
    for bracket in re.finditer(r"[\[\]{}]", bare):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > MOST_DEPTH:
            deep = bracket
            break
    if deep:
        line = bare.count("\n", 0, deep.start()) + 1
        raise InputError(f"line {line} {_TOO_DEEP}")


def _syntax_error(message: str, text: str) -> str:
    cause, _, where = message.rpartition(" (at ")
    lines = text.rstrip().split("\n")
    found = re.match(r"line (\d+)", where)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1].strip()[:200]
    advice = next((f" {remedy}" for form, remedy in _COMMON_MISTAKES if re.search(form, line)), "")
    if cause.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
        advice = " Give each key and each table once."
    cause = printable(cause[:1].lower() + cause[1:], 100)
    return f"line {number} is not valid TOML ({cause}): `{printable(line)}`.{advice}"
