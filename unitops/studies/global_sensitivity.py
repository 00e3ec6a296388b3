"""Sobol and Morris indices, from SALib's designs and estimators."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from unitops.errors import InputError, SolveError
from unitops.studies import distributions
from unitops.studies.breaches import StudyWarning
from unitops.studies.local_sensitivity import round_off
from unitops.studies.mass_flows import as_study
from unitops.studies.runner import Out, Runner, check_sampling, in_chunks, training_rows
from unitops.text import MOST_INDEX_POINTS, check_kept, check_size, counted, markup

_MORRIS_LEVELS = 4
# An output that moves by less than this share of itself shows only the solver's round-off.
_CONSTANT = 1e-9


@dataclass(frozen=True, eq=False)
class SensitivityResult:
    """Global sensitivity indices.

    Attributes:
        indices: a row for each (output, input). Sobol's columns are ``S1``, ``S1_conf``, ``ST``
            and ``ST_conf``; Morris's are ``mu``, ``mu_star``, ``mu_star_conf`` and ``sigma``. A
            ``_conf`` is the half-width of the confidence interval at ``level``. An error that
            several reactors share is one input, named for its multiplier and its correlation.
        inputs: a row for each input, with its distribution and the ``origin`` of that.
        points: how many times the model was solved.
        out_of_range_share: of those points; ``breaches`` counts them by limit.
        serious_share: of those points, the ones with a serious breach.
        warnings: each limit that is breached, by severity, the worst first.
    """

    method: str
    indices: pd.DataFrame
    inputs: pd.DataFrame
    level: float
    points: int
    seed: int
    out_of_range_share: float
    breaches: dict[str, int]
    serious_share: float = 0.0
    warnings: list[StudyWarning] = field(default_factory=list)

    def _repr_html_(self) -> str:
        return markup.display(
            f"{self.method.capitalize()} indices from {self.points:,} points",
            markup.frame_table(self.indices),
            markup.ranked(self.warnings),
            markup.frame_table(self.inputs),
        )


@as_study
def sobol(
    model: Any,
    inputs: Mapping[Any, Any] | None,
    outputs: Any,
    *,
    laws: bool = False,
    samples: int = 1024,
    seed: int = 0,
    level: float = 0.95,
    out: Out = None,
    client: Any = None,
    progress: bool | None = None,
    severity: bool = False,
) -> SensitivityResult:
    """The share of each output's variance that each input causes, alone (S1) and in all (ST).

    ``samples`` is rounded up to a power of two, and the model is solved ``inputs + 2`` times for
    each. The other arguments are as in :func:`uncertainty`.

    Raises:
        SolveError: a point failed. The estimators hold only for the whole design.
    """
    from SALib.analyze.sobol import analyze
    from SALib.sample.sobol import sample

    study = _Study(model, inputs, laws, samples, seed, level)
    base = 1 << (study.samples - 1).bit_length()
    points = base * (len(study.factors) + 2)
    runner = study.runner(points, outputs, out, client, progress, severity)
    shares = sample(study.problem, base, calc_second_order=False, seed=study.seed)
    shares += distributions.SOBOL_OFFSET

    def estimate(values: np.ndarray) -> Any:
        # SALib takes a seed of zero for no seed.
        return analyze(
            study.problem, values, calc_second_order=False, conf_level=level, seed=study.seed + 1
        )

    return study.run("sobol", runner, shares, estimate, ["S1", "S1_conf", "ST", "ST_conf"])


@as_study
def morris(
    model: Any,
    inputs: Mapping[Any, Any] | None,
    outputs: Any,
    *,
    laws: bool = False,
    samples: int = 100,
    seed: int = 0,
    level: float = 0.95,
    out: Out = None,
    client: Any = None,
    progress: bool | None = None,
    severity: bool = False,
) -> SensitivityResult:
    """Screen inputs by their elementary effects: the change in an output over an input's range.

    Each of ``samples`` trajectories takes ``inputs + 1`` solves. The other arguments are as in
    :func:`uncertainty`.

    Raises:
        SolveError: a point failed. The estimators hold only for the whole design.
    """
    from SALib.analyze.morris import analyze
    from SALib.sample.morris import sample

    study = _Study(model, inputs, laws, samples, seed, level)
    points = study.samples * (len(study.factors) + 1)
    runner = study.runner(points, outputs, out, client, progress, severity)
    options = {"num_levels": _MORRIS_LEVELS, "seed": study.seed + 1}
    steps = sample(study.problem, study.samples, **options)
    # A distribution without ends is taken at the middles of equally likely bands.
    has_ends = [np.isfinite(d.ppf([0, 1])).all() for d in study.factors.values()]
    middles = (steps * (_MORRIS_LEVELS - 1) + 0.5) / _MORRIS_LEVELS
    shares = np.where(has_ends, steps.clip(0, 1), middles)

    def estimate(values: np.ndarray) -> Any:
        return analyze(study.problem, steps, values, conf_level=level, **options)

    return study.run("morris", runner, shares, estimate, ["mu", "mu_star", "mu_star_conf", "sigma"])


class _Study:
    """What both methods share. Their designs lie in the unit cube of cumulative probabilities."""

    def __init__(
        self, model: Any, inputs: Any, laws: bool, samples: int, seed: int, level: float
    ) -> None:
        self.samples, self.seed = check_sampling(samples, seed, level)
        self.uncertain = distributions.uncertain_inputs(model, inputs, laws)
        if not self.uncertain:
            raise InputError("Nothing varies. Give an input a range or a distribution.")
        self.variables = {name: variable for name, (variable, _) in self.uncertain.items()}
        self.factors = self.uncertain.factors()
        count = len(self.factors)
        self.problem = {
            "num_vars": count,
            "names": list(self.factors),
            "bounds": [[0.0, 1.0]] * count,
        }
        self._model, self._level = model, level
        self._inputs = distributions.describe(model, self.uncertain, inputs)

    def runner(self, points: int, outputs: Any, *options: Any) -> Runner:
        """For a design of so many ``points``, which is refused if it is too large to make."""
        what = f"{self.samples:,} samples of {len(self.factors)} inputs take {{}} points"
        check_size(what, points, MOST_INDEX_POINTS, "Give fewer samples or inputs.")
        runner = Runner(self._model, self.variables, outputs, *options)
        columns = len(runner.inputs) + len(runner.outputs)
        check_kept(points, columns, "Give fewer samples or outputs.")
        return runner

    def run(
        self,
        method: str,
        runner: Runner,
        shares: np.ndarray,
        estimate: Callable[[np.ndarray], Any],
        columns: list[str],
    ) -> SensitivityResult:
        points = distributions.quantiles(self.uncertain, shares)
        total, chunks = len(points), []
        training = points[training_rows(total)]
        runner.run(in_chunks(points), total, training, lambda rows: chunks.append(rows.values))
        if runner.tally.failed:
            raise SolveError(
                f"{runner.tally.why_failed()} {method.title()} indices would be biased without "
                "them. Narrow the inputs' ranges; a file of the rows (out) shows where they lie."
            )
        blocks = []
        names = counted("outputs", list(runner.outputs))
        for name, values in zip(names, np.vstack(chunks).T, strict=True):
            if not np.isfinite(values).all():
                lost = np.count_nonzero(~np.isfinite(values))
                raise SolveError(f"{name} has no finite value at {lost:,} of {total:,} points.")
            noise = max(_CONSTANT * np.abs(values).max(), round_off(runner.outputs[name]))
            if np.ptp(values) <= noise:
                blocks.append(np.zeros((len(self.factors), len(columns))))
            else:
                found = estimate(values)
                blocks.append(np.column_stack([np.asarray(found[c], float) for c in columns]))
        pairs = [list(runner.outputs), list(self.factors)]
        index = pd.MultiIndex.from_product(pairs, names=["output", "input"])
        return SensitivityResult(
            method=method,
            indices=pd.DataFrame(np.vstack(blocks), index, columns),
            inputs=self._inputs,
            level=self._level,
            points=total,
            seed=self.seed,
            out_of_range_share=runner.tally.out_of_range / total,
            breaches=dict(runner.tally.breaches.most_common()),
            serious_share=runner.tally.serious / total,
            warnings=runner.warnings,
        )
