"""Finds and prices contracts for many meters at once, which is what makes a fleet quick.

Trials that are alike are stacked in arrays with three axes: the trial, its demand as it was or risen, and
the month.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.meter.meter_records import Lines, Option
from lbo_core.analysis.meter.quantities import itemised
from lbo_core.analysis.money.outlook import Outlook
from lbo_core.analysis.money.yearly_bills import Pricing
from lbo_core.billing.bill import Contract, Extras, Usage, monthly_bill
from lbo_core.billing.contract import best_contract
from lbo_core.billing.prices import PRICE_FIELDS, Prices
from lbo_core.billing.taxes import Taxes
from lbo_core.model.terms import Terms
from lbo_core.model.units import Floats

_NOW_AND_RISEN = np.array([[1], [1.1]])  # the safer contract is the cheapest with 10% more demand


class Trial(NamedTuple):
    """One meter's months under one modality, for which contracts are to be found."""

    subgroup: str
    prices: Prices
    usage: Usage
    pricing: Pricing
    outlook: Outlook
    is_held: bool = False  # it is today's modality
    corrected_kw: Floats | None = None  # by period and month, where reactive power raises them


class Priced(NamedTuple):
    """The four contracts that one trial gives, each in its own role."""

    cheapest: Option
    safer: Option  # the cheapest if demand rose
    held: Option  # means nothing unless the trial is of today's modality
    advised: Option  # the cheapest over the likely years


# The places of the roles along an array's axis, in the order of `Priced`.
_CHEAPEST_AND_SAFER = slice(0, 2)
_HELD = Priced._fields.index("held")
_ADVISED = Priced._fields.index("advised")


def _extras_of(trial: Trial) -> Extras | None:
    """The kWh that credits offset, and the demands corrected for reactive power, in a contract trial.

    It is None if the trial has neither.
    """
    extras = trial.pricing.offsets(trial.usage, trial.prices)
    if trial.corrected_kw is None:
        return extras
    main_kw, peak_kw = trial.corrected_kw
    return (extras or Extras())._replace(corrected_kw=main_kw, corrected_peak_kw=peak_kw)


class Likely(NamedTuple):
    """A trial's likely years, ready to be billed under any contract."""

    trial: Trial
    usage: Usage
    extras: Extras | None

    @classmethod
    def of(cls, trial: Trial) -> "Likely":
        """Simulates a meter's possible next years of use from its past months, ready to be billed."""
        usage = trial.outlook.usage(trial.usage)
        corrected_kw = None
        if trial.corrected_kw is not None:
            corrected_kw = np.array([trial.outlook.of(period_kw) for period_kw in trial.corrected_kw])
        return cls(trial, usage, _extras_of(trial._replace(usage=usage, corrected_kw=corrected_kw)))

    def cost_brl(self, contract: Contract | None) -> Floats:
        """The total bill of each simulated next year under a demand contract, along the last axis."""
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
    """Resets the peak kW of an advised blue-tariff contract to the one held today, if that is known.

    It is for a unit whose peak nobody measured. If that demand is under the minimum, the off-peak meets it.
    """
    peak_kw = pricing.contracted_peak_kw
    if peak_kw is None:
        return advised
    least_kw = pricing.rules.least_contract_kw
    return Contract(np.maximum(advised.contracted_kw, least_kw if peak_kw < least_kw else 0), peak_kw)


def _ahead(trial: Trial) -> _Ahead:
    """Finds the demand contract to advise in one modality, and prices it over the simulated next years.

    Today's contract is priced too, if the modality is the one that the meter holds.
    """
    pricing = trial.pricing
    likely = Likely.of(trial)
    advised = pricing.contract_ahead(likely.usage, trial.prices, likely.extras)
    if advised and trial.is_held and trial.prices.modality == "blue" and not pricing.peak_is_measured:
        advised = _with_peak_as_held(advised, pricing)
    advised_brl = tuple(likely.cost_brl(advised).tolist())
    if not trial.is_held:
        return _Ahead(None, (), advised, advised_brl)
    held_ahead = pricing.actual_contract(trial.usage, fitting=advised)
    held_brl = tuple(likely.cost_brl(held_ahead).tolist())
    return _Ahead(pricing.actual_contract(trial.usage), held_brl, advised, advised_brl)


def _stacked(records: Sequence[object], field: str) -> Floats:
    """Stacks one field of several records, one for each contract trial, into an array for batch pricing.

    Its axes are: trial, demand now or risen, month.
    """
    return np.array([getattr(record, field) for record in records]).reshape(len(records), 1, -1)


def _stacked_usage(usages: Sequence[Usage]) -> Usage:
    """Stacks the monthly kWh and kW of several contract trials into one record of arrays.

    Each demand is there twice: as it was, and risen.
    """
    return Usage(
        peak_kwh=_stacked(usages, "peak_kwh"),
        offpeak_kwh=_stacked(usages, "offpeak_kwh"),
        peak_kw=_stacked(usages, "peak_kw") * _NOW_AND_RISEN,
        offpeak_kw=_stacked(usages, "offpeak_kw") * _NOW_AND_RISEN,
        intermediate_kwh=_stacked(usages, "intermediate_kwh"),
    )


def _stacked_prices(prices: Sequence[Prices]) -> Prices:
    """Stacks several sets of tariff prices of one modality into a record of arrays, for batch billing."""
    first = prices[0]
    return Prices(first.modality, first.group_b, **{field: _stacked(prices, field) for field in PRICE_FIELDS})


