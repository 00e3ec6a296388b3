"""Encoding detection for a text that is not Unicode.

A lab table has a handful of characters beyond ASCII, too few for statistics. So each code page is
tried, and each such character is scored by how plausible it is in its context.
"""

import io
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from statistics import fmean

from unitops.errors import InputError

SAVE_AS_UTF8 = "Save it as UTF-8 text (from a spreadsheet, as CSV UTF-8 or xlsx)."

_WESTERN = "cp1252"
#: Of two with equal scores, the earlier is taken.
_NAMES = {
    _WESTERN: "Windows-1252",
    "cp1250": "Windows-1250",
    "cp1254": "Windows-1254",
    "cp1251": "Windows-1251",
    "cp1253": "Windows-1253",
    "gb18030": "GBK",
    "cp932": "Shift-JIS",
    "cp949": "EUC-KR",
    "cp950": "Big5",
    "cp850": "DOS 850",
    "cp437": "DOS 437",
    "mac_roman": "Mac Roman",
}
_NONSENSE, _ODD, _PLAUSIBLE, _EXPECTED, _CERTAIN = -2, 0, 1, 2, 3
_LEAST_SCORE = 0.7

_CELL_START, _UNIT_START = r'(?<![^\t;,|" ])', r"(?:(?<=[(\[/\d\"])|(?<=\d )|(?<=, ))"
_SUBSCRIPT, _BRACKET = r"(?:_[a-zA-Z]{1,8}|[gGlLsSp])?", r"(?: ?[(\[]| / )"
_SYMBOL_WITH_ITS_UNIT = re.compile(
    _CELL_START
    + rf"(?:[µμη]{_SUBSCRIPT}(?={_BRACKET}(?:m?Pa|c[Pp]|[мМ]?Па))"
    + rf"|ρ{_SUBSCRIPT}(?={_BRACKET}(?:k?g|lb|кг))"
    + rf"|[σγ]{_SUBSCRIPT}(?={_BRACKET}(?:m?N|dyn|м?Н))"
    + rf"|ε{_SUBSCRIPT}(?={_BRACKET}[-%])|ε_?[gG]\b)"
)
_NOTATION = re.compile(
    r"[°º˚] ?[CFKС]\b|[℃℉㎎-㏟]|(?<=[(\[])°(?=[)\]])|(?<=\d)°(?!\w)"
    rf"|{_UNIT_START}(?:[µμ](?:m|s|S|g|[lL]|M|mol|Pa)|(?:[cdkmN]?m|ft|s)[²³])(?![^\W\d])"
    r"|(?:(?<=Pa)|(?<=\bN)|(?<=kg)|(?<=\bm)|(?<=mol))[·∙•・･‧](?=(?:s|m|K|h|L)\b)"
    rf"|{_CELL_START}(?:[ρσεµμ]{_SUBSCRIPT}|[αγηθντφ]|[Δ∆][pPThH])(?={_BRACKET})"
    r"|(?<=\d)±(?=\d)|(?<=\d )±(?= \d)"
)
# Among other headers a symbol needs no unit, and epsilon has none.
_BARE_SYMBOL = re.compile(r"(?<![^\t;,])[ρσµμ][_GL]{0,2}(?![^\t;,])")
_BARE_EPSILON = re.compile(r"(?<![^\t;,])ε(?![^\t;,])")
_HEADERS = re.compile(r'(?!.*(?<![^\t;,"])[-\d.]+(?![^\t;,"])).*[\t;,]')
_LAB_WORD = re.compile(
    "температур|скорост|давлен|вязк|плотн|высот|диаметр|расход|газ|опыт|врем|вод|натяж|примеч"
    "|θερμοκρασ|ταχύτ|πίεσ|ιξώδ|πυκνότ|ύψος|διάμετρ|παροχ|αερί|νερό|χρόν|δοκιμ"
    "|sıcak|hız|basın|yoğun|yüksekliğ|çapı|akış|sıvı|açıkla"
    "|prędk|ciśn|gęst|lepkoś|wysokoś|średn|przepł|průtok|průměr|měř|^čas|hőmér|sűrű"
)
#: The letters beyond ASCII of one language each.
_ALPHABETS = (
    "äöüßé àâæçéèêëîïôœùûüÿ áéíóúñüªº áàâãçéêíóôõúªº àèéìíòóùúç åæøäöéü áðéíóúýþæö "
    "äöõüšž ąćęłńóśźż áčďéěíňóřšťúůýžäľĺôŕ áéíóöőúüű ăâîşţ čćđšž çğıöşüâî"
)
_CYRILLIC_WORD = re.compile("[а-щэ-яёіїє][а-яёіїє]*")
_SHORT_WORDS = "à á å é è í ó ö ø çà þá þó þú"
_HAN_IN_LABS = (
    "温溫度压壓圧力速流量气氣気体體液密粘黏表面张張高径徑直时時间間含率水空塔实實実验驗験试試"
    "备備注註考号號番编編测測定浓濃数數据據日期条條件结結果平均值値系係传傳质質孔管内內外观觀担当者"
    "온도압력속유량기체액밀점표면장높이직경시간함율률물공실험비고번호측정농담당자날짜결과조건시료"
)
# Each standard puts the characters of everyday use in a block of their own.
_EVERYDAY = {
    "gb18030": re.compile(rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98]."),
    "cp949": re.compile(rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]"),
    "cp950": re.compile(rb"[\xa1\xa4-\xc6]."),
}
_PUNCTUATION = "\u00a0–—‘’‚“”„«»…•·°±×÷µ²³¹¼½¾‰§©®™€£¥¢№´≤≥≈"
_WORD = re.compile(r"(?:(?![²³¹¼½¾µ])[^\W\d_])+")
_BEYOND_ASCII = re.compile(r"[^\0-\x7f]")


