"""``unitops sensitivity``: which inputs a design's results depend on."""

from enum import StrEnum
from typing import Annotated, Any

import typer

from unitops import cases, studies
from unitops.cli import common
from unitops.cli.failure import json_on_failure
from unitops.cli.terminal import computing
from unitops.errors import InputError

_NEGLIGIBLE = 0.005


class Method(StrEnum):
    local = "local"
    sobol = "sobol"
    morris = "morris"


def sensitivity(
    case: common.CaseArgument,
    method: Annotated[
        Method | None, typer.Option(help="Elasticities (the default), or global indices.")
    ] = None,
    out: common.Out = None,
    as_json: common.Json = False,
    report: common.Report = None,
    samples: common.Samples = None,
    seed: common.Seed = None,
    scheduler: common.Scheduler = None,
    progress: common.Progress = None,
    severity: common.SeverityColumns = False,
) -> None:
    """Rank a case's inputs by their effect on its results."""
    with json_on_failure(as_json), computing():
        solved = common.open_case(case, "sensitivity", samples)
        study = cases.read_sensitivity(solved)
        chosen = method.value if method else study.method
        result: Any
        if chosen == Method.local:
            if out is not None:
                raise InputError("--method local solves no points for --out. Use --json.")
            with cases.quiet():
                result = studies.elasticities(solved.model, study.inputs, study.outputs)
            common.write_page(report, solved, elasticities=result)
        else:
            options = study.options | common.given(samples=samples, seed=seed)
            options |= {"outputs": study.outputs, "out": out, "progress": progress}
            with common.dask_client(scheduler) as client:
                analyse = studies.sobol if chosen == Method.sobol else studies.morris
                result = analyse(solved.model, **options, client=client, severity=severity)
            common.write_page(report, solved, **{chosen: result})
    if chosen != Method.local:
        (_print_indices_json if as_json else _print_indices)(solved, result)
    elif as_json:
        warnings = [cases.warning_record(x) for x in solved.reactor.warnings()]
        common.print_record(
            {"method": chosen, "elasticities": result.to_dict(), "warnings": warnings}
        )
    else:
        _print_elasticities(result)
        common.print_warnings(solved.reactor.warnings())


def _print_elasticities(table: Any) -> None:
    print("Per cent of change in each result for 1 % of an input; temperatures count in kelvin.")
    print(f"Effects under {_NEGLIGIBLE} are left out.")
    for output, column in table.items():
        ranked = column[column.abs() >= _NEGLIGIBLE].sort_values(key=abs, ascending=False)
        rows = [[name, f"{effect:+.3f}"] for name, effect in ranked.items()]
        nothing = "none, as it is zero" if column.isna().all() else "none"
        common.print_table(output, ["", "elasticity"], rows or [[nothing, ""]])


def _print_indices_json(case: Any, result: Any) -> None:
    outputs = result.indices.index.unique("output")
    record = vars(result) | {
        "indices": {name: result.indices.loc[name].to_dict("index") for name in outputs},
        "inputs": result.inputs.to_dict("index"),
        "units": common.units_of(case, *result.inputs.index, *outputs),
    }
    common.print_record(record | common.warning_records(result.warnings))


def _print_indices(case: Any, result: Any) -> None:
    print(
        f"{result.method.title()} indices from {result.points:,} points, seed {result.seed}, with "
        f"{100 * result.level:g} % confidence intervals."
    )
    for output in result.indices.index.unique("output"):
        table = result.indices.loc[output]
        if result.method == "sobol":
            rows = [
                [name, f"{x.S1:z.3f} +- {x.S1_conf:.3f}", f"{x.ST:.3f} +- {x.ST_conf:.3f}"]
                for name, x in table.sort_values("ST", ascending=False).iterrows()
            ]
            common.print_table(f"{output}: share of variance", ["", "alone", "in all"], rows)
        else:
            # These are differences, to which a readable unit's offset would not apply.
            rows = [
                [name, f"{x.mu_star:.3g} +- {x.mu_star_conf:.2g}", f"{x.mu:.3g}", f"{x.sigma:.3g}"]
                for name, x in table.sort_values("mu_star", ascending=False).iterrows()
            ]
            title = f"{output} [{case.names[output].unit or '-'}]: effect of each input's range"
            common.print_table(title, ["", "mu*", "mu", "sigma"], rows)
    common.print_inputs(case, result.inputs)
    common.print_warnings(result.warnings)
