"""The two years that the made-up records cover, as arrays with an element for each month."""

from datetime import date

import numpy as np

YEARS = (2024, 2025)
_CALENDAR_MONTHS = np.arange(np.datetime64(f"{YEARS[0]}-01"), np.datetime64(f"{YEARS[-1] + 1}-01"))
MONTHS = np.arange(len(_CALENDAR_MONTHS))  # numbered from 0
STARTS = _CALENDAR_MONTHS.astype("datetime64[D]")
ENDS = (_CALENDAR_MONTHS + np.timedelta64(1, "M")).astype("datetime64[D]") - np.timedelta64(1, "D")
DAYS = (ENDS - STARTS).astype(np.float64) + 1


def middle_of(month: int) -> date:
    """The date of the 15th of a month, which is given by its number in the made-up fleet's calendar.

    >>> middle_of(13)
    datetime.date(2025, 2, 15)
    """
    return date(YEARS[0] + month // 12, month % 12 + 1, 15)


def months_of(year: int) -> slice:
    """The slice that takes one year's months from an array of all the months."""
    first = 12 * (year - YEARS[0])
    return slice(first, first + 12)
