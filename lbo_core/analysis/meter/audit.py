"""Sets each invoice beside its recomputation, and says what needs a look."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from lbo_core.analysis.evidence.billing_months import billing_months, cycles_of, latest_months, months_between
from lbo_core.analysis.meter.beside_supply import (
    supplier_remarks,
    with_icms_on_offset,
    with_other_lines,
    with_supplier,
)
from lbo_core.analysis.meter.findings import Difference, findings_of
from lbo_core.analysis.meter.line_audit import Context, checked, is_icms
from lbo_core.analysis.meter.meter_records import Audit, Audited, Check, Lines
from lbo_core.analysis.meter.recomputing import Basis, recomputed
from lbo_core.billing.dated import tax_doubt
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Notice, notice
from lbo_core.model.records import Invoice
from lbo_core.model.reference import Reference

_IDLE_KWH, _IDLE_KW, _IDLE_MONTHS = 30, 1, 3

_ONLY_A_GUESS = "contract_from_record"  # the one gap that leaves nothing out

Known = float | None
Gaps = dict[str, list[date]]  # the starts of the invoices that lacked each thing


def _icms_on_unused_brl(lines: Lines, basis: Basis) -> float:
    """What ICMS on the unused demand comes to, whether or not it was charged."""
    return lines.unused_demand_brl * float(basis.taxes.factor - basis.taxes.icms_free_factor)


def _compared(
    meter: MeterInputs, invoice: Invoice, basis: Basis, lines: Lines, reference: Reference
) -> Audited:
    unit, checks = meter.unit, list[Check]()
    icms_brl = _icms_on_unused_brl(lines, basis)
    remarks = [notice("on_test")] if basis.on_test else []
    if invoice.printed_on:
        remarks.append(notice("from_history", month=invoice.printed_on.isoformat()))
    if invoice.items:
        tariff = meter.book.on(invoice.subgroup or unit.subgroup, basis.prices.modality, invoice.end)
        context = Context(
            bool(tariff and tariff.from_invoice),
            unit.icms_on_offset is None or unit.plant_applied_on is None,
            tax_doubt(unit, meter.tax_rates, invoice, reference),
            months_between(invoice.start, invoice.end),
            icms_brl,
        )
        lines, checks = checked(invoice.items, lines, basis, context)
    elif lines.credit_brl and invoice.total_brl and unit.icms_on_offset is None and not unit.credit_worth:
        lines = with_icms_on_offset(invoice, lines, basis)
    lines, apart_brl = with_supplier(invoice, lines, basis, unit) if basis.free else (lines, 0.0)
    remarks += [notice("supplier_apart")] if apart_brl else []
    remarks += supplier_remarks(invoice, basis, unit) if invoice.supplier_brl else []
    if invoice.other_brl or unit.public_body:
        lines = with_other_lines(invoice, lines, basis, unit, reference)
    billed_brl = _billed_brl(invoice)
    if unit.icms_on_unused_demand:  # so the recomputation has it too
        icms_brl *= billed_brl is not None
    elif checks:
        icms_brl = sum(c.excess_brl for c in checks if c.why and c.why.code == "line_icms_on_unused")
    else:
        icms_brl *= set(basis.gaps) <= {_ONLY_A_GUESS} and is_icms((billed_brl or 0) - sum(lines), icms_brl)
    paid_brl = (billed_brl or sum(lines)) - lines.other_brl + apart_brl
    return Audited(
        *_as_issued(meter, invoice),
        lines,
        None,
        paid_brl,
        tuple(checks),
        icms_brl,
        tuple(remarks),
        invoice.access_key,
        prices=basis.prices,
    )


def _billed_brl(invoice: Invoice) -> float | None:
    return invoice.total_brl if invoice.total_brl is None else invoice.total_brl + (invoice.supplier_brl or 0)


def _as_issued(
    meter: MeterInputs, invoice: Invoice
) -> tuple[date, date, Known, Known, Known, Known, Known, Known]:
    unit = meter.unit
    return (
        invoice.start,
        invoice.end,
        invoice.total_kwh,
        invoice.peak_kw,
        invoice.offpeak_kw,
        unit.contracted_kw if invoice.contracted_kw is None else invoice.contracted_kw,
        unit.contracted_peak_kw if invoice.contracted_peak_kw is None else invoice.contracted_peak_kw,
        _billed_brl(invoice),
    )


def _audited(meter: MeterInputs, reference: Reference) -> tuple[tuple[Audited, ...], Gaps]:
    found, gaps = [], defaultdict(list)
    for invoice, priced in zip(meter.invoices, recomputed(meter, reference), strict=True):
        if isinstance(priced, Notice):
            found.append(Audited(*_as_issued(meter, invoice), None, priced, invoice.supply_brl or None))
            continue
        found.append(_compared(meter, invoice, *priced, reference))
        for code in () if invoice.items else priced[0].gaps:  # an item with no price is taken as billed
            gaps[code].append(invoice.start)
    return tuple(found), gaps


def _differences(
    issued: Sequence[Invoice], invoices: Sequence[Audited], months: Sequence[Audited], judged: set[date]
) -> Iterator[Difference]:
    """Billed less recomputed, for each cycle that has a month to be `judged` and no items to judge it by.

    A distributor may bill a cycle's parts one by one or as whole months, so the nearer reckoning counts.
    """
    if months is invoices:
        yield from (
            Difference(i.difference_brl, i.billed_brl, (i,))
            for i in invoices
            if i.start in judged and not i.checks
        )
        return
    as_issued, as_months = ({each.start: each for each in rows} for rows in (invoices, months))
    for cycle in cycles_of(issued):
        parts = tuple(as_issued[part.start] for part in cycle.parts)
        if judged.isdisjoint(starts := [month.start for month in cycle.months]) or any(
            p.checks for p in parts
        ):
            continue
        ways = (
            [part.difference_brl for part in parts],
            [as_months[start].difference_brl for start in starts],
        )
        totals = [sum(filter(None, way), 0.0) for way in ways if None not in way]
        yield Difference(min(totals, key=abs, default=None), cycle.whole.total_brl, parts)


def _claims(
    meter: MeterInputs, invoices: Sequence[Audited], large: Sequence[Difference]
) -> Iterator[Audited]:
    """A cycle's excess is shared among its parts that billed too much, as another may have made up for it."""
    excesses_brl: dict[date, float] = {}
    for excess_brl, _, parts in large:
        if excess_brl and excess_brl > 0:
            over = {p.start: p.difference_brl for p in parts if p.difference_brl and p.difference_brl > 0}
            over = over or {parts[-1].start: excess_brl}
            excesses_brl |= {start: excess_brl * brl / sum(over.values()) for start, brl in over.items()}
    for invoice in invoices:
        if invoice.start in excesses_brl:
            named_brl = 0.0 if meter.unit.icms_on_unused_demand else invoice.undue_icms_brl
            yield invoice._replace(unexplained_brl=excesses_brl[invoice.start] - named_brl)
        elif invoice.undue_icms_brl >= 1 or invoice.overcharge_brl > 0:
            yield invoice


