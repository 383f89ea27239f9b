"""What a column holds, by its first rows. With its header, that decides what it means."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from lbo_core.ingest.dates import Clock, Day, read_clock, read_moment
from lbo_core.ingest.headers import Target, could_be, guess, guess_number, header_unit
from lbo_core.ingest.kinds import COUNTED, MEASUREMENTS, Kind
from lbo_core.ingest.numbers import both_ways, unit_beside
from lbo_core.ingest.source import Row
from lbo_core.ingest.words import is_missing, is_unit, meaning, tidy, words

_SAMPLED_ROWS = 40
_WHEN = ("start", "end", "previous_reading", "month", "date", "year", "time")
_LABEL_OFF_DAYS = 75  # between a month's first day and a reading that is for it


@dataclass(frozen=True)
class Contents:
    rows: Sequence[Row]
    i: int

    @cached_property
    def texts(self) -> list[str]:
        """The cells that are filled."""
        return [row[self.i] for row in self.rows if self.i < len(row) and not is_missing(tidy(row[self.i]))]

    def mostly(self, test: Callable[[str], object]) -> bool:
        """Totals, notes and slips may be among them."""
        return bool(self.texts) and sum(bool(test(text)) for text in self.texts) >= 0.7 * len(self.texts)

    @cached_property
    def numbers(self) -> list[float]:
        """If it is a column of numbers; each at the lower of its two readings."""
        read = (
            [v for v in both_ways(text, unit_beside(text) or "R$") if not math.isnan(v)]
            for text in self.texts
        )
        found = [min(values, key=abs) for values in read if values]
        return found if len(found) >= 0.7 * len(self.texts) else []

    @cached_property
    def moments(self) -> list[tuple[Day, Clock | None]]:
        """If it is a column of dates, or of numbers that a spreadsheet could mean as dates."""
        found = [moment for moment in map(read_moment, self.texts) if any(moment[0][:2])]
        return found if len(found) >= 0.7 * len(self.texts) else []

    @property
    def is_dates(self) -> bool:
        return bool(self.moments) and not self.numbers

    @property
    def is_timestamps(self) -> bool:
        return self.is_dates and any(clock and clock.seconds for _, clock in self.moments)

    @property
    def days(self) -> list[date]:
        return [found for day, _ in self.moments if (found := day.dmy or day.mdy)]

    @cached_property
    def is_clocks(self) -> bool:
        return self.mostly(lambda text: ":" in text and read_clock(text))

    @cached_property
    def unit(self) -> str | None:
        """The first, if it is a column of units."""
        return next(tidy(text) for text in self.texts if is_unit(text)) if self.mostly(is_unit) else None


def contents_of(rows: Sequence[Row], width: int) -> list[Contents]:
    sample = rows[:_SAMPLED_ROWS]
    return [Contents(sample, i) for i in range(width)]


def is_log(columns: Sequence[Contents]) -> bool:
    """Whether the rows are moments, several to a day."""
    dated = [column for column in columns if column.is_dates]
    timed = [column for column in columns if column.is_timestamps or column.is_clocks]
    days = max((len(set(column.days)) for column in dated), default=0)
    return (
        any(2 * days <= len(set(c.texts)) and (c.is_dates or len(set(c.texts)) > 3) for c in timed)
        and days > 0
    )


def _is_register(header: str, column: Contents, others: Sequence[Contents]) -> bool:
    """Of a "reading": 45,000 is a date to a spreadsheet, and is one here only if the other dates agree."""
    if not column.numbers or {"data", "dt", "date"} & set(words(header).split()):
        return False
    if not column.moments or header_unit(header) or max(column.days) > date.today():
        return True
    return any(
        abs((own - theirs).days) > _LABEL_OFF_DAYS
        for other in others
        for own, theirs in zip(column.days[:1], other.days[:1], strict=False)
    ) or (not others and len(set(column.days)) < len(column.days) / 2)


def _second_look(
    kind: Kind, header: str, target: Target | None, column: Contents, when: Sequence[Contents]
) -> Target | None:
    """One column's meaning, where its values say other than its header."""
    own = kind.readable[target.field] if target else None
    if own and header.casefold() == own.name:
        return target
    if own and own.type in ("date", "id") and (number := guess_number(kind, header)):
        counts = _is_register(header, column, when) if own.type == "date" else header_unit(header)
        return number if counts else target
    if own and own.type == "number" and column.is_dates:
        return None
    are_factors = could_be(kind, header, "power_factor") and column.numbers
    if are_factors and (max(column.numbers) <= 1 or column.mostly(lambda text: "%" in text)):
        return Target("power_factor")
    if own and own.unit and not header_unit(header) and column.mostly(unit_beside):
        return guess(kind.name, f"{header} ({next(filter(None, map(unit_beside, column.texts)))})") or target
    if "tariff_period" in kind.readable and column.mostly(lambda text: meaning("tariff_period", text)):
        return target or Target("tariff_period")
    return target


def _unnamed_when(kind: Kind, free: Mapping[int, Contents], fields: set[str]) -> dict[int, Target]:
    """Timestamps are a log's time, and months a bill's month, whatever they are called."""
    if kind is MEASUREMENTS:
        stamps = [i for i, column in free.items() if column.is_timestamps]
        days = [i for i, column in free.items() if column.is_dates]
        clocks = [i for i, column in free.items() if column.is_clocks]
        if "time" not in fields and stamps:
            return {stamps[0]: Target("time")}
        found = {days[0]: Target("date")} if days and not fields & {"date", "time"} else {}
        return found | ({clocks[0]: Target("time")} if clocks and "time" not in fields else {})
    months = [i for i, c in free.items() if c.is_dates and all(day.whole_month for day, _ in c.moments)]
    return (
        {months[0]: Target("month")} if kind.by_period and len(months) == 1 and not fields & {*_WHEN} else {}
    )


def weighed(
    kind: Kind,
    headers: Sequence[str],
    guessed: Mapping[int, Target],
    given: Mapping[int, Target | None],
    columns: Sequence[Contents],
) -> dict[int, Target]:
    """The guesses from the headers, mended by the values. What the user has `given` is left alone."""
    known = {**guessed, **{i: target for i, target in given.items() if target}}
    when = [columns[i] for i, target in known.items() if target.field in _WHEN and columns[i].is_dates]
    found = {
        i: target
        for i, header in enumerate(headers)
        if i not in given and (target := _second_look(kind, header, guessed.get(i), columns[i], when))
    }
    fields = {target.field for target in (*found.values(), *filter(None, given.values()))}
    if kind is MEASUREMENTS:
        # "Dia" may be the day of the week; and a rate is better than the total beside it.
        rates = fields | ({"meter_kw"} if "power_kw" in fields else set())
        dated = any(column.moments for column in columns)
        found = {
            i: target
            for i, target in found.items()
            if COUNTED.get(target.field) not in rates
            and not (target.field == "date" and dated and columns[i].texts and not columns[i].moments)
        }
        fields = {target.field for target in (*found.values(), *filter(None, given.values()))}
        if any(target.field == "date" and columns[i].is_timestamps for i, target in found.items()):
            fields.add("time")
    free = {i: column for i, column in enumerate(columns) if i not in found and i not in given}
    return found | _unnamed_when(kind, free, fields)
