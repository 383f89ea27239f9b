"""The months that an invoice's printed history adds to those that have invoices of their own."""

from collections.abc import Sequence
from datetime import timedelta

from lbo_core.model.periods import middle_day
from lbo_core.model.records import Invoice

_DAY = timedelta(days=1)
_DRIFT = timedelta(days=14)  # a history seldom prints its reading dates, so its own are near ones


def with_history(invoices: Sequence[Invoice], printed: Sequence[Invoice]) -> tuple[Invoice, ...]:
    """The latest history has the last word. A month of zeros may be one before the supply, so is left out."""
    found = list(invoices)
    for month in sorted(printed, key=lambda each: (each.printed_on or each.start, each.start), reverse=True):
        middle = middle_day(month.start, month.end)
        if not (month.total_kwh or month.highest_kw) or any(i.start <= middle <= i.end for i in found):
            continue
        before = max(
            (i.end for i in found if month.start - _DRIFT <= i.end < middle), default=month.start - _DAY
        )
        after = min(
            (i.start for i in found if middle < i.start <= month.end + _DRIFT), default=month.end + _DAY
        )
        if after - before > (month.end - month.start) / 2:
            found.append(month._replace(start=before + _DAY, end=after - _DAY))
    return tuple(sorted(found, key=lambda invoice: (invoice.start, invoice.end)))
