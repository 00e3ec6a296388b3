"""What is recorded about a correlation: where it was read and where it was measured."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from unitops.correlations.core.functions import Value
from unitops.errors import InputError

MARKS = {
    "paper": "read in a paper that the source names",
    "secondary": "read in someone else's transcription or implementation, not in the original",
    "unconfirmed": "no printed source was available",
    "fit": "our own fit to published measurements",
    "ours": "our own model, from stated assumptions and not tested against measurements",
    "user": "supplied by the user",
}

# A value on a limit stays inside after a unit conversion or a solver's tolerance.
_SLACK = 1e-6


@dataclass(frozen=True)
class Source:
    """Who published a correlation, and a ``mark`` for how directly our copy of it was checked.

    The mark is "paper", "secondary" or "unconfirmed" for a published correlation, "fit" for our own
    fit to published measurements, "ours" for our own model, and "user" for yours. It does not rate
    the correlation's accuracy.

    >>> print(Source("Hughmark", 1967, mark="unconfirmed"))
    Hughmark (1967)
    """

    authors: str
    year: int | None = None
    _: KW_ONLY
    mark: Literal["paper", "secondary", "unconfirmed", "fit", "ours", "user"] = "user"
    citation: str = ""

    def __post_init__(self) -> None:
        if self.mark not in MARKS:
            raise InputError(f"Unknown mark {self.mark!r}. Choose from: {', '.join(MARKS)}.")

    def __str__(self) -> str:
        text = self.authors if self.year is None else f"{self.authors} ({self.year})"
        return f"{text}, {self.citation}" if self.citation else text


@dataclass(frozen=True)
class Range:
    """The span of one quantity over which a correlation holds, in SI. ``None`` leaves an end open.

    >>> Range(0.1, 0.6).contains(0.6), Range(low=0.15).contains(0.1)
    (True, False)
    """

    low: float | None = None
    high: float | None = None

    def __post_init__(self) -> None:
        ends = [end for end in (self.low, self.high) if end is not None]
        if not ends or not all(map(math.isfinite, ends)) or ends[0] > ends[-1]:
            raise InputError(
                f"{self} is not a range. Give one or two finite ends, the lower one first."
            )

    def contains(self, x: Value) -> Value:
        """Whether a number, or each in an array, is inside, with a relative slack of 1e-6."""
        low, high = self._ends()
        return (x >= low) & (x <= high)

    def _ends(self) -> tuple[float, float]:
        return (
            -math.inf if self.low is None else self.low - _SLACK * abs(self.low),
            math.inf if self.high is None else self.high + _SLACK * abs(self.high),
        )
