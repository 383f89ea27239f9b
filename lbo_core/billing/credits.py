"""Net metering: the credits that a unit can count on, and the kWh that they would offset."""

import math
from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from lbo_core.billing.bill import Extras, Usage
from lbo_core.billing.prices import Prices
from lbo_core.model.records import Invoice
from lbo_core.model.reference import BillingRules
from lbo_core.model.units import DAYS_PER_YEAR, Floats, Quantity

_ENDED_AFTER = 3  # invoices in a row with no credit
_ALL = 0.98  # of the kWh that could be offset


def credited(invoices: Sequence[Invoice]) -> list[Invoice]:
    """The last year's invoices that say what was offset, since credits began. None, if they have ended."""
    since = invoices[-1].end - timedelta(days=355) if invoices else None
    stated = [
        invoice
        for invoice in invoices
        if since and invoice.end > since and (invoice.offset_kwh is not None or invoice.prints_no_energy)
    ]
    with_credits = [bool(invoice.offset_kwh) or invoice.prints_no_energy for invoice in stated]
    if not any(with_credits[-_ENDED_AFTER:]):
        return []
    found = stated[with_credits.index(True) :]
    # Alone among ordinary months, one with no kWh is a meter that was not read.
    unread = all(not i.offset_kwh for i in found) and not all(
        i.prints_no_energy for i in invoices[-_ENDED_AFTER:]
    )
    return [] if unread else found


def monthly_credits_kwh(invoices: Sequence[Invoice], prices: Prices, rules: BillingRules) -> float:
    """The credits of a mean month, as off-peak kWh. Endless if they paid for all that they could."""
    if not (months := credited(invoices)):
        return 0.0
    read = [invoice for invoice in months if not invoice.prints_no_energy]
    least_kwh = rules.group_b_least_kwh * prices.group_b
    offset_kwh = sum(invoice.offset_kwh or 0 for invoice in read)
    if offset_kwh >= _ALL * sum(max((invoice.total_kwh or 0) - least_kwh, 0) for invoice in read):
        return math.inf
    offset_kwh += sum(invoice.offset_peak_kwh or 0 for invoice in read) * (float(prices.peak_credits) - 1)
    return offset_kwh / sum((i.end - i.start).days + 1 for i in read) * DAYS_PER_YEAR / 12


def offsets(usage: Usage, credits_kwh: float, prices: Prices, rules: BillingRules) -> Extras:
    """Credits pay for the off-peak first, and carry over between the months along the last axis."""

    def mean_kwh(kwh: Quantity) -> Floats:
        return np.asarray(np.maximum(np.mean(kwh, -1, keepdims=True) if np.ndim(kwh) else kwh, 1e-9))

    used_kwh = np.maximum(usage.peak_kwh + usage.offpeak_kwh, 1e-9)
    above_least = np.maximum(1 - rules.group_b_least_kwh * prices.group_b / used_kwh, 0)
    offpeak_kwh, peak_kwh = usage.offpeak_kwh * above_least, usage.peak_kwh * above_least
    left_kwh = np.maximum(credits_kwh - mean_kwh(offpeak_kwh), 0) / prices.peak_credits
    return Extras(
        offpeak_kwh * np.minimum(credits_kwh / mean_kwh(offpeak_kwh), 1),
        peak_kwh * np.minimum(left_kwh / mean_kwh(peak_kwh), 1),
    )
