"""A meter's audit: its invoices recomputed, what in them needs a look, and what can be claimed back."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

from lbo_core.analysis.evidence.billing_months import billing_months, cycles_of, latest_months, months_between
from lbo_core.analysis.meter.findings import billing_findings, findings_of
from lbo_core.analysis.meter.idleness import IDLE_MONTHS, unused_since
from lbo_core.analysis.meter.invoice_audit import Compared, Gaps, Recomputed, audited_invoices
from lbo_core.analysis.meter.meter_records import CONTRACT_GUESSED, REFUND_CYCLES, Audit, Audited
from lbo_core.analysis.meter.totals import Judged, judge_totals
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Notice, notice
from lbo_core.model.records import Invoice
from lbo_core.model.reference import Reference
from lbo_core.model.units import DAYS_PER_MONTH

# From the start of the oldest invoice that a refund reaches to the latest's, and half a cycle more.
_REACH = timedelta(days=(REFUND_CYCLES - 0.5) * DAYS_PER_MONTH)


class Reviewed(NamedTuple):
    """A meter's audit, with the billing months behind it, which other analyses use and nothing stores."""

    audit: Audit
    months: Sequence[Compared]  # that the invoices stand for
    last_year: Sequence[Compared]  # the last twelve of those
    untaxed_starts: set[date]  # of the months that were recomputed without some tax
    unused_since: date | None


def _total_difference_brl(parts: Sequence[Audited]) -> float | None:
    """What several invoices or months billed above their recomputation. None unless each has both totals."""
    differences_brl = [part.difference_brl for part in parts]
    return None if None in differences_brl else sum(filter(None, differences_brl), 0.0)


def _cycle(meter: MeterInputs, parts: tuple[Audited, ...], months: tuple[Compared, ...]) -> Judged | None:
    """A billing cycle that is yet to be judged by its total. None if it has items, or lacks a total.

    A distributor may bill a cycle's parts one by one or as whole months, so the nearer reckoning counts.
    """
    computed_brl = icms_brl = 0.0
    for month in months:
        lines = month.audited.lines
        if lines is None or month.audited.checks:
            return None
        computed_brl += sum(lines) - lines.other_brl - (month.invoice.supplier_brl or 0)
    excess_brl = _total_difference_brl([month.audited for month in months])
    if len(parts) > 1 or len(months) > 1:
        if any(part.checks for part in parts):
            return None
        reckonings_brl = [brl for brl in (_total_difference_brl(parts), excess_brl) if brl is not None]
        excess_brl = min(reckonings_brl, key=abs, default=None)
    if excess_brl is None or computed_brl <= 0:
        return None
    if not meter.unit.icms_on_unused_demand:  # or else the recomputation has it too
        icms_brl = sum(part.undue_icms_brl for part in parts)
    return Judged(parts, months, computed_brl, excess_brl - icms_brl, icms_brl)


def _cycles(meter: MeterInputs, issued: Recomputed, monthly: Recomputed, since: date) -> list[Judged]:
    """A meter's billing cycles from a day on that are known only by their totals, oldest first."""
    if monthly is issued:  # each invoice is a month, and so a cycle of its own
        groups = [((month.audited,), (month,)) for month in issued.compared]
        cycles = (_cycle(meter, *group) for group in groups[-REFUND_CYCLES:])
        return [cycle for cycle in cycles if cycle and cycle.invoices[0].start >= since]
    invoice_by_start = {invoice.invoice.start: invoice.audited for invoice in issued.compared}
    month_by_start = {month.invoice.start: month for month in monthly.compared}
    judged = []
    for cycle in cycles_of(meter.invoices):
        parts = tuple(invoice_by_start[part.start] for part in cycle.parts)
        months = tuple(month_by_start[month.start] for month in cycle.months)
        if parts[-1].start >= since and (totalled := _cycle(meter, parts, months)):
            judged.append(totalled)
    return judged


def _with_verdict(meter: MeterInputs, cycle: Judged) -> Iterator[Audited]:
    """Yields a judged cycle's invoices, each with its part of the verdict.

    The sums are shared among the invoices that billed too much, as another may have made up for some.
    """
    weights = [1.0]
    if len(cycle.invoices) > 1:
        weights = [max(invoice.difference_brl or 0, 0) for invoice in cycle.invoices]
        weights[-1] = weights[-1] if any(weights) else 1.0
    keeps_icms = not cycle.fit if meter.unit.icms_on_unused_demand else cycle.icms_brl
    unexplained_brl = cycle.unexplained_brl
    doubt = cycle.doubt if unexplained_brl else None
    for invoice, weight in zip(cycle.invoices, weights, strict=True):
        share = weight / sum(weights)
        yield invoice._replace(
            undue_icms_brl=invoice.undue_icms_brl if keeps_icms else 0.0,
            total_overcharge_brl=share * cycle.overcharge_brl,
            explained_brl=share * cycle.explained_brl,
            unexplained_brl=share * unexplained_brl,
            fit=cycle.fit,
            doubt=doubt,
        )


