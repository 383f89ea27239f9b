"""Reads a table's column of dates or times, and chooses whether its day or its month comes first."""

import numpy as np

from lbo_core.ingest.cells.dates import is_endless
from lbo_core.ingest.cells.moments import Moments, Order, unswapped
from lbo_core.ingest.rows.row_reader import Reader, unanimous
from lbo_core.model.kinds import INVOICES, MEASUREMENTS
from lbo_core.model.notice import notice
from lbo_core.model.units import Times

_LONGEST_LOG_GAP_DAYS = 7  # in the wrong order, a log's next day is a month later
_SHORTEST_MONTH_DAYS = 20  # in the wrong order, the next month is a day later


def _is_spaced_rightly(reader: Reader, index: int, times: Times) -> bool:
    """Whether a column's dates are spaced as expected: daily in a sensor log, and monthly for invoices."""
    days = times.astype("datetime64[D]")
    steps_days = np.diff(np.unique(days[reader.in_table & ~np.isnat(times)])).astype(int)
    if not len(steps_days):
        return False
    if reader.kind is MEASUREMENTS:
        # Readings at midnight only could as well be monthly.
        has_times = (times != days)[reader.in_table].any()
        return bool(has_times and steps_days.max() <= _LONGEST_LOG_GAP_DAYS)
    is_monthly = reader.kind is INVOICES or reader.column(index).name == "month"
    return bool(is_monthly and steps_days.min() >= _SHORTEST_MONTH_DAYS)


def _order_from_table(reader: Reader, index: int, moments: Moments) -> Order | None:
    """The order of day and month that a table's other dates, its decimal mark or its spacing show."""
    others = (reader.raw_moments(other) for other in reader.indexes_of_type("date") if other != index)
    if order := unanimous({vote for other in others for vote in other.votes(reader.in_table)}):
        return order
    if reader.file_mark == "comma":  # no country that writes decimal commas puts the month first
        return "dmy"
    by_order: dict[Order, Times] = {"dmy": moments.dmy, "mdy": moments.mdy}
    return unanimous({order for order, times in by_order.items() if _is_spaced_rightly(reader, index, times)})


def _date_order(reader: Reader, index: int, moments: Moments) -> Order:
    """Chooses a column's order of day and month, or asks for it.

    Its own values decide first. Then come the user's option, and the rest of the table.
    """
    votes = moments.votes(reader.in_table)
    if order := unanimous(votes) or reader.options.date_order:
        return order
    if len(votes) > 1:
        month_first = np.isnat(moments.dmy) & moments.readable() & reader.in_table
        raise reader.question("mixed_dates", index, month_first)
    unclear = moments.ambiguous() & reader.in_table
    if not unclear.any():
        return "dmy"
    if order := _order_from_table(reader, index, moments):
        return order
    raise reader.question("ambiguous_date", index, unclear)


def column_times(reader: Reader, index: int) -> Times:
    """A column's checked dates or times, on the file's own clock.

    A cell that is missing or rejected is NaT.
    """
    moments = reader.raw_moments(index)
    times = moments.dmy
    if moments.dmy is not moments.mdy:
        if _date_order(reader, index, moments) == "mdy":
            times = moments.mdy
        if (mended := unswapped(times, moments, reader.in_table)) is not None:
            count = int((mended != times)[reader.in_table].sum())
            reader.notices.append(notice("dates_swapped", column=reader.header(index), count=count))
            times = mended
    unread = moments.filled & np.isnat(times)
    if reader.column(index).name == "valid_to":
        unread &= ~reader.distinct(index).where(is_endless)
    reader.reject(unread, index, notice("expected_date"))
    return times
