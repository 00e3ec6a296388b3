"""Unread columns and titles that may contradict a default value, which is then refused."""

import difflib
import re
import statistics
from contextlib import suppress
from itertools import islice

from unitops.errors import InputError
from unitops.tables.headers import TEXT, conversion, fits, is_unit, recognise, split_unit
from unitops.tables.numbers import is_blank, read_number
from unitops.tables.quantities import table_quantities
from unitops.tables.replicates import replicate
from unitops.tables.saved import SavedColumn
from unitops.text import printable

_GAS = r"\b(?:gas|air)\b"
_NOT_LIQUID = rf"{_GAS}|solid|particle|bead|catalyst|manometer"
_AMOUNT = r"conc|konz|loading|content|dos[ae]|salt|salin|nacl|cmc|biomass|\b(?:c|x|do)\b"
_SALT = r"\bsal(?:t|ts|z|inity)\b|electrolyt|\b(?:nacl|kcl|cacl2|mgcl2|na2so[34]|mgso4|k2so4)\b"
_GAUGE = r"gau?ge|überdruck|relativ|overpress"
_ELSEWHERE = r"bubble|sauter|particle|hole|orifice|sparger|tube|probe|impeller|riser|downcomer"
# For each quantity: words that suggest it, and words that show a column to be something else.
_WORDS = {
    "effective_viscosity": (r"vis[ck]|粘度|黏度|вязк|^[μµην]\b", _GAS),
    "gas_viscosity": (rf"(?=.*vis[ck]).*{_GAS}", r"liquid"),
    "liquid_density": (
        r"dens|dichte|密度|плотн|specific gravity|^sg$|^ρ",
        f"{_NOT_LIQUID}|optical",
    ),
    "gas_density": (rf"(?=.*dens).*{_GAS}", rf"liquid|solid|particle|{_AMOUNT}"),
    "surface_tension": (r"tensi|spannung|[张張]力|натяж|^[σγ]$", r"^$"),
    "diffusivity": (r"diffus", r"vis[ck]|dispers|axial|^[νe]|^d ?ax"),
    "temperature": (r"\btemp(?!o|s\b)|温度|темп", rf"{_GAS}|ambient|room|wall|jacket|Δ|δ|rise"),
    "pressure": (
        r"press|druck|presi[oó]n|[压圧]力|давл",
        r"drop|diff|δ|delta|\bdp|loss|vapou?r|partial|stress",
    ),
    "diameter": (r"di[aá]m|durchm|\bdia\b|\bbore\b|^i ?d$|^column$|[øφ⌀径]|диам", _ELSEWHERE),
    "clear_liquid_height": (
        r"height|level|h[oö]he|hauteur|altura|^h$",
        r"probe|tap|port|column|bed|foam|sensor",
    ),
    "ionic_strength": (r"ionic|ionen|ioniq|i[oó]nica|离子强度|イオン強度|ионн|^i$", r"^$"),
    "sparger_hole_diameter": (
        r"(?=.*(?:\bhole|orifice|nozzle|loch|düse)).*(?:\bdia|durchm|size|bore|ø)|孔径",
        r"number|count|pitch|meter\b(?<!diameter)",
    ),
}
# The unit alone suggests these, if the values in SI are in the plausible range.
_PLAUSIBLE = {
    "effective_viscosity": (1e-4, 1e4),
    "gas_viscosity": (1e-6, 1e-4),
    "liquid_density": (400, 14000),
    "gas_density": (0.05, 400),
    "surface_tension": (1e-3, 2),
    "diffusivity": (1e-13, 1e-7),
    "temperature": (200, 800),
    "pressure": (5e4, 1e8),
}
_KINEMATIC = (1e-7, 1e-1)
_USUAL_LIQUIDS = (400, 1900)  # kg/m3
# Pa. Less is a gauge reading or a difference, which hardly changes the density of the gas.
_LEAST_PRESSURE = 5e3
_MOST_SAMPLED = 50
# Water lies within these from 0 to 100 degC.
_WATER_RANGES = {
    "effective_viscosity": (2.5e-4, 1.9e-3),
    "surface_tension": (0.058, 0.077),
    "liquid_density": (950, 1010),
}
_NUMBER = r"(?P<number>\d{1,9}(?:[.,]\d{1,9})?)"
_PROPERTY_UNIT = r"(?P<unit>c[Pp]|m?Pa[ .·*]?s|m?N/m|dyne?/cm|k?g/(?:c?m\^?[3³]|m[Ll]))"
_STATED = (
    re.compile(rf"{_NUMBER} ?{_PROPERTY_UNIT}(?![\w/^])"),
    re.compile(rf"[(\[]{_PROPERTY_UNIT}[)\]][ :=]*{_NUMBER}"),
)
_LONGEST_TITLE = 300


def _sample(column: SavedColumn) -> tuple[list[float], str | None]:
    """A column's first numbers, and the first unit among them."""
    numbers, unit = [], None
    for cell in islice((x for x in column.cells if not is_blank(x)), _MOST_SAMPLED):
        with suppress(InputError):
            number, own = read_number(cell, "," if "," in str(cell) else ".")
            numbers.append(number)
            unit = unit or own
    return numbers, unit


