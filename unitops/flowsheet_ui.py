"""The aeration flowsheet, as the IDAES flowsheet UI finds it through its entry point."""

import runpy
from typing import Any

from idaes_flowsheet_processor.api import FlowsheetInterface
from pyomo.environ import Expression, units

from unitops.cli.examples import examples_root
from unitops.solver import get_solver

_MG_PER_LITRE = units.mg / units.L


def export_to_ui() -> FlowsheetInterface:
    return FlowsheetInterface(
        name="Activated sludge with membrane diffusers",
        description="An ASM1 basin whose kLa, air flow and cost follow from its size and depth.",
        do_build=_build,
        do_export=_export,
        do_solve=_solve,
        do_kpis=_warnings,
    )


def _build(**_: Any) -> Any:
    flowsheet = runpy.run_path(str(examples_root() / "flowsheets" / "asm1_aeration.py"))
    model = flowsheet["build"]()
    flowsheet["solve"](model)
    model.fs.serious_warnings = Expression(expr=0, doc="Serious warnings")
    _count_serious(model.fs)
    return model


def _solve(flowsheet: Any, **_: Any) -> Any:
    results = get_solver().solve(flowsheet.model())
    _count_serious(flowsheet)
    return results


def _count_serious(fs: Any) -> None:
    fs.serious_warnings.set_value(sum(w.severity == "serious" for w in fs.basin.warnings()))


def _warnings(exports: Any, flowsheet: Any) -> None:
    """The UI shows only numbers, so each warning becomes the label of a dummy value."""
    if found := flowsheet.basin.warnings():
        labels = [f"{w.severity}: {w.message}" for w in found]
        exports.add_kpi_values("Warnings", [1] * len(found), labels, units=[""] * len(found))


def _export(exports: Any, **_: Any) -> None:
    fs = exports.obj
    basin, costing, plain = fs.basin, fs.costing, (units.dimensionless, "-")
    dollars, metres, conc = costing.base_currency, (units.m, "m"), (_MG_PER_LITRE, "mg/L")
    flow = units.m**3 / units.hour, "m3/h"
    inputs = {
        "Feed": [
            ("Flow", fs.feed.flow_vol[0], *flow),
            ("Ammonium, as N", fs.feed.conc_mass_comp[0, "S_NH"], *conc),
            ("Readily degradable COD", fs.feed.conc_mass_comp[0, "S_S"], *conc),
        ],
        "Basin": [
            ("Diameter", basin.diameter, *metres),
            ("Depth", basin.clear_liquid_height, *metres),
            ("Dissolved oxygen", basin.dissolved[0, "S_O"], *conc),
            ("Alpha factor (assumed)", basin.alpha_factor, *plain),
            ("Beta factor (assumed)", basin.beta_factor, *plain),
            ("Fouling factor (assumed)", basin.fouling_factor, *plain),
        ],
        "Prices": [("Electricity", costing.electricity_cost, dollars / units.kWh, "USD/kWh")],
    }
    outputs = {
        "Aeration": [
            ("Air flow", basin.gas_volume_flow[0], *flow),
            ("kLa of oxygen", basin.kla[0, "O2"], 1 / units.hour, "1/h"),
            ("Blower power", basin.compressor_power[0], units.kW, "kW"),
            ("Serious warnings", fs.serious_warnings, *plain),
        ],
        "Effluent": [
            ("Ammonium out, as N", fs.product.conc_mass_comp[0, "S_NH"], *conc),
            ("Nitrate out, as N", fs.product.conc_mass_comp[0, "S_NO"], *conc),
        ],
        "Costs": [
            ("Capital, for a steel tank", costing.total_capital_cost, dollars, "USD"),
            ("Operation", costing.total_operating_cost, dollars / units.year, "USD/year"),
        ],
    }
    for role, groups in ("input", inputs), ("output", outputs):
        for category, rows in groups.items():
            for name, component, unit, shown in rows:
                exports.add(
                    obj=component,
                    name=name,
                    description=name,
                    ui_units=unit,
                    display_units=shown,
                    rounding=3,
                    is_input=role == "input",
                    is_output=role == "output",
                    **{f"{role}_category": category},
                )
