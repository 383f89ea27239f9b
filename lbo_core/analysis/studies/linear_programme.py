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

VOLUME_SLACK = (
    1 + 1e-6
)  # a factor on a volume, so that rounding cannot make one that just does seem too small
_LEAST_BRL_KWH = 1e-6  # where credits pay for all the energy, the schedule still uses the least kWh
_STORED_WATER_REWARD = 1e-6  # too small to outweigh any real cost


@dataclass(frozen=True)
class Pumping:
    """The pumps that a schedule may use. Each array has a value by step, after a zero for "all off"."""

    flow_m3_s: Floats
    power_kw: Floats
    most: int  # the most steps that may run off the peak
    most_in_peak: int


@dataclass(frozen=True)
class Solution:
    """An optimal schedule: the flow, the energy and the reservoir's level in each step of time."""

    flow_m3_s: Floats
    energy_kwh: Floats
    level_m3: Floats  # at its start


def lower_hull(flow_m3_s: Floats, power_kw: Floats) -> list[int]:
    """The steps of pumps that are worth mixing: those on the lower convex hull of power against flow.

    >>> lower_hull(np.array([0.0, 1, 2, 3]), np.array([0.0, 12, 20, 36]))
    [0, 2, 3]
    """
    hull = [0]
    while hull[-1] < len(flow_m3_s) - 1:
        last = hull[-1]
        slopes = (power_kw[last + 1 :] - power_kw[last]) / (flow_m3_s[last + 1 :] - flow_m3_s[last])
        hull.append(last + 1 + int(slopes.argmin()))
    return hull


class WeekSteps:
    """A repeating week, in steps of an hour or less. When all its days are alike, one stands for them."""

    def __init__(self, storage: Storage) -> None:
        self.days = 1 if storage.working_days == 7 else 7
        day_kinds = (np.arange(self.days) >= storage.working_days).astype(np.int64)  # 1 for the weekend
        segments = rule_kernels.segments(storage.periods, 0, 0, 0)[day_kinds]
        hour, minutes, _, period = np.moveaxis(segments, -1, 0)
        is_used = minutes > 0
        self.seconds: Floats = 60.0 * minutes[is_used]
        self.period: Ints = period[is_used]
        self.demand_m3: Floats = storage.demand_m3_s[day_kinds[:, None], hour][is_used] * self.seconds

    def needed_m3(self, growth: Floats, flow_m3_s: Floats, peak_flow_m3_s: Floats, k1: float = 1.0) -> Floats:
        """The least volume above the reserve that will do with the pumps flat out; infinite if none will.

        It is the deepest deficit of flow against demand over any stretch of time, which may run on into the
        next week. The first day's demand is `k1` times the usual.
        """
        demand_m3 = self.demand_m3 * np.where(np.cumsum(self.seconds) <= 86_400, k1, 1)
        flows_m3_s = np.where(self.period == PEAK, peak_flow_m3_s[..., None], flow_m3_s[..., None])
        short_m3 = growth[..., None] * demand_m3 - flows_m3_s * self.seconds
        running_m3 = np.cumsum(np.concatenate([short_m3, short_m3], axis=-1), axis=-1)
        deepest_m3 = (running_m3 - np.minimum.accumulate(np.minimum(running_m3, 0), axis=-1)).max(-1)
        return np.where(short_m3.sum(-1) > 1e-9, np.inf, deepest_m3)

    def by_period(self, values: Floats) -> Floats:
        """Sums a value of each step of time by tariff period."""
        return np.bincount(self.period, values, minlength=3).astype(np.float64)


class Scheduler:
    """The linear programme that schedules up to `steps` numbers of pumps over a week.

    Its columns are the water pumped along each edge in each step of time, and then the level at the start of
    each. Volumes are in units of a step's mean demand, for HiGHS's sake.
    """

    def __init__(self, timeline: WeekSteps, steps: int) -> None:
        self.timeline = timeline
        self._steps = steps
        times = len(timeline.seconds)
        self._unit_m3 = float(timeline.demand_m3.mean())
        self._rows = np.arange(times, dtype=np.int32)
        self._columns = np.arange(times * (steps + 1), dtype=np.int32)
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.addVars(len(self._columns), np.zeros(len(self._columns)), np.ones(len(self._columns)))
        # Row t: the water along each edge + the level at its start − the level at its end = its demand.
        edge_columns = self._columns[: times * steps].reshape(times, steps)
        level_columns = times * steps + self._rows
        row_columns = np.column_stack([edge_columns, level_columns, np.roll(level_columns, -1)])
        coefficients = np.tile(np.append(np.ones(steps + 1), -1.0), times)
        row_starts = self._rows * (steps + 2)
        zeros = np.zeros(times)
        self._highs.addRows(
            times, zeros, zeros, row_columns.size, row_starts, row_columns.ravel(), coefficients
        )

    def _edges(self, pumping: Pumping, most: int) -> Floats:
        """The extra flow, and its kWh/m³, along each edge of the pumps' convex hull of power against flow.

        No more than `most` steps of pumps are on.
        """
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
        """Finds the schedule with the cheapest energy. The caller has seen that these pumps will do.

        Levels are above the reserve, up to `room_m3`, and `midnight_m3` fixes the first. Many schedules cost
        the same. `fullest` leans to the one with most in store, for showing.
        """
        timeline, highs, unit_m3 = self.timeline, self._highs, self._unit_m3
        times = len(self._rows)
        first_level = times * self._steps
        by_cap = np.array([self._edges(pumping, pumping.most), self._edges(pumping, pumping.most_in_peak)])
        added_m3_s, kwh_m3 = by_cap[(timeline.period == PEAK).astype(np.int64)].swapaxes(0, 1)

        lower = np.zeros(len(self._columns))
        upper = np.append(added_m3_s * timeline.seconds[:, None], np.full(times, room_m3)) / unit_m3
        if midnight_m3 is not None:
            lower[first_level] = upper[first_level] = midnight_m3 / unit_m3
        highs.changeColsBounds(len(self._columns), self._columns, lower, upper)
        brl_m3 = kwh_m3 * np.maximum(brl_kwh, _LEAST_BRL_KWH)[timeline.period, None]
        level_costs = np.full(times, -_STORED_WATER_REWARD if fullest else 0.0)
        highs.changeColsCost(len(self._columns), self._columns, np.append(brl_m3 / brl_m3.max(), level_costs))
        demand = growth * timeline.demand_m3 / unit_m3
        highs.changeRowsBounds(times, self._rows, demand, demand)  # type: ignore[attr-defined]

        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise ArithmeticError(f"the schedule was not solved: {highs.getModelStatus()}")
        solved_m3 = unit_m3 * np.maximum(highs.getSolution().col_value, 0)
        pumped_m3 = solved_m3[:first_level].reshape(times, -1)
        return Solution(
            flow_m3_s=pumped_m3.sum(1) / timeline.seconds,
            energy_kwh=(pumped_m3 * kwh_m3).sum(1),
            level_m3=solved_m3[first_level:],
        )
