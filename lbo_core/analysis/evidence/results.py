"""What the evidence comes to. These records are stored."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

from lbo_core.analysis.money.results import Series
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
class Demand:
    """Today's hourly demand."""

    workday_m3_s: Series
    weekend_m3_s: Series
    source: Literal["logs", "curve", "typical"]
    k1: float
    notices: tuple[Notice, ...] = ()

    @property
    def mean_m3_s(self) -> float:
        return (5 * sum(self.workday_m3_s) + 2 * sum(self.weekend_m3_s)) / 168

    @property
    def peak_m3_s(self) -> float:
        return max(*self.workday_m3_s, *self.weekend_m3_s)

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
