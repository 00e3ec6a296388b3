"""What engineers mean by the name of a unit.

Pint puts any prefix on any of its symbols, and so finds millitonnes in "mt" and a cup in "cp".
Here a symbol counts only if it is listed, with the prefixes that it is used with. Any other unit
must be spelt out. Capitals matter only where two listed symbols differ by nothing else.
"""

import functools
import re
from collections.abc import Callable

NORMAL_TEMPERATURE = 273.15
ATMOSPHERE = 101325.0
_MOLES = ATMOSPHERE / (8.31446261815324 * NORMAL_TEMPERATURE)  # in a normal cubic metre

# Symbols that Pint reads as they are meant, by the prefixes that each may have.
_PREFIXES = {
    "n u m c d h k": "m",
    "n u m c d k M G": "g",
    "p n u m c k": "mol mole",
    "u m c d h k G": "L l",
    "n u m": "sec M",
    "n u m k": "s",
    "u m d h da k M G": "Pa",
    "u m c d h k": "bar",
    "n u m k M G": "W J",
    "m k M G": "Wh cal",
    "n u m c d da k": "N",
    "u m c d": "P poise",
    "m c": "St",
    "u m": "rad torr kat",
    "k": "Btu lb psi Hz U",
    "k M": "gal",
    "": "in ft yd mi Å cc oz t min h hr d yr a K degC degF degR degK deg atm at ksi dyn kgf gf "
    "lbf tf erg eV hp Da ha rpm rps ppm fps mps mph kph mmHg cmHg inHg cmH2O ftH2O pi gon cwt "
    "qt pt th amu kps VA toe π µ μ ℓ kDa",
}
_USUAL_PREFIXES = ("nano", "micro", "milli", "centi", "deci", "hecto", "kilo", "mega", "giga")
_LONGEST_SYMBOL = 3
_PER = {"s": "s", "m": "min", "h": "h", "d": "d"}


def _rates(stem: str, amount: str, times: str = "smhd") -> dict[str, str]:
    return {stem + time: f"{amount}/{_PER[time]}" for time in times}


