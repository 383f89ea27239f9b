"""Equal pumps that deliver a given flow without a reservoir: at full speed, and on a drive."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lbo_core.hydraulics.pumps import hydraulic_kw, pump_head_m, relative_efficiency
from lbo_core.model.units import Bools, Floats, Quantity

_FURTHEST_X = 1.5  # the flow over the best point's, Q/Q₁, at which the efficiency parabola ends


def speed_ratio(
    flow_m3_s: Quantity, head_m: Quantity, shutoff_m: float, rated: tuple[float, float]
) -> Floats:
    """The share s of full speed at which a pump gives this flow at this head: H_shutoff·s² + b·Q² = H.

    The coefficient b comes from the `rated` flow and head. The study prints s = √(H₂/H₁), which ignores
    the pump's curve.

    >>> round(float(speed_ratio(0.1, 37.418, 50.7, (0.133, 40.7))), 4)
    0.9217
    """
    return np.asarray(np.sqrt((head_m + shutoff_m - pump_head_m(flow_m3_s, shutoff_m, *rated)) / shutoff_m))


def efficiency_at_speed(full_speed: Quantity, speed_ratio: Quantity) -> Floats:
    """A pump's efficiency at the share s of full speed: η = 1 − (1 − η₁)·(1/s)^0.1, with η₁ at full speed.

    Near no flow that formula turns negative, so the result stops at half of η₁.

    >>> round(float(efficiency_at_speed(0.8, 0.75)), 4)
    0.7942
    """
    return np.maximum(1 - (1 - full_speed) * np.power(speed_ratio, -0.1), np.multiply(full_speed, 0.5))


@dataclass(frozen=True)
class PumpGroup:
    """Equal pumps in parallel. `flow_m3_s` and `head_m` are the best point of all of them together."""

    pumps: int
    shutoff_m: float
    flow_m3_s: float
    head_m: float
    pump_efficiency: float
    motor_efficiency: float

    def _equivalent_flows_m3_s(self, flow_m3_s: Floats) -> Iterator[Floats]:
        """Yields a flow's equivalent on the pump group's curve with all pumps on, one fewer, and so on.

        Each is what the group would give if every pump were loaded as the running ones are: Q·pumps/running.
        """
        return (self.pumps / running * flow_m3_s for running in range(self.pumps, 0, -1))

    def _efficiency(self, flow_m3_s: Floats) -> Floats:
        """The pumps' efficiency at full speed, at this flow on the whole group's curve."""
        return self.pump_efficiency * relative_efficiency(np.minimum(flow_m3_s / self.flow_m3_s, _FURTHEST_X))

    def _riding_the_curve(self, flow_m3_s: Floats, equivalent_m3_s: Floats) -> tuple[Floats, Floats, Bools]:
        """The pumps' power and head at full speed, and whether they stay short of their curve's end."""
        furthest_m3_s = _FURTHEST_X * self.flow_m3_s
        equivalent_m3_s = np.minimum(equivalent_m3_s, furthest_m3_s)
        head_m = pump_head_m(equivalent_m3_s, self.shutoff_m, self.flow_m3_s, self.head_m)
        head_m = np.maximum(head_m, 0.1 * self.head_m)
        power_kw = hydraulic_kw(flow_m3_s, head_m) / self._efficiency(equivalent_m3_s) / self.motor_efficiency
        return power_kw, head_m, equivalent_m3_s < furthest_m3_s

    def at_full_speed(self, flow_m3_s: Floats, needed_m: Floats) -> tuple[Floats, Floats]:
        """The power and the head with which the pumps deliver a flow at full speed, riding their curve.

        P = 9.81·Q·H/(η_pump·η_motor), with the number of pumps that gives the needed head for least power.

        >>> group = PumpGroup(1, 50.0, 0.1, 40.0, 0.8, 0.9)
        >>> np.round(group.at_full_speed(np.array(0.05), np.array(30.0)), 1).tolist()
        [42.7, 47.5]
        """
        choices = (
            self._riding_the_curve(flow_m3_s, equivalent_m3_s)
            for equivalent_m3_s in self._equivalent_flows_m3_s(flow_m3_s)
        )
        best_kw, best_m, _ = next(choices)  # all of them run if no fewer will do
        for power_kw, head_m, on_curve in choices:
            better = on_curve & (head_m >= needed_m) & (power_kw <= best_kw)
            best_kw, best_m = np.where(better, power_kw, best_kw), np.where(better, head_m, best_m)
        return best_kw, best_m

    def on_drives(self, flow_m3_s: Floats, needed_m: Floats, highest_x: float) -> tuple[Floats, Floats]:
        """The power and the head with which the pumps deliver a flow on variable-speed drives.

        The power is that after the drives, without their losses. A pump may work at up to `highest_x`
        times its best flow for its speed. Where full speed is not enough, the pumps run as without a drive.

        >>> group = PumpGroup(1, 50.0, 0.1, 40.0, 0.8, 0.9)
        >>> np.round(group.on_drives(np.array(0.05), np.array(30.0), 1.3), 1).tolist()
        [24.0, 30.0]
        """
        best_kw, best_m = self.at_full_speed(flow_m3_s, needed_m)
        water_kw = hydraulic_kw(flow_m3_s, needed_m)
        rated = (self.flow_m3_s, self.head_m)
        for equivalent_m3_s in self._equivalent_flows_m3_s(flow_m3_s):
            speed = np.maximum(speed_ratio(equivalent_m3_s, needed_m, self.shutoff_m, rated), 1e-3)
            at_full_m3_s = equivalent_m3_s / speed
            suffices = (speed <= 1) & (at_full_m3_s <= highest_x * self.flow_m3_s)
            if not suffices.any():
                continue
            efficiency = efficiency_at_speed(self._efficiency(at_full_m3_s), speed) * self.motor_efficiency
            power_kw = water_kw / efficiency
            better = suffices & (power_kw < best_kw)
            best_kw, best_m = np.where(better, power_kw, best_kw), np.where(better, needed_m, best_m)
        return best_kw, best_m
