"""Builds C with the user's compiler, and loads it through cffi."""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from unitops.errors import SolveError


def find_compiler() -> list[str] | None:
    for words in (*_readings(os.environ.get("CC", "")), ["cc"], ["gcc"], ["clang"]):
        if words and shutil.which(words[0]):
            return words
    return None


def _readings(command: str) -> Iterator[list[str]]:
    """A bare path, which may hold spaces; then words, with backslashes as in Windows or POSIX."""
    yield [command]
    for escape in ("", "\\") if sys.platform == "win32" else ("\\", ""):
        lexer = shlex.shlex(command, posix=True)
        lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", escape
        try:
            yield list(lexer)
        except ValueError:  # An open quotation, or a backslash at the end.
            continue


def build_library(source: Path, library: Path, flags: Sequence[str] = ()) -> None:
    compiler = find_compiler()
    if compiler is None:
        raise SolveError("No C compiler was found. Install one, or name it in the variable CC.")
    command = [*compiler, "-O1", "-shared", *flags, str(source.resolve()), "-o", str(library)]
    if sys.platform != "win32":
        command.append("-fPIC")
    try:
        subprocess.run([*command, "-lm"], check=True, capture_output=True, text=True)
    except (OSError, subprocess.CalledProcessError) as error:
        detail = str(getattr(error, "stderr", "") or error).strip()[-400:]
        raise SolveError(f"{compiler[0]} could not build {source.name}: {detail}") from None


def load_library(source: Path, declarations: str) -> tuple[Any, Any]:
    """Compile a C file, and return cffi's interface and the library."""
    from cffi import FFI

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        library, ffi = Path(folder, "model.so"), FFI()
        build_library(source, library)
        ffi.cdef(declarations)
        try:
            return ffi, ffi.dlopen(str(library))
        except OSError as error:
            raise SolveError(f"{source.name} was built, but cannot be loaded: {error}") from None
