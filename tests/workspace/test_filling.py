"""What is missing, and the two ways to fill it in."""

from datetime import date

import pytest
from python_calamine import CalamineWorkbook
from xlsxwriter import Workbook

from lbo_core.fleet import Fleet, FleetError
from lbo_core.model.kinds import KINDS
from lbo_core.reports.language import Language
from lbo_core.store.database import database_at
from lbo_core.store.edits import mark_of
from lbo_core.workspace.access import local_actor
from lbo_core.workspace.changes.forms import Form
from lbo_core.workspace.results.meters import METER_RESULTS
from lbo_core.workspace.results.stations import STATION_RESULTS
from lbo_core.workspace.routine import filling
from tests.helpers.support import codes
from tests.helpers.typed import saved

INVOICES = "consumer_unit,year,month,energy_kwh,energy_brl,total_brl\n" + "".join(
    f"{unit},2025,{month},{kwh},{kwh // 2},{kwh}\n"
    for unit, kwh in (("007", 10_000), ("8", 30_000))
    for month in (1, 2)
)


@pytest.fixture
def lacking(fleet, load):
    load(INVOICES)
    load("station,name,consumer_unit,head_m\n01,=Pequena,007,50\nbig,Grande,8,\nloose,Solta,,\nnew,Nova,9,\n")
    return fleet


def test_the_largest_bill_comes_first_and_an_unknown_one_last(lacking):
    found = [(each["station"], each["bill_brl_year"]) for each in lacking.missing() if each["station"]]
    assert found == [("big", 360_000), ("01", 120_000), ("new", None), ("loose", None)]


@pytest.mark.slow
@pytest.mark.parametrize("code", ["en", "pt"])
def test_the_workbook_has_the_fleets_ids_and_imports_as_it_is_or_filled_in(lacking, stored, tmp_path, code):
    path, say = tmp_path / "missing.xlsx", Language(code)
    Fleet(lacking.path, language=code).missing(path)
    before = [stored(kind) for kind in ("stations", "consumer_units", "invoices", "production")]
    lacking.import_files(path)
    assert [stored(kind) for kind in ("stations", "consumer_units", "invoices", "production")] == before

    typed = {"volume_m3": 40_000, "head_m": 100, "subgroup": "A4", "modality": say("modality.green")}
    book = CalamineWorkbook.from_path(path)
    with Workbook(
        tmp_path / "filled.xlsx", {"strings_to_formulas": False, "default_date_format": "dd/mm/yyyy"}
    ) as filled:
        for name in book.sheet_names:
            header, *rows = book.get_sheet_by_name(name, load_merged_cells=False).to_python()
            sheet = filled.add_worksheet(name)
            sheet.write_row(0, 0, header)
            fill = [
                next((v for field, v in typed.items() if h.startswith(say.field(field))), "") for h in header
            ]
            for at, row in enumerate(rows, 1):
                own = row[0] in ("big", "007", "8") or (
                    row[0] == "01" and name.endswith(say.kind("production"))
                )
                sheet.write_row(
                    at, 0, [cell or (new if own else "") for cell, new in zip(row, fill, strict=True)]
                )
    lacking.import_files(tmp_path / "filled.xlsx", confirm=True)
    assert stored("stations", "station", "name", "head_m")[:2] == [
        ("01", "=Pequena", 50),
        ("big", "Grande", 100),
    ]
    assert stored("consumer_units", "consumer_unit", "modality") == [
        ("007", "green"),
        ("8", "green"),
        ("9", None),
    ]
    assert ("01", date(2025, 2, 1), date(2025, 2, 28), 40_000) in stored(
        "production", "station", "start", "end", "volume_m3"
    )
    assert {row["station"] for row in lacking.rank()} == {"01", "big"}


def test_an_old_workbook_erases_nothing_that_has_come_since(lacking, stored, load, tmp_path):
    lacking.missing(tmp_path / "missing.xlsx")
    load("station,head_m,flow_l_s\nbig,70,30\n01,55,\n")
    load("station,year,month,volume_m3\nbig,2025,1,90000\n")
    before = stored("stations"), stored("production")
    lacking.import_files(tmp_path / "missing.xlsx")
    assert (stored("stations"), stored("production")) == before


def test_a_grid_writes_only_what_was_typed_and_names_the_row_of_a_bad_cell(lacking, stored, load):
    database = database_at(lacking.path)
    gaps = filling.gaps(database, STATION_RESULTS.refreshed(database), METER_RESULTS.refreshed(database))
    tables = {each.kind.name: each for each in filling.blanks_for(database, gaps)}
    with database.read() as cursor:
        seen = mark_of(cursor)

    def save(kind, typed):
        cells = {(index, name): text for index, row in typed.items() for name, text in row.items()}
        entries = filling.entries_of(tables[kind], cells)
        return saved(database, local_actor(), Form(KINDS[kind], entries, "grid", True, seen, names_rows=True))

    assert tables["stations"].rows[0]["station"] == "big"
    with pytest.raises(FleetError) as refused:
        save("stations", {0: {"head_m": "alto"}})
    assert Language().notice(refused.value.notices[0]).startswith("“big”: Total head: expected")
    assert save("stations", {0: {"head_m": " ? "}}).import_id is None
    save("stations", {0: {"head_m": "?62,5"}})
    save("production", {10: {"volume_m3": "90.000"}, 11: {"volume_m3": ""}})
    assert stored("stations", "name", "consumer_unit", "head_m")[1] == ("Grande", "8", 62.5)
    assert stored("production", "station", "start", "volume_m3") == [("big", date(2025, 1, 1), 90_000)]
    with pytest.raises(FleetError) as refused:
        save("stations", {0: {"head_m": "70"}})
    assert codes(refused.value.notices) == ["edited_meanwhile"]