# Gas volumes at a standard temperature that differs by trade. Their sizes are for 0 degC.
_STANDARD = {
    "standard_cubic_metre": f"{_MOLES}*mol",
    **_rates("scm", f"{_MOLES}*mol", "hd"),
    **{
        name: size
        for prefix, count in (("", 1), ("k", 1e3), ("M", 1e3), ("MM", 1e6))
        for amount in [f"{count * _MOLES * 0.3048**3}*mol"]
        for name, size in ({f"{prefix}scf": amount} | _rates(f"{prefix}scf", amount)).items()
    },
}
# Makers of flow controllers agree on 0 degC for these, but another temperature may be stated.
_NORMAL = {
    "normal_cubic_metre": f"{_MOLES}*mol",
    **dict.fromkeys(["NL", "Ln", "SL"], f"{1e-3 * _MOLES}*mol"),
    **dict.fromkeys(["NmL", "mLn", "SmL", "Ncc", "scc"], f"{1e-6 * _MOLES}*mol"),
    **_rates("slp", f"{1e-3 * _MOLES}*mol", "mh"),
    **_rates("nlp", f"{1e-3 * _MOLES}*mol", "mh"),
    **_rates("ncm", f"{_MOLES}*mol", "hd"),
    "thousand_normal_cubic_metres": f"{1e3 * _MOLES}*mol",
    "slm": f"{1e-3 * _MOLES}*mol/min",
    "sccm": f"{1e-6 * _MOLES}*mol/min",
}
# Names that Pint lacks or reads otherwise, in its terms.
DEFINITIONS = {
    **_STANDARD,
    **_NORMAL,
    "°": "degree",
    **dict.fromkeys(["%", "pct"], "percent"),
    "‰": "0.001",
    "ppmv": "ppm",
    "ppb": "1e-9",
    "dimensionless": "1",
    **dict.fromkeys(["C", "oC", "centigrade"], "degC"),
    **dict.fromkeys(["F", "oF"], "degF"),
    **dict.fromkeys(["mil", "mils"], "thou"),
    **dict.fromkeys(["cps", "cPs", "cpoise"], "cP"),
    "Pas": "Pa*s",
    "mPas": "mPa*s",
    "Nm": "N*m",
    "mmH2O": "0.1*cmH2O",
    "mH2O": "100*cmH2O",
    "inH2O": "2.54*cmH2O",
    "mHg": "100*cmHg",
    "ksc": "at",
    "psf": "lbf/ft**2",
    **dict.fromkeys(["lbmol", "lbmole"], "453.59237*mol"),
    **dict.fromkeys(["kgmol", "kgmole"], "kmol"),
    **dict.fromkeys(["gmol", "gmole"], "mol"),
    **dict.fromkeys(["gm", "gms"], "g"),
    "mcg": "ug",
    "lbm": "lb",
    **dict.fromkeys(["mt", "MT", "te"], "t"),
    **_rates("mtp", "t", "hd"),
    "pph": "lb/h",
    "kpph": "klb/h",
    **dict.fromkeys(["lt", "ltr", "lit"], "L"),
    **dict.fromkeys(["cbm", "cum"], "m**3"),
    **dict.fromkeys(["bbl", "bbls", "barrel", "barrels"], "oil_barrel"),
    **dict.fromkeys(["cf", "acf", "cuft"], "ft**3"),
    "usgal": "gal",
    "MMgal": "Mgal",
    **_rates("bp", "oil_barrel", "hd"),
    **_rates("gp", "gal", "mhd"),
    "usgpm": "gal/min",
    "igpm": "imperial_gallon/min",
    **dict.fromkeys(["MGD", "MMGD"], "Mgal/d"),
    "kbbl": "1000*oil_barrel",
    "MLD": "megaliter/d",
    "KLD": "kL/d",
    **_rates("lp", "L"),
    **_rates("cf", "ft**3"),
    **_rates("acf", "ft**3"),
    **_rates("cm", "m**3", "hd"),
    "ccm": "cc/min",
    "fpm": "ft/min",
    **_rates("vv", "1", "mh"),
    "MMBtu": "1e6*Btu",
    "Btuh": "Btu/h",
    "bhp": "hp",
    "y": "yr",
    **{f"{x}s": x for x in ("hr", "min", "sec", "yr", "lb", "kg", "gal", "mol", "kmol", "mmol")},
    **{f"{x}s": x for x in ("in", "ft", "yd", "cc", "oz", "Btu", "cal", "atm", "deg", "dyn")},
    **{f"{x}K": f"{x}*K" for x in ("kg", "g", "mol")},
}
# Names with several meanings. What the quantity measures may leave one; otherwise we ask.
_TONS = ("t", "short_ton", "long_ton")
_MEANINGS = {
    "M": ("M", "m"),
    "ppm": ("ppm", "(mg/L)"),
    "ppb": ("ppb", "(ug/L)"),
    "ppmw": ("(mg/L)",),
    "kt": ("kilotonne", "knot"),
    **dict.fromkeys(["ton", "tons"], _TONS),
    **{f"tp{t}": tuple(f"{ton}/{_PER.get(t, 'yr')}" for ton in _TONS) for t in "hdya"},
    **dict.fromkeys(["gr", "grs"], ("g", "grain")),
    "ML": ("mL", "megalitre"),
    "Ml": ("mL", "megalitre"),
    "MG": ("mg", "t", "Mgal"),
    "LT": ("L", "long_ton"),
    "Mt": ("t", "megatonne"),
    "mK": ("millikelvin", "(m K)"),
    # Before m3, a prefix is often meant to count cubic metres.
    "km_cubed": ("megalitre", "kilometre3"),
    "Mm_cubed": ("mm3", "megalitre", "gigalitre"),
    # In US plants M is a thousand, and MM a million.
    "MBtu": ("kBtu", "MMBtu"),
    "Mlb": ("klb", "megapound"),
    "Mbbl": ("kilooil_barrel", "megaoil_barrel"),
    # A plural, or a flow controller's standard volume.
    "ls": ("L", "SL"),
    "mls": ("mL", "SmL"),
    "cms": ("cm", "m3/s"),
}

