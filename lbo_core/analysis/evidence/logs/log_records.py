"""The stored records of what a station's logs and its meter's log show."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from lbo_core.model.logs import Signal
from lbo_core.model.notice import Lacking, Notice


@dataclass(frozen=True)
class LogPeriod:
    """What the logs add up to over a day, a month or their whole span.

    The totals are of the time logged, and are never scaled up. One that was not logged at all is None.
    """

    start: date
    end: date
    coverage: float
    volume_m3: float | None
    energy_kwh: float | None
    head_m: float | None
    cen_kwh_m3_100m: float | None
    pump_hours: float | None
    starts: int | None


@dataclass(frozen=True)
class LoggedDemand:
    """Demand as the logs show it: mean curves by hour, in m³/s."""

    source: Literal["outflow", "balance"]
    all_days: tuple[float, ...]
    workday: tuple[float, ...]
    weekend: tuple[float, ...]  # and holidays
    p10: tuple[float, ...]  # each hour's 10th percentile
    p90: tuple[float, ...]
    whole_days: int
    highest_day: date | None
    highest_m3_day: float | None
    k1: float | None  # the highest whole day over the mean one

    @property
    def mean_m3_day(self) -> float:
        return 3600 * sum(self.all_days)

    @property
    def k2(self) -> float:
        """The ratio of the highest hour's logged demand for water to the mean hour's."""
        return 24 * max(self.all_days) / sum(self.all_days)


@dataclass(frozen=True)
class SwitchLevels:
    """The reservoir's levels at which the pumps start and stop, in the unit of the level's `signal`."""

    signal: str
    start: tuple[float, float, float]  # the 10th, 50th and 90th percentiles
    stop: tuple[float, float, float]


@dataclass(frozen=True)
class Logs:
    """What a station's logs show of its water, its energy and its demand.

    The periods cover all that was logged. The other figures are of its last 12 months.
    """

    whole: LogPeriod
    months: tuple[LogPeriod, ...]
    days: tuple[LogPeriod, ...]
    pump_days: int  # those with more than the meter's power, which shows no flow, level or running
    signals: tuple[Signal, ...]
    recent_start: date
    flow_days: float  # of good readings
    energy_days: float  # with both flow and power
    volume_m3_day: float | None
    duty_flow_m3_s: float | None
    head_m: float | None
    has_suction: bool
    ce_kwh_m3: float | None
    peak_share: float | None  # of a year's pumping
    demand: LoggedDemand | Lacking
    switch_levels: SwitchLevels | None
    m3_per_level: float | None  # stored for each unit of the level's signal
    usable: bool  # as inputs to the other analyses
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class MeterPeriod:
    """A meter's log over some days. The demands are the highest of 15 minutes; None if none is known."""

    start: date
    end: date
    coverage: float
    demand_coverage: float  # by intervals of 15 minutes or less
    energy_kwh: float
    peak_kwh: float | None
    peak_kw: float | None
    offpeak_kw: float | None


@dataclass(frozen=True)
class MeterLog:
    """What the log of a whole meter shows, with its other load and all of its stations in it."""

    whole: MeterPeriod
    months: tuple[MeterPeriod, ...]
    peak_share: float | None  # of a year, from the last 12 months
