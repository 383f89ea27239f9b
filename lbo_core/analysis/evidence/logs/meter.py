"""A log of the whole meter's power, such as the distributor's interval export: by day, month and year."""

from collections.abc import Sequence
from dataclasses import fields
from datetime import date, timedelta

import numpy as np

from lbo_core.analysis.evidence.logs.log_records import MeterLog, MeterPeriod
from lbo_core.analysis.evidence.logs.peak import PeakCalendar, in_peak
from lbo_core.model.logs import QUARTER_S, MeterDays, MeterQuarters
from lbo_core.model.reference import Holiday
from lbo_core.model.units import Bools, Floats


def _joined(logs: Sequence[MeterQuarters]) -> MeterQuarters:
    """Two stations may each hold the one meter's log. A quarter counts once, from the finer of them."""
    whole, *others = sorted(logs, key=lambda log: -log.fine_s.sum())
    for other in others:
        new = ~np.isin(other.start, whole.start)
        whole = MeterQuarters(
            *(np.r_[getattr(whole, f.name), getattr(other, f.name)[new]] for f in fields(MeterQuarters))
        )
    return whole


def meter_days(
    logs: Sequence[MeterQuarters], peak_start_min: int, holidays: tuple[Holiday, ...]
) -> MeterDays | None:
    if not any(len(log.start) for log in logs):
        return None
    log = _joined(logs)
    days, index = np.unique(log.start.astype("datetime64[D]"), return_inverse=True)
    peak, is_fine = in_peak(log.start, peak_start_min, holidays), log.fine_s > QUARTER_S - 1

    def total(values: Floats, where: Bools) -> Floats:
        return np.bincount(index, values * where, len(days)).astype(np.float64)

    def highest_kw(where: Bools) -> Floats:
        found = np.full(len(days), np.nan)
        np.fmax.at(found, index[where], 3600 * log.energy_kwh[where] / log.known_s[where])
        return found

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


def meter_period(days: MeterDays, start: date, end: date) -> MeterPeriod:
    """Of the time logged, and never scaled up."""
    own, whole_s = days.between(start, end), 86_400 * ((end - start).days + 1)
    peak_kw, offpeak_kw = (
        None if np.isnan(kw).all() else float(np.nanmax(kw)) for kw in (own.peak_kw, own.offpeak_kw)
    )
    return MeterPeriod(
        start=start,
        end=end,
        coverage=min(float((own.peak_s + own.offpeak_s).sum()) / whole_s, 1),
        demand_coverage=min(float(own.fine_s.sum()) / whole_s, 1),
        energy_kwh=float((own.peak_kwh + own.offpeak_kwh).sum()),
        peak_kwh=float(own.peak_kwh.sum()) if own.peak_s.any() else None,
        peak_kw=peak_kw,
        offpeak_kw=offpeak_kw,
    )


def last_year(days: MeterDays, since: date = date.min) -> MeterDays:
    last = days.day[-1].item()
    return days.between(max(since, last - timedelta(days=364)), last)


def peak_share(days: MeterDays, calendar: PeakCalendar, steady_kw: float = 0.0) -> float | None:
    """The peak's share of a year's energy, less that of a steady load."""
    known_s = np.array([days.peak_s.sum(), days.offpeak_s.sum()])
    energy_kwh = np.array([days.peak_kwh.sum(), days.offpeak_kwh.sum()]) - steady_kw * known_s / 3600
    return calendar.yearly_share(np.array([True, False]), energy_kwh.clip(0), known_s)


def summarise_meter(days: MeterDays, calendar: PeakCalendar) -> MeterLog:
    months = np.unique(days.day.astype("datetime64[M]"))
    starts, ends = months.astype("datetime64[D]"), (months + 1).astype("datetime64[D]") - 1
    return MeterLog(
        whole=meter_period(days, days.day[0].item(), days.day[-1].item()),
        months=tuple(meter_period(days, *span) for span in zip(starts.tolist(), ends.tolist(), strict=True)),
        peak_share=peak_share(last_year(days), calendar),
    )
