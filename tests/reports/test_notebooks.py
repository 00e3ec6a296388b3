"""Reports, plots and results as a notebook shows them."""

from html import unescape

import pytest
from support.data import CHECKOUT
from support.designs import DESIGNS, build, solved

import unitops
from unitops import InputError, html_report, load_case, plot_profiles, write_html


@pytest.mark.parametrize("kind", DESIGNS)
@pytest.mark.slow
def test_any_solved_reactor_has_a_page_and_profiles(kind):
    reactor = solved(kind, cells=3)
    report = html_report(reactor)
    assert f"{reactor.results()['kla[O2]'] * 3600:.4g}" in report.html and "<svg" in report.html
    assert unescape(report._repr_html_().partition('srcdoc="')[2]).startswith(report.html)
    figure = plot_profiles(reactor)
    assert not any("N2" in axes.get_xlabel() + axes.get_title() for axes in figure.axes)
    drawn = [list(line.get_xdata()) for axes in figure.axes for line in axes.lines]
    assert pytest.approx(reactor.profiles()["gas_holdup"].tolist()[:3]) in [x[:3] for x in drawn]


def test_a_reactor_that_is_not_solved_as_it_stands_has_no_page(tmp_path):
    m, reactor = build()
    with pytest.raises(InputError, match="not solved"):
        html_report(reactor)
    reactor.initialize()
    reactor.diameter.fix(0.5)
    for show in plot_profiles, lambda unit: write_html(unit, tmp_path / "page.html"):
        with pytest.raises(InputError, match="not solved"):
            show(reactor)
    with pytest.raises(InputError, match="m.fs.reactor"):
        html_report("fs.reactor")
    assert not list(tmp_path.iterdir())


def test_the_results_of_studies_show_their_numbers_as_tables(tmp_path):
    m = load_case(CHECKOUT / "models" / "thorat_column.toml")
    gas, outputs = "superficial_gas_velocity", ["gas_holdup"]
    results = [
        unitops.optimize(m, maximize="gas_holdup", vary={gas: (0.05, 0.125)}, starts=1),
        unitops.uncertainty(m, outputs=outputs, samples=64),
        unitops.morris(m, {gas: (0.05, 0.1), "diameter": (0.3, 0.4)}, outputs, samples=8),
        unitops.sweep(m, inputs={gas: [0.05, 0.1]}, outputs=outputs, out=tmp_path / "rows.csv"),
    ]
    shown = [result._repr_html_() for result in results]
    assert all("<table" in text and "<script" not in text for text in shown)
    assert "0.125" in shown[0] and all("holdup" in text for text in shown[:3])


def test_a_page_leaves_out_annual_costs_that_are_out_of_date():
    m = load_case(CHECKOUT / "models" / "external_loop.toml")
    assert f"{m.fs.costing.annual_cost.value:,.0f}" in html_report(m.fs.reactor).html
    m.fs.costing.electricity_price.fix(1)
    page = html_report(m.fs.reactor).html
    assert "out of date" in page and "USD/year" not in page
    assert f"{m.fs.reactor.costing.vessel_cost.value:,.0f}" in page
