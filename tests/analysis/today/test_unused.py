"""A record that a station's figures do not rest on is named, with the reason."""

import pytest

from tests.helpers import plain_sheets as sheets
from tests.helpers.pages import Page

WHOLE = (sheets.stations(), sheets.invoices(), sheets.volumes())
REPAIR = "station,kind,done_on\nIpê,maintenance,2025-07-01\n"
MORE_M3 = round(1.15 * 3.6 * sheets.FLOW_L_S * sheets.HOURS_PER_DAY * 31)
MORE_WATER = "station,month,volume_m3\n" + "".join(
    f"Ipê,2025-{month:02},{MORE_M3}\n" for month in range(7, 13)
)
POINTS = "station,curve,pump,flow_l_s,head_m\nIpê,pump,B1,10,40\nIpê,pump,B1,40,50\nIpê,pump,B1,70,60\n"


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        ((*WHOLE, sheets.pump_test()), []),
        ((*WHOLE, sheets.pump_test(day="2021-03-01")), ["pump_tests: over two years older"]),
        ((*WHOLE, sheets.pump_test(power_kw="")), ["pump_tests: it lacks"]),
        ((*WHOLE, sheets.pump_test(power_kw=20)), ["pump_tests: impossible"]),
        (
            (*WHOLE, sheets.pump_test(), sheets.pump_test(day="2025-02-03")),
            ["pump_tests: 3 Feb 2025 give way"],
        ),
        ((sheets.stations(duty_pumps=2), *WHOLE[1:], sheets.pump_test()), ["pump_tests: running together"]),
        (
            (
                *WHOLE[:2],
                sheets.volumes(months=range(1, 7)),
                MORE_WATER,
                REPAIR,
                sheets.pump_test(day="2025-02-03"),
            ),
            [
                "invoices: 30 Jun 2025 (6 in all)",
                "production: before the work",
                "pump_tests: before the work",
            ],
        ),
        ((*WHOLE, REPAIR, sheets.pump_test(day="2025-02-03")), []),  # the repair changed nothing
        ((*WHOLE[:2], sheets.volumes(months=range(1, 10))), ["invoices: 1 Oct 2025 to 31 Dec 2025"]),
        ((*WHOLE[:2], sheets.volumes(year=2024)), ["invoices: no volume", "production: no invoice"]),
        ((sheets.stations(unit=""), sheets.volumes()), ["production: no consumer unit"]),
        ((*WHOLE, "UC;Mês;Valor total (R$)\n41;12/2024;900\n"), ["invoices: lack the total kWh"]),
        ((*WHOLE, "station,month,hours_per_day\nIpê,2024-12,9\n"), ["production: neither a volume"]),
        ((*WHOLE, "station,hour,demand_m3_h\nIpê,0,9\nIpê,1,9\n"), ["demand_curves: all 24 hours"]),
        ((*WHOLE, POINTS), ["curve_points: fall for pumps"]),
        (
            (
                *WHOLE,
                "station,time,flow_m3_h\n" + "".join(f"Ipê,2025-05-13 0{h}:00,25{h}\n" for h in range(6)),
            ),
            ["measurements: less than a day"],
        ),
    ],
)
def test_show_names_each_unused_record_and_why(texts, expected, fleet, send):
    send(*texts)
    unused = fleet.show("Ipê")["unused"]
    assert len(unused) == len(expected), unused
    for record, wanted in zip(unused, expected, strict=True):
        kind, words = wanted.split(": ")
        assert (record["kind"], words in record["message"]) == (kind, True), record


def test_the_stations_page_points_to_them(fleet, send):
    send(*WHOLE, sheets.pump_test("<b>B1", day="2021-03-01"))
    assert "Alguns dados não foram usados: ensaios de bombas" in Page("station", "pt", fleet, id="Ipê").text
    notes = Page("station", "pt", fleet, id="Ipê", tab="notes").html
    assert "“&lt;b&gt;B1” em 01/03/2021 é mais de dois anos anterior" in notes
