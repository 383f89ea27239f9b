"""How far a saving may be off, from the evidence behind its inputs, and what a measurement would be worth.

Each input gets a log-normal factor with a median of 1. The draws are seeded, and the same for every station
and package, so that results repeat and differences between packages are not noise.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import ndtri

from lbo_core.analysis.decision.choosing import is_judged_against
from lbo_core.analysis.decision.packages import Package
from lbo_core.analysis.decision.shortlist import Shortlist
from lbo_core.analysis.decision.summary_records import Campaign
from lbo_core.analysis.evidence.consumption import Consumption
from lbo_core.analysis.evidence.evidence_records import Demand
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.measures.load import Combination, MeteredLoad
from lbo_core.analysis.money.account import yearly_kwh
from lbo_core.analysis.money.case_records import BusinessCase, Costs
from lbo_core.analysis.money.discounting import discount_factors, discounted_payback_months
from lbo_core.analysis.money.pricing import yearly
from lbo_core.billing.bill import Usage
from lbo_core.model import measure_kinds, work_kinds
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.units import Floats

_DRAWS = 400
_LEAST_CHANCE = 0.05


class Factors(NamedTuple):
    """Each uncertain input's factor, in every draw."""

    power: Floats  # today's kWh for the same work
    volume: Floats
    peak: Floats  # today's share of it
    performance: Floats  # of new or repaired sets
    gain: Floats  # of a modelled change in how today's pumps run
    demand: Floats  # what is saved in demand and reactive charges
    year: Floats  # the year's pumping over what a short record gives
    recovery: Floats  # what a repair gains
    cost: Floats
    price: Floats  # of a kWh, where it is estimated from the amounts paid


# A Latin hypercube: each factor takes every quantile once.
_NORMAL = Factors(
    *np.random.default_rng(0).permuted(
        np.tile(ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS), (len(Factors._fields), 1)), axis=1
    )
)
_SETTLED_BY: dict[Literal["test", "logger"], tuple[str, ...]] = {
    "test": ("power",),
    "logger": ("power", "volume", "peak"),
}


def _work_error(facts: Facts) -> float:
    """The error of the work done for a metered kWh: its volume, its head, and any load taken out first."""
    volume, head, other, pumped = facts.volume_m3_day, facts.head_m, facts.other_load_kw, facts.pumped
    errors = [fact.error if fact else facts.assumptions.error_written for fact in (volume, head)]
    if other and isinstance(pumped, Consumption):
        errors.append(other.error * other.value * 24 * pumped.days / pumped.energy_kwh)
    # A share of a meter, and a level that is not known, are guesses.
    guesses = facts.shares_meter + facts.level_is_in_doubt
    return math.hypot(*errors, guesses * facts.assumptions.error_invoiced)


def _year_error(facts: Facts) -> float:
    """The error of a year that is drawn from fewer months."""
    months = facts.demand.season.months_on_record if isinstance(facts.demand, Demand) else 0
    if isinstance(facts.invoiced, Consumption) and not facts.produced.days:
        months = max(months, round(facts.invoiced.months))
    return facts.assumptions.error_one_month * math.sqrt((12 - min(max(months, 1), 12)) / 11)


def _errors(shortlist: Shortlist) -> dict[str, float]:
    facts, load, given = shortlist.facts, shortlist.load, shortlist.facts.assumptions
    metered, volume = load is None or load.energy_is_metered, facts.volume_m3_day
    curve_error = given.error_invoiced if facts.inputs.demand_curve else given.error_estimated
    peak_error = facts.peak_share.error if facts.peak_share else given.error_measured
    return {
        "power": 0 if load is None else _work_error(facts) if metered else load.power_error,
        "volume": 0 if metered else volume.error if volume else curve_error,
        "peak": peak_error if load and load.peak_is_measured else given.error_modelled,
        "performance": given.error_performance,
        "gain": given.error_modelled,
        "demand": given.error_invoiced if facts.demand_is_invoiced else given.error_estimated,
        "year": _year_error(facts),
        "recovery": given.error_modelled,
        "cost": 1.0,  # each work has its own
        "price": facts.paid_price_brl_kwh.error if facts.paid_price_brl_kwh else 0.0,
    }


def _lines_brl(load: MeteredLoad, usage: Usage, costs: Costs) -> tuple[float, float, float]:
    """The first year with tax: every kWh at the off-peak price, the dearer ones' premium, and demand."""
    pricing = load.account.pricing
    factor, brl_kwh = float(pricing.taxes.factor), pricing.taxed_brl_kwh(pricing.of_modality(costs.modality))
    energy_brl, flat_brl = costs.energy_brl * factor, float(yearly_kwh(usage)[0] * brl_kwh[0])
    if pricing.credits_kwh:  # they do not move with the errors, so the lines are at the margin
        premium_brl = yearly(np.asarray(usage.peak_kwh))[0] * (brl_kwh[1] - brl_kwh[0])
        return flat_brl, float(premium_brl), (costs.demand_brl + costs.overrun_brl) * factor
    return flat_brl, energy_brl - flat_brl, costs.bill_brl[0] - energy_brl


