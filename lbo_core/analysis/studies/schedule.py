"""Compares today's pumps on the optimal schedule with how they are run today."""

from dataclasses import replace

import numpy as np

from lbo_core.analysis.evidence.demand import hourly_m3_s
from lbo_core.analysis.money.yearly_bills import yearly
from lbo_core.analysis.studies.bound import PerfectControl
from lbo_core.analysis.studies.linear_programme import Solution
from lbo_core.analysis.studies.study_records import Schedule
from lbo_core.analysis.today.run_hours import hours_following_demand
from lbo_core.hydraulics.kernels import PEAK
from lbo_core.model.notice import Lacking, notice


def _current_brl_month(control: PerfectControl) -> float:
    """Today's monthly bill: at the measured peak share or inflow, or else as if pumping followed demand."""
    facts, model, pricing = control.site.facts, control.site.model, control.site.pricing
    usage, duty = model.usage, model.duty
    if model.today.peak_source not in ("logs", "invoices"):
        inflow_m3_s = hourly_m3_s(facts, "inflow_m3_s")
        run_hours = hours_following_demand(facts, model.today.demand, duty.flow_m3_s, inflow_m3_s)
        usage = replace(
            run_hours.usage(duty.power_kw, duty.power_kw, model.other), offpeak_kw=usage.offpeak_kw
        )
    without_growth = model.other.pumps_energy_times(usage, 1 / facts.growth[:, None])
    bill = pricing.bill(without_growth, pricing.actual_contract(without_growth), pricing.current)
    return float(yearly(bill.total_brl)[0]) / 12


def _peak_pumps(control: PerfectControl, solution: Solution) -> int:
    """The most pumps that a schedule runs in the peak.

    They are counted from its flow, since where demand costs nothing, any cap is as good as another.
    """
    highest_m3_s = solution.flow_m3_s[control.timeline.period == PEAK].max(initial=0)
    less_rounding_m3_s = highest_m3_s * (1 - 1e-6) - 1e-9
    step = int(np.searchsorted([0, *control.staging.flow_m3_s[0]], less_rounding_m3_s))
    return (0, *control.staging.pumps)[step]


def optimal_schedule(control: PerfectControl) -> Schedule | Lacking:
    """Finds the cheapest possible schedule of today's pumps, or says why they cannot meet the demand.

    The demand is today's, with no growth or margin.
    """
    storage, timeline = control.site.storage, control.timeline
    needed_m3 = control.needed_m3(np.ones(1))
    least_m3 = float(needed_m3.min())
    if np.isinf(least_m3):
        return Lacking(notices=(control.short_of_flow(1.0),))
    if least_m3 > storage.room_m3:
        return Lacking(notices=(notice("no_schedule", shortfall_m3=float(least_m3 - storage.room_m3)),))
    perfect = control.perfect(np.ones((1, 1)), needed_m3 <= storage.room_m3, storage.room_m3)
    solution = control.shown(perfect, 1.0, storage.room_m3)
    return Schedule(
        current_brl_month=_current_brl_month(control),
        optimal_brl_month=perfect.costs.bill_brl[0] / 12,
        costs=perfect.costs,
        peak_pumps=_peak_pumps(control, solution),
        hours=tuple(((np.cumsum(timeline.seconds) - timeline.seconds) / 3600).tolist()),
        flow_m3_s=tuple(solution.flow_m3_s.tolist()),
        level_m3=tuple((storage.reserve_m3 + solution.level_m3).tolist()),
    )
