"""Made-up stations, meters and invoices, as files for the ordinary importer."""

import csv
import io
import math
from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, TypeAlias

import numpy as np

from lbo_core import resources
from lbo_core.analysis.evidence.demand import shaped_to_k2
from lbo_core.billing.bill import Contract, Usage, monthly_bill
from lbo_core.billing.prices import Prices, prices_of
from lbo_core.billing.reactive import excess_reactive_kwh
from lbo_core.billing.taxes import taxes_of
from lbo_core.hydraulics import motors, pipes, pumps
from lbo_core.ingest.source import Options, Source
from lbo_core.model.records import ConsumerUnit, Tariff
from lbo_core.model.units import KW_PER_CV, Floats
from lbo_core.synthetic.field import Truth, boosted_kwh_m3, field_work
from lbo_core.synthetic.logs import log_rows

Rows: TypeAlias = dict[str, list[dict[str, Any]]]

_YEARS = (2024, 2025)
_MONTHS = np.arange(np.datetime64(f"{_YEARS[0]}-01"), np.datetime64(f"{_YEARS[-1] + 1}-01"))
_STARTS = _MONTHS.astype("datetime64[D]")
_ENDS = (_MONTHS + np.timedelta64(1, "M")).astype("datetime64[D]") - np.timedelta64(1, "D")
_DAYS = (_ENDS - _STARTS).astype(np.float64) + 1
# Each distributor's price level, peak start and ICMS.
_DISTRIBUTORS = {
    "Sintética A": (0.9, "18:00", 18),
    "Sintética B": (1.0, "17:30", 20),
    "Sintética C": (1.15, "19:00", 17),
}
_PIS_COFINS_PCT = 4.5
_LOGGED_STATIONS = 2
_B1_TE_BRL_KWH = 0.3
_FLAGS_BRL_KWH = np.where(np.isin(np.arange(24), (6, 8, 9)), 0.01885, 0)
_DIAMETERS_MM = (50, 75, 100, 150, 200, 250, 300, 400, 500, 600, 700, 800, 1000, 1200)


def _tariff(distributor: str, subgroup: str, modality: str, year: int) -> Tariff:
    prices: dict[str, Any] = {
        "green": {"demand_brl_kw": 24, "offpeak_brl_kwh": 0.40, "peak_brl_kwh": 2.15},
        "blue": {
            "demand_brl_kw": 24,
            "peak_demand_brl_kw": 65,
            "offpeak_brl_kwh": 0.40,
            "peak_brl_kwh": 0.58,
        },
        "conventional": {"offpeak_brl_kwh": 0.78},
        "white": {"offpeak_brl_kwh": 0.66, "intermediate_brl_kwh": 1.02, "peak_brl_kwh": 1.58},
    }[modality]
    level = _DISTRIBUTORS[distributor][0] * 1.06 ** (year - _YEARS[0])
    scaled: dict[str, Any] = {name: round(price * level, 4) for name, price in prices.items()}
    return Tariff(distributor, subgroup, modality, date(year, 1, 1), date(year, 12, 31), **scaled)


@dataclass(frozen=True)
class _Load:
    """What a station puts on its meter, by month."""

    power_kw: float
    energy_kwh: Floats
    peak_share: float


