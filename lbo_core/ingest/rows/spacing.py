"""Periods from one date a row: each runs back to its station's or meter's reading before."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lbo_core.model.units import Bools, Ints, Times

MONTH_DAYS = 30
_MONTHLY = range(26, 36)
_LATE = 1.5  # times the usual spacing, past which a row may be missing
_DAY = np.timedelta64(1, "D")


def by_owner(rows: Bools, days: NDArray[Any], *owners: NDArray[Any]) -> Iterator[Ints]:
    """Each owner's rows in order of date, and of the file within one day."""
    found: dict[tuple[object, ...], list[int]] = {}
    in_order = np.flatnonzero(rows)[np.argsort(days[rows], kind="stable")]
    for row, *key in zip(in_order.tolist(), *(owner[in_order].tolist() for owner in owners), strict=True):
        found.setdefault(tuple(key), []).append(row)
    return map(np.array, found.values())


def months_from(days: Times, count: int) -> Times:
    """The same day of another month. A month's last day stays the last."""
    months = days.astype("datetime64[M]")
    first, following = ((months + count + n).astype("datetime64[D]") for n in (0, 1))
    is_last = (days + _DAY).astype("datetime64[M]") != months
    return np.asarray(
        np.where(is_last, following - _DAY, np.minimum(first + (days - months), following - _DAY))
    )


def usual_days(groups: list[Ints], days: Times) -> list[int | None]:
    """Each owner's usual spacing; the file's for one with a single date, or None if all have one."""
    steps = [np.diff(np.unique(days[rows])).astype(np.int64) for rows in groups]

    def middle(found: Ints) -> int | None:
        return int(np.sort(found)[(len(found) - 1) // 2]) if len(found) else None

    of_the_file = middle(np.concatenate(steps)) if steps else None
    return [middle(own) or of_the_file for own in steps]


class Spans(NamedTuple):
    other_end: Times
    assumed: Bools  # taken as of the usual length, as the reading next to it is missing


def spans(dates: Times, usual: int, amounts: NDArray[Any], labels: Times | None, *, forwards: bool) -> Spans:
    """For one owner's distinct dates, in order. They end their periods; or start them, if `forwards`.

    After a long silence, a row is for all of it only if its amount is nearer that than one usual period's.
    Where the rows have their months as `labels`, those tell instead.
    """
    step, way = (-1, _DAY) if forwards else (1, -_DAY)
    dates, amounts = dates[::step], amounts[::step]
    gaps = np.abs(np.diff(dates).astype(np.int64))
    whole = gaps <= _LATE * usual
    paces = (amounts[1:] / gaps)[whole]
    if len(known := paces[paces > 0]):
        whole |= amounts[1:] >= np.median(known) * np.sqrt(gaps * usual)
    if labels is not None:
        whole |= np.abs(np.diff(labels[::step].astype("datetime64[M]")).astype(np.int64)) <= 1
    before = dates + usual * way
    if usual in _MONTHLY:
        before = months_from(dates + _DAY, -1) - _DAY if not forwards else months_from(dates, 1)
    before[1:] = np.where(whole, dates[:-1], before[1:])
    return Spans((before - way)[::step], np.append(False, ~whole & (usual > 1))[::step])
