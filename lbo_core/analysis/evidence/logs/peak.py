"""Which logged moments are in the tariff's peak, and the peak's share of a year."""

from dataclasses import dataclass

import numpy as np

from lbo_core.billing.calendar import DAY_MIN, PEAK_MIN, is_working_day, period_minutes
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.logs import Quarters
from lbo_core.model.records import ConsumerUnit
from lbo_core.model.reference import Holiday
from lbo_core.model.units import Bools, Floats, Times


def peak_start_min(unit: ConsumerUnit | None, assumptions: Assumptions) -> int:
    stated = unit.peak_start_min if unit else None
    return 60 * assumptions.peak_start_hour if stated is None else stated


def in_peak(times: Times, start_min: int, holidays: tuple[Holiday, ...]) -> Bools:
    minute = (times - times.astype("datetime64[D]")) // np.timedelta64(1, "m")
    peak, _ = period_minutes(np.array([True]), start_min)
    return np.asarray(peak[minute] & is_working_day(times, holidays))


@dataclass(frozen=True)
class PeakCalendar:
    """When the tariff's peak falls."""

    start_min: int
    working_day_share: float
    holidays: tuple[Holiday, ...]

    def in_peak(self, quarters: Quarters) -> Bools:
        return in_peak(quarters.start, self.start_min, self.holidays)

    def yearly_share(self, in_peak: Bools, total: Floats, known_s: Floats) -> float | None:
        """The peak's share of a year, from mean rates, so that gaps and odd weeks do not tilt it."""
        if known_s[in_peak].sum() < 0.8 * 60 * PEAK_MIN or total.sum() <= 0 or not known_s[~in_peak].any():
            return None
        time_share = self.working_day_share * PEAK_MIN / DAY_MIN
        peak = time_share * total[in_peak].sum() / known_s[in_peak].sum()
        return float(peak / (peak + (1 - time_share) * total[~in_peak].sum() / known_s[~in_peak].sum()))
