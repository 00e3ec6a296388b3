"""``unitops uncertainty``: intervals on a design's results."""

from unitops import cases
from unitops.cli import common
from unitops.cli.failure import json_on_failure
from unitops.cli.terminal import computing, console

_COLUMNS = ["nominal", "low", "median", "high"]


def uncertainty(
    case: common.CaseArgument,
    out: common.Out = None,
    as_json: common.Json = False,
    report: common.Report = None,
    samples: common.Samples = None,
    seed: common.Seed = None,
    scheduler: common.Scheduler = None,
    progress: common.Progress = None,
    severity: common.SeverityColumns = False,
) -> None:
    """Put intervals on a case's results, from the uncertainty of its correlations and inputs."""
    with json_on_failure(as_json), computing():
        solved = common.open_case(case, "uncertainty", samples)
        from unitops.studies import propagation

        options = cases.read_uncertainty(solved) | common.given(samples=samples, seed=seed)
        options |= {"out": out, "progress": progress, "severity": severity}
        with common.dask_client(scheduler) as client:
            result = propagation.uncertainty(solved.model, **options, client=client)
        common.write_page(report, solved, uncertainty=result)
    if as_json:
        record = {name: item for name, item in vars(result).items() if name != "values"}
        record |= {name: record[name].to_dict("index") for name in ("intervals", "inputs")}
        record["units"] = common.units_of(solved, *record["inputs"], *record["intervals"])
        common.print_record(record | common.warning_records(result.warnings))
        return
    serious = f", {result.serious_share:.1%} seriously" if result.serious_share else ""
    print(
        f"{result.samples:,} samples, seed {result.seed}: {result.failed_share:.1%} failed, "
        f"{result.out_of_range_share:.1%} out of range{serious}."
    )
    rows = [
        common.shown_row(solved, name, row[_COLUMNS].tolist())
        for name, row in result.intervals.iterrows()
    ]
    caveat = ", of the solved samples only" if result.failures else ""
    title = f"{100 * result.level:g} % intervals{caveat}"
    common.print_table(title, ["", *_COLUMNS, ""], rows, texts=1)
    common.print_inputs(solved, result.inputs)
    common.print_failures(result.samples, result.failures)
    common.print_warnings(result.warnings)
    if result.not_varied:
        console().print(f"\nNot varied: {', '.join(result.not_varied)}.")
