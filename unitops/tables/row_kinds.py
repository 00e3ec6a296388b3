"""Classifies a table's rows: data, or the summaries, comments and titles among them."""

from __future__ import annotations

import functools
import math
import re
import statistics
from collections.abc import Callable, Container, Iterator
from contextlib import suppress
from enum import StrEnum
from itertools import takewhile

from unitops.errors import InputError
from unitops.tables.formats.grid import Cell, Line
from unitops.tables.headers import is_unit, split_unit
from unitops.tables.numbers import is_blank, is_number, read_number, starts_with_number
from unitops.tables.saved import Namer, as_text

MEAN, SPREAD = "mean", "spread"

_STATISTICS = {
    MEAN: r"means?|averages?|avg|ave?|mittel(?:wert)?|mw|durchschnitt|moyenne|moy|m[eé]dia"
    r"|promedio|gemiddelde?|medel(?:värde)?|średnia|průměr|ortalama|среднее|平均[值値]?|均值|평균"
    r"|x[\u0304\u0305]|x ?bar|ø|geo ?mean|(?:arithmetic|geometric|overall|grand) (?:mean|average)",
    SPREAD: r"s ?d|std?(?:andard)? ?(?:dev(?:iation)?|err(?:or)?)(?: ?[sp])?|std|sem|rsd|cov"
    r"|variance|stabw|standardabweichung|std ?abw|[eé]cart ?type|dev(?:iazione)? st(?:andard|d)?"
    r"|desv(?:iaci[oó]n|io)? ?(?:est[aá]ndar|t[ií]pica|padr[aã]o|est|pad)|standaardafwijking"
    r"|st(?:d|andard) err(?:or)? of (?:the )?mean|coeff(?:icient)? of variation"
    r"|% ?(?:rsd|cv)|(?:rsd|cv) ?%|rel(?:ative)? (?:sd|st(?:d|andard) ?dev(?:iation)?)"
    r"|(?:\d\d ?% )?(?:ci|confidence interval)"
    r"|стандартное отклонение|ско|标准偏?差|標準偏差|표준편차",
    "median": r"m[eé]dian[ae]?|медиана|中位数|中央値",
    "least": r"m[ií]n(?:imum|imo)?|lowest|мин(?:имум)?|最小[值値]?",
    "most": r"m[aá]x(?:imum|imo)?|massimo|highest|макс(?:имум)?|最大[值値]?",
    "sum": r"(?:grand |sub ?)?total[es]?|sum(?:me|a)?|somme|gesamt|итого|сумма|合[计計]",
    "count": r"n|count|anzahl|nombre|number of (?:runs|points)",
    "range": r"range|se|cv|var|error|uncertainty|σ|s|±|mode|iqr|skew(?:ness)?|kurtosis"
    r"|slope|intercept",
}
_ANY_STATISTIC = re.compile(rf"(?<!\w)(?:{'|'.join(_STATISTICS.values())})(?!\w)")
_FILLER = re.compile(r"\(.*?\)|\[.*?\]|\bvalues?\b|[.:=_*-]")
# Labels that mean a statistic only next to another.
_QUANTILE = re.compile(r"q[123]|(?:25|50|75) ?%|r\^?[2²]", re.IGNORECASE)
_CITATION = re.compile(r"[^\W\d]{2}.*[ (](?:19|20)\d\d[a-z]?\)?")
_CHECKS: dict[str, Callable[[list[float]], float]] = {
    MEAN: statistics.fmean,
    "median": statistics.median,
    "least": min,
    "most": max,
    "sum": math.fsum,
    "count": len,
    "range": lambda values: max(values) - min(values),
}
_MOST_CHECKED = 200
# A typed statistic is rounded, often to two digits.
_ROUNDING = 0.05
# Without its name, a mean must be closer than a repeated run would come.
_UNNAMED_ROUNDING = 0.005
_SERIAL = re.compile(r"(?:[^\W\d]?|run|case)[ #_-]*\d+", re.IGNORECASE)
_RUN_NUMBER = re.compile(r"#\s*\d+[\w.-]{0,3}")


class RowKind(StrEnum):
    """Why a row is left out, in the words of the note that says so."""

    SUMMARY = "a summary"
    COMMENT = "a comment"
    NOTE = "a title or note"
    RULE = "a ruled line"
    SIDE = "beside the table"
    OTHER = "another table"


