"""Finds and prices contracts for many meters at once, which is what makes a fleet quick."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.meter.meter_records import Lines, Option
from lbo_core.analysis.meter.quantities import itemised
from lbo_core.analysis.money.case_records import Terms
from lbo_core.analysis.money.outlook import Outlook
from lbo_core.analysis.money.pricing import Pricing
from lbo_core.billing.bill import Contract, Extras, Usage, monthly_bill
from lbo_core.billing.contract import best_contract
from lbo_core.billing.prices import PRICE_FIELDS, Prices
from lbo_core.billing.taxes import Taxes
from lbo_core.model.units import Floats

_NOW_AND_RISEN = np.array([[1], [1.1]])


class Trial(NamedTuple):
    """One meter's months under one modality."""

    subgroup: str
    prices: Prices
    usage: Usage
    pricing: Pricing
    outlook: Outlook
    is_held: bool = False  # it is today's modality
    corrected_kw: Floats | None = None  # by period and month, where reactive power raises them


class Priced(NamedTuple):
    """The contracts that one trial gives."""

    cheapest: Option
    safer: Option  # the cheapest if demand rose
    held: Option  # means nothing unless the trial is of today's modality
    advised: Option  # the cheapest over the likely years


def _stacked(records: Sequence[object], *names: str) -> list[Floats]:
    """Each field on the axes: trial, demand now or risen, month."""
    return [
        np.array([getattr(record, name) for record in records]).reshape(len(records), 1, -1) for name in names
    ]


def _extras_of(trial: Trial) -> Extras | None:
    extras = trial.pricing.offsets(trial.usage, trial.prices)
    if trial.corrected_kw is None:
        return extras
    return (extras or Extras())._replace(
        corrected_kw=trial.corrected_kw[0], corrected_peak_kw=trial.corrected_kw[1]
    )


class Likely(NamedTuple):
    """A trial's likely years, ready to be billed under any contract."""

    trial: Trial
    usage: Usage
    extras: Extras | None

    @classmethod
    def of(cls, trial: Trial) -> "Likely":
        usage, corrected_kw = trial.outlook.usage(trial.usage), trial.corrected_kw
        if corrected_kw is not None:
            corrected_kw = np.array([trial.outlook.of(each) for each in corrected_kw])
        return cls(trial, usage, _extras_of(trial._replace(usage=usage, corrected_kw=corrected_kw)))

    def cost_brl(self, contract: Contract | None) -> Floats:
        """The cost of each likely year, along the last axis."""
        pricing = self.trial.pricing
        bill = monthly_bill(
            self.usage, contract, self.trial.prices, pricing.taxes, pricing.rules, self.extras
        )
        return np.asarray(bill.total_brl.sum(-1))


class _Ahead(NamedTuple):
    """A trial's contracts for the coming year, and their cost in each likely year."""

    held: Contract | None
    held_brl: tuple[float, ...]
    advised: Contract | None
    advised_brl: tuple[float, ...]


def _with_peak_as_held(advised: Contract, pricing: Pricing) -> Contract:
    """Keeps a blue unit's peak contract, where it is known and nobody measured what it should be."""
    peak_kw, least_kw = pricing.contracted_peak_kw, pricing.rules.least_contract_kw
    if peak_kw is None:
        return advised
    return Contract(np.maximum(advised.contracted_kw, least_kw if peak_kw < least_kw else 0), peak_kw)


def _ahead(trial: Trial) -> _Ahead:
    pricing, likely = trial.pricing, Likely.of(trial)
    advised = pricing.contract_ahead(likely.usage, trial.prices, likely.extras)
    if advised and trial.is_held and trial.prices.modality == "blue" and not pricing.peak_is_measured:
        advised = _with_peak_as_held(advised, pricing)
    held, held_brl = None, list[float]()
    if trial.is_held:
        held = pricing.actual_contract(trial.usage)
        held_brl = likely.cost_brl(pricing.actual_contract(trial.usage, advised)).tolist()
    return _Ahead(held, tuple(held_brl), advised, tuple(likely.cost_brl(advised).tolist()))


