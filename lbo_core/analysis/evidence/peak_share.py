"""The share of the pumps' energy that is used in the tariff's peak, where a record gives it."""

import math
from dataclasses import replace
from datetime import date
from itertools import takewhile
from typing import NamedTuple

from lbo_core.analysis.evidence.consumption import Consumption
from lbo_core.analysis.evidence.fact import Fact
from lbo_core.analysis.evidence.invoices import from_invoices
from lbo_core.analysis.evidence.logs import meter
from lbo_core.analysis.evidence.logs.summary import LEAST_DAYS, is_outdated
from lbo_core.analysis.evidence.sources import Sources
from lbo_core.model.notice import Lacking
from lbo_core.model.records import Evidence
from lbo_core.model.units import DAYS_PER_YEAR

_WEEK_DAYS = 7
_EMPTY_PEAK = 0.01  # of an invoice's energy: with less in the peak, the pumps kept out of it
_USED_PEAK = 0.04  # with this much, they ran in it
_LEAST_EMPTY_DAYS = 85  # about three invoices, for an empty peak to count as lasting


class _RecordedShare(NamedTuple):
    """The peak's share by one kind of record, and how many days of that record it rests on."""

    share: Fact
    days: float


def _peak_emptied_on(sources: Sources) -> date | None:
    """The day since which the invoices show an empty peak, where all those before show a used one.

    That is the sign of a timer that nobody recorded.
    """
    invoiced = sources.invoiced
    if isinstance(invoiced, Lacking) or not sources.conventions.measures_peak_share:
        return None
    starts, shares = [], []
    for invoice in sorted(sources.inputs.invoices, key=lambda invoice: invoice.start):
        if invoice.end >= invoiced.start and invoice.peak_kwh is not None and invoice.total_kwh:
            starts.append(invoice.start)
            shares.append(invoice.peak_kwh / invoice.total_kwh)
    empty_count = len(list(takewhile(lambda share: share < _EMPTY_PEAK, reversed(shares))))
    shares_before = shares[: -empty_count - 1]  # the change fell within the invoice after these
    if not empty_count or not shares_before or min(shares_before) < _USED_PEAK:
        return None
    emptied_on = starts[-empty_count]
    return emptied_on if (invoiced.end - emptied_on).days >= _LEAST_EMPTY_DAYS else None


def _schedule_since(sources: Sources) -> date:
    """The day since which the pumps have kept today's hours. New controls or a new reservoir change those."""
    return max(sources.inputs.schedule_changed_on or date.min, _peak_emptied_on(sources) or date.min)


def invoiced_since_controls(sources: Sources) -> Consumption | Lacking:
    """The energy and water invoiced since the pumps' schedule last changed.

    It shows when they run today.
    """
    invoiced = sources.invoiced
    since = _schedule_since(sources)
    if isinstance(invoiced, Lacking) or since <= invoiced.start:
        return invoiced
    later = tuple(invoice for invoice in sources.inputs.invoices if invoice.start >= since)
    return from_invoices(replace(sources.inputs, invoices=later), sources.usable_logs)


def _by_meter_log(sources: Sources, other_load: Fact | None) -> _RecordedShare | None:
    """The share of pumping energy used in peak hours, from the log of the whole electricity meter.

    The steady load that is not pumping is taken out.
    """
    inputs, log = sources.inputs, sources.inputs.meter_days
    if log is None or not sources.conventions.uses_logs or is_outdated(log.day[-1].item(), inputs):
        return None
    recent = meter.last_year(log, since=max(_schedule_since(sources), inputs.pumps_changed_on or date.min))
    if sources.shares_meter:
        steady_kw = sum(sharer.station.other_load_kw or 0 for sharer in inputs.on_meter)
    else:
        steady_kw = other_load.value if other_load else 0.0
    share = meter.peak_share(recent, sources.peak_calendar, steady_kw)
    if share is None or (recent.peak_s + recent.offpeak_s).sum() < LEAST_DAYS * 86_400:
        return None
    # A shared meter's log says no more of one station than invoices do.
    evidence: Evidence = "invoiced" if sources.shares_meter else "measured"
    return _RecordedShare(Fact(share, "logs", evidence, sources.assumptions.error_measured), len(recent.day))


def _by_invoices(sources: Sources, invoiced: Consumption | Lacking) -> _RecordedShare | None:
    """The share of energy used in peak hours, from invoices that split their kWh by tariff period."""
    if isinstance(invoiced, Lacking) or invoiced.peak_share is None:
        return None
    share = Fact(invoiced.peak_share, "invoices", "invoiced", sources.assumptions.error_measured)
    return _RecordedShare(share, invoiced.days)


def _by_station_log(sources: Sources) -> _RecordedShare | None:
    """The share of energy used in peak hours, from the station's own logs.

    It is None if the station's controls have changed since the logs began.
    """
    logs = sources.usable_logs
    if logs is None or logs.peak_share is None:
        return None
    if (sources.inputs.schedule_changed_on or date.min) > logs.recent_start:
        return None
    share = Fact(logs.peak_share, "logs", "measured", sources.assumptions.error_measured)
    return _RecordedShare(share, logs.pump_days)


def peak_share_of(sources: Sources, invoiced: Consumption | Lacking, other_load: Fact | None) -> Fact | None:
    """The share of energy used in peak hours, from the source that covers the most days.

    The sources are the invoices, the meter's log and the station's logs.
    """
    of_meter = filter(None, [_by_meter_log(sources, other_load), _by_invoices(sources, invoiced)])
    best = max(of_meter, key=lambda recorded: recorded.days, default=None)
    of_station = _by_station_log(sources)
    if best is None:
        best = of_station
    elif of_station:
        # A shared meter's share is of all its stations, so a week of this one's own logs is better.
        enough_days = _WEEK_DAYS if sources.shares_meter else best.days
        if of_station.days >= enough_days:
            best = of_station
    if best is None:
        return None
    # A float switch meets the peak by chance, and few days say little of the year.
    error = best.share.error * math.sqrt(DAYS_PER_YEAR / min(best.days, DAYS_PER_YEAR))
    return replace(best.share, error=min(error, sources.assumptions.error_modelled))
