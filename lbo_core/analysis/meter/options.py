"""Finds and prices contracts for many meters at once, which is what makes a fleet quick."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.meter.quantities import itemised
from lbo_core.analysis.meter.results import Lines, Option
from lbo_core.analysis.money.pricing import Pricing
from lbo_core.analysis.money.results import Terms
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
    held: Contract | None = None
    corrected_kw: Floats | None = None  # by period and month, where reactive power raises them


class Priced(NamedTuple):
    """The contracts that one trial gives."""

    cheapest: Option
    safer: Option  # the cheapest if demand rose
    held: Option  # means nothing if the trial holds no contract


def _stacked(records: Sequence[object], *names: str) -> list[Floats]:
    """Each field on the axes: trial, demand now or risen, month."""
    return [
        np.array([getattr(record, name) for record in records]).reshape(len(records), 1, -1) for name in names
    ]


def extras_of(trial: Trial) -> Extras | None:
    extras = trial.pricing.offsets(trial.usage, trial.prices)
    if trial.corrected_kw is None:
        return extras
    return (extras or Extras())._replace(
        corrected_kw=trial.corrected_kw[0], corrected_peak_kw=trial.corrected_kw[1]
    )


def _stacked_extras(trials: Sequence[Trial]) -> Extras | None:
    found = [extras_of(trial) for trial in trials]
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
    for i, trial in enumerate(trials):
        if trial.held:
            tried_kw[0, i, 2:], tried_kw[1, i, 2:] = trial.held.contracted_kw, trial.held.contracted_peak_kw
    contracts = Contract(*tried_kw.transpose(0, 2, 1)[..., None, None])
    lines_brl = (
        itemised(monthly_bill(usage, contracts, prices, taxes, rules, extras)).sum(-1).transpose(2, 1, 3, 0)
    )

    def option(subgroup: str, main_kw: float, peak_kw: float, brl: list[list[float]]) -> Option:
        terms = Terms(
            subgroup, modality, None if group_b else main_kw, peak_kw if modality == "blue" else None
        )
        return Option(terms, Lines._make(brl[0]), sum(brl[1]))

    return [
        Priced(*(option(trial.subgroup, *role) for role in zip(*figures, strict=True)))
        for trial, *figures in zip(trials, *tried_kw.tolist(), lines_brl.tolist(), strict=True)
    ]


def priced(trials: Sequence[Trial]) -> list[Priced]:
    alike: dict[object, list[int]] = defaultdict(list)
    for i, (_, prices, usage, pricing, *_) in enumerate(trials):
        alike[prices.modality, prices.group_b, np.size(usage.peak_kwh), pricing.rules].append(i)
    found: dict[int, Priced] = {}
    for indices in alike.values():
        found |= zip(indices, _priced_alike([trials[i] for i in indices]), strict=True)
    return [found[i] for i in range(len(trials))]
