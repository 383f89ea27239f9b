"""Works out periods from the spacing of dates, for tables that have only one date in each row."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lbo_core.model.units import Bools, Floats, Ints, Times

MONTH_DAYS = 30
_MONTHLY_DAYS = range(26, 36)  # readings this far apart are taken to be a calendar month apart
_LATE_RATIO = 1.5  # times the usual spacing, past which a row may be missing
_DAY = np.timedelta64(1, "D")


def by_owner(rows: Bools, days: NDArray[Any], *owners: NDArray[Any]) -> Iterator[Ints]:
    """Groups the marked rows by their station or meter, and by any further columns given as `owners`.

    Each group is in order of date, and within one day in the order of the file.
    """
    groups: dict[tuple[object, ...], list[int]] = {}
    in_order = np.flatnonzero(rows)[np.argsort(days[rows], kind="stable")]
    for row, *key in zip(in_order.tolist(), *(owner[in_order].tolist() for owner in owners), strict=True):
        groups.setdefault(tuple(key), []).append(row)
    return map(np.array, groups.values())


def days_spanned(start: Times, end: Times) -> Floats:
    """The number of days in each period, both ends included."""
    return (end - start) / _DAY + 1


def _months_later(days: Times, count: int) -> Times:
    """Moves each date by some months. A month's last day stays the last, and no date passes the last."""
    months = days.astype("datetime64[M]")
    first_day = (months + count).astype("datetime64[D]")
    last_day = (months + count + 1).astype("datetime64[D]") - _DAY
    is_last = (days + _DAY).astype("datetime64[M]") != months
    return np.asarray(np.where(is_last, last_day, np.minimum(first_day + (days - months), last_day)))


def _steps_days(days: Times) -> Ints:
    """The number of days from each distinct date to the next."""
    return np.diff(np.unique(days)).astype(np.int64)


def _lower_median(steps_days: Ints) -> int | None:
    return int(np.sort(steps_days)[(len(steps_days) - 1) // 2]) if len(steps_days) else None


def usual_spacing(days: Times) -> int | None:
    """The usual number of days between one station's or meter's dates, or None if it has only one."""
    return _lower_median(_steps_days(days))


def usual_spacings(groups: list[Ints], days: Times) -> list[int | None]:
    """Lists the usual number of days between the dates of each station or meter in a table.

    One with a single date takes the whole table's spacing, which is None if all have only one.
    """
    steps = [_steps_days(days[rows]) for rows in groups]
    of_the_table = _lower_median(np.concatenate(steps)) if steps else None
    return [_lower_median(owner_steps) or of_the_table for owner_steps in steps]


class OtherEnds(NamedTuple):
    """The days that complete periods of which one end is known."""

    days: Times
    assumed: Bools  # the period is taken to be of the usual length, as the reading next to it is missing


def other_ends(
    dates: Times, usual_days: int, amounts: NDArray[Any], months: Times | None, *, dates_are_starts: bool
) -> OtherEnds:
    """Infers the missing first or last day of each period, from one station's or meter's sorted dates.

    The dates must be distinct. A period reaches to the date next to it. After a long gap, it does so only if
    its amount is nearer, as a ratio, to the whole gap's than to one usual period's; or if the rows name
    `months` that follow on.
    """
    # Starts are taken newest first, so that the date that bounds a period always comes before it.
    order = -1 if dates_are_starts else 1
    towards_other_end = _DAY if dates_are_starts else -_DAY
    dates, amounts = dates[::order], amounts[::order]
    gaps_days = np.abs(np.diff(dates).astype(np.int64))
    fills_gap = gaps_days <= _LATE_RATIO * usual_days
    daily_amounts = (amounts[1:] / gaps_days)[fills_gap]
    daily_amounts = daily_amounts[daily_amounts > 0]
    if len(daily_amounts):
        fills_gap |= amounts[1:] >= np.median(daily_amounts) * np.sqrt(gaps_days * usual_days)
    if months is not None:
        fills_gap |= np.abs(np.diff(months[::order].astype("datetime64[M]")).astype(np.int64)) <= 1

    if usual_days not in _MONTHLY_DAYS:
        bounds = dates + usual_days * towards_other_end
    elif dates_are_starts:
        bounds = _months_later(dates, 1)
    else:
        bounds = _months_later(dates + _DAY, -1) - _DAY
    bounds[1:] = np.where(fills_gap, dates[:-1], bounds[1:])
    assumed = np.append(False, ~fills_gap & (usual_days > 1))
    return OtherEnds((bounds - towards_other_end)[::order], assumed[::order])
