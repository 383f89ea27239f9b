"""What an invoice's total holds besides the distributor's charges: the supplier's bill, and other lines."""

from lbo_core.analysis.meter.recomputing import Basis
from lbo_core.analysis.meter.results import Lines
from lbo_core.model.records import ConsumerUnit, Invoice
from lbo_core.model.reference import Reference


def _is_nearer(invoice: Invoice, changed: Lines, lines: Lines) -> bool:
    """A spreadsheet's total does not say what it holds, so the nearer reckoning counts."""
    total_brl = (invoice.total_brl or 0) + (invoice.supplier_brl or 0)
    return abs(total_brl - sum(changed)) < abs(total_brl - sum(lines))


def with_supplier(invoice: Invoice, lines: Lines, basis: Basis, unit: ConsumerUnit) -> tuple[Lines, float]:
    """The lines with the free market's energy, if the invoice has it; and what it costs, if that is apart."""
    factor = float(basis.taxes.factor)
    net_brl = (invoice.total_kwh or 0) * (unit.free_market_brl_kwh or 0) or (
        invoice.supplier_brl or 0
    ) / factor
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
