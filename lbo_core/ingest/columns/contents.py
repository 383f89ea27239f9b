"""Describes what a column holds, such as numbers, dates or units, by its first rows."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from lbo_core.ingest.cells.dates import Moment, read_clock, read_moment
from lbo_core.ingest.cells.numbers import both_ways, unit_beside
from lbo_core.ingest.cells.words import is_filled, is_unit, meaning, tidy, words
from lbo_core.ingest.columns.headers import guessed_field
from lbo_core.ingest.source import Row
from lbo_core.model.kinds import ID_FIELDS, INVOICES, MEASUREMENTS

_SAMPLED_ROWS = 40
_MOSTLY = 0.7  # this share of a column's cells says what it holds; the rest may be totals, notes or slips
_QUALITY_WORDS = ("good", "bad", "uncertain")
_OPC_CODES, _OPC_GOOD = {"0", "24", "64", "192"}, "192"


@dataclass(frozen=True)
class Contents:
    """One column's header and first rows, with what sort of values those hold."""

    header: str
    rows: Sequence[Row]
    index: int

    @cached_property
    def cells(self) -> list[str]:
        """The column's cell in each sampled row, blank ones included."""
        return [row[self.index] if self.index < len(row) else "" for row in self.rows]

    @cached_property
    def texts(self) -> list[str]:
        """The texts of the non-blank cells in the sample of a spreadsheet column."""
        return [cell for cell in self.cells if is_filled(cell)]

    def mostly(self, test: Callable[[str], object]) -> bool:
        """Whether the column has filled cells, and most of them pass a test."""
        return bool(self.texts) and sum(bool(test(text)) for text in self.texts) >= _MOSTLY * len(self.texts)

    @cached_property
    def numbers(self) -> list[float]:
        """The numbers in a column's sampled cells, or an empty list unless most of those are numbers.

        An ambiguous cell such as "1.234" is read as the smaller of its two values.
        """
        numbers = []
        for text in self.texts:
            if ways := [way for way in both_ways(text, unit_beside(text) or "R$") if not math.isnan(way)]:
                numbers.append(min(ways, key=abs))
        return numbers if len(numbers) >= _MOSTLY * len(self.texts) else []

    @cached_property
    def moments(self) -> list[Moment]:
        """The column's dates, or an empty list unless most cells are dates or a spreadsheet's serials."""
        moments = [moment for moment in map(read_moment, self.texts) if moment.day.is_readable]
        return moments if len(moments) >= _MOSTLY * len(self.texts) else []

    @property
    def is_dates(self) -> bool:
        """Whether the column holds dates that cannot be taken for plain numbers."""
        return bool(self.moments) and not self.numbers

    @property
    def is_timestamps(self) -> bool:
        """Whether the column holds dates, some with a time of day other than 00:00."""
        return self.is_dates and any(moment.has_time for moment in self.moments)

    @property
    def days(self) -> list[date]:
        """The column's dates, each read with the day first if it can be."""
        return [either for day, _ in self.moments if (either := day.dmy or day.mdy)]

    @cached_property
    def is_clocks(self) -> bool:
        """Whether the column holds times of day with no date."""
        return self.mostly(lambda text: ":" in text and read_clock(text))

    @property
    def are_flags(self) -> bool:
        """Whether the column holds a historian's words or OPC's codes for the quality of a reading."""
        if self.mostly(lambda text: words(text).partition(" ")[0] in _QUALITY_WORDS):
            return True
        codes = set(map(tidy, self.texts))
        return _OPC_GOOD in codes and codes <= _OPC_CODES

    @cached_property
    def unit(self) -> str | None:
        """The first unit of measurement in a column of units, or None for any other column.

        Under a header such as "Unidade", one cell with a unit is enough.
        """
        units = [tidy(text) for text in self.texts if is_unit(tidy(text))]
        if units and (meaning("column", self.header) == "unit" or self.mostly(is_unit)):
            return units[0]
        return None


def contents_of(headers: Sequence[str], rows: Sequence[Row]) -> list[Contents]:
    """Samples each column of a table from the rows below its header."""
    sample = rows[:_SAMPLED_ROWS]
    return [Contents(header, sample, index) for index, header in enumerate(headers)]


def is_log(columns: Sequence[Contents]) -> bool:
    """Whether a table is a log: for each station or meter, it has at least two times of day to a date."""

    def named(*fields: str) -> list[Contents]:
        kinds = (MEASUREMENTS, INVOICES)
        return [
            column for column in columns for kind in kinds if guessed_field(kind, column.header) in fields
        ]

    stamps = [column for column in columns if column.is_timestamps]
    times = stamps + [column for column in named("time") if column.is_clocks]
    dates = stamps or [column for column in columns if column.is_dates]
    if not (times and dates):
        return False
    days = [read_moment(cell).day for cell in dates[0].cells]
    owners_days = list(zip(days, *(column.cells for column in named(*ID_FIELDS)), strict=True))
    owners_moments = zip(owners_days, times[0].cells, strict=True)
    return len(set(owners_moments)) >= 2 * len(set(owners_days))
