"""Sets each of a meter's invoices beside its recomputation."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple, TypeAlias

from lbo_core.analysis.evidence.billing_months import months_between
from lbo_core.analysis.meter.beside_supply import (
    supplier_remarks,
    with_icms_on_offset,
    with_other_lines,
    with_supplier,
    without_supplier_in_total,
)
from lbo_core.analysis.meter.line_audit import Context, checked, icms_on_unused_brl, is_icms
from lbo_core.analysis.meter.meter_records import CONTRACT_GUESSED, ROUNDING_BRL, Audited, Check, Lines
from lbo_core.analysis.meter.offset_taxes import with_cbs_on_offset
from lbo_core.analysis.meter.recomputing import Basis, recomputed
from lbo_core.billing.dated import tax_doubt
from lbo_core.billing.prices import Prices
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Notice, notice
from lbo_core.model.records import ConsumerUnit, Invoice
from lbo_core.model.reference import Reference

# For each thing that a recomputation lacked, by its notice's code: the starts of the invoices concerned.
Gaps: TypeAlias = dict[str, list[date]]


class Compared(NamedTuple):
    """An invoice with its audit, and the prices that recomputed it."""

    invoice: Invoice
    audited: Audited
    prices: Prices | None


class Recomputed(NamedTuple):
    """A meter's invoices beside their recomputations, with what those lacked and what priced them."""

    compared: list[Compared]
    gaps: Gaps
    bases: dict[date, Basis]  # by the invoice's start


def _as_issued(invoice: Invoice, unit: ConsumerUnit) -> Audited:
    """Starts an invoice's audit record from its own figures, with no recomputation yet.

    The amount billed includes any free-market supplier's bill.
    """
    kw, peak_kw = invoice.contracted_kw, invoice.contracted_peak_kw
    return Audited(
        start=invoice.start,
        end=invoice.end,
        energy_kwh=invoice.total_kwh,
        peak_kw=invoice.peak_kw,
        offpeak_kw=invoice.offpeak_kw,
        contracted_kw=unit.contracted_kw if kw is None else kw,
        contracted_peak_kw=unit.contracted_peak_kw if peak_kw is None else peak_kw,
        billed_brl=None if invoice.total_brl is None else invoice.total_brl + (invoice.supplier_brl or 0),
        lines=None,
        unpriced=None,
    )


def _context_of(meter: MeterInputs, invoice: Invoice, basis: Basis, reference: Reference) -> Context:
    """Gathers the background facts for auditing an invoice's items, such as how sure its tax rates are."""
    unit = meter.unit
    tariff = meter.book.on(invoice.subgroup or unit.subgroup, basis.prices.modality, invoice.end)
    return Context(
        prices_are_its_own=bool(tariff and tariff.from_invoice),
        credit_terms_unknown=None in (unit.icms_on_offset, unit.plant_applied_on)
        or bool(basis.taxes.cbs_ibs_part),
        tax_doubt=tax_doubt(unit, meter.tax_rates, invoice, reference),
        months=months_between(invoice.start, invoice.end),
    )


def _undue_icms_brl(
    icms_brl: float,
    billed_brl: float | None,
    lines: Lines,
    checks: Sequence[Check],
    basis: Basis,
    unit: ConsumerUnit,
) -> float:
    """The ICMS tax that an invoice is shown to have charged on unused demand, or else zero.

    `icms_brl` is what that tax would come to.
    """
    if unit.icms_on_unused_demand:  # so the recomputation has it too
        return 0.0 if billed_brl is None else icms_brl
    if checks:
        return sum(check.excess_brl for check in checks if check.is_icms_on_unused)
    nothing_left_out = set(basis.gaps) <= {CONTRACT_GUESSED}
    return icms_brl if nothing_left_out and is_icms((billed_brl or 0) - sum(lines), icms_brl) else 0.0


def _audited(
    meter: MeterInputs, invoice: Invoice, basis: Basis, lines: Lines, reference: Reference
) -> Audited:
    """Builds an invoice's audit record, which compares what was billed with the recomputed bill.

    Whatever else the invoice's total holds is first added to the recomputed lines.
    """
    unit = meter.unit
    icms_brl = icms_on_unused_brl(lines, basis)
    remarks = [notice("on_test")] if basis.on_test else []
    if invoice.printed_on:
        remarks.append(notice("from_history", month=invoice.printed_on.isoformat()))
    if own := without_supplier_in_total(invoice, lines):
        invoice = own
        remarks.append(notice("supplier_in_total"))

    checks: list[Check] = []
    if invoice.items:
        lines, checks = checked(invoice.items, lines, basis, _context_of(meter, invoice, basis, reference))
    elif lines.credit_brl and invoice.total_brl and unit.icms_on_offset is None and not unit.credit_worth:
        lines = with_icms_on_offset(invoice, lines, basis, unit)
    if lines.credit_brl and basis.taxes.cbs_ibs_part and not invoice.items:
        lines = with_cbs_on_offset(meter, invoice, lines, basis)
    supplier_apart_brl = 0.0
    if basis.free:
        lines, supplier_apart_brl = with_supplier(invoice, lines, basis, unit)
    if supplier_apart_brl:
        remarks.append(notice("supplier_apart"))
    if basis.free:
        remarks += supplier_remarks(invoice, basis, unit)
    if invoice.other_brl or unit.public_body:
        lines = with_other_lines(invoice, lines, basis, unit, reference)

    issued = _as_issued(invoice, unit)
    if checks and (unexplained_brl := sum(check.unexplained_brl for check in checks)) >= ROUNDING_BRL:
        issued = issued._replace(unexplained_brl=unexplained_brl, doubt="doubt_lines")
    return issued._replace(
        lines=lines,
        paid_brl=(issued.billed_brl or sum(lines)) - lines.other_brl + supplier_apart_brl,
        checks=tuple(checks),
        undue_icms_brl=_undue_icms_brl(icms_brl, issued.billed_brl, lines, checks, basis, unit),
        remarks=tuple(remarks),
        access_key=invoice.access_key,
    )


def audited_invoices(meter: MeterInputs, reference: Reference) -> Recomputed:
    """Each of a meter's invoices beside its recomputation, and what the recomputations lacked."""
    compared = []
    gaps = defaultdict(list)
    bases = {}
    for invoice, recomputation in zip(meter.invoices, recomputed(meter, reference), strict=True):
        if isinstance(recomputation, Notice):
            issued = _as_issued(invoice, meter.unit)
            unpriced = issued._replace(unpriced=recomputation, paid_brl=invoice.supply_brl or None)
            compared.append(Compared(invoice, unpriced, None))
            continue
        basis, lines = recomputation
        bases[invoice.start] = basis
        compared.append(Compared(invoice, _audited(meter, invoice, basis, lines, reference), basis.prices))
        if not invoice.items:  # an item with no price is taken as billed, and so leaves no gap
            for code in basis.gaps:
                gaps[code].append(invoice.start)
    return Recomputed(compared, gaps, bases)
