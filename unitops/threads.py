"""Lets threads work on separate models, by having them take turns.

Pyomo keeps its expression visitors, its pause of the garbage collector and its capture of output in
globals. So do the logging, warnings and plot settings that we change for a while. Little is lost by
one lock, as Python runs Pyomo's code in one thread at a time anyway.
"""

import functools
import os
import threading
from collections.abc import Callable
from typing import ParamSpec, TypeVar

_P = ParamSpec("_P")
_R = TypeVar("_R")

_lock = threading.RLock()


def serialised(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """For each public function that builds, reads or solves a model."""

    @functools.wraps(function)
    def locked(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        with _lock:
            return function(*args, **kwargs)

    return locked


def _renew_lock() -> None:
    """A forked process lacks the thread that may have held it."""
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)
