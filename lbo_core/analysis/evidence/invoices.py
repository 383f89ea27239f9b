"""Matches a meter's invoices with a station's volumes, day by day."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.evidence.billing_months import billing_months
from lbo_core.analysis.evidence.consumption import BilledDemand, Consumption
from lbo_core.analysis.evidence.days import Days, Spread, ratio
from lbo_core.analysis.evidence.logs.log_records import Logs
from lbo_core.analysis.evidence.metered import Metered, metered
from lbo_core.model.inputs import StationInputs
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.records import Invoice, Production, Station
from lbo_core.model.units import Bools, Floats
from lbo_core.model.zeros import unread_days

LEAST_MONTH_COVERAGE = 0.7
_ODD_RATIO = 2.5


def volume_and_head(station: Station, production: Spread[Production]) -> tuple[Floats, Floats]:
    volume_m3 = production.rate(lambda p: p.total_m3)
    if np.isnan(volume_m3).all() and station.daily_volume_m3 is not None:
        volume_m3[:] = station.daily_volume_m3
    head_m = production.level(lambda p: p.head_m)
    return volume_m3, np.where(np.isnan(head_m), station.head_m or np.nan, head_m)


def _work_by_day(inputs: StationInputs, days: Days) -> list[tuple[Station, Floats]]:
    """V·H of this station and of the others that split the meter's energy by it; empty if it need not."""
    sharing = [(n.station, n.production) for n in inputs.neighbours if n.station.energy_share is None]
    splitting = (
        [(inputs.station, inputs.production), *sharing]
        if sharing and inputs.station.energy_share is None
        else []
    )
    return [
        (station, np.multiply(*volume_and_head(station, Spread(production, days))))
        for station, production in splitting
    ]


class _Split(NamedTuple):
    share: float
    window: Bools  # the days to use
    notices: list[Notice]


def _split(inputs: StationInputs, days: Days, usable: Bools) -> _Split | Lacking:
    """The station's part of its meter's energy, as stated or else by hydraulic work."""
    own = inputs.station.energy_share
    stated = (own or 0) + sum(n.station.energy_share or 0 for n in inputs.neighbours)
    if stated > 1 + 1e-6:
        return Lacking(("energy_share_pct",), (notice("shares_over_100", share=stated),))
    work = _work_by_day(inputs, days)
    for station, daily in work:
        usable = usable & ~np.isnan(daily)
        if not usable.any():
            return Lacking(("energy_share_pct",), (notice("cannot_split", station=station.title),))
    window, share = days.latest_year(usable), own or 1 - stated
    if work:
        totals = [float(daily[window].sum()) for _, daily in work]
        share *= totals[0] and totals[0] / sum(totals)
    return _Split(
        share, window, [notice("split_by_work" if work else "split_stated", share=share)] * (share < 1)
    )


def _usable_days(
    inputs: StationInputs, days: Days, energy_kwh: Floats, volume_m3: Floats
) -> tuple[Bools, list[Notice]]:
    """Days with both figures; since the last work on the pumps, if there are any."""
    usable = ~np.isnan(energy_kwh + volume_m3)
    if changed := inputs.pumps_changed_on:
        since = usable & (np.arange(len(usable)) >= (changed - days.first).days)
        usable = since if since.any() else usable
    unread = unread_days(
        np.where(usable, energy_kwh, np.nan), volume_m3, shares_meter=bool(inputs.neighbours)
    )
    months = sorted({f"{days.at(i):%Y-%m}" for i in np.flatnonzero(unread & days.latest_year(usable))})
    return usable & ~unread, [notice("zero_months", months=tuple(months))] * bool(months)


def _demands_kw(invoices: Sequence[Invoice], share: float) -> tuple[BilledDemand, ...]:
    """A green invoice has one demand, the month's highest, in whichever column."""
    read = ((i.peak_kw, i.peak_kw if i.offpeak_kw is None else i.offpeak_kw) for i in invoices)
    return tuple(BilledDemand(peak and share * peak, share * main) for peak, main in read if main is not None)


def logged_months(inputs: StationInputs, logs: Logs | None) -> tuple[Production, ...]:
    """Volumes for months that have none on record but are logged well enough to scale up."""
    return tuple(
        Production(m.start, m.end, m.volume_m3 / m.coverage, head_m=m.head_m if logs.has_suction else None)
        for m in (logs.months if logs else ())
        if logs and m.volume_m3 is not None and m.coverage >= LEAST_MONTH_COVERAGE
        if not any(p.start <= m.end and m.start <= p.end for p in inputs.production if p.total_m3 is not None)
    )


