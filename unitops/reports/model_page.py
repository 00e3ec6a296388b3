"""Pages from Python, to write or to show in a notebook."""

import os
from dataclasses import dataclass, field
from html import escape
from typing import Any, TypeAlias

from pyomo.core.base.block import BlockData

from unitops.cases import Choice, Simulation
from unitops.contactor import Contactor
from unitops.errors import InputError
from unitops.optimization import Optimum
from unitops.reports.as_case import Costed, as_case
from unitops.reports.choice import choice_page
from unitops.reports.design import Design
from unitops.reports.flowsheet_optimum import origin_of
from unitops.reports.flowsheet_page import flowsheet_page
from unitops.reports.run import run_page
from unitops.text import check_output, write_text
from unitops.text.markup import page
from unitops.threads import serialised

Subject: TypeAlias = Contactor | BlockData | Optimum | Simulation | Choice
_SUBJECTS = (
    "a reactor such as m.fs.reactor, a flowsheet, a model, or the result of optimize, simulate or "
    "choose"
)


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
def html_report(subject: Subject) -> Report:
    """The page on a solved reactor, flowsheet or model, or on an optimum, a run or a choice.

    A reactor's has its results, warnings, drawing, profiles, correlations' ranges and costs, at
    its first time point. A flowsheet's has the streams, the costs, and every reactor and load.

    Raises:
        InputError: it is not solved at its present values, or the model has left the optimum.
    """
    if isinstance(subject, Simulation):
        return Report(run_page(subject))
    if isinstance(subject, Choice):
        return Report(choice_page(subject))
    if not isinstance(subject, BlockData | Optimum):
        raise InputError(f"Give {_SUBJECTS}, not a {type(subject).__name__}.")
    if not isinstance(subject, Contactor):
        return Report(flowsheet_page(subject))
    design = Design(as_case(subject), costed=Costed(subject))
    return Report(page(subject.name, design.subtitle(), design.headlines(), *design.details()))


def write_html(reactor: Subject, path: str | os.PathLike[str]) -> None:
    """Write the page of ``html_report``.

    Raises:
        InputError: as for ``html_report``, or the file cannot be written.
    """
    for model in _models(reactor):
        check_output(path, "HTML", model)
    write_text(path, html_report(reactor).html)


def _models(subject: Any) -> list[Any]:
    if isinstance(subject, Choice):
        return [candidate.model for candidate in subject.ranking]
    if isinstance(subject, Simulation):
        return [subject._case.model]
    if isinstance(subject, Optimum):
        return [origin_of(subject).model.model()]
    if not isinstance(subject, BlockData):
        raise InputError(f"Give write_html {_SUBJECTS}, and then a file's name.")
    return [subject.model()]
