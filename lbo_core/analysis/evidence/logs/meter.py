"""Sums a log of the whole meter's power, such as the distributor's interval export, by day and by month."""

from collections.abc import Sequence
from dataclasses import fields
from datetime import date, timedelta

import numpy as np

from lbo_core.analysis.evidence.logs.log_records import MeterLog, MeterPeriod
from lbo_core.analysis.evidence.logs.peak import PeakCalendar, in_peak
from lbo_core.model.logs import QUARTER_S, MeterDays, MeterQuarters
from lbo_core.model.periods import Span, length_days
from lbo_core.model.reference import Holiday
from lbo_core.model.units import Bools, Floats


def _joined(logs: Sequence[MeterQuarters]) -> MeterQuarters:
    """Joins the copies of a meter's log that its stations hold. A quarter counts once, from the finest."""
    joined, *coarser = sorted(logs, key=lambda log: -log.fine_s.sum())
    names = [field.name for field in fields(MeterQuarters)]
    for log in coarser:
        is_new = ~np.isin(log.start, joined.start)
        joined = MeterQuarters(
            **{name: np.r_[getattr(joined, name), getattr(log, name)[is_new]] for name in names}
        )
    return joined


def meter_days(
    logs: Sequence[MeterQuarters], peak_start_min: int, holidays: tuple[Holiday, ...]
) -> MeterDays | None:
    """A meter's logged energy and highest demand on each day, in the peak and off it."""
    if not any(len(log.start) for log in logs):
        return None
    log = _joined(logs)
    days, day_index = np.unique(log.start.astype("datetime64[D]"), return_inverse=True)
    peak = in_peak(log.start, peak_start_min, holidays)
    is_fine = log.fine_s > QUARTER_S - 1  # the whole quarter is known from short intervals, so gives a demand

    def total(values: Floats, where: Bools) -> Floats:
        return np.bincount(day_index, values * where, len(days)).astype(np.float64)

    def highest_kw(where: Bools) -> Floats:
        daily_kw = np.full(len(days), np.nan)
        np.fmax.at(daily_kw, day_index[where], 3600 * log.energy_kwh[where] / log.known_s[where])
        return daily_kw

    return MeterDays(
        days,
        peak_s=total(log.known_s, peak),
        offpeak_s=total(log.known_s, ~peak),
        peak_kwh=total(log.energy_kwh, peak),
        offpeak_kwh=total(log.energy_kwh, ~peak),
        fine_s=total(log.fine_s, is_fine),
        peak_kw=highest_kw(is_fine & peak),
        offpeak_kw=highest_kw(is_fine & ~peak),
    )


def _highest_known_kw(daily_kw: Floats) -> float | None:
    return None if np.isnan(daily_kw).all() else float(np.nanmax(daily_kw))


def meter_period(days: MeterDays, start: date, end: date) -> MeterPeriod:
    """A summary of an electricity meter's log between two days.

    Its energy is of the time logged, and never scaled up.
    """
    logged = days.between(start, end)
    whole_s = 86_400 * length_days(Span(start, end))
    return MeterPeriod(
        start=start,
        end=end,
        coverage=min(float((logged.peak_s + logged.offpeak_s).sum()) / whole_s, 1),
        demand_coverage=min(float(logged.fine_s.sum()) / whole_s, 1),
        energy_kwh=float((logged.peak_kwh + logged.offpeak_kwh).sum()),
        peak_kwh=float(logged.peak_kwh.sum()) if logged.peak_s.any() else None,
        peak_kw=_highest_known_kw(logged.peak_kw),
        offpeak_kw=_highest_known_kw(logged.offpeak_kw),
    )


def last_year(days: MeterDays, since: date = date.min) -> MeterDays:
    """The last 365 days of a meter's log, without those before `since`."""
    last_day = days.day[-1].item()
    return days.between(max(since, last_day - timedelta(days=364)), last_day)


def peak_share(days: MeterDays, calendar: PeakCalendar, steady_kw: float = 0.0) -> float | None:
    """The share of a year's energy used in peak hours, by a meter's log, once a steady load is taken out."""
    known_s = np.array([days.peak_s.sum(), days.offpeak_s.sum()])
    energy_kwh = np.array([days.peak_kwh.sum(), days.offpeak_kwh.sum()]) - steady_kw * known_s / 3600
    return calendar.yearly_share(np.array([True, False]), energy_kwh.clip(0), known_s)


def summarise_meter(days: MeterDays, calendar: PeakCalendar) -> MeterLog:
    """Sums a meter's log over its whole span and by calendar month, and finds the peak's share."""
    months = np.unique(days.day.astype("datetime64[M]"))
    starts = months.astype("datetime64[D]")
    ends = (months + 1).astype("datetime64[D]") - 1
    return MeterLog(
        whole=meter_period(days, days.day[0].item(), days.day[-1].item()),
        months=tuple(
            meter_period(days, start, end) for start, end in zip(starts.tolist(), ends.tolist(), strict=True)
        ),
        peak_share=peak_share(last_year(days), calendar),
    )
