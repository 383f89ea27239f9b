"""What given pumps would cost on a perfect schedule: the best cap on pumps, its energy, and its bill."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from lbo_core.analysis.measures.plan.costing import Site, demand_kw
from lbo_core.analysis.measures.plan.plan_records import Plan
from lbo_core.analysis.measures.plan.staging import Staging
from lbo_core.analysis.measures.plan.storage import on_the_calendar, rates_of
from lbo_core.analysis.money.case_records import Costs
from lbo_core.analysis.money.discounting import discount_factors
from lbo_core.analysis.money.pricing import yearly
from lbo_core.analysis.studies.linear_programme import Pumping, Scheduler, Solution, WeekSteps
from lbo_core.billing.bill import Usage
from lbo_core.billing.prices import Prices
from lbo_core.hydraulics.kernels import INTERMEDIATE, OFFPEAK, PEAK
from lbo_core.hydraulics.rules import with_all_off
from lbo_core.model.notice import Notice, notice
from lbo_core.model.units import Bools, Floats, Ints, Quantity


@dataclass(frozen=True)
class Perfect:
    """The bills of a perfect schedule, and the caps on pumps that it keeps."""

    costs: Costs
    caps: Ints  # by year: the most steps off the peak, and in it
    prices: Prices


class PerfectControl:
    """Given pumps under perfect control, which no rule can beat.

    A cap is a pair: the most steps that run off the peak, and the most in it.
    """

    def __init__(self, site: Site, staging: Staging) -> None:
        self.site, self.staging, steps = site, staging, len(staging.pumps)
        self.timeline = WeekSteps(site.storage)
        self.scheduler = Scheduler(self.timeline, steps)
        self.caps: Ints = np.array(
            [(most, held) for most in range(1, steps + 1) for held in range(steps + 1)]
        )
        self._flow_m3_s, self._power_kw = with_all_off(staging.flow_m3_s), with_all_off(staging.power_kw)

    def pumping(self, year: int, cap: Sequence[int] | Ints) -> Pumping:
        return Pumping(self._flow_m3_s[year], self._power_kw[year], *cap)

    def needed_m3(self, growth: Floats, k1: float = 1.0) -> Floats:
        """The volume needed above the reserve, for each cap in each year of this `growth`."""
        flows_m3_s = self._flow_m3_s[: len(growth), self.caps]
        return self.timeline.needed_m3(growth[:, None], flows_m3_s[..., OFFPEAK], flows_m3_s[..., PEAK], k1)

    def short_of_flow(self, growth: float) -> Notice:
        short_m3_s = growth * self.site.model.today.demand.mean_m3_s - self._flow_m3_s[0, -1]
        return notice("short_of_flow_today", shortfall_m3=86_400 * float(short_m3_s))

    def usage(self, week_kwh: Floats, kw: Floats) -> Usage:
        """The meter's usage, from a week's energy by period and the demands off the peak and in it."""
        facts = self.site.facts
        month_kwh = on_the_calendar(facts, week_kwh)[..., None] * facts.year_days / 12 / self.timeline.days
        usage = Usage(
            peak_kwh=month_kwh[..., PEAK, :],
            offpeak_kwh=month_kwh[..., OFFPEAK, :] + month_kwh[..., INTERMEDIATE, :],
            intermediate_kwh=month_kwh[..., INTERMEDIATE, :],
            peak_kw=kw[..., PEAK, None],
            offpeak_kw=kw[..., OFFPEAK, None],
        )
        return self.site.model.other.with_energy(usage)

    def _under(self, prices: Prices, growths: Floats, allowed: Bools, room_m3: Floats) -> tuple[Usage, Ints]:
        pricing, years = self.site.pricing, len(growths)
        rates = rates_of(self.site.facts, pricing, prices)
        steps = np.tile(self.caps.ravel(), (len(self._flow_m3_s), 1))
        kw = demand_kw(self.staging, steps, self.site.model.other.kw)[:years].reshape(years, -1, 2)
        idle = self.usage(np.zeros((*kw.shape[:2], 3)), kw)
        charge_brl = yearly(pricing.bill(idle, pricing.best_contract(idle, prices), prices).total_brl)
        to_year = self.site.facts.year_days / self.timeline.days

        week_kwh, chosen = np.empty((years, 3)), np.empty(years, np.int64)
        for year in range(years):
            best_brl, tried = np.inf, dict[int, float]()
            # The loosest cap first: it needs the least energy, which rules most of the others out unsolved.
            order = sorted(np.flatnonzero(allowed[year]).tolist(), key=lambda at: (charge_brl[year, at], -at))
            for at in dict.fromkeys([max(order), *order]):
                looser = (brl for other, brl in tried.items() if (self.caps[other] >= self.caps[at]).all())
                if charge_brl[year, at] + max(looser, default=0) >= best_brl - 1e-6:
                    continue
                pumping = self.pumping(year, self.caps[at])
                solved = (
                    self.scheduler.solve(pumping, g, room_m3[year], rates.brl_kwh) for g in growths[year]
                )
                kwh = np.mean([self.timeline.by_period(each.energy_kwh) for each in solved], axis=0)
                tried[at] = to_year * float(kwh @ rates.brl_kwh)
                if charge_brl[year, at] + tried[at] < best_brl:
                    best_brl, week_kwh[year], chosen[year] = charge_brl[year, at] + tried[at], kwh, at
        return self.usage(week_kwh, kw[np.arange(years), chosen]), self.caps[chosen]

    def perfect(self, growths: Floats, allowed: Bools, room_m3: Quantity) -> Perfect:
        """The cheapest perfect schedule, given each year's demands to average and caps allowed."""
        pricing, found = self.site.pricing, []
        assumptions = replace(self.site.facts.assumptions, horizon_years=len(growths))
        for prices in pricing.options:
            usage, caps = self._under(prices, growths, allowed, np.broadcast_to(room_m3, len(growths)))
            costs = pricing.costs(usage, pricing.best_contract(usage, prices), prices, assumptions)
            found.append(Perfect(costs, caps, prices))
        return min(found, key=lambda each: each.costs.present_value_brl)

    def shown(self, found: Perfect, growth: float, room_m3: float) -> Solution:
        """The first year's schedule."""
        brl_kwh = rates_of(self.site.facts, self.site.pricing, found.prices).brl_kwh
        return self.scheduler.solve(self.pumping(0, found.caps[0]), growth, room_m3, brl_kwh, fullest=True)