_LENGTHS = {"inch": "in", "inches": "in", "foot": "ft", "feet": "ft"}
_HEAD = r"\b(mm|cm|m|in|inch|inches|ft|foot|feet)\.? ?(?:of )?"
_WATER_GAUGE = re.compile(rf"{_HEAD}w\.? ?g\b", re.IGNORECASE)
_CUBE = r" ?\^?3(?![\d.])"
_PRESSURE = re.compile(
    r"(?P<unit>[mhk]?bar|psi|[hkM]?Pa|atm?|torr|ksc|psf|N/mm?\^?2|\w{1,2}(?:H2O|Hg))[ ._-]?[(\[]?"
    r"(?:(?P<gauge>g|ga|gauge|gage|ü)|(?P<drop>d)|a|abs|absolute)\.?[)\]]?",
    re.IGNORECASE,
)


def _head(liquid: str) -> Callable[[re.Match[str]], str]:
    return lambda found: _LENGTHS.get(found[1].lower(), found[1].lower()) + liquid


# Spellings of several words, and symbols whose neighbours decide their meaning. In order.
_PHRASES = [
    (re.compile(pattern, re.IGNORECASE), replacement)
    for pattern, replacement in (
        (
            r"(?:°|\bdeg(?:rees?)?\.?)[ _]?([CFKR])(?:elsius|entigrade|ahrenheit|elvin|ankine)?\b",
            lambda found: f" deg{found[1].upper()}",
        ),
        (r"Δ +deg", "delta_deg"),
        (rf"{_HEAD}(?:H2[O0]|water(?: column)?|w\.? ?[cgs]\b\.?|aq\b)", _head("H2O")),
        (rf"{_HEAD}(?:Hg|mercury)", _head("Hg")),
        (r"\b(?:kgf?|kp) ?/ ?(?:cm\^?2|sq\.? ?cm)(?![\d.]\d)", "at"),
        (r"\blb[fs]? ?/ ?(?:in\^?2|sq\.? ?in)(?![\d.]\d)", "psi"),
        (rf"\bknm{_CUBE}", "thousand_normal_cubic_metres"),
        (r"^# ?(?=/)", "lb"),
        (r"(?-i:^ML(?= ?/ ?(?:MIN|S|SEC)$))", "mL"),
        (rf"\bn[. ]?m{_CUBE}|\bm{_CUBE} ?(?:n\b|\(n\))", "normal_cubic_metre"),
        (rf"\b(?:s|std\.? ?)m{_CUBE}|\bm{_CUBE} ?\((?:s|std)\)", "standard_cubic_metre"),
        (rf"\bam{_CUBE}", "m3"),
        (rf"\bkm{_CUBE}", "km_cubed"),
        (rf"\b(?-i:M)m{_CUBE}", "Mm_cubed"),
        (rf"\b([ns])cm{_CUBE}", r"\1cc"),
        (rf"\bndm{_CUBE}", "NL"),
        (r"(?-i:\bn[Ll](?= ?/ ?[Ll]$))", "nanolitre"),
        (r"\b(?:cubic |cu\.? ?(?=ft|in|m\b|m\.|cm|yd))([a-z]+)\.?", r"\1^3"),
        (r"\b(?:square |sq\.? ?(?=ft|in|m\b|m\.|cm|yd))([a-z]+)\.?", r"\1^2"),
        (r"\b(metric|short|long) ton(?:ne)?s?\b", lambda found: f"{found[1].lower()}_ton"),
        (r"\bUS gal(?:lon)?s?\b", "gal"),
        (r"\b(?:UK|imp\.?|imperial) ?gal(?:lon)?s?\b", "imperial_gallon"),
        (r"\b(lb|kg|g)[- ]mol(?:es?)?\b(?! ?\^| ?-\d)", r"\1mol"),
        (r"^(?:vol|mol)\.?[ -]?%$|^% ?\(?(?:v/v|vol|mol)\)?$", "%"),
        (r"^v/v/m(?:in)?$", "vvm"),
        (r"^([cm]?m)s(?=\^?-1$)", r"\1 s"),
        (r"(?-i:^G ?/ ?ML$)", "g/mL"),
        (r"(?-i:\bM[Ll])(?= ?(?:/|per) ?d(?:ay)?$)", "megalitre"),
        (r"\bmg(?= ?/ ?(?:l|lit(?:er|re)|dm\^?3)\b| l\^?-1)", "mg"),
        (r"(?<=[a-z])\.(?=$| ?/| )", ""),
        (r"\bper\b", "per"),
    )
]


