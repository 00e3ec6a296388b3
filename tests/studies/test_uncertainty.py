"""Intervals against closed forms, and the origin of each law's scatter."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from scipy import stats

from unitops import InputError, SolveError, uncertainty
from unitops.correlations import get_correlation
from unitops.correlations.core.measured import SIGMA_BY_KIND
from unitops.studies import runner
from unitops.studies.distributions import ASSUMED_SIGMA, scatter, uncertain_inputs


@pytest.fixture
def product():
    m = pyo.ConcreteModel()
    m.a, m.b = pyo.Var(initialize=2, bounds=(0, None)), pyo.Var(initialize=3)
    m.a.fix()
    m.b.fix()
    m.y = pyo.Var(initialize=6)
    m.law = pyo.Constraint(expr=m.y == m.a * m.b)
    return m


def test_a_product_of_lognormals_is_lognormal(product):
    inputs = {"a": stats.lognorm(0.3, scale=2), "b": stats.lognorm(0.4, scale=3)}
    found = uncertainty(product, ["y"], inputs, samples=16384, level=0.8).intervals.loc["y"]
    exact = stats.lognorm(0.5, scale=6)
    expected = [6, exact.mean(), exact.std(), *exact.ppf([0.1, 0.5, 0.9])]
    assert found.tolist() == pytest.approx(expected, rel=0.01)


def test_failed_samples_are_counted_and_logged(product, caplog):
    result = uncertainty(product, "y", {"a": (-1, 3)}, samples=1024)
    assert result.failed_share == pytest.approx(0.25, abs=0.002)
    assert result.intervals.loc["y", "median"] == pytest.approx(4.5, rel=0.01)
    assert "256 of 1,024 points failed: a is below" in caplog.text
    with pytest.raises(SolveError, match="8 of 8 points failed"):
        uncertainty(product, "y", {"a": (-2, -1)}, samples=8)


def test_the_seed_alone_decides_the_sample(product, tmp_path, monkeypatch):
    def values(**options):
        return uncertainty(product, "y", {"a": (1, 3)}, samples=50, **options).values.y

    whole = values(seed=4)
    monkeypatch.setattr(runner, "CHUNK", 7)
    assert np.allclose(values(seed=4, out=tmp_path / "rows.csv"), whole)
    assert np.allclose(pd.read_csv(tmp_path / "rows.csv").y, whole)
    assert not np.allclose(values(seed=5), whole)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"inputs": None}, "Nothing is uncertain"),
        ({"inputs": {"a": (3, 1)}}, "lower first"),
        ({"inputs": {"a": stats.norm}}, "with its parameters"),
        ({"inputs": {"a": stats.norm(1, -1)}}, "impossible"),
        ({"level": 90}, "level"),
        ({"samples": 10.5}, "samples"),
    ],
)
def test_bad_options_are_named(product, options, message):
    with pytest.raises(InputError, match=message):
        uncertainty(product, "y", **{"inputs": {"a": (1, 3)}, **options})


def test_scatter_is_measured_or_published_or_said_to_be_assumed():
    assert scatter(SimpleNamespace(scatter=(0.1, "fitted"), error="AARD 5 %")) == (0.1, "fitted")
    sigma, origin = scatter(get_correlation("bed_gas_holdup", "sivakumar_2010"))
    assert stats.lognorm(sigma).expect(lambda x: abs(x - 1)) == pytest.approx(0.105, rel=0.05)
    assert "published" in origin
    # Its paper's 0.78 % is of the whole pressure drop, most of which is the liquid's weight.
    assert scatter(get_correlation("friction_ratio", "jana_das_2017")) == (ASSUMED_SIGMA, "assumed")


def test_a_reactors_kla_spreads_as_its_multiplier_does(pilot):
    m, _ = pilot
    assert uncertain_inputs(m, laws=False) == {}
    own = {"holdup_multiplier": (0.9999, 1.0001)}
    result = uncertainty(m, ["kla[O2]"], own, samples=512)
    row = result.intervals.loc["kla[O2]"]
    sigma, origin = SIGMA_BY_KIND["kla", "unitops_kla_2026", "water over holes"]
    assert sigma != pytest.approx(ASSUMED_SIGMA, rel=0.03)
    expected = stats.lognorm(sigma, scale=row.nominal).ppf([0.05, 0.95])
    assert [row.low, row.high] == pytest.approx(expected, rel=0.02)
    assert result.inputs.origin["holdup_multiplier"] == "given"
    assert origin in result.inputs.origin["kla_multiplier"]
    assert "mersmann_1978 (weeping_velocity)" in result.not_varied
    assert "unitops_kla_2026 (kla)" not in result.not_varied
