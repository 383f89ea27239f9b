"""Today's pumps on the optimal schedule, against how they run now."""

from dataclasses import replace

import numpy as np

from lbo_core.analysis.evidence.demand import hourly_m3_s
from lbo_core.analysis.money.pricing import yearly
from lbo_core.analysis.studies.bound import PerfectControl
from lbo_core.analysis.studies.study_records import Schedule
from lbo_core.analysis.today.run_hours import following
from lbo_core.hydraulics.kernels import PEAK
from lbo_core.model.notice import Lacking, notice


def _current_brl_month(control: PerfectControl) -> float:
    """Today's monthly bill: at the measured peak share or inflow, else following demand."""
    facts, model, pricing = control.site.facts, control.site.model, control.site.pricing
    usage, duty = model.usage, model.duty
    if model.today.peak_source not in ("logs", "invoices"):
        inflow_m3_s = hourly_m3_s(facts, "inflow_m3_s")
        run_hours = following(facts, model.today.demand, duty.flow_m3_s, inflow_m3_s)
        usage = replace(
            run_hours.usage(duty.power_kw, duty.power_kw, model.other), offpeak_kw=usage.offpeak_kw
        )
    usage = model.other.pumps_energy_times(usage, 1 / facts.growth[:, None])
    bill = pricing.bill(usage, pricing.actual_contract(usage), pricing.current)
    return float(yearly(bill.total_brl)[0]) / 12


def optimal_schedule(control: PerfectControl) -> Schedule | Lacking:
    """The perfect schedule of today's pumps, for today's demand with no growth or margin."""
    storage, timeline = control.site.storage, control.timeline
    needed_m3 = control.needed_m3(np.ones(1))
    if np.isinf(needed_m3.min()):
        return Lacking(notices=(control.short_of_flow(1.0),))
    if needed_m3.min() > storage.room_m3:
        return Lacking(
            notices=(notice("no_schedule", shortfall_m3=float(needed_m3.min() - storage.room_m3)),)
        )
    found = control.perfect(np.ones((1, 1)), needed_m3 <= storage.room_m3, storage.room_m3)
    solution = control.shown(found, 1.0, storage.room_m3)
    # Where demand costs nothing, any cap is as good as another: count the pumps that do run.
    peak_m3_s = solution.flow_m3_s[timeline.period == PEAK].max(initial=0) * (1 - 1e-6) - 1e-9
    step = np.searchsorted([0, *control.staging.flow_m3_s[0]], peak_m3_s)
    return Schedule(
        current_brl_month=_current_brl_month(control),
        optimal_brl_month=found.costs.bill_brl[0] / 12,
        costs=found.costs,
        peak_pumps=(0, *control.staging.pumps)[step],
        hours=tuple(((np.cumsum(timeline.seconds) - timeline.seconds) / 3600).tolist()),
        flow_m3_s=tuple(solution.flow_m3_s.tolist()),
        level_m3=tuple((storage.reserve_m3 + solution.level_m3).tolist()),
    )
