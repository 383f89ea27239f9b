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
_RISE = 0.05  # a contract that grows by more than this goes on test
_TOLERATED_OF_RISE = 0.3  # on test, an overrun begins this share of the rise later
_ROUNDING_KW = 1  # a line may bill this much under the contract without being on test


class Before(NamedTuple):
    """What was contracted before a test period: zero for a new contract, None for one that is not on test."""

    contracted_kw: float | None
    contracted_peak_kw: float | None


_NEW_CONTRACT = Before(0.0, 0.0)
_NOT_ON_TEST = Before(None, None)


def _before_rise_kw(old_kw: float | None, new_kw: float | None) -> float | None:
    """The old contracted kW, if the new one is enough of a rise to start a test period; or else None."""
    return old_kw if old_kw is not None and (new_kw or 0) > old_kw * (1 + _RISE) else None


def _before_change(old: Invoice, new: Invoice, unit: ConsumerUnit) -> Before:
    """The earlier contracted kW of each demand that a contract change between two invoices puts on test.

    A move to group A starts a test period for both demands, a move to blue for the peak's, and a rise for the
    demand that rose.
    """
    was_group_b = (old.subgroup or unit.subgroup or "").startswith("B")
    is_group_b = (new.subgroup or unit.subgroup or "").startswith("B")
    if was_group_b and not is_group_b:
        return _NEW_CONTRACT
    moves_to_blue = (old.modality or unit.modality) != "blue" and (new.modality or unit.modality) == "blue"
    peak_kw = 0.0 if moves_to_blue else _before_rise_kw(old.contracted_peak_kw, new.contracted_peak_kw)
    return Before(_before_rise_kw(old.contracted_kw, new.contracted_kw), peak_kw)


def _before_kw_in_items(
    invoice: Invoice, period: str, measured_kw: float | None, held_kw: float | None
) -> float | None:
    """The contracted kW before a test period, as inferred from an invoice's demand lines.

    It is for one tariff period, and is None if the lines show no test. A line that bills less than the
    contract, or no overrun past it, is of a month on test.
    """
    billed_kw = quantity_of(invoice.items, "demand", "unused_demand", period=period)
    if billed_kw is None or measured_kw is None or held_kw is None or billed_kw < measured_kw:
        return None
    if billed_kw < held_kw - _ROUNDING_KW:
        return billed_kw
    is_past_contract = measured_kw > held_kw * (1 + _RISE)
    return 0.0 if is_past_contract and not items_of(invoice.items, "overrun", period=period) else None


def _before_in_items(invoice: Invoice, modality: str | None) -> Before:
    """The contract before a test period, as an invoice's own demand items imply it."""
    if modality != "blue":
        return Before(_before_kw_in_items(invoice, "any", invoice.highest_kw, invoice.contracted_kw), None)
    return Before(
        _before_kw_in_items(invoice, "offpeak", invoice.offpeak_kw, invoice.contracted_kw),
        _before_kw_in_items(invoice, "peak", invoice.peak_kw, invoice.contracted_peak_kw),
    )


def _tests_shown_by_items(invoices: Sequence[Invoice], unit: ConsumerUnit) -> Iterator[tuple[date, Before]]:
    """Yields the start date of each invoice whose items show a demand contract's test period.

    Each comes with the contract before that period. Only the first invoices of a run are looked at, as the
    contracts before them are not on record.
    """
    known_from = known_until = date.min
    for invoice in invoices:
        if invoice.contracted_kw is None:
            continue
        if (invoice.start - known_until).days > LEAST_GAP_DAYS:
            known_from = invoice.start
        known_until = invoice.end
        if invoice.items and invoice.start < known_from + _LAST_START:
            before = _before_in_items(invoice, invoice.modality or unit.modality)
            if before != _NOT_ON_TEST and months_between(invoice.start, invoice.end) == 1:
                yield invoice.start, before


def on_test(invoices: Sequence[Invoice], unit: ConsumerUnit) -> dict[date, Before]:
    """Finds the invoices that fall in the test period of a new or raised demand contract.

    The result maps each one's start date to the contract before that period.
    """
    changes = [(unit.connected_on, _NEW_CONTRACT)] if unit.connected_on else []
    for old, new in pairwise(invoices):
        is_same = old.contracted_kw == new.contracted_kw and old.contracted_peak_kw == new.contracted_peak_kw
        if not is_same and (new.start - old.end).days <= LEAST_GAP_DAYS:
            changes.append((new.start, _before_change(old, new, unit)))
    has_items = any(invoice.items for invoice in invoices)
    tests = dict(_tests_shown_by_items(invoices, unit)) if has_items else {}
    for changed_on, before in changes:
        if before == _NOT_ON_TEST:
            continue
        for invoice in invoices:
            if changed_on < invoice.end and invoice.start < changed_on + _LAST_START:
                tests[invoice.start] = before
    return tests


def billable_kw(
    measured_kw: float, held_kw: float, before_kw: float | None, least_kw: float, rules: BillingRules
) -> float:
    """The contracted kW by which a month is billed during the test period of a new demand contract.

    It is the measured demand, but at least the contract before. The contract that is held bills the month
    instead, with an overrun, once demand is past a wider limit: held + 5% of the old contract (or of the held
    one, if there was none) + 30% of the rise.

    >>> from lbo_core.resources import reference
    >>> rules = reference().billing_rules[0]
    >>> [billable_kw(kw, 200, 100, 30, rules) for kw in (80, 150, 235, 236)]  # the limit is 200 + 5 + 30
    [100, 150, 235, 200]
    """
    if before_kw is None:
        return held_kw
    tolerance_kw = rules.overrun_tolerance * (before_kw or held_kw)
    limit_kw = held_kw + tolerance_kw + _TOLERATED_OF_RISE * (held_kw - before_kw)
    if measured_kw > limit_kw:
        return held_kw
    return max(measured_kw, before_kw, min(least_kw, held_kw))
