"""Numbers the calendar's months, and names each way in which one period can lie in another.

A period runs from its `start` to its `end`, and includes both of those days.
"""

from datetime import date
from functools import cache
from typing import NamedTuple, Protocol


class Dated(Protocol):
    """Any record that covers a period, such as an invoice or a volume."""

    @property
    def start(self) -> date: ...

    @property
    def end(self) -> date: ...


class Span(NamedTuple):
    """A bare period, for days that belong to no record."""

    start: date
    end: date


def month_number(day: date) -> int:
    """The number of a day's month, counted from January of year 0, so that months can be subtracted.

    >>> month_number(date(2026, 2, 1)) - month_number(date(2025, 12, 24))
    2
    """
    return 12 * day.year + day.month - 1


def first_day(month: int) -> date:
    """The first day of a numbered month.

    >>> first_day(month_number(date(2025, 12, 24)) + 1)
    datetime.date(2026, 1, 1)
    """
    return date(month // 12, month % 12 + 1, 1)


@cache
def days_in(month: int) -> int:
    """The number of days in a month that is given by its running number."""
    return (first_day(month + 1) - first_day(month)).days


def middle_day(start: date, end: date) -> date:
    """A period's middle day, or the earlier of two. It says which month the period belongs to.

    >>> middle_day(date(2025, 4, 1), date(2025, 4, 30))
    datetime.date(2025, 4, 15)
    """
    return start + (end - start) // 2


def length_days(period: Dated) -> int:
    """The number of days in a period.

    >>> length_days(Span(date(2025, 4, 1), date(2025, 4, 30)))
    30
    """
    return (period.end - period.start).days + 1


def shared_days(one: Dated, other: Dated) -> int:
    """The number of days that are in both periods.

    >>> shared_days(Span(date(2025, 4, 1), date(2025, 4, 30)), Span(date(2025, 4, 26), date(2025, 5, 25)))
    5
    """
    return max((min(one.end, other.end) - max(one.start, other.start)).days + 1, 0)


def shares_a_day(one: Dated, other: Dated) -> bool:
    """Whether two periods have at least one day in common."""
    return one.start <= other.end and other.start <= one.end


def overlaps_beyond_reading_date(one: Dated, other: Dated) -> bool:
    """Whether two periods overlap by more than one's last day being the other's first.

    Consecutive invoices often both print the day of the reading between them, which is no real overlap.

    >>> april, may = Span(date(2025, 4, 5), date(2025, 5, 5)), Span(date(2025, 5, 5), date(2025, 6, 5))
    >>> shares_a_day(april, may), overlaps_beyond_reading_date(april, may)
    (True, False)
    """
    return one.start < other.end and other.start < one.end


def includes_day(period: Dated, day: date) -> bool:
    """Whether a day is one of a period's days."""
    return period.start <= day <= period.end


def has_middle_in(part: Dated, whole: Dated) -> bool:
    """Whether the middle day of `part` is in `whole`. Of periods that do not overlap, at most one has it."""
    return includes_day(whole, middle_day(part.start, part.end))


def lies_mostly_in(part: Dated, whole: Dated) -> bool:
    """Whether more than half of the days of `part` are in `whole`."""
    return 2 * shared_days(part, whole) > length_days(part)


def is_same_period(one: Dated, other: Dated) -> bool:
    """Whether each of two periods lies mostly in the other, as an invoice and its calendar month do.

    >>> april = Span(date(2025, 4, 1), date(2025, 4, 30))
    >>> is_same_period(april, Span(date(2025, 4, 5), date(2025, 5, 4)))
    True
    >>> is_same_period(april, Span(date(2025, 4, 5), date(2025, 4, 11)))
    False
    """
    return lies_mostly_in(one, other) and lies_mostly_in(other, one)
