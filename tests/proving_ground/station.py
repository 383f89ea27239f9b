"""A station as it truly is, and where its pumps meet its main."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from .bills import Meter
from .pumps import Pump
from .town import Town

LEAST_SPEED = 0.5  # 30 Hz


@dataclass(frozen=True)
class Main:
    static_m: float
    length_m: float
    diameter_m: float
    hazen_williams_c: float
    material: str
    age_years: int
    valve_k: float = 0.0  # a throttled valve loses this times Q², in m

    def head_m(self, flow_m3_s):
        friction_m = (
            10.65 * self.length_m * (flow_m3_s / self.hazen_williams_c) ** 1.852 / self.diameter_m**4.87
        )
        return self.static_m + 1.07 * friction_m + self.valve_k * flow_m3_s**2  # 7% for fittings


@dataclass(frozen=True)
class Switch:
    """Runs so many pumps from below the start level up to the stop level, both shares of the reservoir."""

    pumps: int
    start_share: float
    stop_share: float


@dataclass(frozen=True)
class Rule:
    """The times, in minutes from midnight, apply on working days."""

    normal: tuple[Switch, ...]
    fill: tuple[Switch, ...] = ()
    hold: tuple[Switch, ...] = ()
    fill_from_min: int | None = None
    hold_from_min: int | None = None
    hold_until_min: int | None = None


@dataclass(frozen=True)
class Station:
    pump: Pump
    duty_pumps: int
    wears: tuple[float, ...]  # each installed set's loss against its own as-new efficiency
    main: Main
    town: Town
    meter: Meter | None
    reservoir_m3: (
        float | None
    )  # None for a booster. For sewage, the wet well, whose "level" is its free space
    rule: Rule | None
    npsh_available_m: float
    hours_shares: tuple[float, ...] | None = None  # of each set; equal unless given
    drive: bool = False
    max_flow_m3_s: float | None = None
    max_hours_per_day: float | None = None
    other_load_kw: float = 0.0

    @property
    def wear(self):
        return float(np.average(self.wears, weights=self.hours_shares))

    def flow_m3_s(self, pumps=None):
        """At full speed. Where a well cannot yield that much, the operator throttles to what it can."""
        pumps = pumps or self.duty_pumps

        def spare_head_m(flow_m3_s):
            return self.pump.head_m(flow_m3_s / pumps, self.wear) - self.main.head_m(flow_m3_s)

        if spare_head_m(0.0) <= 0:
            return 0.0
        crossing = brentq(spare_head_m, 0.0, 4 * pumps * self.pump.best_flow_m3_s)
        return min(crossing, self.max_flow_m3_s or np.inf)

    def head_m(self):
        """At the pumps, with all the duty pumps at full speed."""
        return self.pump.head_m(self.flow_m3_s() / self.duty_pumps, self.wear)

    def power_kw(self, flow_m3_s, pumps):
        """To deliver a flow: riding the curve at full speed, or on a drive at just the head it takes."""
        each_m3_s = flow_m3_s / pumps
        if not self.drive:
            return pumps * self.pump.power_kw(each_m3_s, self.wear)
        speed = np.clip(
            self.pump.speed_for(each_m3_s, self.main.head_m(flow_m3_s), self.wear), LEAST_SPEED, 1
        )
        drive_efficiency = 0.97 - 0.04 * (1 - speed)
        return pumps * self.pump.power_kw(each_m3_s, self.wear, speed) / drive_efficiency
