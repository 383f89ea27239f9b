"""The calendar of the tariff's peak, which lasts three hours on each working day."""

from datetime import date, timedelta
from functools import cache

import numpy as np
from dateutil.easter import easter

from lbo_core.model.reference import Holiday
from lbo_core.model.units import Bools, Times

PEAK_MIN = 180
INTERMEDIATE_MIN = 60  # on each side of the peak, under the white tariff
DAY_MIN = 1440
_EPOCH_YEAR = 1970  # from which NumPy counts its years


def holidays_in(year: int, holidays: tuple[Holiday, ...]) -> list[date]:
    """The dates on which these holidays fall in one year."""
    days = []
    for holiday in holidays:
        if holiday.from_year is not None and year < holiday.from_year:
            continue
        if holiday.days_after_easter is not None:
            days.append(easter(year) + timedelta(days=holiday.days_after_easter))
        elif holiday.month and holiday.day:
            days.append(date(year, holiday.month, holiday.day))
    return days


@cache
def working_day_share(year: int, holidays: tuple[Holiday, ...]) -> float:
    """The share of a year's days that are working days, and so have a peak."""
    new_year = date(year, 1, 1)
    next_new_year = date(year + 1, 1, 1)
    working_days = int(np.busday_count(new_year, next_new_year, holidays=holidays_in(year, holidays)))
    return working_days / (next_new_year - new_year).days


def is_working_day(times: Times, holidays: tuple[Holiday, ...]) -> Bools:
    """For each of these times, whether it is on a weekday that is no holiday."""
    days = times.astype("datetime64[D]")
    years = np.unique(days.astype("datetime64[Y]")).astype(int) + _EPOCH_YEAR
    return np.is_busday(
        days, holidays=[day for year in years.tolist() for day in holidays_in(year, holidays)]
    )


def period_minutes(working_days: Bools, peak_start_min: int) -> tuple[Bools, Bools]:
    """For each minute of these days, whether it is in the peak, and whether in an intermediate hour.

    >>> peak, intermediate = period_minutes(np.array([True, False]), 17 * 60 + 30)
    >>> int(peak.argmax()), int(peak.sum()), int(intermediate.argmax()), int(intermediate.sum())
    (1050, 180, 990, 120)
    """
    since_start_min = np.arange(DAY_MIN) - peak_start_min
    peak = (since_start_min >= 0) & (since_start_min < PEAK_MIN)
    beside = (since_start_min >= -INTERMEDIATE_MIN) & (since_start_min < PEAK_MIN + INTERMEDIATE_MIN) & ~peak
    return np.outer(working_days, peak).ravel(), np.outer(working_days, beside).ravel()
