"""A pump test that gives no hours a day takes them from the station's other records."""

import pytest

from tests.helpers import plain_sheets as sheets
from tests.helpers.plain_sheets import EFFICIENCY, FLOW_L_S, HEAD_M, HOURS_PER_DAY, POWER_KW
from tests.helpers.support import analysed, facts_of, inputs_of


def hours_of(facts):
    return [test.hours_per_day for test in facts.latest_tests]


RECORDS_OF_THE_DAY = {
    "volumes": sheets.volumes(),
    "invoices": sheets.invoices(),
    "daily volume": f"station,daily_volume_m3\nIpê,{3.6 * FLOW_L_S * HOURS_PER_DAY}\n",
    "hour meter": "station,month,hours_per_day\nIpê,2025-07,14\nIpê,2025-08,16\n",
}


@pytest.mark.parametrize("record", RECORDS_OF_THE_DAY.values(), ids=RECORDS_OF_THE_DAY)
def test_the_only_duty_pumps_hours_follow_from_any_record_of_the_day(record, fleet, send):
    send(sheets.stations(head_m=46), sheets.pump_test(), record)
    inputs = inputs_of(fleet)["Ipê"]
    facts, result = facts_of(inputs), analysed(inputs)
    assert hours_of(facts) == pytest.approx([HOURS_PER_DAY], rel=1e-3)
    assert (facts.head_m.value, facts.head_m.source) == (pytest.approx(HEAD_M), "tests")
    assert result.summary.rated.efficiency == pytest.approx(EFFICIENCY, rel=1e-3)


def test_a_test_alone_rates_the_station_and_invents_no_saving(fleet, send):
    send(sheets.stations(), sheets.pump_test(), sheets.unit(), sheets.tariff())
    result = analysed(inputs_of(fleet)["Ipê"])
    assert (result.summary.rated.efficiency, result.summary.best) == (
        pytest.approx(EFFICIENCY, rel=1e-3),
        None,
    )
    assert [record.why.code for record in result.unused] == ["unused_test_hours"]


def test_a_sisters_hours_are_what_the_other_leaves(fleet, send):
    send(sheets.stations(), sheets.volumes(), sheets.pump_test(hours=10), sheets.pump_test("B2", flow_l_s=36))
    assert hours_of(facts_of(inputs_of(fleet)["Ipê"])) == pytest.approx([10, 10], rel=1e-3)


def test_pumps_that_run_together_share_the_volume(fleet, send):
    halves = (sheets.pump_test(pump, flow_l_s=36, power_kw=POWER_KW / 2) for pump in ("B1", "B2"))
    send(sheets.stations(duty_pumps=2), sheets.volumes(), *halves)
    assert hours_of(facts_of(inputs_of(fleet)["Ipê"])) == pytest.approx([HOURS_PER_DAY] * 2, rel=1e-3)


def test_each_pumps_logged_status_gives_its_hours(fleet, send):
    rows = (
        f"Ipê,2025-12-0{d} {h:02}:00,{int(h < 12)},{int(h >= 21)}\n" for d in (1, 2, 3) for h in range(24)
    )
    log = "station,time,pump_on:B1,pump_on:B2\n" + "".join(rows)
    send(sheets.stations(), log, sheets.pump_test(), sheets.pump_test("B2", power_kw=1.3 * POWER_KW))
    tests = fleet.show("Ipê")["pump_tests"]
    assert [tests[pump]["hours_per_day"] for pump in ("B1", "B2")] == pytest.approx([12, 3], rel=0.02)


@pytest.mark.parametrize(
    ("power_ratio", "flow_source", "unused"), [(1.04, "tests", []), (1.4, None, ["unused_test_turns"])]
)
def test_sisters_that_take_turns_count_as_far_as_they_agree(power_ratio, flow_source, unused, fleet, send):
    tests = (sheets.pump_test(), sheets.pump_test("B2", power_kw=power_ratio * POWER_KW))
    send(sheets.stations(head_m=46), sheets.volumes(), sheets.invoices(), *tests)
    inputs = inputs_of(fleet)["Ipê"]
    facts, result = facts_of(inputs), analysed(inputs)
    assert (facts.head_m.value, hours_of(facts)) == (pytest.approx(HEAD_M), [None, None])
    assert (facts.flow_m3_s and facts.flow_m3_s.source) == flow_source
    assert "rotation" not in [measure.kind for measure in result.summary.measures]
    assert [record.why.code for record in result.unused] == unused


def test_a_stations_logged_status_gives_its_only_pumps_hours(fleet, send):
    rows = (f"Ipê,2025-12-0{day} {hour:02}:00,{int(hour < 9)}\n" for day in (1, 2, 3) for hour in range(24))
    send(sheets.stations(), "station,time,pump_on\n" + "".join(rows), sheets.pump_test())
    assert fleet.show("Ipê")["pump_tests"]["B1"]["hours_per_day"] == pytest.approx(9, rel=0.02)


def test_a_test_that_measured_no_flow_does_not_stand_for_one(fleet, send):
    send(sheets.stations(), sheets.volumes(), sheets.invoices(), sheets.pump_test(flow_l_s=""))
    assert fleet.rank()[0]["next_step"]["code"] == "pump_test"
