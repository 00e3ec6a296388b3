"""The files that a command reads and writes, so that none serves as both.

Readers and writers register here, in any order. Outside a command, a model lists its input files.
"""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from unitops.errors import InputError

Name = str | os.PathLike[str]


@dataclass
class _Files:
    inputs: dict[str, str] = field(default_factory=dict)
    outputs: list[Name] = field(default_factory=list)


_command: ContextVar[_Files | None] = ContextVar("files_in_use", default=None)


@contextmanager
def one_command() -> Iterator[None]:
    token = _command.set(_Files())
    try:
        yield
    finally:
        _command.reset(token)


def note_input(path: Name, role: str = "the input") -> None:
    """Keep the command from writing to ``path``. Raises if it is one of its outputs."""
    if (files := _command.get()) is not None:
        files.inputs.setdefault(os.fspath(path), role)
        for output in files.outputs:
            check_not_input(output)


def note_output(path: Name) -> None:
    """Raises if another output of the command is the same file."""
    if (files := _command.get()) is None or os.fspath(path) == os.devnull:
        return
    for other in files.outputs:
        # Files that do not exist yet cannot show whether their disk tells letter cases apart.
        alike = os.path.realpath(path).casefold() == os.path.realpath(other).casefold()
        if alike or _is_same(path, other):
            raise InputError(f"{path} is already in use for another output. Give each its own.")
    files.outputs.append(path)


def check_not_input(output: Name, model: object = None) -> None:
    """Raises if ``output`` is, by any name, a file that the command or the model came from."""
    files = _command.get() or _Files()
    own: Mapping[str, str] = getattr(model, "_input_files", {})
    for path, role in {**files.inputs, **own}.items():
        # A terminal may well be both read and written.
        if os.path.isfile(path) and _is_same(output, path):  # noqa: PTH113 (never raises)
            raise InputError(
                f"{output} is already in use: writing it would overwrite {role} "
                f"{os.path.basename(path)}. Choose another name."  # noqa: PTH119
            )


def _is_same(one: Name, other: Name) -> bool:
    try:
        return os.path.samefile(one, other)  # noqa: PTH121
    except (OSError, ValueError):
        return False
