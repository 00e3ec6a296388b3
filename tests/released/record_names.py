"""Writes down the public names of the unitops that is imported, for ``test_names.py`` to hold.

Before a release, run ``python tests/released/record_names.py tests/released/names/NEW.json``.
The record of a release that is out is never written again.
"""

import contextlib
import dataclasses
import dis
import inspect
import io
import json
import re
import sys
import typing
from importlib import import_module
from itertools import chain
from pathlib import Path
from unittest import mock

import typer
from idaes.core import ProcessBlockData, UnitModelBlockData, UnitModelCostingBlock
from pyomo.environ import Block, Constraint, Expression, Param, Var
from pyomo.network import Port

import unitops
from unitops.cli import main

HERE = Path(__file__).parent
PACKAGES = ("unitops", "unitops.correlations", "unitops.properties")
REQUIRED = "<required>"
# Between them, these designs have the names of pH, solids, films, cooling and runs in time.
FEATURES = (
    "BubbleColumn sour_countercurrent",
    "BubbleColumn titrant",
    "BubbleColumn pellet",
    "BubbleColumn biofilm",
    "BubbleColumn film",
    "BubbleColumn uptake_cooling_evaporation",
    "BubbleColumn dynamic_gas_off",
    "BubbleColumn fed_batch_caustic",
    "BubbleColumn fed_batch_slurry",
    "TaperedBubbleColumn slurry",
    "DraftTubeReactor cooling",
    "DraftTubeReactor fed_batch_slurry",
    "ExternalLoopReactor carried_down_caustic",
    "ExternalLoopReactor slurry",
    "ThreePhaseFluidizedBed pellet",
    "ThreePhaseFluidizedBed cooling",
)


def shown(default):
    """A default as text that is the same in every process."""
    if default is inspect.Parameter.empty:
        return REQUIRED
    text = repr(default)
    return "<object>" if " at 0x" in text or text == "<factory>" else text


def parameters(function):
    return [
        f"{each.kind.name.lower()} {each.name} {shown(each.default)}"
        for each in inspect.signature(function).parameters.values()
    ]


def is_ours(thing):
    return str(getattr(thing, "__module__", "")).startswith("unitops")


def classes_in(annotation, owner):
    """Our classes that an annotation names. Its text is searched, since it may be deferred."""
    scope = vars(sys.modules[owner.__module__])
    if not isinstance(annotation, str):
        found = [
            annotation,
            *(c for a in typing.get_args(annotation) for c in classes_in(a, owner)),
        ]
    else:
        found = [scope.get(word) for word in re.findall(r"\w+", annotation)]
    return [each for each in found if inspect.isclass(each) and is_ours(each)]


