"""Which quantity a header names, and in what unit."""

import functools
import re
import unicodedata
from typing import NamedTuple

from unitops.errors import InputError
from unitops.tables.quantities import table_quantities
from unitops.text import parse_quantity, printable

SOURCE, TEXT = "source", "text"
#: The column of a log, and the one text column that correlations use.
OXYGEN, SPARGER = "dissolved_oxygen", "sparger_type"
SPARGER_HEADER = re.compile(
    r"\s*(?:(?:type|kind)[ _]of[ _])?(?:(?:gas|air)[ _]?)?"
    r"(?:sparger|diffus[eo]r|distribut[eo]u?r|aerator|verteiler|begaser)"
    r"(?:[ _-]?(?:type?|kind|design|material|plate|used))?\s*",
    re.IGNORECASE,
)
LONGEST = 120
#: What is measured afresh in each run: it may have replicates, and is never filled down.
RESULTS = (
    "gas_holdup", "kla", "dispersion_height", "pressure_drop", "pressure_drop_friction",
    "pressure_drop_sparger", "manometer_reading", "friction_ratio", "draft_tube_holdup",
    "plain_holdup", "holdup_ratio", "riser_holdup", "downcomer_holdup", "bed_gas_holdup",
    "bed_porosity", "bubble_diameter", "bubble_rise_velocity", "axial_dispersion",
    "riser_liquid_velocity", "wall_heat_transfer_coefficient", "transition_velocity",
    "transition_holdup", "minimum_fluidization_velocity", "kla_liquid", OXYGEN,
)  # fmt: skip
#: The holdup in a bubble column, but the porosity in a bed.
EPSILONS = ("ε", "ϵ", "eps", "epsilon")

