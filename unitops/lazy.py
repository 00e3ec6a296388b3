"""Lets a folder offer its names without importing them until they are used.

So the command line, the correlations and the tables start without the seconds that IDAES takes.
"""

import ast
import inspect
import sys
from collections.abc import Callable
from typing import Any


def on_first_use(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's ``__getattr__`` and ``__dir__``, for the imports under its ``TYPE_CHECKING``."""
    module = sys.modules[package]
    homes = {
        alias.name: statement.module
        for branch in ast.parse(inspect.getsource(module)).body
        if isinstance(branch, ast.If)
        for statement in branch.body
        if isinstance(statement, ast.ImportFrom) and statement.module
        for alias in statement.names
    }

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        # As ``from home import name``, which also finds a module.
        return getattr(__import__(homes[name], fromlist=[name]), name)

    return find, lambda: sorted({*vars(module), *homes})
