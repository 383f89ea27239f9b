"""A meter's use in the months to come: its usual season, at its recent level."""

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
_MONTH_ERROR = 0.15


class Expected(NamedTuple):
    daily: list[float]  # in each calendar month, from January
    scatter: float  # of a month against the same one a year before, over the mean


def _as_now(use: Mapping[int, float], since: int | None) -> Mapping[int, float]:
    """The months before a lasting step, rescaled to its level, or the old level would pass for a season.

    A step is a work done before the month `since`, or the latest months all standing far from a year before.
    """
    paired = list(takewhile(lambda number: number - 12 in use, reversed(list(use))))[:12]
    runs = [
        list(takewhile(lambda n: use[n] > _STEP * use[n - 12], paired)),
        list(takewhile(lambda n: _STEP * use[n] < use[n - 12], paired)),
        [n for n in paired if since is not None and n >= since > max(use) - 12],
    ]
    run = next((each for each in runs if len(each) >= RECENT), None)
    if not run:
        return use
    now, then = (sum(use[number - back] for number in run) for back in (0, 12))
    if not then or max(now, then) > _OTHER_USE * min(now, then):
        return {number: value for number, value in use.items() if number >= run[-1]}
    ratio = now / then
    return {number: value * (ratio if number < run[-1] else 1) for number, value in use.items()}


def _season(use: Mapping[int, float]) -> list[float]:
    """Each calendar month over its year's mean, from January."""
    sums, weights = [_DOUBT] * 12, [_DOUBT] * 12
    for end in range(max(use), min(use), -12):
        year = {number: use[number] for number in range(end - 11, end + 1) if number in use}
        if len(year) >= _LEAST_YEAR and (mean := fmean(year.values())) > 0:
            for number, value in year.items():
                sums[number % 12] += value / mean
                weights[number % 12] += 1
    return [total / weight for total, weight in zip(sums, weights, strict=True)]


def _scatter(use: Mapping[int, float]) -> float:
    moves = [value - use[number - 12] for number, value in use.items() if number - 12 in use]
    mean = fmean(use.values())
    return (
        math.hypot(*moves) / math.sqrt(len(moves)) / mean if len(moves) >= RECENT and mean else _MONTH_ERROR
    )


def expected_use(recorded: Mapping[int, float], since: int | None) -> Expected:
    """From each month's use a day. Its level is halfway between the last year's and the latest months'."""
    use = _as_now(recorded, since)
    last = max(use)
    season, numbers = _season(use), [number for number in use if number > last - 12]
    spans = (numbers, numbers[-RECENT:])
    level = fmean(sum(use[n] for n in span) / sum(season[n % 12] for n in span) for span in spans)
    return Expected([level * share for share in season], _scatter(recorded))
