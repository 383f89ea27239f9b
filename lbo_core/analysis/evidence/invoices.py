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
from lbo_core.model.periods import shares_a_day
from lbo_core.model.records import Evidence, Invoice, Production, Station
from lbo_core.model.units import Bools, Floats
from lbo_core.model.zeros import unread_days

LEAST_MONTH_COVERAGE = 0.7  # a log of this much of a month may stand for all of it
_ODD_RATIO = 2.5  # a month is odd if its kWh/m³ is this many times above or below the usual
_LEAST_ODD_SHARE = 0.03  # of all the energy, at stake in an odd month: one with little pumping is no alarm
_LEAST_MONTHS_FOR_USUAL = 3
_SHARES_ROUNDING = 1e-6


def daily_volume_m3(station: Station, production: Spread[Production]) -> Floats:
    """Each day's volume on record, or the station's stated daily volume if no day has one."""
    volume_m3 = production.rate(lambda period: period.total_m3)
    if np.isnan(volume_m3).all() and station.daily_volume_m3 is not None:
        volume_m3[:] = station.daily_volume_m3
    return volume_m3


def daily_head_m(station: Station, production: Spread[Production]) -> Floats:
    """Each day's head as noted with its volume, or else the station's stated head."""
    head_m = production.level(lambda period: period.head_m)
    return np.where(np.isnan(head_m), station.head_m or np.nan, head_m)


def _daily_work(station: Station, production: Sequence[Production], days: Days) -> Floats:
    """A station's hydraulic work on each day, as volume × head."""
    spread = Spread(production, days)
    return daily_volume_m3(station, spread) * daily_head_m(station, spread)


def _splitting_by_work(inputs: StationInputs) -> list[tuple[Station, Sequence[Production]]]:
    """Lists the stations, with their volumes, among which a meter's energy is split by hydraulic work.

    This station is the first. They are those with no stated share. The list is empty unless this station
    and another have none.
    """
    others = [
        (neighbour.station, neighbour.production)
        for neighbour in inputs.neighbours
        if neighbour.station.energy_share is None
    ]
    if not others or inputs.station.energy_share is not None:
        return []
    return [(inputs.station, inputs.production), *others]


class _MeterShare(NamedTuple):
    """A station's share of its meter's energy, and the days for which that is known."""

    share: float
    window: Bools  # the latest year of those days
    notices: list[Notice]


def _meter_share(inputs: StationInputs, days: Days, usable: Bools) -> _MeterShare | Lacking:
    """The station's share of its meter's energy: as stated, or else by hydraulic work."""
    stated_share = inputs.station.energy_share
    neighbours_share = sum(neighbour.station.energy_share or 0 for neighbour in inputs.neighbours)
    all_stated = (stated_share or 0) + neighbours_share
    if all_stated > 1 + _SHARES_ROUNDING:
        return Lacking(("energy_share_pct",), (notice("shares_over_100", share=all_stated),))
    daily_works = []
    for station, production in _splitting_by_work(inputs):
        daily_work = _daily_work(station, production, days)
        daily_works.append(daily_work)
        usable = usable & ~np.isnan(daily_work)
        if not usable.any():
            return Lacking(("energy_share_pct",), (notice("cannot_split", station=station.title),))
    window = days.latest_year(usable)
    share = stated_share or 1 - all_stated
    if daily_works:
        works = [float(daily_work[window].sum()) for daily_work in daily_works]
        station_work = works[0]
        share *= station_work / sum(works) if station_work else 0.0
    code = "split_by_work" if daily_works else "split_stated"
    return _MeterShare(share, window, [notice(code, share=share)] if share < 1 else [])


