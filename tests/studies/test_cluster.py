"""A Dask cluster, started here on loopback, gives what one process gives."""

import json

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

from unitops import sobol, sweep, uncertainty
from unitops.cli import main
from unitops.solver.fallback import compile_model
from unitops.studies import runner
from unitops.studies.cluster import solve_on_cluster

distributed = pytest.importorskip("distributed")

CASE = """reactor = "BubbleColumn"
options = { cells = 2, liquid_mode = "batch" }
gas = { composition = { N2 = 0.79, O2 = 0.21 }, temperature = "30 degC", flow = "360 mol/h" }
liquid = { temperature = "30 degC", dissolved = { O2 = "2 mg/L" } }
specify = { diameter = "0.3 m", clear_liquid_height = "2 m", pressure_top = "1 atm" }
sweep = { diameter = ["0.2 m", "0.4 m"] }
"""


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=2,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def cubic(monkeypatch):
    monkeypatch.setattr(runner, "CHUNK", 100)
    m = pyo.ConcreteModel()
    m.a, m.b = pyo.Var(initialize=1, bounds=(0, None)), pyo.Var(initialize=2)
    m.a.fix()
    m.b.fix()
    m.y = pyo.Var(initialize=1)
    m.law = pyo.Constraint(expr=m.y**3 + m.a * m.y == m.b)
    return m


def test_a_sweep_is_the_same_row_for_row(cubic, client):
    grid = {"a": np.linspace(-0.1, 3, 40), "b": np.linspace(1, 9, 40)}
    remote = sweep(cubic, grid, "y", client=client)
    pd.testing.assert_frame_equal(remote, sweep(cubic, grid, "y"), rtol=1e-12)
    assert (remote.status != "ok").sum() == 80


def test_random_studies_are_the_same(cubic, client):
    options = {"inputs": {"a": (1, 2), "b": (1, 9)}, "outputs": "y", "samples": 256}
    for study, part in (sobol, "indices"), (uncertainty, "intervals"):
        local, remote = (getattr(study(cubic, **options, client=c), part) for c in (None, client))
        pd.testing.assert_frame_equal(remote, local, rtol=1e-9)


def test_only_a_few_chunks_are_in_flight(cubic, client):
    chunks = iter([np.ones((3, 1))] * 50)
    batches = solve_on_cluster(client, compile_model(cubic, [cubic.a], [cubic.y]), chunks)
    next(batches)
    batches.close()
    assert len(list(chunks)) == 50 - 4


def test_the_command_line_takes_a_scheduler(client, tmp_path, capsys):
    (path := tmp_path / "case.toml").write_text(CASE)
    tables = []
    with distributed.get_task_stream(client) as stream:
        for extra in [], ["--scheduler", client.scheduler.address]:
            assert main(["sweep", str(path), "--json", *extra]) == 0
            tables.append(pd.DataFrame(json.loads(capsys.readouterr().out)["table"]))
    assert any("solve" in str(task["key"]) for task in stream.data)
    pd.testing.assert_frame_equal(*tables, rtol=1e-12)
