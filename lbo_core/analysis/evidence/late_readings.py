"""Finds readings that catch up on a time when the meter, of energy or of water, was not read."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import islice
from statistics import median, median_low
from typing import NamedTuple

LEAST_GAP_DAYS = 20  # between two periods, for a month to be missing
_UNREAD = 0.2  # of the usual: nothing, or a minimum charge
_LEAST_REPAID = 0.75  # of what the whole time should have used
# How far a late reading stands above its own days' use: seasons move that less for each m³ than for each day.
_LEAST_EXCESS, _LEAST_EXCESS_WITNESSED = 1.5, 1.2
_NEIGHBOURS = 2  # on each side: more would be of another season
_DAY = timedelta(days=1)


class Reading(NamedTuple):
    """What a meter counted in a period: kWh or m³."""

    start: date
    end: date  # inclusive
    total: float | None
    most_a_day: float | None = None  # that the measured demand allows

    @property
    def days(self) -> int:
        return (self.end - self.start).days + 1

    @property
    def daily(self) -> float:
        return (self.total or 0) / self.days


class CatchUp(NamedTuple):
    """A late reading, at index `last`, and the unread ones from `first` that it makes up for."""

    first: int
    last: int
    start: date  # earlier than the first's own, if it covers missing months


def _total_in(readings: Sequence[Reading], start: date, end: date) -> float | None:
    """The readings' total over these days; None unless they cover nearly all of them."""
    parts = [
        (each.daily, (min(each.end, end) - max(each.start, start)).days + 1)
        for each in readings
        if each.total is not None and each.start <= end and start <= each.end
    ]
    wanted, covered = (end - start).days + 1, sum(days for _, days in parts)
    return sum(daily * days for daily, days in parts) * wanted / covered if covered >= 0.9 * wanted else None


def _unread_before(readings: Sequence[Reading], last: int, floor: int, low: float) -> list[CatchUp]:
    """Each way back from a reading, through missing months and those of under `low` a day. Longest first."""
    found, first = [], last
    while first > floor:
        before = readings[first - 1]
        if (readings[first].start - before.end).days > LEAST_GAP_DAYS:
            found.append(CatchUp(first, last, before.end + _DAY))
        if before.daily > low or before.end > readings[first].start:
            break
        first -= 1
        found.append(CatchUp(first, last, before.start))
    if first == floor > 0 and (readings[first].start - readings[first - 1].end).days > LEAST_GAP_DAYS:
        found.append(CatchUp(first, last, readings[first - 1].end + _DAY))
    return found[::-1]


def _spread(readings: Sequence[Reading], way: CatchUp) -> Reading:
    parts = readings[way.first : way.last + 1]
    return Reading(way.start, parts[-1].end, sum(each.total or 0 for each in parts))


def _by_witness(
    readings: Sequence[Reading], ways: list[CatchUp], usual: list[Reading], witness: Sequence[Reading]
) -> CatchUp | None:
    """Judged by the other meter, which shows how much was pumped meanwhile."""
    late = readings[ways[0].last]
    seen = _total_in(witness, late.start, late.end) or 0
    rates = [(each.total or 0) / its for each in usual if (its := _total_in(witness, each.start, each.end))]
    for way, until in zip(ways, [*(way.start for way in ways[1:]), late.start], strict=True):
        at_first = Reading(way.start, until - _DAY, _total_in(witness, way.start, until - _DAY))
        if until <= way.start or at_first.daily <= _UNREAD / 2 * seen / late.days:
            continue  # it really stood still
        if not rates:
            return way
        total = _spread(readings, way).total or 0
        owed = median(rates) * (_total_in(witness, way.start, late.end) or 0)
        stands_out = (late.total or 0) >= _LEAST_EXCESS_WITNESSED * median(rates) * seen
        return way if stands_out and total >= _LEAST_REPAID * owed else None
    return None


def _by_size(readings: Sequence[Reading], way: CatchUp, usual_daily: float | None) -> CatchUp | None:
    """Judged by the reading alone: too much for its own days, and about right for them all."""
    late, spread = readings[way.last], _spread(readings, way)
    if late.most_a_day and spread.daily <= late.most_a_day < late.daily / 1.1:
        return way
    if usual_daily and late.daily >= _LEAST_EXCESS * usual_daily:
        return way if spread.daily >= _LEAST_REPAID * usual_daily else None
    return None


def _follows_a_lull(before: Reading, reading: Reading) -> bool:
    after_gap = (reading.start - before.end).days > LEAST_GAP_DAYS
    return bool(reading.total) and (after_gap or before.daily <= _UNREAD * reading.daily)


def _usual(readings: Sequence[Reading], last: int, suspects: set[int]) -> list[Reading]:
    """The nearest readings that are neither next to nothing nor perhaps late themselves."""
    least = readings[last].daily / 50
    sides = (range(last - 1, -1, -1), range(last + 1, len(readings)))
    sound = ((readings[i] for i in side if i not in suspects and readings[i].daily > least) for side in sides)
    return [each for side in sound for each in islice(side, _NEIGHBOURS)]


def catch_ups(readings: Sequence[Reading], witness: Sequence[Reading] = ()) -> Iterator[CatchUp]:
    """The late readings among these, oldest first. `witness` is the water for energy, and the reverse."""
    readings, floor = list(readings), 0  # what one catch-up has taken, no other may
    suspects = {i for i in range(1, len(readings)) if _follows_a_lull(readings[i - 1], readings[i])}
    for last in sorted(suspects):
        late, usual = readings[last], _usual(readings, last, suspects)
        usual_daily = median_low(each.daily for each in usual) if usual else None
        if not (ways := _unread_before(readings, last, floor, _UNREAD * (usual_daily or late.daily))):
            continue
        if _total_in(witness, ways[0].start, late.end) is None:
            found = _by_size(readings, ways[0], usual_daily)
        else:
            found = _by_witness(readings, ways, usual, witness)
        if found:
            floor, readings[last] = last + 1, _spread(readings, found)
            suspects.remove(last)  # spread, it shows what is usual
            yield found
