"""A log of the whole meter's power: its peak share, its demands, and what it gives the invoices."""

from dataclasses import fields, replace
from datetime import date

import numpy as np
import pytest

from lbo_core import resources
from lbo_core.analysis.evidence.logs.invoices import completed
from lbo_core.analysis.evidence.logs.meter import meter_days, meter_period
from lbo_core.model.inputs import MeterInputs, Neighbour
from lbo_core.model.logs import Faults, LogDigest, MeterQuarters, Quarters
from lbo_core.model.records import ConsumerUnit, Invoice, Station
from lbo_core.store.database import database_at
from lbo_core.workspace.results.stations import station_facts
from tests.helpers.pages import Page
from tests.helpers.support import codes, facts_of, sample

JUNE = date(2024, 6, 1), date(2024, 6, 30)  # with 20 working days
START = np.datetime64("2024-06-01T00:00") + np.arange(30 * 96) * np.timedelta64(15, "m")
HOUR = np.arange(30 * 96) // 4 % 24
RUNNING = (HOUR < 12) | (HOUR == 18)  # 100 kW of pumps, beside 10 kW of other load
KW = 10 + 100.0 * RUNNING
KW[96 * 4 + 9] = 250  # a standby pump and more, for a quarter of an hour
KWH, PEAK_KWH = KW.sum() / 4, 20 * 130


def days_of(keep=slice(None), fine=True, copies=1):
    """June's log of the meter by day, from the quarters to `keep`. Only a `fine` log gives demands."""
    known_s = np.full(len(KW), 900.0)[keep]
    log = MeterQuarters(START[keep], known_s, KW[keep] / 4, known_s * fine)
    return meter_days([log] * copies, 18 * 60, resources.reference().holidays)


def complete(days, modality="green", **figures):
    """June's invoice with these figures, completed from a log; and the codes of its notices."""
    meter = MeterInputs(ConsumerUnit("u", modality=modality), (Invoice(*JUNE, **figures),), meter_days=days)
    return completed(meter)[0]


def test_a_log_that_two_stations_hold_counts_once():
    june = meter_period(days_of(copies=2), *JUNE)
    assert (june.coverage, june.energy_kwh, june.peak_kwh) == (1, KWH, PEAK_KWH)
    assert (june.peak_kw, june.offpeak_kw) == (110, 250)


def test_an_invoice_takes_only_what_it_lacks():
    filled, _ = complete(days_of(), energy_kwh=1.02 * KWH)
    assert (filled.total_kwh, filled.peak_kw, filled.offpeak_kw) == (1.02 * KWH, 110, 250)
    assert filled.peak_kwh == pytest.approx(1.02 * PEAK_KWH)
    filled, notices = complete(days_of(), energy_kwh=KWH, peak_kwh=7, offpeak_kw=240)
    assert (filled.peak_kwh, filled.peak_kw, filled.offpeak_kw, notices) == (
        7,
        110,
        240,
        ("demand_from_log",),
    )


@pytest.mark.parametrize(
    ("days", "kwh", "expected"),
    [
        (days_of(fine=False), KWH, ("meter_log_coarse", "split_from_log")),
        (days_of(slice(27 * 96)), KWH, ()),
        (days_of(), 4 * KWH, ("meter_log_differs",)),
    ],
)
def test_a_log_that_is_hourly_short_or_of_other_energy_gives_no_demand(days, kwh, expected):
    filled, notices = complete(days, energy_kwh=kwh)
    assert (filled.highest_kw, notices) == (None, expected)


def test_the_pumps_peak_share_is_net_of_other_load_and_is_measured_only_if_they_are_alone():
    unit, station = {"peak_start_min": 18 * 60}, {"other_load_kw": 10}
    inputs = sample("norte", station, unit, invoices=(), meter_days=days_of())
    facts = facts_of(inputs)
    assert facts.peak_share.value == pytest.approx(facts.peak_days / 365 / 13, 0.01)
    shared = facts_of(replace(inputs, neighbours=(Neighbour(Station("t")),)))
    assert (facts.peak_share.evidence, shared.peak_share.evidence) == ("measured", "invoiced")


def test_a_long_log_of_the_meter_does_not_make_two_hours_of_flow_usable():
    sums = {field.name: np.zeros(8) for field in fields(Quarters)} | {"start": START[:8]}
    sums |= dict.fromkeys(("flow_s", "state_s", "running_s"), np.full(8, 900.0))
    meter = MeterQuarters(START, np.full(len(KW), 900.0), KW / 4, np.full(len(KW), 900.0))
    digest = LogDigest(Quarters(**sums), (), Faults(HOUR[:0], START[:0], START[:0]), None, None, True, meter)
    facts = replace(facts_of(sample("norte", invoices=(), meter_days=days_of())), digest=digest)
    assert (codes(facts.logs.notices), facts.logs.whole.energy_kwh) == (["log_too_short"], KWH)
    assert facts.peak_share.source == "logs"


def log(station="s", every=1, **signals):
    rows = zip(START[::every], *(values[::every] for values in signals.values()), strict=True)
    lines = (f"{station},{','.join(map(str, row))}\n" for row in rows)
    return f"station,time,{','.join(signals)}\n{''.join(lines)}"


FLEET = (
    "station,consumer_unit,head_m\ns,u,50\nt,v,50\nw,v,50\n",
    "consumer_unit,distributor,subgroup,modality,contracted_kw\nu,d,A4,green,400\nv,d,A4,green,400\n",
    "distributor,subgroup,modality,valid_from,demand_brl_kw,offpeak_brl_kwh,peak_brl_kwh\n"
    "d,A4,green,2024-01-01,25,0.4,2\n",
    f"consumer_unit,month,energy_kwh\nu,2024-06,{KWH}\nv,2024-06,{KWH}\n",
)


@pytest.mark.slow
def test_from_the_file_to_the_station_and_the_contract(fleet, file):
    fleet.import_files(list(map(file, FLEET)))
    assert [row["avoidable_brl_year"] for row in fleet.meters()] == [None, None]
    fleet.import_files([file(log(meter_kw=KW, flow_m3_h=400 * RUNNING)), file(log("t", 4, meter_kw=KW))])

    alone, hourly = fleet.meters()
    assert alone["avoidable_brl_year"] > 0
    assert {"demand_from_log", "split_from_log"} <= set(codes(alone["notices"]))
    assert (hourly["avoidable_brl_year"], codes(hourly["notices"])) == (None, ["meter_log_coarse"])
    assert 230 < fleet.contract("u")["hindsight"]["contracted_kw"] <= 250

    logs = fleet.show("s")["measurements"]
    (june,) = logs["meter"]["months"]
    assert (logs["energy_kwh"], june["peak_kw"], june["offpeak_kw"]) == pytest.approx((KWH, 110, 250))
    # The 10 kW that the meter shows while the pumps are stopped are not theirs.
    assert station_facts(database_at(fleet.path), "s").logs.ce_kwh_m3 == pytest.approx(0.25, 0.01)
    for station in "tw":
        shared = fleet.show(station)["measurements"]
        assert (shared["energy_kwh"], shared["meter"]["offpeak_kw"]) == (None, None)
        assert shared["peak_share"] == pytest.approx(logs["peak_share"], 0.01)
    assert "Highest demand, off-peak 250" in Page("station", "en", fleet, id="s", tab="measurements").text
