"""``unitops sweep``: solve a grid or a table of designs."""

from typing import Annotated, Any

import typer

from unitops import cases
from unitops.cli import common
from unitops.cli.failure import json_on_failure
from unitops.cli.terminal import computing
from unitops.errors import SolveError
from unitops.text import MOST_JSON_POINTS, check_size, printable

_MOST_PLOTTED = 40_000
_MOST_PRINTED = 30
_LONGEST_LABEL = 30


def sweep(
    case: common.CaseArgument,
    out: common.Out = None,
    as_json: common.Json = False,
    report: common.Report = None,
    seed: Annotated[int | None, typer.Option(min=0, help="Unused: a sweep is not random.")] = None,
    scheduler: common.Scheduler = None,
    progress: common.Progress = None,
    severity: common.SeverityColumns = False,
) -> None:
    """Solve every design in a case file's [sweep] table."""
    with json_on_failure(as_json), computing():
        solved = common.open_case(case, "sweep")
        import numpy as np

        from unitops.studies import Design, Rows, Runner, as_table, find_inputs
        from unitops.studies.mass_flows import holding_mass_flows

        study = cases.read_sweep(solved)
        design = Design(study.inputs)
        prints_rows = as_json and out is None
        if prints_rows:
            what = "--json would print {} points"
            check_size(what, design.total, MOST_JSON_POINTS, "Add --out FILE.csv.")
        kept: list[Rows] = []
        thinned: list[Rows] = []
        low, high = np.full((2, len(study.outputs)), np.nan)

        def take(rows: Rows) -> None:
            np.fmin(low, np.fmin.reduce(rows.values), out=low)
            np.fmax(high, np.fmax.reduce(rows.values), out=high)
            if prints_rows or design.total <= _MOST_PRINTED:
                kept.append(rows)
            if report is not None:
                thinned.append(design.thinned(rows, _MOST_PLOTTED))

        with common.dask_client(scheduler) as client, holding_mass_flows(solved.model):
            inputs = find_inputs(solved.model, design.names)
            runner = Runner(solved.model, inputs, study.outputs, out, client, progress, severity)
            design.solve(runner, take)
        tally = runner.tally
        if tally.failed == tally.rows:
            raise SolveError(tally.why_failed())
        plotted = as_table(runner, thinned)
        common.write_page(
            report, solved, sweep=plotted, inputs=design.names, warnings=runner.warnings
        )
    spans = dict(zip(study.outputs, np.column_stack([low, high]).tolist(), strict=True))
    table = as_table(runner, kept, ranked=not as_json)
    labels = {}
    if len(table):
        for name, level in runner.labels(design.labels).items():
            labels[name] = level.astype(object).where(level.notna(), "").tolist()
    if as_json:
        record = {**vars(tally), "out": out, "ranges": spans}
        record |= common.warning_records(runner.warnings)
        record["notes"] = list(study.notes)
        record["units"] = common.units_of(solved, *design.names, *study.outputs)
        if prints_rows:
            texts = {name: list(map(str, level)) for name, level in labels.items()}
            record["table"] = texts | table.to_dict("list")
        common.print_record(record)
        return
    counts = f"{tally.rows:,} designs: {tally.failed:,} failed, {tally.out_of_range:,} out of range"
    print(f"{counts}, {tally.serious:,} of them seriously." if tally.serious else f"{counts}.")
    for note in study.notes:
        print(f"  - {note}")
    rows = [common.shown_row(solved, name, span) for name, span in spans.items()]
    common.print_table("Results", ["", "least", "most", ""], rows, texts=1)
    if len(table):
        _print_designs(solved, table, labels, design.names, study.outputs)
    common.print_failures(tally.rows, tally.failures)
    common.print_warnings(runner.warnings)
    print(f"\nEvery row is in {out}." if out else "\nAdd --out FILE.csv to keep every row.")


def _print_designs(
    case: Any, table: Any, labels: dict[str, list[Any]], inputs: list[str], outputs: list[str]
) -> None:
    """A short sweep in full, as far as its columns fit a terminal."""
    columns = []
    for name in [*inputs, *outputs[: max(1, 4 - len(inputs))]]:
        _, *cells, unit = common.shown_row(case, name, table[name].tolist())
        columns.append([name, unit, *("" if cell == "nan" else cell for cell in cells)])
    notes = table["status"].where(
        table["out_of_range"] == "", "out of range (" + table["severity"] + ")"
    )
    texts = [
        [printable(str(x), _LONGEST_LABEL) for x in (name, "", *level)]
        for name, level in labels.items()
    ]
    headings, *rows = map(
        list, zip(*texts[:1], *columns, *texts[1:], ["status", "", *notes], strict=True)
    )
    common.print_table("Designs", headings, rows, texts=max(1, len(texts)))
