import csv
import io
import json
import re
import zipfile

import pytest
from pypdf import PdfReader
from pytest import approx  # noqa: PT013
from python_calamine import CalamineWorkbook

from lbo_core.fleet import Fleet, FleetError
from lbo_core.reports.fleet.decision_charts import largest_savings
from lbo_core.reports.fleet.ranking import ranked
from lbo_core.reports.language import Language
from lbo_core.reports.output.drawing import svg_of
from lbo_core.store.database import database_at
from lbo_core.workspace.results.stations import STATION_RESULTS
from tests.helpers.pages import drawn
from tests.helpers.support import AWKWARD_NAMES, rename

STATIONS = dict(
    zip(("norte", "nordeste", "monjope", "tabatinga", "sao-francisco"), AWKWARD_NAMES, strict=True)
)


@pytest.fixture(scope="module")
def named(ready, tmp_path_factory):
    fleet = ready.ranked(tmp_path_factory.mktemp("documents") / "fleet.duckdb")
    rename(fleet, STATIONS)
    return fleet


def pages_of(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def plain(text):
    return " ".join(text.split())


@pytest.mark.parametrize("code", ["en", "pt"])
def test_the_page_the_command_the_pdf_and_the_workbook_agree(named, lbo, tmp_path, code):
    say, options = Language(code), ("--budget", 2_000_000, "--lang", code)
    rows = json.loads(lbo("rank", "--format", "json", db=named.path).out)
    plan = json.loads(lbo("invest", *options, "--format", "json", db=named.path).out)
    for suffix in ("pdf", "xlsx"):
        assert not lbo("report", tmp_path / f"fleet.{suffix}", *options, db=named.path).failed
    first, *rest = pages_of(tmp_path / "fleet.pdf")
    book = CalamineWorkbook.from_path(tmp_path / "fleet.xlsx")
    fleet_page = plain(drawn("fleet", code, named))
    invest_page = plain(drawn("invest", code, named, budget="2000000"))

    for expected, page, pdf, sheet in (
        (rows, fleet_page, first, "ranking"),
        (plan["stations"], invest_page, rest[0], "plan"),
    ):
        header, *cells = book.get_sheet_by_name(say(f"sheet.{sheet}"), load_merged_cells=False).to_python()
        assert [row[0] for row in cells] == [row["station"] for row in expected]
        for key, column, unit, words in (
            ("saving_brl_year", "saving", "R$", say.brl),
            ("investment_brl", "investment", "R$", say.brl),
            ("saving_kwh_year", "energy", "kWh", say.kwh),
            ("saving_low_brl_year", "low", "R$", say.brl),
        ):
            values, at = [row[key] for row in expected], header.index(f"{say(f'column.{column}')} ({unit})")
            shown = ["" if row["stage"] == "check_data" else row[key] for row in expected]
            assert [row[at] for row in cells] == approx(shown)
            totals = [sum(values)]
            if (sheet, column) == ("ranking", "saving"):
                totals = [sum(row[key] for row in rows if row["stage"] == s) for s in ("ready", "test_first")]
            for total in totals:
                assert plain(words(total)) in page
                assert plain(words(total)) in pdf
        for row in (row for row in expected if row["measure"] != "keep"):
            assert plain(say.brl(row["saving_brl_year"])) in page
            assert plain(say.brl(row["saving_brl_year"])) in " ".join(rest)
    assert [row["station"] for row in rows if row["stage"] == "check_data"] == ["arataca", "vertentes-doce"]
    assert 1_000_000 < plan["investment_brl"] <= 2_000_000
    assert say("report.method") in first  # the summary is one page


def test_awkward_names_stay_text_in_the_fleets_files(named, lbo, tmp_path):
    named.report(tmp_path / "a.pdf")
    named.report(tmp_path / "a.xlsx")
    text = " ".join(pages_of(tmp_path / "a.pdf"))
    cells = (
        CalamineWorkbook.from_path(tmp_path / "a.xlsx")
        .get_sheet_by_name("Ranking", load_merged_cells=False)
        .to_python()
    )
    exported = list(csv.DictReader(io.StringIO(lbo("rank", "--format", "csv", db=named.path).out)))
    for name in AWKWARD_NAMES:
        assert name in text
        assert name in [row[1] for row in cells]
        assert ("'" + name if name[0] == "=" else name) in [row["name"] for row in exported]
    with zipfile.ZipFile(tmp_path / "a.xlsx") as archive:
        assert not re.search(r"<f>|<hyperlink", "".join(archive.read(n).decode() for n in archive.namelist()))


def test_and_in_a_pdfs_chart(named):
    figure = largest_savings(ranked(STATION_RESULTS.refreshed(database_at(named.path)))[:10], Language())
    labels = re.findall(
        r"<!-- (.*) -->", svg_of(figure, Language())
    )  # Matplotlib notes each text that it draws
    assert {"=1+1", "**x** ![a](b)", "&lt;b&gt;x&lt;/b&gt;", "#set page()"} <= set(labels)


@pytest.mark.parametrize("name", AWKWARD_NAMES)
def test_and_in_a_stations_files(ready, fleet, tmp_path, name):
    ready.ranked(fleet.path)
    rename(fleet, {"cristais": name})
    fleet.report(tmp_path / "sheet.pdf", station="cristais", operator=True)
    (sheet,) = pages_of(tmp_path / "sheet.pdf")
    assert f"How to run {name} " in sheet
    assert fleet.epanet("cristais").splitlines()[1] == f"LBO Fleet: {name.replace(';', ',')}"


@pytest.mark.parametrize("station", ["norte", "sao-francisco", "conga", "cruzeiro", "vertentes-doce"])
def test_a_stations_report(named, tmp_path, station):
    Fleet(named.path, language="pt").report(tmp_path / "a.pdf", station=station)
    text, shown = " ".join(pages_of(tmp_path / "a.pdf")), named.show(station)
    assert shown["name"] in text
    assert "Fontes dos dados" in text
    assert "Taxa de desconto 14 % ao ano" in text
    assert ("Liga abaixo de" in text) == ("rule" in shown["plan"])
    assert not re.search(r"\b(None|nan|\w+_(brl|m3|kwh?))\b", text)


def test_a_fleet_with_nothing_to_rank_has_reports_too(fleet, tmp_path, load):
    load("station\na\n")
    fleet.report(tmp_path / "a.pdf", budget_brl=1000)
    fleet.report(tmp_path / "a.xlsx")
    assert "No station can be ranked yet" in pages_of(tmp_path / "a.pdf")[0]


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("a.doc", {}, "must end in .pdf"),
        ("a.xlsx", {"station": "norte"}, "must end in .pdf"),
        ("a.pdf", {"operator": True}, "needs a station"),
        ("a.pdf", {"station": "conga", "operator": True}, "has no such plan"),
        ("missing/a.pdf", {}, "missing"),
    ],
)
def test_a_report_that_cannot_be_made_says_why(named, tmp_path, name, options, words):
    with pytest.raises(FleetError, match=words):
        named.report(tmp_path / name, **options)
    assert not (tmp_path / name).exists()