def plain_spelling(written: str) -> str:
    """One name for each phrase.

    >>> plain_spelling("ft of water"), plain_spelling("cu ft/min")
    ('ftH2O', 'ft^3/min')
    """
    for pattern, replacement in _PHRASES:
        written = pattern.sub(replacement, written)  # type: ignore[call-overload]
    return " ".join(written.split())


def split_pressure(written: str) -> tuple[str, str]:
    """A unit in its plain spelling, and whether it says "gauge", "head", "drop" or nothing.

    A head of "water gauge" is a gauge pressure or a difference, as the quantity requires.
    """
    plain = plain_spelling(written)
    if found := _PRESSURE.fullmatch(plain):
        return found["unit"], "gauge" if found["gauge"] else "drop" if found["drop"] else ""
    return plain, "head" if _WATER_GAUGE.match(written) else ""


def meanings(name: str, is_viscosity: bool = False) -> tuple[str, ...]:
    """The unambiguous spellings for which a listed name may stand; none if it is not listed."""
    if name.lower() in ("mpa", "mpas"):
        # The case of one letter makes a factor of 1e9, and one of the two is hardly ever meant.
        seconds = " s" * (len(name) - 3)
        usual, rare = ("mPa", "megapascal") if is_viscosity or seconds else ("MPa", "millipascal")
        is_rare = name[1:3] == "Pa" and name[0] != usual[0]
        return tuple(f"({x} s)" if seconds else x for x in [usual, rare][: 1 + is_rare])
    name = re.sub("^[µμ](?=.)", "u", name)
    listed = _listed()
    if name in listed:
        return listed[name]
    if name == "f":
        return ()  # In a header such as "T_f", this is the feed more often than Fahrenheit.
    if name[0] == "M" and not name.isupper() and f"m{name[1:]}" in _prefixed():
        return ()  # Mega as written, and milli by a slip: neither is safe to assume.
    alike = (x for known, all_ in listed.items() if known.lower() == name.lower() for x in all_)
    return tuple(dict.fromkeys(alike))


def is_spelt_out(word: str, prefix: str, unit: str) -> bool:
    """Whether a word, which Pint takes for that prefix and unit, can mean nothing else."""
    stem = word.removeprefix(prefix).removesuffix("s")
    if stem.endswith(("ton", "barrel")) and not re.search("_|new|dal", stem):
        return False
    if prefix and not word.startswith(prefix):
        # A prefix's symbol on a whole name, as in "ktonne".
        is_name = stem[1:] in (unit, "litre", "metre", "tonne") and len(stem[1:]) > _LONGEST_SYMBOL
        return is_name and prefix in _USUAL_PREFIXES
    return bool(prefix) or len(stem) > _LONGEST_SYMBOL or unit in (stem, word)


def is_standard_volume(name: str, needs_temperature: bool = False) -> bool:
    return name in _STANDARD or (name in _NORMAL and not needs_temperature)


@functools.cache
def _prefixed() -> list[str]:
    return [
        prefix + symbol
        for prefixes, group in _PREFIXES.items()
        for prefix in prefixes.split()
        for symbol in group.split()
    ]


@functools.cache
def _listed() -> dict[str, tuple[str, ...]]:
    symbols = [*" ".join(_PREFIXES.values()).split(), *_prefixed()]
    # Litres have two symbols, of which one will do among the meanings.
    return {
        name: (re.sub("^(.?)l$", r"\1L", name),) for name in [*symbols, *DEFINITIONS]
    } | _MEANINGS