def _reach_start(months: Sequence[Invoice]) -> date:
    """The first day of the oldest billing month that a refund reaches, counting back from the latest."""
    if not months:
        return date.max
    return next(month.start for month in months[-REFUND_CYCLES:] if months[-1].start - month.start <= _REACH)


def _yearly_brl(months: Sequence[Audited]) -> float | None:
    """The yearly bill at the pace of these months: 12 × what was paid / the months that it was for."""
    paid_brl = [month.paid_brl for month in months if month.paid_brl is not None]
    lengths = [months_between(month.start, month.end) for month in months if month.paid_brl is not None]
    return 12 * sum(paid_brl) / sum(lengths) if paid_brl else None


def _notices(meter: MeterInputs, invoices: Sequence[Audited], gaps: Gaps) -> Iterator[Notice]:
    """Notices of what the audit could not price, had to leave out, or could not check."""
    earliest_reasons = {
        invoice.unpriced.code: invoice.unpriced for invoice in invoices[::-1] if invoice.unpriced
    }
    for code, reason in earliest_reasons.items():
        if code != "from_history":
            yield reason
    for code, starts in gaps.items():
        yield notice(code, count=len(set(starts)), month=starts[0].isoformat())
    if doubted := [invoice for invoice in meter.invoices if invoice.false_zeros]:
        fields = tuple(dict.fromkeys(name for invoice in doubted for name in invoice.false_zeros or ()))
        yield notice("false_zeros", count=len(doubted), fields=fields, month=doubted[-1].start.isoformat())
    if count := meter.book.count_from_invoices:
        yield notice("prices_unchecked", count=count)


def _is_checked(meter: MeterInputs, month: Audited, gaps: Gaps) -> bool:
    """Whether a month's total could be set against a recomputation that lacked nothing."""
    lacked = {code for code, starts in gaps.items() if month.start in starts}
    if month.start >= (meter.work_done_on or date.min):  # an earlier one may have had another contract
        lacked.discard(CONTRACT_GUESSED)
    return month.difference_brl is not None and not lacked


def audit(meter: MeterInputs, reference: Reference) -> Reviewed:
    """Audits a meter's invoices as they were issued.

    Overcharges are sought in the last 60 billing months that the invoices stand for. The other findings and
    the yearly bill are of the last twelve. A meter that uses nothing has the yearly bill of its idle months.
    """
    issued = monthly = audited_invoices(meter, reference)
    billed_months = tuple(billing_months(meter.invoices))
    monthly_meter = meter
    if billed_months != meter.invoices:
        monthly_meter = replace(meter, invoices=billed_months)
        monthly = audited_invoices(monthly_meter, reference)
    months = monthly.compared
    audited_months = [month.audited for month in months]

    reach_start = _reach_start(billed_months)
    cycles = _cycles(meter, issued, monthly, reach_start)
    judge_totals(meter, cycles, monthly.bases, reference)
    verdicts = {
        (invoice.start, invoice.end): invoice
        for cycle in cycles
        if cycle.has_verdict
        for invoice in _with_verdict(meter, cycle)
    }
    invoices = tuple(
        verdicts.get((invoice.start, invoice.end), audited) for invoice, audited, _ in issued.compared
    )

    recent_starts = {month.start for month in latest_months(billed_months)}
    last_year = [month for month in months if month.invoice.start in recent_starts]
    recent_months = [month.audited for month in last_year]
    within_reach = [invoice for invoice in invoices if invoice.start >= reach_start]
    of_billing = billing_findings(within_reach, cycles, year_began=min(recent_starts, default=date.max))
    findings = list(findings_of(monthly_meter, recent_months, of_billing, reference))
    unused_on = unused_since(billed_months)
    idle = unused_on is not None and all(month.paid_brl for month in audited_months[-IDLE_MONTHS:])
    if idle:
        findings.insert(0, notice("found_idle", count=IDLE_MONTHS))
    audited = Audit(
        invoices=invoices,
        findings=tuple(findings),
        notices=tuple(_notices(meter, invoices, issued.gaps)),
        bill_brl_year=_yearly_brl(audited_months[-IDLE_MONTHS:] if idle else recent_months),
        idle=idle,
        reach_start=reach_start,
        last_is_checked=bool(months) and _is_checked(meter, audited_months[-1], monthly.gaps),
    )
    untaxed_starts = set(monthly.gaps.get("taxes_not_recomputed", ()))
    return Reviewed(audited, months, last_year, untaxed_starts, unused_on)
