"""Equal pumps that deliver a given flow without a reservoir: at full speed, and on a drive."""

from dataclasses import dataclass

import numpy as np

from lbo_core.hydraulics.pumps import hydraulic_kw, pump_head_m, relative_efficiency
from lbo_core.model.units import Floats, Quantity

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

    def _as_if_all_m3_s(self, flow_m3_s: Floats) -> Floats:
        """The flow that all pumps would give at the load of 1, 2 … sharing it, on a new first axis."""
        return np.multiply.outer(self.pumps / np.arange(1, self.pumps + 1), flow_m3_s)

    def _efficiency(self, flow_m3_s: Floats) -> Floats:
        return self.pump_efficiency * relative_efficiency(np.minimum(flow_m3_s / self.flow_m3_s, _FURTHEST_X))

    def at_full_speed(self, flow_m3_s: Floats, needed_m: Floats) -> tuple[Floats, Floats]:
        """Power and head, riding the curve with whichever number of pumps gives the head for the least."""
        each_m3_s = np.minimum(self._as_if_all_m3_s(flow_m3_s), _FURTHEST_X * self.flow_m3_s)
        heads_m = pump_head_m(each_m3_s, self.shutoff_m, self.flow_m3_s, self.head_m)
        heads_m = np.maximum(heads_m, 0.1 * self.head_m)
        powers_kw = hydraulic_kw(flow_m3_s, heads_m) / self._efficiency(each_m3_s) / self.motor_efficiency
        will_do = (heads_m >= needed_m) & (each_m3_s < _FURTHEST_X * self.flow_m3_s)
        will_do[-1] = True
        best = np.where(will_do, powers_kw, np.inf).argmin(0)[None]
        return np.take_along_axis(powers_kw, best, 0)[0], np.take_along_axis(heads_m, best, 0)[0]

    def on_drives(self, flow_m3_s: Floats, needed_m: Floats, highest_x: float) -> tuple[Floats, Floats]:
        """Power after the drives, and head. Where full speed is not enough, they run as without one."""
        each_m3_s = self._as_if_all_m3_s(flow_m3_s)
        speed = np.maximum(
            speed_ratio(each_m3_s, needed_m, self.shutoff_m, (self.flow_m3_s, self.head_m)), 1e-3
        )
        efficiency = efficiency_at_speed(self._efficiency(each_m3_s / speed), speed) * self.motor_efficiency
        will_do = (speed <= 1) & (each_m3_s / speed <= highest_x * self.flow_m3_s)
        power_kw = np.where(will_do, hydraulic_kw(flow_m3_s, needed_m) / efficiency, np.inf).min(0)
        full_kw, full_m = self.at_full_speed(flow_m3_s, needed_m)
        return np.minimum(power_kw, full_kw), np.where(power_kw < full_kw, needed_m, full_m)
