"""The share of the pumps' energy that is used in the tariff's peak, where a record gives it."""

import math
from dataclasses import replace
from datetime import date
from itertools import takewhile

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
_EMPTY_PEAK, _USED_PEAK = 0.01, 0.04  # of an invoice's energy
_LEAST_EMPTY_DAYS = 85


def _peak_emptied_on(sources: Sources, invoiced: Consumption) -> date | None:
    """When a peak that every invoice had used went empty for good: a timer that nobody recorded."""
    shares = [
        (each.start, each.peak_kwh / each.total_kwh)
        for each in sorted(sources.inputs.invoices, key=lambda each: each.start)
        if each.end >= invoiced.start and each.peak_kwh is not None and each.total_kwh
    ]
    empty = len(list(takewhile(lambda each: each[1] < _EMPTY_PEAK, reversed(shares))))
    before = shares[: -empty - 1]  # the change fell within the invoice after these
    if (
        not sources.conventions.measures_peak_share
        or not (empty and before)
        or any(share < _USED_PEAK for _, share in before)
    ):
        return None
    since = shares[-empty][0]
    return since if (invoiced.end - since).days >= _LEAST_EMPTY_DAYS else None


def _schedule_since(sources: Sources) -> date:
    """New controls or a new reservoir change when the pumps run."""
    emptied = (
        _peak_emptied_on(sources, sources.invoiced) if isinstance(sources.invoiced, Consumption) else None
    )
    return max(sources.inputs.schedule_changed_on or date.min, emptied or date.min)


def invoiced_since_controls(sources: Sources) -> Consumption | Lacking:
    """The invoices that show when the pumps run today."""
    inputs, since = sources.inputs, _schedule_since(sources)
    if isinstance(sources.invoiced, Lacking):
        return sources.invoiced
    if since <= sources.invoiced.start:
        return sources.invoiced
    later = tuple(invoice for invoice in inputs.invoices if invoice.start >= since)
    return from_invoices(replace(inputs, invoices=later), sources.usable_logs)


def _by_meter_log(sources: Sources, other_load: Fact | None) -> tuple[Fact, float] | None:
    """The share, and the days behind it. A shared meter's says no more of a station than invoices do."""
    inputs, days = sources.inputs, sources.inputs.meter_days
    if days is None or not sources.conventions.uses_logs or is_outdated(days.day[-1].item(), inputs):
        return None
    days = meter.last_year(days, max(_schedule_since(sources), inputs.pumps_changed_on or date.min))
    steady_kw = other_load.value if other_load else 0.0
    if sources.shares_meter:
        steady_kw = sum(each.station.other_load_kw or 0 for each in inputs.on_meter)
    share = meter.peak_share(days, sources.peak_calendar, steady_kw)
    if share is None or (days.peak_s + days.offpeak_s).sum() < LEAST_DAYS * 86_400:
        return None
    evidence: Evidence = "invoiced" if sources.shares_meter else "measured"
    return Fact(share, "logs", evidence, sources.assumptions.error_measured), len(days.day)


def peak_share_of(sources: Sources, invoiced: Consumption | Lacking, other_load: Fact | None) -> Fact | None:
    """The peak's share by the invoices, the meter's log or the station's, whichever has more days."""
    logs, given = sources.usable_logs, sources.assumptions
    if logs and (sources.inputs.schedule_changed_on or date.min) > logs.recent_start:
        logs = None
    of_meter = list(filter(None, [_by_meter_log(sources, other_load)]))
    if isinstance(invoiced, Consumption) and invoiced.peak_share is not None:
        of_meter.append(
            (Fact(invoiced.peak_share, "invoices", "invoiced", given.error_measured), invoiced.days)
        )
    best = max(of_meter, key=lambda each: each[1], default=None)
    # A shared meter's share is of all its stations, so a week of this one's own logs is better.
    enough_days = 0 if best is None else _WEEK_DAYS if sources.shares_meter else best[1]
    if logs and logs.peak_share is not None and logs.pump_days >= enough_days:
        best = Fact(logs.peak_share, "logs", "measured", given.error_measured), logs.pump_days
    if best is None:
        return None
    found, days = best
    # A float switch meets the peak by chance, and few days say little of the year.
    return replace(
        found,
        error=min(found.error * math.sqrt(DAYS_PER_YEAR / min(days, DAYS_PER_YEAR)), given.error_modelled),
    )
