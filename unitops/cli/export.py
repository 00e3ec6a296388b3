"""``unitops export``: a case as stand-alone C, or as an FMU."""

from typing import Annotated, Any

import typer

from unitops import cases
from unitops.cli.common import CaseArgument
from unitops.cli.terminal import computing
from unitops.errors import InputError
from unitops.text import check_output


def export(
    case: CaseArgument,
    out: Annotated[
        str | None, typer.Option(metavar="DIR", help="The folder to write the C files into.")
    ] = None,
    inputs: Annotated[
        list[str] | None,
        typer.Option("--input", help="An input; repeat it. By default, all that the case gives."),
    ] = None,
    outputs: Annotated[
        list[str] | None,
        typer.Option("--output", help="An output; repeat it. By default, results and outlets."),
    ] = None,
    fmu: Annotated[
        str | None, typer.Option(metavar="FILE.fmu", help="Write an FMI 2.0 co-simulation unit.")
    ] = None,
) -> None:
    """Write a case as C that needs no library, or as an FMU for another simulator."""
    if out is None and fmu is None:
        raise InputError("Give --out DIR for C files, --fmu FILE.fmu for an FMU, or both.")
    with computing():
        if fmu is not None:
            check_output(fmu, "FMU")
        solved = cases.solve_case(cases.read_case_file(case))
        from unitops.exporting import c_export
        from unitops.exporting.fmu import export_fmu

        names = inputs or _given(solved), outputs or _calculated(solved)
        paths = [] if out is None else c_export.export(solved.model, out, *names)
        paths += [] if fmu is None else [export_fmu(solved.model, fmu, *names)]
    for path in paths:
        typer.echo(path)


def _given(case: Any) -> dict[str, Any]:
    named = {key.removeprefix("specify."): variable for variable, key in case.given.items()}
    sparger = (name for name in case.assumptions if name.startswith("sparger"))
    named |= {name: case.resolve(name).variable for name in sparger}
    return {name: variable for name, variable in named.items() if variable.fixed}


def _calculated(case: Any) -> dict[str, Any]:
    from unitops.contactor import tables

    unit = case.reactor
    time = unit.flowsheet().time.first()
    found = {n: v for n, v in tables.variables(unit, time).items() if not v.fixed}
    if "annual_cost" in case.names:
        found["annual_cost"] = case.resolve("annual_cost").variable
    for port, states in (("gas_outlet", "gas_out"), ("liquid_outlet", "liquid_out")):
        if unit.component(states) is not None:
            state = unit.component(states)[time]
            found |= {f"{port}.flow_mol[{j}]": flow for j, flow in state.flow_mol_comp.items()}
            found |= {
                f"{port}.{name}": state.component(name) for name in ("temperature", "pressure")
            }
    return found
