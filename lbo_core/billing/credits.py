"""Net metering: the credits that a unit can count on, and the kWh that they would offset."""

import math
from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from lbo_core.billing.bill import TINY_KWH, Extras, Usage
from lbo_core.billing.prices import Prices
from lbo_core.model.periods import length_days
from lbo_core.model.records import Invoice
from lbo_core.model.reference import BillingRules
from lbo_core.model.units import DAYS_PER_YEAR, Floats, Quantity

ALL_OFFSET_SHARE = 0.98  # credits that offset this share of the kWh are taken to offset them all
_ENDED_AFTER = 3  # invoices in a row with no credit
_LAST_YEAR = timedelta(days=355)  # short of a year, so as to leave out the same month of the year before


def credited(invoices: Sequence[Invoice]) -> list[Invoice]:
    """The last year's invoices that state the kWh offset by net metering, from the first with credits.

    The list is empty if the unit has no credits, or if they have ended.
    """
    if not invoices:
        return []
    year_began = invoices[-1].end - _LAST_YEAR
    stating = [
        invoice
        for invoice in invoices
        if invoice.end > year_began and (invoice.offset_kwh is not None or invoice.prints_no_energy)
    ]
    has_credits = [bool(invoice.offset_kwh) or invoice.prints_no_energy for invoice in stating]
    if not any(has_credits[-_ENDED_AFTER:]):
        return []
    since_credits = stating[has_credits.index(True) :]
    # Alone among ordinary months, one with no kWh is a meter that was not read.
    prints_offset = any(invoice.offset_kwh for invoice in since_credits)
    keeps_printing_no_energy = all(invoice.prints_no_energy for invoice in invoices[-_ENDED_AFTER:])
    return since_credits if prints_offset or keeps_printing_no_energy else []


def minimum_kwh(prices: Prices, rules: BillingRules) -> float:
    """The kWh that a unit pays for in any month, whatever its use or credits. Group A has no minimum."""
    return rules.group_b_least_kwh if prices.group_b else 0.0


def monthly_credits_kwh(invoices: Sequence[Invoice], prices: Prices, rules: BillingRules) -> float:
    """The credits that a unit gets in a mean month, as off-peak kWh: offset kWh / days × 365/12.

    A kWh offset in the peak counts as `prices.peak_credits`. The result is infinite if the credits paid
    for all that they could.

    >>> from datetime import date
    >>> from lbo_core.resources import reference
    >>> april = Invoice(date(2025, 4, 1), date(2025, 4, 30), energy_kwh=5000, offset_kwh=3600)
    >>> green = Prices("green", False, 0.4, 2.0, 0.4, 30, 0)
    >>> monthly_credits_kwh([april], green, reference().billing_rules[0])
    3650.0
    """
    with_credits = credited(invoices)
    if not with_credits:
        return 0.0
    with_kwh = [invoice for invoice in with_credits if not invoice.prints_no_energy]
    least_kwh = minimum_kwh(prices, rules)
    offset_kwh = sum(invoice.offset_kwh or 0 for invoice in with_kwh)
    offsettable_kwh = sum(max((invoice.total_kwh or 0) - least_kwh, 0) for invoice in with_kwh)
    if offset_kwh >= ALL_OFFSET_SHARE * offsettable_kwh:
        return math.inf
    offset_peak_kwh = sum(invoice.offset_peak_kwh or 0 for invoice in with_kwh)
    credits_kwh = offset_kwh + offset_peak_kwh * (float(prices.peak_credits) - 1)
    return credits_kwh / sum(map(length_days, with_kwh)) * DAYS_PER_YEAR / 12


def _mean_month_kwh(kwh: Quantity) -> Floats:
    """The mean of the months along the last axis, kept above zero so that it can be a divisor."""
    mean_kwh = np.mean(kwh, -1, keepdims=True) if np.ndim(kwh) else kwh
    return np.asarray(np.maximum(mean_kwh, TINY_KWH))


def offsets(usage: Usage, credits_kwh: float, prices: Prices, rules: BillingRules) -> Extras:
    """The kWh of a usage that a month's credits would offset, off the peak and in it.

        off-peak share = min(credits / mean off-peak kWh, 1)
        peak share     = min(credits left / `prices.peak_credits` / mean peak kWh, 1)

    Credits carry over between the months along the last axis. They never pay for group B's minimum.

    >>> from lbo_core.resources import reference
    >>> green = Prices("green", False, 0.4, 2.0, 0.4, 30, 0, peak_credits=1.6)
    >>> extras = offsets(Usage(1000, 4000), 4800, green, reference().billing_rules[0])
    >>> float(extras.offset_kwh), float(extras.offset_peak_kwh)
    (4000.0, 500.0)
    """
    used_kwh = np.maximum(usage.peak_kwh + usage.offpeak_kwh, TINY_KWH)
    share_above_minimum = np.maximum(1 - minimum_kwh(prices, rules) / used_kwh, 0)
    offpeak_kwh = usage.offpeak_kwh * share_above_minimum
    peak_kwh = usage.peak_kwh * share_above_minimum
    mean_offpeak_kwh = _mean_month_kwh(offpeak_kwh)
    left_for_peak_kwh = np.maximum(credits_kwh - mean_offpeak_kwh, 0) / prices.peak_credits
    return Extras(
        offset_kwh=offpeak_kwh * np.minimum(credits_kwh / mean_offpeak_kwh, 1),
        offset_peak_kwh=peak_kwh * np.minimum(left_for_peak_kwh / _mean_month_kwh(peak_kwh), 1),
    )
