"""The cells of a delimited text file or of a workbook, before any meaning is given to them."""

import os
import re
from dataclasses import replace

from unitops.errors import InputError
from unitops.tables.formats.delimited import read_delimited
from unitops.tables.formats.grid import SIZE_LIMIT, Grid, Merit
from unitops.tables.formats.workbook import is_workbook, read_workbook
from unitops.text import decode, read_bytes, without_fence

_MARKUP = {
    "an XML spreadsheet": r"<\?xml.*(?:office:spreadsheet|opendocument)",
    "a web page (HTML)": r"(?:<|MIME-Version:).*(?<=<)(?:html|table|body|head|meta|style)\b",
    "an XML file": r"<\?xml",
}


def read_grid(
    path: str | os.PathLike[str], sheet: str | None, merit: Merit, scale: int = 1
) -> Grid:
    """The file's content tells its kind; its name plays no part.

    ``scale`` multiplies the limits on a text file.
    """
    data = read_bytes(path, SIZE_LIMIT * scale)
    if is_workbook(data):
        return read_workbook(data, path, sheet, merit)
    if data.startswith(b"%PDF-"):
        raise InputError(f"{path} is a PDF. Copy its table into a spreadsheet, and save that.")
    text, note = decode(data, path)
    for kind, pattern in _MARKUP.items():
        if re.match(pattern, text[:5000].lstrip(), re.IGNORECASE | re.DOTALL):
            raise InputError(
                f"{path} holds {kind}, which is not read. "
                "Open it in a spreadsheet program, and save it as xlsx or CSV."
            )
    if sheet is not None:
        raise InputError(f"{path} is a text file, which has no sheets.")
    grid = read_delimited(without_fence(text), path, merit, scale)
    return replace(grid, notes=(note,)) if note else grid
