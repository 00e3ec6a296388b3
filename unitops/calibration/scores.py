"""A comparison of correlations in words and rows of text, for the terminal and for a page."""

import math

from unitops.calibration.comparison import Comparison
from unitops.tables import table_quantities


def percent(fraction: float) -> str:
    return "n/a" if math.isnan(fraction) else f"{100 * fraction:.1f}"


def is_grouped(result: Comparison) -> bool:
    return result.measured.index.nunique() > 1


def summary(result: Comparison) -> str:
    count = result.measured.index.nunique()
    groups = f" in {count} groups by {result.by}" if is_grouped(result) else ""
    return f"{result.quantity}: {len(result.measured)} measurements{groups}, best correlation first"


def legend(result: Comparison) -> list[str]:
    grouped = ["Mean and median are of the groups' AARD; the rest are over all rows."]
    return [
        *(grouped if is_grouped(result) else []),
        "AARD is the mean of |measured - predicted| / measured.",
        "A bias above 1, or an RE or AE above 0, means that the correlation reads low.",
        "In range counts only the limits that the table lets us check.",
    ]


def ranking_table(result: Comparison) -> tuple[list[str], list[list[str]]]:
    over_groups = {"mean %": "mean_aard", "median %": "median_aard"} if is_grouped(result) else {}
    absolute = f"AE {table_quantities()[result.quantity].unit}".strip()
    return [
        "correlation",
        *over_groups,
        "AARD %",
        "bias",
        "RE %",
        absolute,
        "rows",
        "in range %",
    ], [
        [
            name,
            *(percent(x[key]) for key in (*over_groups.values(), "aard")),
            f"{x['bias']:.3f}",
            percent(x["re"]),
            f"{x['ae']:.3g}",
            f"{x['rows']:.0f}",
            percent(x["in_range"]),
        ]
        for name, x in result.ranking.iterrows()
    ]


def group_table(result: Comparison) -> tuple[list[str], list[list[str]]]:
    """The overall leader in each group, beside the one that is best there on as many rows."""
    scores, leader, rows = result.groups.reset_index(), result.ranking.index[0], []
    most = scores.groupby("group")["rows"].transform("max")
    full = scores[scores["rows"] == most].sort_values("aard", kind="stable")
    best = full.drop_duplicates("group").set_index("group").to_dict("index")
    own = result.groups.loc[leader].to_dict("index")
    for group in result.measured.index.unique():
        x, winner = own.get(group), best.get(group)
        cells = ["0", "n/a", "n/a", "n/a"]
        if x:
            cells = [str(x["rows"]), percent(x["aard"]), f"{x['bias']:.3f}", percent(x["in_range"])]
        rival = [winner["correlation"], percent(winner["aard"])] if winner else ["none", "n/a"]
        rows.append([group, *cells, *rival])
    return [
        str(result.by),
        "rows",
        "AARD %",
        "bias",
        "in range %",
        "best correlation",
        "AARD %",
    ], rows