def guess_text(data: bytes, path: object) -> tuple[str, str]:
    """The text, and a note for the user unless it is plainly Windows-1252."""
    sample = _sample(data)
    readings = {}
    for codec in _NAMES:
        with suppress(UnicodeDecodeError):
            data.decode(codec)
            readings[codec] = sample.decode(codec, "ignore")
    grades = {
        codec: [grade for line in text.split("\n") for grade in _grades(line, codec)] or [_ODD]
        for codec, text in readings.items()
    }
    score = {codec: fmean(found) for codec, found in grades.items()}
    best = max(score, key=score.__getitem__)
    # Windows-1252 is the commonest by far, so it takes evidence to set it aside.
    western = grades.get(_WESTERN, [_NONSENSE])
    lead = _evidence(grades[best]) - _evidence(western)
    if lead < 0 or (lead == 0 and _NONSENSE not in western):
        best = _WESTERN
    rivals = [x for x in score if score[x] >= score[best] and readings[x] != readings[best]]
    symbols = {tuple(_NOTATION.findall(readings[x])) for x in (best, *rivals)}
    if score[best] < _LEAST_SCORE or (best != _WESTERN and len(symbols) > 1):
        if _WESTERN not in readings or (best != _WESTERN and score[best] >= _LEAST_SCORE):
            raise InputError(
                f"{path} is not a text file in UTF-8, and its encoding cannot be told from its "
                f"few special characters. {SAVE_AS_UTF8}"
            )
        best = _WESTERN
    elif best == _WESTERN and not rivals:
        return data.decode(best), ""
    text = data.decode(best)
    example = re.search(r"\w{0,12}[^\0-\x7f]{1,12}\w{0,12}", readings[best])
    return text, (
        f"The encoding is not UTF-8, and was guessed to be {_NAMES[best]}, which gives "
        f"{example[0] if example else ''!r}. If that is wrong, save the file as UTF-8."
    )


def _sample(data: bytes) -> bytes:
    """The first lines that go beyond ASCII. Those that differ only in numbers count once."""
    lines = (line for line in io.BytesIO(data.replace(b"\r", b"\n")) if not line.isascii())
    distinct = {re.sub(rb"\d+", b"", line): line for line in islice(lines, 2000)}
    pieces = []
    for line in islice(distinct.values(), 60):
        first = len(line) - len(line.lstrip(bytes(range(128))))
        pieces.append(line[max(first - 200, 0) : first + 600].rstrip(b"\n"))
    return b"\n".join(pieces)


