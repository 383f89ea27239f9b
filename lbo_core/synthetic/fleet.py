"""Writes a made-up fleet as files for the ordinary importer.

Each station, meter and building has its own stream of random numbers, so a fleet's size does not change it.
"""

import csv
import io
from collections import defaultdict
from pathlib import Path
from typing import TypeAlias

import numpy as np

from lbo_core.ingest.source import Options, Source
from lbo_core.synthetic.field import curve_rows, pump_test_rows
from lbo_core.synthetic.free_market import free_market_tables
from lbo_core.synthetic.kinds import KINDS, StationKind, kind_of
from lbo_core.synthetic.logs import log_rows
from lbo_core.synthetic.meters import meter_rows
from lbo_core.synthetic.months import DAYS
from lbo_core.synthetic.records import Row, demand_curve_rows, production_rows, station_row
from lbo_core.synthetic.running import Load, past_of
from lbo_core.synthetic.solar import solar_office_rows
from lbo_core.synthetic.tariffs import flag_rows, tariff_rows
from lbo_core.synthetic.truth import truth_of
from lbo_core.synthetic.works import intervention_rows, price_rows

_Tables: TypeAlias = dict[str, list[Row]]  # by the kind of file

EXAMPLE_MODEL = Path(__file__).with_name("Vila Exemplo.inp")
_STATIONS_PER_BUILDING = 25
_BUILDING_HOURS_DAY = 9
# The streams of random numbers. Stream 0 is that of a station's truth.
_RECORDS_STREAM = 1
_METER_STREAM = 2
_BUILDING_STREAM = 3
_FREE_MARKET_STREAM = 4


def _add_station(tables: _Tables, number: int, seed: int, meter: str) -> Load:
    """Adds one station's records to the tables, and returns the load that it puts on its meter."""
    rng = np.random.default_rng((seed, number, _RECORDS_STREAM))
    truth = truth_of(number, seed)
    kind = truth.kind
    past = past_of(rng, truth)
    tables["stations"].append(station_row(rng, truth, meter))
    tables["production"] += production_rows(rng, truth, past)
    tables["interventions"] += intervention_rows(rng, truth, past)
    if kind.known == "all":
        tables["demand_curves"] += demand_curve_rows(truth)
    if kind.is_tested:
        tables["pump_tests"] += pump_test_rows(rng, truth, past)
    if kind.field == "curves":
        tables["curve_points"] += curve_rows(rng, truth)
    if kind.field in ("log", "short_log") and number <= len(KINDS):  # more would slow a large fleet
        tables["measurements"] += log_rows(rng, truth)
    return past.load


def _add_meter(
    tables: _Tables, rng: np.random.Generator, meter: str, kind: StationKind, loads: list[Load]
) -> None:
    """Adds a meter and its invoices for some loads to the tables."""
    unit, invoices = meter_rows(rng, meter, kind, loads)
    tables["consumer_units"].append(unit)
    tables["invoices"] += invoices


def _add_building(tables: _Tables, number: int, seed: int) -> None:
    """Adds a meter with no station, such as that of an office or a treatment works, to the tables."""
    rng = np.random.default_rng((seed, number, _BUILDING_STREAM))
    power_kw = rng.uniform(40, 300) * rng.normal(1, 0.01, len(DAYS))
    energy_kwh = _BUILDING_HOURS_DAY * DAYS * power_kw
    peak_share = rng.uniform(0.03, 0.1)
    load = Load(energy_kwh, peak_kwh=peak_share * energy_kwh, offpeak_kw=power_kw, peak_kw=0.9 * power_kw)
    kind = StationKind(
        "building",
        contract="too_high" if number % 2 == 1 else "right",
        low_power_factor=number % 3 == 2,
        bills="overcharged" if number % 5 == 1 else "monthly",
    )
    _add_meter(tables, rng, f"uc-predio-{number}", kind, [load])


def _as_csv_file(kind_name: str, rows: list[Row]) -> Source:
    """One table as a CSV file, with its figures rounded as a utility would write them."""
    decimals = 4 if kind_name == "tariffs" else 2
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(name for row in rows for name in row)))
    writer.writeheader()
    for row in rows:
        writer.writerow(
            {
                name: round(value, decimals) if isinstance(value, float) else value
                for name, value in row.items()
            }
        )
    return Source(
        f"synthetic {kind_name}", text.getvalue().encode(), Options(kind=kind_name, decimal="point")
    )


def synthetic_sources(stations: int, seed: int = 0) -> list[Source]:
    """The files of a made-up fleet: stations of every kind, most with 24 months of invoices and volumes."""
    tables: _Tables = defaultdict(list)
    for first in range(1, stations + 1):
        if kind_of(first).joins_meter:  # it was added with the station before it
            continue
        numbers = [first]
        if first < stations and kind_of(first + 1).joins_meter:
            numbers.append(first + 1)
        meter = f"uc-{first:05}"
        loads = [_add_station(tables, number, seed, meter) for number in numbers]
        _add_meter(tables, np.random.default_rng((seed, first, _METER_STREAM)), meter, kind_of(first), loads)
    for number in range(1, stations // _STATIONS_PER_BUILDING + 1):
        _add_building(tables, number, seed)
    if stations >= _STATIONS_PER_BUILDING:
        for kind_name, rows in free_market_tables(
            np.random.default_rng((seed, 1, _FREE_MARKET_STREAM))
        ).items():
            tables[kind_name] += rows
        unit, invoices = solar_office_rows()
        tables["consumer_units"].append(unit)
        tables["invoices"] += invoices
    tables |= {"flags": flag_rows(), "tariffs": tariff_rows(), "prices": price_rows()}
    csv_files = [_as_csv_file(kind_name, rows) for kind_name, rows in tables.items() if rows]
    return [*csv_files, Source(EXAMPLE_MODEL.name, EXAMPLE_MODEL)]
