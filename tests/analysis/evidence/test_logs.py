"""Logs of a station whose true figures are known, through the importer and DuckDB."""

import io
import re
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import csv

from lbo_core.analysis.studies.replay import replay
from lbo_core.fleet import Fleet
from lbo_core.store.database import database_at
from lbo_core.store.logs.zoom import SLICES, thinned
from lbo_core.workspace.results.stations import station_facts
from tests.helpers.plain_loop import plain_loop
from tests.helpers.support import codes

pytestmark = pytest.mark.slow

DAYS, FLOW_M3_H, POWER_KW, HEAD_M, AREA_M2 = 28, 360, 98.1, 50, 200  # 50% efficient
WORKDAY = 180 + 60 * np.sin((np.arange(24) - 6) * np.pi / 12)  # highest at noon
STATION = f"""station,consumer_unit,duty_pumps,motor_kw,static_head_m,reservoir_m3,reservoir_area_m2
s,u,1,110,42,1000,{AREA_M2}
"""
UNIT = "consumer_unit,distributor,subgroup,modality,icms_pct,pis_cofins_pct\nu,d,A4,green,18,4\n"
TARIFF = """distributor,subgroup,modality,valid_from,demand_brl_kw,offpeak_brl_kwh,peak_brl_kwh
d,A4,green,2024-01-01,25,0.4,2
"""


@pytest.fixture(scope="module")
def truth():
    """A station's true readings, by the minute from Monday 5 August 2024.

    Weekends use 80% of a working day's water, and the second Wednesday 130%.
    """
    factor = np.where(np.arange(DAYS) % 7 < 5, 1, 0.8)
    factor[9] = 1.3
    demand_l_min = np.rint(np.outer(factor, WORKDAY).ravel() * 1000 / 60).astype(int)
    ran, *_ = plain_loop(demand_l_min.tolist(), 6000, 400_000, 900_000, 900_000, [0] * 1440 * DAYS)
    change_l = ran * 6000 - np.repeat(demand_l_min, 60)
    noise = np.random.default_rng(0).normal(1, 0.005, (4, len(ran)))
    return pd.DataFrame(
        {
            "time": pd.date_range("2024-08-05", periods=len(ran), freq="min"),
            "flow_m3_h": ran * FLOW_M3_H * noise[0],
            "power_kw": ran * POWER_KW * noise[1],
            "suction_m": -2 * noise[2],
            "discharge_m": np.where(ran, HEAD_M - 2, 40) * noise[3],
            "level_m": (900_000 + np.cumsum(change_l) - change_l) / 1000 / AREA_M2,
            "pump_on": ran.astype(int),
        }
    ).round(dict.fromkeys(("flow_m3_h", "power_kw", "suction_m", "discharge_m", "level_m"), 2))


def as_csv(log):
    """A log as CSV text, written in a tenth of the time that pandas takes."""
    rows = io.BytesIO()
    table = pa.Table.from_pandas(log.astype({"time": "datetime64[s]"}), preserve_index=False)
    csv.write_csv(table, rows, csv.WriteOptions(include_header=False))
    return ",".join(log.columns) + "\n" + rows.getvalue().decode()


@pytest.fixture(scope="module")
def clean(truth, tmp_path_factory):
    """A fleet with the log as it is, and what it shows, for the tests that only read."""
    folder = tmp_path_factory.mktemp("clean")
    for number, text in enumerate((STATION, UNIT, TARIFF, as_csv(truth))):
        (folder / f"{number}.csv").write_text(text, "utf-8")
    fleet = Fleet(folder / "fleet.duckdb")
    fleet.import_files(sorted(folder.glob("*.csv")), station="s")
    return fleet, fleet.show("s")


@pytest.fixture
def shown(fleet, file):
    """A function that imports some logs for the station, and returns what is shown of it."""

    def shown(*logs, also=()):
        texts = [STATION, UNIT, TARIFF, *map(as_csv, logs)]
        fleet.import_files(map(file, texts), station="s")
        for text in also:
            fleet.import_files(file(text))
        return fleet.show("s")

    return shown


