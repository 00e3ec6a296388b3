"""The errors that unitops raises on purpose."""

from typing import Any


class UnitopsError(Exception):
    """Base of the errors below. The message names the cause and the remedy."""

    def __reduce__(self) -> tuple[object, ...]:
        # Python would call the class with the message, which not every subclass takes.
        return _rebuild, (type(self), self.args), vars(self)


class InputError(UnitopsError, ValueError):
    """Something the user gave is unknown, impossible, missing or given twice."""


class SolveError(UnitopsError, RuntimeError):
    """The input is well formed, but no solution was found.

    Attributes:
        series: If a run in time stopped on its way, its series up to then. Otherwise None.
    """

    series: Any = None


def _rebuild(kind: type[UnitopsError], args: tuple[object, ...]) -> UnitopsError:
    error = kind.__new__(kind)
    error.args = args
    return error
