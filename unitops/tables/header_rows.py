"""One header for each column, from the rows of groups, names, symbols, units and replicates."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from unitops.tables.formats.grid import Cell, Line, Merge
from unitops.tables.headers import is_unit, split_unit
from unitops.tables.numbers import is_blank, is_number, starts_with_number
from unitops.tables.row_kinds import is_comment, is_rule, is_words, statistic
from unitops.tables.saved import Namer, as_text

MOST_ROWS = 3
REPLICATE = (
    r"(?:(?:run|rep(?:licate|eat|etition)?|trial|test|exp|meas(?:urement)?|reading|sample|no"
    r"|versuch|messung|essai|r)\.? ?)?#? ?(?:\d{1,2}(?:st|nd|rd|th)?|[a-f]|i{1,3}|iv|v)"
)
_OWNERS = {
    "particle": r"solids?|particles?|beads?|catalysts?|sand|packing|pellets?|granules?|carriers?"
    r"|glass|resin|zeolite|alumina|silica|feststoffe?|partikel|particules?|s[oó]lid[oe]s?|固体|颗粒"
    r"|extrudates?|spheres?|powders?|adsorbents?|sorbents?|grains?|ballotini",
    "gas": r"gas|air|gaz|luft|nitrogen|oxygen|helium|n2|o2|co2|气体|气相",
    "liquid": r"liquid|fluid|solution|continuous|flüssigkeit|l[ií]quid[eo]|液体|液相",
    "bubble": r"bubbles?",
    "hole": r"holes?|orifices?|nozzles?",
    "sparger": r"sparger|distributor",
    "tube": r"tube|riser|downcomer",
    "manometer": r"manometer",
    "fitting": r"impeller|stirrer|agitator|probe|pipe|jacket|wall|ambient|room",
    "slurry": r"slurry|bed|mixture|dispersed",
}
# Words of a title, such as "Bubble column", which is no group of columns.
_APPARATUS = {"column", "columns", "reactor", "reactors", "rig", "system", "experiments"}
# Words and symbols that name another quantity under another group.
_SHARED = {
    "density": r"density|ρ|rho",
    "viscosity": r"(?:dynamic )?viscosity|[μµη]|mu",
    "diameter": r"diameter|d|size",
    "velocity": r"(?:superficial )?velocity|u",
    "holdup": r"hold[- ]?up|ε",
    "temperature": r"temperature|temp\.?|t",
}


class _Part(NamedTuple):
    """A cell of a column's heading."""

    text: str
    in_units: bool
    is_tag: bool


def _owner(group: str) -> str | None:
    words = re.findall(r"[^\W_]+", group.casefold())
    owners = [x for x, pattern in _OWNERS.items() if any(re.fullmatch(pattern, w) for w in words)]
    is_quantity = any(_shared(word) for word in words if len(word) > 3)
    is_title = len(words) > 4 or not _APPARATUS.isdisjoint(words) or "water" in words
    return owners[0] if len(owners) == 1 and not is_title and not is_quantity else None


def _shared(label: str) -> str | None:
    return next((x for x, words in _SHARED.items() if re.fullmatch(words, label, re.I)), None)


def _is_replicate(text: str) -> bool:
    return re.fullmatch(REPLICATE, text, re.IGNORECASE) is not None


def _is_tag(text: str, in_units: bool, counts_by_letter: bool) -> bool:
    """Whether a cell only tells replicates and their statistics apart."""
    if len(text) == 1:
        return not in_units if is_number(text) else counts_by_letter and _is_replicate(text)
    kind = statistic(text)
    return _is_replicate(text) or (kind is not None and kind[1] and not is_unit(text))


def _text(cell: Cell) -> str:
    return " ".join(as_text(cell).split())


