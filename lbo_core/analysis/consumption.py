"""A station's energy and volume over one period: from its invoices, its logs, or its pump tests."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np

from lbo_core.analysis.daily import Days, Spread, ratio
from lbo_core.analysis.logs.results import Logs
from lbo_core.analysis.logs.summary import LEAST_DAYS
from lbo_core.hydraulics.pipes import total_head_m
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.records import Evidence, Invoice, Production, PumpTest, Station, StationInputs
from lbo_core.model.units import DAYS_PER_MONTH, Bools, Floats

_LEAST_MONTH_COVERAGE = 0.7
_ODD_RATIO = 2.5


@dataclass(frozen=True)
class Consumption:
    source: Literal["invoices", "logs", "tests"]
    evidence: Evidence
    start: date
    end: date
    days: float
    months: float
    energy_kwh: float
    volume_m3: float
    head_m: float | None
    running_hours: float | None
    mean_tariff_brl_kwh: float | None = None
    cme_brl_kwh: float | None = None
    peak_share: float | None = None
    monthly_kw: tuple[tuple[float, float], ...] = ()  # peak and off-peak demand, where both were read
    highest_kw: float | None = None
    notices: tuple[Notice, ...] = ()


def _volume_and_head(station: Station, production: Spread[Production]) -> tuple[Floats, Floats]:
    volume_m3 = production.rate(lambda p: p.total_m3)
    if np.isnan(volume_m3).all() and station.daily_volume_m3 is not None:
        volume_m3[:] = station.daily_volume_m3
    head_m = production.level(lambda p: p.head_m)
    return volume_m3, np.where(np.isnan(head_m), station.head_m or np.nan, head_m)


def _energy_share(inputs: StationInputs, days: Days, window: Bools) -> tuple[float, str] | Notice:
    """The station's part of its meter's energy: as stated, or else by hydraulic work, V·H."""
    station = inputs.station
    stated = sum(s.energy_share or 0 for s in (station, *(n.station for n in inputs.neighbours)))
    if stated > 1 + 1e-6:
        return notice("shares_over_100", share=stated)
    if station.energy_share is not None:
        return station.energy_share, "split_stated"
    sharing = [(n.station, n.production) for n in inputs.neighbours if n.station.energy_share is None]
    if not sharing:
        return 1 - stated, "split_stated"
    work = []
    for member, production in [(station, inputs.production), *sharing]:
        volume_m3, head_m = _volume_and_head(member, Spread(production, days))
        daily = ratio((volume_m3 * head_m)[window], np.ones(window.sum()))
        if daily is None:
            return notice("cannot_split", station=member.title)
        work.append(daily)
    return ((1 - stated) * work[0] / sum(work) if work[0] else 0.0), "split_by_work"


def _demands_kw(
    invoices: Sequence[Invoice], share: float
) -> tuple[tuple[tuple[float, float], ...], float | None]:
    both = tuple(
        (share * i.peak_kw, share * i.offpeak_kw)
        for i in invoices
        if i.peak_kw is not None and i.offpeak_kw is not None
    )
    read = [kw for i in invoices for kw in (i.peak_kw, i.offpeak_kw) if kw is not None]
    return both, share * max(read) if read else None


def _logged_months(inputs: StationInputs, logs: Logs | None) -> tuple[Production, ...]:
    """Volumes for months that have none on record but are logged well enough to scale up."""
    return tuple(
        Production(m.start, m.end, m.volume_m3 / m.coverage, head_m=m.head_m if logs.has_suction else None)
        for m in (logs.months if logs else ())
        if logs and m.volume_m3 is not None and m.coverage >= _LEAST_MONTH_COVERAGE
        if not any(p.start <= m.end and m.start <= p.end for p in inputs.production if p.total_m3 is not None)
    )


def _odd_period(days: Days, window: Bools, energy_kwh: Floats, volume_m3: Floats) -> list[Notice]:
    """One mistyped invoice would pass for a year of poor efficiency."""
    month = np.array([days.at(i).replace(day=1) for i in np.flatnonzero(window)], "datetime64[D]")
    months, index = np.unique(month, return_inverse=True)
    energy, volume = np.bincount(index, energy_kwh), np.bincount(index, volume_m3)
    pumped = volume > 0
    if pumped.sum() < 3 or not (usual := float(np.median(energy[pumped] / volume[pumped]))):
        return []
    # By the energy at stake, so that a month with little pumping is no alarm.
    excess = np.abs(energy - usual * volume)
    odd = ((energy > _ODD_RATIO * usual * volume) | (usual * volume > _ODD_RATIO * energy)) & (
        excess > 0.03 * energy.sum()
    )
    return [notice("odd_month", months=tuple(str(m)[:7] for m in months[odd]))] if odd.any() else []


def from_invoices(inputs: StationInputs, logs: Logs | None = None) -> Consumption | Lacking:
    """The latest 12 months that have both energy and volume, prorated by days."""
    logged = _logged_months(inputs, logs)
    station, inputs = inputs.station, replace(inputs, production=inputs.production + logged)
    billed = [i for i in inputs.invoices if i.total_kwh is not None]
    produced = [p for p in inputs.production if p.total_m3 is not None]
    missing = [] if billed else ["invoices"] if station.consumer_unit else ["consumer_unit", "invoices"]
    if not produced and station.daily_volume_m3 is None:
        missing.append("production")
    if missing:
        return Lacking(tuple(missing))

    days = Days(min(i.start for i in billed), max(i.end for i in billed))
    invoices, production = Spread(billed, days), Spread(inputs.production, days)
    energy_kwh = invoices.rate(lambda i: i.total_kwh)
    volume_m3, head_m = _volume_and_head(station, production)
    estimated = np.isnan(production.level(lambda p: p.total_m3)).all()
    window = days.latest_year(~np.isnan(energy_kwh + volume_m3))
    if not window.any():
        return Lacking(notices=(notice("no_common_period"),))

    share, notices = 1.0, []
    if inputs.neighbours or station.energy_share is not None:
        split = _energy_share(inputs, days, window)
        if isinstance(split, Notice):
            return Lacking(("energy_share_pct",), (split,))
        share = split[0]
        notices.append(notice(split[1], share=share))
    energy_kwh, volume_m3 = energy_kwh[window], volume_m3[window]
    if share * energy_kwh.sum() <= 0 or volume_m3.sum() <= 0:
        return Lacking(notices=(notice("nothing_pumped"),))

    if overlaps := invoices.overlaps + production.overlaps:
        notices.append(notice("periods_overlap", count=overlaps))
    notices += _odd_period(days, window, energy_kwh, volume_m3)
    if unread := len(inputs.invoices) - len(billed):
        notices.append(notice("invoices_without_energy", count=unread))
    if estimated:
        notices.append(notice("volume_from_daily"))
    hours = production.level(lambda p: p.hours_per_day)[window]
    if station.flow_m3_s:
        hours = np.where(np.isnan(hours), volume_m3 / (3600 * station.flow_m3_s), hours)
    hours_per_m3 = ratio(hours, volume_m3)
    monthly_kw, highest_kw = _demands_kw(
        [invoices.periods[i] for i in np.unique(invoices.owner[window])], share
    )
    mostly_logged = production.level(lambda p: p in logged)[window].mean() > 0.5
    first, last = np.flatnonzero(window)[[0, -1]]
    return Consumption(
        source="invoices",
        evidence="estimated" if estimated else "measured" if mostly_logged else "invoiced",
        start=days.at(first),
        end=days.at(last),
        days=float(window.sum()),
        months=float(days.month_share[window].sum()),
        energy_kwh=share * float(energy_kwh.sum()),
        volume_m3=float(volume_m3.sum()),
        head_m=ratio(volume_m3 * head_m[window], volume_m3),
        running_hours=hours_per_m3 * float(volume_m3.sum()) if hours_per_m3 else None,
        mean_tariff_brl_kwh=ratio(invoices.rate(lambda i: i.energy_brl)[window], energy_kwh),
        cme_brl_kwh=ratio(invoices.rate(lambda i: i.total_brl)[window], energy_kwh),
        peak_share=ratio(invoices.rate(lambda i: i.peak_kwh)[window], energy_kwh),
        monthly_kw=monthly_kw,
        highest_kw=highest_kw,
        notices=tuple(notices),
    )


def from_logs(logs: Logs, head_m: float | None) -> Consumption | None:
    """Over the days for which flow was logged, at the kWh/m³ of the time when power was too."""
    if not (logs.ce_kwh_m3 and logs.volume_m3_day and logs.duty_flow_m3_s and logs.energy_days >= LEAST_DAYS):
        return None
    volume_m3 = logs.volume_m3_day * logs.flow_days
    return Consumption(
        source="logs",
        evidence="measured",
        start=logs.recent_start,
        end=logs.whole.end,
        days=logs.flow_days,
        months=logs.flow_days / DAYS_PER_MONTH,
        energy_kwh=logs.ce_kwh_m3 * volume_m3,
        volume_m3=volume_m3,
        head_m=head_m,
        running_hours=volume_m3 / logs.duty_flow_m3_s / 3600,
        peak_share=logs.peak_share,
    )


def invoiced_tariff_brl_kwh(invoices: Sequence[Invoice]) -> float | None:
    """The mean tariff of the latest 12 invoices that give it, for a period that has none of its own."""
    priced = sorted((i for i in invoices if i.energy_brl and i.total_kwh), key=lambda i: i.start)[-12:]
    return sum(i.energy_brl or 0 for i in priced) / sum(i.total_kwh or 0 for i in priced) if priced else None


def recent_production(inputs: StationInputs) -> tuple[float | None, float | None, float | None]:
    """Over the latest 12 months of production: m³ a day, mean head in m, and pump flow in m³/s."""
    produced = [p for p in inputs.production if p.total_m3 is not None]
    if not produced:
        return None, None, None
    days = Days(min(p.start for p in produced), max(p.end for p in produced))
    spread = Spread(produced, days)
    volume_m3 = spread.rate(lambda p: p.total_m3)
    volume_m3[~days.latest_year(~np.isnan(volume_m3))] = np.nan
    return (
        ratio(volume_m3, np.ones(len(volume_m3))),
        ratio(volume_m3 * spread.level(lambda p: p.head_m), volume_m3),
        ratio(volume_m3, 3600 * spread.level(lambda p: p.hours_per_day)),
    )


def tested_head_m(test: PumpTest) -> float | None:
    if test.head_m is not None or test.suction_m is None or test.discharge_m is None:
        return test.head_m
    suction, discharge = test.suction_diameter_m, test.discharge_diameter_m
    diameters_m = (suction, discharge) if suction and discharge else None
    return total_head_m(
        test.flow_m3_s or 0, test.suction_m, test.discharge_m, test.gauge_offset_m or 0, diameters_m
    )


def from_tests(inputs: StationInputs) -> Consumption | Lacking:
    """One month of each pump's latest test: power × hours a day, summed over the pumps."""
    latest = {test.pump: test for test in sorted(inputs.pump_tests, key=lambda t: t.date)}
    if not latest:
        return Lacking(("pump_tests",))
    running = [test for test in latest.values() if test.hours_per_day != 0]
    if not running:
        return Lacking(notices=(notice("nothing_pumped"),))
    readings = {
        "hours_per_day": [t.hours_per_day for t in running],
        "power_kw": [t.power_kw for t in running],
        "flow_m3_h": [t.flow_m3_s for t in running],
    }
    if missing := tuple(name for name, values in readings.items() if not all(values)):
        return Lacking(notices=(notice("tests_incomplete", fields=missing),))
    hours_day, power_kw, flow_m3_s = (np.array(values, dtype=np.float64) for values in readings.values())
    hours = hours_day * DAYS_PER_MONTH
    volume_m3 = 3600 * flow_m3_s * hours
    head_m = np.array([tested_head_m(t) for t in running], dtype=np.float64)
    return Consumption(
        source="tests",
        evidence="measured",
        start=min(t.date for t in running),
        end=max(t.date for t in running),
        days=DAYS_PER_MONTH,
        months=1.0,
        energy_kwh=float(power_kw @ hours),
        volume_m3=float(volume_m3.sum()),
        head_m=ratio(volume_m3 * head_m, volume_m3) if (head_m > 0).all() else None,
        running_hours=float(hours.sum()) / (inputs.station.duty_pumps or 1),
    )
