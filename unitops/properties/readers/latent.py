"""The heat of condensation or absorption that two packages' enthalpies imply."""

from __future__ import annotations

from dataclasses import dataclass

from unitops.properties.readers.datums import Datums

# Gases whose enthalpy of formation is zero by definition.
_ELEMENTS = ("O2", "N2", "H2", "Ar", "He", "Ne", "Kr", "Xe", "Cl2", "F2")


@dataclass(frozen=True)
class Side:
    """A species in one package: its enthalpy at 298.15 K and that of formation, in J/mol."""

    enthalpy: float
    formation: float | None
    is_explained: bool

    @classmethod
    def of(cls, datums: Datums, name: str, per_mole: float, includes_formation: bool) -> Side:
        enthalpy = datums.at_reference.get(name, 0.0) * per_mole
        is_explained = name not in datums.unexplained
        if includes_formation and not is_explained:
            # The package's option says that the user's own enthalpy method includes it.
            return cls(enthalpy, formation=enthalpy, is_explained=True)
        return cls(enthalpy, datums.formation.get(name), is_explained)


def implied_heat(
    species: str, gas: Side, liquid: Side, is_solvent: bool
) -> tuple[float | None, bool]:
    """The heat released, if both datums are the elements, and whether that is uncertain."""
    is_element, of_gas = species in _ELEMENTS, gas.formation
    if of_gas is None and is_element and gas.is_explained:
        of_gas = 0.0
    if of_gas is None or liquid.formation is None or of_gas == liquid.formation:
        return None, False
    heat = gas.enthalpy - liquid.enthalpy
    # A zero for a compound is a datum of the user's choosing, or a blank left unfilled.
    has_zero = not (of_gas and liquid.formation) and not is_element
    # No vapour takes up heat as it condenses.
    return None if heat <= 0 and (has_zero or is_solvent) else heat, has_zero
