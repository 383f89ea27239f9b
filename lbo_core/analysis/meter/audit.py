"""A meter's audit: its invoices recomputed, what in them needs a look, and what can be claimed back."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from lbo_core.analysis.evidence.billing_months import billing_months, cycles_of, latest_months, months_between
from lbo_core.analysis.meter.findings import Difference, findings_of
from lbo_core.analysis.meter.idleness import IDLE_MONTHS, unused_since
from lbo_core.analysis.meter.invoice_audit import Compared, Gaps, audited_invoices
from lbo_core.analysis.meter.meter_records import ROUNDING_BRL, Audit, Audited
from lbo_core.analysis.meter.recomputing import CONTRACT_GUESSED
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Notice, notice
from lbo_core.model.records import Invoice
from lbo_core.model.reference import Reference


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


def _differences(
    issued: Sequence[Invoice], invoices: Sequence[Audited], months: Sequence[Audited], judged: set[date]
) -> Iterator[Difference]:
    """Yields how much each billing cycle's invoices charged above their recomputed total.

    Only cycles that have no items to be judged by, and a month that starts on a `judged` day, count. A
    distributor may bill a cycle's parts one by one or as whole months, so the nearer reckoning counts.
    """
    if months is invoices:  # each invoice is a month, and so a cycle of its own
        for invoice in invoices:
            if invoice.start in judged and not invoice.checks:
                yield Difference(invoice.difference_brl, invoice.billed_brl, (invoice,))
        return
    invoice_by_start = {invoice.start: invoice for invoice in invoices}
    month_by_start = {month.start: month for month in months}
    for cycle in cycles_of(issued):
        parts = tuple(invoice_by_start[part.start] for part in cycle.parts)
        month_starts = [month.start for month in cycle.months]
        if judged.isdisjoint(month_starts) or any(part.checks for part in parts):
            continue
        by_parts_brl = _total_difference_brl(parts)
        by_months_brl = _total_difference_brl([month_by_start[start] for start in month_starts])
        reckonings_brl = [brl for brl in (by_parts_brl, by_months_brl) if brl is not None]
        yield Difference(min(reckonings_brl, key=abs, default=None), cycle.whole.total_brl, parts)


def _excess_by_invoice_brl(large: Sequence[Difference]) -> dict[date, float]:
    """Shares each billing cycle's overcharge among its invoices, in R$ by the invoice's start date.

    It is shared among the invoices that billed too much, as another may have made up for some.
    """
    shares_brl = {}
    for excess_brl, _, parts in large:
        if not excess_brl or excess_brl < 0:
            continue
        overbilled_brl = {
            part.start: part.difference_brl
            for part in parts
            if part.difference_brl and part.difference_brl > 0
        }
        overbilled_brl = overbilled_brl or {parts[-1].start: excess_brl}
        for start, brl in overbilled_brl.items():
            shares_brl[start] = excess_brl * brl / sum(overbilled_brl.values())
    return shares_brl


def _claims(
    meter: MeterInputs, invoices: Sequence[Audited], large: Sequence[Difference]
) -> Iterator[Audited]:
    """The invoices that overcharge: in their items, by undue ICMS, or in a total that is far too high."""
    excesses_brl = _excess_by_invoice_brl(large)
    for invoice in invoices:
        if invoice.start in excesses_brl:
            explained_brl = 0.0 if meter.unit.icms_on_unused_demand else invoice.undue_icms_brl
            yield invoice._replace(unexplained_brl=excesses_brl[invoice.start] - explained_brl)
        elif invoice.undue_icms_brl >= ROUNDING_BRL or invoice.overcharge_brl > 0:
            yield invoice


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


def _incomplete_starts(gaps: Gaps, work_done_on: date | None) -> set[date]:
    """The start dates of the months whose bill was recomputed from too little data to judge its total."""
    incomplete = {start for code, starts in gaps.items() if code != CONTRACT_GUESSED for start in starts}
    if work_done_on:  # which may have changed the contract, so that today's is no guess of the old
        incomplete |= {start for start in gaps.get(CONTRACT_GUESSED, ()) if start < work_done_on}
    return incomplete


def audit(meter: MeterInputs, reference: Reference) -> Reviewed:
    """Audits a meter's invoices as they were issued.

    The findings and the yearly bill are those of the last twelve billing months that the invoices stand for.
    A meter that is paying and using nothing has the yearly bill of its idle months.
    """
    compared, gaps = audited_invoices(meter, reference)
    invoices = tuple(invoice.audited for invoice in compared)
    billed_months = tuple(billing_months(meter.invoices))
    if billed_months == meter.invoices:
        monthly_meter = meter
        months, audited_months, month_gaps = compared, invoices, gaps
    else:
        monthly_meter = replace(meter, invoices=billed_months)
        months, month_gaps = audited_invoices(monthly_meter, reference)
        audited_months = tuple(month.audited for month in months)

    recent_starts = {month.start for month in latest_months(billed_months)}
    last_year = [month for month in months if month.invoice.start in recent_starts]
    recent_months = [month.audited for month in last_year]
    year_began = min(recent_starts, default=date.max)
    recent_invoices = [invoice for invoice in invoices if invoice.end >= year_began]
    incomplete = _incomplete_starts(month_gaps, meter.work_done_on)
    differences = _differences(meter.invoices, invoices, audited_months, judged=recent_starts - incomplete)
    large = [difference for difference in differences if difference.is_large]

    findings = list(findings_of(monthly_meter, recent_months, recent_invoices, large, reference))
    unused_on = unused_since(billed_months)
    idle = unused_on is not None and all(month.paid_brl for month in audited_months[-IDLE_MONTHS:])
    if idle:
        findings.insert(0, notice("found_idle", count=IDLE_MONTHS))
    last = audited_months[-1] if audited_months else None
    audited = Audit(
        invoices=invoices,
        findings=tuple(findings),
        notices=tuple(_notices(meter, invoices, gaps)),
        bill_brl_year=_yearly_brl(audited_months[-IDLE_MONTHS:] if idle else recent_months),
        idle=idle,
        claims=tuple(_claims(meter, invoices, large)),
        last_is_checked=last is not None and last.difference_brl is not None and last.start not in incomplete,
    )
    untaxed_starts = set(month_gaps.get("taxes_not_recomputed", ()))
    return Reviewed(audited, months, last_year, untaxed_starts, unused_on)
