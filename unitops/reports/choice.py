"""The page of a choice between reactors."""

from unitops.cases import Candidate, Choice, choosing
from unitops.reports.drawing import drawing, extent
from unitops.reports.scales import with_descriptions
from unitops.text import SERIOUS_HEADING
from unitops.text import markup as html


def choice_page(choice: Choice) -> str:
    headings, *rows = choosing.ranking_rows(choice)
    extents = (extent(x._case.reactor, x._case.time) for x in choice.ranking)
    width, height = map(max, zip(*extents, strict=True))
    vessels = [
        html.tag(
            "div",
            html.tag("h3", f"{rank}. {choosing.short_name(choice, x)}"),
            drawing(x._case.reactor, x._case.time, (width, height)),
        )
        for rank, x in enumerate(choice.ranking, 1)
    ]
    parts = (
        html.table(rows, headings, {2, 3, 4, 5}),
        html.note(
            f"Each case is optimised again for {choice.draws} draws of its correlations' errors, "
            "and a correlation that several use takes the same draw in each. The interval and the "
            "chances come from those draws. They leave out the error of the cost correlations."
        ),
        *(
            html.warning(heading, lines, serious=heading == SERIOUS_HEADING)
            for heading, lines in choosing.cautions(choice).items()
        ),
        html.section(
            "The vessels, to one scale",
            html.tag("div", *vessels, kind="grid vessels"),
            html.note("Bubbles, particles, sparger holes and the joins of a loop are symbols."),
        ),
        html.section("The designs", html.grid(*(_design(choice, x) for x in choice.ranking))),
    )
    aim = f"{choice.sense.capitalize()} {choice.objective_name}."
    return html.page("Which reactor?", aim, *parts)


def _design(choice: Choice, candidate: Candidate) -> html.Html:
    milder = [w.message for w in candidate.optimum.warnings if w.severity != "serious"]
    return html.tag(
        "div",
        html.tag("h3", choosing.short_name(choice, candidate)),
        html.table(with_descriptions(candidate._case, choosing.size_rows(candidate)), numeric={1}),
        html.note(f"Active limits: {'; '.join(choosing.active_phrases(candidate)) or 'none'}."),
        html.warning("Warnings", milder),
    )
