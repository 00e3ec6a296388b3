"""Any package's rate laws, read at another composition than their cell's."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from pyomo.core.expr.calculus.derivatives import Modes, differentiate
from pyomo.core.expr.calculus.diff_with_pyomo import DifferentiationException
from pyomo.core.expr.visitor import identify_variables, replace_expressions
from pyomo.environ import Constraint, units

from unitops.errors import InputError

if TYPE_CHECKING:
    from unitops.contactor.contactor import Contactor


# What packages call a solute's share: whether it counts moles, and what it is a share of.
_SHARES = {
    "conc_mol": (True, "volume"),
    "conc_mass": (False, "volume"),
    "mole_frac": (True, "all"),
    "mass_frac": (False, "all"),
    "molality": (True, "solvent"),
    "flow_mol": (True, "flow"),
    "flow_mass": (False, "flow"),
    # In a dilute solution, an activity on the scale of mole fractions.
    "act_phase": (True, "all"),
}


def coefficients(block: Contactor, reaction: str) -> dict[str, Any]:
    """A reaction's stoichiometry in the liquid, without its zeros."""
    package, liquid = block.kinetics.package, block.fluids.liquid
    kind = "rate" if reaction in getattr(package, "rate_reaction_idx", ()) else "equilibrium"
    table = getattr(package, f"{kind}_reaction_stoichiometry")
    keys = ((reaction, liquid.phase, j) for j in liquid.components)
    found = {key[2]: table[key] for key in keys if key in table}
    return {j: nu for j, nu in found.items() if not (isinstance(nu, int | float) and nu == 0)}


def in_liquid_basis(block: Contactor, component: str) -> Any:
    """What a unit of the reactions' amount of a component is in the liquid's."""
    liquid = block.fluids.liquid
    if block.kinetics.amount is liquid.amount:
        return 1
    mass = liquid.molar_mass(block.cell_liquid[block.flowsheet().time.first(), 1], component)
    if mass is None:
        raise InputError(
            f"The reactions and the liquid count in different units, and {component} has no "
            "molar mass to convert by. Add mw_comp to the liquid package."
        )
    return 1 / mass if liquid.is_molar else mass


def bulk_rate(block: Contactor, time: float, cell: int, reaction: str) -> Any:
    """Per volume of liquid or per mass of solids, in SI."""
    per = units.kg if block.kinetics.is_per_solids else units.m**3
    given = block.cell_reactions[time, cell].reaction_rate[reaction]
    measure = block.kinetics.amount / units.s / per
    return block.fluids.liquid.in_si(given, measure, f"the rate of {reaction}")


class RateLaw:
    """One reaction's rate in one cell. ``solutes`` are those on which it is seen to depend."""

    def __init__(self, block: Contactor, time: float, cell: int, reaction: str) -> None:
        self._block, self._state = block, block.cell_liquid[time, cell]
        rates = block.cell_reactions[time, cell]
        self._rate = _written_out(bulk_rate(block, time, cell, reaction), rates)
        #: False if the package's equations cannot be solved for the rate, or hold logarithms.
        self.is_explicit = not list(_unknowns(self._rate, rates)) and not any(
            v.parent_block() is self._state and v.local_name.startswith("log_")
            for v in identify_variables(self._rate)
        )
        self._shares = {id(x): x for x in self._find_shares(self._rate)}
        self.solutes = list(dict.fromkeys(_species_of(x) for x in self._shares.values()))

    def at(self, levels: Mapping[str, Any]) -> Any:
        """With these concentrations, in the liquid's basis, in place of the cell's."""
        changes = {
            key: self._as_share(share, levels[_species_of(share)])
            for key, share in self._shares.items()
            if _species_of(share) in levels
        }
        return self._block.reaction_multiplier * replace_expressions(self._rate, changes)

    def _find_shares(self, node: Any) -> Iterator[Any]:
        if not hasattr(node, "is_expression_type"):
            return
        is_own = hasattr(node, "parent_block") and node.parent_block() is self._state
        if is_own and _kind(node) and _species_of(node) in self._block.fluids.solutes:
            yield node
        elif node.is_expression_type():
            for child in node.args:
                yield from self._find_shares(child)

    def _as_share(self, share: Any, level: Any) -> Any:
        liquid, state = self._block.fluids.liquid, self._state
        name, solute = share.parent_component().local_name, _species_of(share)
        counts_moles, whole = _SHARES[_kind(share)]
        amount = units.mol if counts_moles else units.kg
        if counts_moles != liquid.is_molar:
            level = level * liquid.molar_mass(state, solute) ** (-1 if counts_moles else 1)
        measure = amount / units.m**3
        if whole != "volume":
            level, measure = level * liquid.volume_flow(state), amount / units.s
        if whole == "all":
            level, measure = level / liquid.total_flow(state, amount), units.dimensionless
        if whole == "solvent":
            solvent = self._block.fluids.solvent
            mass = liquid.molar_mass(state, solvent) if liquid.is_molar else 1
            level, measure = level / (liquid.flow(state, solvent) * mass), amount / units.kg
        in_si = liquid.in_si(share, measure, f"{name} of {solute}")
        return level / replace_expressions(in_si, {id(share): 1})


def _species_of(node: Any) -> Any:
    """The last part of its index, which comes after any phase."""
    index = node.index()
    return index[-1] if isinstance(index, tuple) else index


def _kind(node: Any) -> str:
    name = node.parent_component().local_name
    return next((kind for kind in _SHARES if name.startswith(kind)), "")


def _unknowns(expression: Any, rates: Any) -> Iterator[Any]:
    return (v for v in identify_variables(expression, False) if v.parent_block() is rates)


def _written_out(rate: Any, rates: Any) -> Any:
    """With each variable of the reaction block replaced by what its equation makes it."""
    rows = [row for row in rates.component_data_objects(Constraint) if row.equality]
    while True:
        for variable in _unknowns(rate, rates):
            if found := _definition(variable, rows):
                rows = [row for row in rows if row is not found[0]]
                rate = replace_expressions(rate, {id(variable): found[1]})
                break
        else:
            return rate


def _definition(variable: Any, rows: list[Any]) -> tuple[Any, Any] | None:
    def holds(expression: Any) -> bool:
        return any(v is variable for v in identify_variables(expression))

    for row in rows:
        for own, other in (row.expr.args, row.expr.args[::-1]):
            if own is variable and not holds(other):
                return row, other
    for row in (row for row in rows if holds(row.body)):
        residual = row.body - row.upper
        try:
            slope = differentiate(residual, wrt=variable, mode=Modes.reverse_symbolic)
        except DifferentiationException:
            continue
        if not holds(slope):
            measure = units.get_units(variable)
            zero = 0 if measure is None else 0 * measure
            return row, -replace_expressions(residual, {id(variable): zero}) / slope
    return None
