"""Pages from Python, to write or to show in a notebook."""

import os
from dataclasses import dataclass, field
from html import escape
from typing import Any, cast

from unitops.cases import Choice, Simulation
from unitops.contactor import Contactor
from unitops.errors import InputError
from unitops.reports.as_case import Costed, as_case
from unitops.reports.choice import choice_page
from unitops.reports.design import Design
from unitops.reports.run import run_page
from unitops.text import check_output, write_text
from unitops.text.markup import page
from unitops.threads import serialised


@dataclass(frozen=True)
class Report:
    """A self-contained page as ``html``, which a notebook shows."""

    html: str = field(repr=False)

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles from the notebook.
        style = "width:100%;height:50rem;border:1px solid #cfd8e0;resize:vertical"
        source = escape(self.html)
        return f'<iframe title="Report" sandbox style="{style}" srcdoc="{source}"></iframe>'


@serialised
def html_report(subject: Contactor | Simulation | Choice) -> Report:
    """The page on a solved reactor, at its first time point, or on a run or a choice.

    A reactor's has its results, warnings, drawing, profiles, correlations' ranges and costs.

    Raises:
        InputError: the reactor is not solved at its present values.
    """
    if isinstance(subject, Simulation):
        return Report(run_page(subject))
    if isinstance(subject, Choice):
        return Report(choice_page(subject))
    design = Design(as_case(subject), costed=Costed(subject))
    return Report(page(subject.name, design.subtitle(), design.headlines(), *design.details()))


def write_html(reactor: Contactor | Simulation | Choice, path: str | os.PathLike[str]) -> None:
    """Write the page of ``html_report``.

    Raises:
        InputError: the reactor is not solved at its present values, or the file cannot be written.
    """
    for model in _models(reactor):
        check_output(path, "HTML", model)
    write_text(path, html_report(reactor).html)


def _models(subject: Any) -> list[Any]:
    if isinstance(subject, Choice):
        return [candidate.model for candidate in subject.ranking]
    if isinstance(subject, Simulation):
        return [subject._case.model]
    if not isinstance(subject, Contactor):
        raise InputError("Give write_html a reactor, such as m.fs.reactor, and then a file's name.")
    return [cast(Any, subject).model()]
