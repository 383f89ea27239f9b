"""The dates of the readings, on a sheet that names each invoice by its month and may lack them."""

import numpy as np

from lbo_core.ingest.rows.registers import OWNER, Values
from lbo_core.ingest.rows.row_reader import Reader
from lbo_core.ingest.rows.spacing import by_owner
from lbo_core.model.notice import notice

_DAY = np.timedelta64(1, "D")
_SHORTEST, _LONGEST = 15 * _DAY, 70 * _DAY  # between two readings that make one bill
_LABEL_SLACK = 45 * _DAY  # a bill may be named for the month before its days, or after


def use_reading_dates(reader: Reader, values: Values) -> None:
    """Gives a unit's invoices the days between their readings, if all of its invoices have those.

    Otherwise they keep their months: an invoice read on the 5th would overlap the month beside it.
    """
    before, last = values["read_from"], values["read_to"]
    is_dated = (last - before >= _SHORTEST) & (last - before <= _LONGEST)
    is_dated &= (np.abs(last - values["end"]) <= _LABEL_SLACK) & (last <= np.datetime64("today"))
    units = list(by_owner(reader.good, values["end"], values[OWNER]))
    # The first date is the reading before, unless the rows show it to be the day after that.
    gaps = np.concatenate([before[:0] - last[:0], *(before[rows[1:]] - last[rows[:-1]] for rows in units)])
    first = before if (gaps == _DAY).sum() > (gaps == 0 * _DAY).sum() else before + _DAY
    differs = is_dated & ((first != values["start"]) | (last != values["end"]))
    unused = []
    for rows in units:
        if is_dated[rows].all():
            values["start"][rows], values["end"][rows] = first[rows], last[rows]
        elif differs[rows].any():
            unused.append(values["consumer_unit"][rows[0]])
    if unused:
        reader.notices.append(notice("reading_dates_unused", count=len(unused), units=tuple(unused[:8])))
