"""Quantities as engineers write them, converted to SI.

Pint supplies the size of each unit, and ``unit_names`` what its name means. The text around the
names is read here, because Pint's own parser evaluates arithmetic and takes an angle for a number.
"""

import functools
import itertools
import math
import numbers
import re
import unicodedata
from collections.abc import Sequence

from unitops.errors import InputError
from unitops.text import unit_names
from unitops.text.unit_names import ATMOSPHERE, DEFINITIONS, NORMAL_TEMPERATURE
from unitops.text.unit_sizes import UNIT_NAME, Unit, named_unit, pint_registry, read_unit

_LONGEST = 120
_MOST_READINGS = 256

_SYMBOLS = str.maketrans(
    {
        **dict.fromkeys("−–‑", "-"),
        **dict.fromkeys("·⋅∙×", "*"),
        **dict.fromkeys("º˚", "°"),
        **dict.fromkeys('"″”', " inch"),
        **dict.fromkeys("'′’", " foot"),
        "₂": "2",
        "∕": "/",
        "℃": "°C",
        "℉": "°F",
    }
)
_WIDE = re.compile("[\uff01-\uff5e\u3371-\u33df]+")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_NUMBER = re.compile(
    r"""(?P<sign>[-+]?)(?:
        (?:(?P<whole>\d+)[ ])?(?P<top>\d+)/(?P<bottom>[1-9]\d*)(?![\d.])
      | (?P<digits>\d+\.?\d*|\.\d+)(?:(?:[eE]|[ ]?[x*][ ]?10\^)(?P<power>[-+]?\d+))?
    )""",
    re.ASCII | re.VERBOSE,
)
_STANDARD_TEMPERATURE = re.compile(
    r"(?P<unit>.+?) ?(?:\(|\(?@|[ (]at) ?(?P<temperature>\d[\d.]* ?(?:°|deg)? ?[CFK])\)?", re.I
)

# For messages: an SI unit, what it measures, and an example.
_KINDS = (
    ("", "a plain number", "0.15"),
    ("m", "a length", '"0.15 m"'),
    ("m**2", "an area", '"0.5 m2"'),
    ("m**3", "a volume", '"20 L"'),
    ("kg", "a mass", '"10 kg"'),
    ("s", "a time", '"30 s"'),
    ("K", "a temperature", '"30 degC"'),
    ("Pa", "a pressure", '"1.2 bar"'),
    ("rad", "an angle", '"0.5 deg"'),
    ("m/s", "a velocity", '"0.05 m/s"'),
    ("1/s", "a rate per time", '"2 1/h"'),
    ("rad/s", "a speed of rotation", '"300 rpm"'),
    ("mol/s", "a molar flow", '"30 mol/h"'),
    ("kg/s", "a mass flow", '"100 kg/h"'),
    ("m**3/s", "a volume flow", '"5 m3/h"'),
    ("kg/m**3", "a mass per volume", '"998 kg/m3"'),
    ("mol/m**3", "a molar concentration", '"0.2 mmol/L"'),
    ("Pa*s", "a viscosity", '"0.85 mPa s"'),
    ("N/m", "a surface tension", '"72 mN/m"'),
    ("W", "a power", '"2 kW"'),
)


class QuantityError(InputError):
    """A ``value`` that cannot be converted, its ``fault``, and what is ``wanted`` in its place."""

    def __init__(self, value: object, fault: str, wanted: str) -> None:
        super().__init__(f"{quoted(value)} {fault}. Give {wanted}.")
        self.value, self.fault, self.wanted = value, fault, wanted


def parse_quantity(value: object, unit: str, difference: bool = False) -> float:
    """Convert a value to the SI `unit`, where "" is a plain number.

    With `difference`, a temperature is a rise and a pressure is a drop: neither has an offset.

    >>> parse_quantity("2 inch", "m")
    0.0508
    >>> parse_quantity("30 °C", "K"), parse_quantity("30 °C", "K", difference=True)
    (303.15, 30.0)
    """
    return parse_quantity_in(value, [unit], difference)[0]