def is_no_liquid(column: SavedColumn) -> bool:
    """Whether a column of densities is beyond those of the usual liquids."""
    numbers, own = _sample(column)
    unit = split_unit(column.title).unit or own
    if not numbers or not unit or not fits(unit, "liquid_density"):
        return False
    low, high = _USUAL_LIQUIDS
    return not low <= statistics.median(numbers) * conversion(unit, "liquid_density")[0] <= high


def column_ambiguities(column: SavedColumn) -> dict[str, str]:
    """The quantities that an unread column may hold, each with the reason to refuse a default."""
    label, unit = split_unit(column.title)
    numbers, own = _sample(column)
    unit = unit or own
    if not numbers:
        return {}
    if not unit:
        cuts = re.finditer(r"\s*[,/]\s*|[\s_]+", label[:120])
        tails = (label[cut.end() :].replace("_", " ") for cut in cuts)
        unit = next((x for x in tails if len(x) > 1 and is_unit(x)), None)
    header = printable(column.title)
    reasons = {
        name: f'{column.place} was not understood, and may hold it. If it does, add --column "'
        f'{header}={name} [{_likely_unit(label, unit, name)}]"; if not, add '
        f'--column "{header}={TEXT}".'
        for name in _candidates(label, unit, statistics.median(numbers))
    }
    if any(numbers) and re.search(_SALT, label.replace("_", " ").casefold()):
        reasons["ionic_strength"] = (
            f"{column.place} tells of a salt. Add a column ionic_strength [mol/L], which for NaCl "
            f'or KCl is the molarity; or, to leave the salt out, add --column "{header}={TEXT}".'
        )
    return reasons


def _likely_unit(label: str, unit: str | None, name: str) -> str:
    if unit and name == "pressure" and re.search(_GAUGE, label.casefold()):
        is_gauge = fits(unit, name) and conversion(unit, name)[1] > 0
        unit = unit if is_gauge else f"{unit}g"
    return unit if unit and fits(unit, name) else "UNIT"


def non_water_key(name: str) -> str:
    """The key of an ambiguity that rules out only water's value as a default."""
    return f"{name} of water"


def title_ambiguities(cells: list[str]) -> dict[str, str]:
    """The properties for which a title or note, such as "Glycerol (50 cP)", rules out water."""
    text = " ".join(cells)[:_LONGEST_TITLE]
    stated = [x.group("number", "unit") for form in _STATED for x in form.finditer(text)]
    reasons = {}
    for name, (low, high) in _WATER_RANGES.items():
        for number, unit in stated:
            if not fits(unit.strip(), name):
                continue
            si = float(number.replace(",", ".")) * conversion(unit.strip(), name)[0]
            is_others = name == "liquid_density" and not (
                _USUAL_LIQUIDS[0] < si < _USUAL_LIQUIDS[1]
                and not re.search(_NOT_LIQUID, text.lower())
            )
            if not is_others and _PLAUSIBLE[name][0] < si and not low < si < high:
                reasons[non_water_key(name)] = (
                    f'the table says "{printable(text, 60)}", which is not water. Give {name} in '
                    "a column, or with --set."
                )
    return reasons


def _candidates(label: str, unit: str | None, typical: float) -> list[str]:
    words = re.sub(r"[_.]", " ", label.casefold()).strip()
    if unit and not fits(unit, "temperature") and not unit.isascii():
        # Read in the wrong encoding, the dot of "mPa·s" is some other sign.
        mended = re.sub(r"[^ -~]+", " ", unit).strip()
        unit = next((x for x in (mended, f"{mended}3") if x != "3" and _is_dimensional(x)), unit)
    unit = unit and unit.replace("?", " ")
    is_readable = bool(unit) and _is_dimensional(str(unit))

    def is_within(name: str, low: float, high: float) -> bool:
        if not unit or not fits(unit, name):
            return False
        size, zero = conversion(unit, name)
        return low <= typical * size + zero <= high

    bare = recognise(label) or next(iter(replicate(label) or ()), None)
    near = difflib.get_close_matches(words.replace(" ", "_"), table_quantities(), 1, 0.85)
    candidates = []
    for name in table_quantities():
        hints, others = _WORDS.get(name, ("(?!)", "(?!)"))
        if words and re.search(others, words):
            continue
        is_named = name in near or getattr(bare, "name", None) == name or re.search(hints, words)
        by_size = (
            name in _PLAUSIBLE
            and is_within(name, *_PLAUSIBLE[name])
            and not re.search(_AMOUNT, words)
        )
        if name == "effective_viscosity" and not re.search(r"dispers|axial|diffus|^e|^d", words):
            by_size = by_size or is_within("diffusivity", *_KINEMATIC)
        if name == "pressure" and is_within(name, 0, _LEAST_PRESSURE) and "abs" not in words:
            continue
        if by_size or (is_named and (not is_readable or fits(str(unit), name))):
            candidates.append(name)
    return candidates


def _is_dimensional(unit: str) -> bool:
    """Whether a unit is one that some quantity with a dimension can have."""
    names = {x.unit: name for name, x in table_quantities().items() if x.unit}
    return any(fits(unit, name) for name in names.values())