def _is_idle(month: Invoice) -> bool:
    """Demand shows use, even where credits leave no kWh on the invoice; and so do credits, or a plant."""
    quiet = (month.highest_kw or 0) <= _IDLE_KW and not (
        month.prints_no_energy or month.offset_kwh or month.generation_kw
    )
    return quiet and month.total_kwh is not None and month.total_kwh <= _IDLE_KWH


def _yearly_brl(months: Sequence[Audited]) -> float | None:
    paid = [(i.paid_brl, months_between(i.start, i.end)) for i in months if i.paid_brl is not None]
    return 12 * sum(brl for brl, _ in paid) / sum(count for _, count in paid) if paid else None


def _notices(meter: MeterInputs, invoices: Sequence[Audited], gaps: Gaps) -> Iterator[Notice]:
    reasons = {i.unpriced.code: i.unpriced for i in reversed(invoices) if i.unpriced}
    yield from (reason for code, reason in reasons.items() if code != "from_history")
    yield from (notice(code, count=len(set(days)), month=days[0].isoformat()) for code, days in gaps.items())
    if doubted := [invoice for invoice in meter.invoices if invoice.false_zeros]:
        fields = tuple(dict.fromkeys(name for invoice in doubted for name in invoice.false_zeros or ()))
        yield notice("false_zeros", count=len(doubted), fields=fields, month=doubted[-1].start.isoformat())
    if count := meter.book.count_from_invoices:
        yield notice("prices_unchecked", count=count)


def audit(meter: MeterInputs, reference: Reference) -> Audit:
    """The invoices as they were issued; and the findings and yearly bill of the months they stand for."""
    monthly, (invoices, gaps) = meter, _audited(meter, reference)
    months, month_gaps = invoices, gaps
    if (cut := tuple(billing_months(meter.invoices))) != meter.invoices:
        monthly = replace(meter, invoices=cut)
        months, month_gaps = _audited(monthly, reference)
    starts = {month.start for month in latest_months(cut)}
    recent = [month for month in months if month.start in starts]
    incomplete = {day for code, days in month_gaps.items() if code != _ONLY_A_GUESS for day in days}
    if meter.work_done_on:  # which may have changed the contract, so that today's is no guess of the old
        incomplete |= {day for day in month_gaps.get(_ONLY_A_GUESS, ()) if day < meter.work_done_on}
    differences = [
        d for d in _differences(meter.invoices, invoices, months, starts - incomplete) if d.is_large
    ]
    since = min(starts, default=date.max)
    issued = [invoice for invoice in invoices if invoice.end >= since]
    findings = list(findings_of(monthly, recent, issued, differences, reference))

    last = months[-_IDLE_MONTHS:]
    idle = (
        len(last) == _IDLE_MONTHS
        and all(m.paid_brl for m in last)
        and all(map(_is_idle, cut[-_IDLE_MONTHS:]))
    )
    if idle:
        findings.insert(0, notice("found_idle", count=_IDLE_MONTHS))
    claims = tuple(_claims(meter, invoices, differences))
    notices = tuple(_notices(meter, invoices, gaps))
    bill_brl, paired = _yearly_brl(last if idle else recent), tuple(zip(cut, months, strict=True))
    is_checked = any(m.difference_brl is not None and m.start not in incomplete for m in months[-1:])
    return Audit(invoices, tuple(findings), notices, bill_brl, idle, claims, paired, is_checked)
