"""A meter's use in the months to come: its usual season, at its recent level.

A record of use gives the kWh a day of each month, by the month's number, oldest first.
"""

import math
from collections.abc import Mapping
from itertools import takewhile
from statistics import fmean
from typing import NamedTuple

RECENT = 3  # months
_LEAST_YEAR = 9  # months, for a year's mean to show its season
_DOUBT = 0.25  # of a year with no season, which is weighed with those on record
_STEP = 1.5  # times the same month a year before, or its inverse
_OTHER_USE = 3  # past this, it was idle then or is now, and the old months say nothing of the new
_MONTH_ERROR = 0.15  # the scatter that is assumed where too few months can be compared


class Expected(NamedTuple):
    """The use that a meter is expected to have, and how much its months scatter."""

    daily: list[float]  # in each calendar month, from January
    scatter: float  # of a month against the same one a year before, over the mean


def _months_since_step(use: Mapping[int, float], after_work: int | None) -> list[int]:
    """The numbers of the months since a lasting jump or drop in a meter's energy use, newest first.

    Such a step is the latest months all standing far from those of a year before, or a work in the last year.
    With no step, the list is empty.
    """
    comparable = list(takewhile(lambda number: number - 12 in use, reversed(list(use))))[:12]
    far_above = list(takewhile(lambda number: use[number] > _STEP * use[number - 12], comparable))
    far_below = list(takewhile(lambda number: _STEP * use[number] < use[number - 12], comparable))
    since_work = []
    if after_work is not None and after_work > max(use) - 12:
        since_work = [number for number in comparable if number >= after_work]
    return next((run for run in (far_above, far_below, since_work) if len(run) >= RECENT), [])


def _at_todays_level(use: Mapping[int, float], after_work: int | None) -> Mapping[int, float]:
    """Rescales a meter's monthly use before a lasting jump or drop to the level since then.

    Otherwise the old level would pass for a season. After a very large step, the months before it are left
    out.
    """
    since_step = _months_since_step(use, after_work)
    if not since_step:
        return use
    step_month = since_step[-1]
    new_kwh = sum(use[number] for number in since_step)
    old_kwh = sum(use[number - 12] for number in since_step)
    if not old_kwh or max(new_kwh, old_kwh) > _OTHER_USE * min(new_kwh, old_kwh):
        return {number: kwh for number, kwh in use.items() if number >= step_month}
    ratio = new_kwh / old_kwh
    return {number: kwh * ratio if number < step_month else kwh for number, kwh in use.items()}


def _season(use: Mapping[int, float]) -> list[float]:
    """A meter's season: each calendar month's use over its year's mean, from January."""
    sums = [_DOUBT] * 12
    weights = [_DOUBT] * 12
    for last_month in range(max(use), min(use), -12):
        year = {number: use[number] for number in range(last_month - 11, last_month + 1) if number in use}
        if len(year) >= _LEAST_YEAR and (mean_kwh := fmean(year.values())) > 0:
            for number, kwh in year.items():
                sums[number % 12] += kwh / mean_kwh
                weights[number % 12] += 1
    return [total / weight for total, weight in zip(sums, weights, strict=True)]


def _scatter(use: Mapping[int, float]) -> float:
    """The root mean square of each month's change since a year before, as a share of the mean use."""
    changes_kwh = [kwh - use[number - 12] for number, kwh in use.items() if number - 12 in use]
    mean_kwh = fmean(use.values())
    if len(changes_kwh) < RECENT or not mean_kwh:
        return _MONTH_ERROR
    return math.hypot(*changes_kwh) / math.sqrt(len(changes_kwh)) / mean_kwh


def expected_use(recorded: Mapping[int, float], after_work: int | None) -> Expected:
    """Forecasts a meter's daily kWh in each calendar month, as its level of use × a seasonal factor.

    The level is halfway between the last year's and the latest months'. `after_work` is the first month since
    the last work at its stations.
    """
    use = _at_todays_level(recorded, after_work)
    season = _season(use)
    last_month = max(use)
    last_year = [number for number in use if number > last_month - 12]

    def level_kwh(numbers: list[int]) -> float:
        return sum(use[number] for number in numbers) / sum(season[number % 12] for number in numbers)

    level = fmean([level_kwh(last_year), level_kwh(last_year[-RECENT:])])
    return Expected([level * share for share in season], _scatter(recorded))
