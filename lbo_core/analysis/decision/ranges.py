"""How far a saving may be off, from the evidence behind its inputs, and what a measurement would be worth.

Each input gets a log-normal factor with a median of 1. The draws are seeded, and the same for every station
and package, so that results repeat and differences between packages are not noise.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import ndtri

from lbo_core.analysis.decision.packages import Package
from lbo_core.analysis.decision.results import Campaign
from lbo_core.analysis.decision.shortlist import Shortlist
from lbo_core.analysis.measures.load import Combination, MeteredLoad
from lbo_core.analysis.money.account import yearly_kwh
from lbo_core.analysis.money.discounting import discount_factors
from lbo_core.analysis.money.results import Costs
from lbo_core.billing.bill import Usage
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


# A Latin hypercube: each factor takes every quantile once.
_NORMAL = Factors(
    *np.random.default_rng(0).permuted(np.tile(ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS), (6, 1)), axis=1)
)
_SETTLED_BY: dict[Literal["test", "logger"], tuple[str, ...]] = {
    "test": ("power",),
    "logger": ("power", "volume", "peak"),
}


def _errors(shortlist: Shortlist) -> dict[str, float]:
    facts, load = shortlist.facts, shortlist.load
    assumptions = facts.assumptions
    by = {e: getattr(assumptions, f"error_{e}") for e in ("measured", "invoiced", "estimated")}
    recorded = facts.inputs.production or facts.inputs.demand_curve or facts.usable_logs
    return {
        "power": by[load.power_evidence] if load else 0,
        "volume": 0 if not load or load.energy_is_metered else by["invoiced" if recorded else "estimated"],
        "peak": by["measured"] if load and load.peak_is_measured else assumptions.error_modelled,
        "performance": assumptions.error_performance,
        "gain": assumptions.error_modelled,
        "demand": by["invoiced" if facts.demand_is_invoiced else "estimated"],
    }


def _lines_brl(load: MeteredLoad, usage: Usage, costs: Costs) -> tuple[float, float, float]:
    """The first year with tax: every kWh at the off-peak price, the dearer ones' premium, and demand."""
    pricing = load.account.pricing
    energy_brl = costs.energy_brl * float(pricing.taxes.factor)
    flat_brl = float(yearly_kwh(usage)[0] * pricing.taxed_brl_kwh(pricing.of_modality(costs.modality))[0])
    return flat_brl, energy_brl - flat_brl, costs.bill_brl[0] - energy_brl


def _change_brl(load: MeteredLoad, combination: Combination, after: Costs, by: Factors) -> Floats:
    """What each draw adds to the first year's saving. Metered energy is sure, so the error is in the work."""
    energy, measure = (1.0, 1 / by.power) if load.energy_is_metered else (by.volume * by.power, by.volume)
    kw = 1.0 if load.facts.demand_is_invoiced else by.power
    ratio, measures = float(yearly_kwh(combination.usage)[0]) / load.energy_kwh, combination.measures
    later, later_kw = energy * ratio ** (by.gain - 1), kw
    if any(each.new_pumps for each in measures):
        later, later_kw = measure * by.performance, by.performance
    elif any(each.efficiency and not each.usage for each in measures):  # a repair does no harm
        later = np.minimum(measure * by.performance, energy / ratio)
    later_peak = 1.0 if any(each.timed for each in measures) else by.peak
    flat, premium, demand = _lines_brl(load, load.usage, load.account.today)
    later_flat, later_premium, later_demand = _lines_brl(load, combination.usage, after)
    before_brl = energy * (flat + premium * by.peak) + demand * kw
    after_brl = later * (later_flat + later_premium * later_peak) + later_demand * later_kw
    contract_brl = (demand - later_demand) * (by.demand - 1)
    return np.asarray(
        before_brl - after_brl + contract_brl - (load.account.today.bill_brl[0] - after.bill_brl[0])
    )


def drawn_savings_brl(
    shortlist: Shortlist, at: int, packages: Sequence[Package], only: Sequence[str] = Factors._fields
) -> Floats:
    """Member `at`'s first-year saving, by package and draw, with `only` these inputs in doubt."""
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
        row += (part.saving_brl_year - modelled_brl) * (by.demand - 1)
    return drawn


def saving_range(drawn_brl: Floats, saving_brl: float) -> tuple[float, float]:
    """P10 and P90, widened to hold the estimate itself."""
    ordered = np.sort(drawn_brl).round(6) + 0.0  # or a repair that gains nothing shows as −0
    return min(float(ordered[_DRAWS // 10]), saving_brl), max(float(ordered[-1 - _DRAWS // 10]), saving_brl)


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
        early_brl = (net_brl @ in_time)[:, None] + change_brl * in_time.sum()
        free_brl = np.max(early_brl, axis=0, where=cost_brl == 0, initial=0)
        allowed_brl = np.where((early_brl - free_brl >= cost_brl) | (cost_brl == 0), value_brl, 0)
        chosen_brl = allowed_brl[[package is best for package in packages]].sum(0)
        # An investment seen to be too slow is not made, which avoids what it would fall short by.
        regret_brl = allowed_brl.max(0, initial=0) - chosen_brl
        if best and (late := chosen_brl == 0).any():
            row = [package is best for package in packages].index(True)
            regret_brl = np.where(late, np.maximum(cost_brl[row] + free_brl - early_brl[row], 1), regret_brl)
        if unsure and (chance := float((regret_brl > 0.5).mean())) >= _LEAST_CHANCE:
            campaigns.append(Campaign(kind, chance, float(regret_brl.mean())))
    # A test is the cheaper, so a logger must be worth clearly more.
    return max(
        campaigns,
        key=lambda campaign: campaign.worth_brl * (1.25 if campaign.kind == "test" else 1),
        default=None,
    )
