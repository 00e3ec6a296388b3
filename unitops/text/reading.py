"""Reads the text files that users hand over."""

import codecs
import os
import re
import warnings
from pathlib import Path

from unitops.errors import InputError
from unitops.text.code_pages import SAVE_AS_UTF8, guess_text
from unitops.text.in_use import note_input

# UTF-32's little-endian BOM starts with UTF-16's, so it has to be tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BY_ZEROS: dict[tuple[bool, ...], str] = {
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
}
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f]")


def read_text(path: str | os.PathLike[str], size_limit: int) -> str:
    """Read a file of at most `size_limit` bytes, and warn if its encoding is a guess."""
    text, note = decode(read_bytes(path, size_limit), path)
    if note:
        warnings.warn(f"{path}: {note}", UnicodeWarning, stacklevel=2)
    return text


def read_bytes(path: str | os.PathLike[str], size_limit: int) -> bytes:
    note_input(path)
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        raise InputError(f"{path} is a folder. Name a file in it.")
    try:
        with Path(path).open("rb") as stream:
            # A pipe has no size to ask for in advance.
            data = stream.read(size_limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check its name and folder.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {cause_of(error)}.") from error
    if len(data) > size_limit:
        raise InputError(
            f"{path} is larger than the limit of {size_limit:,} bytes. Is it the right file?"
        )
    return data


def decode(data: bytes, path: object) -> tuple[str, str]:
    """The text, with line feeds for line endings, and a note if its encoding is a guess."""
    encoding, note = _wide_encoding(data), ""
    # DOS programs close a file with Ctrl-Z.
    narrow = data.removesuffix(b"\x1a")
    text = _decoded(data, encoding) if encoding else _decoded(narrow, "utf-8-sig")
    if text is None and encoding:
        raise InputError(f"{path} is not a text file, or is damaged {encoding}. {SAVE_AS_UTF8}")
    _require_no_controls(narrow.decode("latin-1") if text is None else text, path)
    if text is None:
        text, note = guess_text(narrow.removeprefix(codecs.BOM_UTF8), path)
    return text.replace("\r\n", "\n").replace("\r", "\n"), note


def _require_no_controls(text: str, path: object) -> None:
    if control := _CONTROL_CHARACTER.search(text):
        line = 1 + max(text.count(ending, 0, control.start()) for ending in "\r\n")
        raise InputError(
            f"{path} is not a text file: line {line} holds the control character "
            f"{control[0]!r}. {SAVE_AS_UTF8}"
        )


def without_fence(text: str) -> str:
    """Text less the code fence that it was copied with. Its lines keep their numbers."""
    opening = re.match(r"\s*```\w*[ \t]*\n", text)
    if not opening or not text.rstrip().endswith("\n```"):
        return text
    return "\n" * opening[0].count("\n") + text[opening.end() :].rstrip()[:-3]


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a BOM, UTF-16 and UTF-32 show by the zero bytes beside each Latin letter.
    zeros = tuple(data[i:4000:4].count(0) > len(data[:4000]) / 8 for i in range(4))
    return _BY_ZEROS.get(zeros)


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def cause_of(error: Exception) -> str:
    cause = getattr(error, "strerror", None) or str(error)
    return cause[:1].lower() + cause[1:]
