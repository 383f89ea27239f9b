"""Gives a station a year of volumes, so that its season is known and not assumed."""

from calendar import monthrange
from dataclasses import replace
from datetime import date

from lbo_core.model.records import Production


def with_level_year(inputs):
    """Twelve months in which every day takes the water of the station's demand curve."""
    daily_m3 = 3600 * sum(hour.demand_m3_s for hour in inputs.demand_curve)
    days = {month: monthrange(2021, month)[1] for month in range(1, 13)}
    year = (Production(date(2021, m, 1), date(2021, m, count), count * daily_m3) for m, count in days.items())
    return replace(inputs, production=tuple(year))
