"""What pip is asked for on each platform."""

import tomllib

import pytest
from packaging.requirements import Requirement
from support.data import CHECKOUT


@pytest.mark.parametrize(
    ("system", "machine", "python", "allowed"),
    [
        ("darwin", "x86_64", "3.13", ["0.45.1"]),
        ("darwin", "x86_64", "3.14", []),
        ("darwin", "arm64", "3.14", ["0.45.1", "0.46.0"]),
        ("linux", "x86_64", "3.11", ["0.45.1", "0.46.0"]),
    ],
)
def test_llvmlite_is_asked_for_only_where_it_has_wheels(system, machine, python, allowed):
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text("utf-8"))["project"]
    where = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    asked = [x for x in map(Requirement, project["dependencies"]) if x.name == "llvmlite"]
    specifiers = [x.specifier for x in asked if x.marker.evaluate(where)]
    assert [v for x in specifiers for v in x.filter(["0.45.1", "0.46.0"])] == allowed
