"""Every output file. Writes are atomic: a failure leaves the old file."""

import os
import re
import secrets
import stat
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from io import FileIO
from pathlib import Path
from typing import Literal

from unitops.errors import InputError
from unitops.text.in_use import Name, check_not_input
from unitops.text.reading import cause_of

Format = Literal["CSV", "HTML", "JSON", "FMU"]

_ENDINGS = {"CSV": ("csv", "tsv", "tab"), "HTML": ("html", "htm"), "JSON": ("json",)}
_ENDINGS["FMU"] = ("fmu",)
# Extensions that imply a format. Any other, such as .txt or .dat, implies none.
_KNOWN_ENDINGS = re.compile(
    r"csv|tsv|tab|html?|mhtml?|json[l5]?|ndjson|toml|ya?ml|xml|ini|ipynb|md|rst|tex"
    r"|xl[st][xmb]?|f?od[stp]|ots|numbers|doc[xm]?|pptx?|rtf|pdf|svg|png|jpe?g|gif|tiff?|bmp|eps"
    r"|parquet|pq|feather|arrow|orc|avro|h5|hdf5?|nc|mat|np[yz]|pkl|pickle|sqlite3?|db|dta|sav|rds"
    r"|gz|tgz|bz2|xz|zst|lz4|zip|7z|rar|tar|py[cw]?|c|h|cpp|js|sh|bat|exe|dll|so|fmu"
)
_DESCRIPTOR = re.compile(r"/dev/std(out|err)|/(?:dev|proc/self)/fd/(\d+)")


def check_output(path: Name, kind: Format | None = None, model: object = None) -> None:
    """Refuse now what could not or must not be written. ``model`` may have come from files."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise InputError(f"{path!r} is not the name of a file.")
    check_not_input(path, model)
    with _as_input_error(path):
        mode = _mode(path)
        if os.fspath(path).endswith(("/", os.sep)) or (mode is not None and stat.S_ISDIR(mode)):
            raise InputError(f"{path} is a folder. Name a file in it.")
        if _is_stream(path):
            return
        target = Path(path).resolve()
        if not target.parent.is_dir():
            raise FileNotFoundError
        if kind is not None:
            _check_ending(path, target, kind)
        # Renaming needs only the folder's permission, and would overwrite a read-only file.
        if mode is not None and not os.access(target, os.W_OK):
            raise PermissionError("it is read-only")
        if not os.access(target.parent, os.W_OK):
            raise PermissionError("its folder is read-only")


def check_folder(path: Name) -> None:
    """Refuse a folder that could not be made or written into."""
    with _as_input_error(path):
        nearest = next(p for p in (Path(path), *Path(path).parents) if os.path.lexists(p))
        if not nearest.is_dir():
            raise InputError(f"{path} cannot be made a folder: {nearest} is a file.")
        if not os.access(nearest, os.W_OK):
            raise PermissionError(f"the folder {nearest} is read-only")


def ending(path: Name) -> str:
    _, dot, last = Path(path).name.rstrip(". ").rpartition(".")
    return last.lower() if dot else ""


def write_text(path: Name, text: str, kind: Format | None = None, model: object = None) -> None:
    """Write a UTF-8 file completely or not at all, keeping an existing file's permissions."""
    with Output(path, kind, model) as output:
        output.write(text)


def write_bytes(path: Name, data: bytes, kind: Format, model: object = None) -> None:
    with Output(path, kind, model) as output:
        output.write(data)


