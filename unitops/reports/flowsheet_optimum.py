"""An optimum of any model: its decisions and its active limits, in the model's units."""

from contextlib import suppress

from unitops.correlations.core import QUANTITIES
from unitops.errors import InputError
from unitops.optimization import ActiveLimit, Optimum, describe, remarks
from unitops.optimization.origin import Origin
from unitops.protocol import reactors
from unitops.reports.inventory import unit_text
from unitops.studies import find
from unitops.text import format_number
from unitops.text import markup as html
from unitops.text.markup import Html


def origin_of(optimum: Optimum) -> Origin:
    """Raises InputError unless the model still holds the optimum."""
    origin: Origin | None = optimum._origin
    if origin is None:
        raise InputError(
            "This Optimum is a copy, without its model. Give the one that optimize returned, or "
            "the flowsheet."
        )
    if (name := origin.moved_input()) is not None:
        raise InputError(
            f"The model no longer holds this optimum: {name} has changed. Optimise it again, or "
            "give the flowsheet for a page of its present state."
        )
    return origin


def decisions_section(optimum: Optimum, origin: Origin) -> Html:
    money = _unit(origin.objective)
    ends = map(format_number, (optimum.initial_objective, optimum.objective))
    changes = [[optimum.objective_name, *ends, money]]
    for name, after in optimum.design.items():
        ends = map(format_number, (optimum.initial_design[name], after))
        changes.append([name, *ends, _unit(origin.varied[name])])
    active = [_active_row(origin, limit, money) for limit in optimum.active]
    # The messages themselves stand among the warnings.
    reasons = (describe(x).removesuffix(f": {x.message}") for x in optimum.extrapolations)
    breached = (f"Breached: {reason}." for reason in reasons)
    return html.section(
        f"Optimum: {optimum.sense} {optimum.objective_name}",
        html.table(changes, ["", "Before", "Optimum", ""], {1, 2}),
        html.table(active, ["Active limit", "Kind", "At", "Gain if relaxed by 1 %"], {2})
        or html.note("No limit is active."),
        html.bullets([*remarks(optimum), *breached]),
    )


def _active_row(origin: Origin, limit: ActiveLimit, objective_unit: str) -> list[str]:
    def amount(x: float) -> str:
        return f"{format_number(abs(x))} {objective_unit}".strip()

    if limit.elasticity is None:
        gain = f"{amount(limit.derivative)} per unit of the limit"
    else:
        gain = f"{abs(limit.elasticity):.3g} % ({amount(limit.derivative * limit.limit / 100)})"
    tied = f", with {', '.join(limit.tied_with)}" if limit.tied_with else ""
    sign = "≥" if limit.side == "lower" else "≤"
    at = f"{sign} {format_number(limit.limit)} {_limit_unit(origin, limit)}".strip()
    kind = ", ".join(filter(None, [limit.kind, limit.where]))
    return [limit.name, kind, at, html.grouped(gain) + tied]


def _limit_unit(origin: Origin, limit: ActiveLimit) -> str:
    if limit.kind == "bound":
        return _unit(origin.varied[limit.name])
    if limit.kind == "limit":
        # A correlation's range ends in its quantity, and a physical margin is a plain ratio.
        quantity = QUANTITIES.get(limit.name.rpartition(".")[2])
        is_range = limit.name.count(".") > _depth(origin, limit)
        return quantity.unit if quantity and is_range else ""
    with suppress(InputError):  # An expression or a constraint has no name to look up.
        return _unit(find(origin.model, limit.name))
    return ""


def _depth(origin: Origin, limit: ActiveLimit) -> int:
    """The dots of the reactor's name in front of a limit's."""
    names = (f"{unit.name}." for unit in reactors(origin.model))
    return max((x.count(".") for x in names if limit.name.startswith(x)), default=0)


def _unit(item: object) -> str:
    return unit_text(item).replace("**", "")
