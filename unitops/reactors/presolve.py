"""Keeps a size from being eliminated by a solver interface's linear presolve."""

from typing import Any


def not_linear(positive: Any) -> Any:
    """The same value.

    A presolve would take a level from the last design's width or volume, and start it at nothing.
    """
    return (positive**2) ** 0.5
