"""Reads a column of dates or times, both day-first and month-first."""

import re
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from lbo_core.ingest.cells.dates import Clock, Day, read_clock, read_day, read_moment
from lbo_core.ingest.cells.distinct import Distinct, text_at
from lbo_core.ingest.cells.words import is_missing, tidy
from lbo_core.ingest.source import Cells
from lbo_core.model.units import Bools, Floats, Times

Order: TypeAlias = Literal["dmy", "mdy"]

_FAST_FROM_ROWS = 5000


@dataclass(frozen=True)
class Moments:
    """Times as written, NaT where unreadable. The two readings are one array when they cannot differ."""

    dmy: Times
    mdy: Times
    filled: Bools
    whole_month: Bools | None = None
    offset_min: Floats | None = None  # NaN where none is written
    runs_to_24: bool = False  # days end at 24:00, and none starts at 00:00

    def readable(self) -> Bools:
        return ~np.isnat(self.dmy) if self.dmy is self.mdy else ~(np.isnat(self.dmy) & np.isnat(self.mdy))

    def votes(self, rows: Bools) -> set[Order]:
        """The orders that some date in these rows can only have."""
        if self.dmy is self.mdy:
            return set()
        readings: dict[Order, Bools] = {"dmy": np.isnat(self.mdy), "mdy": np.isnat(self.dmy)}
        return {
            order for order, other_fails in readings.items() if (other_fails & self.readable() & rows).any()
        }

    def ambiguous(self) -> Bools:
        return np.asarray((self.dmy < self.mdy) | (self.dmy > self.mdy))


def clock_columns(
    distinct: Distinct, clocks: list[Clock | None]
) -> tuple[NDArray[np.timedelta64], Floats | None]:
    """Each row's time since midnight, NaT where there is none; and its offset, if any row has one."""
    since = distinct.spread([round(1e6 * c.seconds) if c else "NaT" for c in clocks], "timedelta64[us]")
    offsets = [c.offset_min if c else None for c in clocks]
    return since, distinct.spread(offsets, np.float64) if any(o is not None for o in offsets) else None


def runs_to_24(distinct: Distinct, clocks: list[Clock | None]) -> bool:
    seconds = {
        c.seconds for text, c in zip(distinct.texts, clocks, strict=True) if c and re.search(r"\d", text)
    }
    return 86_400 in seconds and 0 not in seconds


def _moments(distinct: Distinct, days: list[Day], times: Distinct, clocks: list[Clock | None]) -> Moments:
    since, offset_min = clock_columns(times, clocks)
    dmy = distinct.spread([day.dmy for day in days], "datetime64[us]") + since
    mdy = dmy
    if any(day.dmy != day.mdy for day in days):
        mdy = distinct.spread([day.mdy for day in days], "datetime64[us]") + since
    filled = [
        any(day[:2]) or not is_missing(tidy(text)) for text, day in zip(distinct.texts, days, strict=True)
    ]
    whole_month = distinct.spread([day.whole_month for day in days], np.bool_)
    return Moments(
        dmy, mdy, distinct.spread(filled, np.bool_), whole_month, offset_min, runs_to_24(times, clocks)
    )


def _of_timestamps(cells: Cells) -> Moments:
    zone = cells.type.tz
    cells = cells.cast(pa.timestamp("us", zone), safe=False)
    written = (pc.local_timestamp(cells) if zone else cells).to_numpy()
    offset_min = (written - cells.to_numpy()) / np.timedelta64(1, "m") if zone else None
    filled = ~np.isnat(written)
    outside = (written < np.datetime64("1950")) | (written >= np.datetime64("2101"))
    written = np.where(outside, np.datetime64("NaT"), written) if outside.any() else written
    return Moments(written, written, filled, None, offset_min)


def _fast(cells: Cells) -> Moments | None:
    """A long column of ISO times, or of ten-character dates and a time, without a Python call for each."""
    try:
        return _of_timestamps(cells.cast(pa.timestamp("us")))
    except pa.ArrowInvalid:
        pass
    if not re.fullmatch(r"[\d/.-]{10}[ T]\d.*", text_at(cells, len(cells) // 2)):
        return None
    dates, times = (Distinct.of(pc.utf8_slice_codeunits(cells, *span)) for span in ((0, 10), (10, 60)))
    days = [read_day(text) for text in dates.texts]
    clocks = [
        read_clock(text[1:]) if text[:1] in (" ", "T") else None if text else Clock(0) for text in times.texts
    ]
    moments = _moments(dates, days, times, clocks)
    # A few unreadable cells are totals or faults; but any with a date in it may be of another shape.
    failed = np.flatnonzero(moments.filled & ~moments.readable())
    other_shape = len(failed) > 1000 or any(any(read_moment(text_at(cells, row))[0][:2]) for row in failed)
    return None if other_shape else moments


def read_moments(cells: Cells) -> Moments:
    if pa.types.is_timestamp(cells.type):
        return _of_timestamps(cells)
    if pa.types.is_string(cells.type) and len(cells) >= _FAST_FROM_ROWS and (moments := _fast(cells)):
        return moments
    distinct = Distinct.of(cells)
    read = [read_moment(text) for text in distinct.texts]
    return _moments(distinct, [day for day, _ in read], distinct, [clock or Clock(0) for _, clock in read])


def unswapped(times: Times, read: Moments, rows: Bools) -> Times | None:
    """Mends a column that a spreadsheet in another language half converted; None if it is not one.

    Days 1 to 12 were made dates, with day and month swapped. The rest could not be, and stayed text.
    """
    rows = rows & ~np.isnat(times)
    months = times.astype("datetime64[M]")
    day = (times - months).astype("timedelta64[D]").astype(np.int64)
    as_text, as_dates = rows & (read.dmy != read.mdy), rows & (read.dmy == read.mdy)
    if not (as_text.any() and as_dates.any()) or (day[as_text] < 12).any() or (day[as_dates] >= 12).any():
        return None
    month = months.astype(np.int64) % 12
    moved = times + ((months + (day - month).astype("timedelta64[M]")).astype(times.dtype) - months)
    mended = np.where(as_dates, moved + (month - day).astype("timedelta64[D]"), times)
    jumps = [np.abs(np.diff(each[rows])).sum() for each in (mended, times)]
    return mended if jumps[0] < jumps[1] else None
