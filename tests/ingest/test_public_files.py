"""Real files, through the command line. They are not ours to ship, so these tests skip without them."""

import json
from datetime import date

import numpy as np
import pytest

from lbo_core.model.kinds import KINDS
from tests.helpers.support import PUBLIC

pytestmark = pytest.mark.skipif(not PUBLIC.is_dir(), reason="../shared/public is absent")


def maps(**fields):
    """The `--map` flags that map each header to its field."""
    return [word for header, field in fields.items() for word in ("--map", f"{header}={field}")]


def logs_of(lbo, station):
    return json.loads(lbo("show", station, "--format", "json").out)["measurements"]


IFSC = maps(
    ref="consumer_unit",
    pkd="peak_kw",
    opd="offpeak_kw",
    pke="peak_kwh",
    ope="offpeak_kwh",
    ctrd="contracted_kw",
)


def test_ifsc(lbo, fleet):
    assert "not stored as zero: 70" in lbo("import", PUBLIC / "invoices_ifsc.csv", *IFSC).err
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


@pytest.mark.parametrize(
    ("modality", "prices"),
    [("green", (22.23, None, 2.19947, 0.42064)), ("blue", (22.23, 66.23, 0.59136, 0.42064))],
)
def test_aneel_portal_export(lbo, stored, modality, prices):
    lbo("import", PUBLIC / "aneel_portal_export_2024.xlsx")
    columns = ("demand_brl_kw", "peak_demand_brl_kw", "peak_brl_kwh", "offpeak_brl_kwh")
    tariffs = {row[:4]: row[4:] for row in stored("tariffs", *KINDS["tariffs"].key, *columns)}
    assert tariffs["Cemig-D", "A4", modality, date(2024, 5, 28)] == prices


def test_aneel_open_data_excerpt(lbo):
    assert "its 11 rows make no complete tariff" in lbo("import", PUBLIC / "aneel_open_data_excerpt.csv").err


def test_aneel_flags(lbo, stored):
    lbo("import", PUBLIC / "aneel_flags.csv")
    flags = stored("flags", "month", "flag", "surcharge_brl_kwh")
    assert (len(flags), flags[0], flags[-1][0]) == (136, (date(2015, 1, 1), "red_1", 0.03), date(2026, 4, 1))


def test_the_best_contract_for_ifscs_c2_in_2019(lbo, file):
    header, *rows = (PUBLIC / "invoices_ifsc.csv").read_text().splitlines()
    invoices = file("\n".join([header, *(row for row in rows if row.startswith("c2;2019;"))]) + "\n")
    unit = file("consumer_unit,distributor,subgroup,modality\nc2,CEMIG-D,A4,green\n")
    lbo("import", invoices, unit, PUBLIC / "aneel_portal_export_2024.xlsx", *IFSC)
    study = json.loads(lbo("contract", "c2", "--format", "json").out)
    contracts = [
        study["current"],
        study["best"],
        next(option for option in study["options"] if option["modality"] == "blue"),
    ]
    assert [
        (c["modality"], c["contracted_kw"], c["contracted_peak_kw"], round(c["total_brl"], 2))
        for c in contracts
    ] == [
        ("green", 140, None, 167_872.74),
        ("green", 112, None, 163_360.49),
        ("blue", 109, 112, 204_489.06),
    ]


def test_bauru(fleet):
    fleet.import_files([PUBLIC / "ledger_bauru.csv", PUBLIC / "ledger_bauru_units.csv"])
    invoices, units = fleet.export("invoices"), fleet.export("consumer_units")
    assert (len(invoices), len(units)) == (3073, 39)
    assert units[["name", "purpose", "subgroup", "modality", "contracted_kw"]].notna().all(axis=None)
    assert not any(meter["missing"] for meter in fleet.meters())
    priced = invoices.dropna(subset="offpeak_te_brl_kwh")
    assert list(priced.icms_pct) == [18] * 3
    for unit in priced.consumer_unit:
        audit = fleet.contract(unit)["audit"]
        assert audit["claim_brl"] == 0
        assert audit["invoices"][-1]["difference_brl"] == pytest.approx(0, abs=0.01)
