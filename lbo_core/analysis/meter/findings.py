"""The audit's findings: what in a meter's invoices needs a look."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import pairwise

from lbo_core.analysis.evidence.late_readings import LEAST_GAP_DAYS
from lbo_core.analysis.meter import quantities
from lbo_core.analysis.meter.fitting import LEAST_CYCLES
from lbo_core.analysis.meter.meter_records import LEAST_REACTIVE_BRL, ROUNDING_BRL, Audited, Lines
from lbo_core.analysis.meter.totals import Judged
from lbo_core.billing.bill import overruns
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Notice, notice
from lbo_core.model.records import Invoice
from lbo_core.model.reference import BillingRules, Reference

_LEAST_UNEXPLAINED_BRL = 100
_LEAST_UNEXPLAINED = 0.01  # of the invoices that differ; less is the ordinary scatter of monthly tax rates
_MUCH_UNUSED = 0.1  # of the demand charge
_USUAL_REACTIVE_BRL_KWH = 0.3  # only to tell whether an excess with no price comes to that
_MONTH_DAYS = 30
_MOST_NAMED = 12  # months, in one finding


def missing_months(invoices: Sequence[Invoice]) -> Iterator[date]:
    """The first day of each month that falls in a gap between consecutive invoices."""
    for earlier, later in pairwise(invoices):
        gap_days = (later.start - earlier.end).days
        if gap_days > LEAST_GAP_DAYS:
            days_to_middles = range(_MONTH_DAYS // 2, gap_days, _MONTH_DAYS)
            middles = (earlier.end + timedelta(days=days) for days in days_to_middles)
            yield from dict.fromkeys(middle.replace(day=1) for middle in middles)


def _unless_trivial(reactive_brl: Sequence[float], months: int) -> list[float]:
    """The reactive charges among those of so many months, or none if a year of them is a trivial sum."""
    is_trivial = 12 * sum(reactive_brl) < LEAST_REACTIVE_BRL * months
    return [] if is_trivial else [brl for brl in reactive_brl if brl]


def _unpriced_findings(
    meter: MeterInputs, recent: Sequence[Audited], rules: BillingRules
) -> Iterator[Notice]:
    """The findings that the readings show in months with no tariff, though not what they cost."""
    unit = meter.unit
    unpriced_by_start = {month.start: month for month in recent if not month.lines}
    counts: Counter[str] = Counter()
    reactive_brl = []
    for invoice in meter.invoices:
        if invoice.start not in unpriced_by_start:
            continue
        modality = invoice.modality or unit.modality
        demands = (
            [] if unit.group_b else quantities.against_contract(unpriced_by_start[invoice.start], modality)
        )
        counts["found_overruns_unpriced"] += any(overruns(kw, held_kw, rules) for kw, held_kw in demands)
        counts["found_unused_unpriced"] += any(kw / held_kw < 1 - _MUCH_UNUSED for kw, held_kw in demands)
        excess_kwh = quantities.reactive_kwh(invoice, unit, rules.least_power_factor)
        reactive_brl.append(invoice.reactive_brl or excess_kwh * _USUAL_REACTIVE_BRL_KWH)
    counts["found_reactive_unpriced"] = len(_unless_trivial(reactive_brl, len(recent)))
    return (notice(code, count=count) for code, count in counts.items() if count)


def _has_much_unused(lines: Lines) -> bool:
    """Whether unused demand is a large part of a bill's demand charge."""
    return lines.unused_demand_brl > _MUCH_UNUSED * (lines.demand_brl + lines.unused_demand_brl)


def _costed(costs_by_finding: Mapping[str, Sequence[float]]) -> Iterator[Notice]:
    """Yields each finding that has any costs, with their count and their sum."""
    for code, costs_brl in costs_by_finding.items():
        if costs_brl:
            yield notice(code, count=len(costs_brl), cost_brl=sum(costs_brl))


def _leans_high(invoices: Sequence[Audited], cycles: Sequence[Judged]) -> bool:
    """Whether the unexplained sums are more than scatter, where no flag or tax was left out."""
    whole = [cycle for cycle in cycles if not (cycle.tolerance.left_out_brl or cycle.agrees)]
    itemised = [invoice for invoice in invoices if invoice.checks and invoice.unexplained_brl]
    net_brl = sum(cycle.excess_brl - cycle.overcharge_brl + cycle.shortfall_brl for cycle in whole)
    billed_brl = sum(cycle.computed_brl for cycle in whole)
    if len(itemised) >= LEAST_CYCLES:
        net_brl += sum(check.unexplained_brl for invoice in invoices for check in invoice.checks)
        billed_brl += sum(invoice.billed_brl or 0 for invoice in itemised)
    return net_brl > max(_LEAST_UNEXPLAINED_BRL, _LEAST_UNEXPLAINED * billed_brl)


def billing_findings(invoices: Sequence[Audited], cycles: Sequence[Judged], year_began: date) -> list[Notice]:
    """The findings of wrong amounts, with tax, in the `invoices` that a refund reaches.

    `cycles` has those that were judged by their totals. What was billed too little is of the last year only.
    """
    overcharges_brl = [invoice.overcharge_brl for invoice in invoices]
    shortfalls_brl = [cycle.shortfall_brl for cycle in cycles if cycle.invoices[-1].end >= year_began]
    shortfalls_brl += [-invoice.overcharge_brl for invoice in invoices if invoice.end >= year_began]
    undue_icms_brl = [invoice.undue_icms_brl for invoice in invoices]
    unexplained_brl = [invoice.unexplained_brl for invoice in invoices if invoice.unexplained_brl]
    costs_by_finding = {
        "found_icms_unused": [brl for brl in undue_icms_brl if brl >= ROUNDING_BRL],
        "found_billed_more": [brl for brl in overcharges_brl if brl > 0],
        "found_unexplained": unexplained_brl if unexplained_brl and _leans_high(invoices, cycles) else [],
        "found_billed_less": [brl for brl in shortfalls_brl if brl > 0],
    }
    return list(_costed(costs_by_finding))


def _coverage_findings(months: Sequence[Invoice]) -> Iterator[Notice]:
    """The findings of months that have no invoice, and of days that were billed twice."""
    missing = tuple(month.isoformat() for month in missing_months(months))
    if missing:
        yield notice("found_missing", count=len(missing), months=missing[-_MOST_NAMED:])
    doubled = tuple(
        later.start.isoformat() for earlier, later in pairwise(months) if quantities.doubled(earlier, later)
    )
    if doubled:
        yield notice("found_doubled", months=doubled[-_MOST_NAMED:])


def findings_of(
    meter: MeterInputs, recent: Sequence[Audited], of_billing: Sequence[Notice], reference: Reference
) -> Iterator[Notice]:
    """Yields notices of what a meter's audit found, such as overruns, unused demand and overbilling.

    The meter's invoices must be billing months. Sums are of the last 12, before tax. `recent` has those
    months, and `of_billing` the findings of wrong amounts.
    """
    bills = [month.lines for month in recent if month.lines]
    reactive_brl = [lines.reactive_brl + lines.reactive_demand_brl for lines in bills]
    costs_by_finding = {
        "found_overruns": [lines.overrun_brl for lines in bills if lines.overrun_brl],
        "found_unused": [lines.unused_demand_brl for lines in bills if _has_much_unused(lines)],
        "found_reactive": _unless_trivial(reactive_brl, len(recent)),
    }
    yield from _costed(costs_by_finding)
    yield from of_billing
    if len(bills) < len(recent):
        yield from _unpriced_findings(meter, recent, reference.rules_on(recent[-1].end))
    yield from _coverage_findings(meter.invoices)
