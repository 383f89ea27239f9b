"""A station's mean daily volume, and how it moves through the year.

A month is keyed by its first day, and its figure is that of its mean day.
"""

from collections.abc import Container
from dataclasses import replace
from datetime import date

import numpy as np

from lbo_core.analysis.evidence.billing_months import months_between
from lbo_core.analysis.evidence.evidence_records import Season
from lbo_core.analysis.evidence.fact import Fact
from lbo_core.analysis.evidence.invoices import LEAST_MONTH_COVERAGE
from lbo_core.analysis.evidence.sources import Sources
from lbo_core.analysis.evidence.timeline import Timeline
from lbo_core.model.notice import Lacking, notice
from lbo_core.model.periods import includes_day, length_days

_LONGEST_READING_MONTHS = 3.5  # one volume for longer says nothing of the season
_MONTHS_REMEMBERED = 36
_WHOLE_MONTH_DAYS = 28


def volume_of(sources: Sources) -> Fact | None:
    """The mean day's water: from production or the logs, whichever has more days; else as stated."""
    produced, logs, assumptions = sources.produced, sources.usable_logs, sources.assumptions
    logged_m3 = logs.volume_m3_day if logs else None
    logs_are_longer = logs and logged_m3 and logs.flow_days > produced.days + 1
    if produced.volume_m3_day and not logs_are_longer:
        if produced.is_metered:
            return Fact(produced.volume_m3_day, "production", "invoiced", assumptions.error_instrument)
        notices = (notice("volume_from_hours"),)
        return Fact(produced.volume_m3_day, "production", "invoiced", assumptions.error_flow_hours, notices)
    if logged_m3:
        return Fact(logged_m3, "logs", "measured", assumptions.error_instrument)
    stated_m3 = sources.station.daily_volume_m3
    return Fact(stated_m3, "stated", "estimated", assumptions.error_estimated) if stated_m3 else None


def _months_m3_day(sources: Sources) -> dict[date, float]:
    """Each month's daily volume, from production or else the logs, oldest first.

    A month of nothing is left out, as it may be one that was not read.
    """
    logs = sources.usable_logs
    logged = {
        month.start: month.volume_m3 / month.coverage / length_days(month)
        for month in (logs.months[-_MONTHS_REMEMBERED:] if logs else ())
        if month.volume_m3 and month.coverage >= LEAST_MONTH_COVERAGE
    }
    produced = {month.first_day: month.m3_day for month in sources.produced.months if month.m3_day}
    return dict(sorted((logged | produced).items()))


def _pumps_kwh_day(sources: Sources, timeline: Timeline, steady_kw: float) -> dict[date, float]:
    """The pumps' daily energy in each whole month, which follows the water. A shared meter gives none."""
    if isinstance(sources.invoiced, Lacking) or sources.shares_meter:
        return {}
    kwh_day = {
        month.month: month.energy_kwh / month.days - 24 * steady_kw
        for month in timeline.months
        if month.days >= _WHOLE_MONTH_DAYS
    }
    return {month: kwh for month, kwh in kwh_day.items() if kwh > 0}


def _with_long_readings_shared(
    sources: Sources, m3_day: dict[date, float], kwh_day: dict[date, float]
) -> dict[date, float]:
    """Each month's daily water volume, with a reading of several months split in proportion to energy.

    The months of a very long reading that have no energy are left out.
    """
    shared = dict(m3_day)
    middles = {month: month.replace(day=15) for month in m3_day}
    for period in sources.metered.production:
        months = [month for month, middle in middles.items() if includes_day(period, middle)]
        if period.total_m3 is None or len(months) < 2:
            continue
        billed = [month for month in months if month in kwh_day]
        if billed:
            m3_per_kwh = sum(m3_day[month] for month in billed) / sum(kwh_day[month] for month in billed)
            shared |= {month: m3_per_kwh * kwh_day[month] for month in billed}
        if months_between(period.start, period.end) > _LONGEST_READING_MONTHS:
            shared = {month: m3 for month, m3 in shared.items() if month in billed or month not in months}
    return shared


def _highest_unmetered_m3_day(
    sources: Sources, kwh_day: dict[date, float], metered_months: Container[int], steady_kw: float
) -> float:
    """The highest daily volume that the last twelve invoiced months imply, of those with none metered.

    Their energy is turned into water at the usual kWh/m³. The `metered_months` are numbered from 1 to 12.
    """
    invoiced = sources.invoiced
    if isinstance(invoiced, Lacking):
        return 0.0
    pumps_kwh = invoiced.energy_kwh - 24 * invoiced.days * steady_kw
    if pumps_kwh <= 0:
        return 0.0
    last_year = list(kwh_day)[-12:]
    unmetered_kwh_day = [kwh_day[month] for month in last_year if month.month not in metered_months]
    return max(unmetered_kwh_day, default=0) * invoiced.volume_m3 / pumps_kwh


def season_of(sources: Sources, timeline: Timeline, mean_m3_day: float, steady_kw: float) -> Season:
    """Works out how a station's demand for water varies by month, and how high its highest month is.

    It uses each calendar month's latest volume, and the highest month of three years. The highest month
    is an assumed one if few months are known, or if the invoices imply a higher one.
    """
    if not sources.conventions.has_seasons:
        return Season()
    kwh_day = _pumps_kwh_day(sources, timeline, steady_kw)
    m3_day = _with_long_readings_shared(sources, _months_m3_day(sources), kwh_day)
    by_calendar_month = {month.month: m3 for month, m3 in m3_day.items()}  # the latest year's stands
    year_m3_day = np.array([by_calendar_month.get(number, mean_m3_day) for number in range(1, 13)])
    highest_month = max(m3_day, key=lambda month: m3_day[month], default=None)
    season = Season(
        months=tuple((year_m3_day / year_m3_day.mean()).tolist()),
        highest=max(m3_day[highest_month] / mean_m3_day, 1) if highest_month else 1.0,
        highest_month=highest_month,
        months_on_record=len(by_calendar_month),
    )
    # A volume that is a flow times hours does not count as metered, as those hours may be nominal.
    metered_months = by_calendar_month if sources.produced.is_metered or sources.usable_logs else ()
    assumed_highest = max(
        0 if season.known else sources.assumptions.unknown_season,
        _highest_unmetered_m3_day(sources, kwh_day, metered_months, steady_kw) / mean_m3_day,
    )
    if assumed_highest > season.highest:
        return replace(season, highest=assumed_highest, highest_month=None)
    return season
