"""Pumping that follows demand hour by hour, as a booster's or a drive's does."""

import numpy as np

from lbo_core.analysis.evidence.evidence_records import Demand
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.today.operation import Duty
from lbo_core.analysis.today.run_hours import RunHours
from lbo_core.billing.calendar import period_minutes
from lbo_core.hydraulics.pipes import SystemCurve
from lbo_core.model.units import Floats

_DAY_SHARES = np.array([5, 2]) / 7


def hourly_flows_m3_s(facts: Facts, demand: Demand) -> Floats:
    """Demand on three axes: working day and weekend; each month's 24 hours in turn; and years.

    A year with no season has one month, and a week with no weekend of its own has one day.
    """
    months = demand.season.months if np.ptp(demand.season.months) else (1.0,)
    days = dict.fromkeys((demand.workday_m3_s, demand.weekend_m3_s))
    days_m3_s = np.array([np.outer(months, day).ravel() for day in days])
    return np.asarray(days_m3_s[..., None] * facts.growth)


def hot_day_m3_s(facts: Facts, demand: Demand) -> Floats:
    """The same, with each month raised as the highest one is by the year's highest day."""
    return hourly_flows_m3_s(facts, demand) * demand.top_day / max(demand.season.months)


def mean_over_hours(values: Floats) -> Floats:
    return np.asarray(_DAY_SHARES @ values.mean(1)[[0, -1]])


def mean_head_m(system: SystemCurve, flows_m3_s: Floats) -> Floats:
    return mean_over_hours(flows_m3_s * system.head_m(flows_m3_s)) / mean_over_hours(flows_m3_s)


def hour_by_hour(
    facts: Facts, flows_m3_s: Floats, heads_m: Floats, mean_kw: Floats, highest_kw: Floats
) -> tuple[Duty, RunHours]:
    """A year's duty and hours, from arrays shaped as `hourly_flows_m3_s` gives them."""
    months = flows_m3_s.shape[1] // 24
    peak, beside = (
        np.tile(m.reshape(24, 60).mean(1), months) / months
        for m in period_minutes(np.array([True]), facts.peak_start_min)
    )
    flow_m3_s, power_kw = mean_over_hours(flows_m3_s), mean_over_hours(mean_kw)
    return Duty(flow_m3_s, mean_over_hours(flows_m3_s * heads_m) / flow_m3_s, power_kw), RunHours(
        hours=np.full_like(power_kw, 24 * facts.year_days),
        peak_hours=facts.peak_days * (peak @ mean_kw[0]) / power_kw,
        intermediate_hours=facts.peak_days * (beside @ mean_kw[0]) / power_kw,
        peak_load=highest_kw[0, peak > 0].max(0, initial=0) / power_kw,
        offpeak_load=highest_kw.max((0, 1)) / power_kw,
    )
