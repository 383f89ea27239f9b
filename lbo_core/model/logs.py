"""A station's raw logs, boiled down to quarters of an hour with the bad readings left out."""

from dataclasses import dataclass, fields
from datetime import date, datetime
from typing import Literal, TypeAlias

import numpy as np

from lbo_core.model.units import Bools, Floats, Ints, Times

Fault: TypeAlias = Literal["dropout", "spike", "stuck", "contradiction"]

QUARTER_S = 900


@dataclass(frozen=True, eq=False)
class Quarters:
    """Sums over each quarter of an hour that has any reading, on the station's clock.

    A `_s` field is the seconds for which what follows it is known. Divide by that, never by 900:
    time in a gap is unknown, not idle.
    """

    start: Times
    flow_s: Floats
    volume_m3: Floats
    power_s: Floats
    energy_kwh: Floats
    state_s: Floats
    running_s: Floats
    starts: Floats
    duty_s: Floats  # running, with the flow known
    duty_m3: Floats
    both_s: Floats  # flow and power
    both_m3: Floats
    both_kwh: Floats
    head_m3: Floats  # the volume pumped while the head was known
    head_m3_m: Floats
    outflow_s: Floats
    outflow_m3: Floats
    level_s: Floats
    level_sum: Floats  # level × seconds; levels are in the log's own unit
    balance_s: Floats  # flow and level
    balance_m3: Floats
    level_change: Floats
    start_level: Floats  # NaN where no pump started
    stop_level: Floats

    def where(self, keep: Bools | Ints) -> "Quarters":
        """A copy of these quarter-hourly log sums with only those that a mask or a list of indices picks."""
        return Quarters(*(getattr(self, field.name)[keep] for field in fields(self)))


@dataclass(frozen=True, eq=False)
class MeterQuarters:
    """Sums of a `meter_kw` log over each quarter of an hour that has any reading.

    That log is of the whole meter, so it includes any other load and other stations.
    """

    start: Times
    known_s: Floats
    energy_kwh: Floats
    fine_s: Floats  # known from intervals of 15 minutes or less


@dataclass(frozen=True, eq=False)
class MeterDays:
    """A meter's log for each day that has any, by tariff period. A demand that is not known is NaN."""

    day: Times
    peak_s: Floats
    offpeak_s: Floats
    peak_kwh: Floats
    offpeak_kwh: Floats
    fine_s: Floats  # in quarters of an hour that give a demand
    peak_kw: Floats  # the highest of those
    offpeak_kw: Floats

    def between(self, first: date, last: date) -> "MeterDays":
        """A copy of a meter's daily log with only the days from `first` to `last`, both included."""
        keep = (self.day >= np.datetime64(first)) & (self.day <= np.datetime64(last))
        return MeterDays(*(getattr(self, field.name)[keep] for field in fields(self)))


@dataclass(frozen=True)
class Signal:
    """How much of one logged series can be used: its coverage, its gaps and its faults."""

    series_id: int
    signal: str
    pump: str
    readings: int
    first: datetime
    last: datetime
    step_s: float
    coverage: float  # the share of first to last that has good readings
    gaps: int
    gaps_over_1h: int
    faults: dict[Fault, int]  # readings left out
    running_hours: float | None  # for flow, power and status
    starts: int | None


@dataclass(frozen=True, eq=False)
class Faults:
    """The stretches of a log's readings that were left out as faulty."""

    series_id: Ints
    first: Times
    last: Times


@dataclass(frozen=True, eq=False)
class LogDigest:
    """All that the analysis sees of a station's logs: their sums by quarter of an hour, and their quality."""

    quarters: Quarters
    signals: tuple[Signal, ...]
    faults: Faults
    level_signal: str | None  # `level_m` or `level_pct`
    status_disagrees: float | None  # the share of the time in which status contradicts flow
    status_trusted: bool
    meter: MeterQuarters | None = None
