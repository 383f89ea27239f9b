"""What a rule costs in each year, over the same runs as the baseline's float switch."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.measures.plan.staging import Staging
from lbo_core.analysis.measures.plan.storage import on_the_calendar
from lbo_core.analysis.money.case_records import Costs
from lbo_core.analysis.money.pricing import Pricing
from lbo_core.analysis.today import float_switch
from lbo_core.analysis.today.operation import Duty
from lbo_core.analysis.today.pumping import PumpingModel
from lbo_core.analysis.today.run_hours import RunHours, hours_to_supply
from lbo_core.billing.bill import Usage
from lbo_core.hydraulics import motors, rules
from lbo_core.hydraulics.kernels import INTERMEDIATE, OFFPEAK, PEAK
from lbo_core.hydraulics.rules import Storage, WorstCase
from lbo_core.model import work_kinds
from lbo_core.model.rule import Rule
from lbo_core.model.units import Floats, Ints


@dataclass(frozen=True)
class Site:
    """What every plan for one station shares."""

    facts: Facts
    model: PumpingModel
    pricing: Pricing
    storage: Storage
    tested_years: int  # for which supply must hold

    @cached_property
    def controls_brl(self) -> float:
        """The cost of a timer and level switches, which the study leaves out."""
        return (
            float(self.facts.costs.of(work_kinds.CONTROLS))
            if self.facts.conventions.prices_installed_works
            else 0.0
        )

    def in_tested_years(self, by_year: Floats) -> Floats:
        """The same, with the last tested year's value in all later ones."""
        if self.tested_years >= len(by_year):
            return by_year
        return np.asarray(by_year[np.minimum(np.arange(len(by_year)), self.tested_years - 1)])

    @cached_property
    def hard_growth(self) -> Floats:
        """Each year's highest month, over today's mean demand."""
        return self.in_tested_years(self.facts.growth) * self.storage.highest

    def sure_m3_s(self, staging: Staging) -> Floats:
        return self.in_tested_years(staging.flow_m3_s) * staging.sure_share

    def supply_test(self, staging: Staging, rule: Rule) -> WorstCase:
        """The worst that a rule can do in each year's highest month, on the pumps' sure flow."""
        sure_m3_s = self.sure_m3_s(staging.only(rule.pumps))
        return rules.worst_case(self.storage.in_highest_month, rule, self.hard_growth, sure_m3_s)


@dataclass(frozen=True)
class Costed:
    """Pumps on a rule, simulated and billed over the horizon."""

    staging: Staging
    rule: Rule
    worst: WorstCase
    duty: Duty
    run_hours: RunHours
    usage: Usage
    costs: Costs
    controls_brl: float
    starts_day: float
    most_starts_hour: int

    @property
    def global_cost_brl(self) -> float:
        return self.staging.capex_brl + self.controls_brl + self.costs.present_value_brl


def demand_kw(staging: Staging, steps: Ints, other_load_kw: float) -> Floats:
    """The billed demand with `steps` on, shaped (years, anything). Any run counts as 15 minutes."""
    return np.take_along_axis(rules.with_all_off(staging.billed_kw), steps, axis=1) + other_load_kw


def _demands_kw(site: Site, staging: Staging, rule: Rule, worst: WorstCase) -> Floats:
    """Billed demand by year, month and period. What only the highest day starts is billed in one month."""
    other_kw, months = site.model.other.kw, np.sort(site.model.today.demand.season.months)
    steps = np.repeat(worst.steps[:, None], 12, axis=1)
    if np.ptp(months):
        growth, flow_m3_s = np.outer(site.facts.growth, months).ravel(), staging.flow_m3_s.repeat(12, axis=0)
        steps = rules.most_steps(site.storage, rule, growth, flow_m3_s).reshape(steps.shape)
    steps[:, -1] = np.maximum(steps[:, -1], worst.steps_k1)
    steps = steps[:, :1] if (steps == steps[:, :1]).all() else steps
    return demand_kw(staging, steps.reshape(len(steps), -1), other_kw).reshape(steps.shape)


def costed(site: Site, whole: Staging, rule: Rule) -> Costed | None:
    """Simulates and bills a rule; None if it fails a supply test or the limit on starts, in any year."""
    facts, storage, staging = site.facts, site.storage, whole.only(rule.pumps)
    if not site.supply_test(whole, rule).holds.all():
        return None
    worst = rules.worst_case(storage, rule, facts.growth, staging.flow_m3_s)
    timing, days = (
        float_switch.timing_runs(facts, site.model.today.demand),
        facts.conventions.run.days,
    )
    start_m3, stop_m3 = (level * storage.volume_m3 for level in rule.normal[0])
    first_m3 = np.minimum(worst.monday_m3[timing.year] + (1 - timing.phase) * (stop_m3 - start_m3), stop_m3)
    runs = rules.simulate(
        storage,
        rule,
        timing.growth,
        staging.flow_m3_s[timing.year],
        first_m3 if facts.conventions.averages_timing else np.full_like(first_m3, stop_m3),
        days,
    )
    if (most_starts := int(runs.most_starts_hour.max())) > motors.starts_allowed(staging.motor_kw):
        return None

    minutes = np.add.reduceat(runs.minutes, timing.first).swapaxes(1, 2)  # years, steps, periods
    idle = minutes.sum((1, 2)) == 0  # a reservoir that lasts for weeks; its pumps still draw power
    minutes[idle, 0] = 1 if rule.holds else np.bincount(storage.periods, minlength=3)
    minutes[idle, 0, PEAK] *= not rule.holds
    on_min = minutes.sum((1, 2))
    time_share = on_the_calendar(facts, minutes) / on_min[:, None, None]
    flow_share = staging.flow_m3_s * time_share.sum(2)
    flow_m3_s, by_period_kw = flow_share.sum(1), (staging.power_kw[..., None] * time_share).sum(1)
    duty = Duty(flow_m3_s, (flow_share * staging.head_m).sum(1) / flow_m3_s, by_period_kw.sum(1))
    # Under planning, hours come from the water balance, so that a level that ends low is no saving.
    hours = hours_to_supply(facts, site.model.today.demand, flow_m3_s)
    if not facts.conventions.averages_timing:
        hours = np.where(idle, hours, on_min / 60 * facts.year_days / len(days))
    energy_share, one = by_period_kw / duty.power_kw[:, None], np.ones_like(hours)
    run_hours = RunHours(
        hours, hours * energy_share[:, PEAK], hours * energy_share[:, INTERMEDIATE], one, one
    )
    kw = _demands_kw(site, staging, rule, worst)
    usage = replace(
        run_hours.usage(duty.power_kw, 0.0, site.model.other),
        offpeak_kw=kw[..., OFFPEAK],
        peak_kw=kw[..., PEAK],
    )
    return Costed(
        staging=whole,
        rule=rule,
        worst=worst,
        duty=duty,
        run_hours=run_hours,
        usage=usage,
        costs=site.pricing.for_design.cheapest(usage, facts.assumptions),
        controls_brl=0.0 if rule.is_float_switch else site.controls_brl,
        starts_day=float(runs.starts[timing.year == 0].mean()) / days.stop,
        most_starts_hour=most_starts,
    )
