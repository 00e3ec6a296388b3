"""Lets a study state the gas flow in other units than ``[gas]`` does.

Moles, actual volume and vvm do not convert by a constant: a study that also varies the vessel or
the pressure changes their ratio. So the study's form becomes the input, the other a result.
"""

from contextlib import suppress

from unitops.cases.file import GAS_FLOW_UNITS, GAS_FLOW_VARIABLES
from unitops.cases.loading import Case
from unitops.errors import InputError
from unitops.text import parse_quantity_in

_FLOW = "gas.flow"


def respecify_gas_flow(case: Case, name: str, written: object, key: str) -> None:
    """Make the gas flow an input in the form in which a study's entry gives it, if it does."""
    from unitops.cases.names import gas_flow

    si_unit = {"aeration_rate": "1/s", _FLOW: _unit_of(written)}.get(name)
    if si_unit is None:
        return
    forms = [gas_flow(case.file, case.reactor, case.names, unit) for unit in GAS_FLOW_UNITS]
    wanted = forms[GAS_FLOW_UNITS.index(si_unit)]
    alternatives = [form.variable for form in forms] + [
        case.names["superficial_gas_velocity"].variable
    ]
    fixed = [variable for variable in alternatives if variable.fixed]
    if not fixed:
        return
    # The solved design satisfies either form, so nothing needs solving again.
    first_key, first = vars(case.model).setdefault("_studied_gas_flow", (key, wanted))
    if first.variable is not wanted.variable:
        raise InputError(f"{first_key} and {key} give the gas flow in two ways. Use one for both.")
    if not wanted.variable.fixed:
        fixed[0].unfix()
        wanted.variable.fix()
    if name == _FLOW:
        case.names[_FLOW] = wanted
        case.model._case_names[_FLOW] = wanted.variable


def gas_flow_name(case: Case, name: str, written: object) -> str:
    """The result that a constraint on the gas flow refers to, which depends on its unit."""
    si_unit = _unit_of(written) if name == _FLOW else None
    if si_unit is None or si_unit == case.names[_FLOW].unit:
        return name
    return GAS_FLOW_VARIABLES.get(si_unit, name)


def _unit_of(written: object) -> str | None:
    """The SI unit of the first flow in an entry. Its reader reports whatever else is wrong."""
    for text in _texts(written):
        with suppress(InputError):
            return parse_quantity_in(text.lstrip("<>=≤≥ "), GAS_FLOW_UNITS)[1]
    return None


def _texts(written: object) -> list[str]:
    entry = list(written.values()) if isinstance(written, dict) else written
    return [x for x in (entry if isinstance(entry, list) else [entry]) if isinstance(x, str)]