def _station(rng: np.random.Generator, number: int, meter: str, rows: Rows) -> _Load:
    (own,) = rng.spawn(1)
    key = f"syn-{number:05}"
    daily_m3 = math.exp(rng.uniform(math.log(400), math.log(25_000)))
    k2 = rng.uniform(1.2, 1.8)
    flow_m3_s = daily_m3 / 86_400 * k2 * rng.uniform(1.0, 1.5)
    ideal_mm = 1000 * math.sqrt(4 * flow_m3_s / math.pi / rng.uniform(0.9, 1.7))
    diameter_mm = min(_DIAMETERS_MM, key=lambda mm: abs(math.log(mm / ideal_mm)))
    plastic, age_years = diameter_mm <= 300 and rng.random() < 0.5, int(rng.integers(2, 36))
    c = 140.0 if plastic else float(pipes.iron_c(age_years))
    static_m = rng.uniform(12, 110)
    loss_m_per_m = (
        1.1 * float(pipes.friction_coefficient(1, diameter_mm / 1000, c)) * flow_m3_s**pipes.FLOW_EXPONENT
    )
    length_m = min(rng.uniform(0.08, 0.5) * static_m / loss_m_per_m, 15_000)
    throttled = rng.random() < 0.15
    fouling = own.uniform(1.6, 2.4) if number % 6 == 0 and not plastic else 1
    head_m = (static_m + fouling * loss_m_per_m * length_m) * (rng.uniform(1.1, 1.3) if throttled else 1)
    efficiency = rng.triangular(0.38, 0.68, 0.80)
    power_kw = float(pumps.hydraulic_kw(flow_m3_s, head_m)) / efficiency
    duty_pumps = int(rng.integers(1, 2 if power_kw < 40 else 4))
    water = str(rng.choice(["raw", "treated"], p=[0.35, 0.65]))

    # As in a real utility, much is not on record.
    known = rng.choice(
        ["all", "no_curve", "no_reservoir", "bills_only", "no_head"], p=[0.55, 0.15, 0.12, 0.15, 0.03]
    )
    logged = known == "all" and len(rows["demand_curves"]) < 24 * _LOGGED_STATIONS
    station = {
        "station": key,
        "name": f"{'EEAB' if water == 'raw' else 'EEAT'} Sintética {number}",
        "system": f"Sistema {chr(ord('A') + number // 4 % 12)}",
        "consumer_unit": meter,
        "water": water,
        "motor_type": "external",
        "duty_pumps": duty_pumps,
        "standby_pumps": 1,
        "motor_kw": float(motors.motor_size_cv(1.05 * power_kw / duty_pumps / KW_PER_CV)) * KW_PER_CV,
        "speed_rpm": 3500 if head_m > 80 else 1750,
        "note": "Synthetic / sintética",
    }
    if known not in ("bills_only", "no_head"):
        station |= {"flow_l_s": 1000 * flow_m3_s, "head_m": head_m, "static_head_m": static_m, "k2": k2}
    if known in ("all", "no_curve"):
        reservoir_m3 = max(round(daily_m3 * rng.uniform(0.12, 0.45), -1), 50)
        station |= {
            "pipe_length_m": length_m,
            "pipe_diameter_mm": diameter_mm,
            "pipe_material": "pvc" if plastic else "ductile_iron",
            "pipe_age_years": age_years,
            "throttled": "yes" if throttled else "no",
            "reservoir_m3": reservoir_m3,
            "reservoir_area_m2": reservoir_m3 / rng.uniform(3, 6),
        }
    if known == "no_reservoir" and own.random() < 0.6:
        static_m = head_m * own.uniform(0.3, 0.6)
        station |= {"booster": "yes", "static_head_m": static_m, "name": f"Booster Sintético {number}"}
    if own.random() < 0.9:  # each system around a town of its own
        town = np.random.default_rng(number // 4 % 12).uniform((-21.5, -46.5), (-18.5, -42.5))
        station["latitude"], station["longitude"] = (f"{each:.4f}" for each in own.normal(town, 0.12))
    rows["stations"].append(station)
    if known == "all":
        shape = np.roll(resources.reference().typical_demand, rng.integers(-1, 2)) * rng.normal(1, 0.04, 24)
        curve = shaped_to_k2(shape, k2) * daily_m3 / 24
        rows["demand_curves"] += [{"station": key, "hour": h, "demand_m3_h": q} for h, q in enumerate(curve)]
        if logged:
            rows["measurements"] += log_rows(rng, station, curve, power_kw)

    summer = 1 + 0.06 * np.cos(2 * np.pi * np.arange(len(_MONTHS)) / 12)
    volume_m3 = daily_m3 * _DAYS * summer * rng.normal(1, 0.015, len(_MONTHS))
    rows["production"] += [
        {
            "station": key,
            "start": start,
            "end": end,
            "volume_m3": volume,
            "head_m": None if known == "no_head" else head_m,
        }
        for start, end, volume in zip(_STARTS, _ENDS, volume_m3, strict=True)
    ]
    energy_kwh = volume_m3 / (3600 * flow_m3_s) * power_kw * rng.normal(1, 0.01, len(_MONTHS))
    hours_day = daily_m3 / (3600 * flow_m3_s)
    truth = Truth(station, flow_m3_s, head_m, static_m, efficiency, hours_day)
    if "booster" in station:
        shape = shaped_to_k2(np.array(resources.reference().typical_demand), k2) * daily_m3 / 86_400
        return _Load(
            power_kw, volume_m3 * boosted_kwh_m3(truth, shape) * own.normal(1, 0.01, len(_MONTHS)), 0.095
        )
    if known != "no_head" and not logged:
        energy_kwh *= field_work(own, number, truth, rows)
    on_a_timer = hours_day < 17 and rng.random() < 0.25 and not logged
    # The peak is 8.6% of a year's hours, so that is all of it that a pump can run in.
    peak_share = (
        rng.uniform(0.0, 0.03) if on_a_timer else min(rng.uniform(0.085, 0.115), 0.084 * 24 / hours_day)
    )
    return _Load(power_kw, energy_kwh, peak_share)


def _meter(rng: np.random.Generator, meter: str, loads: list[_Load], rows: Rows) -> None:
    power_kw = sum(load.power_kw for load in loads)
    distributor = str(rng.choice(list(_DISTRIBUTORS)))
    _, peak_start, icms_pct = _DISTRIBUTORS[distributor]
    subgroup, modality = (
        ("B3", "conventional") if power_kw < 30 else ("A4", str(rng.choice(["green", "blue"], p=[0.7, 0.3])))
    )
    contracted_kw = max(round(power_kw * rng.choice([1.03, 1.35, 0.88], p=[0.65, 0.25, 0.1])), 30)
    contract = {"contracted_kw": contracted_kw} if subgroup == "A4" else {}
    contract |= {"contracted_peak_kw": contracted_kw} if modality == "blue" else {}
    unit = {"consumer_unit": meter, "distributor": distributor, "subgroup": subgroup, "modality": modality}
    taxes = {"peak_start": peak_start, "icms_pct": icms_pct, "pis_cofins_pct": _PIS_COFINS_PCT}
    rows["consumer_units"].append(unit | contract | taxes)

    energy_kwh = np.sum([load.energy_kwh for load in loads], axis=0).round()
    peak_kwh = np.sum([load.energy_kwh * load.peak_share for load in loads], axis=0).round()
    peak_kw, offpeak_kw = (power_kw * rng.normal(mean, 0.01, len(_MONTHS)) for mean in (0.99, 1.01))
    readings = {
        "peak_kwh": peak_kwh,
        "offpeak_kwh": energy_kwh - peak_kwh,
        "peak_kw": peak_kw,
        "offpeak_kw": offpeak_kw,
    }
    if contract and rng.random() < 0.2:
        readings["reactive_kwh"] = (energy_kwh * excess_reactive_kwh(1, rng.uniform(0.8, 0.9), 0.92)).round()
    rates = taxes_of(ConsumerUnit(meter, icms=icms_pct / 100, pis_cofins=_PIS_COFINS_PCT / 100))
    for index, year in enumerate(_YEARS):
        months = slice(12 * index, 12 * index + 12)
        prices = prices_of(_tariff(distributor, subgroup, modality, year))
        assert isinstance(prices, Prices)
        prices = replace(prices, flag_brl_kwh=_FLAGS_BRL_KWH[months], reactive_brl_kwh=_B1_TE_BRL_KWH)
        usage = Usage(**{name: values[months] for name, values in readings.items()})
        held = Contract(**contract) if contract else None
        bill = monthly_bill(usage, held, prices, rates, resources.reference().rules_on(date(year, 1, 1)))
        columns = {"start": _STARTS, "end": _ENDS, "energy_kwh": energy_kwh} | (readings if contract else {})
        for month, energy_brl, total_brl in zip(
            range(24)[months], np.asarray(bill.energy_brl), bill.total_brl, strict=True
        ):
            read = {name: values[month] for name, values in columns.items()}
            rows["invoices"].append(
                {"consumer_unit": meter, **read, **contract, "energy_brl": energy_brl, "total_brl": total_brl}
            )


def _source(kind: str, rows: list[dict[str, Any]], decimals: int) -> Source:
    text = io.StringIO()
    writer = csv.DictWriter(text, list({name: None for row in rows for name in row}))
    writer.writeheader()
    writer.writerows(
        {k: round(v, decimals) if isinstance(v, float) else v for k, v in row.items()} for row in rows
    )
    return Source(f"synthetic {kind}", text.getvalue().encode(), Options(kind=kind, decimal="point"))


def synthetic_sources(stations: int, seed: int = 0) -> list[Source]:
    """Stations with 24 months of invoices and production. About one meter in 25 serves two of them."""
    rows: Rows = defaultdict(list)
    rng = np.random.default_rng(seed)
    done = 0
    while done < stations:
        count = min(2 if rng.random() < 0.04 else 1, stations - done)
        meter = f"uc-{done + 1:05}"
        _meter(rng, meter, [_station(rng, done + 1 + i, meter, rows) for i in range(count)], rows)
        done += count
    for number in range(1, stations // 25 + 1):  # offices and treatment works
        power_kw = rng.uniform(40, 300)
        _meter(
            rng, f"uc-predio-{number}", [_Load(power_kw, power_kw * 9 * _DAYS, rng.uniform(0.03, 0.1))], rows
        )
    rows["flags"] = [
        {"month": month, "flag": "yellow" if surcharge else "green"}
        for month, surcharge in zip(_STARTS, _FLAGS_BRL_KWH, strict=True)
    ]
    rows["tariffs"] = [
        vars(_tariff(distributor, subgroup, modality, year))
        for distributor in _DISTRIBUTORS
        for subgroup, modality in (("A4", "green"), ("A4", "blue"), ("B3", "conventional"), ("B3", "white"))
        for year in _YEARS
    ]
    rows["tariffs"] += [
        vars(replace(_tariff(distributor, "B1", "conventional", year), offpeak_te_brl_kwh=_B1_TE_BRL_KWH))
        for distributor in _DISTRIBUTORS
        for year in _YEARS
    ]
    return [_source(kind, found, 4 if kind == "tariffs" else 2) for kind, found in rows.items() if found]
