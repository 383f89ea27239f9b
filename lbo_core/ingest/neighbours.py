"""What lies around a table whose rows have one date each: readings on other sheets, and stored periods.

A first reading of the files gathers their dates. Where those have neighbours, the files are read again.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

_DAY = timedelta(days=1)
_ALIKE = 1.25  # the ratio of two periods' lengths, up to which one may follow the other


class Whose(NamedTuple):
    kind: str
    owner: str  # in its plain form


class Stored(NamedTuple):
    end: date
    start: date
    amount: float | None


@dataclass
class Neighbours:
    # By whose they are, the header of their tables and what they are of: each date's amount or register.
    readings: dict[tuple[Whose, str, str], dict[date, float]] = field(
        default_factory=lambda: defaultdict(dict)
    )
    stored: Mapping[Whose, list[Stored]] = field(default_factory=dict)  # in order
    are_split: bool = False  # whether one owner's readings are in several tables

    def around(self, key: tuple[Whose, str, str], own: Mapping[date, float]) -> dict[date, float]:
        """These readings, with those before and after them in like tables; in order."""
        known, first, last = self.readings[key], min(own), max(own)
        others = {day: value for day, value in known.items() if not first <= day <= last}
        self.are_split |= bool(others)
        known.update(own)
        return dict(sorted({**others, **own}.items()))

    def start_of(self, whose: Whose, start: date, end: date, amount: float) -> date | None:
        """By the stored period that ends with this one, or just before. `start` is the file's guess."""
        stored = self.stored.get(whose, ())
        at = bisect_left(stored, end, key=lambda each: each.end)
        is_same = at < len(stored) and stored[at].end == end
        if not (is_same or at):
            return None
        known = stored[at if is_same else at - 1]
        found = known.start if is_same else known.end + _DAY
        days, own_days, usual = (
            (b - a).days + 1 for a, b in ((found, end), (start, end), (known.start, known.end))
        )
        if not usual / _ALIKE <= days <= usual * _ALIKE:
            return None
        if not days / 2 < own_days < days * 2 and known.amount and amount > 0:  # a day, or its month?
            off = math.log(amount / known.amount * usual)
            return found if abs(off - math.log(days)) <= abs(off - math.log(own_days)) else None
        return found
