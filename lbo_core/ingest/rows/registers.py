"""Amounts from the running totals of water, energy and hour meters, which roll over and get replaced."""

from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lbo_core.ingest.neighbours import Whose
from lbo_core.ingest.rows.row_reader import Reader
from lbo_core.ingest.rows.spacing import by_owner
from lbo_core.model.kinds import REGISTERS
from lbo_core.model.notice import FleetError, notice
from lbo_core.model.units import Bools, Floats, Ints
from lbo_core.model.zeros import dropped_out

Values: TypeAlias = dict[str, NDArray[Any]]  # by field, one for each row
OWNER = "owner"  # among them, each row's station or meter in its plain form

_MOST_ROLLED, _MOST_OF_USUAL = 2, 3  # times the usual pace: across a rollover; from a new meter's zero
_WILD = 20  # times the usual pace, which is a slip or another meter
_LEAST_RISING = 6
_DAY = np.timedelta64(1, "D")


def advances(before: Floats, now: Floats, spans: Floats) -> tuple[Floats, Bools, Bools]:
    """How far one meter moved in each span, or NaN; where it started afresh; and where it cannot be right."""
    steps = now - before
    # A reading that falls, where the next goes on from the one before, is a slip.
    slip = np.append((steps[:-1] < 0) & (now[1:] >= before[:-1]) & (before[1:] == now[:-1]), False)
    steps[1:][slip[:-1]] = np.nan
    with np.errstate(all="ignore"):
        paces = steps / spans
        top = 10 ** np.ceil(np.log10(before + 1))
    known = paces[(paces > 0) & np.isfinite(paces)]
    usual = np.median(known) * spans if len(known) else 0.05 * top
    rolled = (steps < 0) & ~slip & (steps + top <= np.minimum(_MOST_ROLLED * usual, top / 2))
    afresh = (
        (steps < 0)
        & ~rolled
        & ~slip
        & (((now <= _MOST_OF_USUAL * usual) & (now < before / 2)) | (spans == 0))
    )
    wild = ((steps < 0) & ~rolled & ~afresh) | ((len(known) > 2) & (spans > 0) & (steps > _WILD * usual))
    return np.where(afresh | wild, np.nan, np.round(steps + rolled * top, 6)), afresh, wild


def is_running_total(values: Floats) -> bool:
    """Whether amounts in order of time keep rising, by uneven steps, as no real use does."""
    values = values[~np.isnan(values)]
    steps = np.diff(values)
    restarts = (steps < 0) & (values[1:] < values[:-1] / 2)
    rises = steps[steps > 0]
    if (
        len(values) < _LEAST_RISING
        or ((steps < 0) & ~restarts).any()
        or restarts.sum() * _LEAST_RISING > len(values)
    ):
        return False
    if 2 * len(rises) < len(steps) or len(rises) < _LEAST_RISING - 1:
        return False
    is_ramp = np.ptp(rises) < 1e-6 * rises.max()
    return bool(
        values.max() >= 1.5 * values.min()
        if is_ramp or len(values) < 8
        else rises.sum() > 0.01 * values.max()
    )


def refuse_running_totals(reader: Reader, values: Values) -> None:
    """A meter's total under a header such as "Volume" would be taken for each month's own."""
    for register, name in REGISTERS.items():
        if (i := reader.at(name)) is None or reader.layout.is_mapped(i) or register in values:
            continue
        groups = list(by_owner(reader.good, values["end"], values[OWNER]))
        long = [rows for rows in groups if len(rows) >= _LEAST_RISING]
        if 2 * sum(is_running_total(values[name][rows]) for rows in long) > len(long):
            header = reader.layout.headers[i]
            raise FleetError(notice("looks_cumulative", column=header, field=name, register=register))


def _differences(reader: Reader, values: Values, name: str, rows: Ints, i: int) -> Floats:
    """For one meter's rows in order."""
    now, start, end = values[name][rows], values["start"][rows], values["end"][rows]
    now = np.where(dropped_out(now), np.nan, now)
    if f"previous_{name}" in values:
        before, spans = values[f"previous_{name}"][rows], (end - start) / _DAY + 1
        before = np.where(dropped_out(before), np.nan, before)
    else:
        before, spans = np.append(np.nan, now[:-1]), np.append(np.nan, np.diff(end) / _DAY)
        whose, period = (
            Whose(reader.kind.name, values[OWNER][rows[0]]),
            values.get("tariff_period", [""] * reader.size)[rows[0]],
        )
        own = dict(zip(end.tolist(), now.tolist(), strict=True))
        around = reader.neighbours.around((whose, reader.layout.signature, f"{name} {period}"), own)
        if (opening := around.get((start[0] - _DAY).item())) is not None:  # on the sheet before
            before[0], spans[0] = opening, (end[0] - start[0]) / _DAY + 1
        before[1:][(start[1:] > end[:-1] + _DAY)] = np.nan  # the days between are of no row
    changed = np.zeros(len(rows), np.bool_)
    if "meter_serial" in values and f"previous_{name}" not in values:
        serials = values["meter_serial"][rows]
        changed[1:] = [bool(a and b and a != b) for a, b in pairwise(serials)]
    steps, afresh, wild = advances(np.where(changed, np.nan, before), now, spans)
    reader.reject(rows[wild], i, notice("expected_advance"))
    if len(lost := rows[(afresh | changed) & (spans > 0)]):
        numbers = tuple(map(str, reader.file_row[lost][:20]))
        reader.notices.append(notice("meter_replaced", column=reader.layout.headers[i], rows=numbers))
    # A second reading on one day adds to the first, or is a new meter's start.
    for n in np.flatnonzero(spans == 0)[::-1]:
        steps[n - 1] += np.nan_to_num(steps[n])
        reader.inside[rows[n]] = reader.bad[rows[n]]
    return steps


def take_differences(reader: Reader, values: Values) -> None:
    """Turns each running total among `values` into its quantity, where the file does not give that too."""
    meters = [values[name] for name in (OWNER, "tariff_period") if name in values]
    constant = values.get("meter_constant", np.ones(reader.size))
    for name, quantity in REGISTERS.items():
        if (i := reader.at(name)) is None:
            continue
        stated = values.get(quantity, np.full(reader.size, np.nan))
        if np.isnan(stated[reader.inside]).any():
            found = np.full(reader.size, np.nan)
            for rows in by_owner(reader.good & ~np.isnan(values[name]), values["end"], *meters):
                found[rows] = _differences(reader, values, name, rows, i)
                if len(set(known := constant[rows][~np.isnan(constant[rows])])) == 1:  # written only once
                    constant[rows] = known[0]
            if name != "hour_meter_h" and (j := reader.at("meter_constant")) is not None:
                reader.require(j, ~np.isnan(constant) | np.isnan(found))
                found = np.round(found * constant, 6)
            values[quantity] = np.where(np.isnan(stated), found, stated)
            reader.notices.append(
                notice("differences_taken", column=reader.layout.headers[i], field=quantity)
            )
