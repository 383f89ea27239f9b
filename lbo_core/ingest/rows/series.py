"""Holds one signal of a log, and turns a signal of kWh or m³ into one of kW or m³/h."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from lbo_core.ingest.rows.registers import advances, without_false_zeros
from lbo_core.model.kinds import COUNTED, REGISTERS
from lbo_core.model.units import Bools, Floats, Times

_HOUR = np.timedelta64(1, "h")
_SAMPLED_READINGS = 10_000


@dataclass(frozen=True)
class Series:
    """One signal's readings for a station or one of its pumps, in order of time on the station's clock."""

    station: str
    signal: str
    pump: str  # "" for the whole station
    time: Times
    value: Floats
    second_pass: Bools  # in the hour that repeats when daylight saving ends
    file_row: NDArray[np.int32]

    @property
    def key(self) -> tuple[str, str, str]:
        """What identifies the series: its station, signal and pump."""
        return self.station, self.signal, self.pump


def step_of(series: Series) -> np.timedelta64 | None:
    """The median time between a series' first readings, or None if they all have the same time."""
    steps = np.diff(series.time[:_SAMPLED_READINGS])
    steps = np.sort(steps[steps > np.timedelta64(0)])
    return steps[len(steps) // 2] if len(steps) else None


def as_rate(series: Series, step: np.timedelta64) -> Series:
    """Turns a series of kWh or m³ into the mean kW or m³/h of each interval: rate = amount / hours.

    The amounts may be each interval's own, or a meter's running total.
    """
    signal = COUNTED[series.signal]
    if series.signal not in REGISTERS:
        return replace(series, signal=signal, value=np.round(series.value / (step / _HOUR), 9))
    hours = np.diff(series.time + series.second_pass * _HOUR) / _HOUR
    totals = without_false_zeros(series.value)
    with np.errstate(all="ignore"):
        rates = np.round(advances(totals[:-1], totals[1:], hours).amounts / hours, 9)
    known = np.flatnonzero(np.isfinite(rates) & (hours > 0))
    return replace(
        series,
        signal=signal,
        time=series.time[known],
        value=rates[known],
        second_pass=series.second_pass[known],
        file_row=series.file_row[known + 1],  # of the reading that ends the interval
    )
