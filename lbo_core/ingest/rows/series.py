"""One signal's readings; and how times that end their intervals, and counted amounts, become such."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from lbo_core.ingest.rows.registers import advances
from lbo_core.model.kinds import COUNTED, REGISTERS
from lbo_core.model.units import Bools, Floats, Times
from lbo_core.model.zeros import dropped_out

_HOUR = np.timedelta64(1, "h")


@dataclass(frozen=True)
class Series:
    """In order of time, on the station's clock."""

    station: str
    signal: str
    pump: str  # "" for the whole station
    time: Times
    value: Floats
    second_pass: Bools  # in the hour that repeats when daylight saving ends
    file_row: NDArray[np.int32]

    @property
    def key(self) -> tuple[str, str, str]:
        return self.station, self.signal, self.pump


def step_of(series: Series) -> np.timedelta64 | None:
    """The usual time between readings."""
    steps = np.diff(series.time[:10_000])
    steps = np.sort(steps[steps > np.timedelta64(0)])
    return steps[len(steps) // 2] if len(steps) else None


def as_rate(series: Series, step: np.timedelta64) -> Series:
    """From kWh or m³, for each interval or as a running total, to the mean kW or m³/h."""
    signal = COUNTED[series.signal]
    if series.signal not in REGISTERS:
        return replace(series, signal=signal, value=np.round(series.value / (step / _HOUR), 9))
    hours = np.diff(series.time + series.second_pass * _HOUR) / _HOUR
    totals = np.where(dropped_out(series.value), np.nan, series.value)
    with np.errstate(all="ignore"):
        rates = np.round(advances(totals[:-1], totals[1:], hours)[0] / hours, 9)
    known = np.flatnonzero(np.isfinite(rates) & (hours > 0))
    return Series(
        series.station,
        signal,
        series.pump,
        series.time[known],
        rates[known],
        series.second_pass[known],
        series.file_row[known + 1],
    )