def _stacked_extras(trials: Sequence[Trial]) -> Extras | None:
    found = [_extras_of(trial) for trial in trials]
    if not any(found):
        return None
    months = np.zeros_like(trials[0].usage.peak_kwh)
    values = np.array([[each + months for each in extras or Extras()] for extras in found])
    offset_kwh, offset_peak_kwh, main_kw, peak_kw, _ = values.transpose(1, 0, 2)[:, :, None]
    return Extras(offset_kwh, offset_peak_kwh, main_kw * _NOW_AND_RISEN, peak_kw * _NOW_AND_RISEN)


def _priced_alike(trials: Sequence[Trial]) -> list[Priced]:
    first, usages = trials[0], [trial.usage for trial in trials]
    modality, group_b, rules = first.prices.modality, first.prices.group_b, first.pricing.rules
    peak_kwh, offpeak_kwh, intermediate_kwh = _stacked(usages, "peak_kwh", "offpeak_kwh", "intermediate_kwh")
    peak_kw, offpeak_kw = (kw * _NOW_AND_RISEN for kw in _stacked(usages, "peak_kw", "offpeak_kw"))
    usage = Usage(peak_kwh, offpeak_kwh, peak_kw, offpeak_kw, intermediate_kwh)
    prices = Prices(modality, group_b, *_stacked([trial.prices for trial in trials], *PRICE_FIELDS))
    taxes = Taxes(
        *_stacked(
            [trial.pricing.taxes for trial in trials], "factor", "unused_demand_factor", "credit_factor"
        )
    )
    extras = _stacked_extras(trials)

    tried_kw = np.zeros((2, len(trials), len(Priced._fields)))  # main and peak demand, by trial and role
    if best := best_contract(usage, prices, taxes, rules, extras):
        tried_kw[0, :, :2, None], tried_kw[1, :, :2, None] = best.contracted_kw, best.contracted_peak_kw
    aheads = [_ahead(trial) for trial in trials]
    for at, ahead in enumerate(aheads):
        for role, contract in (("held", ahead.held), ("advised", ahead.advised)):
            if contract:
                place = Priced._fields.index(role)
                tried_kw[:, at, place] = np.hstack([contract.contracted_kw, contract.contracted_peak_kw])
    contracts = Contract(*tried_kw.transpose(0, 2, 1)[..., None, None])
    lines_brl = (
        itemised(monthly_bill(usage, contracts, prices, taxes, rules, extras)).sum(-1).transpose(2, 1, 3, 0)
    )

    def option(trial: Trial, main_kw: float, peak_kw: float, brl: list[list[float]]) -> Option:
        now_brl, risen_brl = brl
        terms = Terms(
            trial.subgroup, modality, None if group_b else main_kw, peak_kw if modality == "blue" else None
        )
        start_brl = trial.pricing.peak_start_brl(trial.prices, terms.contracted_kw, terms.contracted_peak_kw)
        return Option(replace(terms, peak_start_brl=start_brl), Lines._make(now_brl), sum(risen_brl))

    found = []
    for trial, ahead, *figures in zip(trials, aheads, *tried_kw.tolist(), lines_brl.tolist(), strict=True):
        cheapest, safer, held, advised = (option(trial, *role) for role in zip(*figures, strict=True))
        held, advised = (
            replace(held, likely_brl=ahead.held_brl),
            replace(advised, likely_brl=ahead.advised_brl),
        )
        found.append(Priced(cheapest, safer, held, advised))
    return found


def priced(trials: Sequence[Trial]) -> list[Priced]:
    alike: dict[object, list[int]] = defaultdict(list)
    for i, (_, prices, usage, pricing, *_) in enumerate(trials):
        alike[prices.modality, prices.group_b, np.size(usage.peak_kwh), pricing.rules].append(i)
    found: dict[int, Priced] = {}
    for indices in alike.values():
        found |= zip(indices, _priced_alike([trials[i] for i in indices]), strict=True)
    return [found[i] for i in range(len(trials))]
