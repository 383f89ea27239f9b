"""The volume that a station needs, and what more of it would be worth."""

import numpy as np

from lbo_core.analysis.evidence.demand import hourly_m3_s
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.measures.plan.propose import cannot_store
from lbo_core.analysis.money.discounting import discount_factors
from lbo_core.analysis.studies.bound import PerfectControl
from lbo_core.analysis.studies.study_records import Enlargement, PeakOption, ReservoirStudy, Sizing, Storing
from lbo_core.analysis.studies.week import lowest_hours
from lbo_core.analysis.today.pumping import PumpingModel
from lbo_core.billing.calendar import period_minutes
from lbo_core.hydraulics.kernels import PEAK
from lbo_core.model.notice import Lacking, notice
from lbo_core.model.units import Floats

_IMBALANCE = 0.02
_ENLARGEMENTS = 6
_MOST_DAYS = 2  # of demand: no one builds more to save energy, and the water would age


def sizing(demand_m3_s: Floats, inflow_m3_s: Floats, kwh_m3: float | None, peak_start_min: int) -> Sizing:
    """The volume that a day's 24 hours need, by two methods.

    For a day's 24 hours. The differential method sums the deficits; the mass curve takes the range
    of the running balance, and so does not count twice what an earlier surplus has refilled.

    >>> found = sizing(np.tile([0.0, 2.0], 12) / 3600, np.ones(24) / 3600, 0.5, 18 * 60)
    >>> round(found.differential_m3), round(found.mass_curve_m3), round(found.peak_kwh_day, 1)
    (12, 1, 1.5)
    """
    surplus_m3, inflow_m3 = 3600 * (inflow_m3_s - demand_m3_s), 3600 * float(inflow_m3_s.sum())
    peak_m3 = 60 * float(inflow_m3_s.repeat(60)[period_minutes(np.array([True]), peak_start_min)[0]].sum())
    return Sizing(
        differential_m3=float(np.maximum(-surplus_m3, 0).sum()),
        mass_curve_m3=float(np.ptp(np.cumsum([0, *surplus_m3]))),
        inflow_m3_day=inflow_m3,
        demand_m3_day=3600 * float(demand_m3_s.sum()),
        peak_kwh_day=kwh_m3 and kwh_m3 * peak_m3,
        offpeak_kwh_day=kwh_m3 and kwh_m3 * (inflow_m3 - peak_m3),
    )


def _option(control: PerfectControl, held: int, needed_m3: Floats, safe_m3: Floats) -> PeakOption:
    """One cap on pumps in the peak. `needed_m3` is the first year's and `safe_m3` the horizon's, by cap."""
    storage, timeline, growth = control.site.storage, control.timeline, control.site.facts.growth[:1]
    within = control.caps[:, PEAK] <= held
    needed, safe = (float(m3[within].min()) for m3 in (needed_m3, safe_m3))
    pumps = (0, *control.staging.pumps)[held]
    if np.isinf(needed):
        return PeakOption(pumps, None, None, None, None)
    room_m3 = max(needed * (1 + 1e-6), storage.room_m3)
    found = control.perfect(growth[:, None], (within & (needed_m3 <= room_m3))[None], room_m3)
    level_m3 = storage.reserve_m3 + control.shown(found, float(growth[0]), room_m3).level_m3
    return PeakOption(
        pumps,
        needed + storage.reserve_m3,
        safe + storage.reserve_m3 if np.isfinite(safe) else None,
        found.costs,
        lowest_hours(level_m3, growth * timeline.demand_m3, timeline.seconds),
    )


