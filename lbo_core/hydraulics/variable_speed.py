"""Equal pumps that deliver a given flow without a reservoir: at full speed, and on a drive."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lbo_core.hydraulics.pumps import hydraulic_kw, pump_head_m, relative_efficiency
from lbo_core.model.units import Bools, Floats, Quantity

_FURTHEST_X = 1.5  # of the efficiency parabola


def speed_ratio(
    flow_m3_s: Quantity, head_m: Quantity, shutoff_m: float, rated: tuple[float, float]
) -> Floats:
    """The s for which shutoff·s² + b·Q² = H, with b from the `rated` flow and head.

    The study prints s = √(H₂/H₁), which ignores the pump's curve.

    >>> round(float(speed_ratio(0.1, 37.418, 50.7, (0.133, 40.7))), 4)
    0.9217
    """
    return np.asarray(np.sqrt((head_m + shutoff_m - pump_head_m(flow_m3_s, shutoff_m, *rated)) / shutoff_m))


def efficiency_at_speed(full_speed: Quantity, speed_ratio: Quantity) -> Floats:
    """η = 1 − (1 − η₁)·(1/s)^0.1. Near no flow that turns negative, so it stops at half of η₁.

    >>> round(float(efficiency_at_speed(0.8, 0.75)), 4)
    0.7942
    """
    return np.maximum(1 - (1 - full_speed) * np.power(speed_ratio, -0.1), np.multiply(full_speed, 0.5))


@dataclass(frozen=True)
class PumpGroup:
    """Equal pumps in parallel. The best point is of all of them together."""

    pumps: int
    shutoff_m: float
    flow_m3_s: float
    head_m: float
    pump_efficiency: float
    motor_efficiency: float

    def _as_if_all_m3_s(self, flow_m3_s: Floats) -> Iterator[Floats]:
        """The flow that all pumps would give at the load of all, then of one fewer … sharing it."""
        return (self.pumps / running * flow_m3_s for running in range(self.pumps, 0, -1))

    def _efficiency(self, flow_m3_s: Floats) -> Floats:
        return self.pump_efficiency * relative_efficiency(np.minimum(flow_m3_s / self.flow_m3_s, _FURTHEST_X))

    def _riding(self, flow_m3_s: Floats, each_m3_s: Floats) -> tuple[Floats, Floats, Bools]:
        """Power and head at full speed, and whether that is short of the curve's end."""
        furthest_m3_s = _FURTHEST_X * self.flow_m3_s
        each_m3_s = np.minimum(each_m3_s, furthest_m3_s)
        head_m = pump_head_m(each_m3_s, self.shutoff_m, self.flow_m3_s, self.head_m)
        head_m = np.maximum(head_m, 0.1 * self.head_m)
        power_kw = hydraulic_kw(flow_m3_s, head_m) / self._efficiency(each_m3_s) / self.motor_efficiency
        return power_kw, head_m, each_m3_s < furthest_m3_s

    def at_full_speed(self, flow_m3_s: Floats, needed_m: Floats) -> tuple[Floats, Floats]:
        """Power and head, riding the curve with whichever number of pumps gives the head for the least."""
        ways = (self._riding(flow_m3_s, each_m3_s) for each_m3_s in self._as_if_all_m3_s(flow_m3_s))
        best_kw, best_m, _ = next(ways)  # all of them run if no fewer will do
        for power_kw, head_m, on_curve in ways:
            better = on_curve & (head_m >= needed_m) & (power_kw <= best_kw)
            best_kw, best_m = np.where(better, power_kw, best_kw), np.where(better, head_m, best_m)
        return best_kw, best_m

    def on_drives(self, flow_m3_s: Floats, needed_m: Floats, highest_x: float) -> tuple[Floats, Floats]:
        """Power after the drives, and head. Where full speed is not enough, they run as without one."""
        best_kw, best_m = self.at_full_speed(flow_m3_s, needed_m)
        water_kw, rated = hydraulic_kw(flow_m3_s, needed_m), (self.flow_m3_s, self.head_m)
        for each_m3_s in self._as_if_all_m3_s(flow_m3_s):
            speed = np.maximum(speed_ratio(each_m3_s, needed_m, self.shutoff_m, rated), 1e-3)
            at_full_m3_s = each_m3_s / speed
            will_do = (speed <= 1) & (at_full_m3_s <= highest_x * self.flow_m3_s)
            if not will_do.any():
                continue
            efficiency = efficiency_at_speed(self._efficiency(at_full_m3_s), speed) * self.motor_efficiency
            power_kw = water_kw / efficiency
            better = will_do & (power_kw < best_kw)
            best_kw, best_m = np.where(better, power_kw, best_kw), np.where(better, needed_m, best_m)
        return best_kw, best_m
