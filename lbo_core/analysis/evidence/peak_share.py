"""The share of the pumps' energy that is used in the tariff's peak, where a record gives it."""

import math
from dataclasses import replace
from datetime import date
from itertools import takewhile

from lbo_core.analysis.evidence.consumption import Consumption
from lbo_core.analysis.evidence.fact import Fact
from lbo_core.analysis.evidence.invoices import from_invoices
from lbo_core.analysis.evidence.sources import Sources
from lbo_core.model.notice import Lacking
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
    if sources.published or not (empty and before) or any(share < _USED_PEAK for _, share in before):
        return None
    since = shares[-empty][0]
    return since if (invoiced.end - since).days >= _LEAST_EMPTY_DAYS else None


def invoiced_since_controls(sources: Sources) -> Consumption | Lacking:
    """The invoices that show when the pumps run today: new controls or a new reservoir start a new period."""
    inputs, since = sources.inputs, sources.inputs.last_done("controls", "reservoir")
    if isinstance(sources.invoiced, Lacking):
        return sources.invoiced
    since = max(since or date.min, _peak_emptied_on(sources, sources.invoiced) or date.min)
    if since <= sources.invoiced.start:
        return sources.invoiced
    later = tuple(invoice for invoice in inputs.invoices if invoice.start >= since)
    return from_invoices(replace(inputs, invoices=later), sources.usable_logs)


def peak_share_of(sources: Sources, invoiced: Consumption | Lacking) -> Fact | None:
    """The peak's share by the invoices or the logs, whichever have more days."""
    logs, given = sources.usable_logs, sources.assumptions
    if logs and (sources.inputs.last_done("controls", "reservoir") or date.min) > logs.recent_start:
        logs = None
    billed = invoiced if isinstance(invoiced, Consumption) and invoiced.peak_share is not None else None
    # A shared meter's share is of all its stations, so a week of this one's own logs is better.
    enough_days = _WEEK_DAYS if sources.shares_meter or billed is None else billed.days
    if logs and logs.peak_share is not None and (billed is None or len(logs.days) >= enough_days):
        share, days = logs.peak_share, float(len(logs.days))
        found = Fact(share, "logs", "measured", given.error_measured)
    elif billed and billed.peak_share is not None:
        found, days = Fact(billed.peak_share, "invoices", "invoiced", given.error_measured), billed.days
    else:
        return None
    # A float switch meets the peak by chance, and few days say little of the year.
    return replace(
        found,
        error=min(found.error * math.sqrt(DAYS_PER_YEAR / min(days, DAYS_PER_YEAR)), given.error_modelled),
    )
