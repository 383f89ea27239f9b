"""Turns the running totals of water, energy and hour meters into each period's amount.

A running total is also called a register. It may roll over, be mistyped, or start afresh on a new meter.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lbo_core.ingest.neighbours import ReadingsKey, Whose
from lbo_core.ingest.rows.row_reader import MOST_ROWS_NAMED, OWNER, Reader, Values
from lbo_core.ingest.rows.spacing import by_owner, days_spanned
from lbo_core.model.kinds import REGISTERS
from lbo_core.model.notice import notice
from lbo_core.model.units import Bools, Floats, Ints
from lbo_core.model.zeros import dropped_out

# Each of these is a multiple of the meter's usual advance.
_MOST_ACROSS_ROLLOVER = 2
_MOST_ON_NEW_METER = 3  # counted from its zero
_MOST_BELIEVED = 20  # more than this is a slip, or another meter
_LEAST_ADVANCES = 3  # to know the usual one well enough to reject another
_ASSUMED_SHARE_OF_DIAL = 0.05  # the usual advance of a meter that shows none
_DAY = np.timedelta64(1, "D")


class Advances(NamedTuple):
    """How far a meter moved between each pair of its readings."""

    amounts: Floats  # NaN where it cannot be known
    afresh: Bools  # the meter started again from near zero
    impossible: Bools  # the reading cannot be right


def advances(before: Floats, now: Floats, spans: Floats) -> Advances:
    """How far a meter moved in each span of time: now − before, plus the dial's size if it rolled over.

    >>> advances(np.array([9700.0, 9900]), np.array([9900.0, 100]), np.array([30.0, 30])).amounts.tolist()
    [200.0, 200.0]
    """
    steps = now - before
    # A reading that falls, where the next goes on from the one before, is a slip.
    # It spoils the next step too.
    slip = np.append((steps[:-1] < 0) & (now[1:] >= before[:-1]) & (before[1:] == now[:-1]), False)
    steps[1:][slip[:-1]] = np.nan
    with np.errstate(all="ignore"):
        paces = steps / spans
        dial = 10 ** np.ceil(np.log10(before + 1))
    paces = paces[(paces > 0) & np.isfinite(paces)]
    usual = np.median(paces) * spans if len(paces) else _ASSUMED_SHARE_OF_DIAL * dial
    fell = steps < 0
    rolled = fell & ~slip & (steps + dial <= np.minimum(_MOST_ACROSS_ROLLOVER * usual, dial / 2))
    is_near_zero = (now <= _MOST_ON_NEW_METER * usual) & (now < before / 2)
    afresh = fell & ~rolled & ~slip & (is_near_zero | (spans == 0))
    impossible = fell & ~rolled & ~afresh
    if len(paces) >= _LEAST_ADVANCES:
        impossible |= (spans > 0) & (steps > _MOST_BELIEVED * usual)
    amounts = np.where(afresh | impossible, np.nan, np.round(steps + rolled * dial, 6))
    return Advances(amounts, afresh, impossible)


def without_false_zeros(totals: Floats) -> Floats:
    """Blanks the readings at which a running total shows 0, though its count goes on."""
    return np.where(dropped_out(totals), np.nan, totals)


def _readings_before(
    reader: Reader, values: Values, register: str, rows: Ints, now: Floats
) -> tuple[Floats, Floats]:
    """The previous reading, and the days since it, for each of one meter's rows.

    This is for a table with no column of previous readings, so each is taken from the row above. For the
    first row, it may be on another sheet.
    """
    start, end = values["start"][rows], values["end"][rows]
    before = np.append(np.nan, now[:-1])
    spans_days = np.append(np.nan, np.diff(end) / _DAY)
    whose = Whose(reader.kind.name, values[OWNER][rows[0]])
    tariff_period = values["tariff_period"][rows[0]] if "tariff_period" in values else ""
    key = ReadingsKey(whose, reader.layout.signature, f"{register} {tariff_period}")
    readings = reader.neighbours.around(key, dict(zip(end.tolist(), now.tolist(), strict=True)))
    if (opening := readings.get((start[0] - _DAY).item())) is not None:
        before[0] = opening
        spans_days[0] = days_spanned(start, end)[0]
    before[1:][start[1:] > end[:-1] + _DAY] = np.nan  # the days between belong to no row
    return before, spans_days


def _meter_amounts(reader: Reader, values: Values, register: str, rows: Ints, index: int) -> Floats:
    """Works out each period's use from one meter's running totals, whose rows are in order of date."""
    now = without_false_zeros(values[register][rows])
    is_new_meter = np.zeros(len(rows), np.bool_)
    if f"previous_{register}" in values:
        before = without_false_zeros(values[f"previous_{register}"][rows])
        spans_days = days_spanned(values["start"][rows], values["end"][rows])
    else:
        before, spans_days = _readings_before(reader, values, register, rows, now)
        if "meter_serial" in values:
            serials = pairwise(values["meter_serial"][rows])
            is_new_meter[1:] = [bool(old and new and old != new) for old, new in serials]
    amounts, afresh, impossible = advances(np.where(is_new_meter, np.nan, before), now, spans_days)
    reader.reject(rows[impossible], index, notice("expected_advance"))
    unknown = rows[(afresh | is_new_meter) & (spans_days > 0)]
    if len(unknown):
        numbers = tuple(map(str, reader.file_row[unknown][:MOST_ROWS_NAMED]))
        reader.notices.append(notice("meter_replaced", column=reader.header(index), rows=numbers))
    # A second reading on one day adds to the first, or is a new meter's start.
    # Its row stays only if it is bad.
    for second in np.flatnonzero(spans_days == 0)[::-1]:
        amounts[second - 1] += np.nan_to_num(amounts[second])
        reader.in_table[rows[second]] = reader.bad[rows[second]]
    return amounts


def take_differences(reader: Reader, values: Values) -> None:
    """Fills each missing quantity from its running total: (now − before) × the meter's constant."""
    meters = [values[name] for name in (OWNER, "tariff_period") if name in values]
    constants = values.get("meter_constant", np.ones(reader.size))
    constant_index = reader.index_of("meter_constant")
    for register, index in reader.indexes_of(*REGISTERS).items():
        quantity = REGISTERS[register]
        stated = values.get(quantity, np.full(reader.size, np.nan))
        if not np.isnan(stated[reader.in_table]).any():
            continue
        amounts = np.full(reader.size, np.nan)
        for rows in by_owner(reader.good & ~np.isnan(values[register]), values["end"], *meters):
            amounts[rows] = _meter_amounts(reader, values, register, rows, index)
            written = set(constants[rows][~np.isnan(constants[rows])])
            if len(written) == 1:  # a constant that is written once holds for all the meter's rows
                constants[rows] = written.pop()
        if register != "hour_meter_h" and constant_index is not None:
            reader.require(constant_index, ~np.isnan(constants) | np.isnan(amounts))
            amounts = np.round(amounts * constants, 6)
        values[quantity] = np.where(np.isnan(stated), amounts, stated)
        reader.notices.append(notice("differences_taken", column=reader.header(index), field=quantity))
