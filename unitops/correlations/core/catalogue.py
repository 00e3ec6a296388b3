"""The catalogue of correlations."""

import inspect
from collections.abc import Callable, Collection, Mapping
from typing import get_args

from unitops.correlations.core import inputs
from unitops.correlations.core.correlation import Correlation, Regime
from unitops.correlations.core.functions import Value
from unitops.correlations.core.quantities import QUANTITIES, Quantity
from unitops.correlations.core.records import Range, Source
from unitops.errors import InputError
from unitops.text import hint

_CATALOGUE: dict[str, dict[str, Correlation]] = {}


class ParticleCorrelation(Correlation):
    """One of ``density_difference``, for which a caller may give ``particle_density``."""

    def evaluate(self, **x: Value) -> Value:
        return super().evaluate(**self._as_written(x))

    def residual(self, result: Value, /, **x: Value) -> Value:
        return super().residual(result, **self._as_written(x))

    def ranged_values(self, **x: Value) -> dict[str, Value]:
        known = {name: value for name, value in x.items() if value is not None}
        if {"density_difference", "liquid_density"} <= known.keys():
            known.setdefault("particle_density", x["density_difference"] + x["liquid_density"])
        return super().ranged_values(**self._with_difference(known))

    def _check_names(self, x: Mapping[str, Value], also: Collection[str] = ()) -> None:
        if "particle_density" in x:
            if "density_difference" in x:
                raise InputError(
                    f"{self._label}: give either particle_density or density_difference, not both."
                )
            if "liquid_density" not in x:
                raise InputError(f"{self._label} also needs liquid_density.")
            x = {**x, "density_difference": None}
            also = [*also, "particle_density", "liquid_density"]
        super()._check_names(x, also)

    def _to_si(self, x: Mapping[str, Value]) -> tuple[dict[str, Value], bool]:
        values, has_units = super()._to_si(x)
        # Before subtracting, so that an error names what the caller gave.
        inputs.require_consistent(self._label, inputs.present_numbers(values))
        return self._with_difference(values), has_units

    def _with_difference(self, x: dict[str, Value]) -> dict[str, Value]:
        if "density_difference" in x or not {"particle_density", "liquid_density"} <= x.keys():
            return x
        pair = x["particle_density"], x["liquid_density"]
        return x | {"density_difference": inputs.density_difference(self._label, *pair)}

    def _as_written(self, x: dict[str, Value]) -> dict[str, Value]:
        self._check_names(x)
        taken = {*self.arguments, *self.constants}
        return {name: value for name, value in self._with_difference(x).items() if name in taken}


def correlation(
    *,
    quantity: str,
    source: Source,
    name: str | None = None,
    equation: str = "",
    valid: Mapping[str, Range] | None = None,
    error: str | None = None,
    system: str = "",
    regime: Regime | None = None,
    whole_column: bool = False,
    water_only: bool = False,
    units: Mapping[str, str] | None = None,
    replace: bool = False,
) -> Callable[[Callable[..., Value]], Correlation]:
    """Turn a function of SI values into a :class:`Correlation` and add it to the catalogue.

    The function's parameters are named as quantities, except that keyword-only parameters with
    defaults are the correlation's constants. A function that takes its own ``quantity`` is
    implicit: it returns a residual, monotone in that quantity, that is zero at the solution. One
    that takes ``density_difference`` may be called with ``particle_density`` and ``liquid_density``
    instead.

    Args:
        quantity: What the correlation gives, such as ``"gas_holdup"``.
        source: Who published it.
        name: Its name in the catalogue, if not the function's.
        equation: The equation, as text for people.
        valid: The range of each quantity or group for which one is known.
        error: The published error, as text; ``None`` if unknown.
        system: The fluids and apparatus that it was measured in.
        regime: The flow regime that it is limited to, if any.
        whole_column: It was fitted to a whole column, so holds only at mean conditions.
        water_only: It takes no liquid properties and was measured in water.
        units: The SI unit of each quantity that unitops does not know yet.
        replace: Take the place of a correlation with the same quantity and name.
    """

    def register(function: Callable[..., Value]) -> Correlation:
        names = inspect.signature(function).parameters
        takes_difference = "density_difference" in names and "particle_density" not in names
        entry = (ParticleCorrelation if takes_difference else Correlation)(
            function,
            name=name or function.__name__,
            quantity=quantity,
            source=source,
            equation=equation,
            valid=dict(valid or {}),
            error=error,
            system=system,
            regime=regime,
            whole_column=whole_column,
            water_only=water_only,
        )
        _check_definition(entry, units or {})
        if entry.name in _CATALOGUE.get(quantity, {}) and not replace:
            raise InputError(
                f"There is already a {quantity} correlation named {entry.name}. "
                "Choose another name, or pass replace=True."
            )
        for new, unit in (units or {}).items():
            QUANTITIES.setdefault(new, Quantity(unit, new.replace("_", " "), may_be_negative=True))
        _CATALOGUE.setdefault(quantity, {})[entry.name] = entry
        return entry

    return register


def _check_definition(entry: Correlation, units: Mapping[str, str]) -> None:
    if not isinstance(entry.source, Source):
        raise InputError(
            f"{entry.name}: source must be a Source, such as Source('Lab data', 2025)."
        )
    if entry.regime not in (None, *get_args(Regime)):
        raise InputError(f"{entry.name}: unknown regime. {hint(entry.regime, get_args(Regime))}")
    for key, span in entry.valid.items():
        if not isinstance(span, Range):
            raise InputError(f"{entry.name}: the range of {key} must be a Range(low, high).")
    for name, unit in units.items():
        if name in QUANTITIES and QUANTITIES[name].unit != unit:
            raise InputError(
                f"{entry.name}: {name} already has the unit {QUANTITIES[name].unit!r}."
            )
    for name in (entry.quantity, *entry.arguments, *entry.valid):
        if name not in QUANTITIES and name not in units:
            raise InputError(
                f"{entry.name}: unknown quantity {name}. If it is new, give its SI unit with "
                f"units={{{name!r}: ...}}. {hint(name, sorted(QUANTITIES))}"
            )


def correlations_for(quantity: str) -> dict[str, Correlation]:
    if quantity not in _CATALOGUE:
        raise InputError(f"No correlation gives {quantity!r}. {hint(quantity, sorted(_CATALOGUE))}")
    return _CATALOGUE[quantity]


def list_correlations(quantity: str | None = None) -> list[Correlation]:
    """Every correlation, or those for one quantity, sorted by quantity and name."""
    groups = _CATALOGUE.values() if quantity is None else [correlations_for(quantity)]
    entries = [entry for group in groups for entry in group.values()]
    return sorted(entries, key=lambda entry: (entry.quantity, entry.name))
