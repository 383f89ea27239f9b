"""The water that a town draws, or the sewage that it sends, hour by hour."""

from dataclasses import dataclass

import numpy as np

from .days import working_days

HIGHEST_DAY = 1.12  # of its month's mean


@dataclass(frozen=True)
class Town:
    mean_m3_day: float
    season: tuple[float, ...]  # January first, with a mean of 1
    weekday: tuple[float, ...]  # 24 hours, with a mean of 1
    weekend: tuple[float, ...]
    weekend_share: float  # of a working day's volume
    ration_m3_day: float | None = None  # beyond it, districts are shut off in turn

    def demand_m3_h(self, period, rng, growth=1.0):
        """By (day, hour). What rationing withholds is left out, since no advice can change it."""
        working = working_days(period)
        days = np.where(working, 1.0, self.weekend_share) * rng.normal(1, 0.022, len(period))
        days *= np.where(rng.random(len(period)) < 0.02, 1.07, 1.0)  # hot days
        for month in period.months():
            part = month.within(period)
            level = self.season[month.start.month - 1] * rng.normal(1, 0.015)
            days[part] = level * np.minimum(days[part] / days[part].mean(), HIGHEST_DAY)
        days_m3 = np.minimum(days * self.mean_m3_day * growth, self.ration_m3_day or np.inf)
        hours = np.where(working[:, None], self.weekday, self.weekend) * rng.normal(
            1, 0.03, (len(period), 24)
        )
        return days_m3[:, None] * hours / hours.sum(axis=1, keepdims=True)


def daily_shape(k2, noon_h, evening_weight):
    """A night trough and humps near noon and in the evening, whose highest hour is k2 times the mean."""

    def hump(at_h, width_h):
        apart_h = (np.arange(24) + 0.5 - at_h + 12) % 24 - 12
        return np.exp(-0.5 * (apart_h / width_h) ** 2)

    shape = hump(noon_h, 3.2) + evening_weight * hump(noon_h + 7, 2.2)
    shape -= shape.mean()
    return tuple(1 + (k2 - 1) * shape / shape.max())


def mild_season(swing, highest_month):
    return tuple(1 + swing * np.cos(2 * np.pi * (np.arange(1, 13) - highest_month) / 12))


def beach_season(january):
    """Summer visitors: January is `january` times the low season."""
    months = 1 + (january - 1) * np.array([1, 0.7, 0.25, 0.08, 0, 0, 0.03, 0, 0, 0.05, 0.15, 0.5])
    return tuple(months / months.mean())
