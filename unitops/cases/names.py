"""The names by which a case file refers to the variables of its model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

from pyomo.environ import Var, value

from unitops.cases.file import (
    GAS_FLOW_VARIABLES,
    HEAT_OF_UPTAKE,
    LIQUID_FIELDS,
    STATE_FIELDS,
    CaseFile,
)
from unitops.cases.reactions import (
    CONSTANTS_BY_SPECIES,
    REACTION_FIELDS,
    constant_measure,
    order_in_pressure,
    rate_constant_measure,
)
from unitops.cases.species import GAS_FIELDS, SOLUTE_FIELDS
from unitops.contactor import is_batch, tables
from unitops.properties.data.ions import ELECTROLYTES
from unitops.protocol import unit_of
from unitops.text import Measure

if TYPE_CHECKING:
    from unitops.contactor import Contactor


_BY_MASS = {"mol/s": "kg/s", "mol/m**3": "kg/m**3", "mol/m**3/s": "kg/m**3/s"}


@dataclass(frozen=True)
class Named:
    """A variable of the model, and how to read a user's value for it."""

    variable: Any
    measure: Measure

    @property
    def unit(self) -> str:
        """The variable's SI unit; empty for a plain number."""
        return self.measure.unit


def reactor_names(file: CaseFile, unit: Contactor, time: float = 0) -> dict[str, Named]:
    """The reactor's own variables, which are the keys of ``[specify]``."""
    return _measured(file, tables.variables(unit, time))


def derived_names(file: CaseFile, unit: Contactor, time: float = 0) -> dict[str, Named]:
    """The results that are no variables of this model."""
    return _measured(file, unit.derived_results(time))


def _measured(file: CaseFile, quantities: Mapping[str, Any]) -> dict[str, Named]:
    names = {}
    for name, variable in quantities.items():
        si = str(unit_of(variable)).replace("dimensionless", "")
        base, _, species = name.removesuffix("]").partition("[")
        others = {}
        if si in _BY_MASS and species in file.species.solutes and base != "reaction_extent":
            others[_BY_MASS[si]] = 1 / file.species.molar_mass(species)
        sign: Any = "zero or more" if base == "dissolved" else "any"
        names[name] = Named(variable, Measure(si, sign, others, base.startswith("pressure_drop")))
    return names


def all_names(file: CaseFile, fs: Any, time: float = 0) -> dict[str, Named]:
    """The reactor's variables, and those behind the keys of the other tables.

    A mass flow of liquid is read at the density that the feed has now.
    """
    own = reactor_names(file, fs.reactor, time)
    return {
        **own,
        **dict(_gas(file, fs.reactor, own, time)),
        **dict(_liquid(file, fs.reactor, own, time)),
        **dict(_constants(file, fs)),
    }


def gas_flow(
    file: CaseFile, unit: Contactor, own: Mapping[str, Named], si_unit: str | None, time: float = 0
) -> Named:
    """The variable that a gas flow in ``si_unit`` fixes."""
    sign: Literal["zero or more"] = "zero or more"
    if si_unit in GAS_FLOW_VARIABLES:
        named = own[GAS_FLOW_VARIABLES[si_unit]]
        return Named(named.variable, replace(named.measure, sign=sign))
    molar_mass = sum(y * file.species.molar_mass(j) for j, y in file.composition.items())
    feed = unit.gas_in[time]
    return Named(feed.flow_mol, Measure("mol/s", sign, {"kg/s": 1 / molar_mass}))


def _gas(
    file: CaseFile, unit: Contactor, own: dict[str, Named], time: float
) -> Iterator[tuple[str, Named]]:
    feed = unit.gas_in[time]
    yield "gas.flow", gas_flow(file, unit, own, file.gas_flow_unit, time)
    for name, measure in STATE_FIELDS.items():
        yield f"gas.{name}", Named(feed.component(name), measure)
    for j, fraction in feed.mole_frac_comp.items():
        yield f"gas.composition.{j}", Named(fraction, Measure("", "zero or more"))


def _liquid(
    file: CaseFile, unit: Contactor, own: dict[str, Named], time: float
) -> Iterator[tuple[str, Named]]:
    if is_batch(unit):
        yield "liquid.temperature", Named(own["temperature"].variable, STATE_FIELDS["temperature"])
        yield from _contents(file, {j: own[f"dissolved[{j}]"] for j in file.species.solutes})
        return
    feed = unit.liquid_in[time]
    by_mass = {"kg/s": 1 / value(feed.dens_mass_phase["Liq"])}
    yield "liquid.flow", Named(feed.flow_vol, Measure("m**3/s", "zero or more", by_mass))
    for name, measure in STATE_FIELDS.items():
        yield f"liquid.{name}", Named(feed.component(name), measure)
    levels = {j: Named(c, file.species.concentration(j)) for j, c in feed.conc_mol_comp.items()}
    yield from _contents(file, levels)


def _contents(file: CaseFile, levels: Mapping[str, Named]) -> Iterator[tuple[str, Named]]:
    """The solutes' concentrations. One that an electrolyte adds to is named ``liquid.total``."""
    salts = file.liquid_properties.get("electrolytes", {})
    for j, named in levels.items():
        sources = [name for name in salts if j in ELECTROLYTES[name].totals]
        yield f"liquid.{'total' if sources else 'dissolved'}.{j}", named
        if len(sources) == 1 and ELECTROLYTES[sources[0]].totals == {j: 1}:
            by_mass = {"kg/m**3": 1 / ELECTROLYTES[sources[0]].molar_mass}
            measure = replace(named.measure, others=by_mass)
            yield f"liquid.electrolytes.{sources[0]}", Named(named.variable, measure)


def _constants(file: CaseFile, fs: Any) -> Iterator[tuple[str, Named]]:
    for name, measure in {**LIQUID_FIELDS, "consistency_index": Measure("", "above zero")}.items():
        if isinstance(variable := fs.liquid_properties.component(name), Var):
            yield f"liquid.{name}", Named(variable, measure)
    for package, fields in (fs.liquid_properties, SOLUTE_FIELDS), (fs.gas_properties, GAS_FIELDS):
        for name, measure in fields.items():
            for j, variable in getattr(package, name, {}).items():
                yield f"species.{j}.{name}", Named(variable, measure)
    for j, variable in getattr(fs.reactor, "heat_of_uptake", {}).items():
        for name in f"options.heat_of_uptake.{j}", f"heat_of_uptake[{j}]":
            yield name, Named(variable, HEAT_OF_UPTAKE)
    for r, rate_law in file.reactions.laws.items():
        in_pressure = order_in_pressure(rate_law, file.species)
        rate = rate_constant_measure(
            sum(rate_law["orders"].values()), file.reactions.basis, in_pressure
        )
        for name, measure in {"rate_constant": rate, **REACTION_FIELDS}.items():
            yield f"reactions.{r}.{name}", Named(fs.reactions.component(name)[r], measure)
        for field in CONSTANTS_BY_SPECIES:
            for j in rate_law[field]:
                measure = constant_measure(field, j, rate_law, file.species)
                variable = fs.reactions.component(field)[r, j]
                yield f"reactions.{r}.{field}.{j}", Named(variable, measure)