def plan_bound(site: Site, plan: Plan) -> Costs:
    """The bills that no control of this plan's pumps could beat, if it met the same ordinary days.

    A schedule's cost is convex in demand, so its mean at the middle of each third of the plan's spread
    of demands is no more than its mean over them all. A season wider than the plan's margin is bounded
    a third of the year at a time, each with a contract of its own.
    """
    facts, storage = site.facts, site.storage
    # Later years are bounded by the last one tested, which has less demand and more flow.
    tested, staging = replace(site, tested_years=plan.tested_years).in_tested_years, Staging.of(plan)
    staging = replace(staging, flow_m3_s=tested(staging.flow_m3_s), power_kw=tested(staging.power_kw))
    control, room_m3 = PerfectControl(site, staging), storage.room_m3
    growth, months = tested(facts.growth), site.model.today.demand.season.months

    def least(levels: Floats, must_meet: float) -> Costs:
        allowed = control.needed_m3(growth * must_meet) <= room_m3 * (1 + 1e-6)
        costs = control.perfect(np.outer(growth, levels), allowed, room_m3).costs
        # No control removes the risk of the contract, so the bound bears the plan's.
        return costs.with_risk(plan.costs.risk_brl, float(discount_factors(facts.assumptions).sum()))

    if max(months) <= 1 + storage.margin:
        third = min(2 / 3 * facts.assumptions.demand_offset, storage.margin)
        return least(np.unique([1 - third, 1, 1 + third]), 1 + storage.margin)
    thirds = [least(np.array([level]), level) for level in np.sort(months).reshape(3, -1).mean(1).tolist()]
    bill_brl = np.mean([each.bill_brl for each in thirds], axis=0)
    return replace(
        thirds[1],
        bill_brl=tuple(bill_brl.tolist()),
        present_value_brl=fmean(each.present_value_brl for each in thirds),
    )


def gap(plan: Plan, bound: Costs) -> float:
    """How far the plan's bills are above the bound's, at present value."""
    return plan.costs.present_value_brl / bound.present_value_brl - 1
