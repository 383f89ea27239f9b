"""What a column holds, by its first rows. With its header, that decides what it means."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from lbo_core.ingest.cells.dates import Clock, Day, read_clock, read_moment
from lbo_core.ingest.cells.numbers import both_ways, unit_beside
from lbo_core.ingest.cells.words import is_missing, is_unit, meaning, tidy, words
from lbo_core.ingest.columns.headers import Target, could_be, guess, guess_number, header_unit
from lbo_core.ingest.source import Row
from lbo_core.model.kinds import COUNTED, ID_FIELDS, MEASUREMENTS, REGISTERS, Kind

_SAMPLED_ROWS = 40
_WHEN = ("start", "end", "previous_reading", "month", "date", "year", "time")
_DEAREST_BRL_KWH = 20  # a column of money that stays under this holds prices, not bills
_LABEL_OFF_DAYS = 75  # between a month's first day and a reading that is for it


@dataclass(frozen=True)
class Contents:
    header: str
    rows: Sequence[Row]
    i: int

    @cached_property
    def cells(self) -> list[str]:
        return [row[self.i] if self.i < len(row) else "" for row in self.rows]

    @cached_property
    def texts(self) -> list[str]:
        """The cells that are filled."""
        return [cell for cell in self.cells if not is_missing(tidy(cell))]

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

    @property
    def are_flags(self) -> bool:
        """Whether they are a historian's words for a reading's quality."""
        return self.mostly(lambda text: words(text).split()[:1] in (["good"], ["bad"], ["uncertain"])) or {
            "192"
        } <= set(map(tidy, self.texts)) <= {"0", "24", "64", "192"}

    @cached_property
    def unit(self) -> str | None:
        """The first, if it is a column of units. Under a header that says so, one is enough."""
        units = [tidy(text) for text in self.texts if is_unit(tidy(text))]
        return (
            units[0] if units and (meaning("column", self.header) == "unit" or self.mostly(is_unit)) else None
        )


def contents_of(headers: Sequence[str], rows: Sequence[Row]) -> list[Contents]:
    sample = rows[:_SAMPLED_ROWS]
    return [Contents(header, sample, i) for i, header in enumerate(headers)]


def is_log(columns: Sequence[Contents]) -> bool:
    """Whether the rows are moments, several to a day for one station or meter."""

    def named(*fields: str) -> list[Contents]:
        guesses = ((c, guess(kind, c.header)) for c in columns for kind in ("measurements", "invoices"))
        return [column for column, target in guesses if target and target.field in fields]

    stamps = [column for column in columns if column.is_timestamps]
    times = stamps + [column for column in named("time") if column.is_clocks]
    dated = next(iter(stamps or [column for column in columns if column.is_dates]), None)
    if not (times and dated):
        return False
    days: list[Sequence[object]] = [
        [read_moment(cell)[0] for cell in dated.cells],
        *(c.cells for c in named(*ID_FIELDS)),
    ]
    return 2 * len(set(zip(*days, strict=True))) <= len(set(zip(*days, times[0].cells, strict=True)))


def _could_be_register(kind: Kind, column: Contents) -> bool:
    """Under a header such as "Leitura atual", which may as well be a date's."""
    target, says_date = (
        guess(kind.name, column.header),
        {"data", "dt", "date"} & set(words(column.header).split()),
    )
    is_date = target and kind.readable[target.field].type == "date"
    return bool(is_date and not says_date and guess_number(kind, column.header) and column.numbers)


def _are_dates(column: Contents, when: Sequence[Contents]) -> bool:
    """45,000 is a date to a spreadsheet, and is one here only if the rows' other dates agree."""
    days = column.days
    if len(days) < len(column.numbers) or header_unit(column.header) or max(days) > date.today():
        return False
    return all(
        min(abs((own - day).days) for day in other.days) <= _LABEL_OFF_DAYS for other in when for own in days
    )