def faults(logs):
    return {signal["signal"]: signal["faults"] for signal in logs["signals"] if signal["faults"]}


def starts(truth):
    return int((truth.pump_on.diff() == 1).sum())


def test_every_figure_from_a_clean_log(clean, truth):
    _, result = clean
    logs = result["measurements"]
    hours = truth.pump_on.sum() / 60
    assert (faults(logs), logs["coverage"], logs["starts"], logs["notices"]) == ({}, 1, starts(truth), [])
    expected = {
        "pump_hours": hours,
        "volume_m3": hours * FLOW_M3_H,
        "energy_kwh": hours * POWER_KW,
        "head_m": HEAD_M,
        "cen_kwh_m3_100m": 0.545,
        "duty_flow_l_s": 100,
    }
    assert {key: logs[key] for key in expected} == pytest.approx(expected, rel=1e-3)
    assert (logs["start_level_m"], logs["stop_level_m"]) == pytest.approx((2, 4.5), abs=0.03)
    by_day = truth.groupby(truth.time.dt.date).flow_m3_h.sum() / 60
    assert [day["volume_m3"] for day in logs["days"]] == pytest.approx(by_day.tolist())
    assert [(m["start"], m["coverage"]) for m in logs["months"]] == [
        ("2024-08-01", 27 / 31),
        ("2024-09-01", 1 / 30),
    ]

    peak = truth.time.dt.hour.between(18, 20) & (truth.time.dt.day_of_week < 5)
    # A year has fewer working days than four plain weeks.
    assert logs["peak_share"] == pytest.approx(
        truth.power_kw[peak].sum() / truth.power_kw.sum() * 254 / 366 * 1.4, rel=0.01
    )

    demand, mean_factor = logs["demand"], (19 + 1.3 + 8 * 0.8) / 28
    assert demand["workday_m3_h"] == pytest.approx(WORKDAY * 20.3 / 20, rel=0.01)
    assert demand["weekend_m3_h"] == pytest.approx(WORKDAY * 0.8, rel=0.01)
    assert (demand["highest_day"], demand["source"]) == ("2024-08-14", "balance")
    assert (demand["k1"], demand["k2"]) == pytest.approx((1.3 / mean_factor, 240 / 180), rel=0.005)


def test_logs_feed_the_prediagnosis_and_the_baseline_as_measured(clean):
    fleet, result = clean
    prediagnosis, today = result["prediagnosis"], result["current"]
    assert (prediagnosis["source"], prediagnosis["evidence"], prediagnosis["efficiency"]) == (
        "logs",
        "measured",
        pytest.approx(0.5, 1e-3),
    )
    assert {today[f"{name}_source"] for name in ("power", "peak", "demand")} == {"logs"}
    assert (today["power_kw"], today["peak_share"]) == pytest.approx(
        (POWER_KW, result["measurements"]["peak_share"]), 1e-3
    )
    assert (result["baseline"]["method"], fleet.rank()[0]["evidence"]) == ("search", "measured")


def test_a_flow_log_gives_invoices_their_volume(shown, truth):
    energy_kwh = truth.power_kw.mean() * 24 * 31
    prediagnosis = shown(
        truth.drop(columns="power_kw"),
        also=[f"consumer_unit,year,month,energy_kwh\nu,2024,8,{energy_kwh:.0f}\n"],
    )["prediagnosis"]
    assert (prediagnosis["source"], prediagnosis["evidence"], prediagnosis["efficiency"]) == (
        "invoices",
        "measured",
        pytest.approx(0.5, 0.02),
    )