def _enlargements(control: PerfectControl, least_m3: Floats, safe_m3: Floats) -> tuple[Enlargement, ...]:
    """What added volumes are worth. `least_m3` is by year, and `safe_m3` by year and cap."""
    facts, storage, timeline, years = (
        control.site.facts,
        control.site.storage,
        control.timeline,
        len(least_m3),
    )
    factors = discount_factors(facts.assumptions)[:years]
    in_time = np.clip(facts.assumptions.payback_limit_months / 12 - np.arange(years), 0, 1)

    def bills_brl(room_m3: float) -> Floats:
        # A year that this volume cannot supply is priced as if it just could: that is no saving's doing.
        allowed = safe_m3 <= room_m3 * (1 + 1e-6)
        allowed[:, -1] = True
        room = np.maximum(room_m3, least_m3) * (1 + 1e-6)
        return np.array(control.perfect(facts.growth[:years, None], allowed, room).costs.bill_brl)

    day_m3 = timeline.demand_m3.sum() / timeline.days
    peak_m3 = timeline.demand_m3[timeline.period == PEAK].sum() / min(storage.working_days, timeline.days)
    steps_m3 = [m3 for m3 in safe_m3.max(0).tolist() if storage.room_m3 < m3 < _MOST_DAYS * day_m3]
    most_m3 = max([*steps_m3, storage.room_m3 + peak_m3 / 2])
    even_m3 = np.linspace(storage.room_m3, most_m3, _ENLARGEMENTS + 1)[1:]
    before_brl, found = bills_brl(storage.room_m3), []
    for added_m3 in np.unique(np.ceil(np.append(even_m3, steps_m3) - storage.room_m3)).tolist():
        saved_brl = np.maximum(before_brl - bills_brl(storage.room_m3 + added_m3), 0) * factors
        worth_brl, in_time_brl = float(saved_brl.sum()), float(saved_brl @ in_time)
        found.append(
            Enlargement(added_m3, worth_brl / factors.sum(), worth_brl / added_m3, in_time_brl / added_m3)
        )
    return tuple(found)


def _storing(control: PerfectControl) -> Storing | Lacking:
    storage, growth = control.site.storage, control.site.facts.growth
    needed_m3 = control.needed_m3(growth)
    years = int(np.cumprod(np.isfinite(needed_m3[:, -1])).sum())
    if years == 0:
        return Lacking(notices=(control.short_of_flow(float(growth[0])),))
    hard, high = storage.in_highest_month, growth * storage.highest
    on_k1_day_m3 = control.needed_m3(high, hard.k1) - storage.reserve_m3
    safe_m3 = np.maximum(control.needed_m3(high * (1 + hard.margin)), on_k1_day_m3)
    short_m3 = max(float(safe_m3[:, -1].max()) - storage.room_m3, 0)
    held = range(len(control.staging.pumps), -1, -1)
    return Storing(
        tuple(_option(control, each, needed_m3[0], safe_m3.max(0)) for each in held),
        _enlargements(control, needed_m3[:years, -1], safe_m3[:years]),
        years,
        short_m3 if np.isfinite(short_m3) else 0.0,
    )


def reservoir_study(
    facts: Facts, model: PumpingModel | Lacking, control: PerfectControl | Lacking
) -> ReservoirStudy | Lacking:
    """Sizing needs only a demand; what storage is worth needs today's pumps and a tariff too."""
    if refusal := cannot_store(facts.station):
        return refusal
    demand = facts.demand
    if isinstance(demand, Lacking):
        return Lacking(demand.missing)
    # A measured inflow belongs with the demand of its own day.
    demand_m3_s, inflow_m3_s = (hourly_m3_s(facts, name) for name in ("demand_m3_s", "inflow_m3_s"))
    measured = demand_m3_s is not None and inflow_m3_s is not None
    if demand_m3_s is None or inflow_m3_s is None:
        demand_m3_s = np.array(demand.workday_m3_s)
        inflow_m3_s = np.full(24, demand_m3_s.mean())
    kwh_m3 = model.today.operation.indicators.ce_kwh_m3 if isinstance(model, PumpingModel) else None
    found = sizing(demand_m3_s, inflow_m3_s, kwh_m3, facts.peak_start_min)
    notices = [notice("typical_curve", k2=demand.k2)] * (demand.source == "typical")
    if abs(found.inflow_m3_day - found.demand_m3_day) > _IMBALANCE * found.demand_m3_day:
        notices.append(notice("day_unbalanced", inflow_m3=found.inflow_m3_day, demand_m3=found.demand_m3_day))
    return ReservoirStudy(
        found,
        measured,
        tuple(demand_m3_s.tolist()),
        tuple(inflow_m3_s.tolist()),
        control if isinstance(control, Lacking) else _storing(control),
        tuple(notices),
    )
