"""Reads a column of dates or times, both day-first and month-first."""

import re
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from lbo_core.ingest.cells.dates import (
    DAY_S,
    FIRST_YEAR,
    LAST_YEAR,
    Clock,
    Day,
    read_clock,
    read_day,
    read_moment,
)
from lbo_core.ingest.cells.distinct import Distinct, text_at
from lbo_core.ingest.cells.words import is_filled
from lbo_core.ingest.source import Cells
from lbo_core.model.units import Bools, Floats, Times

Order: TypeAlias = Literal["dmy", "mdy"]

_FAST_FROM_ROWS = 5000  # a column of text this long is parsed by Arrow, if it can be
_MOST_RETRIED = 1000  # with more unreadable cells than this, such a column is read cell by cell


@dataclass(frozen=True)
class Moments:
    """A column of dates or times, read with the day first and with the month first.

    The times are as written, and NaT where unreadable. `dmy` and `mdy` are one array when they cannot differ.
    """

    dmy: Times
    mdy: Times
    filled: Bools
    whole_month: Bools | None = None
    offset_min: Floats | None = None  # NaN where none is written
    runs_to_24: bool = False  # days end at 24:00, and none starts at 00:00

    def readable(self) -> Bools:
        """Marks a column's cells that are valid dates with the day first, the month first, or both."""
        return ~np.isnat(self.dmy) if self.dmy is self.mdy else ~(np.isnat(self.dmy) & np.isnat(self.mdy))

    def votes(self, rows: Bools) -> set[Order]:
        """The orders of day and month that these rows prove, by a date that reads in no other."""
        if self.dmy is self.mdy:
            return set()
        other_fails: dict[Order, Bools] = {"dmy": np.isnat(self.mdy), "mdy": np.isnat(self.dmy)}
        return {order for order, fails in other_fails.items() if (fails & self.readable() & rows).any()}

    def ambiguous(self) -> Bools:
        """Marks the rows such as 03/04/2024, which are a different date in each order."""
        return np.asarray((self.dmy < self.mdy) | (self.dmy > self.mdy))


def clock_columns(
    distinct: Distinct, clocks: list[Clock | None]
) -> tuple[NDArray[np.timedelta64], Floats | None]:
    """Arrays of each row's time since midnight and offset from UTC, from a column's parsed times of day.

    `clocks` has one entry for each distinct text. The time is NaT where a row has none. The offsets are None
    if no row has one.
    """
    microseconds = [round(1e6 * clock.seconds) if clock else "NaT" for clock in clocks]
    since_midnight = distinct.spread(microseconds, "timedelta64[us]")
    offsets_min = [clock.offset_min if clock else None for clock in clocks]
    if all(offset is None for offset in offsets_min):
        return since_midnight, None
    return since_midnight, distinct.spread(offsets_min, np.float64)


def runs_to_24(distinct: Distinct, clocks: list[Clock | None]) -> bool:
    """Whether a column of times has 24:00 and never 00:00, so that each time ends its interval."""
    seconds = {
        clock.seconds
        for text, clock in zip(distinct.texts, clocks, strict=True)
        if clock and re.search(r"\d", text)
    }
    return DAY_S in seconds and 0 not in seconds


def _of_days_and_clocks(
    dates: Distinct, days: list[Day], times: Distinct, clocks: list[Clock | None]
) -> Moments:
    """Joins a date column and a time column into each row's moment, read both day-first and month-first.

    `days` has what each distinct text of `dates` was read as, and `clocks` has the same for `times`.
    """
    since_midnight, offset_min = clock_columns(times, clocks)
    dmy = dates.spread([day.dmy for day in days], "datetime64[us]") + since_midnight
    mdy = dmy
    if any(day.dmy != day.mdy for day in days):
        mdy = dates.spread([day.mdy for day in days], "datetime64[us]") + since_midnight
    filled = [day.is_readable or is_filled(text) for text, day in zip(dates.texts, days, strict=True)]
    whole_month = dates.spread([day.whole_month for day in days], np.bool_)
    return Moments(
        dmy, mdy, dates.spread(filled, np.bool_), whole_month, offset_min, runs_to_24(times, clocks)
    )


