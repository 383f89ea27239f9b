"""Which logged moments are in the tariff's peak, and the peak's share of a year."""

from dataclasses import dataclass

import numpy as np

from lbo_core.billing.calendar import DAY_MIN, PEAK_MIN, is_working_day, period_minutes
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.logs import Quarters
from lbo_core.model.records import ConsumerUnit
from lbo_core.model.reference import Holiday
from lbo_core.model.units import Bools, Floats, Times

_LEAST_PEAKS_LOGGED = 0.8  # of one day's peak, for its mean rate to be known


def peak_start_min(unit: ConsumerUnit | None, assumptions: Assumptions) -> int:
    """When a unit's peak starts, in minutes after midnight: as stated, or else as assumed."""
    stated = unit.peak_start_min if unit else None
    return 60 * assumptions.peak_start_hour if stated is None else stated


def in_peak(times: Times, start_min: int, holidays: tuple[Holiday, ...]) -> Bools:
    """Marks the times that fall in the peak hours of a working day."""
    minute = (times - times.astype("datetime64[D]")) // np.timedelta64(1, "m")
    is_peak_minute, _ = period_minutes(np.array([True]), start_min)
    return np.asarray(is_peak_minute[minute] & is_working_day(times, holidays))


@dataclass(frozen=True)
class PeakCalendar:
    """The hours and the days on which a tariff's peak falls."""

    start_min: int
    working_day_share: float
    holidays: tuple[Holiday, ...]

    def in_peak(self, quarters: Quarters) -> Bools:
        """Marks the quarters of an hour that start in the peak."""
        return in_peak(quarters.start, self.start_min, self.holidays)

    def yearly_share(self, in_peak: Bools, total: Floats, known_s: Floats) -> float | None:
        """The peak's share of a year's energy or water, from the amounts logged in it and out of it.

        It is worked out from mean rates, so that gaps and odd weeks do not tilt it. For a peak that is a
        share t of the time, share = t·peak rate / (t·peak rate + (1 − t)·off-peak rate).

        >>> every_day = PeakCalendar(start_min=18 * 60, working_day_share=1.0, holidays=())
        >>> energy_kwh, known_s = np.array([30.0, 30.0]), np.array([10_800, 10_800])
        >>> every_day.yearly_share(np.array([True, False]), energy_kwh, known_s)
        0.125
        """
        peak_s, offpeak_s = known_s[in_peak].sum(), known_s[~in_peak].sum()
        if peak_s < _LEAST_PEAKS_LOGGED * 60 * PEAK_MIN or not offpeak_s or total.sum() <= 0:
            return None
        time_share = self.working_day_share * PEAK_MIN / DAY_MIN
        peak_part = time_share * total[in_peak].sum() / peak_s
        offpeak_part = (1 - time_share) * total[~in_peak].sum() / offpeak_s
        return float(peak_part / (peak_part + offpeak_part))
