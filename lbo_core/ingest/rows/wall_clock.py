"""Puts a log's times on the station's own clock, which is what the peak follows."""

from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from lbo_core.model.notice import FleetError, notice
from lbo_core.model.units import Bools, Floats, Times

DEFAULT_ZONE = "America/Sao_Paulo"


def zone_named(name: str | None) -> ZoneInfo:
    """The time zone of this name, or São Paulo's if there is no name. An unknown name is refused."""
    try:
        return ZoneInfo(name or DEFAULT_ZONE)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise FleetError(notice("unknown_timezone", text=name)) from None


class LocalTimes(NamedTuple):
    """A log's times on the station's clock."""

    time: Times
    second_pass: Bools  # in the second pass of the hour that repeats when daylight saving ends
    were_moved: bool  # whether any differs from what the file says


def _second_pass_by_offsets(local: Times, utc: Times, known: Bools) -> Bools:
    """Marks the times that come after the clock was set back, until it reaches the hour at which it was."""
    order = np.flatnonzero(known)[np.argsort(utc[known], kind="stable")]
    second_pass = np.zeros(len(local), np.bool_)
    offsets = (local - utc)[order]
    for last_before in np.flatnonzero(np.diff(offsets) < np.timedelta64(0)):
        hour_end = local[order[last_before]].astype("datetime64[h]") + np.timedelta64(1, "h")
        later = order[last_before + 1 :]
        second_pass[later] |= local[later] < hour_end
    return second_pass


def to_wall_clock(written: Times, offset_min: Floats, zone_name: str | None) -> LocalTimes:
    """Puts times that have offsets from UTC on the station's clock.

    They are taken to be local as written. They are converted only if all are in UTC, or if a zone is named.
    """
    utc = written - np.nan_to_num(offset_min).astype("timedelta64[m]")
    known = ~np.isnan(offset_min) & ~np.isnat(written)
    local = written.copy()
    if known.any() and (zone_name or not offset_min[known].any()):
        instants = pd.DatetimeIndex(utc[known]).tz_localize("UTC")
        local[known] = instants.tz_convert(zone_named(zone_name)).tz_localize(None).to_numpy()
    were_moved = bool((local[known] != written[known]).any())
    return LocalTimes(local, _second_pass_by_offsets(local, utc, known), were_moved)


def second_pass_of(times: Times, zone_name: str | None) -> Bools:
    """Marks the readings that were taken in the second pass of the hour that daylight saving repeats.

    `times` are one signal's, in the file's order, with no offsets from UTC.
    """
    localised = pd.DatetimeIndex(times).tz_localize(
        zone_named(zone_name), ambiguous="NaT", nonexistent="shift_forward"
    )
    second_pass = np.zeros(len(times), np.bool_)
    repeated = np.flatnonzero(localised.isna())
    newest_first = times[0] > times[-1]
    for day in np.unique(times[repeated].astype("datetime64[D]")):
        rows = repeated[times[repeated].astype("datetime64[D]") == day]
        rows = rows[::-1] if newest_first else rows
        steps = np.diff(times[rows])
        if (back := np.flatnonzero(steps < np.timedelta64(0))).size:
            second_pass[rows[back[0] + 1 :]] = True
        else:  # sorted by time, so that the two passes alternate
            second_pass[rows[1:][steps == np.timedelta64(0)]] = True
    return second_pass