def _second_look(
    kind: Kind, target: Target | None, column: Contents, columns: Sequence[Contents]
) -> Target | None:
    """One column's meaning, where its values say other than its header."""
    header, own = column.header, kind.readable[target.field] if target else None
    if own and header.casefold() == own.name:
        return target
    if own and own.type == "date" and _could_be_register(kind, column):
        pair = [other for other in columns if _could_be_register(kind, other)]
        when = [c for c in columns if c.is_dates and (t := guess(kind.name, c.header)) and t.field in _WHEN]
        return target if all(_are_dates(each, when) for each in pair) else guess_number(kind, header)
    if own and own.type == "id" and header_unit(header):
        return guess_number(kind, header) or target
    if own and own.type == "number" and column.is_dates:
        return None
    if own and own.name in REGISTERS and kind.by_period and column.texts and not column.numbers:
        return Target("meter_serial")
    if own and own.name == "pump_on" and column.are_flags:
        return None
    are_factors = could_be(kind, header, "power_factor") and column.numbers
    if are_factors and (
        max(column.numbers) <= 1
        or 70 <= min(column.numbers) <= max(column.numbers) <= 100
        or column.mostly(lambda text: "%" in text)
    ):
        return Target("power_factor")
    if own and own.unit and not header_unit(header) and column.mostly(unit_beside):
        return guess(kind.name, f"{header} ({next(filter(None, map(unit_beside, column.texts)))})") or target
    if "tariff_period" in kind.readable and column.mostly(lambda text: meaning("tariff_period", text)):
        return target or Target("tariff_period")
    return target


def _unnamed_when(kind: Kind, free: Mapping[int, Contents], fields: set[str]) -> dict[int, Target]:
    """Timestamps are a log's time, and months a bill's month, whatever they are called."""
    stamps = [i for i, column in free.items() if column.is_timestamps]
    if kind is MEASUREMENTS:
        days = [i for i, column in free.items() if column.is_dates]
        clocks = [i for i, column in free.items() if column.is_clocks]
        if "time" not in fields and stamps:
            return {stamps[0]: Target("time")}
        found = {days[0]: Target("date")} if days and not fields & {"date", "time"} else {}
        return found | ({clocks[0]: Target("time")} if clocks and "time" not in fields else {})
    if not kind.by_period or fields & {*_WHEN}:
        return {}
    months = [i for i, c in free.items() if c.is_dates and all(day.whole_month for day, _ in c.moments)]
    return {months[0]: Target("month")} if len(months) == 1 else {i: Target("date") for i in stamps[:1]}


def _year_beside(
    found: Mapping[int, Target], columns: Sequence[Contents], free: Collection[int]
) -> dict[int, Target]:
    """Months with no year take it from a column such as "Ano leitura", which is otherwise only a remark."""
    months = [columns[i] for i, target in found.items() if target.field == "month"]
    if not months or months[0].moments:
        return {}
    years = [i for i in free if meaning("column", columns[i].header) == "year"]
    return {i: Target("year") for i in years[:1]}


def _lone_amount(kind: Kind, free: Mapping[int, Contents], fields: set[str]) -> dict[int, Target]:
    """The one column of money, under a header as vague as "Custo" or "R$", is the amount paid."""
    if "paid_brl" not in kind.readable or any(kind.readable[name].unit == "R$" for name in fields):
        return {}
    vague = [i for i, column in free.items() if meaning("column", column.header) == "money"]
    money = {*vague, *(i for i, column in free.items() if header_unit(column.header) == "R$")}
    is_lone = len(vague) == len(money) == 1 and max(free[vague[0]].numbers, default=0) > _DEAREST_BRL_KWH
    return {vague[0]: Target("paid_brl")} if is_lone else {}


def weighed(
    kind: Kind,
    guessed: Mapping[int, Target],
    given: Mapping[int, Target | None],
    columns: Sequence[Contents],
) -> dict[int, Target]:
    """The guesses from the headers, mended by the values. What the user has `given` is left alone."""
    found = {
        i: target
        for i, column in enumerate(columns)
        if i not in given and (target := _second_look(kind, guessed.get(i), column, columns))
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
    if kind.by_period and "year" not in fields:
        found |= _year_beside(found, columns, free)
    return found | _lone_amount(kind, free, fields) | _unnamed_when(kind, free, fields)