def describe_class(path, kind, built_by_users=True):
    """Each member, the options, and the constructor unless only unitops calls it."""
    kind = getattr(kind, "_ComponentDataClass", kind)
    yield path, None
    if built_by_users and not issubclass(kind, ProcessBlockData | BaseException):
        yield f"{path}()", parameters(kind)
    for option in getattr(kind, "CONFIG", {}):
        yield f"{path} option {option}", shown(kind.CONFIG.get(option)._default)
    fields = (
        [each.name for each in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    members = [name for base in kind.__mro__ if is_ours(base) for name in vars(base)]
    if inspect.isfunction(kind.__init__) and is_ours(kind.__init__):
        steps = dis.get_instructions(kind.__init__)
        members += [step.argval for step in steps if step.opname == "STORE_ATTR"]
    for name in (*fields, *members):
        if not name.startswith("_"):
            member = getattr(kind, name, None)
            yield f"{path}.{name}", parameters(member) if inspect.isfunction(member) else None
    for each in dataclasses.fields(kind) if fields else ():
        for inner in classes_in(each.type, kind) if not each.name.startswith("_") else ():
            yield from describe_class(f"{path}.{each.name}", inner, built_by_users=False)


def describe(path, thing):
    if inspect.isclass(thing):
        yield from describe_class(path, thing)
    elif inspect.ismodule(thing):
        yield path, None
        assigned = re.findall(
            r"^(?:def |class )?([A-Za-z]\w*) ?[(:=]", inspect.getsource(thing), re.M
        )
        for name in assigned:
            if name in vars(thing):
                yield from describe(f"{path}.{name}", getattr(thing, name))
    elif isinstance(thing, unitops.correlations.Correlation):
        yield path, parameters(thing._function)
    elif inspect.isfunction(thing):
        yield path, parameters(thing)
        for result in classes_in(inspect.signature(thing).return_annotation, thing):
            yield from describe_class(f"{path}(...)", result, built_by_users=False)
    else:
        yield path, None


def python_names():
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            yield from describe(f"{package.__name__}.{name}", getattr(package, name))
    yield from describe("unitops.errors", import_module("unitops.errors"))
    for law in unitops.correlations.list_correlations():
        if is_ours(law._function):
            yield f"law {law.quantity} {law.name}", parameters(law._function)


def components_of(label, block):
    kinds = (Var, Expression, Param, Constraint, Port, Block)
    for each in block.component_objects(kinds, descend_into=False):
        if not each.local_name.startswith("_"):
            yield f"{label} has {each.local_name}", None


def components():
    from support.designs import DESIGNS, build

    for kind, design in DESIGNS.items():
        if kind not in unitops.__all__:
            continue
        for mode in ("continuous", "batch") if design.has_batch else ("continuous",):
            m, reactor = build(kind, cells=2, liquid_mode=mode)
            m.fs.costing = unitops.ReactorCosting()
            reactor.costing = UnitModelCostingBlock(flowsheet_costing_block=m.fs.costing)
            m.fs.costing.cost_process()
            blocks = {f"{kind} {mode}": reactor, f"{kind} costing": reactor.costing}
            for label, block in {**blocks, "costing": m.fs.costing}.items():
                yield from components_of(label, block)


def feature_names():
    from released.feature_designs import FEATURE_DESIGNS

    for design in FEATURES:
        _model, reactor = FEATURE_DESIGNS[design]()
        yield from components_of(design, reactor)
        yield from ((f"{design} result {name}", None) for name in reactor.results())
        yield from ((f"{design} profile {name}", None) for name in reactor.profiles())


def flags():
    groups = []
    get_command = typer.main.get_command

    def keep(app):
        groups.append(get_command(app))
        return groups[-1]

    with mock.patch("typer.main.get_command", keep), contextlib.redirect_stdout(io.StringIO()):
        main(["--version"])
    for name, command in {"unitops": groups[0], **groups[0].commands}.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for each in command.params:
            default = REQUIRED if each.required else shown(each.default)
            if each in arguments:
                yield f"command {name} argument {arguments.index(each) + 1}", default
            else:
                for flag in (*each.opts, *each.secondary_opts):
                    yield f"command {name} {flag}", default


def keys_in(path, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}/{key}", None
            yield from keys_in(f"{path}/{key}", inner)
    elif isinstance(value, list):
        for inner in value:
            yield from keys_in(path, inner)


def json_keys():
    for case in sorted((HERE / "fixtures").glob("*.toml")):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            main(["run", str(case), "--json"])
        yield from keys_in(f"run {case.name} --json ", json.loads(printed.getvalue()))


def public_names():
    """Each name, with its parameters if it is called, its default if it has one, or else None."""
    names = chain(python_names(), components(), feature_names(), flags(), json_keys())
    return dict(sorted(dict(names).items()))


def promised(names):
    """Without the members of a reactor that no page describes, which are for unitops's own use."""
    docs = Path(unitops.__file__).parents[1] / "docs"
    text = "".join(page.read_text("utf-8") for page in docs.rglob("*.md"))
    described = set(re.findall(r"(?:[`.]|def )(\w+)[(`]", text))
    described |= {*dir(UnitModelBlockData), "initialize_build"}
    is_reactor = {name.split()[0] for name in names if name.endswith(" option cells")}
    return {
        name: value
        for name, value in names.items()
        if name.rpartition(".")[0] not in is_reactor or name.rpartition(".")[2] in described
    }


if __name__ == "__main__":
    sys.path.append(str(HERE.parent))
    names = public_names()
    kept = promised(names)
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in kept.items())
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
    print(f"Recorded {len(kept)} names. Left out, since no page describes them:")
    print(*sorted({name.rpartition(".")[2] for name in names.keys() - kept.keys()}))
