"""What the utility has written down about a made-up station. As in a real one, much is missing."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from lbo_core.synthetic.months import DAYS, ENDS, MONTH, STARTS
from lbo_core.synthetic.running import Past
from lbo_core.synthetic.truth import Truth

Row: TypeAlias = dict[str, Any]

_NAMES = {
    "reservoir": ("EEAT Sintética", "treated"),
    "intake": ("EEAB Sintética", "raw"),
    "well": ("Poço Sintético", "raw"),
    "sewage": ("EEE Sintética", "sewage"),
    "booster": ("Booster Sintético", "treated"),
}
# Each system lies around a town of its own.
_TOWNS = np.random.default_rng(0).uniform((-21.5, -46.5), (-18.5, -42.5), (12, 2))


def _limits(truth: Truth) -> Row:
    kind = truth.kind
    licensed = kind.source == "licensed"
    found = {
        "booster": kind.build == "booster" and "yes",
        "drive": kind.drive and "yes",
        "intermittent": kind.source == "rationed" and "yes",
        "max_flow_l_s": licensed and 1.05 * 1000 * truth.flow_m3_s,
        "max_hours_per_day": licensed and 20,
        "npsh_available_m": kind.build == "intake" and 6.0,
        "other_load_kw": kind.other_load == "stated" and round(truth.other_kw),
    }
    return {name: value for name, value in found.items() if value}


def station_row(rng: np.random.Generator, truth: Truth, meter: str) -> Row:
    kind, main, town = truth.kind, truth.main, truth.number // 4 % len(_TOWNS)
    name, water = _NAMES[kind.build]
    row = _limits(truth) | {
        "station": truth.key,
        "name": f"{name} {truth.number}",
        "system": f"Sistema {chr(ord('A') + town)}",
        "consumer_unit": meter,
        "water": water,
        "motor_type": "submersible" if kind.build in ("well", "sewage") else "external",
        "duty_pumps": truth.duty_pumps,
        "standby_pumps": int(kind.build != "well"),
        "motor_kw": truth.motor_kw,
        "speed_rpm": truth.speed_rpm,
        "note": "Synthetic / sintética",
    }
    if kind.known not in ("bills_only", "no_head"):
        row |= {
            "flow_l_s": truth.flow_m3_s * (3600 if kind.fault == "wrong_unit" else 1000),  # m³/h for L/s
            "head_m": truth.head_m,
            "static_head_m": truth.static_m,
            "k2": float(truth.day_shape.max()),
        }
    if kind.known in ("all", "no_curve"):
        row |= {
            "pipe_length_m": main.length_m,
            "pipe_diameter_mm": main.diameter_mm,
            "pipe_material": "pvc" if main.plastic else "ductile_iron",
            "pipe_age_years": main.age_years,
            "throttled": "yes" if kind.main == "throttled" else "no",
            "reservoir_m3": truth.reservoir_m3,
            "reservoir_area_m2": truth.reservoir_m3 / rng.uniform(3, 6),
        }
    if rng.random() < 0.9:
        row["latitude"], row["longitude"] = (f"{each:.4f}" for each in rng.normal(_TOWNS[town], 0.12))
    return row


def production_rows(rng: np.random.Generator, truth: Truth, past: Past) -> Iterator[Row]:
    kind = truth.kind
    hours_day = truth.volume_m3 / (3600 * past.flow_m3_s * DAYS)
    columns: Row = {"start": STARTS, "end": ENDS}
    if kind.volumes == "flow_hours":  # the flow is one reading, which is a little off
        columns |= {"flow_l_s": 1000 * past.flow_m3_s * rng.uniform(0.96, 1.06), "hours_per_day": hours_day}
    else:
        columns["volume_m3"] = truth.volume_m3
    if kind.fault == "wrong_unit":  # the hour meter is what gives it away
        columns["hours_per_day"] = hours_day
    if kind.known == "bills_only" or kind.source == "falling":
        columns["head_m"] = past.head_m
    for month in MONTH[-1:] if kind.volumes == "one_month" else MONTH:
        yield {"station": truth.key, **{name: values[month] for name, values in columns.items()}}


def demand_curve_rows(truth: Truth) -> Iterator[Row]:
    for hour, demand_m3_h in enumerate(truth.day_shape * truth.daily_m3 / 24):
        yield {"station": truth.key, "hour": hour, "demand_m3_h": demand_m3_h}
