"""The limits that a reactor should keep, and the conditions that it must."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from pyomo.environ import value

from unitops.correlations import Range
from unitops.correlations.core import distance_beyond
from unitops.text import Severity, extrapolation_doubt, severity_of


@dataclass(frozen=True)
class ReactorWarning:
    """A reason to doubt a result: the ``quantity`` at issue, and the law, if one is concerned.

    ``severity`` is "note" (a small step outside a range), "caution" (an extrapolation) or
    "serious" (probably far off).
    """

    message: str
    correlation: str | None
    quantity: str
    severity: Severity = "caution"


@dataclass(frozen=True)
class Gauge:
    """``doubt(worst, facts)`` is a breach's likely error, as the logarithm of a factor.

    ``facts`` are expressions. It is given their values, as numbers or as arrays of a study's rows.
    """

    doubt: Callable[[Any, Mapping[str, Any]], Any]
    facts: Mapping[str, Any] = field(default_factory=dict)


def by_distance(span: Range, exponent: float = 0.0) -> Gauge:
    """For a result that goes as the limit's value to this ``exponent``."""

    def doubt(worst: Any, _: Mapping[str, Any]) -> Any:
        distance = distance_beyond(span, worst)
        return extrapolation_doubt(distance, exponent * distance)

    return Gauge(doubt)


def greatest(expressions: Iterable[Any]) -> Any:
    listed = tuple(expressions)
    return listed[0] if len(listed) == 1 else MaxExpression(listed)


def least(expressions: Iterable[Any]) -> Any:
    listed = tuple(expressions)
    return listed[0] if len(listed) == 1 else MinExpression(listed)


@dataclass(frozen=True)
class Limit:
    """Every one of ``values``, unit-free expressions, should lie within ``span``.

    ``explain`` words the warning, given the worst value. An optimiser is not held to a limit
    that is only ``advisory``. At or just beyond one that ``is_edge``, the equations have no
    solution. A breach is ranked by the ``gauge``, or without one has the ``severity``. Unless it
    ``marks_rows``, a study tells it once, of the design that it starts from. The range of a
    cost law has the variable that the law gives as its ``price``. If it has an ``enforced`` range,
    a constraint takes that wider one.
    """

    name: str
    quantity: str
    values: Sequence[Any]
    span: Range
    explain: Callable[[float], str]
    correlation: str | None = None
    advisory: bool = False
    is_edge: bool = False
    severity: Severity = "caution"
    gauge: Gauge | None = None
    marks_rows: bool = True
    price: Any = None
    enforced: Range | None = None
    #: Whether it is the range of its correlation's data, as opposed to a physical margin.
    is_validity_range: bool = False
    #: Names that waived it, or its like, under an earlier default.
    former_waivers: tuple[str, ...] = ()

    @property
    def waivers(self) -> tuple[str, ...]:
        """The names that waive it: its law's, and its own."""
        return self.name.partition(".")[0], self.name, *self.former_waivers

    def worst(self) -> float | None:
        """The value furthest outside, or None if all are inside."""
        outside = [x for x in map(value, self.values) if not self.span.contains(x)]
        return max(outside, key=lambda x: distance_beyond(self.span, x), default=None)

    def warning(self) -> ReactorWarning | None:
        """At the model's present values."""
        if (worst := self.worst()) is None:
            return None
        severity = self.severity
        if self.gauge is not None:
            facts = {name: value(fact) for name, fact in self.gauge.facts.items()}
            severity = severity_of(self.gauge.doubt(worst, facts))
        return ReactorWarning(self.explain(worst), self.correlation, self.quantity, severity)


@dataclass(frozen=True, eq=False)
class Condition:
    """``slack`` must not be negative, but for the tolerance. ``reason`` says what it means if so.

    ``floor`` is a shortfall that always passes, in units of the tolerance. A slack that
    ``is_exact`` has its own allowance in it.
    """

    slack: Any
    reason: str
    floor: float = 0.0
    is_exact: bool = False