def _stacked_taxes(taxes: Sequence[Taxes]) -> Taxes:
    """Stacks several sets of tax factors into one record of arrays, to price contracts in a batch."""
    return Taxes(
        factor=_stacked(taxes, "factor"),
        unused_demand_factor=_stacked(taxes, "unused_demand_factor"),
        credit_factor=_stacked(taxes, "credit_factor"),
    )


def _stacked_extras(trials: Sequence[Trial]) -> Extras | None:
    """Stacks the credited kWh and reactive-corrected demands of several contract trials into arrays.

    It gives None if no trial has any.
    """
    trials_extras = [_extras_of(trial) for trial in trials]
    if not any(trials_extras):
        return None
    each_month = np.zeros_like(trials[0].usage.peak_kwh)
    monthly = [Extras._make(value + each_month for value in extras or Extras()) for extras in trials_extras]
    return Extras(
        offset_kwh=_stacked(monthly, "offset_kwh"),
        offset_peak_kwh=_stacked(monthly, "offset_peak_kwh"),
        corrected_kw=_stacked(monthly, "corrected_kw") * _NOW_AND_RISEN,
        corrected_peak_kw=_stacked(monthly, "corrected_peak_kw") * _NOW_AND_RISEN,
    )


def _contracted_kw_by_role(best: Contract | None, aheads: Sequence[_Ahead]) -> tuple[Floats, Floats]:
    """Two arrays, of the main and the peak contracted kW, for all the contracts to be priced in a batch.

    Each is indexed by trial and by role: cheapest, safer, held or advised. `best` has each trial's cheapest
    contract for its demand as it was, and for its demand risen.
    """
    main_kw, peak_kw = np.zeros((2, len(aheads), len(Priced._fields)))
    if best:
        main_kw[:, _CHEAPEST_AND_SAFER, None] = best.contracted_kw
        peak_kw[:, _CHEAPEST_AND_SAFER, None] = best.contracted_peak_kw
    for trial_index, ahead in enumerate(aheads):
        for role, contract in ((_HELD, ahead.held), (_ADVISED, ahead.advised)):
            if contract:
                main_kw[trial_index, role] = np.asarray(contract.contracted_kw).item()
                peak_kw[trial_index, role] = np.asarray(contract.contracted_peak_kw).item()
    return main_kw, peak_kw


def _option(trial: Trial, main_kw: float, peak_kw: float, lines_brl: list[list[float]]) -> Option:
    """Builds the record of one priced contract option, from its contracted kW and its bill's lines.

    The lines are given twice: with demand as it was, and risen.
    """
    prices = trial.prices
    contracted_kw = None if prices.group_b else main_kw
    contracted_peak_kw = peak_kw if prices.modality == "blue" else None
    peak_start_brl = trial.pricing.peak_start_brl(prices, contracted_kw, contracted_peak_kw)
    terms = Terms(trial.subgroup, prices.modality, contracted_kw, contracted_peak_kw, peak_start_brl)
    now_brl, risen_brl = lines_brl
    return Option(terms, Lines._make(now_brl), sum(risen_brl))


def _priced_alike(trials: Sequence[Trial]) -> list[Priced]:
    """Finds and prices, in one batch, the supply contracts for several trials of a meter under a tariff.

    The trials must share a modality, a number of months and their billing rules.
    """
    rules = trials[0].pricing.rules
    usage = _stacked_usage([trial.usage for trial in trials])
    prices = _stacked_prices([trial.prices for trial in trials])
    taxes = _stacked_taxes([trial.pricing.taxes for trial in trials])
    extras = _stacked_extras(trials)

    aheads = [_ahead(trial) for trial in trials]
    main_kw, peak_kw = _contracted_kw_by_role(best_contract(usage, prices, taxes, rules, extras), aheads)
    # The roles go on a new first axis, so that one bill prices them all.
    contracts = Contract(main_kw.T[..., None, None], peak_kw.T[..., None, None])
    bill = monthly_bill(usage, contracts, prices, taxes, rules, extras)
    lines_brl = itemised(bill).sum(-1).transpose(2, 1, 3, 0)  # by trial, role, demand now or risen, and line

    results = []
    for trial, ahead, roles_main_kw, roles_peak_kw, roles_brl in zip(
        trials, aheads, main_kw.tolist(), peak_kw.tolist(), lines_brl.tolist(), strict=True
    ):
        roles = zip(roles_main_kw, roles_peak_kw, roles_brl, strict=True)
        cheapest, safer, held, advised = (_option(trial, *role) for role in roles)
        held = replace(held, likely_brl=ahead.held_brl)
        advised = replace(advised, likely_brl=ahead.advised_brl)
        results.append(Priced(cheapest, safer, held, advised))
    return results


def priced(trials: Sequence[Trial]) -> list[Priced]:
    """Finds and prices the supply contracts for each trial of a meter's months under a tariff modality.

    The results are in the trials' order. Trials that are alike go in one batch.
    """
    batches: dict[object, list[int]] = defaultdict(list)
    for index, trial in enumerate(trials):
        month_count = np.size(trial.usage.peak_kwh)
        batches[trial.prices.modality, trial.prices.group_b, month_count, trial.pricing.rules].append(index)
    by_index: dict[int, Priced] = {}
    for indices in batches.values():
        by_index |= zip(indices, _priced_alike([trials[index] for index in indices]), strict=True)
    return [by_index[index] for index in range(len(trials))]
