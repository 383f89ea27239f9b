"""Made-up logs of a station on a float switch, with the faults that real ones have."""

from typing import Any

import numpy as np

from lbo_core.hydraulics.reservoir import trace
from lbo_core.model.units import Floats

_DAYS, _STEP_MIN = 28, 5
_FIRST = np.datetime64("2025-11-03T00:00")


def log_rows(
    rng: np.random.Generator, station: dict[str, Any], demand_m3_h: Floats, power_kw: float
) -> list[dict[str, Any]]:
    """`station` is its row in the stations file."""
    flow_m3_s, capacity_m3 = station["flow_l_s"] / 1000, station["reservoir_m3"]
    hourly_m3_s = np.outer(rng.normal(1, 0.04, _DAYS), demand_m3_h / 3600).ravel()
    level_m3, on = (
        series[::_STEP_MIN]
        for series in trace(hourly_m3_s, flow_m3_s, 0.45 * capacity_m3, 0.95 * capacity_m3)
    )

    def noisy(value: float) -> Floats:
        return value * rng.normal(1, 0.01, len(on))

    columns = {
        "time": _FIRST + np.arange(len(on)) * np.timedelta64(_STEP_MIN, "m"),
        "flow_m3_h": on * noisy(3600 * flow_m3_s),
        "power_kw": on * noisy(power_kw),
        "level_pct": 100 * level_m3 / capacity_m3,
        "suction_m": noisy(2),
        "discharge_m": 2 + np.where(on, noisy(station["head_m"]), noisy(station["static_head_m"])),
        "pump_on": on.astype(int),
    }
    dropout, spike, gap = rng.integers(0, len(on) - 100, 3)
    columns["level_pct"][dropout : dropout + 6] = 0
    columns["flow_m3_h"][spike] = 99_999
    kept = np.delete(np.arange(len(on)), np.arange(gap, gap + 72))
    return [
        {"station": station["station"], **{name: values[i] for name, values in columns.items()}} for i in kept
    ]