def test_uneven_steps_in_several_files(shown, truth):
    rng = np.random.default_rng(1)
    flow = truth[["time", "flow_m3_h"]]
    files = [
        flow[:20_000][rng.random(20_000) < 0.5],
        flow[20_000::10],
        truth[["time", "level_m"]][3::7],
        truth[["time", "power_kw"]][1::4],
    ]
    logs = shown(*files)["measurements"]
    assert (logs["volume_m3"], logs["energy_kwh"]) == pytest.approx(
        (truth.flow_m3_h.sum() / 60, truth.power_kw.sum() / 60), 0.015
    )
    assert logs["starts"] == starts(truth)
    assert logs["demand"]["mean_m3_day"] == pytest.approx(4320 * 26.7 / 28, 0.015)


def test_nothing_is_integrated_across_a_gap(shown, truth):
    first = truth.index[truth.pump_on.diff() == 1][10] + 5  # it goes quiet while pumping
    kept = truth.drop(range(first, first + 3 * 1440))
    result = shown(kept)
    logs = result["measurements"]
    assert logs["volume_m3"] == pytest.approx(kept.flow_m3_h.sum() / 60)
    assert (logs["coverage"], {signal["gaps"] for signal in logs["signals"]}) == (pytest.approx(25 / 28), {1})
    assert result["current"]["demand_m3_day"] == pytest.approx(4320 * 26.7 / 28, 0.02)


def test_bad_readings_are_found_left_out_and_kept(shown, truth, stored):
    log = truth.copy()
    running = log.index[log.pump_on.diff() == 1] + 20
    log.loc[running[2], "flow_m3_h"] = 65_535
    log.loc[running[4] : running[4] + 29, "flow_m3_h"] = 0
    log.loc[running[6] : running[6] + 9, "level_m"] = 0
    log.loc[running[8], "level_m"] += 2
    log.loc[20_000:20_599, "level_m"] = log.level_m[20_000] + 0.001
    log.loc[running[12] : running[12] + 19, "pump_on"] = 0
    logs = shown(log)["measurements"]
    assert faults(logs) == {
        "flow_m3_h": {"spike": 1, "dropout": 30, "contradiction": 18},
        "level_m": {"dropout": 10, "spike": 1, "stuck": 600},
        "pump_on": {"contradiction": 48},
    }
    assert (logs["starts"], logs["duty_flow_l_s"]) == (starts(truth), pytest.approx(100, 1e-3))
    assert (logs["cen_kwh_m3_100m"], logs["demand"]["k2"]) == pytest.approx((0.545, 240 / 180), 0.005)
    assert (65_535,) in stored("measurements", "value")


def test_a_status_that_is_often_wrong_is_not_believed(shown, truth):
    logs = shown(truth.assign(pump_on=(truth.index > 20_000).astype(int)).drop(columns="power_kw"))[
        "measurements"
    ]
    assert codes(logs["notices"]) == ["status_untrusted"]
    assert (logs["pump_hours"], logs["starts"]) == (pytest.approx(truth.pump_on.sum() / 60), starts(truth))


def test_telemetry_that_reads_zero_throughout_is_not_a_day_without_pumping(shown, truth):
    log = truth.copy()
    log.iloc[10_000:14_320, 1:] = 0
    result = shown(log)
    assert result["measurements"]["coverage"] == pytest.approx(25 / 28, 0.01)
    assert result["prediagnosis"]["cde_kwh_day"] == pytest.approx(truth.power_kw.mean() * 24, 0.03)


def test_a_steady_flow_is_not_a_stuck_sensor(shown, truth):
    logs = shown(truth[["time"]].assign(flow_m3_h=100))["measurements"]
    assert (faults(logs), logs["volume_m3"]) == ({}, pytest.approx(100 * 24 * DAYS))


def test_a_status_logged_only_when_it_changes(shown, truth):
    events = truth.loc[truth.pump_on.diff() != 0, ["time", "pump_on"]]
    logs = shown(events)["measurements"]
    assert (logs["starts"], logs["volume_m3"]) == (starts(truth), None)
    assert logs["pump_hours"] == pytest.approx(truth.pump_on[: events.index[-1]].sum() / 60)


