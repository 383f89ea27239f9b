"""Numbers as people type them, in either language."""

import math

import pytest

from lbo_core import resources
from lbo_core.dashboard.pickers import typed_number
from lbo_core.fleet import FleetError
from lbo_core.reports.language import Language
from tests.helpers.invoice_pdfs import invoice_pdf
from tests.helpers.pages import Page


@pytest.mark.parametrize("code", ["en", "pt"])
@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("249,60", 249.6),
        ("249.60", 249.6),
        ("25,5 %", 25.5),
        ("25.5%", 25.5),
        ("R$ 500.000", 500_000),
        ("r$500.000,00", 500_000),
        ("R$\u00a01.234.567,89", 1_234_567.89),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1 234,5", 1234.5),
        ("500 mil", 500_000),
        ("R$ 500 MIL", 500_000),
        ("500k", 500_000),
        ("R$ 1.3M", 1_300_000),
        ("1,1 mi", 1_100_000),
        ("2 milhões de reais", 2_000_000),
        ("1,5 bilhão", 1.5e9),
        ("0,125", 0.125),
        ("−3,5", -3.5),
    ],
)
def test_a_number_is_read_in_either_language(text, value, code):
    assert typed_number(text, Language(code)) == value


@pytest.mark.parametrize(
    "text",
    ["", "nan", "inf", "-Infinity", "1e999", "1e308 mil", "mil", "R$", "1,2,3", "12 m", "1_0", "\ue000x"],
)
def test_anything_else_is_no_number(text):
    assert math.isnan(typed_number(text, Language("pt")))


def test_only_a_boxs_own_unit_may_stand_beside_its_number():
    say = Language("pt")
    fitting = {"R$ 249,60/MWh": "R$/MWh", "249,60 R$/MWh": "R$/MWh", "249,6 m": "m", "249,6 meses": "months"}
    assert {typed_number(text, say, unit) for text, unit in fitting.items()} == {249.6}
    alien = {"50%": "R$", "R$ 5": "%", "0,25 R$/kWh": "R$/MWh", "5 anos": "months", "3%": ""}
    assert [text for text, unit in alien.items() if not math.isnan(typed_number(text, say, unit))] == []


@pytest.mark.parametrize(
    ("code", "label", "typed", "told", "budget"),
    [
        ("pt", "Orçamento", "250.000", "Lido como 250 000.", "R$ 250 mil"),
        ("en", "Budget", "250.125", "Read as 250 125.", "R$ 250k"),
        ("en", "Budget", "250 mil", "Read as 250 000.", "R$ 250k"),
    ],
)
def test_the_page_says_how_it_read_a_number_in_doubt(ready, fleet, code, label, typed, told, budget):
    page = Page("invest", code, ready.ranked(fleet.path))
    page.fill(label, typed)
    page.redraw()
    assert told in page.text
    assert budget in page.lead


def test_an_offer_has_decimals_and_a_price_by_the_kwh_is_refused(fleet, file):
    fleet.import_files([file(invoice_pdf(month=f"2025-0{n}", history=()), f"{n}.pdf") for n in (1, 2, 3)])
    page = Page("meters", "en", fleet)
    page.fill("Price offered", "249,60")
    page.redraw()
    assert page.app.query_params["offer"] == "249.6"
    assert "At R$ 249.6/MWh" in page.text
    page.fill("Price offered", "0,25")
    page.redraw()
    assert "is in R$/MWh" in page.alerts


def test_no_page_has_a_browsers_own_number_box():
    """It follows the browser's language, and in English drops the comma of "25,5"."""
    sources = {path.name: path.read_text("utf-8") for path in resources.PACKAGE.rglob("*.py")}
    assert [name for name, source in sources.items() if "number_input" in source] == []


@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf])
def test_no_option_takes_nan_or_infinity(ready, fleet, tmp_path, value):
    ready.ranked(fleet.path)
    for attempt in (
        lambda: fleet.invest(value, save_as="P"),
        lambda: fleet.report(tmp_path / "board.xlsx", budget_brl=value),
        lambda: fleet.meters(offer_brl_mwh=value),
        lambda: fleet.show("norte", candidate=(value, 1, 1)),
        lambda: fleet.show("norte", candidate=(1, 1, value)),
        lambda: fleet.schedule("norte", reserve=value),
        lambda: fleet.schedule("norte", seconds=value),
        lambda: fleet.schedule("norte", node_pressures_m={"a": value}),
    ):
        with pytest.raises(FleetError):
            attempt()
    assert fleet.plans() == []
