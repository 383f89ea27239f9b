"""Net metering: the credits that a unit can count on, and the kWh that they would offset."""

import math
from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from lbo_core.billing.bill import TINY_KWH, Extras, Usage
from lbo_core.billing.prices import Prices
from lbo_core.model.credits import CreditRoom
from lbo_core.model.periods import length_days
from lbo_core.model.records import Invoice
from lbo_core.model.reference import BillingRules
from lbo_core.model.units import DAYS_PER_YEAR, Floats, Quantity

ALL_OFFSET_SHARE = 0.98  # credits that offset this share of the kWh are taken to offset them all
_ENDED_AFTER = 3  # invoices in a row with no credit
_LAST_YEAR = timedelta(days=355)  # short of a year, so as to leave out the same month of the year before


class CreditUse(NamedTuple):
    """A unit's kWh in a mean month, as net metering sees them."""

    total_kwh: float = 0.0
    credits_kwh: float = 0.0  # that it used, as off-peak kWh
    uncovered_kwh: float = 0.0  # that it paid for, beyond its minimum
    open_kwh: float = 0.0  # the part of those off the peak
    offset_peak_kwh: float = 0.0


class CreditTerms(NamedTuple):
    """What a meter's credits cost, and what becomes of those that a saving frees. Money is with tax."""

    uncovered_kwh: float  # of a month today; a saving frees credits only beyond these
    uncovered_peak_kwh: float  # the part of those in the peak
    peak_first_kwh: float  # of the peak, that credits pay for before any off it
    used_kwh: tuple[float, ...]  # the credits of a month of today's use, in each year or in all
    room: CreditRoom
    lease_brl_month: float
    lease_brl_kwh: float

    @property
    def gain_brl_kwh(self) -> float:
        """What a freed credit gains at another unit, where a lease by the kWh is due on it again."""
        return max(self.room.worth_brl_kwh - self.lease_brl_kwh, 0)

    @property
    def room_brl_year(self) -> float:
        """The most that the meter's savings can take off other units' bills in a year."""
        return 12 * self.room.kwh_month * self.gain_brl_kwh

    def elsewhere_brl(self, used_kwh: Quantity, *, by_year: bool) -> Quantity:
        """What other units save in a month if the meter uses these credits: gain × min(freed, room).

        It is negative for more credits than today's. `by_year` says that the first axis is the year.

        >>> terms = CreditTerms(0, 0, 0, (5000,), CreditRoom(800, 0.5), lease_brl_month=0, lease_brl_kwh=0)
        >>> [float(terms.elsewhere_brl(kwh, by_year=False)) for kwh in (5000, 4400, 1000)]
        [0.0, 300.0, 400.0]
        """
        if not (self.used_kwh and self.room_brl_year):
            return 0.0
        today_kwh = np.array(self.used_kwh)[:, None] if by_year else np.array(self.used_kwh[0])
        room_kwh = self.room.kwh_month
        return np.asarray(self.gain_brl_kwh * np.clip(today_kwh - used_kwh, -room_kwh, room_kwh))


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


def credit_use(invoices: Sequence[Invoice], prices: Prices, rules: BillingRules) -> CreditUse:
    """The mean month of those invoices that give their kWh: each sum / days × 365/12."""
    with_kwh = [
        invoice
        for invoice in invoices
        if not invoice.prints_no_energy and (invoice.total_kwh is not None or invoice.offset_kwh)
    ]
    if not with_kwh:
        return CreditUse()
    months = sum(map(length_days, with_kwh)) * 12 / DAYS_PER_YEAR
    least_kwh = minimum_kwh(prices, rules)
    total_kwh = credits_kwh = uncovered_kwh = open_kwh = 0.0
    for invoice in with_kwh:
        offset_kwh, offset_peak_kwh = invoice.offset_kwh or 0, invoice.offset_peak_kwh or 0
        paid_kwh = max((invoice.total_kwh or 0) - least_kwh - offset_kwh, 0)
        total_kwh += invoice.total_kwh or offset_kwh
        credits_kwh += offset_kwh + offset_peak_kwh * (float(prices.peak_credits) - 1)
        uncovered_kwh += paid_kwh
        open_kwh += max(paid_kwh - max((invoice.peak_kwh or 0) - offset_peak_kwh, 0), 0)
    peak_kwh = sum(invoice.offset_peak_kwh or 0 for invoice in with_kwh)
    return CreditUse._make(
        kwh / months for kwh in (total_kwh, credits_kwh, uncovered_kwh, open_kwh, peak_kwh)
    )


def monthly_credits_kwh(invoices: Sequence[Invoice], prices: Prices, rules: BillingRules) -> float:
    """The credits that a unit gets in a mean month, as off-peak kWh: offset kWh / days × 365/12.

    A kWh offset in the peak counts as `prices.peak_credits`. The result is infinite if the credits paid
    for all that they could.

    >>> from datetime import date
    >>> from lbo_core.resources import reference
    >>> april = Invoice(date(2025, 4, 1), date(2025, 4, 30), energy_kwh=5000, offset_kwh=3600)
    >>> green = Prices("green", False, 0.4, 2.0, 0.4, 30, 0)
    >>> round(monthly_credits_kwh([april], green, reference().billing_rules[0]))
    3650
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
    return credit_use(with_credits, prices, rules).credits_kwh


def _mean_month_kwh(kwh: Quantity) -> Floats:
    """The mean of the months along the last axis, kept above zero so that it can be a divisor."""
    mean_kwh = np.mean(kwh, -1, keepdims=True) if np.ndim(kwh) else kwh
    return np.asarray(np.maximum(mean_kwh, TINY_KWH))


def credits_used_kwh(extras: Extras, prices: Prices) -> Floats:
    """The credits that some offset kWh use in a mean month, as off-peak kWh. The months are the last axis."""
    return _mean_month_kwh(extras.offset_kwh + extras.offset_peak_kwh * prices.peak_credits)


def offsets(
    usage: Usage, credits_kwh: float, prices: Prices, rules: BillingRules, peak_first_kwh: float = 0.0
) -> Extras:
    """The kWh of a usage that a month's credits would offset, off the peak and in it.

        off-peak share = min(credits not kept for the peak / mean off-peak kWh, 1)
        peak share     = min(credits left / `prices.peak_credits` / mean peak kWh, 1)

    Those for `peak_first_kwh` are kept for the peak, as a plant's output offsets its own period first.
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
    mean_peak_kwh = _mean_month_kwh(peak_kwh)
    kept_kwh = np.minimum(peak_first_kwh, mean_peak_kwh) * prices.peak_credits
    for_offpeak_kwh = np.clip(credits_kwh - kept_kwh, 0, mean_offpeak_kwh)
    for_peak_kwh = (credits_kwh - for_offpeak_kwh) / prices.peak_credits
    return Extras(
        offset_kwh=offpeak_kwh * (for_offpeak_kwh / mean_offpeak_kwh),
        offset_peak_kwh=peak_kwh * np.minimum(for_peak_kwh / mean_peak_kwh, 1),
    )
