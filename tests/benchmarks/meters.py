"""Importing ANEEL's open data at its real size, then auditing and optimising 5,000 meters of 36 invoices.

The made-up totals follow no tariff, so most meters are searched for terms that would explain them. A second
run has no totals, and so no such search. Run with `python -m tests.benchmarks.meters`.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from lbo_core.fleet import Fleet
from lbo_core.store.database import database_at
from tests.helpers import aneel_rows

METERS, MONTHS, DISTRIBUTORS, FILE_MB = 5000, 36, 110, 180


def write_open_data(path):
    """Seventeen years of every subgroup, among the rows that are not billed, and repeated up to size."""
    prices = [(subgroup, *rest) for subgroup in ("A2", "A3", "A3a", "A4", "AS") for _, *rest in aneel_rows.A4]
    prices += [(subgroup, "Convencional", aneel_rows.NONE, "MWh", 450.5, 320.5) for subgroup in ("B1", "B3")]
    variants = [{}, {"basis": "Base Econômica"}, {"detail": "APE"}, {"detail": "SCEE"}]
    text = "".join(
        aneel_rows.rows(
            prices,
            f"DISTRIBUIDORA {number}",
            f"{year}-05-{number % 28 + 1:02}",
            f"{year + 1}-05-28",
            f"RESOLUÇÃO HOMOLOGATÓRIA Nº {year - 2009}.{number:03}, DE 2 DE MAIO DE {year}",
            factor=(0.8 + number / 300) * 1.05 ** (year - 2024),
            **variant,
        )
        for number in range(DISTRIBUTORS)
        for year in range(2010, 2027)
        for variant in variants
    ).encode("latin-1")
    whole = aneel_rows.HEADER.encode() + text * (FILE_MB * 10**6 // len(text) + 1)
    path.write_bytes(whole[: whole.index(b"\n", FILE_MB * 10**6) + 1])


def write_meters(folder):
    """Of five distributors, each meter read on its own day of the month."""
    rng = np.random.default_rng(0)
    size_kw = rng.uniform(30, 900, METERS).round()
    units = pd.DataFrame(
        {
            "consumer_unit": [f"u{i}" for i in range(METERS)],
            "subgroup": "A4",
            "icms_pct": 18,
            "pis_cofins_pct": 4.5,
        }
    )
    units["distributor"] = [f"DISTRIBUIDORA {i % 5}" for i in range(METERS)]
    units["modality"] = rng.choice(["green", "blue"], METERS)
    units["contracted_kw"] = units["contracted_peak_kw"] = size_kw
    months = np.datetime64("2023-01") + np.tile(np.arange(MONTHS), METERS)
    day, kw = (
        np.repeat(rng.integers(0, 28, METERS), MONTHS),
        np.repeat(size_kw * rng.uniform(0.6, 1.2, METERS), MONTHS),
    )
    invoices = pd.DataFrame(
        {
            "consumer_unit": np.repeat(units.consumer_unit, MONTHS),
            "start": months.astype("datetime64[D]") + day,
        }
    )
    invoices["end"] = (months + 1).astype("datetime64[D]") + day - 1
    for name, per_kw in {
        "peak_kw": 0.9,
        "offpeak_kw": 1,
        "peak_kwh": 35,
        "offpeak_kwh": 400,
        "total_brl": 330,
    }.items():
        invoices[name] = (kw * per_kw * rng.normal(1, 0.05, len(kw))).round(1)
    invoices["reactive_kwh"] = (kw * 20 * np.repeat(rng.random(METERS) < 0.3, MONTHS)).round()
    flags = pd.DataFrame(
        {"month": pd.date_range("2023-01-01", periods=MONTHS + 1, freq="MS"), "flag": "green"}
    )
    paths = [folder / f"{name}.csv" for name in ("units", "invoices", "flags")]
    for frame, path in zip((units, invoices, flags), paths, strict=True):
        frame.to_csv(path, index=False)
    return paths


def timed(label, work):
    start = time.perf_counter()
    result = work()
    print(f"{label}: {time.perf_counter() - start:.1f} s")
    return result


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        fleet = Fleet(folder / "fleet.duckdb")
        write_open_data(folder / "aneel.csv")
        summary = timed(f"ANEEL's open data, {FILE_MB} MB", lambda: fleet.import_files(folder / "aneel.csv"))
        print(f"  {summary['files'][0]['notices'][0]['message']}")
        paths = write_meters(folder)
        timed(f"importing {METERS * MONTHS:,} invoices", lambda: fleet.import_files(paths))
        meters = timed(
            f"loading, auditing, optimising and storing {METERS:,} meters (target 10 s)", fleet.meters
        )
        print(f"  {sum(meter['avoidable_brl_year'] is not None for meter in meters):,} judged")
        fleet.undo(fleet.imports()[0]["import"])
        _, invoices, _ = paths
        pd.read_csv(invoices).drop(columns="total_brl").to_csv(invoices, index=False)
        fleet.import_files(paths)
        timed("the same, with no totals to explain", fleet.meters)
        database_at(fleet.path).close()
