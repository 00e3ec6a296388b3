"""An exported FMU, validated and run by FMPy, against the Pyomo model."""

import ctypes
import platform
import subprocess
import zipfile
from pathlib import Path

import fmpy
import numpy as np
import pyomo.environ as pyo
import pytest
from fmpy import fmi2, read_model_description, simulate_fmu
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu
from support.data import CHECKOUT

from unitops import InputError, export_fmu, get_solver, load_case
from unitops.cli import main
from unitops.exporting import fmu
from unitops.exporting.compiling import find_compiler

CASE = CHECKOUT / "models" / "jana_das_tapered_column.toml"
needs_compiler = pytest.mark.skipif(find_compiler() is None, reason="there is no C compiler")


@pytest.fixture(scope="module")
def column(tmp_path_factory):
    path = tmp_path_factory.mktemp("fmu") / "column.fmu"
    assert main(["export", str(CASE), "--fmu", str(path)]) == 0
    return str(path)


def cube(name="cube"):
    m = pyo.ConcreteModel(name=name)
    m.volume = pyo.Var(initialize=8.0, units=pyo.units.L, bounds=(0, None), doc="<Held> & \x01")
    m.side = pyo.Var(initialize=1.0, units=pyo.units.dm, bounds=(0, 5))
    m.volume.fix()
    m.shape = pyo.Constraint(expr=m.side**3 == m.volume)
    return m


@needs_compiler
def test_it_is_valid_and_says_what_its_variables_are(column):
    assert validate_fmu(column) == []
    description = read_model_description(column)
    variables = {v.name: v for v in description.modelVariables}
    level, kla = variables["clear_liquid_height"], variables["kla[O2]"]
    assert (level.causality, level.unit, kla.causality, kla.unit) == ("input", "m", "output", "1/s")
    results = load_case(CASE).fs.reactor.results()
    assert float(level.start) == pytest.approx(results["clear_liquid_height"])
    assert float(kla.start) == pytest.approx(results["kla[O2]"])
    assert all(v.description for v in variables.values())
    pascal = next(u.baseUnit for u in description.unitDefinitions if u.name == "Pa")
    assert (pascal.kg, pascal.m, pascal.s, pascal.factor) == (1, -1, -2, 1)


@needs_compiler
def test_its_outputs_and_flags_follow_a_step_of_an_input(column):
    flag, m = "out_of_range.jana_das_2017.clear_liquid_height", load_case(CASE)
    reactor = m.fs.reactor
    first = reactor.results()
    level = first["clear_liquid_height"]
    steps = [(0, level), (1, level), (1, 2.0), (3, 2.0)]
    signal = np.array(steps, [("time", float), ("clear_liquid_height", float)])
    names = ["gas_holdup", "kla[O2]", "compressor_power"]
    run = simulate_fmu(
        column,
        stop_time=3,
        output_interval=0.5,
        input=signal,
        output=[*names, flag, "out_of_range"],
    )
    reactor.clear_liquid_height.fix(2)
    pyo.assert_optimal_termination(get_solver().solve(m))
    for name in names:
        assert run[name][[0, -1]] == pytest.approx([first[name], reactor.results()[name]], rel=1e-7)
    assert run[flag][[0, -1]].tolist() == [False, True] and run["out_of_range"][-1]


@needs_compiler
def test_a_point_without_a_solution_is_an_error_with_its_reason(tmp_path):
    path = str(export_fmu(cube('9 "*/ <a>'), tmp_path / "cube.fmu", ["volume"], ["side"]))
    assert validate_fmu(path) == []
    assert simulate_fmu(path, start_values={"volume": 27})["side"][-1] == pytest.approx(3)
    heard = []
    with pytest.raises(FMICallException):
        simulate_fmu(path, start_values={"volume": 1e3}, logger=lambda *x: heard.append(x[-1]))
    assert b"No steady state" in heard[0] and b"side" in heard[0]


def test_without_a_compiler_it_holds_the_sources_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(fmu, "find_compiler", lambda: None)
    with pytest.warns(UserWarning, match="no binary"):
        path = export_fmu(cube(), tmp_path / "cube.fmu", ["volume"], ["side"])
    folders = {name.split("/")[0] for name in zipfile.ZipFile(path).namelist()}
    assert folders == {"modelDescription.xml", "sources"}
    assert validate_fmu(str(path)) == []


def test_bad_requests_leave_the_old_file(tmp_path):
    (path := tmp_path / "cube.fmu").write_text("old")
    with pytest.raises(InputError, match="both an input and an output"):
        export_fmu(cube(), path, ["volume"], ["volume"])
    with pytest.raises(InputError, match="two variables called out_of_range"):
        export_fmu(m := cube(), path, ["volume"], {"out_of_range": m.side})
    with pytest.raises(InputError, match="csv"):
        export_fmu(cube(), tmp_path / "cube.csv", ["volume"], ["side"])
    assert main(["export", str(CASE)]) == 2
    assert path.read_text() == "old" and len(list(tmp_path.iterdir())) == 1


def unpacked(folder, name="cube"):
    path = export_fmu(cube(name), folder / f"{name}.fmu", ["volume"], ["side"])
    return Path(fmpy.extract(path, folder / name))


@needs_compiler
def test_it_takes_a_guess_only_before_initialisation_and_logs_each_refusal(tmp_path):
    root, heard, callbacks = unpacked(tmp_path), [], fmi2.fmi2CallbackFunctions()
    callbacks.logger = fmi2.fmi2CallbackLoggerTYPE(lambda *x: heard.append(x[2]))
    unit = fmi2.FMU2Slave(guid="{0}", unzipDirectory=root, modelIdentifier="cube_model")
    with pytest.raises(Exception, match="instantiate"):
        unit.instantiate(callbacks=callbacks)
    assert heard == [fmi2.fmi2Error]
    unit.guid = read_model_description(root).guid
    unit.instantiate(callbacks=callbacks)
    unit.setReal([0, 1], [27.0, 99.0])
    unit.enterInitializationMode()
    assert unit.getReal([1]) == pytest.approx([3])
    with pytest.raises(FMICallException):
        unit.setReal([1], [99.0])
    unit.reset()
    unit.setReal([1], [99.0])
    unit.freeInstance()


@needs_compiler
def test_sources_have_the_standard_s_prototypes_and_a_prefix_unless_shared(tmp_path):
    first, second = (unpacked(tmp_path, x) / "sources" / f"{x}_model_fmu.c" for x in "ab")
    headers = f"-I{Path(fmpy.__file__).parent / 'c-code'}"

    def library(name, *arguments):
        flags = ["-std=c99", "-pedantic", "-Wall", "-Werror", "-shared", "-fPIC"]
        command = [*find_compiler(), *flags, *arguments, "-lm", "-o", tmp_path / name]
        subprocess.run(command, check=True)
        return ctypes.CDLL(str(tmp_path / name))

    both = library("both.so", headers, first, second)
    assert both.a_model_fmi2DoStep and both.b_model_fmi2DoStep
    assert not hasattr(both, "fmi2DoStep")
    # The header declares these names, so the compiler compares every prototype.
    assert library("one.so", headers, "-Da_model_EXPORTS", first).fmi2DoStep


@needs_compiler
def test_a_binary_for_arm_is_in_its_own_folder_too(tmp_path, monkeypatch):
    monkeypatch.setattr(platform, "machine", lambda: "arm64")
    folders = {x.name for x in (unpacked(tmp_path) / "binaries").iterdir()}
    assert folders == {f"aarch64-{fmpy.system}", fmpy.platform}
