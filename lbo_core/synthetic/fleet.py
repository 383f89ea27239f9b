"""A made-up fleet, as files for the ordinary importer."""

import csv
import io
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from lbo_core.ingest.source import Options, Source
from lbo_core.synthetic.field import curve_rows, pump_test_rows
from lbo_core.synthetic.kinds import KINDS, Kind, kind_of
from lbo_core.synthetic.logs import log_rows
from lbo_core.synthetic.meters import meter_rows
from lbo_core.synthetic.months import DAYS
from lbo_core.synthetic.records import Row, demand_curve_rows, production_rows, station_row
from lbo_core.synthetic.running import Load, past_of
from lbo_core.synthetic.tariffs import flag_rows, tariff_rows
from lbo_core.synthetic.truth import truth_of
from lbo_core.synthetic.works import intervention_rows, price_rows

_Rows: TypeAlias = dict[str, list[Row]]

_STATIONS_PER_BUILDING = 25
EXAMPLE_MODEL = Path(__file__).with_name("Vila Exemplo.inp")


def _add_station(rows: _Rows, number: int, seed: int, meter: str) -> Load:
    rng, truth = np.random.default_rng((seed, number, 1)), truth_of(number, seed)
    kind, past = truth.kind, past_of(rng, truth)
    rows["stations"].append(station_row(rng, truth, meter))
    rows["production"] += production_rows(rng, truth, past)
    rows["interventions"] += intervention_rows(rng, truth, past)
    if kind.known == "all":
        rows["demand_curves"] += demand_curve_rows(truth)
    if kind.tested:
        rows["pump_tests"] += pump_test_rows(rng, truth, past)
    if kind.field == "curves":
        rows["curve_points"] += curve_rows(rng, truth)
    if kind.field in ("log", "short_log") and number <= len(KINDS):  # more would slow a large fleet
        rows["measurements"] += log_rows(rng, truth)
    return past.load


def _add_meter(rows: _Rows, rng: np.random.Generator, meter: str, kind: Kind, loads: list[Load]) -> None:
    unit, invoices = meter_rows(rng, meter, kind, loads)
    rows["consumer_units"].append(unit)
    rows["invoices"] += invoices


def _add_building(rows: _Rows, number: int, seed: int) -> None:
    """An office or a treatment works: a meter with no station."""
    rng = np.random.default_rng((seed, number, 3))
    power_kw = rng.uniform(40, 300) * rng.normal(1, 0.01, len(DAYS))
    energy_kwh = 9 * DAYS * power_kw
    load = Load(energy_kwh, rng.uniform(0.03, 0.1) * energy_kwh, power_kw, 0.9 * power_kw)
    kind = Kind("building", contract="too_high" if number % 2 else "right", low_power_factor=number % 3 == 2)
    kind = replace(kind, bills="overcharged") if number % 5 == 1 else kind
    _add_meter(rows, rng, f"uc-predio-{number}", kind, [load])


def _source(kind: str, rows: list[Row], decimals: int) -> Source:
    text = io.StringIO()
    writer = csv.DictWriter(text, list({name: None for row in rows for name in row}))
    writer.writeheader()
    writer.writerows(
        {k: round(v, decimals) if isinstance(v, float) else v for k, v in row.items()} for row in rows
    )
    return Source(f"synthetic {kind}", text.getvalue().encode(), Options(kind=kind, decimal="point"))


def synthetic_sources(stations: int, seed: int = 0) -> list[Source]:
    """Stations of every kind, most with 24 months of invoices and production."""
    rows: _Rows = defaultdict(list)
    for first in range(1, stations + 1):
        if kind_of(first).joins_meter:
            continue
        meter, count = f"uc-{first:05}", 1 + (first < stations and kind_of(first + 1).joins_meter)
        loads = [_add_station(rows, number, seed, meter) for number in range(first, first + count)]
        _add_meter(rows, np.random.default_rng((seed, first, 2)), meter, kind_of(first), loads)
    for number in range(1, stations // _STATIONS_PER_BUILDING + 1):
        _add_building(rows, number, seed)
    rows |= {"flags": flag_rows(), "tariffs": tariff_rows(), "prices": price_rows()}
    tables = [_source(kind, found, 4 if kind == "tariffs" else 2) for kind, found in rows.items() if found]
    return [*tables, Source(EXAMPLE_MODEL.name, EXAMPLE_MODEL)]
