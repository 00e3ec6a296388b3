"""``unitops cfd``: a two-fluid simulation of a bubble column."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer
from rich.console import Console

from unitops import cases, reports
from unitops.cli import common
from unitops.cli.failure import json_on_failure, print_json
from unitops.cli.terminal import computing, console
from unitops.text import Remark, format_number

_UNITS = dict.fromkeys(["C1", "circulation_velocity", "superficial_gas_velocity"], "m/s")
_UNITS |= dict.fromkeys(["dispersion_height", "clear_liquid_height"], "m")


def cfd(
    case: common.CaseArgument,
    radial_cells: Annotated[int | None, typer.Option(help="From the axis to the wall; 10.")] = None,
    axial_cells: Annotated[int | None, typer.Option(help="From floor to surface; 80.")] = None,
    gas_velocities: Annotated[
        list[str] | None,
        typer.Option("--gas-velocity", help='Also simulate this, such as "0.1 m/s"; repeat it.'),
    ] = None,
    out: Annotated[
        str | None, typer.Option(metavar="LAW.json", help="Write a drift-flux fit over the rates.")
    ] = None,
    as_json: common.Json = False,
    report: common.Report = None,
    progress: common.Progress = None,
) -> None:
    """Simulate the flow inside a bubble column, for its holdup and drift-flux constants."""
    from unitops.correlations.core import require_json_suffix

    with json_on_failure(as_json), computing():
        if out is not None:
            require_json_suffix(out)
        solved = common.open_case(case, "cfd")
        grid = common.given(radial_cells=radial_cells, axial_cells=axial_cells)
        options = grid | common.given(gas_velocities=gas_velocities or None)
        with _showing_residuals(progress) as watch:
            simulation = cases.simulate_case(solved, options, out is not None, watch)
        record = cases.flow_record(solved, simulation)
        if out is not None:
            simulation.save_law(out)
        if report is not None:
            reports.write_flow_report(report, solved, simulation)
    if as_json:
        print_json(record)
    else:
        _print(record, out)


@contextmanager
def _showing_residuals(progress: bool | None) -> Iterator[Callable[[str, float], None] | None]:
    """A live line on a terminal; elsewhere a line for each grid, unless that is turned off."""
    if progress is False:
        yield None
    elif sys.stderr.isatty():
        with Console(stderr=True).status("Starting") as status:
            yield lambda label, error: status.update(f"{label}: residual {error:.0e}")
    else:
        seen: set[str] = set()

        def announce(label: str, _: float) -> None:
            if label not in seen:
                typer.echo(f"Solving {label}", err=True)
            seen.add(label)

        yield announce


def _print(record: dict[str, Any], out: str | None) -> None:
    rows = [[k, format_number(x), _UNITS.get(k, "")] for k, x in record["results"].items()]
    common.print_table("Two-fluid simulation", ["", "", ""], rows, texts=1)
    if "series" in record:
        names = ["superficial_gas_velocity", "gas_holdup", "C0", "C1", "circulation_velocity"]
        rows = [[format_number(each[name]) for name in names] for each in record["series"]]
        common.print_table("By gas rate, in SI", names, rows)
    lines = []
    if fit := record.get("law"):
        lines.append(f"Over these rates, u_g / holdup = {fit['C0']:.4g} u_g + {fit['C1']:.4g} m/s.")
        lines += [f"That correlation is in {out}."] if out else []
    if lines:
        console().print("\n" + "\n".join(lines))
    common.print_warnings(Remark(w["message"], w["severity"]) for w in record["warnings"])