@functools.lru_cache(maxsize=4096)
def statistic(label: str) -> tuple[str, bool] | None:
    """The statistic that a label names, and whether it says nothing else.

    >>> statistic("Std. dev. (n=3)"), statistic("Water mean"), statistic("Run 2")
    (('spread', True), ('mean', False), None)
    """
    if len(label) > 60 or _SERIAL.fullmatch(label) or is_number(label):
        return None
    words = " ".join(_FILLER.sub(" ", label.casefold()).split())
    if not _ANY_STATISTIC.search(words):
        return None
    for kind, pattern in _STATISTICS.items():
        if re.fullmatch(pattern, words):
            return kind, True
    for kind, pattern in _STATISTICS.items():
        if kind not in ("count", "range") and re.search(
            rf"^(?:{pattern})\b|\b(?:{pattern})$", words
        ):
            return kind, False
    return None


def is_words(cell: Cell) -> bool:
    return not (starts_with_number(cell) or is_blank(cell))


def is_rule(row: list[Cell]) -> bool:
    return all(
        isinstance(x, str) and (not x or (len(x) > 2 and not x.strip("-=_:+ "))) for x in row
    )


def is_comment(row: list[Cell], is_labelled: bool = False) -> bool:
    """Where the first column holds labels, "# 1" is the name of a run."""
    first = row[0]
    if not isinstance(first, str) or not first.startswith(("#", "//")):
        return False
    has_values = any(map(starts_with_number, row[1:]))
    if _RUN_NUMBER.fullmatch(first):
        return not (is_labelled and (has_values or len(row) > 1))
    if re.fullmatch(r"#[\dA-Z/]+[!?]?", first):
        return False
    if (
        is_labelled
        and has_values
        and re.fullmatch(r"#\s*(?:(?:run\s*)?\d.*|[a-z]\d*)", first, re.I)
    ):
        return False
    return first == "#" or first.startswith(("# ", "//")) or not has_values


def classify_rows(
    body: list[Line], kept: list[int], numeric: list[int], name_of: Namer
) -> dict[int, RowKind]:
    """Why each row that is no run is left out, by its number."""
    kinds: dict[int, RowKind] = {}
    for number, row in body:
        if is_rule(row):
            kinds[number] = RowKind.RULE
        elif is_comment(row, 0 not in numeric):
            kinds[number] = RowKind.COMMENT
    lines = [line for line in body if line[0] not in kinds]
    kinds |= dict.fromkeys(_summaries(lines, kept, numeric), RowKind.SUMMARY)
    kinds |= dict.fromkeys(_unnamed_summaries(lines, kept[0], numeric, kinds), RowKind.SUMMARY)
    lines = [line for line in lines if line[0] not in kinds]
    return kinds | dict.fromkeys(_notes(lines, kept, numeric, name_of), RowKind.NOTE)


def _shape(cell: Cell) -> str:
    return re.sub(r"\d+", "0", as_text(cell))


def _is_numbered(label: Cell) -> bool:
    return "0" in _shape(label) and not _CITATION.fullmatch(as_text(label))


def _is_quantile(label: Cell) -> bool:
    return _QUANTILE.fullmatch(as_text(label)) is not None


def _unnamed_summaries(
    lines: list[Line], i: int, numeric: list[int], named: Container[int]
) -> Iterator[int]:
    """Rows of quartiles, and an unlabelled final mean, below runs numbered in column ``i``."""
    runs = [] if i in numeric else list(takewhile(lambda x: as_text(x[1][i]).isdigit(), lines))
    rest = lines[len(runs) :]
    if len(runs) < 2 or not rest:
        return
    if any(number in named for number, _ in rest):
        # Runs may be called so too, but would hardly all be, and each only once.
        others = [(n, row[i]) for n, row in rest if n not in named]
        if all(_is_quantile(x) for _, x in others) and len(others) == len({x for _, x in others}):
            yield from (number for number, _ in others)
    number, row = rest[0]
    is_full = len(numeric) > 1 and all(is_number(row[j]) for j in numeric)
    if is_full and len(runs) > 2 and "0" not in _shape(row[i]):
        above = [cells for _, cells in runs]
        is_repeat = any(all(row[j] == x[j] for j in numeric) for x in above)
        if not is_repeat and _agrees(MEAN, row, above, numeric, _UNNAMED_ROUNDING):
            yield number