def _change_brl(load: MeteredLoad, combination: Combination, after: Costs, by: Factors) -> Floats:
    """What each draw adds to the first year's saving. Metered energy is sure, so the error is in the work."""
    energy, work = (1.0, 1 / by.power) if load.energy_is_metered else (by.volume * by.power, by.volume)
    kw = 1.0 if load.facts.demand_is_invoiced else by.power
    ratio, measures = float(yearly_kwh(combination.usage)[0]) / load.energy_kwh, combination.measures
    later, later_kw = energy * ratio ** (by.gain - 1), kw
    if any(each.pump_set for each in measures):
        later, later_kw = work * by.performance, by.performance
    elif any(each.kind.work is work_kinds.MAINTENANCE for each in measures):  # a repair does no harm
        later = np.minimum(work * ratio ** (by.recovery - 1), energy / ratio)
    later_peak = 1.0 if any(each.rule for each in measures) else by.peak
    flat, premium, demand = _lines_brl(load, load.usage, load.account.today)
    later_flat, later_premium, later_demand = _lines_brl(load, combination.usage, after)
    before_brl = by.year * energy * (flat + premium * by.peak) + demand * kw
    after_brl = by.year * later * (later_flat + later_premium * later_peak) + later_demand * later_kw
    contract_brl = (demand - later_demand) * (by.demand - 1)
    undrawn_brl = flat + premium + demand - (later_flat + later_premium + later_demand)
    change_brl = before_brl - after_brl - undrawn_brl
    if load.account.pricing.credits_kwh:  # no more can be saved than they leave to pay
        change_brl = np.minimum(change_brl, after.bill_brl[0])
    return np.asarray(change_brl + contract_brl)


