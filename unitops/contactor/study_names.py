"""What studies ask of a reactor: the meaning of users' names, and its uncertain inputs."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from pyomo.environ import Var

if TYPE_CHECKING:
    from unitops.contactor.base import Contactor

_STREAM = re.compile(r"(gas|liquid)_(in|out)let\.(.+)")
# The order is that of a sample's columns, so it decides what a seed draws.
MULTIPLIERS = {
    "gas_holdup": "holdup_multiplier",
    "bed_gas_holdup": "holdup_multiplier",
    "draft_tube_holdup": "holdup_multiplier",
    "riser_holdup": "holdup_multiplier",
    "holdup_ratio": "holdup_multiplier",
    "kla": "kla_multiplier",
    "friction_ratio": "friction_multiplier",
    "axial_dispersion": "dispersion_multiplier",
    "base_loss_coefficient": "base_loss_multiplier",
}
# In an external loop these inputs stand in for a correlation, and they set the circulation.
TURN_LOSSES = ("top_loss_coefficient", "base_loss_coefficient")


def adjustable_variables(unit: Contactor, case_keys: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    variables = list(unit.component_data_objects(Var, descend_into=False))
    for port in map(unit.component, ("gas_inlet", "liquid_inlet")):
        variables += () if port is None else port.iter_vars(fixed=True)
    for name, variable in (*case_keys.items(), *((x.name, x) for x in variables)):
        # A mole fraction cannot move alone, and a species' constants are not the user's to choose.
        if "mole_frac" not in variable.name and not name.startswith("species."):
            yield name, variable


def name_paths(unit: Contactor, name: str) -> Iterator[tuple[Any, str]]:
    """Each (block, path) to which a user's name may lead, the likeliest first."""
    yield unit, name
    if stream := _STREAM.fullmatch(name):
        # A port has only the state's variables, where its state block has every property.
        phase, end, quantity = stream.groups()
        for path in (quantity, quantity.replace("[", "_comp[")):
            yield unit, f"{phase}_{end}.{path}"
    if (costs := unit.component("costing")) is not None:
        yield costs, name
    if "flowsheet_costing_block" in getattr(costs, "config", ()):
        yield costs.config.flowsheet_costing_block, name.removeprefix("costing.")
    yield from _case_key(unit, name.split("."))


def _case_key(unit: Contactor, key: list[str]) -> Iterator[tuple[Any, str]]:
    gas, liquid = unit.config.gas_property_package, unit.config.liquid_property_package
    is_batch = unit.component("liquid_inlet") is None
    match key:
        case ["liquid", "temperature"] if is_batch:
            yield unit, "temperature"
        case ["liquid", "dissolved", j] if is_batch:
            yield unit, f"dissolved[{j}]"
        case ["liquid", "dissolved", j]:
            yield unit, f"liquid_inlet.conc_mol_comp[{j}]"
        case ["gas", "composition", j]:
            yield unit, f"gas_inlet.mole_frac_comp[{j}]"
        case ["gas" | "liquid" as phase, "flow"]:
            # Always the same quantity, whatever is fixed, so that a number has one meaning.
            yield unit, "gas_inlet.flow_mol" if phase == "gas" else "liquid_inlet.flow_vol"
        case ["gas" | "liquid" as phase, "temperature" | "pressure" as state]:
            yield unit, f"{phase}_inlet.{state}"
        case ["liquid", constant]:
            yield liquid, constant
        case ["species", j, constant]:
            yield gas, f"{constant}[{j}]"
            yield liquid, f"{constant}[{j}]"
        case ["reactions", r, constant, *species] if unit.config.reaction_package is not None:
            yield unit.config.reaction_package, f"{constant}[{','.join([r, *species])}]"