def continues_header(
    row: list[Cell], upper: list[Cell], kept: list[int], numeric: list[int]
) -> bool:
    """Whether a row under the headers belongs to them."""
    filled = [i for i in kept if row[i] != ""]
    numbers = [i for i in filled if starts_with_number(row[i]) and not is_unit(_text(row[i]))]
    counted = [_text(row[i]) for i in numbers]
    if counted[:2] == ["1", "2"] and all(map(_is_replicate, counted)):
        first, second = numbers[:2]
        is_spanned = second == first + 1 and upper[second] in ("", upper[first])
        return is_spanned and any(not starts_with_number(row[i]) for i in kept)
    if is_comment(row) or not filled:
        return False
    if numbers:
        # A plain number has the unit 1.
        units = sum(is_unit(_text(row[i])) for i in numeric if row[i] != "")
        return set(counted) == {"1"} and 2 * units >= len(numeric) > 0
    if filled == kept[:1] and not is_unit(_text(row[kept[0]])):
        return False
    telling = [row[i] for i in filled if i in numeric or upper[i] == "" or not numeric]
    if all(x == "-" for x in telling) and telling:
        return all(is_unit(_text(row[i])) for i in filled)
    return any(not is_blank(x) for x in telling)


def precedes_header(
    line: Line, lower: list[Cell], kept: list[int], merges: Sequence[Merge], name_of: Namer
) -> bool:
    """Whether the row above the headers belongs to them, rather than being a title."""
    number, row = line
    cells = {i: _text(row[i]) for i in kept if row[i] != ""}
    if not cells or is_comment(row) or is_rule(row):
        return False
    repeated = [_text(lower[i]) for i, x in cells.items() if _is_replicate(x)]
    if len(repeated) > len(set(repeated)):
        return True
    if any(not is_words(x) or ":" in x or "=" in x for x in cells.values()):
        return False
    if list(cells) == kept[:1]:
        group, under = cells[kept[0]], split_unit(_text(lower[kept[0]])).name
        is_partial = any(x.first_row == number and x.last_column < kept[-1] for x in merges)
        is_pair = name_of(f"{group} {under}") is not None and name_of(under) is None
        # Blocks are often titled with their gas, whatever their first column is.
        is_owned = _shared(under) not in (None, "temperature", "holdup")
        return is_pair or bool(_owner(group) and (is_owned or is_partial))
    if list(cells) == kept[:2]:
        key, value = cells.values()
        unders = [_text(lower[i]) for i in cells]
        # "Gas" over "Holdup" adds nothing, but over "Velocity" it completes the name.
        completes = name_of(f"{key} {unders[0]}") not in (None, name_of(unders[0]))
        is_header = name_of(key) or not all(unders) or completes
        # A name and its value, such as "Gas" and "Nitrogen".
        if _owner(key) and _owner(value) in (None, _owner(key)) and key != value and not is_header:
            return False
    return any(
        lower[i] == "" or _owner(x) or name_of(x) or name_of(f"{x} {_text(lower[i])}")
        for i, x in cells.items()
    )


def is_group_row(row: list[Cell], lower: list[Cell], kept: list[int]) -> bool:
    """Whether a row clearly names column groups, so that a blank row may follow it."""
    return any(
        _owner(_text(row[i])) and _shared(split_unit(_text(lower[i])).name) for i in kept[1:]
    )


def unknown_groups(
    row: list[Cell], found: dict[int, tuple[str, str | None]]
) -> dict[str, list[int]]:
    """Words above the headers that are no known group, with the columns that they may own."""
    groups: dict[str, list[int]] = {}
    group = ""
    # A word over the first column alone is a title.
    for i in list(found)[1:]:
        if i < len(row) and row[i] != "":
            group = _text(row[i]) if is_words(row[i]) else ""
        if group and _shared(split_unit(found[i][0]).name) in ("density", "diameter"):
            groups.setdefault(group, []).append(i)
    return groups


