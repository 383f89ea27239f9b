"""Dates invoices by their meter's readings, on a sheet that names each one by its month."""

import numpy as np

from lbo_core.ingest.rows.one_date import LEAST_BILLED_DAYS, MOST_BILLED_DAYS
from lbo_core.ingest.rows.periods import LABEL_SLACK
from lbo_core.ingest.rows.row_reader import OWNER, Reader, Values
from lbo_core.ingest.rows.spacing import by_owner
from lbo_core.model.notice import notice
from lbo_core.model.units import Ints, Times

_DAY = np.timedelta64(1, "D")
_MOST_UNITS_NAMED = 8


def _first_days(read_from: Times, read_to: Times, units: list[Ints]) -> Times:
    """The first billed day of each invoice, which is usually the day after the previous meter reading.

    It is `read_from` itself if the rows show that column to hold first days already.
    """
    day_after = same_day = 0
    for rows in units:
        gaps = read_from[rows[1:]] - read_to[rows[:-1]]
        day_after += int((gaps == _DAY).sum())
        same_day += int((gaps == 0 * _DAY).sum())
    return read_from if day_after > same_day else read_from + _DAY


def use_reading_dates(reader: Reader, values: Values) -> None:
    """Dates a meter's invoices by their meter reading dates, if every one of its invoices has those.

    Otherwise they keep their calendar months: an invoice read on the 5th would overlap the month beside it.
    """
    read_from, read_to = values["read_from"], values["read_to"]
    length = read_to - read_from
    is_dated = (length >= LEAST_BILLED_DAYS * _DAY) & (length <= MOST_BILLED_DAYS * _DAY)
    is_dated &= (np.abs(read_to - values["end"]) <= LABEL_SLACK) & (read_to <= np.datetime64("today"))
    units = list(by_owner(reader.good, values["end"], values[OWNER]))
    first_days = _first_days(read_from, read_to, units)
    differs_from_month = is_dated & ((first_days != values["start"]) | (read_to != values["end"]))
    unused = []
    for rows in units:
        if is_dated[rows].all():
            values["start"][rows], values["end"][rows] = first_days[rows], read_to[rows]
        elif differs_from_month[rows].any():
            unused.append(values["consumer_unit"][rows[0]])
    if unused:
        named = tuple(unused[:_MOST_UNITS_NAMED])
        reader.notices.append(notice("reading_dates_unused", count=len(unused), units=named))