def parse_quantity_in(
    value: object, units: Sequence[str], difference: bool = False
) -> tuple[float, str]:
    """Convert a value to the first of the SI `units` that fits it, and name that unit.

    >>> parse_quantity_in("7.2 m3/h", ["mol/s", "m**3/s"])
    (0.002, 'm**3/s')
    """
    targets = {unit: read_unit(_normalise(unit)) for unit in units}
    try:
        number, written = _split(value)
        result, unit = _rescale(number, written, targets, difference)
        if not math.isfinite(result):
            raise InputError("is not a finite number")
    except InputError as error:
        cause = str(error)
    except ArithmeticError:
        cause = "is out of range"
    else:
        return result, unit
    wanted = ", or ".join(_advice(unit, target) for unit, target in targets.items())
    raise QuantityError(value, cause, wanted)


def _split(value: object) -> tuple[float, str]:
    """Separate the number from the unit as written."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        if not math.isfinite(value):
            raise InputError("is not a finite number")
        return float(value), ""
    if not isinstance(value, str):
        raise InputError("is not a quantity")
    if len(value) > _LONGEST:
        raise InputError("is too long to be a quantity")
    text = _normalise(value)
    if re.search(r"\d,\d|^[-+]?,\d", text):
        raise InputError(
            "has a comma, which could mark decimals or thousands; "
            "use a point for decimals and nothing for thousands"
        )
    if re.match(r"[-+]?(nan|inf|infinity)\b", text, re.IGNORECASE):
        raise InputError("is not a finite number")
    if not (match := _NUMBER.match(text)):
        raise InputError("does not start with a number")
    if match["top"]:
        number = int(match["whole"] or 0) + int(match["top"]) / int(match["bottom"])
    else:
        number = float(f"{match['digits']}e{match['power'] or 0}")
    return -number if match["sign"] == "-" else number, text[match.end() :].strip()


def _normalise(text: str) -> str:
    # East Asian keyboards give wide letters, and whole units as one sign.
    text = _WIDE.sub(lambda run: unicodedata.normalize("NFKC", run[0]), text)
    text = " ".join(text.replace("**", "^").translate(_SYMBOLS).split())
    return re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda run: "^" + run[0].translate(_SUPERSCRIPTS), text)


def _rescale(
    number: float, written: str, targets: dict[str, Unit], difference: bool
) -> tuple[float, str]:
    spelling, unit, size, reference = _interpret(written, tuple(targets))
    offset = 0.0
    if reference == "gauge" and difference:
        raise InputError(f"is a gauge pressure, but this is a difference; use plain {spelling}")
    if reference == "drop" and not difference:
        raise InputError("is a pressure difference")
    if reference and not difference:
        offset = ATMOSPHERE
    if targets[unit].powers == {"kelvin": 1} and not difference:
        offset = _temperature_offset(spelling)
    if size == 1 and not offset:
        return number, unit
    # Fifteen digits drop the round-off that would turn 1 L into 0.0010000000000000002 m3.
    return float(f"{number * size + offset:.15g}"), unit


@functools.lru_cache(maxsize=1024)
def _interpret(written: str, units: tuple[str, ...]) -> tuple[str, str, float, str]:
    """The one spelling that fits, the SI unit that it fits, its size there, and its reference."""
    targets = {unit: read_unit(_normalise(unit)) for unit in units}
    stated = _STANDARD_TEMPERATURE.fullmatch(written)
    plain, reference = unit_names.split_pressure(stated["unit"] if stated else written)
    spellings = _spellings(plain, any(unit.startswith("Pa") and "s" in unit for unit in units))
    fitting: dict[tuple[str, str], tuple[str, str, float]] = {}
    for spelling in spellings:
        readings = [read_unit(spelling), read_unit(spelling, long_divisor=True)]
        for (unit, target), reading in itertools.product(targets.items(), readings):
            if reading.powers == target.powers:
                size = reading.size / target.size
                fitting.setdefault((unit, f"{size:.9g}"), (spelling, unit, size))
                break
    if not fitting:
        raise InputError(_mismatch(plain, read_unit(spellings[0]), list(targets.values())))
    if len(fitting) > 1:
        choices = " or ".join(f'"{spelling}"' for spelling, *_ in list(fitting.values())[:3])
        raise InputError(f"is ambiguous; write {choices}")
    ((spelling, unit, size),) = fitting.values()
    names = UNIT_NAME.findall(spelling)
    if stated:
        if "mol" not in unit or not any(map(unit_names.is_standard_volume, names)):
            raise InputError("states a temperature, which only a standard volume of gas can have")
        moles = read_unit(spelling).powers["mole"]
        size *= (NORMAL_TEMPERATURE / parse_quantity(stated["temperature"], "K")) ** moles
    elif any(unit_names.is_standard_volume(name, needs_temperature=True) for name in names):
        usual = "60 degF" if "scf" in spelling else "15 degC"
        raise InputError(
            "refers to standard conditions, which vary; use Nm3 (0 °C and 1 atm), or state the "
            f'temperature, as in "{written} at {usual}"'
        )
    return spelling, unit, size, reference


def _spellings(text: str, is_viscosity: bool) -> list[str]:
    """Every way to write ``text`` in names that have one meaning."""
    between = UNIT_NAME.split(text)
    choices = [
        (name,) if name == "per" else unit_names.meanings(name, is_viscosity) or (_word(name),)
        for name in UNIT_NAME.findall(text)
    ]
    if math.prod(map(len, choices)) > _MOST_READINGS:
        raise InputError("has too many names that could mean several units")
    return [
        between[0] + "".join(name + rest for name, rest in zip(names, between[1:], strict=True))
        for names in itertools.product(*choices)
    ]


@functools.lru_cache(maxsize=512)
def _word(name: str) -> str:
    """A unit that is spelt out, such as "Inches" or "nanolitre", as Pint knows it."""
    registry = pint_registry()
    if name.lower() in ("water", "mercury", "h2o", "hg"):
        # Pint holds their densities as units, but a table means the liquid.
        raise InputError(f'has the unknown unit "{name}"')
    for word in name, name.lower():
        for prefix, unit, _ in registry.parse_unit_name(word)[:1]:
            if unit_names.is_spelt_out(word, prefix, unit):
                return word
    if not registry.parse_unit_name(name):
        raise InputError(f'has the unknown unit "{name}"')
    named_unit(name)
    likely = [*unit_names.meanings(name.lower())[:1], registry.get_name(name)]
    choices = " or ".join(f'"{spelling}"' for spelling in likely)
    raise InputError(f'has the unusual unit "{name}"; write {choices} if that is meant')


def _temperature_offset(written: str) -> float:
    name = DEFINITIONS.get(written, written)
    if not re.fullmatch(r"[^\W\d]+", name):
        raise InputError("does not name one temperature scale")
    name = pint_registry().get_name(name)
    if name.startswith("delta_"):
        raise InputError("is a temperature difference")
    return float(pint_registry().Quantity(0.0, name).to("kelvin").magnitude)


def _mismatch(written: str, given: Unit, targets: list[Unit]) -> str:
    if written in ("", "-"):
        return "has no unit"
    wanted = [target.powers for target in targets]
    turning, per_time = {"radian": 1, "second": -1}, {"second": -1}
    if (given.powers == turning and per_time in wanted) or (
        given.powers == per_time and turning in wanted
    ):
        return "could count turns or radians, which differ by a factor of 2π"
    kind = _kind(given)
    return f"is {kind[0]}" if kind else "has the wrong dimension"


def _kind(unit: Unit) -> tuple[str, str] | None:
    for si, description, example in _KINDS:
        if read_unit(_normalise(si)).powers == unit.powers:
            return description, example
    return None


def _advice(unit: str, target: Unit) -> str:
    description, example = _kind(target) or ("a value with its unit", f'"1 {unit}"')
    return f"{description}, such as {example}"


def quoted(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        printable = "".join(c if c.isprintable() else " " for c in value[:40])
        return f'"{printable}…"' if len(value) > 40 else f'"{printable}"'
    if isinstance(value, float) or (isinstance(value, int) and abs(value) < 10**20):
        return str(value)
    kinds: dict[type, str] = {list: "A list", dict: "A table"}
    return kinds.get(type(value), "The value")
