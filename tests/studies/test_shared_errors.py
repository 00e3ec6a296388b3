"""A correlation is as wrong in one reactor as in the next."""

from math import exp

import numpy as np
import pandas as pd
import pytest
from pyomo.environ import Constraint
from scipy import stats
from support.trains import add_reactor, flowsheet

from unitops import morris, optimize, sobol, uncertainty
from unitops.correlations import get_correlation, load_law
from unitops.correlations.core import Record, save_record
from unitops.studies import correlation_errors, sample, uncertain_inputs

HEIJNEN = "heijnen_van_t_riet_1984"  # Its kLa does not follow the holdup.
CONSTANTS = get_correlation("kla", HEIJNEN).constants


def solved(*designs):
    m = flowsheet()
    for name, design in zip("abcd", designs, strict=False):
        add_reactor(m.fs, name, **design).initialize()
    return m


def logarithms(m, inputs=None):
    uncertain = uncertain_inputs(m, inputs)
    return pd.DataFrame(np.log(sample(uncertain, 4096, 0)), columns=list(uncertain))


@pytest.fixture(scope="module")
def twins():
    return solved(*[{"kla_correlation": HEIJNEN}] * 2)


def test_two_like_columns_spread_as_one_does(twins, tmp_path):
    total = twins.fs.a.kla[0, "O2"] + twins.fs.b.kla[0, "O2"]
    result = uncertainty(twins, [total], samples=512, out=tmp_path / "rows.csv")
    row, rows = result.intervals.iloc[0], pd.read_csv(tmp_path / "rows.csv")
    (sigma,) = correlation_errors(twins)["fs.a.kla_multiplier"][1].values()
    assert row.high / row.nominal == pytest.approx(exp(1.645 * sigma), rel=0.02)
    assert rows["fs.a.kla_multiplier"].equals(rows["fs.b.kla_multiplier"])
    assert "shared" in result.inputs.origin["fs.b.kla_multiplier"]


@pytest.mark.parametrize(("method", "column"), [(sobol, "ST"), (morris, "mu_star")])
def test_a_shared_error_is_one_factor(twins, method, column):
    total = twins.fs.a.kla[0, "O2"] + twins.fs.b.kla[0, "O2"]
    indices = method(twins, None, [total], laws=True, samples=32).indices[column].droplevel(0)
    assert [x for x in indices.index if "kla" in x] == [f"kla_multiplier: {HEIJNEN} (kla)"]
    assert indices.max() > 0.99 * indices.sum() and "kla" in indices.idxmax()


@pytest.mark.slow
def test_a_design_to_a_probability_gains_nothing_from_a_twin(twins):
    m = twins.clone()
    a, b = m.fs.a, m.fs.b
    b.superficial_gas_velocity.unfix()
    m.same = Constraint(expr=a.superficial_gas_velocity[0] == b.superficial_gas_velocity[0])
    total, gas = a.kla[0, "O2"] + b.kla[0, "O2"], "a.superficial_gas_velocity"
    need = {"vary": {gas: (0.02, 0.1)}, "subject_to": [(total, ">= 0.04")], "starts": 1}
    optimize(m, minimize=gas, probability=0.9, **need)
    (sigma,) = correlation_errors(m)["fs.a.kla_multiplier"][1].values()
    assert total() == pytest.approx(0.04 * exp(1.2816 * sigma), rel=0.03)


def test_a_given_distribution_is_kept_and_stands_apart():
    m = solved({}, {}, {})
    drawn = logarithms(m, {"a.kla_multiplier": stats.lognorm(0.05)}).filter(like="kla")
    assert drawn["a.kla_multiplier"].std() == pytest.approx(0.05, rel=0.01)
    expected = np.array([[1, 0, 0], [0, 1, 1], [0, 1, 1]])
    assert drawn.corr().to_numpy() == pytest.approx(expected, abs=0.02)


@pytest.mark.slow
def test_the_covariance_is_that_of_one_draw_for_each_correlation():
    kinds = ({"kind": "DraftTubeReactor", "cells": 2}, {"kind": "ThreePhaseFluidizedBed"})
    m = solved({}, {"sparger_type": "sintered"}, *kinds)
    sigmas = pd.DataFrame({k: x for k, (_, x) in correlation_errors(m).items()}).fillna(0)
    drawn = logarithms(m)
    assert drawn.cov().to_numpy() == pytest.approx((sigmas.T @ sigmas).to_numpy(), abs=1e-3)
    plain, sintered = drawn["fs.a.holdup_multiplier"], drawn["fs.b.holdup_multiplier"]
    assert plain.corr(sintered) == pytest.approx(1) and abs(plain.std() - sintered.std()) > 0.01
    assert 0.1 < plain.corr(drawn["fs.d.holdup_multiplier"]) < 0.99  # Only its freeboard.


@pytest.mark.slow
def test_fits_share_by_their_contents_and_not_by_their_files(tmp_path):
    paths = [tmp_path / x for x in ("mine.json", "copy.json", "other/mine.json")]
    paths[2].parent.mkdir()
    for path, multiplier in zip(paths, (1.1, 1.1, 0.8), strict=True):
        save_record(path, Record("kla", HEIJNEN, CONSTANTS, multiplier, scatter=(0.1, "a test")))
    m = solved(*({"kla_correlation": x} for x in (*map(load_law, paths), HEIJNEN)))
    found = logarithms(m).filter(like="kla").corr().to_numpy()
    assert found[0] == pytest.approx([1, 1, 0, 0], abs=0.02)


def test_a_lone_reactor_has_a_dimension_for_each_multiplier():
    uncertain = uncertain_inputs(solved({"kind": "ThreePhaseFluidizedBed"}))
    shares = stats.qmc.Sobol(len(uncertain), seed=3).random(8) + 2.0**-31
    expected = [x.ppf(column) for (_, x), column in zip(uncertain.values(), shares.T, strict=True)]
    assert np.array_equal(sample(uncertain, 8, 3).T, expected)
