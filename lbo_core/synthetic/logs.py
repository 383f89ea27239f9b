"""Made-up logs of a station on a float switch, with the faults that real ones have."""

import numpy as np

from lbo_core.hydraulics.reservoir import trace
from lbo_core.model.units import Floats
from lbo_core.synthetic.months import DAYS, STARTS
from lbo_core.synthetic.records import Row
from lbo_core.synthetic.truth import Truth

_STEP_MIN = 5


def log_rows(rng: np.random.Generator, truth: Truth) -> list[Row]:
    """Four weeks of November; or a short log, of one week in the low season."""
    month, days = (17, 7) if truth.kind.field == "short_log" else (22, 28)
    first = (STARTS[month] + np.timedelta64(2, "D")).astype("datetime64[m]")
    flow_m3_s, capacity_m3 = truth.flow_m3_s, truth.reservoir_m3
    demand_m3_s = truth.day_shape * truth.volume_m3[month] / DAYS[month] / 86_400
    hourly_m3_s = np.outer(rng.normal(1, 0.04, days), demand_m3_s).ravel()
    level_m3, on = (
        series[::_STEP_MIN]
        for series in trace(hourly_m3_s, flow_m3_s, 0.45 * capacity_m3, 0.95 * capacity_m3)
    )

    def noisy(value: float) -> Floats:
        return value * rng.normal(1, 0.01, len(on))

    columns = {
        "time": first + np.arange(len(on)) * np.timedelta64(_STEP_MIN, "m"),
        "flow_m3_h": on * noisy(3600 * flow_m3_s),
        "power_kw": on * noisy(truth.power_kw),
        "level_pct": 100 * level_m3 / capacity_m3,
        "suction_m": noisy(2),
        "discharge_m": 2 + np.where(on, noisy(truth.head_m), noisy(truth.static_m)),
        "pump_on": on.astype(int),
    }
    dropout, spike, gap = rng.integers(0, len(on) - 100, 3)
    columns["level_pct"][dropout : dropout + 6] = 0
    columns["flow_m3_h"][spike] = 99_999
    kept = np.delete(np.arange(len(on)), np.arange(gap, gap + 72))
    return [{"station": truth.key, **{name: values[i] for name, values in columns.items()}} for i in kept]
