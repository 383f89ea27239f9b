"""The days that an invoice bills, its reference month and the day of its issue."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import islice

from lbo_core.ingest.invoices.pdf.figures import MONTH_NAME, date_of, months_since_january
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.wording import label

_DAY = r"(\d\d(?:/\d\d(?:/\d\d(?:\d\d)?)?|\.\d\d\.\d{4}))(?: \d\d:\d\d(?::\d\d)?)?"
_BETWEEN = r"[ \t](?:[a-z.:?][a-z.:? \t]{2,28})?"
# Two readings and the days between them, with or without labels, and perhaps the next reading.
_READINGS = re.compile(
    rf"{_DAY}{_BETWEEN}{_DAY}(?:{_BETWEEN}\d\d/\d\d/\d{{4}})?{_BETWEEN}(\d{{1,3}})(?![\d,./:])"
)
_MONTH = re.compile(rf"(?:^|\s)({MONTH_NAME}|0?[1-9]|1[0-2]) ?(?:/|-| de ) ?(20\d\d)(?=\t|$| \d\d/)", re.M)
_LONGEST_DAYS = 125  # rural units may be read every third month


def _labelled(page: Page, name: str) -> Iterator[str]:
    for found in page.find(label(name)):
        yield from islice(page.values_of(found), 3)


def issued_on(page: Page) -> date | None:
    return next(filter(None, map(date_of, _labelled(page, "issued_on"))), None)


def reference_month(page: Page) -> date | None:
    """The first day of the first month that the page names on its own."""
    match = _MONTH.search(page.said)
    return date(int(match[2]), months_since_january(match[1]) + 1, 1) if match else None


def _nearest(said: str, near: date | None) -> date | None:
    """A date without a year takes that which brings it closest to `near`."""
    if near is None:
        return date_of(said)
    days = filter(None, (date_of(said, near.year + step) for step in (0, -1, 1)))
    return min(days, key=lambda day: abs(day - near), default=None)


def _by_labels(page: Page, near: date | None, *, needs_days: bool) -> tuple[date, date] | None:
    previous, current = (
        next(filter(None, (_nearest(said, near) for said in _labelled(page, name) if "/" in said[:3])), None)
        for name in ("previous_reading", "current_reading")
    )
    if not (previous and current and 0 < (current - previous).days <= _LONGEST_DAYS):
        return None
    counts = (re.match(r"\d{1,3}(?![\d,./:])", said) for said in _labelled(page, "days"))
    days = next((int(count[0]) for count in counts if count), None)
    agrees = not needs_days if days is None else days == (current - previous).days
    return (previous, current) if agrees else None


def readings_of(pages: Sequence[Page], near: date | None) -> tuple[date, date] | None:
    """The dates of the two readings. They must agree with the count of days, where one is printed."""
    for page in pages:
        rows = _READINGS.findall(page.said)
        for first_said, second_said, days in rows:
            first, second = _nearest(first_said, near), _nearest(second_said, near)
            if first and second and 0 < int(days) == abs(second - first).days:
                return min(first, second), max(first, second)
        labelled = _by_labels(page, near, needs_days=bool(rows))
        if labelled or rows:
            return labelled
    return None


def billed_days(previous: date, current: date, *, group_a: bool) -> tuple[date, date]:
    """The first and the last. Group A's calendar month may be printed as readings at 00:00 on two firsts.

    >>> [str(day) for day in billed_days(date(2025, 2, 28), date(2025, 3, 31), group_a=True)]
    ['2025-03-01', '2025-03-31']
    >>> [str(day) for day in billed_days(date(2025, 3, 1), date(2025, 4, 1), group_a=True)]
    ['2025-03-01', '2025-03-31']
    """
    if group_a and previous.day == current.day == 1:
        return previous, current - timedelta(1)
    return previous + timedelta(1), current