def _swing_brl(advice: BusinessCase) -> Floats:
    """What each draw adds to an advised contract's saving, such that it has the P10 and P90 of its study."""
    quantile = _NORMAL.demand / np.sort(_NORMAL.demand)[-1 - _DRAWS // 10]
    above_brl = advice.high_brl_year - advice.saving_brl_year
    below_brl = advice.saving_brl_year - advice.low_brl_year
    return np.asarray(quantile * np.where(quantile > 0, above_brl, below_brl))


def drawn_savings_brl(
    shortlist: Shortlist, at: int, packages: Sequence[Package], only: Sequence[str] = Factors._fields
) -> Floats:
    """Station `at`'s first-year saving, by package and draw, with `only` these inputs in doubt."""
    errors, load = _errors(shortlist), shortlist.load
    by = Factors(*(np.exp(errors[name] * z * (name in only)) for name, z in _NORMAL._asdict().items()))
    drawn = np.empty((len(packages), _DRAWS))
    for row, package in zip(drawn, packages, strict=True):
        part, combination, modelled_brl = package.parts[at], package.combinations[at], 0.0
        row[:] = part.saving_brl_year
        if load and (combination or (part.terms and not any(m.terms for m in package.offered))):
            combination = combination or Combination((), load.usage)
            after = load.priced(combination).costs
            row += _change_brl(load, combination, after, by)
            modelled_brl = load.account.today.bill_brl[0] - after.bill_brl[0]
        if package.guessed_brl_year:
            share = part.saving_brl_year / sum(each.saving_brl_year for each in package.parts)
            row -= share * package.guessed_brl_year * (by.gain - 1)
        else:
            other_brl = part.saving_brl_year - modelled_brl
            if advice := next((case for case in package.offered if case.terms), None):
                share = part.saving_brl_year / sum(each.saving_brl_year for each in package.parts)
                other_brl -= share * advice.saving_brl_year
                row += share * _swing_brl(advice) * ("demand" in only)
            row += other_brl * (by.demand - 1)
        row *= by.price
    return drawn


def saving_range(drawn_brl: Floats, saving_brl: float) -> tuple[float, float]:
    """P10 and P90, widened to hold the estimate itself."""
    ordered = np.sort(drawn_brl).round(6) + 0.0  # or a repair that gains nothing shows as −0
    return min(float(ordered[_DRAWS // 10]), saving_brl), max(float(ordered[-1 - _DRAWS // 10]), saving_brl)


def cost_error(shortlist: Shortlist, combination: Combination | None, part: BusinessCase) -> float:
    """The standard error of a part's investment. What is bought for the meter is taken as assumed."""
    facts, measures = shortlist.facts, combination.measures if combination else ()
    errors_brl = [
        each.investment_brl * facts.costs.error(each.kind.work) for each in measures if each.kind.work.price
    ]
    rest_brl = part.investment_brl - sum(each.investment_brl for each in measures)
    meter = facts.meter
    quoted = meter and all(
        quote is not None
        for kind, quote in (
            (measure_kinds.CAPACITORS.name, meter.capacitors_quote_brl),
            (measure_kinds.TRANSFORMER.name, meter.unit.transformer_quote_brl),
        )
        if kind in part.kinds
    )
    errors_brl.append(
        rest_brl * (facts.assumptions.error_quote if quoted else facts.assumptions.error_cost_curve)
    )
    return sum(errors_brl) / part.investment_brl if part.investment_brl else 0.0


def with_ranges(
    part: BusinessCase, drawn_brl: Floats, cost_error: float, assumptions: Assumptions
) -> BusinessCase:
    """The part with P10 and P90 of its saving and of its payback, in which the cost is drawn too."""
    low_brl, high_brl = saving_range(drawn_brl, part.saving_brl_year)
    part = replace(part, low_brl_year=low_brl, high_brl_year=high_brl)
    if part.payback_months is None or part.saving_brl_year <= 0:
        return part
    # Payback hangs only on the cost over the saving, so the draws of that are enough.
    dearer = np.exp(cost_error * _NORMAL.cost) * part.saving_brl_year / np.maximum(drawn_brl, 1e-6)
    low, high = np.sort(dearer)[[_DRAWS // 10, -1 - _DRAWS // 10]].tolist()
    discounted_brl = np.array(part.net_brl) * discount_factors(assumptions)
    soonest, latest = (
        discounted_payback_months(part.investment_brl * times, discounted_brl)
        for times in (min(low, 1), max(high, 1))
    )
    return replace(part, payback_low_months=soonest, payback_high_months=latest)


def _shortfalls_brl(packages: Sequence[Package], early_brl: Floats) -> Floats:
    """By package and draw, how far it is from paying in time on what it adds to the cheaper ones that do.

    `early_brl` is what each brings in within the payback limit.
    """
    left_brl = early_brl - np.array([[package.investment_brl] for package in packages])
    short_brl = np.zeros(left_brl.shape)
    order = sorted(range(len(packages)), key=lambda row: packages[row].investment_brl)
    for place, row in enumerate(order):
        if packages[row].investment_brl:
            cheaper = [other for other in order[:place] if is_judged_against(packages[row], packages[other])]
            # One that is too slow leaves less than what it fell short of, so it never sets the bar.
            short_brl[row] = np.maximum(left_brl[cheaper].max(0, initial=0) - left_brl[row], 0)
    return short_brl


def best_campaign(
    shortlist: Shortlist, at: int, packages: Sequence[Package], best: Package | None
) -> Campaign | None:
    """What knowing the inputs would gain, in expected present value, by choosing again among the packages."""
    if not (packages and shortlist.load):
        return None
    assumptions = shortlist.facts.assumptions
    factors = discount_factors(assumptions)
    in_time = factors * np.clip(assumptions.payback_limit_months / 12 - np.arange(len(factors)), 0, 1)
    cost_brl = np.array([[package.investment_brl] for package in packages])
    net_brl = np.array([package.net_brl for package in packages])
    point_brl = np.array([[package.parts[at].saving_brl_year] for package in packages])
    errors, campaigns = _errors(shortlist), []
    for kind, inputs in _SETTLED_BY.items():
        unsure = [name for name in inputs if errors[name] > assumptions.error_measured]
        change_brl = drawn_savings_brl(shortlist, at, packages, unsure) - point_brl
        value_brl = (net_brl @ factors)[:, None] + change_brl * factors.sum() - cost_brl
        short_brl = _shortfalls_brl(packages, (net_brl @ in_time)[:, None] + change_brl * in_time.sum())
        allowed_brl = np.where(short_brl > 0, 0, value_brl)
        chosen_brl = allowed_brl[[package is best for package in packages]].sum(0)
        # An investment seen to be too slow is not made, which avoids what it would fall short by.
        regret_brl = allowed_brl.max(0, initial=0) - chosen_brl
        if best and (late := chosen_brl == 0).any():
            row = [package is best for package in packages].index(True)
            regret_brl = np.where(late, np.maximum(short_brl[row], 1), regret_brl)
        if unsure and (chance := float((regret_brl > 0.5).mean())) >= _LEAST_CHANCE:
            campaigns.append(Campaign(kind, chance, float(regret_brl.mean())))
    # A test is the cheaper, so a logger must be worth clearly more.
    return max(
        campaigns,
        key=lambda campaign: campaign.worth_brl * (1.25 if campaign.kind == "test" else 1),
        default=None,
    )
