"""The test period: three cycles billed on measured demand, after a contract begins or grows."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from lbo_core.analysis.evidence.billing_months import months_between
from lbo_core.analysis.evidence.late_readings import LEAST_GAP_DAYS
from lbo_core.model.bills import items_of, quantity_of
from lbo_core.model.records import ConsumerUnit, Invoice
from lbo_core.model.reference import BillingRules

_LAST_START = timedelta(days=80)  # after the change: the third cycle begins before, and the fourth after
_RISE, _OF_ADDED = 0.05, 0.3


class Before(NamedTuple):
    """What was contracted before the change: zero for a new contract, None for one that is not on test."""

    contracted_kw: float | None
    contracted_peak_kw: float | None


def _change(old: Invoice, new: Invoice, unit: ConsumerUnit) -> Before:
    def risen(old_kw: float | None, new_kw: float | None) -> float | None:
        return old_kw if old_kw is not None and (new_kw or 0) > old_kw * (1 + _RISE) else None

    was_b, is_b = ((each.subgroup or unit.subgroup or "").startswith("B") for each in (old, new))
    if was_b and not is_b:
        return Before(0.0, 0.0)
    to_blue = (old.modality or unit.modality) != "blue" and (new.modality or unit.modality) == "blue"
    peak_kw = 0.0 if to_blue else risen(old.contracted_peak_kw, new.contracted_peak_kw)
    return Before(risen(old.contracted_kw, new.contracted_kw), peak_kw)


def _as_items_show(invoice: Invoice, blue: bool) -> Before:
    """A line that bills less than the contract, or no overrun past it, is of a month on test."""

    def billed_kw(period: str, measured_kw: float | None, held_kw: float | None) -> float | None:
        kw = quantity_of(invoice.items, "demand", "unused_demand", period=period)
        if kw is None or measured_kw is None or held_kw is None or kw < measured_kw:
            return None
        if kw < held_kw - 1:
            return kw
        spared = measured_kw > held_kw * (1 + _RISE) and not items_of(invoice.items, "overrun", period=period)
        return 0.0 if spared else None

    if not blue:
        return Before(billed_kw("any", invoice.highest_kw, invoice.contracted_kw), None)
    return Before(
        billed_kw("offpeak", invoice.offpeak_kw, invoice.contracted_kw),
        billed_kw("peak", invoice.peak_kw, invoice.contracted_peak_kw),
    )


def _unseen(invoices: Sequence[Invoice], unit: ConsumerUnit) -> Iterator[tuple[date, Before]]:
    """Where the contracts before an invoice are not on record, only its items can show a test period."""
    since = known_until = date.min
    for invoice in (each for each in invoices if each.contracted_kw is not None):
        since = since if (invoice.start - known_until).days <= LEAST_GAP_DAYS else invoice.start
        known_until = invoice.end
        if invoice.items and invoice.start < since + _LAST_START:
            before = _as_items_show(invoice, (invoice.modality or unit.modality) == "blue")
            if before != (None, None) and months_between(invoice.start, invoice.end) == 1:
                yield invoice.start, before


def on_test(invoices: Sequence[Invoice], unit: ConsumerUnit) -> dict[date, Before]:
    """By the start of each invoice that is in a test period."""
    changes = [(unit.connected_on, Before(0.0, 0.0))] if unit.connected_on else []
    for old, new in pairwise(invoices):
        same = old.contracted_kw == new.contracted_kw and old.contracted_peak_kw == new.contracted_peak_kw
        if not same and (new.start - old.end).days <= LEAST_GAP_DAYS:
            changes.append((new.start, _change(old, new, unit)))
    unseen = dict(_unseen(invoices, unit)) if any(invoice.items for invoice in invoices) else {}
    return unseen | {
        invoice.start: before
        for day, before in changes
        if before != (None, None)
        for invoice in invoices
        if day < invoice.end and invoice.start < day + _LAST_START
    }


def billable_kw(
    measured_kw: float, held_kw: float, before_kw: float | None, least_kw: float, rules: BillingRules
) -> float:
    """The contract that bills a month on test: its demand, at least the old one, up to a wider tolerance."""
    if before_kw is None:
        return held_kw
    most_kw = held_kw + rules.overrun_tolerance * (before_kw or held_kw) + _OF_ADDED * (held_kw - before_kw)
    return held_kw if measured_kw > most_kw else max(measured_kw, before_kw, min(least_kw, held_kw))
