"""What a made-up station is really like. Every record of it is worked out from this."""

import math
from dataclasses import dataclass

import numpy as np

from lbo_core import resources
from lbo_core.analysis.evidence.demand import shaped_to_k2
from lbo_core.hydraulics import motors, pipes, pumps
from lbo_core.model.units import KW_PER_CV, Floats
from lbo_core.synthetic.kinds import Kind, kind_of
from lbo_core.synthetic.months import DAYS, MONTH

_DIAMETERS_MM = (50, 75, 100, 150, 200, 250, 300, 400, 500, 600, 700, 800, 1000, 1200)
_STATIC_M = {
    "reservoir": (35, 95),
    "intake": (25, 45),
    "well": (70, 130),
    "sewage": (9, 22),
    "booster": (18, 35),
}
_NEW_L_S, _NEW_EFFICIENCY = (3, 10, 30, 100, 300), (0.62, 0.73, 0.79, 0.83, 0.86)  # the pump alone
_SHARE_OF_NEW = {
    "healthy": (0.97, 1.0),
    "fair": (0.88, 0.93),
    "uneven": (0.92, 0.95),
    "wearing": (0.8, 0.85),
    "worn": (0.7, 0.78),
    "wrong": (0.5, 0.56),  # far from their best point, which no repair mends
}
# January is the height of summer; a beach town's lasts from the new year to Carnival.
_SUMMER = np.cos(2 * np.pi * MONTH / 12)
_HOLIDAYS = np.tile([1, 0.75, 0.2, 0.05, 0, 0, 0.1, 0, 0, 0.05, 0.1, 0.55], len(MONTH) // 12)


@dataclass(frozen=True)
class Main:
    length_m: float
    diameter_mm: int
    plastic: bool
    age_years: int
    loss_m: float  # at the duty flow


@dataclass(frozen=True)
class Truth:
    """A station as it is now. Flow and efficiency are of all duty pumps, wire to water."""

    number: int
    kind: Kind
    volume_m3: Floats  # by month
    day_shape: Floats  # by hour, with a mean of 1
    flow_m3_s: float
    static_m: float
    head_m: float
    main: Main
    duty_pumps: int
    efficiency: float
    motor_efficiency: float
    reservoir_m3: float
    other_share: float  # steady load, over the pumps' power

    @property
    def key(self) -> str:
        return f"syn-{self.number:05}"

    @property
    def daily_m3(self) -> float:
        return float(self.volume_m3.sum() / DAYS.sum())

    @property
    def hours_day(self) -> float:
        return self.daily_m3 / (3600 * self.flow_m3_s)

    @property
    def power_kw(self) -> float:
        return float(pumps.hydraulic_kw(self.flow_m3_s, self.head_m)) / self.efficiency

    @property
    def other_kw(self) -> float:
        return self.other_share * self.power_kw

    @property
    def motor_kw(self) -> float:
        return float(motors.motor_size_cv(1.05 * self.power_kw / self.duty_pumps / KW_PER_CV)) * KW_PER_CV

    @property
    def speed_rpm(self) -> int:
        if self.kind.build == "intake":
            return 1180
        small_and_high = self.head_m > 60 and self.flow_m3_s / self.duty_pumps < 0.04
        return 3500 if self.kind.build == "well" or small_and_high else 1750

    def needed_m(self, flow_m3_s: Floats) -> Floats:
        return self.static_m + (self.head_m - self.static_m) * (flow_m3_s / self.flow_m3_s) ** 2


def _busiest_hours_day(rng: np.random.Generator, kind: Kind, k2: float) -> float:
    """How long the duty flow would take over a day of the highest month."""
    if kind.source == "rationed":
        return 23.5
    if kind.build in ("booster", "sewage"):  # with nothing stored, they are sized for the highest hour
        return 24 / k2 / rng.uniform(1.1, 1.3)
    return rng.uniform(17, 19) if kind.build in ("well", "intake") else rng.uniform(14.5, 18)


def _main(rng: np.random.Generator, kind: Kind, flow_m3_s: float, static_m: float) -> Main:
    ideal_mm = 1000 * math.sqrt(4 * flow_m3_s / math.pi / rng.uniform(0.9, 1.6))
    diameter_mm = min(_DIAMETERS_MM, key=lambda mm: abs(math.log(mm / ideal_mm)))
    fouled = kind.main == "fouled"
    plastic = diameter_mm <= 300 and rng.random() < 0.5 and not fouled
    age_years = int(rng.integers(*((12, 18) if fouled else (2, 36))))
    c = 140.0 if plastic else float(pipes.iron_c(age_years))
    loss_m_per_m = (
        1.1 * float(pipes.friction_coefficient(1, diameter_mm / 1000, c)) * flow_m3_s**pipes.FLOW_EXPONENT
    )
    low, high = (0.7, 1.2) if kind.build == "booster" else (0.03, 0.1) if kind.build == "well" else (0.1, 0.3)
    length_m = min(rng.uniform(low, high) * static_m / loss_m_per_m, 15_000)
    loss_m = loss_m_per_m * length_m * (rng.uniform(1.4, 1.7) if fouled else 1)
    return Main(length_m, diameter_mm, plastic, age_years, loss_m)


def _duty_pumps(kind: Kind, flow_m3_s: float) -> int:
    """Duty pumps here start and stop together, which a well-run station with several would not do."""
    if kind.build == "well" or (kind.pumps, kind.peak) == ("healthy", "timer"):
        return 1
    return 1 + (flow_m3_s > 0.1) + (flow_m3_s > 0.35)


def _new_pump_efficiency(kind: Kind, flow_m3_s: float) -> float:
    if kind.build == "sewage":
        return float(pumps.non_clog_efficiency(flow_m3_s, 50.0))
    efficiency = float(np.interp(math.log(1000 * flow_m3_s), np.log(_NEW_L_S), _NEW_EFFICIENCY))
    return efficiency * (0.95 if kind.build == "well" else 1)


def truth_of(number: int, seed: int) -> Truth:
    """The same station whatever the size of its fleet."""
    rng, kind = np.random.default_rng((seed, number, 0)), kind_of(number)
    usual_m3 = math.exp(rng.uniform(*np.log(kind.daily_m3)))
    swing = _HOLIDAYS if kind.season > 1.5 else _SUMMER
    season = (1 + (kind.season - 1) * swing) * rng.normal(1, 0.015, len(MONTH))
    if kind.source == "rationed":  # the pumps set the volume, and the town does not
        season = rng.uniform(0.98, 1, len(MONTH))
    k2 = rng.uniform(1.3, 1.7)
    day_shape = shaped_to_k2(np.array(resources.reference().typical_demand) * rng.normal(1, 0.03, 24), k2)
    highest_m3 = usual_m3 * float(season.max())
    flow_m3_s = highest_m3 / 3600 / _busiest_hours_day(rng, kind, k2)

    static_m = rng.uniform(*_STATIC_M[kind.build])
    main = _main(rng, kind, flow_m3_s, static_m)
    head_m = (static_m + main.loss_m) * (rng.uniform(1.25, 1.4) if kind.main == "throttled" else 1)
    duty_pumps = _duty_pumps(kind, flow_m3_s)
    pump_efficiency = _new_pump_efficiency(kind, flow_m3_s / duty_pumps) * rng.uniform(
        *_SHARE_OF_NEW[kind.pumps]
    )
    shaft_cv = float(pumps.shaft_cv(flow_m3_s / duty_pumps, head_m, pump_efficiency))
    motor_efficiency = float(motors.motor_efficiency(shaft_cv, 4)) * (0.9 if kind.build == "well" else 1)
    # Those who keep out of the peak can, because they have the storage for it.
    stored_share = rng.uniform(0.3, 0.45) if kind.peak == "timer" else rng.uniform(0.18, 0.33)
    return Truth(
        number,
        kind,
        usual_m3 * season * DAYS,
        day_shape,
        flow_m3_s,
        static_m,
        head_m,
        main,
        duty_pumps,
        pump_efficiency * motor_efficiency,
        motor_efficiency,
        max(round(highest_m3 * stored_share, -1), 50),
        0 if kind.other_load == "none" else rng.uniform(0.15, 0.3),
    )