def _of_timestamps(cells: Cells) -> Moments:
    """Reads a column that Arrow already holds as timestamps."""
    zone = cells.type.tz
    cells = cells.cast(pa.timestamp("us", zone), safe=False)
    written = (pc.local_timestamp(cells) if zone else cells).to_numpy()
    offset_min = (written - cells.to_numpy()) / np.timedelta64(1, "m") if zone else None
    filled = ~np.isnat(written)
    outside = (written < np.datetime64(str(FIRST_YEAR))) | (written >= np.datetime64(str(LAST_YEAR + 1)))
    if outside.any():
        written = np.where(outside, np.datetime64("NaT"), written)
    return Moments(written, written, filled, offset_min=offset_min)


def _clock_after_date(text: str) -> Clock | None:
    """Reads what follows a date in its cell: a space or a T and then a time, or nothing for midnight."""
    if not text:
        return Clock(0)
    return read_clock(text[1:]) if text.startswith((" ", "T")) else None


def _read_with_arrow(cells: Cells) -> Moments | None:
    """Reads a long column of times without a Python call for each, or returns None.

    The cells must be ISO times, or dates of ten characters followed by a time.
    """
    try:
        return _of_timestamps(cells.cast(pa.timestamp("us")))
    except pa.ArrowInvalid:
        pass
    if not re.fullmatch(r"[\d/.-]{10}[ T]\d.*", text_at(cells, len(cells) // 2)):
        return None
    dates = Distinct.of(pc.utf8_slice_codeunits(cells, 0, 10))
    times = Distinct.of(pc.utf8_slice_codeunits(cells, 10, 60))
    days = [read_day(text) for text in dates.texts]
    clocks = [_clock_after_date(text) for text in times.texts]
    moments = _of_days_and_clocks(dates, days, times, clocks)
    # A few unreadable cells are totals or faults; but any with a date in it may be of another shape.
    failed = np.flatnonzero(moments.filled & ~moments.readable())
    if len(failed) > _MOST_RETRIED or any(read_moment(text_at(cells, row)).day.is_readable for row in failed):
        return None
    return moments


def read_moments(cells: Cells) -> Moments:
    """Reads a column of dates or times, with the day first and with the month first."""
    if pa.types.is_timestamp(cells.type):
        return _of_timestamps(cells)
    is_long_text = pa.types.is_string(cells.type) and len(cells) >= _FAST_FROM_ROWS
    if is_long_text and (moments := _read_with_arrow(cells)):
        return moments
    distinct = Distinct.of(cells)
    parsed = [read_moment(text) for text in distinct.texts]
    days = [moment.day for moment in parsed]
    clocks: list[Clock | None] = [moment.clock or Clock(0) for moment in parsed]
    return _of_days_and_clocks(distinct, days, distinct, clocks)


def unswapped(times: Times, moments: Moments, rows: Bools) -> Times | None:
    """Mends a column of dates that a spreadsheet in another language half converted, or returns None.

    Days 1 to 12 were made dates, with day and month swapped. The rest could not be, and stayed text.
    The mended dates are accepted only if they jump about less from row to row.
    """
    rows = rows & ~np.isnat(times)
    months = times.astype("datetime64[M]")
    day = (times - months).astype("timedelta64[D]").astype(np.int64)  # counted from 0, as `month` is
    month = months.astype(np.int64) % 12
    stayed_text = rows & (moments.dmy != moments.mdy)
    converted = rows & (moments.dmy == moments.mdy)
    if not (stayed_text.any() and converted.any()):
        return None
    if (day[stayed_text] < 12).any() or (day[converted] >= 12).any():
        return None
    right_months = months + (day - month).astype("timedelta64[M]")
    in_right_month = times + (right_months.astype(times.dtype) - months)
    mended = np.where(converted, in_right_month + (month - day).astype("timedelta64[D]"), times)
    is_smoother = np.abs(np.diff(mended[rows])).sum() < np.abs(np.diff(times[rows])).sum()
    return mended if is_smoother else None
