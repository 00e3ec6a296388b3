"""``unitops simulate``: dynamic simulation of a case."""

from typing import Annotated

import typer

from unitops import cases, reports
from unitops.cli import common
from unitops.cli.failure import explain, json_on_failure, print_json
from unitops.cli.terminal import computing


def simulate(
    case: common.CaseArgument,
    out: Annotated[
        str | None, typer.Option(metavar="FILE.csv", help="Write every step, in SI units.")
    ] = None,
    as_json: common.Json = False,
    report: common.Report = None,
    progress: common.Progress = None,
) -> None:
    """Run a case in time, as its [dynamics] table says."""
    with json_on_failure(as_json), computing():
        run = cases.simulate_file(cases.read_case_file(case), progress)
        if out is not None:
            run.write_csv(out)
        if report is not None:
            reports.write_html(run, report)
    record = cases.case_record(run._case, run.warnings)
    if run._failure is not None:
        status, _, message = explain(run._failure)
        record |= {"status": status, "results": {}, "streams": {}, "profiles": {}}
        record["message"] = message
    if as_json:
        print_json(record | {"series": run.series.to_dict("list")})
    else:
        from unitops.cli.report import print_run

        print_run(run)
        print(f"\nEvery step is in {out}." if out else "\nAdd --out FILE.csv to keep every step.")
    if run._failure is not None:
        raise run._failure
