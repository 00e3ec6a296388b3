"""The page of a flowsheet, and of its optimum."""

import pickle
import re
from html import unescape

import pytest
from idaes.core import FlowsheetBlock, UnitModelCostingBlock
from idaes.models.properties.examples.saponification_thermo import SaponificationParameterBlock
from idaes.models.unit_models import Heater
from pyomo.environ import ConcreteModel, TransformationFactory
from pyomo.network import Arc, Port
from support.trains import add_reactor, flowsheet

from unitops import InputError, ReactorCosting, get_solver, html_report, optimize, write_html

NAME = "<b>&first"


def plant():
    """Two loads through a column and a nested one, beside a heater with another package."""
    m = flowsheet(loads=2)
    fs = m.fs
    first = add_reactor(fs, NAME, cells=2)
    first.superficial_gas_velocity[1].fix(0.08)
    fs.stage = FlowsheetBlock(dynamic=False)
    wide = {"diameter": 1.5, "sparger_holes": 4000}
    second = add_reactor(fs.stage, "second", specify=wide, holdup_correlation="akita_yoshida_1973")
    fs.stage.vent = Port(extends=second.gas_outlet)
    fs.ester = SaponificationParameterBlock()
    fs.heater = Heater(property_package=fs.ester)
    inlet = fs.heater.inlet
    for variable, x in (inlet.flow_vol, 1e-3), (inlet.temperature, 300), (inlet.pressure, 1e5):
        variable.fix(x)
    inlet.conc_mol_comp.fix(100)
    inlet.conc_mol_comp[:, "H2O"].fix(55388)
    fs.heater.outlet.temperature.fix(310)
    first.initialize()
    second.initialize()
    second.liquid_inlet.unfix()
    second.superficial_liquid_velocity.unfix()
    fs.transfer = Arc(source=first.liquid_outlet, destination=second.liquid_inlet)
    TransformationFactory("network.expand_arcs").apply_to(m)
    fs.prices = ReactorCosting()
    for unit in first, second:
        unit.costing = UnitModelCostingBlock(flowsheet_costing_block=fs.prices)
    fs.prices.cost_process()
    get_solver().solve(m)
    return m


def text_of(markup):
    return unescape(re.sub(r"<[^>]*>", "", re.sub(r"</(td|th|li|div)>", "|", markup)))


def section(page, heading):
    return text_of(page.partition(f"<h2>{heading}")[2].partition("<h2>")[0])


@pytest.fixture(scope="module")
def shown():
    m = plant()
    return m, html_report(m).html


def test_each_stream_is_listed_once_for_each_load(shown):
    m, page = shown
    streams = section(page, "Streams")
    assert streams.count("transfer") == streams.count("stage.second.gas_outlet") == 2
    assert "stage.vent" not in streams and "second.liquid_inlet" not in streams
    assert streams.count("temperature|degC|26.85|36.85|") == 2
    assert "conc_mol_comp[NaOH]|mol/m3|100|100|" in streams
    for time, part in enumerate(streams.split("Load 1")):
        assert f"|{m.fs.component(NAME).gas_inlet.flow_mol[time].value * 3600:.4g}|" in part


def test_names_stay_text_and_ids_are_unique(shown):
    _, page = shown
    assert "<b>&" not in page and "&lt;b&gt;&amp;first" in page
    ids = re.findall(r' id="([^"]*)"', page)
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'(?:url\(| href=")#([^")]*)', page)) <= set(ids)


def test_warnings_name_their_reactor_and_the_worst_come_first(shown):
    m, page = shown
    lines = text_of(page.partition("<h2>")[0]).split("|")
    for unit in m.fs.component(NAME), m.fs.stage.second:
        for warning in (*unit.warnings(0), *unit.warnings(1)):
            assert any(f"{unit.name}, " in x and warning.message in x for x in lines)
    ranks = [x.startswith("Note") * 2 + x.startswith("Caution") for x in lines if "load" in x]
    assert ranks == sorted(ranks) and len(set(ranks)) > 1


def test_the_annual_cost_is_the_flowsheets_and_no_reactors(shown):
    m, page = shown
    costs, second = section(page, "Costs"), section(page, "fs.stage.second")
    assert f"annual_cost|{m.fs.prices.annual_cost.value:,.0f}|" in costs
    assert f"stage.second|{m.fs.stage.second.costing.capital_cost.value:,.0f}|" in costs
    assert "annual_cost" not in second and "vessel_cost" in second


@pytest.mark.slow
def test_an_optimums_page_holds_only_while_the_model_does(tmp_path):
    m = flowsheet()
    add_reactor(m.fs, "a").initialize()
    gas = "superficial_gas_velocity"
    demand = {"subject_to": {"kla[O2]": ">= 0.03"}, "starts": 1}
    best = optimize(m, minimize="compressor_power", vary={gas: (0.02, 0.1)}, **demand)
    write_html(best, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert f"{gas}|0.05|{best.design[gas]:.4g}|m/s|" in section(page, "Optimum")
    assert "kla[O2]|demand|" in section(page, "Optimum") and "≥ 0.03 1/s" in page
    assert (copy := pickle.loads(pickle.dumps(best))) == best
    with pytest.raises(InputError, match="without its model"):
        html_report(copy)
    m.fs.a.diameter.fix(0.35)
    with pytest.raises(InputError, match="not solved"):
        html_report(m.fs)
    get_solver().solve(m)
    with pytest.raises(InputError, match="fs.a.diameter has changed"):
        html_report(best)


def test_a_model_without_units_is_refused():
    with pytest.raises(InputError, match="no unit model"):
        html_report(ConcreteModel())