_WORDS = {
    SOURCE: "author, authors, reference, study",
    "superficial_gas_velocity": "gas velocity, superficial velocity, air velocity, "
    "superficial air velocity",
    "superficial_liquid_velocity": "liquid velocity, superficial water velocity",
    "gas_holdup": "holdup, void fraction, gas void fraction, gas fraction, gas volume fraction, "
    "overall gas holdup, total gas holdup, mean gas holdup, average gas holdup, "
    "fractional gas holdup, measured holdup, measured gas holdup",
    "kla": "kla o2, volumetric mass transfer coefficient, kla dispersion, "
    "kla per dispersion volume, kla dispersion basis",
    "kla_liquid": "kla per liquid volume, kla liquid basis",
    "probe_lag": "probe time constant, sensor lag, sensor time constant",
    "diameter": "column diameter, column id, reactor diameter, tank diameter",
    "clear_liquid_height": "liquid height, static liquid height, static height, unaerated height, "
    "ungassed height, initial liquid height, clear height, unaerated liquid height",
    "dispersion_height": "aerated height, gassed height, expanded height, aerated liquid height",
    "sparger_hole_diameter": "hole diameter, orifice diameter, hole size, nozzle diameter",
    "sparger_bubble_diameter": "sparger bubble size, bubble size at sparger, "
    "bubble diameter at sparger, initial bubble size, initial bubble diameter",
    "sparger_free_area": "free area, open area",
    "sparger_holes": "number of holes",
    "liquid_density": "density",
    "effective_viscosity": "liquid viscosity, viscosity, dynamic viscosity, apparent viscosity",
    "surface_tension": "liquid surface tension",
    "diffusivity": "diffusion coefficient, liquid diffusivity",
    "flow_index": "flow behaviour index, flow behavior index, power law index",
    "consistency_index": "consistency, flow consistency index",
    "temperature": "temp, liquid temperature",
    "pressure": "operating pressure",
    "particle_diameter": "particle size",
    "particle_density": "solid density, solids density",
    "bed_porosity": "porosity, bed voidage",
    "pressure_drop": "total pressure drop",
    "tube_inner_diameter": "draft tube inner diameter",
    "tube_outer_diameter": "draft tube outer diameter",
    "tube_length": "draft tube length",
}
# A symbol means other things too, so it counts only with a unit that fits.
_SYMBOLS = {
    "superficial_gas_velocity": "ug usg ugs vg vsg jg",
    "superficial_liquid_velocity": "ul usl uls vl vsl jl",
    "gas_holdup": "ε eps epsilon εg eg epsg epsilong αg alphag",
    "diameter": "D dc dt dcol",
    "clear_liquid_height": "h0 hl",
    "dispersion_height": "hd",
    "sparger_hole_diameter": "d0 do",
    "liquid_density": "ρl rhol ρ rho",
    "gas_density": "ρg rhog",
    "effective_viscosity": "μl mul ηl etal μ mu μeff mueff",
    "gas_viscosity": "μg mug ηg etag",
    "surface_tension": "σ sigma σl sigmal",
    "diffusivity": "dl",
    "ionic_strength": "i+",
    "consistency_index": "K",
    "temperature": "T",
    "pressure": "P p",
    "particle_diameter": "dp",
    "particle_density": "ρs rhos ρp rhop",
    "terminal_velocity": "ut",
    "minimum_fluidization_velocity": "umf",
    "pressure_drop": "dp δp deltap",
    "tap_spacing": "δz dz",
    "taper_angle": "θ theta",
    "C0": "c0",
    "C1": "c1",
}
_BRACKETED = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^{}]*)\})")
_NO_UNIT = {"", "-", "–", "—", "−", "--", "1", "fraction", "v/v", "dimensionless", "none"}
_POWER = (
    r"10 ?(?:\^|\*\*) ?(?:[-+−]?\d{1,2}|[({][-+−]?\d{1,2}[)}])"
    r"|10[⁻⁺]?[⁰¹²³⁴-⁹]{1,2}|10[-−]\d{1,2}|1[eE][-+]?\d{1,2}"
)
_FACTOR = rf"(?:{_POWER}|10{{1,9}}(?![\d.]))"
_SCALE = re.compile(
    rf"\s*[x×*·⋅]\s*(?P<a>{_FACTOR})|^(?P<b>{_FACTOR})\s*(?:[x×*·⋅]\s*)?(?=[^\W\d])"
    rf"|(?:\s*/\s*|\s+)(?P<c>{_POWER})(?=\s*(?:$|[(\[]))"
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺−", "0123456789-+-")
# Values are large in these units, so that "(×10^5 Pa)" can only be the size of the unit.
_OF_LARGE_VALUES = re.compile(r"Pa(?![ .·*]?s)|bar|psi|g ?/|g[ .·]m|mol|W")


class Header(NamedTuple):
    """``unit`` is as written; None if the header has none."""

    name: str
    unit: str | None = None


def split_unit(text: str) -> Header:
    """
    >>> split_unit("Heat capacity (J/(kg K))")
    Header(name='Heat capacity', unit='J/(kg K)')
    """
    parts = _BRACKETED.fullmatch(text) if len(text) <= LONGEST else None
    if not parts:
        return Header(text)
    return Header(parts[1], next(x for x in parts.groups()[1:] if x is not None).strip())


def _exponent(factor: str) -> int:
    if re.fullmatch("10+", factor):
        return len(factor) - 1
    return int(re.findall(r"[-+]?\d+", re.sub("^10?", "", factor).translate(_SUPERSCRIPTS))[0])


def split_factor(unit: str) -> tuple[float, str]:
    """
    >>> split_factor("10^-2 m/s"), split_factor("m/s x 10^-2"), split_factor("m/s")
    ((0.01, 'm/s'), (0.01, 'm/s'), (1.0, 'm/s'))
    """
    found = re.fullmatch(rf"[x×*]? ?(?P<power>{_POWER}) ?[x×*·]? ?(?P<unit>.*)", unit)
    found = found or re.fullmatch(rf"(?P<unit>.*?) ?[x×*·] ?(?P<power>{_POWER})", unit)
    return (10.0 ** _exponent(found["power"]), found["unit"]) if found else (1.0, unit)


def unscaled(title: str) -> tuple[str, int] | None:
    """A header without the power of ten that multiplies its name, and the exponent.

    >>> unscaled("Ug x 10^2 (m/s)"), unscaled("Ug (10^-2 m/s)")
    (('Ug (m/s)', 2), None)
    """
    for found in _SCALE.finditer(title[:LONGEST]):
        before, after = title[: found.start()], title[found.end() :]
        exponent = _exponent(found["a"] or found["b"] or found["c"])
        is_inside = sum(map(before.count, "([")) > sum(map(before.count, ")]"))
        # "(Pa s x 10^3)" is how many authors write a value that was multiplied by 1000.
        trails = exponent > 0 and after.strip() in (")", "]")
        leads = exponent > 0 and found["a"] and before.endswith(("(", "["))
        if not is_inside or trails or (leads and not _OF_LARGE_VALUES.search(after)):
            return re.sub(r"\s*[(\[]\s*[)\]]", "", before + after).strip(), exponent
    return None


def ambiguous_scale(title: str, name: str | None = None) -> str:
    """The message that refuses a header with a power of ten. ``name`` is for ``--column``."""
    plain, exponent = unscaled(title) or (title, 0)
    label, unit = split_unit(plain)
    units = [
        f"10^{x} {'' if not unit or unit in _NO_UNIT else unit}".strip()
        for x in (-exponent, exponent)
    ]
    option = f', or use --column "{printable(title)}={name} [{units[0]}]"' if name else ""
    return (
        "has a power of ten that authors use in two opposite ways. Head it "
        f'"{printable(label)} [{units[0]}]" if 1 stands for {10.0**-exponent:g}, or '
        f'"{printable(label)} [{units[1]}]" if it stands for {10.0**exponent:g}{option}.'
    )


@functools.lru_cache(maxsize=4096)
def is_unit(text: str) -> bool:
    """Whether a cell among the headers looks like a unit, right or wrong."""
    label, inner = split_unit(text)
    if inner is not None:
        return not label or (label.endswith("/") and len(label) < 8)
    if len(text) > 30 or re.fullmatch(r"[-+]?[\d.,]*(?:[eE][-+]?\d+)?", text) and text != "-":
        return False
    if text[0].isdigit() and not re.match(rf"1 ?/ ?[a-z]|{_POWER}", text):
        return False
    if "/" in text:
        return text.lower() != "n/a" and not re.search(r"\d/\d|[a-z]{7}", text)
    # As units of time, "a" and "d" would hide replicates and symbols.
    names = {x.unit: name for name, x in table_quantities().items() if x.unit != "s"}
    return text in ("W", "kW", "vvm", "rpm", "s", "min", "h", "L") or any(
        fits(text, name) for name in names.values()
    )


def recognise(text: str) -> Header | None:
    """The quantity that a header names. Its unit may still be missing or wrong."""
    if not text or len(text) > LONGEST:
        return None
    return _recognise(" ".join(text.lstrip("#").split()), len(table_quantities()))


@functools.lru_cache(maxsize=4096)
def _recognise(text: str, count: int) -> Header | None:
    if unscaled(text):
        return None
    label, unit = split_unit(text)
    readings = [(text, None)] if unit is None else [(label, unit), (text, None)]
    for words, written in readings:
        if found := _match(words, written, count):
            return found
    for cut in reversed(list(re.finditer(r"\s+in\s+|\s*[,/]\s*|[\s_]+|(?=%)", text))):
        words, rest = text[: cut.start()], text[cut.end() :].replace("_per_", "/")
        for guess in dict.fromkeys([rest, rest.replace("_", "/"), rest.replace("_", " ")]):
            found = _match(words, guess, count) if guess not in ("", "1") else None
            if found and fits(guess, found.name):
                return found
    return None


def _match(label: str, unit: str | None, count: int) -> Header | None:
    if label in table_quantities() and label not in ("C0", "C1"):
        return Header(label, unit)
    if name := _spellings(count).get(_key(label)):
        return Header(name, unit)
    symbol = re.sub(r"[\s_,.{}$\\]", "", unicodedata.normalize("NFKC", label))
    symbol = symbol.lower() if len(symbol) > 1 else symbol
    for name, symbols in _SYMBOLS.items():
        if symbol in symbols.split() and (unit is None or fits(unit, name)):
            return Header(name, unit)
    # Words and a symbol together, as in "Gas velocity, Ug".
    words, _, last = label.rpartition(" ")
    if name := _spellings(count).get(_key(words)):
        beside = _match(last.strip("()"), unit, count)
        return beside if beside and beside.name == name else None
    return None


def _key(label: str) -> str:
    """The same for any case, punctuation and order of the words."""
    text = unicodedata.normalize("NFKC", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", label)).lower()
    text = re.sub(r"hold[\W_]up", "holdup", re.sub(r"\bk[_ ]?l[_ *·]?a", "kla", text))
    return " ".join(sorted(set(re.findall(r"[^\W_]+|%", text)) - {"of", "the"}))


@functools.cache
def _spellings(count: int) -> dict[str, str]:
    """``count`` is the number of quantities, which a user's own correlation may raise."""
    own = {_key(name): name for name in (SOURCE, *table_quantities()) if name not in ("C0", "C1")}
    return {_key(x): name for name, words in _WORDS.items() for x in words.split(",")} | own


def is_symbol(text: str) -> bool:
    """Whether a header is so short that, without a unit, it could mean anything."""
    return len(text) == 1 or text.lower() in ("c0", "c1", "do", "dt", "dp", "dl")


def to_si(value: str, name: str) -> float:
    """A number and its unit, both as written, in the SI unit of ``name``."""
    value = re.sub(r"\bk\.?\s?ion\b", "kmol", value, flags=re.IGNORECASE)
    if name == "consistency_index":
        value = re.sub(r"s\s?(?:\^|\*\*)?[nⁿ]$", "s", value)
    unit = table_quantities()[name].unit
    return parse_quantity(value, unit, difference=name.startswith("pressure_drop"))


def conversion(unit: str, name: str) -> tuple[float, float]:
    """The size and the zero, in SI, of a unit as written."""
    unit = "" if unit.lower() in _NO_UNIT else unit
    factor, rest = split_factor(unit)
    if rest != unit:
        size, zero = conversion(rest, name)
        return size * factor, zero
    one, zero = to_si(f"1 {unit}", name), to_si(f"0 {unit}", name)
    return (float(f"{one - zero:.12g}") if zero else one), zero


def fits(unit: str, name: str) -> bool:
    if name not in table_quantities():
        return False
    try:
        conversion(unit, name)
    except InputError:
        return False
    return True
