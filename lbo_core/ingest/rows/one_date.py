"""Completes the periods of a table with one date in each row, from the dates and periods around them."""

import math
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lbo_core.ingest.neighbours import ReadingsKey, Whose
from lbo_core.ingest.rows.row_reader import Reader
from lbo_core.ingest.rows.spacing import (
    MONTH_DAYS,
    OtherEnds,
    by_owner,
    other_ends,
    usual_spacing,
    usual_spacings,
)
from lbo_core.model.kinds import INVOICES
from lbo_core.model.notice import notice
from lbo_core.model.periods import Span
from lbo_core.model.units import Floats, Times

LEAST_BILLED_DAYS, MOST_BILLED_DAYS = 15, 70  # between two readings that make one bill


class RowAmounts(NamedTuple):
    """Whose each row is and how much it holds, which tells how long its period is."""

    owners: NDArray[Any]
    amounts: Floats | None  # the main kWh, m³ or hours, if the table has them
    cumulative: bool  # the table has only a meter's running total, which leaves no gaps


def _usual_days(
    reader: Reader, index: int, spacing_days: int | None, *, by_month: bool, cumulative: bool
) -> int:
    """The usual length in days of the periods of one station's or meter's rows.

    If invoices are only days apart, it raises an error that asks the user about them.
    """
    is_billed = reader.kind is INVOICES
    usual_days = spacing_days or (MONTH_DAYS if is_billed or by_month else 1)
    if is_billed and usual_days < LEAST_BILLED_DAYS and not cumulative and not reader.layout.is_mapped(index):
        raise reader.question("invoices_days_apart", index, reader.in_table)
    return MONTH_DAYS if is_billed and usual_days > MOST_BILLED_DAYS else usual_days


def _owners_other_ends(
    reader: Reader,
    index: int,
    whose: Whose,
    amounts: dict[date, float],
    months: Times | None,
    spacing_days: int | None,
) -> OtherEnds:
    """Infers the missing first or last day of each period of one station or meter that has one date a row.

    It uses the amount on each date, where an infinite amount stands for a running total. `spacing_days` is
    the usual spacing in this table.
    """
    field = reader.column(index).name
    cumulative = math.isinf(next(iter(amounts.values())))
    # The owner's dates in other tables of the import come before and after these.
    all_amounts = reader.neighbours.around(ReadingsKey(whose, reader.layout.signature, ""), amounts)
    all_dates = np.array(list(all_amounts), "datetime64[D]")
    first = list(all_amounts).index(min(amounts))
    has_neighbours = len(all_amounts) > len(amounts)
    if len(amounts) == 1 and has_neighbours:
        spacing_days = usual_spacing(all_dates)
    usual_days = _usual_days(reader, index, spacing_days, by_month=months is not None, cumulative=cumulative)
    all_ends = other_ends(
        all_dates,
        usual_days,
        np.array(list(all_amounts.values())),
        None if has_neighbours else months,
        dates_are_starts=field == "start",
    )
    in_this_table = slice(first, first + len(amounts))
    ends, assumed = all_ends.days[in_this_table], all_ends.assumed[in_this_table]

    is_known = spacing_days is not None or usual_days > 1 or field == "date" or cumulative
    if field != "start" and not cumulative:  # a stored period may tell where one of these starts
        for position, (day, amount) in enumerate(amounts.items()):
            start = reader.neighbours.start_of(whose, Span(ends[position].item(), day), amount)
            previous = first + position - 1
            if start and (previous < 0 or start > all_dates[previous]):
                ends[position] = start
                assumed[position] = False
                is_known = True
    if not is_known:
        raise reader.question("period_unknown", index, reader.in_table)
    return OtherEnds(ends, assumed)


def other_end_days(reader: Reader, index: int, days: Times, months: Times | None, held: RowAmounts) -> Times:
    """Infers the other end of each row's period, in a table that gives only its last day or only its first.

    `days` are the dates that are given. `months` are the months that the rows name, if they do.
    """
    field = reader.column(index).name
    other_days = days.copy()
    if field == "date" and reader.kind is not INVOICES and not held.cumulative and held.amounts is None:
        return other_days  # a head or a flow is of its own day
    groups = list(by_owner(reader.in_table & ~np.isnat(days), days, held.owners))
    amounts = np.full(reader.size, np.nan) if held.amounts is None else held.amounts
    assumed_rows: list[int] = []
    for rows, spacing_days in zip(groups, usual_spacings(groups, days), strict=True):
        dates, first_of_date, date_of_row = np.unique(days[rows], return_index=True, return_inverse=True)
        totals = np.full(len(dates), np.inf) if held.cumulative else np.bincount(date_of_row, amounts[rows])
        ends = _owners_other_ends(
            reader,
            index,
            Whose(reader.kind.name, held.owners[rows[0]]),
            dict(zip(dates.tolist(), totals.tolist(), strict=True)),
            None if months is None else months[rows[first_of_date]],
            spacing_days,
        )
        other_days[rows] = ends.days[date_of_row]
        assumed_rows += rows[ends.assumed[date_of_row]].tolist()
    if assumed_rows:
        numbers = reader.named_rows(np.array(assumed_rows))
        reader.notices.append(notice("readings_missing", count=len(assumed_rows), rows=numbers))
    if (other_days != days)[reader.good].any():
        code = "periods_from_starts" if field == "start" else "periods_from_readings"
        reader.notices.append(notice(code, column=reader.header(index)))
    return other_days
