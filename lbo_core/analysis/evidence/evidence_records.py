"""What the evidence comes to. These records are stored."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

from lbo_core.analysis.money.case_records import Series
from lbo_core.model.notice import Notice
from lbo_core.model.records import Evidence


@dataclass(frozen=True)
class Indicators:
    """The trade's indicators for one period. `indicators` has their formulas."""

    ce_kwh_m3: float
    cde_kwh_day: float
    cen_kwh_m3_100m: float | None
    efficiency: float | None
    ceel_kwh_m3_km: float | None
    cme_brl_kwh: float | None
    cvb_brl_m3: float | None
    cdb_brl_day: float | None
    load_factor: float | None


@dataclass(frozen=True)
class Rated:
    """An efficiency against the bands of its class of motor."""

    efficiency: float
    rating: str
    starts: tuple[tuple[str, float], ...]
    evidence: Evidence


@dataclass(frozen=True)
class Season:
    """How demand moves through the year, as multiples of its mean. The default is a year with no season."""

    months: Series = (1.0,) * 12  # from January
    highest: float = 1.0  # of any month on record; where the year is not known, at least an assumed one
    highest_month: date | None = None  # None where it is assumed
    months_on_record: int = 0

    @property
    def known(self) -> bool:
        return self.months_on_record >= 10


@dataclass(frozen=True)
class Demand:
    """Today's demand: the hours of the year's mean day, and how far above that it goes."""

    workday_m3_s: Series
    weekend_m3_s: Series
    source: Literal["logs", "curve", "typical"]
    k1: float
    season: Season
    hot_day: float  # the highest day over the mean of the highest month
    rationed: bool  # the town would take more than is pumped
    notices: tuple[Notice, ...] = ()

    @property
    def mean_m3_s(self) -> float:
        return (5 * sum(self.workday_m3_s) + 2 * sum(self.weekend_m3_s)) / 168

    @property
    def peak_m3_s(self) -> float:
        return max(*self.workday_m3_s, *self.weekend_m3_s)

    @property
    def recorded_high(self) -> float:
        """The highest month over the year's mean, without what is only assumed."""
        return self.season.highest if self.season.highest_month else max(self.season.months)

    @property
    def top_day(self) -> float:
        """The highest day over the year's mean: a hot day of the highest month, and never less than K1."""
        return max(self.k1, self.hot_day * self.season.highest)

    @property
    def known(self) -> bool:
        """Whether the records show all that the town would take, in any month."""
        return self.season.known and not self.rationed

    @property
    def k2(self) -> float:
        return self.peak_m3_s / self.mean_m3_s


@dataclass(frozen=True)
class Tested:
    """One test, worked out. What its readings do not give, or give impossibly, is None."""

    pump: str
    date: date
    hours_per_day: float | None
    flow_m3_s: float | None
    head_m: float | None
    power_kw: float | None
    hydraulic_kw: float | None
    efficiency: float | None
    motor_efficiency: float | None
    pump_efficiency: float | None
    ce_kwh_m3: float | None
    cen_kwh_m3_100m: float | None
    motor_loads: dict[str, float]  # by method, the most trusted first
    voltage_unbalance: float | None
    voltage_spread: float | None
    power_factor: float | None
    flow_off_duty: float | None
    head_off_duty: float | None
    refused: tuple[Notice, ...]  # impossible readings
    notices: tuple[Notice, ...]

    @property
    def motor_load(self) -> float | None:
        return next(iter(self.motor_loads.values()), None)


class Month(NamedTuple):
    """Totals over the days on record. The `both_` figures are of the days that have energy and volume."""

    month: date
    days: int
    energy_kwh: float
    cost_brl: float | None
    both_kwh: float
    both_m3: float
    rated_kwh: float  # and a head
    rated_m3_m: float
