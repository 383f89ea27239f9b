"""What the diagnosis returns. These records are stored."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, TypeAlias

from lbo_core.hydraulics.quadratics import Quadratic
from lbo_core.model.notice import Lacking, Notice
from lbo_core.model.records import Evidence

Point: TypeAlias = tuple[float, float]  # flow in m³/s, and head in m
Verdict: TypeAlias = Literal["no_drive", "smaller_pump", "drive"]
DriveWay: TypeAlias = Literal["on_off", "drive", "right_size", "new_drive"]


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


@dataclass(frozen=True)
class Rotation:
    """The same water, from the pumps that use least for it."""

    hours_per_day: dict[str, float]
    energy_ratio: float
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class Curve:
    role: Literal["system", "pump", "together"]
    name: str  # of one pump, where they differ
    pumps: int
    quadratic: Quadratic
    source: Literal["fitted", "three_point", "typical", "parallel"]
    points: tuple[Point, ...] = ()
    crossing: Point | None = None


@dataclass(frozen=True)
class CurveStudy:
    curves: tuple[Curve, ...]
    duty: Point | None  # as measured, with all the duty pumps
    tests: tuple[tuple[str, float, float], ...]  # pump, flow and head
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class Losses:
    """A year's energy by where it ends. `water` is what could not be split further."""

    kwh: dict[str, float]  # motor, pump, then valve, friction and lift, or water
    evidence: Evidence
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class PipeCondition:
    velocity_m_s: float
    loss_m: float
    friction_m: float
    friction_factor: float
    roughness_m: float
    cleaned_roughness_m: float
    old_roughness_m: float
    cleaned_loss_m: float
    condition: Literal["clean", "aged", "fouled", "blocked"]
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class SetChange:
    """One set, or all the duty sets, replaced at the same flow."""

    pump: str | None
    sets: int
    power_kw: float
    new_power_kw: float
    motor_cv: float
    head_m: float
    cost_brl: float
    saving_kwh_year: float = 0.0
    saving_brl_year: float = 0.0
    chosen: bool = True


@dataclass(frozen=True)
class DriveOption:
    """Savings are beyond the best contract's."""

    way: DriveWay
    energy_kwh_year: float
    saving_brl_year: float
    investment_brl: float
    net_present_value_brl: float
    payback_months: int | None
    pays: bool


@dataclass(frozen=True)
class DriveStudy:
    verdict: Verdict
    reason: Notice
    options: tuple[DriveOption, ...]
    today_kwh_year: float
    static_share: float
    hourly_kw: dict[str, tuple[float, ...]]  # mean, through a working day: today, and on drives


@dataclass(frozen=True)
class Diagnosis:
    tests: tuple[Tested, ...]  # each pump's latest
    rotation: Rotation | Lacking
    curves: CurveStudy | Lacking
    losses: Losses | Lacking
    pipe: PipeCondition | Lacking
    sets: tuple[SetChange, ...]
    drive: DriveStudy | Lacking
