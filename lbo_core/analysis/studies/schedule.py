"""Today's pumps on the optimal schedule, against how they run now."""

from dataclasses import replace

import numpy as np

from lbo_core.analysis.demand import hourly_m3_s
from lbo_core.analysis.plan.bound import Bounder
from lbo_core.analysis.pricing import yearly
from lbo_core.analysis.running import following
from lbo_core.analysis.studies.results import Schedule
from lbo_core.hydraulics.kernels import PEAK
from lbo_core.model.notice import Lacking, notice


def _current_brl_month(bounder: Bounder) -> float:
    """At the measured share of the peak or the measured inflow; else pumping follows demand."""
    context, present, pricing = bounder.site.context, bounder.site.present, bounder.site.pricing
    usage, duty = present.usage, present.duty
    if present.today.peak_source not in ("logs", "invoices"):
        inflow_m3_s = hourly_m3_s(context, "inflow_m3_s")
        running = following(context, present.today.demand, duty.flow_m3_s, inflow_m3_s)
        usage = replace(running.usage(duty.power_kw, duty.power_kw), offpeak_kw=usage.offpeak_kw)
    usage = usage.with_energy_times(1 / context.growth[:, None])
    bill = pricing.bill(usage, pricing.actual_contract(usage), pricing.current)
    return float(yearly(bill.total_brl)[0]) / 12


def optimal_schedule(bounder: Bounder) -> Schedule | Lacking:
    """`bounder` has today's pumps. Demand is today's, with no growth and no margin."""
    storage, timeline = bounder.site.storage, bounder.timeline
    needed_m3 = bounder.needed_m3(np.ones(1))
    if np.isinf(needed_m3.min()):
        return Lacking(notices=(bounder.short_of_flow(1.0),))
    if needed_m3.min() > storage.room_m3:
        return Lacking(
            notices=(notice("no_schedule", shortfall_m3=float(needed_m3.min() - storage.room_m3)),)
        )
    found = bounder.perfect(np.ones((1, 1)), needed_m3 <= storage.room_m3, storage.room_m3)
    solution = bounder.shown(found, 1.0, storage.room_m3)
    # Where demand costs nothing, any cap is as good as another: count the pumps that do run.
    peak_m3_s = solution.flow_m3_s[timeline.period == PEAK].max(initial=0) * (1 - 1e-6) - 1e-9
    step = np.searchsorted([0, *bounder.lineup.flow_m3_s[0]], peak_m3_s)
    return Schedule(
        current_brl_month=_current_brl_month(bounder),
        optimal_brl_month=found.costs.bill_brl[0] / 12,
        costs=found.costs,
        peak_pumps=(0, *bounder.lineup.pumps)[step],
        hours=tuple(((np.cumsum(timeline.seconds) - timeline.seconds) / 3600).tolist()),
        flow_m3_s=tuple(solution.flow_m3_s.tolist()),
        level_m3=tuple((storage.reserve_m3 + solution.level_m3).tolist()),
    )