def headers(
    lines: list[Line], kept: list[int], merges: Sequence[Merge], name_of: Namer
) -> dict[int, tuple[str, str | None]]:
    """Each column's header, and the unit from a row of units."""
    rows = [{i: _text(row[i]) for i in kept} for _, row in lines]
    of_units = [
        level > 0 and 2 * sum(is_unit(x) for x in row.values() if x) > sum(map(bool, row.values()))
        for level, row in enumerate(rows)
    ]
    stacks: dict[int, list[_Part]] = {i: [] for i in kept}
    spanned: set[int] = set()
    for level, (number, _) in enumerate(lines):
        row, below = rows[level], rows[level + 1 :]
        across = [x for x in merges if x.first_row == number and x.last_column > x.first_column]
        for i in kept:
            if row[i] or not row.get(i - 1):
                continue
            if across:
                is_spanned = any(x.first_column < i <= x.last_column for x in across)
            else:
                # Saved as text, a merged cell leaves blanks to its right.
                has_own = any(upper[i] and upper[i] != upper[i - 1] for upper in rows[:level])
                is_sibling = i - 1 in spanned and level > 0 and is_unit(row[i - 1])
                is_spanned = not has_own and (
                    any(x[i] for x in below) or (is_sibling and bool(stacks[i]))
                )
                # A name that stands over its own symbol is one column's.
                name = name_of(row[i - 1])
                is_spanned &= not (name and below and name_of(below[0][i - 1]) == name)
                is_spanned &= not is_unit(row[i - 1]) or level == 0 or bool(stacks[i])
            if is_spanned:
                row[i] = row[i - 1]
                spanned |= {i - 1, i}
        texts = {x.casefold() for x in row.values()}
        # A letter is otherwise a symbol or a unit.
        counts_by_letter = {"a", "b"} <= texts or {"i", "ii"} <= texts
        for i, text in row.items():
            if text:
                is_tag = _is_tag(text, of_units[level], counts_by_letter)
                stacks[i].append(_Part(text, of_units[level], is_tag))
    found = {i: _compose(stack, i in spanned, name_of) for i, stack in stacks.items()}
    # Columns under one merged header with nothing to tell them apart are its replicates.
    for header, unit in {found[i] for i in spanned}:
        twins = [i for i in sorted(spanned) if found[i] == (header, unit)]
        if len(twins) > 1 and twins[-1] - twins[0] < len(twins):
            for count, i in enumerate(twins, 1):
                label, own = split_unit(header)
                found[i] = f"{label} {count}", own or unit
    return found


def _compose(stack: list[_Part], is_spanned: bool, name_of: Namer) -> tuple[str, str | None]:
    words: list[str] = []
    unit, suffix = None, ""
    for index, (text, in_units, is_tag) in enumerate(stack):
        label, inner = split_unit(text)
        is_last = index == len(stack) - 1
        if len(stack) > 1 and is_tag:
            suffix = f"{suffix} {text}".strip()
        elif words and inner is not None and not label:
            unit = inner
        elif words and (in_units or (is_unit(text) and (is_last or len(text) > 1))):
            if is_unit(text) or not name_of(text):
                unit = text
        elif text not in words:
            words.append(text)
    if not words:
        return suffix, unit
    if len(words) == 1 and not suffix:
        return words[0], unit
    own = next((x for word in reversed(words) if (x := split_unit(word).unit)), None)
    labels = [split_unit(word).name for word in words]
    label = _qualified(labels, own or unit, is_spanned, name_of)
    if suffix:
        tag, tag_unit = split_unit(suffix)
        label, own = f"{label} {tag}", tag_unit or own
    return (f"{label} [{own}]" if own else label), unit


def _qualified(labels: list[str], unit: str | None, is_spanned: bool, name_of: Namer) -> str:
    def is_known(label: str) -> bool:
        return name_of(f"{label} [{unit}]" if unit else label) is not None

    joined = " ".join(labels)
    for index, label in enumerate(labels):
        owner = next((x for group in labels[:index] if (x := _owner(group))), None)
        if owner and (shared := _shared(label)) and (owner, shared) != ("particle", "viscosity"):
            if is_known(joined):
                return joined
            owner = "hole" if owner == "sparger" and "hole" in joined.casefold() else owner
            return f"{owner} {shared}" if is_known(f"{owner} {shared}") else joined
    pairs = [" ".join(labels[i : i + 2]) for i in range(len(labels) - 1)]
    if found := next(filter(is_known, [joined, *pairs]), None):
        return found
    known = list(filter(is_known, labels))
    if known and known[-1] == labels[-1]:
        return known[0] if name_of(known[0]) == name_of(known[-1]) else known[-1]
    is_measured = re.fullmatch(r"exp(?:t|erimental)?\.?|meas(?:ured|\.)?|value", labels[-1], re.I)
    # Under a name of its own, a short word is a symbol. A longer one may change the meaning.
    is_symbol = len(labels[-1]) <= 5 and not is_spanned
    return known[-1] if known and (is_measured or is_symbol) else joined
