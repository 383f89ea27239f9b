"""Made-up field work and its effects: pump tests, measured curves, wear and finished repairs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any, TypeAlias

import numpy as np

from lbo_core.hydraulics import motor_load, pumps
from lbo_core.hydraulics.variable_speed import PumpGroup
from lbo_core.model.units import KW_PER_CV, Floats

Row: TypeAlias = dict[str, Any]

_MOTOR_EFFICIENCY, _POWER_FACTOR, _VOLTS = 0.93, 0.86, 380
_TESTED_ON = date(2025, 12, 10)
_MONTHS = 24


@dataclass(frozen=True)
class Truth:
    """What a station is really like, now. `station` is its row in the stations file."""

    station: Row
    flow_m3_s: float
    head_m: float
    static_m: float
    efficiency: float
    hours_day: float

    @property
    def power_kw(self) -> float:
        return float(pumps.hydraulic_kw(self.flow_m3_s, self.head_m)) / self.efficiency


def boosted_kwh_m3(truth: Truth, demand_m3_s: Floats) -> float:
    """On the pump's curve all day."""
    point, shutoff_m = (truth.flow_m3_s, truth.head_m), pumps.NEW_SHUTOFF_RATIO * truth.head_m
    group = PumpGroup(
        truth.station["duty_pumps"],
        shutoff_m,
        *point,
        truth.efficiency / _MOTOR_EFFICIENCY,
        _MOTOR_EFFICIENCY,
    )
    needed_m = truth.static_m + (truth.head_m - truth.static_m) * (demand_m3_s / truth.flow_m3_s) ** 2
    return float(group.at_full_speed(demand_m3_s, needed_m)[0].sum() / demand_m3_s.sum() / 3600)


def _tests(rng: np.random.Generator, truth: Truth, day: date, worse: float) -> Iterator[Row]:
    """Every set, with equal hours. The sets' flows differ, and so their efficiencies."""
    station, duty = truth.station, truth.station["duty_pumps"]
    sets, rated_rpm = duty + station["standby_pumps"], station["speed_rpm"]
    shares = np.exp(rng.normal(0, 0.07, sets).clip(max=np.log(0.83 / truth.efficiency) / 2, min=-0.09))
    poles, rated_kw = motor_load.poles_of(rated_rpm), station["motor_kw"]
    rated_a = 1000 * rated_kw / _MOTOR_EFFICIENCY / _POWER_FACTOR / math.sqrt(3) / _VOLTS
    for number, share in enumerate(shares / shares.mean(), 1):
        power_kw = truth.power_kw / duty * rng.normal(1, 0.01)
        load = power_kw * _MOTOR_EFFICIENCY / rated_kw
        idle, full = (
            motor_load.load_from_current(a, rated_a, poles, rated_kw / KW_PER_CV) for a in (0, rated_a)
        )
        amps, volts = (
            rated_a * (load - idle) / (full - idle),
            _VOLTS * rng.normal(1, rng.choice([0.003, 0.02], p=[0.85, 0.15]), 3),
        )
        field_rpm = motor_load.synchronous_rpm(poles)
        yield {
            "station": station["station"],
            "pump": f"B{number}",
            "date": day,
            "hours_per_day": truth.hours_day * duty / sets,
            "flow_m3_h": 3600 * truth.flow_m3_s / duty * share / worse,
            "suction_m": 1.5,
            "discharge_m": 1.5 + truth.head_m * rng.normal(1, 0.005),
            "power_kw": power_kw,
            "speed_rpm": round(field_rpm - load * (field_rpm - rated_rpm)),
            "motor_efficiency_pct": 100 * _MOTOR_EFFICIENCY,
            "rated_a": rated_a,
            **{f"voltage_{phase}_v": v for phase, v in enumerate(volts, 1)},
            **{f"current_{phase}_a": amps * rng.normal(1, 0.01) for phase in (1, 2, 3)},
            "rated_flow_m3_h": 3600 * truth.flow_m3_s / duty * 1.05,
            "rated_head_m": truth.head_m * 0.98,
        }


def _curve_points(rng: np.random.Generator, truth: Truth) -> Iterator[Row]:
    key, duty = truth.station["station"], truth.station["duty_pumps"]
    for x in (0, 0.3, 0.55, 0.8, 1, 1.2):
        pump_m = float(pumps.pump_head_m(x, pumps.NEW_SHUTOFF_RATIO * truth.head_m, 1, truth.head_m))
        system_m = truth.static_m + (truth.head_m - truth.static_m) * x**2
        for curve, count, head_m in (("pump", duty, pump_m), ("system", 1, system_m)):
            flow_l_s = 1000 * x * truth.flow_m3_s / count
            yield {
                "station": key,
                "curve": curve,
                "flow_l_s": flow_l_s,
                "head_m": head_m * rng.normal(1, 0.008),
            }


def field_work(rng: np.random.Generator, number: int, truth: Truth, rows: dict[str, list[Row]]) -> Floats:
    """Adds to `rows`, and returns each month's kWh/m³ over the truth's.

    What happens goes by the station's number, so that even a small fleet has a bit of everything.
    """
    month, turn = np.arange(_MONTHS), number % 12
    if turn == 5:  # wear
        return np.asarray(1 + rng.uniform(0.08, 0.16) * np.clip((month - 14) / 9, 0, 1))
    if turn in (1, 4, 7, 10):
        rows["pump_tests"] += _tests(rng, truth, _TESTED_ON, 1)
    if turn == 4:
        rows["curve_points"] += _curve_points(rng, truth)
    if turn not in (2, 7):
        return np.ones(_MONTHS)
    # Of the repairs, some did nothing, and some are too recent to tell.
    worse = 1.0 if number % 36 == 14 else rng.uniform(1.1, 1.3)
    done = 22 if number % 36 == 26 else int(rng.integers(12, 18))
    done_on = date(2024 + done // 12, done % 12 + 1, 15)
    if turn == 7:
        rows["pump_tests"] += _tests(rng, truth, done_on.replace(day=1), worse)
    rows["interventions"].append(
        {
            "station": truth.station["station"],
            "kind": "maintenance",
            "cost_brl": round(rng.uniform(25_000, 40_000) * (truth.station["duty_pumps"] + 1), -2),
            "done_on": done_on,
            "promised_kwh_year": round(365 * truth.hours_day * truth.power_kw * rng.uniform(0.15, 0.28), -2),
        }
    )
    return np.asarray(1 + (worse - 1) * np.clip(done + 0.5 - month, 0, 1))
