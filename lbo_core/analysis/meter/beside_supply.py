"""What an invoice's total may hold besides the tariff: the supplier's bill, a state's ICMS, other lines."""

from lbo_core.analysis.meter.meter_records import Lines
from lbo_core.analysis.meter.recomputing import Basis
from lbo_core.model.bills import amount_of
from lbo_core.model.notice import Notice, notice
from lbo_core.model.records import ConsumerUnit, Invoice
from lbo_core.model.reference import Reference

_SUPPLIER_DIFFERS = 0.05


def _is_nearer(invoice: Invoice, changed: Lines, lines: Lines) -> bool:
    """A spreadsheet's total does not say what it holds, so the nearer reckoning counts."""
    total_brl = (invoice.total_brl or 0) + (invoice.supplier_brl or 0)
    return abs(total_brl - sum(changed)) < abs(total_brl - sum(lines))


def _at_its_price_brl(invoice: Invoice, basis: Basis, unit: ConsumerUnit) -> float:
    """The supplier's bill at the price on record, less the ICMS that the distributor collects for it."""
    gross_brl = (invoice.total_kwh or 0) * (unit.free_market_brl_kwh or 0) * float(basis.taxes.factor)
    return gross_brl and max(gross_brl - amount_of(invoice.items, "added_tax"), 0.0)


def supplier_remarks(invoice: Invoice, basis: Basis, unit: ConsumerUnit) -> list[Notice]:
    """The supplier's bill is taken as it is, since the distributor does not answer for it."""
    due_brl = _at_its_price_brl(invoice, basis, unit)
    differs = invoice.supplier_brl and due_brl and abs(invoice.supplier_brl / due_brl - 1) > _SUPPLIER_DIFFERS
    return [notice("supplier_differs", billed_brl=invoice.supplier_brl, due_brl=due_brl)] if differs else []


def with_icms_on_offset(invoice: Invoice, lines: Lines, basis: Basis) -> Lines:
    """Some states keep it, which a total shows."""
    kept_brl = -lines.credit_brl * float(basis.taxes.credit_factor - basis.taxes.icms_free_factor)
    kept = lines._replace(tax_brl=lines.tax_brl + kept_brl)
    return kept if _is_nearer(invoice._replace(total_brl=invoice.supply_brl), kept, lines) else lines


def with_supplier(invoice: Invoice, lines: Lines, basis: Basis, unit: ConsumerUnit) -> tuple[Lines, float]:
    """The lines with the free market's energy, if the invoice has it; and what it costs, if that is apart."""
    factor = float(basis.taxes.factor)
    billed_brl = invoice.supplier_brl
    net_brl = (_at_its_price_brl(invoice, basis, unit) if billed_brl is None else billed_brl) / factor
    both = lines._replace(
        energy_brl=lines.energy_brl + net_brl, tax_brl=lines.tax_brl + net_brl * (factor - 1)
    )
    if invoice.supplier_brl is not None or invoice.total_brl is None:
        return both, 0.0
    without_other = invoice._replace(total_brl=invoice.supply_brl)
    return (
        (both, 0.0)
        if not invoice.items and _is_nearer(without_other, both, lines)
        else (lines, net_brl * factor)
    )


def with_other_lines(
    invoice: Invoice, lines: Lines, basis: Basis, unit: ConsumerUnit, reference: Reference
) -> Lines:
    """Those that the invoice gives, or else the tax that a public body withholds."""
    if invoice.other_brl is not None or invoice.total_brl is None or unit.public_body in (None, "private"):
        return lines._replace(other_brl=invoice.other_brl or 0.0)
    taxes = basis.taxes
    for_kw_brl = lines.demand_brl + lines.overrun_brl + lines.reactive_demand_brl + lines.generation_brl
    demand_brl = float(for_kw_brl * taxes.factor + lines.unused_demand_brl * taxes.unused_demand_factor)
    of_energy, of_demand = (
        reference.rate_on(f"{unit.public_body}_{part}", invoice.end) for part in ("energy", "demand")
    )
    withheld = lines._replace(other_brl=-of_energy * (sum(lines) - demand_brl) - of_demand * demand_brl)
    return withheld if _is_nearer(invoice, withheld, lines) else lines
