"""Finds the days that an invoice bills, its reference month and the day of its issue."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import islice

from lbo_core.ingest.invoices.pdf.figures import MONTH_NAME, date_of, months_since_january
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.wording import label
from lbo_core.model.periods import Span

LONGEST_DAYS = 125  # between two readings: rural units may be read every third month

_DAY = r"""
    ( \d\d (?: /\d\d (?:/\d\d(?:\d\d)?)? | \.\d\d\.\d{4} ) )  # 05/03, 05/03/25, 05/03/2025 or 05.03.2025
    (?: [ ] \d\d:\d\d (?::\d\d)? )?                           # perhaps with its time
"""
_BETWEEN = r"[ \t](?:[a-z.:?][a-z.:? \t]{2,28})?"  # a gap, perhaps with a label in it
_COUNT_OF_DAYS = r"(\d{1,3})(?![\d,./:])"
_READINGS = re.compile(
    rf"""
    {_DAY} {_BETWEEN} {_DAY}             # the two readings
    (?: {_BETWEEN} \d\d/\d\d/\d{{4}} )?  # perhaps the next reading
    {_BETWEEN} {_COUNT_OF_DAYS}          # the days between the two
    """,
    re.VERBOSE,
)
_MONTH = re.compile(
    rf"""
    (?:^|\s) (?P<month> {MONTH_NAME} | 0?[1-9] | 1[0-2] )
    [ ]? (?: / | - | [ ]de[ ] ) [ ]?
    (?P<year> 20\d\d )
    (?= \t | $ | [ ]\d\d/ )  # it ends its cell, or a date follows it
    """,
    re.MULTILINE | re.VERBOSE,
)


def _labelled_texts(page: Page, label_name: str) -> Iterator[str]:
    """Yields the three nearest texts beside or under each occurrence of a label on an invoice's page."""
    for hit in page.find(label(label_name)):
        yield from islice(page.values_of(hit), 3)


def issued_on(page: Page) -> date | None:
    """The date that a page labels as that of the invoice's issue."""
    return next(filter(None, map(date_of, _labelled_texts(page, "issued_on"))), None)


def reference_month(page: Page) -> date | None:
    """An invoice's reference month, as its first day. It is the first month that the page names alone."""
    match = _MONTH.search(page.plain)
    return date(int(match["year"]), months_since_january(match["month"]) + 1, 1) if match else None


def _date_near(text: str, near: date | None) -> date | None:
    """The date with which a text begins. If it has no year, it takes the one that is closest to `near`."""
    if near is None:
        return date_of(text)
    days = filter(None, (date_of(text, near.year + step) for step in (0, -1, 1)))
    return min(days, key=lambda day: abs(day - near), default=None)


def _labelled_date(page: Page, label_name: str, near: date | None) -> date | None:
    """The first date, written with slashes, that an invoice's page prints beside or under a given label."""
    days = (_date_near(text, near) for text in _labelled_texts(page, label_name) if "/" in text[:3])
    return next(filter(None, days), None)


def _reading_dates_by_labels(page: Page, near: date | None, *, needs_days: bool) -> tuple[date, date] | None:
    """The dates labelled as the previous and the current reading, if they agree with the count of days.

    Where no count is labelled they are accepted, unless `needs_days`.
    """
    previous = _labelled_date(page, "previous_reading", near)
    current = _labelled_date(page, "current_reading", near)
    if not (previous and current and 0 < (current - previous).days <= LONGEST_DAYS):
        return None
    for text in _labelled_texts(page, "days"):
        if count := re.match(_COUNT_OF_DAYS, text):
            return (previous, current) if int(count[0]) == (current - previous).days else None
    return None if needs_days else (previous, current)


def reading_dates(pages: Sequence[Page], near: date | None) -> tuple[date, date] | None:
    """The dates of an invoice's previous and current meter readings.

    They must agree with the count of days, where one is printed. `near` gives a year to dates without one.
    """
    for page in pages:
        rows = _READINGS.findall(page.plain)
        for first_text, second_text, days in rows:
            first, second = _date_near(first_text, near), _date_near(second_text, near)
            if first and second and 0 < int(days) == abs(second - first).days:
                return min(first, second), max(first, second)
        labelled = _reading_dates_by_labels(page, near, needs_days=bool(rows))
        if labelled or rows:
            return labelled
    return None


def billed_days(previous: date, current: date, *, group_a: bool) -> Span:
    """The period that an invoice bills: from the day after its previous reading to that of its current one.

    Group A's calendar month may instead be printed as readings at 00:00 on the first days of two months.

    >>> [str(day) for day in billed_days(date(2025, 2, 28), date(2025, 3, 31), group_a=True)]
    ['2025-03-01', '2025-03-31']
    >>> [str(day) for day in billed_days(date(2025, 3, 1), date(2025, 4, 1), group_a=True)]
    ['2025-03-01', '2025-03-31']
    """
    if group_a and previous.day == current.day == 1:
        return Span(previous, current - timedelta(days=1))
    return Span(previous + timedelta(days=1), current)
