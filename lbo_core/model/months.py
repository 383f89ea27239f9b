"""Calendar months as numbers that can be added and subtracted, and the day that places a period in one."""

from datetime import date
from functools import cache


def month_number(day: date) -> int:
    return 12 * day.year + day.month - 1


def first_day(month: int) -> date:
    """The first day of a numbered month.

    >>> first_day(month_number(date(2025, 12, 24)) + 1)
    datetime.date(2026, 1, 1)
    """
    return date(month // 12, month % 12 + 1, 1)


@cache
def days_in(month: int) -> int:
    return (first_day(month + 1) - first_day(month)).days


def middle_day(start: date, end: date) -> date:
    """A period's middle day, or the earlier of two.

    >>> middle_day(date(2025, 4, 1), date(2025, 4, 30))
    datetime.date(2025, 4, 15)
    """
    return start + (end - start) // 2
