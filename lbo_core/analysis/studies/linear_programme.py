"""The optimal schedule for given pumps, by linear programme: a lower bound on what any control can cost.

Over a repeating week, it chooses the share of each step of time for which each number of pumps runs, with
the level between the reserve and the top. Only shares on the lower convex hull of flow and power are ever
worth using, so the variables are the water pumped along each edge of that hull. The matrix is then the same
for any pumps, year and demand, and HiGHS starts each solve from the last one's basis.
"""

from dataclasses import dataclass
from itertools import pairwise

import highspy
import numpy as np

from lbo_core.hydraulics import rule_kernels
from lbo_core.hydraulics.kernels import PEAK
from lbo_core.hydraulics.rules import Storage
from lbo_core.model.units import Floats, Ints


@dataclass(frozen=True)
class Pumping:
    """Each step's flow and power, after a zero for "all off", and the most steps off the peak and in it."""

    flow_m3_s: Floats
    power_kw: Floats
    most: int
    most_in_peak: int


@dataclass(frozen=True)
class Solution:
    """A value for each step of time."""

    flow_m3_s: Floats
    energy_kwh: Floats
    level_m3: Floats  # at its start


def lower_hull(flow_m3_s: Floats, power_kw: Floats) -> list[int]:
    """The steps worth mixing, from "all off" to the last.

    >>> lower_hull(np.array([0.0, 1, 2, 3]), np.array([0.0, 12, 20, 36]))
    [0, 2, 3]
    """
    hull = [0]
    while (last := hull[-1]) < len(flow_m3_s) - 1:
        slopes = (power_kw[last + 1 :] - power_kw[last]) / (flow_m3_s[last + 1 :] - flow_m3_s[last])
        hull.append(last + 1 + int(slopes.argmin()))
    return hull


class WeekSteps:
    """A repeating week, in steps of an hour or less. When all its days are alike, one stands for them."""

    def __init__(self, storage: Storage) -> None:
        kinds = [0] if storage.working_days == 7 else [int(day >= storage.working_days) for day in range(7)]
        days = rule_kernels.segments(storage.periods, 0, 0, 0)[kinds]
        hour, minutes, _, period = np.moveaxis(days, -1, 0)
        used = minutes > 0
        self.days = len(kinds)
        self.seconds: Floats = 60.0 * minutes[used]
        self.period: Ints = period[used]
        self.demand_m3: Floats = storage.demand_m3_s[np.array(kinds)[:, None], hour][used] * self.seconds

    def needed_m3(self, growth: Floats, flow_m3_s: Floats, peak_flow_m3_s: Floats, k1: float = 1.0) -> Floats:
        """The least volume above the reserve that will do with the pumps flat out; infinite if none will.

        The first day's demand is `k1` times the usual.
        """
        demand_m3 = self.demand_m3 * np.where(np.cumsum(self.seconds) <= 86_400, k1, 1)
        flows_m3_s = np.where(self.period == PEAK, peak_flow_m3_s[..., None], flow_m3_s[..., None])
        short_m3 = growth[..., None] * demand_m3 - flows_m3_s * self.seconds
        running_m3 = np.cumsum(np.concatenate([short_m3, short_m3], axis=-1), axis=-1)
        deepest_m3 = (running_m3 - np.minimum.accumulate(np.minimum(running_m3, 0), axis=-1)).max(-1)
        return np.where(short_m3.sum(-1) > 1e-9, np.inf, deepest_m3)

    def by_period(self, values: Floats) -> Floats:
        return np.bincount(self.period, values, minlength=3).astype(np.float64)


class Scheduler:
    """The linear programme, for up to `steps` numbers of pumps. Volumes are scaled for HiGHS's sake."""

    def __init__(self, timeline: WeekSteps, steps: int) -> None:
        self.timeline, self._steps, count = timeline, steps, len(timeline.seconds)
        self._unit_m3 = float(timeline.demand_m3.mean())
        self._rows = np.arange(count, dtype=np.int32)
        self._columns = np.arange(count * (steps + 1), dtype=np.int32)
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.addVars(len(self._columns), np.zeros(len(self._columns)), np.ones(len(self._columns)))
        # Row t: the water along each edge + the level at its start − the level at its end = its demand.
        levels = count * steps + self._rows
        index = np.column_stack(
            [self._columns[: count * steps].reshape(count, steps), levels, np.roll(levels, -1)]
        )
        values = np.tile([1.0] * (steps + 1) + [-1.0], count)
        zeros = np.zeros(count)
        self._highs.addRows(count, zeros, zeros, index.size, self._rows * (steps + 2), index.ravel(), values)

    def _edges(self, pumping: Pumping, most: int) -> Floats:
        """The flow that each edge of the hull adds, and its kWh/m³."""
        flow_m3_s, power_kw = pumping.flow_m3_s[: most + 1], pumping.power_kw[: most + 1]
        edges = np.zeros((2, self._steps))
        for edge, (low, high) in enumerate(pairwise(lower_hull(flow_m3_s, power_kw))):
            added_m3_s = flow_m3_s[high] - flow_m3_s[low]
            edges[:, edge] = added_m3_s, (power_kw[high] - power_kw[low]) / added_m3_s / 3600
        return edges

    def solve(
        self,
        pumping: Pumping,
        growth: float,
        room_m3: float,
        brl_kwh: Floats,
        *,
        fullest: bool = False,
        midnight_m3: float | None = None,
    ) -> Solution:
        """Levels are above the reserve, up to `room_m3`. The caller has seen that these pumps will do.

        Many schedules cost the same. `fullest` leans to the one with most in store, for showing.
        """
        timeline, highs, unit_m3, count = self.timeline, self._highs, self._unit_m3, len(self._rows)
        both = np.array([self._edges(pumping, most) for most in (pumping.most, pumping.most_in_peak)])
        added_m3_s, kwh_m3 = both[(timeline.period == PEAK).astype(np.int64)].swapaxes(0, 1)
        low = np.zeros(len(self._columns))
        high = np.append(added_m3_s * timeline.seconds[:, None], np.full(count, room_m3)) / unit_m3
        if midnight_m3 is not None:
            low[-count] = high[-count] = midnight_m3 / unit_m3
        cost = kwh_m3 * np.maximum(brl_kwh, 1e-6)[timeline.period, None]  # where credits pay all, least kWh
        highs.changeColsBounds(len(low), self._columns, low, high)
        highs.changeColsCost(len(low), self._columns, np.append(cost / cost.max(), [-1e-6 * fullest] * count))
        demand = growth * timeline.demand_m3 / unit_m3
        highs.changeRowsBounds(count, self._rows, demand, demand)  # type: ignore[attr-defined]
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise ArithmeticError(f"the schedule was not solved: {highs.getModelStatus()}")
        found_m3 = unit_m3 * np.maximum(highs.getSolution().col_value, 0)
        pumped_m3 = found_m3[:-count].reshape(count, -1)
        return Solution(pumped_m3.sum(1) / timeline.seconds, (pumped_m3 * kwh_m3).sum(1), found_m3[-count:])
