"""A case, and a study of it, as one self-contained HTML page."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

from unitops.text import check_output, write_text

if TYPE_CHECKING:
    import pandas as pd

    from unitops.cases import Case
    from unitops.optimization import Optimum
    from unitops.studies import SensitivityResult, StudyWarning, UncertaintyResult


def write_report(
    path: str | os.PathLike[str],
    case: Case,
    *,
    optimum: Optimum | None = None,
    pareto: pd.DataFrame | None = None,
    sweep: pd.DataFrame | None = None,
    inputs: Sequence[str] = (),
    warnings: Sequence[StudyWarning] = (),
    elasticities: pd.DataFrame | None = None,
    sobol: SensitivityResult | None = None,
    morris: SensitivityResult | None = None,
    uncertainty: UncertaintyResult | None = None,
) -> None:
    """Write the page for the present state of the case's model, completely or not at all.

    Each study that is given adds a section. ``inputs`` names the input columns of ``sweep``, and
    ``warnings`` are the sweep's. The first two columns of ``pareto`` are its objectives.
    """
    # Imported late: these load IDAES, which reports on measurements do not need.
    from unitops.reports.design import Design
    from unitops.reports.optimum import optimum_section, pareto_section
    from unitops.reports.sensitivity import (
        elasticities_section,
        indices_section,
        uncertainty_section,
    )
    from unitops.reports.sweep import sweep_section
    from unitops.text.markup import page

    check_output(path, "HTML", case.model)
    design = Design(case, () if optimum is None else optimum.design)
    studies = [
        "" if optimum is None else optimum_section(case, optimum),
        "" if pareto is None else pareto_section(case, pareto),
        "" if sweep is None else sweep_section(case, sweep, inputs, warnings),
        "" if elasticities is None else elasticities_section(elasticities),
        *(indices_section(case, result) for result in (sobol, morris) if result is not None),
        "" if uncertainty is None else uncertainty_section(case, uncertainty),
    ]
    parts = [
        design.headlines(optimum.extrapolations if optimum else ()),
        *studies,
        *design.details(),
    ]
    write_text(path, page(case.path.name, design.subtitle(), *parts))
