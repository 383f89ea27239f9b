"""Bills the periods before and after a work at today's tariff, so that a tariff's rise hides no saving."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.evidence.billing_months import for_one_month
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.evidence.timeline import Period
from lbo_core.analysis.meter.months import usage_of
from lbo_core.analysis.money.yearly_bills import Pricing
from lbo_core.billing.bill import Contract, Usage
from lbo_core.model.records import Invoice
from lbo_core.model.units import Floats


class Rebilled(NamedTuple):
    """The bills of the periods before a work and then of those after it, at today's tariff."""

    actual_brl: Floats
    as_before_brl: Callable[[Floats], Floats]  # what any kWh in those periods would have cost, run as before


def _contract(invoices: Sequence[Invoice]) -> Contract | None:
    """The contracted demands on each of some invoices, or None if any of them lacks its own."""
    contracted_kw = np.array([invoice.contracted_kw for invoice in invoices], np.float64)
    peak_kw = np.array([invoice.contracted_peak_kw or 0 for invoice in invoices], np.float64)
    return None if np.isnan(contracted_kw).any() else Contract(contracted_kw, peak_kw)


def rebilled(facts: Facts, before: list[Period], after: list[Period]) -> Rebilled | None:
    """Bills the invoices before and after a work at today's tariff, each side under its own modality."""
    pricing, unit, book = facts.pricing, facts.inputs.unit, facts.inputs.book
    old_invoices = [period.invoice for period in before if period.invoice]
    new_invoices = [period.invoice for period in after if period.invoice]
    if not (isinstance(pricing, Pricing) and unit and old_invoices and new_invoices):
        return None
    subgroup = unit.subgroup or ""
    modality = pricing.current.modality
    old_prices = pricing.comparable_prices(book, subgroup, old_invoices[-1].modality or modality)
    new_prices = pricing.comparable_prices(book, subgroup, new_invoices[-1].modality or modality)
    if not (old_prices and new_prices):
        return None
    old_usage = usage_of([for_one_month(invoice) for invoice in old_invoices], old_prices)
    new_usage = usage_of([for_one_month(invoice) for invoice in new_invoices], new_prices)
    if old_usage is None or new_usage is None:
        return None
    # Today's contract on the old demands would show overruns that never were.
    old_contract, new_contract = _contract(old_invoices[-1:]), _contract(new_invoices)
    if not (old_contract and new_contract):
        old_contract = new_contract = None
    months = np.array([period.months for period in before + after])
    old_months, new_months = months[: len(old_invoices)], months[len(old_invoices) :]
    old_kwh = np.sum(old_months * (old_usage.peak_kwh + old_usage.offpeak_kwh))
    peak_share = float(np.sum(old_months * old_usage.peak_kwh) / old_kwh)
    intermediate_share = float(np.sum(old_months * old_usage.intermediate_kwh) / old_kwh)

    def as_before_brl(period_kwh: Floats) -> Floats:
        month_kwh = period_kwh / months
        usage = Usage(
            peak_kwh=peak_share * month_kwh,
            offpeak_kwh=(1 - peak_share) * month_kwh,
            peak_kw=float(np.average(old_usage.peak_kw, weights=old_months)),
            offpeak_kw=float(np.average(old_usage.offpeak_kw, weights=old_months)),
            intermediate_kwh=intermediate_share * month_kwh,
        )
        return np.asarray(months * pricing.bill(usage, old_contract, old_prices).total_brl)

    old_brl = old_months * pricing.bill(old_usage, old_contract, old_prices).total_brl
    new_brl = new_months * pricing.bill(new_usage, new_contract, new_prices).total_brl
    return Rebilled(np.append(old_brl, new_brl), as_before_brl)