def test_each_pumps_flow_adds_up_and_a_missing_pump_is_not_zero(shown, truth, fleet, file):
    half = truth.flow_m3_h / 2
    one = truth[["time"]].assign(**{"flow_m3_h:A": half})
    logs = shown(one, also=["station,duty_pumps\ns,2\n"])["measurements"]
    assert (logs["used"], codes(logs["notices"])) == (False, ["log_misses_pumps"])
    fleet.import_files(file(as_csv(truth[["time"]].assign(**{"flow_m3_h:B": half}))), station="s")
    logs = fleet.show("s")["measurements"]
    assert (logs["used"], logs["duty_flow_l_s"]) == (True, pytest.approx(100, 1e-3))
    assert [signal["starts"] for signal in logs["signals"]] == [starts(truth)] * 2


def test_a_metered_outflow_needs_no_balance(shown, truth):
    demand = shown(truth[["time"]].assign(outflow_m3_h=WORKDAY[truth.time.dt.hour]))["measurements"]["demand"]
    assert (demand["source"], demand["all_days_m3_h"]) == ("outflow", pytest.approx(WORKDAY))


def test_a_wrong_reservoir_area_gives_no_demand_curve(shown, truth):
    demand = shown(truth, also=["station,reservoir_area_m2\ns,400\n"])["measurements"]["demand"]
    ratio = re.search(r"([\d.]+) times its stated size", demand["notices"][0]["message"])[1]
    assert float(ratio) == pytest.approx(0.5, abs=0.02)


def test_discharge_pressure_alone_is_only_an_estimate_of_the_head(shown, truth):
    result = shown(truth.drop(columns="suction_m"))
    assert (result["prediagnosis"]["evidence"], result["current"]["evidence"]) == ("estimated", "estimated")
    assert "head_from_discharge" in codes(result["prediagnosis"]["notices"])


@pytest.mark.parametrize(
    ("minutes", "also", "code"),
    [
        (300, [], "log_too_short"),
        (
            3000,
            [
                "station,kind,done_on\ns,replacement,2025-01-01\n",
                "station,pump,date,head_m\ns,B1,2025-02-01,50\n",
            ],
            "log_before_work",
        ),
        (3000, ["consumer_unit,year,month,energy_kwh\nu,2026,11,5\n"], "log_outdated"),
    ],
)
def test_logs_that_do_not_stand_for_the_station_today_are_not_used(shown, truth, minutes, also, code):
    result = shown(truth[:minutes], also=also)
    assert (codes(result["measurements"]["notices"]), "efficiency" in result["prediagnosis"]) == (
        [code],
        False,
    )


def test_a_lone_reading_breaks_nothing(shown, truth):
    assert codes(shown(truth[:1])["measurements"]["notices"]) == ["log_unusable"]


def test_the_model_follows_a_station_that_is_a_float_switch(clean):
    fleet, _ = clean
    facts = station_facts(database_at(fleet.path), "s")
    week = replay(facts.logs, facts.digest.quarters, date(2024, 8, 19), facts.peak_calendar)
    assert week.simulated.hours == pytest.approx(week.measured.hours, 0.03)
    assert abs(week.simulated.starts - week.measured.starts) <= 1
    assert week.simulated.level[:40] == pytest.approx(week.measured.level[:40], abs=0.3)


def test_a_chart_gets_few_points_but_every_extreme(shown, truth, fleet):
    log = truth[["time", "flow_m3_h"]].copy()
    log.loc[12_345, "flow_m3_h"] = 9999
    shown(log)
    with database_at(fleet.path).read() as cursor:
        time, value = thinned(cursor, 1, log.time.iloc[0].to_pydatetime(), log.time.iloc[-1].to_pydatetime())
    assert len(time) <= 2 * SLICES + 2
    assert (value.max(), time[value.argmax()]) == (9999, log.time[12_345])
