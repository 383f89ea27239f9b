"""Adds the months of an invoice's printed history to those that have invoices of their own."""

from collections.abc import Sequence
from datetime import timedelta

from lbo_core.model.periods import has_middle_in, middle_day
from lbo_core.model.records import Invoice

_DAY = timedelta(days=1)
_DRIFT = timedelta(days=14)  # a history seldom prints its reading dates, so its own are near ones


def _fitted_between(month: Invoice, invoices: Sequence[Invoice]) -> Invoice | None:
    """A month from an invoice's printed history, with its dates moved to meet the invoices beside it.

    It is None unless that leaves half of the month.
    """
    middle = middle_day(month.start, month.end)
    ends_before = [invoice.end for invoice in invoices if month.start - _DRIFT <= invoice.end < middle]
    starts_after = [invoice.start for invoice in invoices if middle < invoice.start <= month.end + _DRIFT]
    previous_end = max(ends_before, default=month.start - _DAY)
    next_start = min(starts_after, default=month.end + _DAY)
    if next_start - previous_end <= (month.end - month.start) / 2:
        return None
    return month._replace(start=previous_end + _DAY, end=next_start - _DAY)


def with_history(invoices: Sequence[Invoice], printed: Sequence[Invoice]) -> tuple[Invoice, ...]:
    """A meter's invoices, with the months that they lack filled in from the histories printed on them.

    The latest history has the last word. A month of zeros may be from before the supply, so it is left out.
    """
    months = list(invoices)
    latest_first = sorted(
        printed, key=lambda month: (month.printed_on or month.start, month.start), reverse=True
    )
    for month in latest_first:
        is_all_zeros = not (month.total_kwh or month.highest_kw)
        if is_all_zeros or any(has_middle_in(month, known) for known in months):
            continue
        if fitted := _fitted_between(month, months):
            months.append(fitted)
    return tuple(sorted(months, key=lambda month: (month.start, month.end)))
