"""Completes invoices that lack their demands or their peak energy, from the meter's own log."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from lbo_core.analysis.evidence.logs.log_records import MeterPeriod
from lbo_core.analysis.evidence.logs.meter import meter_period
from lbo_core.model.inputs import MeterInputs, StationInputs
from lbo_core.model.notice import Notice, notice
from lbo_core.model.records import Invoice

_LEAST_COVERAGE = 0.95
_MOST_DIFFERENCE = 0.15  # beyond which the log is of another meter, or in another unit


class Completed(NamedTuple):
    """An invoice with what the log adds, and the codes of the notices that say so, or why not."""

    invoice: Invoice
    codes: tuple[str, ...] = ()


def _differs(invoice: Invoice, log: MeterPeriod) -> bool:
    pairs = [(invoice.total_kwh, log.energy_kwh / log.coverage)]
    if invoice.highest_kw and log.demand_coverage >= _LEAST_COVERAGE:
        # A lone demand is its own period's, or else the month's highest.
        own_kw = log.peak_kw if invoice.offpeak_kw is None else log.offpeak_kw
        readings = (own_kw or 0, max(log.peak_kw or 0, log.offpeak_kw or 0))
        pairs.append((invoice.highest_kw, min(readings, key=lambda kw: abs(kw - (invoice.highest_kw or 0)))))
    return any(
        billed is not None and abs(logged - billed) > _MOST_DIFFERENCE * billed for billed, logged in pairs
    )


def _with_demands(invoice: Invoice, log: MeterPeriod, modality: str | None) -> Invoice:
    """Except under blue, an invoice's one demand is the month's highest, which the other cannot pass."""
    assert log.peak_kw is not None
    assert log.offpeak_kw is not None
    most_kw = invoice.highest_kw if invoice.highest_kw is not None and modality != "blue" else float("inf")
    return invoice._replace(
        peak_kw=min(log.peak_kw, most_kw) if invoice.peak_kw is None else invoice.peak_kw,
        offpeak_kw=min(log.offpeak_kw, most_kw) if invoice.offpeak_kw is None else invoice.offpeak_kw,
    )


def _completed(invoice: Invoice, log: MeterPeriod, modality: str | None) -> Completed:
    total_kwh = invoice.total_kwh
    lacks_demand = None in (invoice.peak_kw, invoice.offpeak_kw)
    lacks_split = total_kwh is not None and invoice.peak_kwh is None and invoice.offpeak_kwh is None
    if log.coverage < _LEAST_COVERAGE or not (lacks_demand or lacks_split):
        return Completed(invoice)
    if _differs(invoice, log):
        return Completed(invoice, ("meter_log_differs",))
    codes = []
    if lacks_demand and log.demand_coverage < _LEAST_COVERAGE:
        codes.append("meter_log_coarse")
    elif lacks_demand and None not in (log.peak_kw, log.offpeak_kw):
        invoice = _with_demands(invoice, log, invoice.modality or modality)
        codes.append("demand_from_log")
    if lacks_split and total_kwh and log.peak_kwh is not None:
        peak_kwh = total_kwh * log.peak_kwh / log.energy_kwh
        offpeak_kwh = max(total_kwh - peak_kwh - (invoice.intermediate_kwh or 0), 0)
        invoice = invoice._replace(peak_kwh=peak_kwh, offpeak_kwh=offpeak_kwh)
        codes.append("split_from_log")
    return Completed(invoice, tuple(codes))


def completed(meter: MeterInputs) -> list[Completed]:
    """Each of the meter's invoices, whose own figures always stand; or none, if it has no log."""
    if (days := meter.meter_days) is None:
        return []
    return [_completed(i, meter_period(days, i.start, i.end), meter.unit.modality) for i in meter.invoices]


def with_logged_demands(inputs: StationInputs) -> StationInputs:
    """Only the demands: the log's peak share is weighed as evidence of its own."""
    if inputs.meter_days is None or (meter := inputs.meter) is None:
        return inputs
    invoices = (
        own._replace(peak_kw=each.invoice.peak_kw, offpeak_kw=each.invoice.offpeak_kw)
        for own, each in zip(inputs.invoices, completed(meter), strict=True)
    )
    return replace(inputs, invoices=tuple(invoices))


def log_notices(found: Sequence[Completed], studied: Sequence[Invoice]) -> Iterator[Notice]:
    """What the log gave to the months under study, and what it could not give to any since they began."""
    since = studied[0].start if studied else None
    recent = [each for each in found if since is None or each.invoice.end > since]
    used = [e for e in recent if any(e.invoice.start < m.end and m.start < e.invoice.end for m in studied)]
    for among, codes in (
        (used, ("demand_from_log", "split_from_log")),
        (recent, ("meter_log_coarse", "meter_log_differs")),
    ):
        for code in codes:
            if count := sum(code in each.codes for each in among):
                yield notice(code, count=count)
