"""Completes invoices that lack their demands or their peak energy, from the meter's own log."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from lbo_core.analysis.evidence.logs.log_records import MeterPeriod
from lbo_core.analysis.evidence.logs.meter import meter_period
from lbo_core.model.inputs import MeterInputs, StationInputs
from lbo_core.model.notice import Notice, notice
from lbo_core.model.periods import overlaps_beyond_reading_date
from lbo_core.model.records import Invoice

_LEAST_COVERAGE = 0.95  # of an invoice's days, for the log to complete it
_MOST_DIFFERENCE = 0.15  # beyond which the log is of another meter, or in another unit


class Completed(NamedTuple):
    """An invoice completed from the meter's log, with the codes of the notices that say how, or why not."""

    invoice: Invoice
    codes: tuple[str, ...] = ()


def _is_far_off(logged: float, billed: float) -> bool:
    """Whether a logged figure is too far from the billed one to be of the same meter."""
    return abs(logged - billed) > _MOST_DIFFERENCE * billed


def _differs(invoice: Invoice, log: MeterPeriod) -> bool:
    """Whether the meter's log is far from an invoice's own energy or demand."""
    billed_kwh, billed_kw = invoice.total_kwh, invoice.highest_kw
    if billed_kwh is not None and _is_far_off(log.energy_kwh / log.coverage, billed_kwh):
        return True
    if not billed_kw or log.demand_coverage < _LEAST_COVERAGE:
        return False
    # A lone demand is its own period's, or else the month's highest.
    same_period_kw = log.peak_kw if invoice.offpeak_kw is None else log.offpeak_kw
    highest_kw = max(log.peak_kw or 0, log.offpeak_kw or 0)
    return _is_far_off(same_period_kw or 0, billed_kw) and _is_far_off(highest_kw, billed_kw)


def _with_demands(invoice: Invoice, peak_kw: float, offpeak_kw: float, modality: str | None) -> Invoice:
    """An invoice with its blank demands filled by the logged ones.

    Except under blue, an invoice's one demand is the month's highest, which the other cannot pass.
    """
    most_kw = invoice.highest_kw if invoice.highest_kw is not None and modality != "blue" else float("inf")
    return invoice._replace(
        peak_kw=min(peak_kw, most_kw) if invoice.peak_kw is None else invoice.peak_kw,
        offpeak_kw=min(offpeak_kw, most_kw) if invoice.offpeak_kw is None else invoice.offpeak_kw,
    )


def _completed(invoice: Invoice, log: MeterPeriod, modality: str | None) -> Completed:
    """Fills an invoice's blank demands and its split of kWh from the meter's log, if the two agree."""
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
    elif lacks_demand and log.peak_kw is not None and log.offpeak_kw is not None:
        invoice = _with_demands(invoice, log.peak_kw, log.offpeak_kw, invoice.modality or modality)
        codes.append("demand_from_log")
    if lacks_split and total_kwh and log.peak_kwh is not None:
        peak_kwh = total_kwh * log.peak_kwh / log.energy_kwh
        offpeak_kwh = max(total_kwh - peak_kwh - (invoice.intermediate_kwh or 0), 0)
        invoice = invoice._replace(peak_kwh=peak_kwh, offpeak_kwh=offpeak_kwh)
        codes.append("split_from_log")
    return Completed(invoice, tuple(codes))


def completed(meter: MeterInputs) -> list[Completed]:
    """Each of a meter's invoices, completed from its log. The list is empty if it has no log.

    An invoice's own figures always stand.
    """
    days = meter.meter_days
    if days is None:
        return []
    return [
        _completed(invoice, meter_period(days, invoice.start, invoice.end), meter.unit.modality)
        for invoice in meter.invoices
    ]


def with_logged_demands(inputs: StationInputs) -> StationInputs:
    """A station's inputs with its invoices' blank demands filled from the meter's log.

    Their kWh are not split, as the log's peak share is weighed as evidence of its own.
    """
    if inputs.meter_days is None or (meter := inputs.meter) is None:
        return inputs
    invoices = (
        issued._replace(peak_kw=filled.peak_kw, offpeak_kw=filled.offpeak_kw)
        for issued, (filled, _) in zip(inputs.invoices, completed(meter), strict=True)
    )
    return replace(inputs, invoices=tuple(invoices))


def log_notices(found: Sequence[Completed], studied: Sequence[Invoice]) -> Iterator[Notice]:
    """Yields notices of the invoices that were completed from the meter's log, or that could not be.

    The first kind counts the `studied` months. The second also counts any since then.
    """
    recent_codes: list[str] = []
    studied_codes: list[str] = []
    for invoice, codes in found:
        if studied and invoice.end <= studied[0].start:
            continue
        recent_codes += codes
        if any(overlaps_beyond_reading_date(invoice, month) for month in studied):
            studied_codes += codes
    for code in ("demand_from_log", "split_from_log"):
        if code in studied_codes:
            yield notice(code, count=studied_codes.count(code))
    for code in ("meter_log_coarse", "meter_log_differs"):
        if code in recent_codes:
            yield notice(code, count=recent_codes.count(code))
