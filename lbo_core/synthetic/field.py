"""Made-up field work: pump tests and measured curves."""

import math
from collections.abc import Iterator
from datetime import date

import numpy as np

from lbo_core.hydraulics import motor_load, pumps
from lbo_core.model.units import KW_PER_CV
from lbo_core.synthetic.months import middle_of
from lbo_core.synthetic.records import Row
from lbo_core.synthetic.running import Past
from lbo_core.synthetic.truth import Truth

_POWER_FACTOR, _VOLTS = 0.86, 380
_TESTED_ON = date(2025, 12, 10)


def _tests(rng: np.random.Generator, truth: Truth, day: date, flow_m3_s: float) -> Iterator[Row]:
    """Every set, with equal hours. The sets' flows differ, and so their efficiencies."""
    duty, rated_rpm, rated_kw = truth.duty_pumps, truth.speed_rpm, truth.motor_kw
    sets, poles = duty + 1, motor_load.poles_of(rated_rpm)
    shares = np.linspace(1.07, 0.88, sets) if truth.kind.pumps == "uneven" else rng.uniform(0.99, 1.01, sets)
    rated_a = 1000 * rated_kw / truth.motor_efficiency / _POWER_FACTOR / math.sqrt(3) / _VOLTS
    for number, share in enumerate(shares / shares.mean(), 1):
        power_kw = truth.power_kw / duty * rng.normal(1, 0.01)
        load = power_kw * truth.motor_efficiency / rated_kw
        idle, full = (
            motor_load.load_from_current(a, rated_a, poles, rated_kw / KW_PER_CV) for a in (0, rated_a)
        )
        amps, volts = (
            rated_a * (load - idle) / (full - idle),
            _VOLTS * rng.normal(1, rng.choice([0.003, 0.02], p=[0.85, 0.15]), 3),
        )
        field_rpm = motor_load.synchronous_rpm(poles)
        yield {
            "station": truth.key,
            "pump": f"B{number}",
            "date": day,
            "hours_per_day": (24 if truth.kind.build == "booster" else truth.hours_day) * duty / sets,
            "flow_m3_h": 3600 * flow_m3_s / duty * share,
            "suction_m": 1.5,
            "discharge_m": 1.5 + truth.head_m * rng.normal(1, 0.005),
            "power_kw": power_kw,
            "speed_rpm": round(field_rpm - load * (field_rpm - rated_rpm)),
            "motor_efficiency_pct": 100 * truth.motor_efficiency,
            "rated_a": rated_a,
            **{f"voltage_{phase}_v": v for phase, v in enumerate(volts, 1)},
            **{f"current_{phase}_a": amps * rng.normal(1, 0.01) for phase in (1, 2, 3)},
            "rated_flow_m3_h": 3600 * truth.flow_m3_s / duty * 1.05,
            "rated_head_m": truth.head_m * 0.98,
        }


def curve_rows(rng: np.random.Generator, truth: Truth) -> Iterator[Row]:
    key, duty = truth.key, truth.duty_pumps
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


def pump_test_rows(rng: np.random.Generator, truth: Truth, past: Past) -> Iterator[Row]:
    """Today's tests, and those from just before a repair."""
    if truth.kind.done == "repair":
        yield from _tests(rng, truth, middle_of(past.done_month).replace(day=1), float(past.flow_m3_s[0]))
    yield from _tests(rng, truth, _TESTED_ON, truth.flow_m3_s)
