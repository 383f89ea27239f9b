"""Works out what given pumps would cost on a perfect schedule, which bounds what any rule can achieve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.measures.plan.costing import Site, demand_kw
from lbo_core.analysis.measures.plan.plan_records import Plan
from lbo_core.analysis.measures.plan.staging import Staging
from lbo_core.analysis.measures.plan.storage import on_the_calendar, rates_of
from lbo_core.analysis.money.case_records import Costs
from lbo_core.analysis.money.discounting import discount_factors, discounted_years
from lbo_core.analysis.money.yearly_bills import yearly
from lbo_core.analysis.studies.linear_programme import VOLUME_SLACK, Pumping, Scheduler, Solution, WeekSteps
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


class _YearChoice(NamedTuple):
    """The cheapest cap on pumps in one year, and the energy of its schedule."""

    cap_index: int
    week_kwh: Floats  # by tariff period


class PerfectControl:
    """Finds the cheapest schedules of given pumps when demand is known in advance, which no rule can beat.

    A *cap* is a pair: the most steps that run off the peak, and the most that run in it.
    """

    def __init__(self, site: Site, staging: Staging) -> None:
        self.site = site
        self.staging = staging
        steps = len(staging.pumps)
        self.timeline = WeekSteps(site.storage)
        self.scheduler = Scheduler(self.timeline, steps)
        self.caps: Ints = np.array(
            [(off_peak, in_peak) for off_peak in range(1, steps + 1) for in_peak in range(steps + 1)]
        )
        self._flow_m3_s = with_all_off(staging.flow_m3_s)
        self._power_kw = with_all_off(staging.power_kw)

    def pumping(self, year: int, cap: Sequence[int] | Ints) -> Pumping:
        """The pumps' flows and powers in one year, with a cap on how many run, for the linear programme.

        The year is counted from 0.
        """
        return Pumping(self._flow_m3_s[year], self._power_kw[year], *cap)

    def needed_m3(self, growth: Floats, k1: float = 1.0) -> Floats:
        """The reservoir volume needed above the reserve, by year and by cap on the pumps that may run.

        `growth` scales each year's water demand.
        """
        flows_m3_s = self._flow_m3_s[: len(growth), self.caps]
        return self.timeline.needed_m3(growth[:, None], flows_m3_s[..., OFFPEAK], flows_m3_s[..., PEAK], k1)

    def short_of_flow(self, growth: float) -> Notice:
        """The notice of how much water a day the pumps would lack at this `growth`, even running nonstop."""
        short_m3_s = growth * self.site.model.today.demand.mean_m3_s - self._flow_m3_s[0, -1]
        return notice("short_of_flow_today", shortfall_m3=86_400 * float(short_m3_s))

    def usage(self, week_kwh: Floats, demands_kw: Floats) -> Usage:
        """The meter's usage, from a week's energy by period and the demands off the peak and in it."""
        facts = self.site.facts
        month_kwh = on_the_calendar(facts, week_kwh)[..., None] * facts.year_days / 12 / self.timeline.days
        usage = Usage(
            peak_kwh=month_kwh[..., PEAK, :],
            offpeak_kwh=month_kwh[..., OFFPEAK, :] + month_kwh[..., INTERMEDIATE, :],
            intermediate_kwh=month_kwh[..., INTERMEDIATE, :],
            peak_kw=demands_kw[..., PEAK, None],
            offpeak_kw=demands_kw[..., OFFPEAK, None],
        )
        return self.site.model.other.with_energy(usage)

    def _cheapest_cap(
        self, year: int, allowed: Bools, charge_brl: Floats, growths: Floats, room_m3: float, brl_kwh: Floats
    ) -> _YearChoice:
        """Finds the `allowed` cap on running pumps that gives the lowest bill in one year.

        Each cap's demand charge is given. A cap needs at least the energy of any looser one. So the loosest
        is solved first, and that rules most of the others out unsolved.
        """
        weeks_a_year = self.site.facts.year_days / self.timeline.days
        by_charge = sorted(np.flatnonzero(allowed).tolist(), key=lambda cap: (charge_brl[cap], -cap))
        loosest = max(by_charge)
        energy_brl: dict[int, float] = {}
        best = None
        best_brl = np.inf
        for cap in dict.fromkeys([loosest, *by_charge]):
            looser_brl = (
                brl for other, brl in energy_brl.items() if (self.caps[other] >= self.caps[cap]).all()
            )
            if charge_brl[cap] + max(looser_brl, default=0) >= best_brl - 1e-6:
                continue
            pumping = self.pumping(year, self.caps[cap])
            schedules = (self.scheduler.solve(pumping, growth, room_m3, brl_kwh) for growth in growths)
            week_kwh = np.mean(
                [self.timeline.by_period(schedule.energy_kwh) for schedule in schedules], axis=0
            )
            energy_brl[cap] = weeks_a_year * float(week_kwh @ brl_kwh)
            if charge_brl[cap] + energy_brl[cap] < best_brl:
                best = _YearChoice(cap, week_kwh)
                best_brl = charge_brl[cap] + energy_brl[cap]
        assert best
        return best

    def _best_usage(
        self, prices: Prices, growths: Floats, allowed: Bools, room_m3: Floats
    ) -> tuple[Usage, Ints]:
        """The electricity usage of the cheapest pump schedule under one tariff modality.

        It also gives the cap on running pumps that the schedule keeps in each year.
        """
        pricing = self.site.pricing
        years = len(growths)
        brl_kwh = rates_of(self.site.facts, pricing, prices).brl_kwh
        steps = np.tile(self.caps.ravel(), (len(self._flow_m3_s), 1))
        demands_kw = demand_kw(self.staging, steps, self.site.model.other.kw)[:years].reshape(years, -1, 2)
        # A cap's demand charge is its bill with no energy for the pumps.
        idle = self.usage(np.zeros((years, len(self.caps), 3)), demands_kw)
        charge_brl = yearly(pricing.bill(idle, pricing.best_contract(idle, prices), prices).total_brl)
        choices = [
            self._cheapest_cap(year, allowed[year], charge_brl[year], growths[year], room_m3[year], brl_kwh)
            for year in range(years)
        ]
        chosen = [choice.cap_index for choice in choices]
        week_kwh = np.array([choice.week_kwh for choice in choices])
        return self.usage(week_kwh, demands_kw[np.arange(years), chosen]), self.caps[chosen]

    def perfect(self, growths: Floats, allowed: Bools, room_m3: Quantity) -> Perfect:
        """Finds the bills of the cheapest possible pump schedule, under the best available tariff modality.

        For each year, `growths` has the levels of demand to average over, and `allowed` the caps to try.
        """
        pricing = self.site.pricing
        assumptions = replace(self.site.facts.assumptions, horizon_years=len(growths))
        by_modality = []
        for prices in pricing.options:
            usage, caps = self._best_usage(prices, growths, allowed, np.broadcast_to(room_m3, len(growths)))
            costs = pricing.costs(usage, pricing.best_contract(usage, prices), prices, assumptions)
            by_modality.append(Perfect(costs, caps, prices))
        return min(by_modality, key=lambda perfect: perfect.costs.present_value_brl)

    def shown(self, perfect: Perfect, growth: float, room_m3: float) -> Solution:
        """Solves the optimal pump schedule of the first year, for display.

        Of equally cheap schedules, it gives the one that keeps most water in store.
        """
        brl_kwh = rates_of(self.site.facts, self.site.pricing, perfect.prices).brl_kwh
        return self.scheduler.solve(self.pumping(0, perfect.caps[0]), growth, room_m3, brl_kwh, fullest=True)


def plan_bound(site: Site, plan: Plan) -> Costs:
    """A lower bound on the bills of an operating plan's pumps, under any control on the same ordinary days.

    A schedule's cost is convex in demand, so its mean at the middle of each third of the plan's spread of
    demands is no more than its mean over them all. A season wider than the plan's margin is bounded a
    third of the year at a time, each with a contract of its own.
    """
    facts, storage = site.facts, site.storage
    # Later years are bounded by the last one tested, which has less demand and more flow.
    in_tested_years = replace(site, tested_years=plan.tested_years).in_tested_years
    growth = in_tested_years(facts.growth)
    staging = Staging.of(plan)
    staging = replace(
        staging, flow_m3_s=in_tested_years(staging.flow_m3_s), power_kw=in_tested_years(staging.power_kw)
    )
    control = PerfectControl(site, staging)

    def least_costs(levels: Floats, must_meet: float) -> Costs:
        allowed = control.needed_m3(growth * must_meet) <= storage.room_m3 * VOLUME_SLACK
        costs = control.perfect(np.outer(growth, levels), allowed, storage.room_m3).costs
        # No control removes the risk of the contract, so the bound bears the plan's.
        return costs.with_risk(plan.costs.risk_brl, discounted_years(facts.assumptions))

    month_levels = site.model.today.demand.season.months
    if max(month_levels) <= 1 + storage.margin:
        offset = min(2 / 3 * facts.assumptions.demand_offset, storage.margin)
        return least_costs(np.unique([1 - offset, 1, 1 + offset]), must_meet=1 + storage.margin)
    third_levels = np.sort(month_levels).reshape(3, -1).mean(1).tolist()
    thirds = [least_costs(np.array([level]), must_meet=level) for level in third_levels]
    _, middle_third, _ = thirds
    return replace(
        middle_third,
        bill_brl=tuple(np.mean([third.bill_brl for third in thirds], axis=0).tolist()),
        present_value_brl=fmean(third.present_value_brl for third in thirds),
    )


def gap(site: Site, plan: Plan, bound: Costs) -> float:
    """The share by which an operating plan's bills exceed the least possible ones, at present value.

    As in the bound, later years repeat the last one that was tested.
    """
    bills_brl = replace(site, tested_years=plan.tested_years).in_tested_years(np.array(plan.costs.bill_brl))
    return float(bills_brl @ discount_factors(site.facts.assumptions)) / bound.present_value_brl - 1