def _evidence(grades: list[int]) -> int:
    return sum(grade for grade in grades if grade >= _EXPECTED)


def _grades(line: str, codec: str) -> Iterator[int]:
    known: dict[int, int] = {}
    for word in _WORD.finditer(line):
        if not word[0].isascii():
            known |= dict.fromkeys(range(*word.span()), _word_grade(word[0], codec))
    patterns = [(_NOTATION, _EXPECTED), (_SYMBOL_WITH_ITS_UNIT, _CERTAIN)]
    if _HEADERS.match(line):
        patterns += [(_BARE_SYMBOL, _EXPECTED), (_BARE_EPSILON, _CERTAIN)]
    notation = {
        i: grade
        for pattern, grade in patterns
        for match in pattern.finditer(line)
        for i in range(*match.span())
    }
    for match in _BEYOND_ASCII.finditer(line):
        i, character = match.start(), match[0]
        before, after = line[i - 1 : i] or " ", line[i + 1 : i + 2] or " "
        if i in notation:
            yield notation[i]
        elif codec in _EVERYDAY and _is_wide(character):
            yield _east_asian_grade(before, character, after, codec)
        else:
            yield known[i] if i in known else _sign_grade(before, character, after)


def _is_wide(character: str) -> bool:
    return unicodedata.east_asian_width(character) in "WF"


def _east_asian_grade(before: str, character: str, after: str, codec: str) -> int:
    if not _EVERYDAY[codec].fullmatch(character.encode(codec, "replace")):
        return _ODD
    # Any accented letter and the letter after it spell some ideograph.
    if not (_is_wide(before) or _is_wide(after)):
        return _ODD if before.isalpha() or after.isalpha() else _PLAUSIBLE
    is_kana = codec == "cp932" and "ぁ" <= character <= "ー"
    return _EXPECTED if is_kana or character in _HAN_IN_LABS else _PLAUSIBLE


def _word_grade(word: str, codec: str) -> int:
    lower = word.replace("İ", "i").lower()
    special = [letter for letter in lower if not letter.isascii()]
    scripts = {unicodedata.name(letter, "?").split()[0] for letter in lower.strip("ªº")}
    is_cased = word[1:] == lower[1:] or word.replace("ß", "").isupper()
    if is_cased and _LAB_WORD.search(lower):
        return _EXPECTED
    if scripts <= {"LATIN"}:
        is_spelt = any(set(special) <= set(alphabet) for alphabet in _ALPHABETS.split())
        if len(special) == len(word):
            is_word = codec == _WESTERN and lower in _SHORT_WORDS.split()
            return _PLAUSIBLE if is_word else _ODD if len(word) < 3 + is_spelt else _NONSENSE
        if re.search("[a-zA-Z][ŒŠŽŸ][a-z]", word):
            return _NONSENSE
        if not is_cased and re.search(r"[a-z][À-Þ]|[ß-ÿ][A-Z]", word):
            return _ODD
        return _PLAUSIBLE if is_spelt else _ODD
    if scripts == {"HALFWIDTH"} and len(word) > 2:
        return _PLAUSIBLE
    if scripts == {"CYRILLIC"}:
        is_spelt = bool(_CYRILLIC_WORD.fullmatch(lower)) and (is_cased or len(word) < 4)
        return _PLAUSIBLE if is_spelt and len(word) > 1 else _ODD
    if scripts == {"GREEK"}:
        accents = unicodedata.normalize("NFD", word).count("\u0301")
        is_spelt = is_cased and "ς" not in word[:-1] and (accents == 1 or len(word) < 4)
        return _PLAUSIBLE if is_spelt and len(word) > 1 else _ODD
    return _ODD if len(word) < 3 else _NONSENSE


def _sign_grade(before: str, sign: str, after: str) -> int:
    is_inside_word = before.isalpha() and after.isalpha()
    if sign in _PUNCTUATION or (sign in "¡¿" and after.isalpha()):
        return _ODD if is_inside_word and sign not in "\u00a0–—’´·×µ" else _PLAUSIBLE
    is_crowded = is_inside_word or not (before + after).isascii()
    return _NONSENSE if is_crowded else _ODD
