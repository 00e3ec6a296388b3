"""Propagates the errors of correlations and inputs to results, by quasi-Monte Carlo."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from unitops.errors import InputError, SolveError
from unitops.studies import distributions
from unitops.studies import runner as running
from unitops.studies.breaches import StudyWarning
from unitops.studies.mass_flows import as_study
from unitops.studies.runner import Out, Rows, Runner, check_sampling, is_solved
from unitops.text import check_kept, markup


@dataclass(frozen=True, eq=False)
class UncertaintyResult:
    """The spread of a model's results.

    Attributes:
        intervals: a row for each output, with ``nominal``, ``mean``, ``sd``, ``low``, ``median``
            and ``high``. The share ``level`` of the solved samples lies from low to high.
        inputs: a row for each input, with ``distribution``, ``p05``, ``median``, ``p95`` and
            ``origin``, which says whether it was given, published or assumed.
        not_varied: the correlations whose error is left out.
        failed_share, out_of_range_share: of all ``samples``.
        failures, breaches: counts of samples by reason, and by limit.
        values: the outputs of every sample, NaN where it failed.
        serious_share: of all ``samples``, those with a serious breach.
        warnings: each limit that is breached, by severity, the worst first.
    """

    intervals: pd.DataFrame
    inputs: pd.DataFrame
    not_varied: list[str]
    level: float
    samples: int
    seed: int
    failed_share: float
    out_of_range_share: float
    failures: dict[str, int]
    breaches: dict[str, int]
    values: pd.DataFrame = field(repr=False)
    serious_share: float = 0.0
    warnings: list[StudyWarning] = field(default_factory=list)

    def _repr_html_(self) -> str:
        left_out = [f"Not varied: {', '.join(self.not_varied)}."] if self.not_varied else []
        failed = [f"{self.failed_share:.1%} of the samples failed."] if self.failed_share else []
        return markup.display(
            f"{100 * self.level:g} % intervals from {self.samples:,} samples, in the model's units",
            markup.frame_table(self.intervals),
            markup.ranked(self.warnings),
            markup.frame_table(self.inputs),
            markup.bullets([*failed, *left_out]),
        )


@as_study
def uncertainty(
    model: Any,
    outputs: Any,
    inputs: Mapping[Any, Any] | None = None,
    *,
    laws: bool = True,
    samples: int = 4096,
    seed: int = 0,
    level: float = 0.9,
    out: Out = None,
    client: Any = None,
    progress: bool | None = None,
    severity: bool = False,
) -> UncertaintyResult:
    """Intervals on ``outputs``, from the distributions of inputs and the correlations' errors.

    ``inputs`` maps fixed variables to frozen SciPy distributions, or to ``(low, high)`` for
    uniform ones. With ``laws``, each multiplier that is not among them is lognormal with its
    correlation's error, and reactors that share a correlation share its draw. All else is
    independent. ``out``, ``client``, ``progress`` and ``severity`` are as in :func:`sweep`.

    Raises:
        SolveError: no sample could be solved.
    """
    samples, seed = check_sampling(samples, seed, level)
    uncertain = distributions.uncertain_inputs(model, inputs, laws)
    if not uncertain:
        raise InputError("Nothing is uncertain. Give an input a distribution.")
    variables = {name: variable for name, (variable, _) in uncertain.items()}
    runner = Runner(model, variables, outputs, out, client, progress, severity)
    check_kept(samples, len(runner.outputs), "Give fewer samples or outputs.")
    values, solved = np.empty((samples, len(runner.outputs))), np.empty(samples, dtype=bool)

    def take(rows: Rows) -> None:
        span = slice(rows.start, rows.start + len(rows.values))
        values[span], solved[span] = rows.values, is_solved(rows.status)

    chunks = distributions.sample_in_chunks(uncertain, samples, seed, running.CHUNK)
    training = distributions.sample(uncertain, min(samples, running.TRAINING_POINTS), seed)
    runner.run(chunks, samples, training, take)
    tally = runner.tally
    if tally.failed > samples - 2:
        raise SolveError(f"{tally.why_failed()} Narrow the distributions.")
    if tally.failed:
        message = "%s The intervals describe the rest only."
        logging.getLogger("unitops").warning(message, tally.why_failed())
    shares = [(1 - level) / 2, 0.5, (1 + level) / 2]
    rows = [
        (nominal, x.mean(), x.std(ddof=1), *np.quantile(x, shares))
        for nominal, x in zip(runner.nominal_outputs, (c[solved] for c in values.T), strict=True)
    ]
    names = list(runner.outputs)
    columns = ["nominal", "mean", "sd", "low", "median", "high"]
    return UncertaintyResult(
        intervals=pd.DataFrame(rows, pd.Index(names, name="output"), columns),
        inputs=distributions.describe(model, uncertain, inputs),
        not_varied=distributions.not_varied(model, uncertain),
        level=level,
        samples=samples,
        seed=seed,
        failed_share=tally.failed / samples,
        out_of_range_share=tally.out_of_range / samples,
        failures=dict(tally.failures.most_common()),
        breaches=dict(tally.breaches.most_common()),
        values=pd.DataFrame(values, columns=names, copy=False),
        serious_share=tally.serious / samples,
        warnings=runner.warnings,
    )
