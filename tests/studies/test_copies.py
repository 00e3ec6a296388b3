"""Errors, results and laws cross to other processes whole, and a cloned model stands alone."""

import copy
import importlib
import inspect
import pickle
import pkgutil

import pandas as pd
import pyomo.environ as pyo
import pytest
from support.designs import DESIGNS, build

import unitops
from unitops import get_solver, sweep
from unitops.correlations import get_correlation

COPIES = [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
# An argument for each annotation that an error's constructor has.
EXAMPLES = {"str": "text", "int": 2, "float": 0.5}
EXAMPLES["Sequence[str | tuple[str, str, float]]"] = ["text", ("a", "limit", 0.5)]


def error_classes():
    for module in pkgutil.walk_packages(unitops.__path__, "unitops."):
        if not module.name.endswith("__main__"):
            for item in vars(importlib.import_module(module.name)).values():
                is_error = isinstance(item, type) and issubclass(item, BaseException)
                if is_error and item.__module__ == module.name:
                    yield item


def example(kind):
    if not inspect.isfunction(kind.__init__):
        return kind("text")
    parameters = inspect.signature(kind).parameters.values()
    needed = [p for p in parameters if p.default is p.empty and p.kind is not p.VAR_KEYWORD]
    return kind(*(EXAMPLES.get(p.annotation, [("a", "b")]) for p in needed))


def test_every_error_survives_with_its_message_and_attributes():
    kinds = list(error_classes())
    assert {"InputError", "SpecificationError"} <= {kind.__name__ for kind in kinds}
    for error in map(example, kinds):
        error.add_note("while solving design 3")
        for twin in (make(error) for make in COPIES):
            assert (type(twin), str(twin), vars(twin)) == (type(error), str(error), vars(error))


def test_results_survive(pilot, tmp_path):
    m, unit = pilot
    unit.diameter.fix(1.5)
    get_solver().solve(m)
    span = {"diameter": (1, 2)}
    assert unit.warnings()
    for result in (
        *unit.warnings(),
        sweep(m, {"diameter": [1]}, "gas_holdup", out=tmp_path / "rows.csv"),
        unitops.morris(m, span, "gas_holdup", samples=2),
        unitops.uncertainty(m, "gas_holdup", span, samples=2),
        unitops.optimize(m, minimize="gas_holdup", vary=span, starts=1, waive="sslw_vessel"),
    ):
        for twin in (make(result) for make in COPIES):
            # An optimum's link to its model is not copied.
            fields = {name: x for name, x in vars(result).items() if name != "_origin"}
            assert vars(twin).keys() == fields.keys()
            for name, field in fields.items():
                other = getattr(twin, name)
                assert field.equals(other) if isinstance(field, pd.DataFrame) else field == other


def test_laws_and_fits_survive():
    law = get_correlation("kla", "akita_yoshida_1973")
    speeds = [0.01, 0.02, 0.03, 0.04, 0.06, 0.08]
    rows = {"superficial_gas_velocity [m/s]": speeds, "kla [1/s]": [0.5 * u**0.8 for u in speeds]}
    constants = ["prefactor", "velocity_exponent"]
    fit = unitops.fit(pd.DataFrame(rows), "kla", "deckwer_1974_nozzle", constants)
    for make in COPIES:
        assert make(law) is law
        twin = make(fit)
        assert repr(twin) == repr(fit)
        assert twin.law(superficial_gas_velocity=0.05) == pytest.approx(0.5 * 0.05**0.8, rel=1e-4)


def check_clone(m, unit, size):
    """A changed clone gives what the original gives after the same change, and leaves it alone."""
    before, clone = unit.results(), m.clone()
    twin, larger = clone.find_component(unit.name), 4 * before[size]
    twin.component(size).fix(larger)
    row = sweep(clone, {size: [larger]}, ["kla[O2]"]).iloc[0]
    twin.initialize()
    pyo.assert_optimal_termination(get_solver().solve(clone))
    assert unit.results() == before
    results, warnings = twin.results(), twin.warnings()
    unit.component(size).fix(larger)
    pyo.assert_optimal_termination(get_solver().solve(m))
    assert results == pytest.approx(unit.results(), rel=1e-6, abs=1e-6)
    assert warnings == unit.warnings()
    assert row["kla[O2]"] == pytest.approx(unit.kla[0, "O2"].value)


def test_a_costed_clone_stands_alone(pilot):
    check_clone(*pilot, "clear_liquid_height")


@pytest.mark.parametrize("kind", [kind for kind in DESIGNS if kind != "BubbleColumn"])
@pytest.mark.slow
def test_a_clone_of_any_reactor_stands_alone(kind):
    m, unit = build(kind, cells=2)
    unit.initialize()
    check_clone(m, unit, "superficial_gas_velocity")
