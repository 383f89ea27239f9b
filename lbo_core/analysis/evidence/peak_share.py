"""The share of a station's energy that is used in the tariff's peak, where a record gives it."""

from lbo_core.analysis.evidence.consumption import Consumption
from lbo_core.analysis.evidence.fact import Fact
from lbo_core.analysis.evidence.sources import Sources


def peak_share_of(sources: Sources) -> Fact | None:
    """The logs' share, unless they are of less than a week; else the invoices'."""
    logs, invoiced = sources.usable_logs, sources.invoiced
    billed = invoiced.peak_share if isinstance(invoiced, Consumption) else None
    if logs and logs.peak_share is not None and (billed is None or len(logs.days) >= 7):
        return Fact(logs.peak_share, "logs", "measured")
    return None if billed is None else Fact(billed, "invoices", "invoiced")
