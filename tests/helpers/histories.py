"""Seeded monthly histories with noise, for wear and verification."""

from datetime import date, timedelta
from functools import cache

import numpy as np

from lbo_core.analysis.evidence.timeline import Period, Periods
from lbo_core.analysis.today.history.regression import by_regression
from lbo_core.analysis.today.history.wear import wear_of
from lbo_core.model.inputs import StationInputs
from lbo_core.model.records import Station
from tests.helpers.support import facts_of

DONE_ON = date(2024, 1, 15)  # in the thirteenth month
KWH_M3, STANDING_KWH_DAY = 0.25, 40


@cache
def month_span(index):
    first = date(2023 + index // 12, index % 12 + 1, 1)
    return first, (first + timedelta(days=31)).replace(day=1) - timedelta(days=1)


def noise_of(rng, months, streaks):
    noise = rng.normal(0, 1, months)
    for i in range(1, months):
        noise[i] = streaks * noise[i - 1] + np.sqrt(1 - streaks**2) * noise[i]
    return noise


def history(seed, months=25, volume=1.0, energy=1.0, streaks=0.0, seasonal=0.0):
    """`volume` and `energy` scale each month's water and its kWh. Returns periods and unscaled kWh."""
    rng, index = np.random.default_rng(seed), np.arange(months)
    spans = [month_span(i) for i in index]
    days = np.array([(last - first).days + 1 for first, last in spans])
    season = np.cos(2 * np.pi * (index + rng.integers(12)) / 12)
    volume_m3 = 3000 * days * volume * (1 + rng.uniform(0.03, 0.15) * season) * rng.normal(1, 0.03, months)
    usual_kwh = (STANDING_KWH_DAY * days + KWH_M3 * volume_m3) * (1 + seasonal * season)
    kwh = usual_kwh * energy + rng.uniform(0.01, 0.04) * usual_kwh[:12].mean() * noise_of(
        rng, months, streaks
    )
    periods = [
        Period(*span, *values, 60.0) for span, *values in zip(spans, days, kwh, volume_m3, strict=True)
    ]
    return Periods("invoices", periods), usual_kwh


def after(factor, months=25):
    return np.where(np.arange(months) > 12, factor, 1)


def verified(periods):
    facts = facts_of(StationInputs(Station("s")))
    return by_regression(facts, periods, {"maintenance"}, (DONE_ON, DONE_ON), (date.min, date.max), 0.5)


def coverage(seeds, months, saving=0.12, volume=1.0, streaks=0.0):
    """How often the stated interval holds the true saving."""
    held = 0
    for seed in seeds:
        periods, usual_kwh = history(seed, months, after(volume, months), after(1 - saving, months), streaks)
        true_kwh = 365 * saving * usual_kwh[13:].sum() / sum(each.days for each in periods.periods[13:])
        estimate = verified(periods).estimate
        held += abs(estimate.kwh_year - true_kwh) <= estimate.kwh_uncertainty
    return held / len(seeds)


def shown_without_a_saving(seeds, volume):
    found = (verified(history(seed, volume=after(volume))[0]).estimate.status for seed in seeds)
    return sum(status == "shown" for status in found) / len(seeds)


def alarms(seeds, months=24, fall=0.0, **noise):
    """With a `fall` in efficiency, spread over the last nine months."""
    energy = 1 / (1 - fall * np.clip((np.arange(months) - months + 10) / 9, 0, 1))
    found = (wear_of(history(seed, months, energy=energy, **noise)[0], None, 0.5) for seed in seeds)
    return sum(wear.decline is not None for wear in found) / len(seeds)
