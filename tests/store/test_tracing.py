"""Tracing each stored figure to its file, sheet and row."""

import io
import json
from datetime import date

import pytest
import xlsxwriter

from lbo_core.fleet import FleetError


def places(traced):
    return [
        (figure["field"], figure["value"], figure["file"], figure["sheet"], figure["row"])
        for figure in traced
    ]


def test_each_figure_of_a_row_names_its_own_file_sheet_and_row(fleet, file, lbo):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet("Faturas")
        rows = (["Contas"], [], ["UC", "start", "end", "energy_kwh"], ["01", "2024-01-05", "2024-02-04", 900])
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    fleet.import_files(file(content.getvalue(), "a.xlsx"))
    fleet.import_files(file("consumer_unit,year,month,offpeak_kw\n1,2024,3,5\n1,2024,1,7\n", "b.csv"))
    traced = json.loads(lbo("trace", "invoices", "1", "--on", "2024-02-02", "--format", "json").out)
    assert places(traced) == [
        ("energy_kwh", 900, "a.xlsx", "Faturas", 4),
        ("offpeak_kw", 7, "b.csv", None, 3),
    ]
    assert [(figure["start"], figure["import"]) for figure in traced] == [
        ("2024-01-05", 1),
        ("2024-01-05", 2),
    ]
    with pytest.raises(FleetError, match="No figures of invoices"):
        fleet.trace("invoices", "1", on=date(2020, 1, 1))


@pytest.mark.parametrize(
    ("kind", "header", "time"),
    [("measurements", "station,time,flow_m3_h", " 12:00"), ("production", "station,date,volume_m3", "")],
)
def test_a_repeated_row_is_traced_to_a_file_that_still_stands(fleet, file, kind, header, time):
    for last in (14, 15, 16):  # the newest first, so that each night moves the rows down
        rows = [f"s,2024-01-{day}{time},{day}" for day in range(last, 12, -1)]
        fleet.import_files(file("\n".join([header, *rows]), f"{last}.csv"))

    def source():
        return places(fleet.trace(kind, "s", on=date(2024, 1, 13)))[0][1:]

    assert source() == (13, "16.csv", None, 5)
    fleet.undo(3)
    assert source() == (13, "14.csv", None, 3)
    fleet.undo(1)
    assert source() == (13, "15.csv", None, None)
