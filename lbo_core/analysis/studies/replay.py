"""Runs the float-switch model beside a logged week, to show how far it can be trusted."""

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

_QUARTER_MIN = 15
_QUARTER = np.timedelta64(_QUARTER_MIN, "m")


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
    """Whether a station's logs give what the float-switch model needs: demand, flow and switch levels."""
    return bool(isinstance(logs.demand, LoggedDemand) and logs.duty_flow_m3_s and switch_m3(logs))


def _from_first_idle_hour(week: Quarters) -> Quarters | None:
    """Trims a week of 15-minute logs to begin at the first whole hour with a level and the pumps off.

    It gives None if there is no such hour.
    """
    is_on_the_hour = week.start == week.start.astype("datetime64[h]")
    idle = np.flatnonzero(is_on_the_hour & (week.level_s > 0) & (week.state_s > 0) & (week.running_s == 0))
    return week.where(np.arange(len(week.start)) >= idle[0]) if len(idle) else None


def replay(logs: Logs, quarters: Quarters, first_day: date, calendar: PeakCalendar) -> Replay | None:
    """Runs the float-switch model beside a logged week, on the mean demand, duty flow and median levels.

    It begins at the week's first whole hour with the pumps off, as the model does. None if there is none.
    """
    from lbo_core.hydraulics import reservoir  # loads numba

    demand, flow_m3_s, m3_per_level = logs.demand, logs.duty_flow_m3_s, logs.m3_per_level
    band_m3 = switch_m3(logs)
    if not (isinstance(demand, LoggedDemand) and flow_m3_s and m3_per_level and band_m3):
        return None
    begin = np.datetime64(first_day, "h")
    end = begin + np.timedelta64(7 * 24, "h")
    week = _from_first_idle_hour(quarters.where((quarters.start >= begin) & (quarters.start < end)))
    if week is None:
        return None
    logged_level = per_second(week.level_sum, week.level_s, 1)

    hours = np.arange(week.start[0].astype("datetime64[h]"), end)
    curves_m3_s = np.array([demand.weekend, demand.workday])
    hourly_m3_s = curves_m3_s[is_working_day(hours, calendar.holidays).astype(int), hour_of_day(hours)]
    level_m3, is_on = reservoir.trace(
        hourly_m3_s, flow_m3_s, *band_m3, start_m3=m3_per_level * logged_level[0]
    )

    logged_quarters = (week.start - week.start[0]) // _QUARTER  # their places among all the quarters
    days, day_index = np.unique(week.start.astype("datetime64[D]"), return_inverse=True)
    in_peak = calendar.in_peak(week)

    def side(level: Floats, running_s: Floats, starts: Floats) -> Side:
        """Totals a week's pump running hours and starts from 15-minute values, either logged or modelled."""
        hours_by_day = np.bincount(day_index, running_s).astype(np.float64) / 3600
        return Side(
            level=level,
            hours_by_day=hours_by_day,
            hours=float(hours_by_day.sum()),
            starts=round(starts.sum()),
            peak_hours=float(running_s[in_peak].sum()) / 3600,
        )

    measured_level = np.full(4 * len(hours), np.nan)
    measured_level[logged_quarters] = logged_level
    # The model's minutes are gathered into quarters, and count only where the pumps' state was logged.
    is_start = np.diff(is_on, prepend=False) & is_on
    model_starts = is_start.reshape(-1, _QUARTER_MIN).sum(1)[logged_quarters] * (week.state_s > 0)
    model_running_s = is_on.reshape(-1, _QUARTER_MIN).mean(1)[logged_quarters] * week.state_s
    model_level = level_m3.reshape(-1, _QUARTER_MIN).mean(1) / m3_per_level
    return Replay(
        quarter_start=week.start[0] + np.arange(4 * len(hours)) * _QUARTER,
        days=days,
        measured=side(measured_level, week.running_s, week.starts),
        simulated=side(model_level, model_running_s, model_starts),
    )