class Output:
    """A file written in blocks. It replaces an old one once the first block is on the disk."""

    def __init__(self, path: Name, kind: Format | None = None, model: object = None) -> None:
        check_output(path, kind, model)
        self.path = path
        self._file: FileIO | None = None

    def __enter__(self) -> "Output":
        return self

    def __exit__(self, *_: object) -> None:
        if self._file is not None:
            with _as_input_error(self.path):
                self._file.close()

    def write(self, text: str | bytes) -> None:
        """Add all of ``text``, or none of it. Only a pipe or a device may be left with a part."""
        with _as_input_error(self.path):
            data = text if isinstance(text, bytes) else _encoded(text)
            if _is_stream(self.path):
                self._file = self._file or _open_stream(self.path)
                _write_all(self._file, data)
            elif self._file is None:
                target = Path(self.path).resolve()
                with _temporary_file(target, data) as draft:
                    draft.replace(target)
                self._file = FileIO(target, "a")
            else:
                whole = self._file.tell()
                try:
                    _write_all(self._file, data)
                except BaseException:
                    with suppress(OSError):
                        self._file.truncate(whole)
                    raise


def write_folder(path: Name, texts: Mapping[str, str], model: object = None) -> list[Path]:
    """Write files that belong together, all or none. The folder's other files stay."""
    check_folder(path)
    folder = Path(path)
    with _as_input_error(path), ExitStack() as tidy, ExitStack() as undo:
        for part in reversed((folder, *folder.parents)):
            if not part.exists():
                part.mkdir()
                # This fails, as it should, once the folder has its files.
                tidy.callback(_remove_if_empty, part)
        drafts = {}
        for name, text in texts.items():
            check_output(folder / name, model=model)
            target = (folder / name).resolve()
            if _is_stream(target) or target in drafts:
                raise InputError(f"{folder / name} is not a file of its own. Remove it.")
            drafts[target] = tidy.enter_context(_temporary_file(target, _encoded(text)))
        replaced = []
        for target, draft in drafts.items():
            if target.exists():
                replaced.append(old := target.replace(_temporary_name(target)))
                undo.callback(old.replace, target)
            else:
                undo.callback(target.unlink, missing_ok=True)
            draft.replace(target)
        undo.pop_all()
        for old in replaced:
            old.unlink()
    return [folder / name for name in texts]


def _check_ending(path: Name, target: Path, kind: Format) -> None:
    for name in (path, target):
        if _KNOWN_ENDINGS.fullmatch(found := ending(name)) and found not in _ENDINGS[kind]:
            link = "" if name is path else f"leads to {target.name}, which "
            raise InputError(
                f"{path} {link}ends in .{found}, but would hold {kind}. "
                f"Choose a name that ends in .{_ENDINGS[kind][0]}."
            )


@contextmanager
def _as_input_error(path: Name) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path} cannot be written: its folder does not exist.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be written: {cause_of(error)}.") from error


def _encoded(text: str) -> bytes:
    # A file's name that is quoted in the text may hold bytes that are no characters.
    return text.encode("utf-8", "replace")


def _mode(path: Name) -> int | None:
    try:
        return Path(path).stat().st_mode
    except FileNotFoundError:
        return None


def _is_stream(path: Name) -> bool:
    """A pipe, a device or an open descriptor must be written to, not replaced."""
    mode = _mode(path)
    return mode is not None and bool(not stat.S_ISREG(mode) or _DESCRIPTOR.fullmatch(str(path)))


def _open_stream(path: Name) -> FileIO:
    if found := _DESCRIPTOR.fullmatch(str(path)):
        # Opening it anew would empty a file that the shell appends to.
        return FileIO(os.dup({"out": 1, "err": 2}.get(found[1]) or int(found[2])), "w")
    return FileIO(path, "w")


def _write_all(file: FileIO, data: bytes) -> None:
    rest = memoryview(data)
    while rest:
        rest = rest[file.write(rest) :]


def _temporary_name(target: Path) -> Path:
    return target.with_name(f".unitops-{secrets.token_hex(8)}.tmp")


@contextmanager
def _temporary_file(target: Path, data: bytes) -> Iterator[Path]:
    """A complete file beside ``target``, which is removed unless it is renamed."""
    draft = _temporary_name(target)
    try:
        with FileIO(draft, "x") as file:
            if (mode := _mode(target)) is not None:
                draft.chmod(stat.S_IMODE(mode))
            _write_all(file, data)
            os.fsync(file.fileno())
        yield draft
    finally:
        with suppress(OSError):
            draft.unlink()


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
