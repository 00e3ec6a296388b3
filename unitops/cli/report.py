"""A solved case as tables for a person to read."""

from typing import Any

from rich.table import Table

from unitops.cases import (
    Case,
    Choice,
    Simulation,
    choosing,
    cost_assumptions,
    cost_correlations,
    cost_results,
)
from unitops.cases import rows as case_rows
from unitops.cli.terminal import ALARM, bullets, console, print_headed, table, warning_sections
from unitops.contactor import flow_regime, tables
from unitops.text import (
    SERIOUS_HEADING,
    Remark,
    Shown,
    by_heading,
    clock_unit,
    format_number,
    printable,
    shown_unit,
)


def print_case(case: Case, record: dict[str, Any], profiles: bool = False) -> None:
    """``record`` is the case's ``case_record``."""
    unit = case.reactor
    time = case.time
    noise = case_rows.flow_noise(record["streams"])
    rows = {name: _result_row(case, name, x, noise) for name, x in record["results"].items()}
    rows = {name: row for name, row in rows.items() if not case_rows.is_minor(case, name)}
    headlines = tables.headlines(unit)
    main = [row for name, row in rows.items() if name.partition("[")[0] in headlines]
    assumed = case_rows.assumptions(case, rows)
    used = [
        (q, name, ", ".join(filter(None, notes))) for q, name, *notes in tables.correlations(unit)
    ]
    assumed += cost_assumptions(case.model.fs)
    used += cost_correlations(case.model.fs)
    costs = [rows.pop(name) for name in cost_results(case.model.fs)]
    others = [row for row in rows.values() if row not in main]
    sections = {
        "Main results": [table(main, numeric={1})],
        "Other results and inputs": [table(others, numeric={1})],
        "Streams": [_streams(record["streams"], noise)],
    }
    if costs:
        sections["Costs"] = [table(costs, numeric={1})]
    if profiles:
        sections["Profiles"] = _profiles(case, record["profiles"], console().width)
    sections["Correlations"] = [table(used)]
    if assumed:
        sections["Assumptions"] = [bullets(assumed)]
    sections[f"Flow regime: {flow_regime(unit, time)}{unit.flow_path.regime_remark(time)}"] = []
    warnings = (Remark(w["message"], w["severity"]) for w in record["warnings"])
    print_sections(case, sections | warning_sections(by_heading(warnings)))


def print_run(run: Simulation) -> None:
    case, duration = run._case, run.series["time"].iloc[-1]
    headings, *rows = case_rows.run_rows(case, run.series)
    heading = f"Over {clock_unit(duration).text(duration)}, in {len(run.series) - 1} steps"
    sections = {heading: [table(rows, headings, range(1, 5))]}
    named = {
        name: case_rows.result_row(case, name, run.results[name], noise=0)
        for name in case.assumptions
    }
    if assumed := case_rows.assumptions(case, named):
        sections["Assumptions"] = [bullets(assumed)]
    print_sections(case, sections | warning_sections(by_heading(run.warnings)))


def print_choice(choice: Choice) -> None:
    headings, *rows = choosing.ranking_rows(choice)
    console().print(
        f"Which reactor? {choice.sense.capitalize()} {choice.objective_name}", style="bold"
    )
    narrow = [[row[0], *row[2:]] for row in (headings, *rows)]
    heading = f"Best first, with chances from {choice.draws} draws of the correlations' errors"
    sections = {heading: [table(narrow[1:], narrow[0], range(1, 5))]}
    for x in choice.ranking:
        sizes = ", ".join(" ".join(row).rstrip() for row in choosing.size_rows(x))
        lines = [("size", sizes), ("held by", "; ".join(choosing.active_phrases(x)) or "nothing")]
        sections[f"{choosing.short_name(choice, x)}: {x.reactor}"] = [table(lines)]
    print_headed(sections | {k: [bullets(v)] for k, v in choosing.cautions(choice).items()})


def print_sections(case: Case, sections: dict[str, list[Table]]) -> None:
    title = f"{printable(case.path.name)}: {case_rows.arrangement(case)}"
    console().print(title, style="bold")
    if SERIOUS_HEADING in sections:
        console().print("Take care: there are serious warnings below.", style=ALARM)
    print_headed(sections)


def _result_row(case: Case, name: str, number: float | None, noise: float) -> case_rows.Row:
    row = case_rows.result_row(case, name, number, noise)
    if not name.startswith(("dissolved[", "lowest_dissolved[")) or number is None:
        return row
    by_mass = Shown("mg/L", 1e-3 * case.resolve(name).measure.others["kg/m**3"])
    return row._replace(mark=f"{row.mark} ({by_mass.number(number)} {by_mass.unit})".strip())


def _streams(streams: dict[str, Any], noise: float) -> Table:
    rows = []
    flow = shown_unit("flow", "mol/s")
    for j in dict.fromkeys(j for stream in streams.values() for j in stream["flow_mol"]):
        flows = (stream["flow_mol"].get(j) for stream in streams.values())
        cells = ["" if x is None else flow.number(x * (abs(x) >= noise)) for x in flows]
        rows.append([j, flow.unit, *cells])
    for name, unit in ("temperature", "K"), ("pressure", "Pa"):
        shown = shown_unit(name, unit)
        rows.append([name, shown.unit, *(shown.number(s[name]) for s in streams.values())])
    if any("ph" in stream for stream in streams.values()):
        cells = [format_number(s["ph"]) if "ph" in s else "" for s in streams.values()]
        rows.append(["ph", "", *cells])
    return table(rows, ["", "", *streams], range(2, 2 + len(streams)))


def _riser_name(name: str, names: list[str]) -> str:
    """The riser's profile that corresponds to a downcomer's; any other name unchanged."""
    return stem if (stem := name.removeprefix("downcomer_")) in names else name


def _profiles(case: Case, profiles: dict[str, list[float]], width: int) -> list[Table]:
    """As many tables as it takes to fit the width, each starting with the height."""
    columns = []
    unit, order = case.reactor, list(profiles)
    for name in sorted(order, key=lambda name: order.index(_riser_name(name, order))):
        shown = case_rows.shown_in(case, name)
        cells = [shown.number(x) for x in profiles[name]]
        if _riser_name(name, order) != name:
            # Below and above a tube there is no downcomer.
            beside = unit.component("riser_cells") or unit.aerated_cells
            cells = [
                x if k in beside else "" for k, x in zip(unit.aerated_cells, cells, strict=True)
            ]
        columns.append([name, shown.unit or "-", *cells])
    groups = [columns[:1]]
    for column in columns[1:]:
        needed = sum(2 + max(map(len, c)) for c in [*groups[-1], column])
        if needed > width and len(groups[-1]) > 1:
            groups.append(columns[:1])
        groups[-1].append(column)
    return [
        table(list(zip(*group, strict=True))[1:], [c[0] for c in group], range(len(group)))
        for group in groups
    ]
