"""A meter's coming year, as many equally likely years made from its last twelve months.

A well's demand steps when its pump is changed, and drifts in between; a town's follows the season. So each
likely year either carries on from the months since the last step or repeats the whole past year, and then
meets surprises of its own. The draws are seeded and shared by all meters, so that results repeat.
"""

from collections.abc import Sequence
from datetime import date, timedelta
from statistics import NormalDist, median
from typing import NamedTuple

import numpy as np

from lbo_core.billing.bill import Usage
from lbo_core.model.records import Invoice
from lbo_core.model.units import Floats, Ints, Quantity

LIKELY_YEARS = 120

# The surprises, as standard deviations of a logarithm. docs/validation.md has the test of these figures.
_LEVEL_ERROR = 0.04
_STEP_ERROR, _STEP_CHANCE = 0.2, 0.25  # a pump is changed about every fourth year
_PEAK_USE_ERROR = 1.0  # of the odds that it pumps in a given hour of the peak
_EARLIER_PEAK_USE_CHANCE = 0.5  # the use of the peak goes back to that of the year before
_WEAR = 0.002  # a pump draws this much less each month

_LEAST_STEP = 0.05  # the overrun tolerance, within which a change costs nothing
_STEP_OVER_NOISE = 3  # times the usual change from one month to the next
_MOSTLY = 0.75  # of the months since a step must stay on its side
_DOUBT_MONTHS = 0.5  # a level that has held this long is as likely as not to stay
_SURE_OF_ONE_YEAR = 0.75  # with no earlier year, a step or a drift may still be the season
_LEAST_MONTHS = 6  # to tell a drift, or a season, from chance
_DRIFT_OVER_SCATTER = 6  # half a wave of a season fits a line less well than this
_DRIFT_GOES_ON = 0.25  # of its pace so far
_SEASON_LEAVES = 0.7  # of a year's scatter, at most, once the year before is taken off
_PEAK_HOURS = 63  # of a mean month
_A_YEAR, _HALF_A_MONTH = timedelta(days=365), timedelta(days=15)


class _Draws(NamedTuple):
    """What sets each likely year apart. Every field has a row for each."""

    surprise: Floats  # the factor on each of its months
    peak_use: Floats  # the factor on the odds of pumping in the peak
    carries_on: Floats  # from 0 to 1: it carries on if this is below the chance of doing so
    peak_goes_back: Floats  # likewise


def _draws() -> _Draws:
    shuffled = np.random.RandomState(0).permutation  # this generator's stream never changes

    def even(count: int) -> Floats:
        return np.asarray(shuffled((np.arange(count) + 0.5) / count)[:, None])

    def factors(error: float, count: int) -> Floats:
        return np.asarray(np.exp(error * np.vectorize(NormalDist().inv_cdf)(even(count))))

    surprise = np.tile(factors(_LEVEL_ERROR, LIKELY_YEARS), 12) * (1 - _WEAR * np.arange(1, 13))
    stepping = round(_STEP_CHANCE * LIKELY_YEARS)
    after_step = np.arange(12) >= np.floor(12 * even(stepping))
    surprise[:stepping] *= np.where(after_step, factors(_STEP_ERROR, stepping), 1)
    return _Draws(surprise, factors(_PEAK_USE_ERROR, LIKELY_YEARS), even(LIKELY_YEARS), even(LIKELY_YEARS))


_DRAWS = _draws()
_IN_TURN = np.arange(12) + np.arange(LIKELY_YEARS)[:, None]


class Habits(NamedTuple):
    """What the year before the last says about a meter. None where it is not on record."""

    seasonal: bool | None = None
    earlier_peak_share: float | None = None
    growth: float = 0.0  # from one year to the next


def _size(invoice: Invoice) -> float | None:
    return invoice.total_kwh if invoice.highest_kw is None else invoice.highest_kw


def _peak_share(invoices: Sequence[Invoice]) -> float | None:
    split = [each for each in invoices if each.peak_kwh is not None and each.total_kwh]
    if len(split) < _LEAST_MONTHS:
        return None
    return sum(each.peak_kwh or 0 for each in split) / sum(each.total_kwh or 0 for each in split)


def habits_of(invoices: Sequence[Invoice], work_done_on: date | None) -> Habits:
    """Compares the last year's invoices with those of a year before, unless work was done in between."""
    if not invoices:
        return Habits()
    year_began = invoices[-1].end - _A_YEAR
    recent = [each for each in invoices if each.start + _HALF_A_MONTH > year_began]
    earlier = [e for e in invoices if year_began - _A_YEAR < e.start + _HALF_A_MONTH <= year_began]
    if not earlier or (work_done_on and work_done_on > earlier[0].start):
        return Habits()
    sizes, changes = [], []
    for now in recent:
        then = min(earlier, key=lambda each: abs(now.start - _A_YEAR - each.start))
        size, size_then = _size(now), _size(then)
        if abs(now.start - _A_YEAR - then.start) <= _HALF_A_MONTH and size and size_then:
            sizes.append(size)
            changes.append(size - size_then)
    if len(sizes) < _LEAST_MONTHS:
        return Habits(earlier_peak_share=_peak_share(earlier))
    seasonal = bool(np.std(changes) < _SEASON_LEAVES * np.std(sizes))
    return Habits(seasonal, _peak_share(earlier), sum(changes) / sum(sizes))