def _usable_days(
    inputs: StationInputs, days: Days, energy_kwh: Floats, volume_m3: Floats
) -> tuple[Bools, list[Notice]]:
    """Marks the days that have both energy and volume, and gives a notice of months with a false zero.

    Only those since the last work on the pumps count, if there are any.
    """
    usable = ~np.isnan(energy_kwh + volume_m3)
    if changed_on := inputs.pumps_changed_on:
        since_work = usable & (np.arange(len(usable)) >= days.index_of(changed_on))
        if since_work.any():
            usable = since_work
    usable_kwh = np.where(usable, energy_kwh, np.nan)
    unread = unread_days(usable_kwh, volume_m3, shares_meter=bool(inputs.neighbours))
    unread_months = {f"{days.at(index):%Y-%m}" for index in np.flatnonzero(unread & days.latest_year(usable))}
    notices = [notice("zero_months", months=tuple(sorted(unread_months)))] if unread_months else []
    return usable & ~unread, notices


def _monthly_demands(read: Metered, days: Days, window: Bools, share: float) -> tuple[BilledDemand, ...]:
    """The station's share of the measured demands, for each billing month that has a day in the window."""
    months = Spread([month for cycle in read.cycles for month in cycle.months], days)
    demands = []
    for index in np.unique(months.owner[window]):
        month = months.periods[index]
        # A green invoice has one demand, the month's highest, in whichever column.
        main_kw = month.peak_kw if month.offpeak_kw is None else month.offpeak_kw
        if main_kw is not None:
            demands.append(BilledDemand(month.peak_kw and share * month.peak_kw, share * main_kw))
    return tuple(demands)


def logged_months(inputs: StationInputs, logs: Logs | None) -> tuple[Production, ...]:
    """Volumes for months that have none on record but are logged well enough to scale up."""
    if logs is None:
        return ()
    recorded = [period for period in inputs.production if period.total_m3 is not None]
    volumes = []
    for month in logs.months:
        if month.volume_m3 is None or month.coverage < LEAST_MONTH_COVERAGE:
            continue
        if not any(shares_a_day(period, month) for period in recorded):
            head_m = month.head_m if logs.has_suction else None
            volumes.append(
                Production(month.start, month.end, month.volume_m3 / month.coverage, head_m=head_m)
            )
    return tuple(volumes)


def _odd_months(days: Days, window: Bools, energy_kwh: Floats, volume_m3: Floats) -> list[Notice]:
    """A notice of months far off the usual kWh/m³: one mistyped invoice would pass for wear."""
    months, month_index = np.unique(days.month[window], return_inverse=True)
    month_kwh, month_m3 = np.bincount(month_index, energy_kwh), np.bincount(month_index, volume_m3)
    pumped = month_m3 > 0
    if pumped.sum() < _LEAST_MONTHS_FOR_USUAL:
        return []
    usual_kwh_m3 = float(np.median(month_kwh[pumped] / month_m3[pumped]))
    if not usual_kwh_m3:
        return []
    expected_kwh = usual_kwh_m3 * month_m3
    too_high = month_kwh > _ODD_RATIO * usual_kwh_m3 * month_m3
    too_low = expected_kwh > _ODD_RATIO * month_kwh
    matters = np.abs(month_kwh - expected_kwh) > _LEAST_ODD_SHARE * month_kwh.sum()
    odd = (too_high | too_low) & matters
    return [notice("odd_month", months=tuple(map(str, months[odd])))] if odd.any() else []


def _missing_inputs(station: Station, read: Metered) -> tuple[str, ...]:
    """The records that a station lacks for its invoices to be set against its water."""
    missing = []
    if not read.cycles:
        missing += ["invoices"] if station.consumer_unit else ["consumer_unit", "invoices"]
    if station.daily_volume_m3 is None and all(period.total_m3 is None for period in read.production):
        missing.append("production")
    return tuple(missing)


def _volumes_evidence(
    production: Spread[Production], logged: Sequence[Production], window: Bools
) -> Evidence:
    """Labels how reliable a station's water volumes are: "estimated", "invoiced" or "measured".

    They are estimated if only stated, and measured if they are mostly from logs.
    """
    if np.isnan(production.level(lambda period: period.total_m3)).all():
        return "estimated"
    logged_share = production.level(lambda period: period in logged)[window].mean()
    return "measured" if logged_share > 0.5 else "invoiced"