def _odd_period(days: Days, window: Bools, energy_kwh: Floats, volume_m3: Floats) -> list[Notice]:
    """A notice of months far off the usual kWh/m³: one mistyped invoice would pass for wear."""
    months, index = np.unique(days.month[window], return_inverse=True)
    energy, volume = np.bincount(index, energy_kwh), np.bincount(index, volume_m3)
    pumped = volume > 0
    if pumped.sum() < 3 or not (usual := float(np.median(energy[pumped] / volume[pumped]))):
        return []
    # By the energy at stake, so that a month with little pumping is no alarm.
    excess = np.abs(energy - usual * volume)
    odd = ((energy > _ODD_RATIO * usual * volume) | (usual * volume > _ODD_RATIO * energy)) & (
        excess > 0.03 * energy.sum()
    )
    return [notice("odd_month", months=tuple(map(str, months[odd])))] if odd.any() else []


def from_invoices(
    inputs: StationInputs, logs: Logs | None = None, read: Metered | None = None
) -> Consumption | Lacking:
    """The latest 12 months that have both energy and volume, prorated by days.

    `read` is `metered(inputs)`, if the caller has it.
    """
    logged = logged_months(inputs, logs)
    if logged or read is None:
        read = metered(replace(inputs, production=inputs.production + logged))
    station, billed, inputs = inputs.station, read.invoices, replace(inputs, production=read.production)
    produced = [p for p in inputs.production if p.total_m3 is not None]
    missing = [] if billed else ["invoices"] if station.consumer_unit else ["consumer_unit", "invoices"]
    if not produced and station.daily_volume_m3 is None:
        missing.append("production")
    if missing:
        return Lacking(tuple(missing))

    days = Days(min(i.start for i in billed), max(i.end for i in billed))
    invoices, production = Spread(billed, days), Spread(inputs.production, days)
    volume_m3, head_m = volume_and_head(station, production)
    if not inputs.neighbours:
        invoices.follow(volume_m3)
    energy_kwh = invoices.rate(lambda i: i.total_kwh)
    estimated = np.isnan(production.level(lambda p: p.total_m3)).all()
    usable, notices = _usable_days(inputs, days, energy_kwh, volume_m3)
    if not usable.any():
        return Lacking(notices=(notice("no_common_period"),))
    split = _split(inputs, days, usable)
    if isinstance(split, Lacking):
        return split
    share, window, said = split
    notices += said
    energy_kwh, volume_m3 = energy_kwh[window], volume_m3[window]
    if share * energy_kwh.sum() <= 0 or volume_m3.sum() <= 0:
        return Lacking(notices=(notice("nothing_pumped"),))

    if overlaps := invoices.overlaps + production.overlaps:
        notices.append(notice("periods_overlap", count=overlaps))
    notices += _odd_period(days, window, energy_kwh, volume_m3)
    if unread := sum(i.total_kwh is None for i in inputs.invoices):
        notices.append(notice("invoices_without_energy", count=unread))
    if estimated:
        notices.append(notice("volume_from_daily"))
    hours = production.level(lambda p: p.hours_per_day)[window]
    if station.flow_m3_s:
        hours = np.where(np.isnan(hours), volume_m3 / (3600 * station.flow_m3_s), hours)
    hours_per_m3 = ratio(hours, volume_m3)
    months = Spread([month for cycle in read.cycles for month in cycle.months], days)
    monthly_kw = _demands_kw([months.periods[i] for i in np.unique(months.owner[window])], share)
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
        mean_tariff_brl_kwh=ratio(invoices.rate(lambda i: i.energy_brl or None)[window], energy_kwh),
        cme_brl_kwh=ratio(invoices.rate(lambda i: i.supply_brl or None)[window], energy_kwh),
        peak_share=ratio(invoices.rate(lambda i: i.peak_kwh)[window], energy_kwh),
        monthly_kw=monthly_kw,
        meter_share=share,
        notices=tuple(notices),
    )


def invoiced_tariff_brl_kwh(invoices: Sequence[Invoice]) -> float | None:
    """The mean tariff of the latest 12 months that give it, for a period that has none of its own."""
    priced = [month for month in billing_months(invoices) if month.energy_brl and month.total_kwh][-12:]
    return sum(i.energy_brl or 0 for i in priced) / sum(i.total_kwh or 0 for i in priced) if priced else None
