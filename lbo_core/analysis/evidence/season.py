"""A station's mean daily volume, and its season."""

from dataclasses import replace
from datetime import date

import numpy as np

from lbo_core.analysis.evidence.fact import Fact
from lbo_core.analysis.evidence.results import Season
from lbo_core.analysis.evidence.sources import Sources
from lbo_core.analysis.evidence.timeline import Timeline
from lbo_core.model.notice import Lacking, notice

_LEAST_COVERAGE = 0.7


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


def _invoiced_high(sources: Sources, timeline: Timeline) -> float:
    """The highest month's kWh over those of the months with volumes: a sign of a season that they miss."""
    invoiced = sources.invoiced
    if isinstance(invoiced, Lacking) or sources.shares_meter:
        return 1.0
    whole = [month.energy_kwh / month.days for month in timeline.months()[-12:] if month.days >= 28]
    return max(whole, default=0) / (invoiced.energy_kwh / invoiced.days)


def season_of(sources: Sources, timeline: Timeline, mean_m3_day: float) -> Season:
    """The latest record of each calendar month, and the highest month of the last three years."""
    if sources.published:
        return Season()
    by_month = _months_m3_day(sources)
    latest = {first.month: m3 for first, m3 in by_month.items()}
    months = np.array([latest.get(month, mean_m3_day) for month in range(1, 13)])
    highest_month = max(by_month, key=by_month.__getitem__, default=None)
    highest = max(by_month[highest_month] / mean_m3_day, 1) if highest_month else 1.0
    season = Season(tuple((months / months.mean()).tolist()), highest, highest_month, len(latest))
    assumed = (
        0 if season.known else max(sources.assumptions.unknown_season, _invoiced_high(sources, timeline))
    )
    return replace(season, highest=assumed, highest_month=None) if assumed > highest else season