def _summaries(lines: list[Line], kept: list[int], numeric: list[int]) -> set[int]:
    """The rows of statistics. A run may be called "max" too, so a label needs other evidence."""
    labelled: dict[int, tuple[int, str, bool]] = {}
    for i in kept:
        texts = {x for _, row in lines if isinstance(x := row[i], str)}
        found = {x: named for x in texts if x and (named := statistic(x))}
        for number, row in lines if found else ():
            if (named := found.get(as_text(row[i]))) and number not in labelled:
                labelled[number] = i, *named
    if not labelled:
        return set()
    runs = [row for n, row in lines if n not in labelled and any(map(starts_with_number, row))]
    if not runs:
        return {number for number, (_, kind, _) in labelled.items() if kind == SPREAD}
    is_numbered = {
        i: all(row[i] == "" or _is_numbered(row[i]) for row in runs)
        for i in {i for i, _, _ in labelled.values()}
    }
    summaries: set[int] = set()
    above: list[list[Cell]] = []
    start, after_summary = 0, False
    for number, row in lines:
        is_summary = False
        if number in labelled:
            i, kind, is_plain = labelled[number]
            leads = not any(j < i and starts_with_number(row[j]) for j in numeric)
            is_sure = kind == SPREAD or as_text(row[i]).casefold().startswith(("mean", "avg"))
            if leads:
                is_summary = (
                    i in numeric
                    or (is_plain and (is_sure or is_numbered[i] or after_summary))
                    or (kind == SPREAD and after_summary)
                )
            elif i not in numeric:
                is_summary = is_plain and after_summary and kind != MEAN
            if not is_summary and (leads or i not in numeric):
                spans = {start, 0}
                is_summary = any(
                    1 < len(above) - x <= _MOST_CHECKED and _agrees(kind, row, above[x:], numeric)
                    for x in spans
                )
        if is_summary:
            summaries.add(number)
        elif any(starts_with_number(row[j]) for j in numeric):
            start = len(above) if after_summary else start
            above.append(row)
        after_summary = is_summary
    return summaries


def _value(cell: Cell) -> float:
    with suppress(InputError):
        return read_number(cell, "," if "," in str(cell) else ".")[0]
    return math.nan


def _agrees(
    kind: str,
    row: list[Cell],
    above: list[list[Cell]],
    numeric: list[int],
    rounding: float = _ROUNDING,
) -> bool:
    """Whether a row's numbers are that statistic of the rows above."""
    tolerance = rounding if kind in (MEAN, "median", SPREAD) else 1e-9
    verdicts = []
    for i in numeric:
        values = [x for other in above if not math.isnan(x := _value(other[i]))]
        if len(values) > 1 and not math.isnan(stated := _value(row[i])):
            expected = _CHECKS.get(kind, statistics.stdev)(values)
            verdicts.append(math.isclose(stated, expected, rel_tol=tolerance))
    return bool(verdicts) and all(verdicts)


def _notes(lines: list[Line], kept: list[int], numeric: list[int], name_of: Namer) -> set[int]:
    """The rows that are titles or notes. Other text among numbers is an error or a run's label."""
    notes: set[int] = set()

    @functools.cache
    def shapes(i: int) -> set[str]:
        runs = (
            row for _, row in lines if any(starts_with_number(row[j]) for j in numeric if j != i)
        )
        return {_shape(row[i]) for row in runs}

    for index, (number, row) in enumerate(lines):
        if isinstance(lead := row[kept[0]], float) or is_number(lead):
            continue
        if len(numeric) > 1 and all(starts_with_number(row[i]) for i in numeric):
            continue
        first, *others = (i for i in kept if row[i] != "")
        text = row[first]
        if not isinstance(text, str) or is_blank(text) or is_number(text):
            continue
        is_last = index == len(lines) - 1
        is_apart = index == 0 or is_last or number - lines[index - 1][0] > 1
        # A table that opens with a title has more of them.
        may_be_title = is_apart or lines[0][0] in notes
        if not is_words(text):
            # Such as "1 % CMC", or "40 °C" in a column of plain numbers.
            is_note = not others and len(numeric) > 1
            is_note &= bool(re.search(r" [^\W\d]{3,}$", text)) or (
                may_be_title and not any(x[-1:].isalpha() for x in shapes(first))
            )
        elif any(starts_with_number(row[i]) for i in others):
            # A name and its value, such as "Diameter (m)" and 0.15.
            is_note = len(others) <= 2 and (
                text.endswith(":") or (len(text) > 2 and name_of(text) is not None)
            )
        elif not is_last and not text.endswith(":") and _may_be_headers(row, numeric):
            is_note = False
        elif first in numeric:
            is_note = " " in text or text.endswith(":") or (len(kept) > 1 and may_be_title)
            is_note &= len(others) + 1 < len(kept) or len(numeric) == 1 or is_apart
        elif any(is_blank(row[i]) for i in others) or _shape(text) in shapes(first):
            is_note = False
        else:
            has_no_words = not any(map(is_words, shapes(first)))
            is_note = (has_no_words and first == kept[0]) or (is_apart and " " in text)
            is_note |= may_be_title and not others and not is_last
        if is_note:
            notes.add(number)
    return notes


def _may_be_headers(row: list[Cell], numeric: list[int]) -> bool:
    """Taken for a title, such a row would leave the runs below it with the wrong units."""
    words = [str(row[i]) for i in numeric if is_words(row[i])]
    return 1 < len(words) == len(numeric) or any(is_unit(split_unit(x).unit or x) for x in words)
