"""Real files, through the command line. They are not ours to ship, so these tests skip without them."""

import json

import numpy as np
import pytest

from tests.support import PUBLIC

pytestmark = pytest.mark.skipif(not PUBLIC.is_dir(), reason="../shared/public is absent")


def maps(**fields):
    return [word for header, field in fields.items() for word in ("--map", f"{header}={field}")]


def logs_of(lbo, station):
    return json.loads(lbo("show", station, "--format", "json").out)["measurements"]


def test_ifsc(lbo, fleet):
    mapping = maps(
        ref="consumer_unit",
        pkd="peak_kw",
        opd="offpeak_kw",
        pke="peak_kwh",
        ope="offpeak_kwh",
        ctrd="contracted_kw",
    )
    assert "not stored as zero: 70" in lbo("import", PUBLIC / "invoices_ifsc.csv", *mapping).err
    rows = fleet.export("invoices")
    assert (len(rows), rows.consumer_unit.nunique(), round(rows.offpeak_kwh.sum(), 2)) == (
        434,
        6,
        12_323_521.56,
    )


def test_mepa(lbo, stored):
    lbo("import", PUBLIC / "invoices_mepa_template.csv", "--unit", "u")
    assert stored("invoices", "total_brl") == [(3245.77,)]


def test_ufrj(lbo, stored):
    done = lbo("import", PUBLIC / "invoices_ufrj.xlsx")
    assert stored("invoices", "consumer_unit") == [("UC1",)] * 12
    assert [line for line in done.err.splitlines() if "swapped" in line] == [
        "“UC1”, from 1 May 2019: peak and off-peak look swapped."
    ]


def test_brazilian_scada(lbo, file):
    lbo("import", file("station,reservoir_m3\ns,1000\n"), PUBLIC / "scada_brazil.csv", "--station", "s")
    logs = logs_of(lbo, "s")
    demand, level = logs["demand"], next(s for s in logs["signals"] if s["signal"] == "level_pct")
    assert (logs["duty_flow_l_s"], demand["mean_m3_day"], demand["k2"]) == pytest.approx(
        (67, 3270, 1.23), rel=0.02
    )
    assert (np.argmin(demand["all_days_m3_h"]), np.argmax(demand["all_days_m3_h"])) == (3, 12)
    assert (level["gaps_over_1h"], level["faults"]["dropout"]) == (42, 2233)
    assert logs["notices"][0]["code"] == "status_untrusted"


def test_ltown(lbo):
    files = [PUBLIC / f"scada_ltown_{name}.csv" for name in ("flows", "levels")]
    lbo("import", *files, "--station", "s", *maps(PUMP_1="flow_m3_h", T1="level_m"))
    logs = logs_of(lbo, "s")
    assert [signal["readings"] for signal in logs["signals"]] == [25_920] * 2
    assert (round(logs["volume_m3"]), round(logs["pump_hours"]), logs["starts"]) == (59_872, 1361, 79)
