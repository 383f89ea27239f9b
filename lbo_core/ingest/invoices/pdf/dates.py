"""Finds when an invoice was issued and its reference month, which give a year to dates without one."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import islice
from typing import NamedTuple

from lbo_core.ingest.invoices import access_key
from lbo_core.ingest.invoices.pdf.figures import MONTH_NAME, date_of, months_since_january
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.wording import label

_MONTH = re.compile(
    rf"""
    (?:^|\s) (?<! \d[ ]de[ ] )  # not within a whole date, such as a law's
    (?:
        (?P<month> {MONTH_NAME} | 0?[1-9] | 1[0-2] ) [ ]? (?: / | - | [ ]de[ ] ) [ ]?  # 03/2025, mar/2025
      | (?<! \d[ ] ) (?P<spaced_month> {MONTH_NAME} ) [ ]                              # mar 2025
    )
    (?P<year> 20\d\d )
    (?= \t | $ | [ ]\d\d/ )  # it ends its cell, or a date follows it
    """,
    re.MULTILINE | re.VERBOSE,
)
_DAYS_TO_ISSUE = range(-5, 330)  # that are plausible, counted from the last day billed
_DAYS_FROM_MONTH = range(-62, 330)  # and from the first day of the reference month, which may be the next
_HALF_MONTH = timedelta(days=14)
_LONGEST_MONTH = timedelta(days=30)  # from its first day to its last


class Dating(NamedTuple):
    """The facts that place an invoice in time, apart from the dates of its readings."""

    issued_on: date | None
    key_month: date | None  # the first day of the month of issue, as the access key gives it
    month: date | None  # the first day of the reference month

    @property
    def near(self) -> date | None:
        """A day close to the period that an invoice bills."""
        if self.month:
            return self.month + _HALF_MONTH
        return self.key_month or self.issued_on

    def is_past(self, reading: date) -> bool:
        """Whether a meter's reading is known to be older than the month that an invoice is for."""
        if self.month:
            return reading < self.month
        return self.issued_on is not None and self.issued_on - reading > _LONGEST_MONTH

    def allows(self, last_day: date) -> bool:
        """Whether an invoice that bills up to a given day can have been issued when this one was.

        The access key outweighs the printed date, which on a second copy may be the day of printing.
        """
        if self.key_month and not _is_in(self.issued_on, self.key_month):
            days = (self.key_month, self.key_month + _LONGEST_MONTH)
            return any((day - last_day).days in _DAYS_TO_ISSUE for day in days)
        return self.issued_on is None or (self.issued_on - last_day).days in _DAYS_TO_ISSUE


def date_near(text: str, near: date | None) -> date | None:
    """The date with which a text begins. If it has no year, it takes the one that is closest to `near`.

    >>> date_near("28/12", date(2025, 1, 15))
    datetime.date(2024, 12, 28)
    """
    if (with_own_year := date_of(text)) or near is None:
        return with_own_year
    days = filter(None, (date_of(text, near.year + step) for step in (0, -1, 1)))
    return min(days, key=lambda day: abs(day - near), default=None)


def _is_in(day: date | None, month: date | None) -> bool:
    return day is not None and day.replace(day=1) == month


def _days_of_issue(pages: Sequence[Page]) -> Iterator[date]:
    """Every date that an invoice labels as that of its issue."""
    for page in pages:
        for hit in page.find(label("issued_on")):
            yield from filter(None, map(date_of, islice(page.values_of(hit), 3)))


def _months(pages: Sequence[Page]) -> Iterator[date]:
    """The first day of every month that an invoice names alone, with its year."""
    for page in pages:
        for match in _MONTH.finditer(page.plain):
            yield date(
                int(match["year"]), months_since_january(match["month"] or match["spaced_month"]) + 1, 1
            )


def dating_of(pages: Sequence[Page], key: str | None) -> Dating:
    """An invoice's day of issue and its reference month, each the first that the other facts bear out.

    Where none is borne out, the first is taken. The month comes from the first of the pages.
    """
    key_month = access_key.month_of(key) if key else None
    in_key_month = (day for day in _days_of_issue(pages) if not key_month or _is_in(day, key_month))
    issued_on = next(in_key_month, None) or next(_days_of_issue(pages), None)
    issue = key_month or issued_on
    near_issue = (month for month in _months(pages[:1]) if issue and (issue - month).days in _DAYS_FROM_MONTH)
    return Dating(issued_on, key_month, next(near_issue, None) or next(_months(pages[:1]), None))
