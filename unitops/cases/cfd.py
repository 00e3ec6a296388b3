"""The ``[cfd]`` table of a case file, and a flow simulation as plain data."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from unitops.cases.loading import Case
from unitops.cases.record import case_record, warning_record
from unitops.cfd import FlowSimulation, Watch, simulate_flow
from unitops.correlations.core import GRAVITY
from unitops.errors import InputError
from unitops.text import Measure, blaming

_GRID = ("radial_cells", "axial_cells")
_SPEED = Measure("m/s", "above zero")
# Without a list, the drift-flux fit spans these multiples of the case's gas velocity.
_MULTIPLES = (0.5, 0.75, 1.0, 1.5, 2.0)


def simulate_case(
    case: Case, options: Mapping[str, Any], wants_fit: bool, watch: Watch | None
) -> FlowSimulation:
    """``options`` are those of the command line, which override the file's."""
    with blaming(case.path.name, solve_errors=True):
        table = case.tables.table("cfd")
        table.allow([*_GRID, "gas_velocities"])
        given = {**table, **options}
        key = "--gas-velocity" if "gas_velocities" in options else table.key("gas_velocities")
        speeds = given.pop("gas_velocities", [])
        if not isinstance(speeds, list):
            raise InputError(f'{key} must be a list, such as ["0.05 m/s", "0.1 m/s"].')
        rates = [_SPEED.read(speed, key) for speed in speeds]
        if wants_fit and not rates:
            rates = [case.reactor.results()["superficial_gas_velocity"] * x for x in _MULTIPLES]
        if wants_fit and len(set(rates)) < 2:
            raise InputError(f"A correlation needs two or more different values of {key}.")
        return simulate_flow(case.reactor, **given, gas_velocities=rates, watch=watch)


def flow_record(case: Case, simulation: FlowSimulation) -> dict[str, Any]:
    field, usual = simulation.field, case_record(case)
    column, r = field._column, usual["results"]
    holdup = column.section_mean(field.holdup)
    weights = GRAVITY * column.dz * (r["liquid_density"] * (1 - holdup) + r["gas_density"] * holdup)
    profiles = {
        "height": field.height,
        "pressure": r["pressure_top"] + np.cumsum(weights[::-1])[::-1] - weights / 2,
        "gas_holdup": holdup,
        "radius": field.radius,
        "radial_gas_holdup": field._mid_height(field.holdup),
        "radial_liquid_velocity": field._mid_height(field.liquid_velocity),
    }
    record = usual | {
        "results": field.results(),
        "profiles": {name: values.tolist() for name, values in profiles.items()},
        "warnings": [warning_record(warning) for warning in simulation.warnings],
    }
    if simulation.series:
        record["series"] = [each.results() for each in simulation.series]
    if len(simulation.series) > 1:
        record["law"] = dict(zip(("C0", "C1"), simulation.drift_flux(), strict=True))
    return record
