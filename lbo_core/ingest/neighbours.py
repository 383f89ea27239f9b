"""The readings and periods around a table whose rows have only one date each.

Such a row's period starts after the reading before it, which may be on another sheet or already stored.
A first pass over the files gathers their dates. If those have neighbours, the files are read again.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

from lbo_core.model.periods import Span, length_days

_DAY = timedelta(days=1)
_ALIKE_RATIO = 1.25  # a period may follow another if their lengths differ by no more than this ratio


class Whose(NamedTuple):
    """A kind of file, and the station or meter that its rows belong to."""

    kind: str
    owner: str  # its id, in the form that `plain_id` gives


class Stored(NamedTuple):
    """A period that the fleet already has, with its kWh or m³. Such periods sort by their last day."""

    end: date
    start: date
    amount: float | None


class ReadingsKey(NamedTuple):
    """Identifies the readings that continue one another, though they are in different tables."""

    whose: Whose
    signature: str  # of the tables' header
    register: str  # the running total that was read, or "" for each period's own amount


@dataclass
class Neighbours:
    """The dated readings of all the tables of one import, and their owners' stored periods."""

    # Each date's amount or running total.
    readings: dict[ReadingsKey, dict[date, float]] = field(default_factory=lambda: defaultdict(dict))
    stored: Mapping[Whose, list[Stored]] = field(default_factory=dict)  # in order of their last day
    are_split: bool = False  # whether one owner's readings are in several tables

    def around(self, key: ReadingsKey, table_readings: Mapping[date, float]) -> dict[date, float]:
        """Remembers one table's meter readings, and returns them by date with those of the other tables.

        Of the other tables' readings, only the earlier and the later ones are included.
        """
        known = self.readings[key]
        first, last = min(table_readings), max(table_readings)
        outside = {day: value for day, value in known.items() if not first <= day <= last}
        self.are_split |= bool(outside)
        known.update(table_readings)
        return dict(sorted({**outside, **table_readings}.items()))

    def start_of(self, whose: Whose, guessed: Span, amount: float) -> date | None:
        """The first day of the period that a meter reading covers, inferred from stored periods; or None.

        A reading on a stored period's last day corrects that period. Any other follows the period before it.
        `guessed` is the period that the file alone suggests.
        """
        stored = self.stored.get(whose, ())
        position = bisect_left(stored, guessed.end, key=lambda period: period.end)
        if position < len(stored) and stored[position].end == guessed.end:
            neighbour = stored[position]
            start = neighbour.start
        elif position > 0:
            neighbour = stored[position - 1]
            start = neighbour.end + _DAY
        else:
            return None
        days = length_days(Span(start, guessed.end))
        usual_days = length_days(neighbour)
        if not usual_days / _ALIKE_RATIO <= days <= usual_days * _ALIKE_RATIO:
            return None
        guessed_days = length_days(guessed)
        is_like_guess = days / 2 < guessed_days < days * 2
        if not is_like_guess and neighbour.amount and amount > 0:
            # It may be a day or its month. The amount, at the neighbour's daily rate, tells which.
            log_implied_days = math.log(amount / neighbour.amount * usual_days)
            if abs(log_implied_days - math.log(days)) > abs(log_implied_days - math.log(guessed_days)):
                return None
        return start
