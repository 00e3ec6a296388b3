"""Packs an exported model as an FMI 2.0 co-simulation unit."""

import hashlib
import io
import math
import os
import platform
import re
import sys
import tempfile
import uuid
import warnings
import zipfile
from collections import Counter
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from pyomo.environ import units

from unitops.errors import InputError
from unitops.exporting.c_export import Names, Translation, translate
from unitops.exporting.compiling import build_library, find_compiler
from unitops.exporting.fmu_template import INTERFACE
from unitops.studies.mass_flows import as_study
from unitops.text import check_output, printable, write_bytes

_FLAG = "out_of_range"
_BASE_UNITS = {"kilogram": "kg", "meter": "m", "second": "s", "kelvin": "K", "mole": "mol"}
_BASE_UNITS |= {"ampere": "A", "candela": "cd", "radian": "rad"}
_PLATFORMS = {"linux": ("linux", "so"), "darwin": ("darwin", "dylib"), "win32": ("win", "dll")}
_X86 = {"x86_64", "amd64", "x86", "i386", "i486", "i586", "i686"}
# Only the standard's functions are exported, so units of one name cannot call each other's solver.
_LIBRARY_FLAGS = ("-DFMI2_OVERRIDE_FUNCTION_PREFIX", "-fvisibility=hidden")


@as_study
def export_fmu(
    model: Any, path: str | os.PathLike[str], inputs: Names, outputs: Names, name: str | None = None
) -> Path:
    """Write the steady model as an FMI 2.0 co-simulation unit, with arguments as for ``export``.

    It holds the C sources, and a binary for this machine if there is a compiler. The Boolean
    output ``out_of_range`` says whether any limit is passed, and ``out_of_range.NAME`` which.
    """
    check_output(path, "FMU", model.model())
    translation = translate(model, inputs, outputs, name)
    if shared := translation.inputs.keys() & translation.outputs.keys():
        raise InputError(f"{min(shared)} is both an input and an output. Make it one or the other.")
    header, source, _ = translation.files
    stem = Path(header).stem
    guid = f"{{{uuid.UUID(hashlib.sha256(translation.files[source].encode()).hexdigest()[:32])}}}"
    interface = INTERFACE.substitute(name=stem, NAME=stem.upper(), guid=guid)
    sources = {f"{stem}_fmu.c": interface, **{x: translation.files[x] for x in (header, source)}}
    members = {"modelDescription.xml": _description(translation, stem, guid)}
    members |= {f"sources/{file}": text.encode() for file, text in sources.items()}
    members |= _binary(sources, stem)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for member, data in members.items():
            entry = zipfile.ZipInfo(member)  # Its date is fixed, so equal models give equal files.
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    write_bytes(path, packed.getvalue(), "FMU", model.model())
    return Path(path)


def _binary(sources: dict[str, str], stem: str) -> dict[str, bytes]:
    if find_compiler() is None or sys.platform not in _PLATFORMS:
        message = "The FMU holds sources but no binary, as no C compiler for FMI was found here."
        warnings.warn(message, stacklevel=5)
        return {}
    system, extension = _PLATFORMS[sys.platform]
    with tempfile.TemporaryDirectory() as folder:
        for file, text in sources.items():
            Path(folder, file).write_text(text, "utf-8")
        library = Path(folder, f"{stem}.{extension}")
        build_library(Path(folder, f"{stem}_fmu.c"), library, _LIBRARY_FLAGS)
        return {f"binaries/{x}/{library.name}": library.read_bytes() for x in _folders(system)}


def _folders(system: str) -> list[str]:
    """FMI keeps names such as linux64 for x86, but FMPy looks there on any processor."""
    bits, machine = 64 if sys.maxsize > 2**32 else 32, platform.machine().lower()
    if not machine or machine in _X86:
        return [f"{system}{bits}"]
    architecture = f"aarch{bits}" if machine.startswith(("arm", "aarch")) else machine
    return [f"{architecture}-{'windows' if system == 'win' else system}", f"{system}{bits}"]


