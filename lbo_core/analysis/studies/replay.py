"""The float-switch model run beside a logged week, to show how far it can be trusted."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from lbo_core.analysis.evidence.logs.demand import hour_of_day
from lbo_core.analysis.evidence.logs.log_records import LoggedDemand, Logs
from lbo_core.analysis.evidence.logs.peak import PeakCalendar
from lbo_core.analysis.evidence.logs.summary import switch_m3
from lbo_core.analysis.evidence.logs.sums import per_second
from lbo_core.billing.calendar import is_working_day
from lbo_core.model.logs import Quarters
from lbo_core.model.units import Floats, Times


@dataclass(frozen=True)
class Side:
    """The log's or the model's side of a replay, over the quarters of an hour that were logged."""

    level: Floats  # in the log's own unit; NaN where not logged
    hours_by_day: Floats
    hours: float
    starts: int
    peak_hours: float


@dataclass(frozen=True)
class Replay:
    """A logged week beside the model's run of it."""

    quarter_start: Times
    days: Times
    measured: Side
    simulated: Side


def can_replay(logs: Logs) -> bool:
    return bool(isinstance(logs.demand, LoggedDemand) and logs.duty_flow_m3_s and switch_m3(logs))


def replay(logs: Logs, quarters: Quarters, first_day: date, calendar: PeakCalendar) -> Replay | None:
    """Runs the model beside a logged week: mean demand, duty flow and median switch levels.

    It begins at the week's first whole hour with the pumps off, as the model does. None if there is none.
    """
    from lbo_core.hydraulics import reservoir  # loads numba

    demand, flow_m3_s, storage, band_m3 = logs.demand, logs.duty_flow_m3_s, logs.m3_per_level, switch_m3(logs)
    if not (isinstance(demand, LoggedDemand) and flow_m3_s and storage and band_m3):
        return None
    begin = np.datetime64(first_day, "h")
    end = begin + np.timedelta64(7 * 24, "h")
    week = quarters.where((quarters.start >= begin) & (quarters.start < end))
    on_the_hour = week.start == week.start.astype("datetime64[h]")
    idle = np.flatnonzero(on_the_hour & (week.level_s > 0) & (week.state_s > 0) & (week.running_s == 0))
    if not len(idle):
        return None
    week = week.where(np.arange(len(week.start)) >= idle[0])
    level = per_second(week.level_sum, week.level_s, 1)

    hours = np.arange(week.start[0].astype("datetime64[h]"), end)
    curves = np.array([demand.weekend, demand.workday])
    hourly_m3_s = curves[is_working_day(hours, calendar.holidays).astype(int), hour_of_day(hours)]
    level_m3, on = reservoir.trace(hourly_m3_s, flow_m3_s, *band_m3, start_m3=storage * level[0])

    slot = (week.start - week.start[0]) // np.timedelta64(15, "m")
    days, day = np.unique(week.start.astype("datetime64[D]"), return_inverse=True)
    in_peak = calendar.in_peak(week)

    def side(levels: Floats, running_s: Floats, starts: Floats) -> Side:
        by_day = np.bincount(day, running_s).astype(np.float64) / 3600
        return Side(
            levels, by_day, float(by_day.sum()), round(starts.sum()), float(running_s[in_peak].sum()) / 3600
        )

    measured_level = np.full(4 * len(hours), np.nan)
    measured_level[slot] = level
    model_starts = (np.diff(on, prepend=False) & on).reshape(-1, 15).sum(1)[slot] * (week.state_s > 0)
    return Replay(
        quarter_start=week.start[0] + np.arange(4 * len(hours)) * np.timedelta64(15, "m"),
        days=days,
        measured=side(measured_level, week.running_s, week.starts),
        simulated=side(
            level_m3.reshape(-1, 15).mean(1) / storage,
            on.reshape(-1, 15).mean(1)[slot] * week.state_s,
            model_starts,
        ),
    )
