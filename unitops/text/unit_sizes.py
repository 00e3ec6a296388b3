"""The size and the dimension of a unit whose names have one meaning each."""

import functools
import math
import re
from dataclasses import dataclass, field
from typing import Any

from unitops.errors import InputError
from unitops.text.unit_names import DEFINITIONS

_EXPONENT = r"[-+]?[0-9]{1,2}(?:\.[0-9]+)?"
UNIT_NAME = re.compile(r"%|‰|°|[^\W\d]+(?:(?:(?<=H)2O|(?<=_)[0-9]+)[^\W\d]*)*")
_TOKEN = re.compile(
    rf"""[ ]?(?:
        (?P<divide>/|per\b) | (?P<times>\*|[-.](?=[^\W\d])) | (?P<open>\() | (?P<one>1(?=[ ]?/))
      | (?P<name>\)|{UNIT_NAME.pattern})
        (?:(?:[ ]?\^[ ]?)?(?P<power>{_EXPONENT}) | [ ]?\^[ ]?\((?P<bracketed>{_EXPONENT})\))?
    )""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Unit:
    """A size in Pint's root units, and the power of each. The radian counts as one of them."""

    size: float = 1.0
    powers: dict[str, float] = field(default_factory=dict)

    def times(self, other: "Unit", power: float) -> "Unit":
        powers = dict(self.powers)
        for root, exponent in other.powers.items():
            powers[root] = round(powers.get(root, 0) + exponent * power, 9)
        return Unit(self.size * other.size**power, {k: v for k, v in powers.items() if v})


def read_unit(text: str, long_divisor: bool = False) -> Unit:
    """Read a product of powers of named units.

    With `long_divisor`, everything after a slash divides, as in "J/mol K".
    """
    if text == "-":
        return Unit()
    malformed = InputError("is not one number followed by a unit")
    outer: list[tuple[Unit, int]] = []
    unit, sign, awaiting_name, position = Unit(), 1, False, 0
    while position < len(text):
        if not (token := _TOKEN.match(text, position)):
            raise malformed
        position = token.end()
        if awaiting_name and (token["divide"] or token["times"] or token["name"] == ")"):
            raise malformed
        if token["one"] and (unit != Unit() or sign < 0):
            raise malformed
        awaiting_name = bool(token["divide"] or token["times"])
        if token["divide"]:
            sign = -1
        elif token["open"]:
            outer.append((unit, sign))
            unit, sign = Unit(), 1
        elif token["name"]:
            if token["name"] != ")":
                factor = named_unit(token["name"])
            elif outer:
                factor, (unit, sign) = unit, outer.pop()
            else:
                raise malformed
            unit = unit.times(factor, sign * float(token["power"] or token["bracketed"] or 1))
            sign = sign if long_divisor else 1
    if outer or awaiting_name:
        raise malformed
    if not 0 < unit.size < math.inf:
        raise OverflowError
    return unit


@functools.lru_cache(maxsize=512)
def named_unit(name: str) -> Unit:
    import pint

    registry = pint_registry()
    try:
        if name in DEFINITIONS and not DEFINITIONS[name].isidentifier():
            quantity = registry.Quantity(DEFINITIONS[name])
        else:
            quantity = registry.Quantity(1.0, registry.get_name(DEFINITIONS.get(name, name)))
        one, two, three = (
            registry.Quantity(n * quantity.magnitude, quantity.units).to_root_units()
            for n in (1, 2, 3)
        )
    except (pint.PintError, ValueError):
        raise InputError(f'has the unknown unit "{name}"') from None
    if "Reaumur" in str(quantity.units):
        # Pint 0.24 has the size of this degree upside down.
        raise InputError("is on the Réaumur scale, which is not supported")
    step = two.magnitude - one.magnitude
    if step <= 0:
        raise InputError(f'has the constant "{name}" for a unit')
    if not math.isclose(step, three.magnitude - two.magnitude):
        raise InputError(f'has the logarithmic unit "{name}"')
    # Scales with an offset, such as Celsius, count here by the size of their degree.
    size = one.magnitude if math.isclose(step, one.magnitude) else round(step * 36) / 36
    return Unit(float(size), dict(one.unit_items()))


@functools.cache
def pint_registry() -> Any:
    import pint

    return pint.UnitRegistry()
