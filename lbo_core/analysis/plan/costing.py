"""What a rule costs in each year, over the same runs as the baseline's float switch."""

from dataclasses import dataclass, replace

import numpy as np

from lbo_core.analysis import float_switch
from lbo_core.analysis.context import Context
from lbo_core.analysis.operation import Duty
from lbo_core.analysis.plan.lineups import Lineup
from lbo_core.analysis.plan.storage import on_the_calendar
from lbo_core.analysis.pricing import Pricing
from lbo_core.analysis.results import Costs
from lbo_core.analysis.running import Running, hours_to_supply
from lbo_core.analysis.today import Present
from lbo_core.billing.bill import Usage
from lbo_core.hydraulics import motors, rules
from lbo_core.hydraulics.kernels import INTERMEDIATE, OFFPEAK, PEAK
from lbo_core.hydraulics.rules import Storage, WorstCase
from lbo_core.model.rule import Rule
from lbo_core.model.units import Floats, Ints


@dataclass(frozen=True)
class Site:
    """What every plan for one station shares."""

    context: Context
    present: Present
    pricing: Pricing
    storage: Storage

    @property
    def controls_brl(self) -> float:
        """The study leaves controls out."""
        context = self.context
        return 0.0 if context.published else context.cost_brl("controls", context.assumptions.controls_brl)[0]


@dataclass(frozen=True)
class Costed:
    lineup: Lineup
    rule: Rule
    worst: WorstCase
    duty: Duty
    running: Running
    usage: Usage
    costs: Costs
    controls_brl: float
    starts_day: float
    most_starts_hour: int

    @property
    def global_cost_brl(self) -> float:
        return self.lineup.capex_brl + self.controls_brl + self.costs.present_value_brl


def demand_kw(lineup: Lineup, steps: Ints, other_load_kw: float) -> Floats:
    """With `steps` on, shaped (years, anything). Pumps that run at all are billed as if for 15 minutes."""
    return np.take_along_axis(rules.with_all_off(lineup.billed_kw), steps, axis=1) + other_load_kw


def _demands_kw(lineup: Lineup, worst: WorstCase, other_load_kw: float) -> Floats:
    """Years, months and period. What only a K1 day starts is billed in one month of the twelve."""
    ordinary_kw, k1_kw = (demand_kw(lineup, steps, other_load_kw) for steps in (worst.steps, worst.steps_k1))
    if (k1_kw <= ordinary_kw).all():
        return ordinary_kw[:, None]
    return np.stack([ordinary_kw] * 11 + [np.maximum(k1_kw, ordinary_kw)], axis=1)


def costed(site: Site, whole: Lineup, rule: Rule) -> Costed | None:
    """None if the rule fails a supply test or the limit on starts, in any year."""
    context, storage, lineup = site.context, site.storage, whole.only(rule.pumps)
    worst = rules.worst_case(storage, rule, context.growth, lineup.flow_m3_s)
    if not worst.holds.all():
        return None
    timing, days = float_switch.timing_runs(context), float_switch.counted_days(context.published)
    start_m3, stop_m3 = (level * storage.volume_m3 for level in rule.normal[0])
    first_m3 = np.minimum(worst.monday_m3[timing.year] + (1 - timing.phase) * (stop_m3 - start_m3), stop_m3)
    runs = rules.simulate(
        storage,
        rule,
        timing.growth,
        lineup.flow_m3_s[timing.year],
        np.full_like(first_m3, stop_m3) if context.published else first_m3,
        days,
    )
    if (most_starts := int(runs.most_starts_hour.max())) > motors.starts_allowed(lineup.motor_kw):
        return None

    minutes = np.add.reduceat(runs.minutes, timing.first).swapaxes(1, 2)  # years, steps, periods
    idle = minutes.sum((1, 2)) == 0  # a reservoir that lasts for weeks; its pumps still draw power
    minutes[idle, 0] = 1 if rule.holds else np.bincount(storage.periods, minlength=3)
    minutes[idle, 0, PEAK] *= not rule.holds
    on_min = minutes.sum((1, 2))
    time_share = on_the_calendar(context, minutes) / on_min[:, None, None]
    flow_share = lineup.flow_m3_s * time_share.sum(2)
    flow_m3_s, by_period_kw = flow_share.sum(1), (lineup.power_kw[..., None] * time_share).sum(1)
    duty = Duty(flow_m3_s, (flow_share * lineup.head_m).sum(1) / flow_m3_s, by_period_kw.sum(1))
    # Under planning, hours come from the water balance, so that a level that ends low is no saving.
    hours = hours_to_supply(context, site.present.today.demand, flow_m3_s)
    if context.published:
        hours = np.where(idle, hours, on_min / 60 * context.year_days / len(days))
    energy_share, one = by_period_kw / duty.power_kw[:, None], np.ones_like(hours)
    running = Running(hours, hours * energy_share[:, PEAK], hours * energy_share[:, INTERMEDIATE], one, one)
    kw = _demands_kw(lineup, worst, site.present.other_load_kw)
    usage = replace(running.usage(duty.power_kw, 0.0), offpeak_kw=kw[..., OFFPEAK], peak_kw=kw[..., PEAK])
    return Costed(
        lineup=whole,
        rule=rule,
        worst=worst,
        duty=duty,
        running=running,
        usage=usage,
        costs=site.pricing.cheapest(usage, context.assumptions),
        controls_brl=0.0 if rule.is_float_switch else site.controls_brl,
        starts_day=float(runs.starts[timing.year == 0].mean()) / days.stop,
        most_starts_hour=most_starts,
    )
