"""The one text column that correlations use: the type of sparger."""

import re

import pandas as pd

from unitops.errors import InputError
from unitops.tables import SPARGER, SPARGER_HEADER, is_blank
from unitops.text import hint, printable

# In this order, as a membrane is perforated too.
_WORDS = {
    "membrane": r"membran|epdm",
    "sintered": r"sinter|frit|\bporous|ceramic|stone",
    "perforated": r"perforat|sieve|hole|orifice|nozzle|ring|spider|pipe|coarse",
}


def with_sparger_type(frame: pd.DataFrame, default: str | None = None) -> pd.DataFrame:
    """The table with a ``sparger_type`` in our three words, if it or ``default`` gives any."""
    if default is not None and default.lower() not in _WORDS:
        raise InputError(f'{SPARGER} cannot be "{printable(default)}". {hint(default, _WORDS)}')
    headers = [x for x in frame if SPARGER_HEADER.fullmatch(str(x)) or _lists_spargers(frame[x])]
    if not headers and default is None:
        return frame
    header = (
        SPARGER if SPARGER in headers or not headers else max(headers, key=lambda x: len(str(x)))
    )
    cells = frame.get(header, pd.Series("", frame.index))
    texts = ["" if pd.isna(x) or is_blank(str(x).strip()) else str(x) for x in cells]
    kinds = {text: _kind(text) if text else (default or "").lower() for text in texts}
    notes = list(frame.attrs.get("notes", []))
    if header != SPARGER and not any(kinds.values()):
        return frame
    if header != SPARGER:
        notes.append(f'{SPARGER} is read from "{header}".')
    if unknown := [f'"{printable(x, 30)}"' for x, kind in kinds.items() if x and not kind]:
        notes.append(
            f"Taken for a perforated sparger: {', '.join(unknown[:5])}. {SPARGER} knows "
            f"{', '.join(_WORDS)}."
        )
    result = frame.assign(**{SPARGER: [kinds[text] or text for text in texts]})
    result.attrs = frame.attrs | {"notes": list(dict.fromkeys(notes))}
    return result


def _lists_spargers(column: pd.Series) -> bool:
    """Whether a column names both perforated and porous spargers, whatever its header."""
    if pd.api.types.is_numeric_dtype(column):
        return False
    texts = {text for text in set(map(str, column.dropna())) if text.strip()}
    kinds = set(map(_kind, texts))
    # Rings and ceramics may be a bed's particles.
    has_holes = any(re.search(r"perforat|sieve|orifice|nozzle", x.lower()) for x in texts)
    return has_holes and "" not in kinds and len(kinds) > 1


def _kind(text: str) -> str:
    return next((kind for kind, words in _WORDS.items() if re.search(words, text.lower())), "")
