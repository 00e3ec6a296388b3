"""What a reactor says of values that are no solution, and how it lives beside other models."""

import gc
import io
import logging
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest
from idaes.core.util import from_json, to_json
from pyomo.environ import Constraint, Param, SolverFactory, Var, assert_optimal_termination

import unitops

CASE = """
reactor = "BubbleColumn"
options.cells = 2
gas = { composition = { N2 = 0.79, O2 = 0.21 }, temperature = "20 degC", flow = "15 Nm3/h" }
liquid = { temperature = "20 degC", flow = "2 m3/h", surface_tension = "70 mN/m" }
[specify]
diameter = "0.3 m"
clear_liquid_height = "2 m"
sparger_holes = 50
pressure_top = "1 atm"
"""


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    found = tmp_path_factory.mktemp("unsolved") / "case.toml"
    found.write_text(CASE)
    return found


@pytest.fixture(scope="module")
def loaded(path):
    return unitops.load_case(path)


@pytest.fixture
def m(loaded):
    return loaded.clone()


def is_unsolved(reactor):
    return "unsolved" in [warning.name for warning in reactor.warnings()]


def test_any_input_that_moves_is_noticed_until_it_is_put_back(m):
    reactor, liquid = m.fs.reactor, m.fs.liquid_properties
    for variable in (
        *(reactor.kla_multiplier, reactor.sparger_holes, reactor.liquid_in[0].flow_vol),
        *(reactor.gas_in[0].temperature, liquid.surface_tension, liquid.henry["O2"]),
    ):
        assert not is_unsolved(reactor)
        before = variable.value
        variable.fix(1.001 * before)
        assert is_unsolved(reactor), variable.name
        variable.fix(before)


def test_every_way_of_reading_says_so(m, caplog):
    reactor = m.fs.reactor
    reactor.kla_multiplier.fix(2)
    reactor.report(ostream=(text := io.StringIO()))
    assert "not solved" in text.getvalue()
    for read in reactor.results, reactor.profiles:
        caplog.clear()
        read()
        assert "not solved" in caplog.text
    for draw in unitops.html_report, unitops.plot_profiles:
        with pytest.raises(unitops.InputError, match="not solved"):
            draw(reactor)


def test_another_solver_and_a_saved_state_count(m):
    reactor, saved = m.fs.reactor, to_json(m, return_dict=True)
    reactor.diameter.fix(0.33)
    assert_optimal_termination(SolverFactory("ipopt_v2").solve(m))
    assert not is_unsolved(reactor)
    reactor.diameter.fix(0.4)
    assert is_unsolved(reactor)
    from_json(m, sd=saved)
    assert not is_unsolved(reactor)


def test_an_equation_upstream_counts_and_one_downstream_does_not(m):
    reactor, flow = m.fs.reactor, m.fs.reactor.liquid_in[0].flow_vol
    m.pumped, m.bill = Param(initialize=flow.value, mutable=True), Var(initialize=-1)
    m.pump = Constraint(expr=flow == m.pumped)
    m.billing = Constraint(expr=m.bill == reactor.compressor_power[0])
    flow.unfix()
    assert not is_unsolved(reactor)
    m.pumped = 2 * flow.value
    assert "pump is off" in reactor.warnings()[0].message


@pytest.mark.slow
def test_a_failure_names_the_equation_that_cannot_hold(m):
    reactor = m.fs.reactor
    reactor.extra = Var(initialize=1)
    reactor.impossible = Constraint(expr=reactor.extra**2 == -1)
    assert "impossible" in unitops.get_solver().solve(m).solver.message


@pytest.mark.slow
def test_a_failure_names_the_outlet_and_its_bound(m):
    m.fs.reactor.liquid_out[0].conc_mol_comp["O2"].setub(1e-3)
    message = unitops.get_solver().solve(m).solver.message
    assert "conc_mol_comp[O2]" in message
    assert "0.001" in message


def test_a_reactor_keeps_its_own_model_alive_and_no_other(path):
    first = unitops.load_case(path).fs.reactor
    gc.collect()
    second, results = first.model().clone().fs.reactor, first.results()
    models = weakref.ref(first.model()), weakref.ref(second.model())
    del first
    gc.collect()
    assert models[0]() is None
    assert second.results() == results
    del second
    gc.collect()
    assert models[1]() is None


@pytest.mark.slow
def test_threads_load_solve_and_sweep_their_own_models(path):
    def job(diameter):
        model = unitops.load_case(path)
        model.fs.reactor.diameter.fix(diameter)
        assert_optimal_termination(unitops.get_solver({"max_iter": 99}).solve(model))
        table = unitops.sweep(model, {"clear_liquid_height": [3.0]}, ["liquid_volume"])
        return table["liquid_volume"][0]

    interval, diameters = sys.getswitchinterval(), [0.25, 0.35, 0.4]
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(3) as pool:
            volumes = list(pool.map(job, diameters))
    finally:
        sys.setswitchinterval(interval)
    assert volumes == pytest.approx([3 * 0.785398 * d**2 for d in diameters], rel=1e-5)
    assert logging.root.manager.disable == logging.NOTSET
    assert gc.isenabled()