def _description(translation: Translation, stem: str, guid: str) -> bytes:
    root = Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=_text(translation.title),
        guid=guid,
        description="A steady model: the outputs follow the inputs at once.",
        generationTool="unitops",
        variableNamingConvention="flat",
    )
    supported = ("canHandleVariableCommunicationStepSize", "canNotUseMemoryManagementFunctions")
    capabilities = dict.fromkeys((*supported, "canGetAndSetFMUstate"), "true")
    kind = SubElement(root, "CoSimulation", capabilities, modelIdentifier=stem)
    SubElement(SubElement(kind, "SourceFiles"), "File", name=f"{stem}_fmu.c")
    definitions = SubElement(root, "UnitDefinitions")
    categories = SubElement(root, "LogCategories")
    for category in "logStatusWarning", "logStatusError":
        SubElement(categories, "Category", name=category)
    SubElement(root, "DefaultExperiment", startTime="0", stopTime="1", stepSize="1")
    variables = SubElement(root, "ModelVariables")
    _add_reals(translation, variables, definitions)
    flags = {_FLAG: "Whether any correlation's range or physical margin is passed"}
    flags |= {f"{_FLAG}.{limit}": f"Whether {limit} is passed" for limit in translation.limits}
    for reference, (label, description) in enumerate(flags.items()):
        flag = _variable(variables, label, reference, description, "output", "discrete")
        SubElement(flag, "Boolean")
    names = [variable.attrib["name"] for variable in variables]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"The FMU would have two variables called {repeated[0]}. Rename yours.")
    structure = SubElement(root, "ModelStructure")
    for group in "Outputs", "InitialUnknowns":
        listed = SubElement(structure, group)
        for index in range(len(translation.inputs), len(variables)):
            SubElement(listed, "Unknown", index=str(index + 1))
    indent(root)
    return bytes(tostring(root, "UTF-8", xml_declaration=True))


def _add_reals(translation: Translation, variables: Element, definitions: Element) -> None:
    model, count = translation.kernel.model, len(translation.inputs)
    starts = [*model.nominal, *translation.kernel.solve(model.nominal[None]).values[0]]
    for reference, (label, item) in enumerate((translation.inputs | translation.outputs).items()):
        description = item.parent_component().doc if hasattr(item, "parent_component") else None
        description = description or re.sub(r"[._]", " ", label).replace("[", " of ").rstrip("]")
        causality = "input" if reference < count else "output"
        variable = _variable(variables, label, reference, description, causality, "continuous")
        real = SubElement(variable, "Real", unit=_define_unit(definitions, units.get_units(item)))
        numbers = {"start": starts[reference]}
        if reference < count:
            low, high = translation.kernel.input_bounds
            numbers |= {"min": low[reference], "max": high[reference]}
        elif math.isfinite(numbers["start"]):
            variable.set("initial", "approx")
        for key, number in numbers.items():
            if math.isfinite(number):
                real.set(key, repr(float(number)))


def _variable(
    parent: Element, label: str, reference: int, description: str, causality: str, variability: str
) -> Element:
    named = {"name": _text(label), "valueReference": str(reference)}
    named["description"] = _text(description)
    return SubElement(parent, "ScalarVariable", named, causality=causality, variability=variability)


def _define_unit(definitions: Element, pyomo_unit: Any) -> str:
    """Its name as Modelica writes it, such as mol/(m3.s), defined in base units if it can be."""
    registry = units.pint_registry
    quantity = registry.Quantity(1.0, "" if pyomo_unit is None else str(pyomo_unit))

    def side(sign: int) -> list[str]:
        powers = ((registry.get_symbol(x), sign * n) for x, n in quantity.unit_items())
        return [symbol if n == 1 else f"{symbol}{n:g}" for symbol, n in powers if n > 0]

    numerator, denominator = ".".join(side(1)) or "1", ".".join(side(-1))
    denominator = f"({denominator})" if "." in denominator else denominator
    name = f"{numerator}/{denominator}" if denominator else numerator
    if all(unit.get("name") != name for unit in definitions):
        unit, base = SubElement(definitions, "Unit", name=name), quantity.to_base_units()
        powers = dict(base.unit_items())
        if all(x in _BASE_UNITS and n == int(n) for x, n in powers.items()):
            exponents = {_BASE_UNITS[x]: str(int(n)) for x, n in powers.items()}
            SubElement(unit, "BaseUnit", exponents, factor=repr(float(base.magnitude)))
    return name


def _text(text: str) -> str:
    return printable(text, 1000)
