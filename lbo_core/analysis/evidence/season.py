"""A station's mean daily volume, and its season."""

from collections.abc import Container
from dataclasses import replace
from datetime import date

import numpy as np

from lbo_core.analysis.evidence.billing_months import months_between
from lbo_core.analysis.evidence.evidence_records import Season
from lbo_core.analysis.evidence.fact import Fact
from lbo_core.analysis.evidence.sources import Sources
from lbo_core.analysis.evidence.timeline import Timeline
from lbo_core.model.notice import Lacking, notice

_LEAST_COVERAGE = 0.7
_LONGEST_READING = 3.5  # months: one volume for longer says nothing of the season


def volume_of(sources: Sources) -> Fact | None:
    """The mean day's water: from production or the logs, whichever has more days; else as stated."""
    produced, logs, given = sources.produced, sources.usable_logs, sources.assumptions
    logged_m3 = logs.volume_m3_day if logs else None
    if produced.volume_m3_day and not (logs and logged_m3 and logs.flow_days > produced.days + 1):
        if produced.is_metered:
            return Fact(produced.volume_m3_day, "production", "invoiced", given.error_instrument)
        notices = (notice("volume_from_hours"),)
        return Fact(produced.volume_m3_day, "production", "invoiced", given.error_flow_hours, notices)
    if logged_m3:
        return Fact(logged_m3, "logs", "measured", given.error_instrument)
    stated_m3 = sources.station.daily_volume_m3
    return Fact(stated_m3, "stated", "estimated", given.error_estimated) if stated_m3 else None


def _months_m3_day(sources: Sources) -> dict[date, float]:
    """Each month's mean day, from production or else the logs. A month of nothing may be one not read."""
    logged = {
        month.start: month.volume_m3 / month.coverage / ((month.end - month.start).days + 1)
        for month in (sources.usable_logs.months[-36:] if sources.usable_logs else ())
        if month.volume_m3 and month.coverage >= _LEAST_COVERAGE
    }
    return dict(sorted((logged | {first: m3 for first, m3 in sources.produced.months if m3}).items()))


def _pumps_kwh_day(sources: Sources, timeline: Timeline, steady_kw: float) -> dict[date, float]:
    """The pumps' energy in each whole month, which follows the water. Empty at a shared meter."""
    if isinstance(sources.invoiced, Lacking) or sources.shares_meter:
        return {}
    whole = ((m.month, m.energy_kwh / m.days - 24 * steady_kw) for m in timeline.months if m.days >= 28)
    return {first: kwh for first, kwh in whole if kwh > 0}


def _read_apart(
    sources: Sources, by_month: dict[date, float], kwh_day: dict[date, float]
) -> dict[date, float]:
    """The months, with one volume for several shared out as their energy is. A long one is else left out."""
    apart, middles = dict(by_month), {first: first.replace(day=15) for first in by_month}
    for period in sources.metered.production:
        months = [first for first, middle in middles.items() if period.start <= middle <= period.end]
        if period.total_m3 is None or len(months) < 2:
            continue
        if billed := [first for first in months if first in kwh_day]:
            m3_kwh = sum(by_month[first] for first in billed) / sum(kwh_day[first] for first in billed)
            apart |= {first: m3_kwh * kwh_day[first] for first in billed}
        if months_between(period.start, period.end) > _LONGEST_READING:
            apart = {first: m3 for first, m3 in apart.items() if first in billed or first not in months}
    return apart


def _unread_m3_day(
    sources: Sources, kwh_day: dict[date, float], on_record: Container[int], steady_kw: float
) -> float:
    """The highest of the last twelve invoiced months with no metered volume, by the usual kWh/m³."""
    invoiced = sources.invoiced
    unread = [kwh for first, kwh in list(kwh_day.items())[-12:] if first.month not in on_record]
    if (
        isinstance(invoiced, Lacking)
        or (pumps_kwh := invoiced.energy_kwh - 24 * invoiced.days * steady_kw) <= 0
    ):
        return 0.0
    return max(unread, default=0) * invoiced.volume_m3 / pumps_kwh


def season_of(sources: Sources, timeline: Timeline, mean_m3_day: float, steady_kw: float) -> Season:
    """The latest record of each calendar month, and the highest month of the last three years."""
    if not sources.conventions.has_seasons:
        return Season()
    kwh_day = _pumps_kwh_day(sources, timeline, steady_kw)
    by_month = _read_apart(sources, _months_m3_day(sources), kwh_day)
    latest = {first.month: m3 for first, m3 in by_month.items()}
    months = np.array([latest.get(month, mean_m3_day) for month in range(1, 13)])
    highest_month = max(by_month, key=by_month.__getitem__, default=None)
    highest = max(by_month[highest_month] / mean_m3_day, 1) if highest_month else 1.0
    season = Season(tuple((months / months.mean()).tolist()), highest, highest_month, len(latest))
    read = latest if sources.produced.is_metered or sources.usable_logs else ()  # hours may be nominal
    assumed = max(
        0 if season.known else sources.assumptions.unknown_season,
        _unread_m3_day(sources, kwh_day, read, steady_kw) / mean_m3_day,
    )
    return replace(season, highest=assumed, highest_month=None) if assumed > highest else season
