"""The two years that the made-up records cover."""

from datetime import date

import numpy as np

YEARS = (2024, 2025)
_MONTHS = np.arange(np.datetime64(f"{YEARS[0]}-01"), np.datetime64(f"{YEARS[-1] + 1}-01"))
MONTH = np.arange(len(_MONTHS))
STARTS = _MONTHS.astype("datetime64[D]")
ENDS = (_MONTHS + np.timedelta64(1, "M")).astype("datetime64[D]") - np.timedelta64(1, "D")
DAYS = (ENDS - STARTS).astype(np.float64) + 1


def middle_of(month: int) -> date:
    return date(YEARS[0] + month // 12, month % 12 + 1, 15)
