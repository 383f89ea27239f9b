"""Puts a log's times on the station's own clock, which is what the peak follows."""

from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from lbo_core.model.notice import FleetError, notice
from lbo_core.model.units import Bools, Floats, Times

DEFAULT_ZONE = "America/Sao_Paulo"


def zone_named(name: str | None) -> ZoneInfo:
    try:
        return ZoneInfo(name or DEFAULT_ZONE)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise FleetError(notice("unknown_timezone", text=name)) from None


def to_wall_clock(written: Times, offset_min: Floats, zone_name: str | None) -> tuple[Times, Bools, bool]:
    """Local times; whether each is in the second pass of a repeated hour; and whether any was moved.

    A time with an offset is local as written. One in UTC, or any when a zone is named, is converted.
    """
    instants = written - np.nan_to_num(offset_min).astype("timedelta64[m]")
    known = ~np.isnan(offset_min) & ~np.isnat(written)
    convert = known if zone_name or not offset_min[known].any() else np.zeros_like(known)
    local = written.copy()
    if convert.any():
        utc = pd.DatetimeIndex(instants[convert]).tz_localize("UTC")
        local[convert] = utc.tz_convert(zone_named(zone_name)).tz_localize(None).to_numpy()
    # In the second pass, the clock reads no later than it would have before it was set back.
    order = np.flatnonzero(known)[np.argsort(instants[known], kind="stable")]
    second_pass = np.zeros(len(written), np.bool_)
    ahead = (local - instants)[order]
    for step in np.flatnonzero(np.diff(ahead) < np.timedelta64(0)):
        hour_end = local[order[step]].astype("datetime64[h]") + np.timedelta64(1, "h")
        second_pass[order[step + 1 :]] |= local[order[step + 1 :]] < hour_end
    return local, second_pass, bool((local[known] != written[known]).any())


def second_pass_of(times: Times, zone_name: str | None) -> Bools:
    """For one signal's times in file order, with no offsets: those read after the clock went back."""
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