def months_since_step(values: Sequence[float]) -> int | None:
    """How many of the latest months follow a lasting jump. A single odd month is no jump.

    >>> months_since_step([150, 151, 150, 149, 210, 80, 81, 80])
    3
    >>> months_since_step([150, 151, 210, 149, 150, 150]), months_since_step([150, 151, 149, 150, 0])
    (None, None)
    """
    if len(values) < 3:
        return None
    noise = median(abs(values[at] - values[at - 1]) for at in range(1, len(values)))
    for first in range(len(values) - 1, 1, -1):
        before, since = median(values[max(first - 3, 0) : first]), values[first:]
        least = max(_LEAST_STEP * max(before, since[0]), _STEP_OVER_NOISE * noise)
        side = 1 if since[0] > before else -1
        if len(since) == 1 and (side > 0 or since[0] == 0):  # one high or idle month is mostly an accident
            continue
        beyond = [side * (value - before) > least for value in since]
        if abs(since[0] - values[first - 1]) > least and beyond[0] and sum(beyond) >= _MOSTLY * len(since):
            return len(since)
    return None


def monthly_drift(values: Floats) -> float:
    """The steady change a month, as a share of the usual value; zero if a line does not fit the values.

    The slope is the median of those between all pairs of months (Theil and Sen).

    >>> round(monthly_drift(np.array([103.0, 102, 101, 100, 99, 98, 97])), 3)
    -0.01
    """
    if len(values) < _LEAST_MONTHS or not (usual := median(values.tolist())):
        return 0.0
    earlier, later = np.triu_indices(len(values), 1)
    slope = float(np.median((values[later] - values[earlier]) / (later - earlier)))
    level = values - slope * np.arange(len(values))
    scatter = float(np.abs(level - np.median(level)).mean())
    return slope / usual if abs(slope) * (len(values) - 1) > _DRIFT_OVER_SCATTER * scatter else 0.0


class Outlook(NamedTuple):
    """How each month of each likely year is made from the past months."""

    month: Ints  # the past month that it repeats, shaped (likely years, 12)
    factor: Floats  # and what that is multiplied by
    since_step: int | None  # months, if demand has stepped
    earlier_peak_share: float | None

    def of(self, past: Quantity) -> Floats:
        """The likely years of one quantity, given for each past month or once for all."""
        values = np.ravel(past)
        return np.asarray((values[self.month] if len(values) > 1 else values) * self.factor)

    def usage(self, past: Usage) -> Usage:
        """The likely years of a usage. Its share of the peak varies too, as that decides the modality."""
        peak_kwh, peak_kw = self.of(past.peak_kwh), self.of(past.peak_kw)
        total_kwh = peak_kwh + self.of(past.offpeak_kwh)
        most_kwh = np.where(peak_kw > 0, np.maximum(peak_kwh, _PEAK_HOURS * peak_kw), total_kwh)
        most_kwh = np.minimum(most_kwh, total_kwh)
        if self.earlier_peak_share is not None:
            goes_back = _DRAWS.peak_goes_back < _EARLIER_PEAK_USE_CHANCE
            peak_kwh = np.where(goes_back, self.earlier_peak_share * total_kwh, peak_kwh)
        # By odds, so that a well that runs through the whole peak, or keeps out of it, goes on doing so.
        used = np.minimum(peak_kwh / np.maximum(most_kwh, 1e-9), 1)
        peak_kwh = most_kwh * used * _DRAWS.peak_use / (1 - used + used * _DRAWS.peak_use)
        return Usage(
            peak_kwh, total_kwh - peak_kwh, peak_kw, self.of(past.offpeak_kw), self.of(past.intermediate_kwh)
        )


def outlook_of(past: Usage, habits: Habits) -> Outlook:
    """The outlook from up to twelve months, oldest first. It follows their demand, or else their kWh."""
    sizes = np.ravel(np.maximum(past.peak_kw, past.offpeak_kw))
    if not sizes.any():
        sizes = np.ravel(np.add(past.peak_kwh, past.offpeak_kwh))
    count = len(sizes)
    repeated = _IN_TURN % count if count < 12 else np.broadcast_to(np.arange(12), _IN_TURN.shape)
    if not np.ptp(sizes):
        return Outlook(repeated, _DRAWS.surprise, None, habits.earlier_peak_share)
    if habits.seasonal:
        grown = max(1 + _DRIFT_GOES_ON * habits.growth, 0)
        return Outlook(repeated, grown * _DRAWS.surprise, None, habits.earlier_peak_share)

    since_step = months_since_step(sizes.tolist())
    held = since_step or count
    chance = held / (held + _DOUBT_MONTHS)  # the longer a level has held, the likelier it is to stay
    if habits.seasonal is None:
        chance = min(chance, _SURE_OF_ONE_YEAR)
    carries_on, carried = _DRAWS.carries_on < chance, count - held + _IN_TURN % held
    drifting_months = (count - 1 - carried) + _DRIFT_GOES_ON * np.arange(1, 13)
    drifted = np.maximum(1 + monthly_drift(sizes[-held:]) * drifting_months, 0)
    return Outlook(
        np.where(carries_on, carried, repeated),
        np.where(carries_on, drifted, 1) * _DRAWS.surprise,
        since_step,
        habits.earlier_peak_share,
    )
