"""When the peak applies: three hours on working days."""

from datetime import date, timedelta
from functools import cache

import numpy as np
from dateutil.easter import easter

from lbo_core.model.reference import Holiday
from lbo_core.model.units import Bools, Times

PEAK_MIN = 180
INTERMEDIATE_MIN = 60  # on each side of the peak, under the white tariff
DAY_MIN = 1440


def holidays_in(year: int, holidays: tuple[Holiday, ...]) -> list[date]:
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
    """The share of the year's days that have a peak."""
    first, after = date(year, 1, 1), date(year + 1, 1, 1)
    return int(np.busday_count(first, after, holidays=holidays_in(year, holidays))) / (after - first).days


def is_working_day(times: Times, holidays: tuple[Holiday, ...]) -> Bools:
    days = times.astype("datetime64[D]")
    years = np.unique(days.astype("datetime64[Y]")).astype(int) + 1970
    return np.is_busday(
        days, holidays=[day for year in years.tolist() for day in holidays_in(year, holidays)]
    )


def period_minutes(working_days: Bools, peak_start_min: int) -> tuple[Bools, Bools]:
    """For each minute of these days, whether it is in the peak, and whether in an intermediate hour.

    >>> peak, intermediate = period_minutes(np.array([True, False]), 17 * 60 + 30)
    >>> int(peak.argmax()), int(peak.sum()), int(intermediate.argmax()), int(intermediate.sum())
    (1050, 180, 990, 120)
    """
    since_start = np.arange(DAY_MIN) - peak_start_min
    peak = (since_start >= 0) & (since_start < PEAK_MIN)
    beside = (since_start >= -INTERMEDIATE_MIN) & (since_start < PEAK_MIN + INTERMEDIATE_MIN) & ~peak
    return np.outer(working_days, peak).ravel(), np.outer(working_days, beside).ravel()
