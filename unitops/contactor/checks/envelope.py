"""Says when a design lies far beyond all known measurements, where no correlation has a range."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from unitops.contactor.modelling.correlations import CorrelationUse, correlations_in_force
from unitops.correlations import Range, list_correlations
from unitops.correlations.core import QUANTITIES
from unitops.protocol import Limit, by_distance

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


_FAR = 2.0  # assumed
_FLUIDS = ("effective_viscosity", "surface_tension", "liquid_density", "gas_density")
_SIZE_AND_GAS = ("diameter", "superficial_gas_velocity")


@dataclass(frozen=True)
class _Family:
    """Correlations for ``quantities``, whose ranges of ``keys`` join the ``measured`` ones."""

    subject: str
    quantities: tuple[str, ...]
    keys: tuple[str, ...]
    measured: tuple[tuple[str, Range], ...] = ()


_FAMILIES = (
    _Family(
        "holdup in plain columns",
        ("gas_holdup",),
        (*_SIZE_AND_GAS, *_FLUIDS, "clear_liquid_height"),
        # The 44 studies of the validation page, whose other spans are the range of unitops_2026.
        (("clear_liquid_height", Range(0.28, 7.23)),),
    ),
    _Family(
        "kLa",
        ("kla",),
        (*_SIZE_AND_GAS, "effective_viscosity"),
        # The columns in Fig. 6 of Shah et al., AIChE J. 28 (1982) 353.
        (("diameter", Range(0.2, 5.5)),),
    ),
    _Family("axial dispersion", ("axial_dispersion",), ("diameter",)),
    _Family(
        "draft-tube loops",
        ("holdup_ratio", "draft_tube_holdup", "riser_holdup", "downcomer_holdup"),
        _SIZE_AND_GAS,
    ),
    _Family(
        "three-phase beds",
        ("bed_gas_holdup", "bed_porosity"),
        (*_SIZE_AND_GAS, "superficial_liquid_velocity", "particle_diameter", "effective_viscosity"),
    ),
)


@cache
def _envelope(family: _Family) -> Mapping[str, Range]:
    spans = list(family.measured)
    for quantity in family.quantities:
        ours = (x for x in list_correlations(quantity) if x.source.mark != "user")
        spans += [item for x in ours for item in x.valid.items()]
    return {key: _hull(span for name, span in spans if name == key) for key in family.keys}


def _hull(spans: Iterable[Range]) -> Range:
    ends = [end for span in spans for end in (span.low, span.high) if end is not None]
    return Range(min(ends), max(ends))


def envelope_limits(unit: Contactor, time: float) -> Iterator[Limit]:
    for family in _FAMILIES:
        used = [x for x in correlations_in_force(unit) if x.quantity in family.quantities]
        for key, known in _envelope(family).items() if used else ():
            # A correlation's own range speaks for the ends that it has.
            stated = [x.valid[key] for x in used if key in x.valid]
            low = None if any(span.low is not None for span in stated) else known.low
            high = None if any(span.high is not None for span in stated) else known.high
            here = CorrelationUse(used[0]).condition(unit, key, time, None)
            if here is not None and (low or high):
                span = Range(low and low / _FAR, high and high * _FAR)
                yield _limit(family, [x.name for x in used], key, here, span)


def _limit(family: _Family, names: list[str], key: str, here: Any, span: Range) -> Limit:
    known, shown = _envelope(family)[key], partial(QUANTITIES[key].format, name=key)
    names, measured = list(dict.fromkeys(names)), shown(known.low or 0, known.high or 0)

    def explain(worst: float) -> str:
        return (
            f"{key} is {shown(worst)}, far beyond the measurements of {family.subject} that "
            f"unitops knows ({measured}). No limit is known there for "
            f"{' or '.join(names)}, so the result is unchecked."
        )

    error = by_distance(known)
    return Limit(
        f"unchecked.{key}",
        key,
        [here],
        span,
        explain,
        correlation=names[-1],
        advisory=True,
        error=error,
    )
