"""The part of a page for a sweep."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import pandas as pd

from unitops.cases import Case, stated_demands
from unitops.correlations import Range
from unitops.optimization import reactor_limits
from unitops.reports.maps import Designs, plots
from unitops.reports.scales import scale
from unitops.studies import FLAGS, SEPARATOR, SEVERITY_COLUMNS, StudyWarning
from unitops.text import blaming
from unitops.text.markup import Html, cards, note, ranked, section, table

_MOST_REASONS = 12


def sweep_section(
    case: Case, rows: pd.DataFrame, inputs: Sequence[str], warnings: Sequence[StudyWarning] = ()
) -> Html:
    outputs = [name for name in rows if name not in (*inputs, *FLAGS, *SEVERITY_COLUMNS)]
    demands = read_demands(case)
    checked = {name: span for name, span in demands.items() if name in rows}
    binding = {limit.name for limit in reactor_limits(case.model, ())}
    feasible, reasons = feasibility(case, rows, checked, binding)
    counts = {"designs": len(rows), "solved": (rows["status"] == "ok").sum()}
    counts["feasible"] = feasible.sum()
    key = "A feasible design is solved and within every limit that binds an optimiser"
    key += "".join(f", with {describe(case, *demand)}" for demand in checked.items()) + "."
    if unchecked := [name for name in demands if name not in checked]:
        key += f" Not checked, as the sweep has no such output: {', '.join(unchecked)}."
    # A plot of round-off, such as the transfer of a gas at equilibrium, would mislead.
    varying = [name for name in outputs if _varies(rows, name)]
    flat = [name for name in outputs if name not in varying and counts["solved"]]
    why = ((reason, f"{count:,}") for reason, count in reasons.most_common(_MOST_REASONS))
    return section(
        "Sweep",
        cards((name, f"{count:,}", "") for name, count in counts.items()),
        note(key),
        ranked(warnings),
        plots(Designs(case, rows, inputs, feasible), varying) if inputs and varying else "",
        note(f"The same in every design: {', '.join(flat)}.") if flat else "",
        table(why, ["Why not feasible", "Designs"], {1}),
    )


def read_demands(case: Case) -> dict[str, Range]:
    """What ``[optimize.subject_to]`` asks for, in SI."""
    with blaming(case.path.name):
        demands = stated_demands(case, case.tables.table("optimize").table("subject_to"))
        return {name: Range(*ends) for name, ends in demands}


def describe(case: Case, name: str, span: Range) -> str:
    ends = ("≥", span.low), ("≤", span.high)
    texts = (f"{sign} {scale(case, name, x).text(x)}" for sign, x in ends if x is not None)
    return f"{name} {' and '.join(texts)}"


def feasibility(
    case: Case, rows: pd.DataFrame, demands: Mapping[str, Range], limits: Collection[str]
) -> tuple[Any, Counter[str]]:
    """Which rows are feasible, and how many fail for each reason. Only ``limits`` count."""
    solved = (rows["status"] == "ok").to_numpy()
    reasons = Counter(rows["status"][~solved])
    feasible, flags = solved.copy(), rows["out_of_range"].fillna("")
    for pattern, count in flags.value_counts().items():
        if breached := [name for name in pattern.split(SEPARATOR) if name in limits]:
            feasible &= (flags != pattern).to_numpy()
            reasons.update({f"breaches the limit {name}": count for name in breached})
    for name, span in demands.items():
        met = span.contains(rows[name].to_numpy())
        reasons[f"misses {describe(case, name, span)}"] = int((solved & ~met).sum())
        feasible &= met
    return feasible, +reasons


def _varies(rows: pd.DataFrame, name: str) -> bool:
    stem = name.partition("[")[0]
    related = rows[[other for other in rows if other.partition("[")[0] == stem]]
    return bool(rows[name].max() - rows[name].min() > 1e-8 * related.abs().max().max())