def _running_hours(station: Station, noted_hours: Floats, volume_m3: Floats) -> float | None:
    """The hours that it took to pump some days' volumes: as noted, or else at the stated flow."""
    hours = noted_hours
    if station.flow_m3_s:
        hours = np.where(np.isnan(noted_hours), volume_m3 / (3600 * station.flow_m3_s), noted_hours)
    hours_per_m3 = ratio(hours, volume_m3)
    return hours_per_m3 * float(volume_m3.sum()) if hours_per_m3 else None


def from_invoices(
    inputs: StationInputs, logs: Logs | None = None, read: Metered | None = None
) -> Consumption | Lacking:
    """A station's consumption in the latest 12 months that have both energy and volume, prorated by days.

    `read` is `metered(inputs)`, if the caller has it.
    """
    station = inputs.station
    logged = logged_months(inputs, logs)
    if logged or read is None:
        read = metered(replace(inputs, production=inputs.production + logged))
    inputs = replace(inputs, production=read.production)
    if missing := _missing_inputs(station, read):
        return Lacking(missing)

    # Lay the energy and the water on days.
    days = Days.spanning(read.invoices)
    invoices, production = Spread(read.invoices, days), Spread(read.production, days)
    volume_m3 = daily_volume_m3(station, production)
    if not inputs.neighbours:
        invoices.follow(volume_m3)
    energy_kwh = invoices.rate(lambda invoice: invoice.total_kwh)

    # Keep the latest year of the days that can be used.
    usable, notices = _usable_days(inputs, days, energy_kwh, volume_m3)
    if not usable.any():
        return Lacking(notices=(notice("no_common_period"),))
    meter_share = _meter_share(inputs, days, usable)
    if isinstance(meter_share, Lacking):
        return meter_share
    share, window = meter_share.share, meter_share.window
    energy_kwh, volume_m3 = energy_kwh[window], volume_m3[window]
    if share * energy_kwh.sum() <= 0 or volume_m3.sum() <= 0:
        return Lacking(notices=(notice("nothing_pumped"),))

    evidence = _volumes_evidence(production, logged, window)
    notices += meter_share.notices
    if overlaps := invoices.overlaps + production.overlaps:
        notices.append(notice("periods_overlap", count=overlaps))
    notices += _odd_months(days, window, energy_kwh, volume_m3)
    if without_energy := sum(invoice.total_kwh is None for invoice in inputs.invoices):
        notices.append(notice("invoices_without_energy", count=without_energy))
    if evidence == "estimated":
        notices.append(notice("volume_from_daily"))

    energy_brl = invoices.rate(lambda invoice: invoice.energy_brl or None)[window]
    supply_brl = invoices.rate(lambda invoice: invoice.supply_brl or None)[window]
    peak_kwh = invoices.rate(lambda invoice: invoice.peak_kwh)[window]
    noted_hours = production.level(lambda period: period.hours_per_day)[window]
    day_indices = np.flatnonzero(window)
    return Consumption(
        source="invoices",
        evidence=evidence,
        start=days.at(day_indices[0]),
        end=days.at(day_indices[-1]),
        days=float(window.sum()),
        months=float(days.month_share[window].sum()),
        energy_kwh=share * float(energy_kwh.sum()),
        volume_m3=float(volume_m3.sum()),
        head_m=ratio(volume_m3 * daily_head_m(station, production)[window], volume_m3),
        running_hours=_running_hours(station, noted_hours, volume_m3),
        mean_tariff_brl_kwh=ratio(energy_brl, energy_kwh),
        cme_brl_kwh=ratio(supply_brl, energy_kwh),
        peak_share=ratio(peak_kwh, energy_kwh),
        monthly_kw=_monthly_demands(read, days, window, share),
        meter_share=share,
        notices=tuple(notices),
    )


def invoiced_tariff_brl_kwh(invoices: Sequence[Invoice]) -> float | None:
    """The mean price of a kWh in the latest 12 invoiced months that state an energy charge.

    It is for a period whose own invoices state none.
    """
    priced = [month for month in billing_months(invoices) if month.energy_brl and month.total_kwh][-12:]
    if not priced:
        return None
    return sum(month.energy_brl or 0 for month in priced) / sum(month.total_kwh or 0 for month in priced)
