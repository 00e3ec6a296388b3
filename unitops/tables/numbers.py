"""Numbers as people write them: decimal commas, grouped thousands, and marks for "no value"."""

import math
import re
from collections.abc import Iterable

from unitops.errors import InputError
from unitops.tables.formats.grid import UNCALCULATED, Cell

#: The decimal mark where nothing shows it: 1.234 is a decimal, and 1,234 is ambiguous.
POINT_ONLY = "point only"
_DASHES = ("-", "--", "–", "—")
_BLANKS = {"", *_DASHES, "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "nd", "n.d."}
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", **dict.fromkeys("\u00a0\u2009\u202f", " ")})
_NUMBER = re.compile(
    r"""'?(?P<sign>[-+]?)
    (?P<digits>[1-9]\d{0,2}(?:[ ']\d{3})+(?:[.,]\d+)? | [.,]?\d[\d.,]*)
    (?:(?:[eEdD]|[ ]?[x×*·][ ]?10\^)(?P<power>[-+]?\d{1,3}))?
    [ ]*(?P<unit>(?:[a-zA-Zµμ%‰°℃℉"]|1?/[a-z]).*)?""",
    re.ASCII | re.VERBOSE,
)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_WITH_MARK = {
    ".": re.compile(r"\d*\.?\d*|[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"\d*,?\d*|[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_LONGEST = 60
_ERROR = re.compile(r"#(?:[A-ZÄÖÜ¡¿/0]{3,12}[!?]|N/A)|Err:\d{3}")


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _BLANKS


def is_error(cell: Cell) -> bool:
    """Whether a cell is what a spreadsheet shows for a formula that failed, such as #DIV/0!."""
    return isinstance(cell, str) and _ERROR.fullmatch(cell) is not None


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number and nothing else."""
    if not isinstance(cell, str):
        return True
    parts = _parts(cell)
    return parts is not None and parts["unit"] in (None, "%")


def starts_with_number(cell: Cell) -> bool:
    """A formula without a result counts, so that its row is never taken for units or a note."""
    if not isinstance(cell, str) or cell == UNCALCULATED:
        return True
    return _parts(cell) is not None or (is_error(cell) and not is_blank(cell))


def decimal_mark(cells: Iterable[Cell], separator: str) -> str:
    """The mark that a table's numbers show themselves to use; empty if they leave it open."""
    seen: set[str] = set()
    for cell in set(cells):
        if isinstance(cell, str) and (parts := _parts(cell)) and parts["unit"] != "%":
            marks = _marks(parts)
            if len(marks) == 1:
                seen.update(marks)
    if seen:
        return seen.pop() if len(seen) == 1 else ""
    # Semicolons are the sign of a locale in which 1.234 may be a whole number.
    return "" if separator == ";" else POINT_ONLY


def read_number(cell: Cell, mark: str) -> tuple[float, str]:
    """The number in a cell, NaN if it is blank, and the unit written after it.

    >>> read_number("1.234,5", ""), read_number("1,234 mm", ",")
    ((1234.5, ''), (1.234, 'mm'))
    """
    if not isinstance(cell, str):
        return cell, ""
    if is_blank(cell):
        return math.nan, ""
    if cell == UNCALCULATED:
        raise InputError(
            "has no value. Open the workbook in a spreadsheet program, recalculate all of it "
            "(Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice), and save it"
        )
    if is_error(cell):
        raise InputError("is not a number but a formula's error. Correct it, or clear the cell")
    parts = _parts(cell)
    marks = _marks(parts) if parts else []
    if not parts or not marks:
        raise InputError("is not a number. Correct it, or leave the cell blank")
    if len(marks) == 1:
        mark = marks[0]
    elif parts["digits"].isdigit() or " " in parts["digits"] or "'" in parts["digits"]:
        mark = "."
    elif parts["unit"] == "%":
        mark = "," if "," in parts["digits"] else "."
    elif mark == POINT_ONLY and "." in parts["digits"]:
        mark = "."
    elif mark not in marks:
        whole = re.sub("[.,]", "", parts["digits"])
        raise InputError(
            f"could be {whole} or {whole[:-3]}.{whole[-3:]}0, and the other numbers do not show "
            "which. Write it in one of those ways"
        )
    digits = re.sub(rf"[^\d{mark}]", "", parts["digits"]).replace(",", ".")
    number = float(f"{parts['sign']}{digits}e{parts['power'] or 0}")
    if math.isinf(number):
        raise InputError("is too large a number")
    return number, parts["unit"] or ""


def _parts(cell: str) -> re.Match[str] | None:
    if len(cell) > _LONGEST:
        return None
    # Spreadsheets export ="0.10" to keep a number's zeros.
    cell = cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
    return _NUMBER.fullmatch(cell.translate(_SIGNS))


def _marks(parts: re.Match[str]) -> list[str]:
    """The decimal marks with which the digits make sense."""
    digits = parts["digits"].replace(" ", "").replace("'", "")
    if parts["power"] and _EITHER.fullmatch(digits):
        return [digits[-4]]
    return [mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(digits)]
