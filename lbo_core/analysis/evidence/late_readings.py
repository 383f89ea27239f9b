"""Finds readings that catch up on a time when the meter, of energy or of water, was not read.

A reading is suspect if it follows a gap, or a period of next to nothing. The station's other meter is then
its witness: it shows whether the pumps ran meanwhile. With no witness, the reading's size alone decides.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from itertools import islice
from statistics import median, median_low
from typing import NamedTuple

from lbo_core.model.periods import Dated, Span, length_days, shared_days, shares_a_day

LEAST_GAP_DAYS = 20  # between two periods, for a month to be missing
_UNREAD_SHARE = 0.2  # of the usual: nothing, or a minimum charge
_LEAST_REPAID = 0.75  # of what the whole time should have used
# How far a late reading stands above its own days' use: seasons move that less for each m³ than for each day.
_LEAST_EXCESS = 1.5
_LEAST_EXCESS_WITNESSED = 1.2
_LEAST_EXCESS_OVER_DEMAND = 1.1  # over the most that the measured demand could have used
_NEXT_TO_NOTHING = 50  # times less a day than the suspect reading
_LEAST_WITNESSED_SHARE = 0.9  # of a period's days, for the witness to speak for it
_NEIGHBOURS = 2  # on each side: more would be of another season
_DAY = timedelta(days=1)


class Reading(NamedTuple):
    """What a meter counted in a period: kWh or m³."""

    start: date
    end: date  # inclusive
    total: float | None
    most_a_day: float | None = None  # that the measured demand allows

    @property
    def daily(self) -> float:
        """What the meter counted in a mean day of the period. A blank counts as nothing."""
        return (self.total or 0) / length_days(self)


class CatchUp(NamedTuple):
    """A late reading, at index `last`, and the unread ones from `first` that it makes up for."""

    first: int
    last: int
    start: date  # earlier than the first's own, if it covers missing months


def _total_in(readings: Sequence[Reading], period: Dated) -> float | None:
    """The kWh or m³ that a meter counted in a period, or None unless its readings cover nearly all of it."""
    parts = [
        (reading.daily, shared_days(reading, period))
        for reading in readings
        if reading.total is not None and shares_a_day(reading, period)
    ]
    covered_days = sum(days for _, days in parts)
    if covered_days < _LEAST_WITNESSED_SHARE * length_days(period):
        return None
    return sum(daily * days for daily, days in parts) * length_days(period) / covered_days


def _has_gap(earlier: Reading, later: Reading) -> bool:
    """Whether a month is missing between two readings."""
    return (later.start - earlier.end).days > LEAST_GAP_DAYS


def _possible_catch_ups(
    readings: Sequence[Reading], last: int, earliest: int, unread_daily: float
) -> list[CatchUp]:
    """Lists the unread stretches of time that a late meter reading might cover, the longest first.

    The late reading is at index `last`. A stretch goes back through missing months and readings of at
    most `unread_daily` a day. It takes in no reading before index `earliest`.
    """
    candidates = []
    first = last
    while first > earliest:
        before = readings[first - 1]
        if _has_gap(before, readings[first]):
            candidates.append(CatchUp(first, last, before.end + _DAY))
        if before.daily > unread_daily or before.end > readings[first].start:
            break
        first -= 1
        candidates.append(CatchUp(first, last, before.start))
    if first == earliest and first > 0 and _has_gap(readings[first - 1], readings[first]):
        candidates.append(CatchUp(first, last, readings[first - 1].end + _DAY))
    return candidates[::-1]


def _as_one_reading(readings: Sequence[Reading], catch_up: CatchUp) -> Reading:
    """Merges a late meter reading and the unread periods before it into one reading of all their days."""
    parts = readings[catch_up.first : catch_up.last + 1]
    return Reading(catch_up.start, parts[-1].end, sum(part.total or 0 for part in parts))


def _judged_by_witness(
    readings: Sequence[Reading], candidates: list[CatchUp], usual: list[Reading], witness: Sequence[Reading]
) -> CatchUp | None:
    """Picks the stretch of unread time that a late meter reading covers, by the station's other meter.

    That meter, of water or of energy, shows how much was pumped meanwhile. The result is None if it bears
    out no stretch.
    """
    late = readings[candidates[0].last]
    witnessed_late = _total_in(witness, late) or 0
    # Each is in kWh for a m³, or in m³ for a kWh.
    usual_ratios = [
        (reading.total or 0) / witnessed for reading in usual if (witnessed := _total_in(witness, reading))
    ]
    next_starts = [*(candidate.start for candidate in candidates[1:]), late.start]
    idle_daily = _UNREAD_SHARE / 2 * witnessed_late / length_days(late)
    for candidate, next_start in zip(candidates, next_starts, strict=True):
        if next_start <= candidate.start:
            continue  # it has no days of its own
        first_days = Span(candidate.start, next_start - _DAY)
        witnessed_first = Reading(first_days.start, first_days.end, _total_in(witness, first_days))
        if witnessed_first.daily <= idle_daily:
            continue  # the station really stood still at first, so try a shorter stretch
        if not usual_ratios:
            return candidate
        usual_ratio = median(usual_ratios)
        whole = _as_one_reading(readings, candidate)
        owed = usual_ratio * (_total_in(witness, whole) or 0)
        stands_out = (late.total or 0) >= _LEAST_EXCESS_WITNESSED * usual_ratio * witnessed_late
        repays = (whole.total or 0) >= _LEAST_REPAID * owed
        return candidate if stands_out and repays else None
    return None


def _is_late_by_size(readings: Sequence[Reading], candidate: CatchUp, usual_daily: float | None) -> bool:
    """Whether a meter reading looks late: too high for its own days, but right with the unread days too."""
    late = readings[candidate.last]
    whole = _as_one_reading(readings, candidate)
    if late.most_a_day and whole.daily <= late.most_a_day < late.daily / _LEAST_EXCESS_OVER_DEMAND:
        return True
    if not usual_daily:
        return False
    return late.daily >= _LEAST_EXCESS * usual_daily and whole.daily >= _LEAST_REPAID * usual_daily


def _follows_a_lull(before: Reading, reading: Reading) -> bool:
    """Whether a reading counted something after a missing month, or after a far lower reading."""
    if not reading.total:
        return False
    return _has_gap(before, reading) or before.daily <= _UNREAD_SHARE * reading.daily


def _usual_neighbours(readings: Sequence[Reading], suspect: int, suspects: set[int]) -> list[Reading]:
    """The normal meter readings on either side of one that may be late, to compare it with.

    They are the nearest that are neither next to nothing nor perhaps late themselves.
    """
    least_daily = readings[suspect].daily / _NEXT_TO_NOTHING

    def nearest(indices: Iterable[int]) -> list[Reading]:
        unsuspected = (readings[index] for index in indices if index not in suspects)
        return list(islice((reading for reading in unsuspected if reading.daily > least_daily), _NEIGHBOURS))

    return nearest(reversed(range(suspect))) + nearest(range(suspect + 1, len(readings)))


def catch_ups(readings: Sequence[Reading], witness: Sequence[Reading] = ()) -> Iterator[CatchUp]:
    """Finds a meter's readings that catch up on a time when it was not read, oldest first.

    The `witness` is the other meter's readings: the water for energy, and the reverse.
    """
    readings = list(readings)
    earliest = 0  # what one catch-up has taken, no other may
    suspects = {
        index for index in range(1, len(readings)) if _follows_a_lull(readings[index - 1], readings[index])
    }
    for last in sorted(suspects):
        late = readings[last]
        usual = _usual_neighbours(readings, last, suspects)
        usual_daily = median_low(reading.daily for reading in usual) if usual else None
        unread_daily = _UNREAD_SHARE * (usual_daily or late.daily)
        candidates = _possible_catch_ups(readings, last, earliest, unread_daily)
        if not candidates:
            continue
        longest = candidates[0]
        if _total_in(witness, Span(longest.start, late.end)) is None:
            catch_up = longest if _is_late_by_size(readings, longest, usual_daily) else None
        else:
            catch_up = _judged_by_witness(readings, candidates, usual, witness)
        if catch_up:
            earliest = last + 1
            readings[last] = _as_one_reading(readings, catch_up)
            suspects.remove(last)  # spread over its days, it shows what is usual
            yield catch_up
