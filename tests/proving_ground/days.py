"""The calendar: when the records end, the year that follows, and which days have a peak."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

import numpy as np
from dateutil.easter import easter
from dateutil.relativedelta import relativedelta

RECORDS_END = date(2026, 11, 30)
DAY = timedelta(days=1)
_FIXED_HOLIDAYS = {(1, 1), (4, 21), (5, 1), (9, 7), (10, 12), (11, 2), (11, 15), (11, 20), (12, 25)}
_DAYS_FROM_EASTER = (-47, -2, 60)


@dataclass(frozen=True)
class Period:
    """Whole days, both ends included."""

    start: date
    end: date

    def __len__(self):
        return (self.end - self.start).days + 1

    def days(self):
        return [self.start + n * DAY for n in range(len(self))]

    def months(self):
        """Its parts in each calendar month."""
        count = 12 * (self.end.year - self.start.year) + self.end.month - self.start.month
        firsts = [self.start, *(self.start + relativedelta(months=n + 1, day=1) for n in range(count))]
        lasts = [first - DAY for first in firsts[1:]] + [self.end]
        return [Period(*ends) for ends in zip(firsts, lasts, strict=True)]

    def within(self, whole):
        """Where its days lie in an array of `whole`'s days."""
        first = (self.start - whole.start).days
        return slice(first, first + len(self))


def last_months(count):
    return Period(RECORDS_END + DAY - relativedelta(months=count), RECORDS_END)


NEXT_YEAR = Period(RECORDS_END + DAY, RECORDS_END + DAY + relativedelta(years=1) - DAY)


def is_working(day):
    holiday = (day.month, day.day) in _FIXED_HOLIDAYS or (day - easter(day.year)).days in _DAYS_FROM_EASTER
    return day.weekday() < 5 and not holiday


@cache
def working_days(period):
    return np.array([is_working(day) for day in period.days()])


def minutes_between(period, start_min, end_min):
    """A (day, minute) mask of working days' clock times. A span over midnight begins the evening before."""
    minute = np.arange(1440)
    working = working_days(period)[:, None]
    if start_min <= end_min:
        return working & (minute >= start_min) & (minute < end_min)
    return (working & (minute < end_min)) | (np.roll(working, -1, axis=0) & (minute >= start_min))
