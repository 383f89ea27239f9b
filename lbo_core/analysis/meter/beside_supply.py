"""What an invoice's total may hold besides the tariff: the supplier's bill, a state's ICMS, other lines.

A spreadsheet's total does not say which of these it holds, so the reckoning that comes nearer to it counts.
"""

from lbo_core.analysis.meter.meter_records import Lines
from lbo_core.analysis.meter.recomputing import Basis
from lbo_core.billing.supply import supplier_brl_kwh
from lbo_core.model.bills import amount_of
from lbo_core.model.notice import Notice, notice
from lbo_core.model.records import ConsumerUnit, Invoice
from lbo_core.model.reference import Reference
from lbo_core.model.supplier_prices import KWH_PER_MWH, contracted_on

_SUPPLIER_DIFFERS = 0.05  # a supplier's bill that is this far from its price on record gets a remark
_HOLDS_SUPPLIER = 0.05  # of the supplier's bill: how near to it the excess of a total that holds it must be


def _is_nearer(invoice: Invoice, changed: Lines, lines: Lines) -> bool:
    """Whether the `changed` bill lines add up nearer to the amount invoiced than the original `lines` do.

    That amount is the invoice's total plus its free-market supplier's bill.
    """
    total_brl = (invoice.total_brl or 0) + (invoice.supplier_brl or 0)
    return abs(total_brl - sum(changed)) < abs(total_brl - sum(lines))


def _supplier_due_brl(invoice: Invoice, basis: Basis, unit: ConsumerUnit) -> float:
    """The supplier's bill at the price on record: kWh × price × tax factor − the ICMS collected for it.

    That ICMS is what the distributor's own invoice adds, as a tax on the supplier's energy.
    """
    brl_kwh = supplier_brl_kwh(unit, invoice.start, invoice.end)
    gross_brl = (invoice.total_kwh or 0) * (brl_kwh or 0) * float(basis.taxes.factor)
    if not gross_brl:
        return 0.0
    return max(gross_brl - amount_of(invoice.items, "added_tax"), 0.0)


def _is_priced(invoice: Invoice, unit: ConsumerUnit) -> bool:
    """Whether an invoice's days have a supplier's price of their own, and not one lent by other days."""
    prices = unit.supplier_prices
    if not prices:
        return True
    first_day = min(price.valid_from for price in prices)
    return all(
        contracted_on(prices, day) or (day < first_day and unit.free_market_brl_kwh)
        for day in (invoice.start, invoice.end)
    )


def supplier_remarks(invoice: Invoice, basis: Basis, unit: ConsumerUnit) -> list[Notice]:
    """A remark if the supplier's bill is far from its price on record, or if that price had to be assumed.

    The bill is still taken as it is, since the distributor does not answer for it.
    """
    billed_brl = invoice.supplier_brl
    if not _is_priced(invoice, unit):
        price = KWH_PER_MWH * (supplier_brl_kwh(unit, invoice.start, invoice.end) or 0)
        return [] if billed_brl else [notice("supplier_price_assumed", price=price)]
    due_brl = _supplier_due_brl(invoice, basis, unit)
    if billed_brl and due_brl and abs(billed_brl / due_brl - 1) > _SUPPLIER_DIFFERS:
        return [notice("supplier_differs", billed_brl=billed_brl, due_brl=due_brl)]
    return []


def without_supplier_in_total(invoice: Invoice, lines: Lines) -> Invoice | None:
    """An invoice with the distributor's own total, if a sheet added the supplier's bill to it; or None."""
    if invoice.items or not (invoice.supplier_brl and invoice.total_brl):
        return None
    own_brl = invoice.total_brl - invoice.supplier_brl
    off_brl = abs(own_brl - (invoice.other_brl or 0) - sum(lines))
    return invoice._replace(total_brl=own_brl) if off_brl < _HOLDS_SUPPLIER * invoice.supplier_brl else None


def with_icms_on_offset(invoice: Invoice, lines: Lines, basis: Basis, unit: ConsumerUnit) -> Lines:
    """Adds ICMS tax on net-metered energy to a recomputed bill, if the invoice's total includes that tax.

    The lines are the distributor's alone, so any supplier's energy is kept out of the comparison.
    """
    icms_brl = -lines.credit_brl * float(basis.taxes.credit_factor - basis.taxes.icms_free_factor)
    with_icms = lines._replace(tax_brl=lines.tax_brl + icms_brl)
    own_brl = [(invoice.total_brl or 0) - (invoice.other_brl or 0)]
    if basis.free and invoice.supplier_brl is None:  # its total may or may not hold that energy
        own_brl += [brl - _supplier_due_brl(invoice, basis, unit) for brl in own_brl]
    return min(lines, with_icms, key=lambda tried: min(abs(brl - sum(tried)) for brl in own_brl))


def with_supplier(invoice: Invoice, lines: Lines, basis: Basis, unit: ConsumerUnit) -> tuple[Lines, float]:
    """Adds the free-market supplier's energy to a recomputed bill, if the invoice's amounts include it.

    The second result is what that energy cost apart from the invoice, and is zero if the lines have it.
    """
    tax_factor = float(basis.taxes.factor)
    gross_brl = invoice.supplier_brl
    if gross_brl is None:
        gross_brl = _supplier_due_brl(invoice, basis, unit)
    net_brl = gross_brl / tax_factor
    with_energy = lines._replace(
        energy_brl=lines.energy_brl + net_brl, tax_brl=lines.tax_brl + net_brl * (tax_factor - 1)
    )
    if invoice.supplier_brl is not None or invoice.total_brl is None:
        return with_energy, 0.0
    for_supply = invoice._replace(total_brl=invoice.supply_brl)
    if not invoice.items and _is_nearer(for_supply, with_energy, lines):
        return with_energy, 0.0
    return lines, net_brl * tax_factor


def withheld_brl(total_brl: float, demand_brl: float, energy_rate: float, demand_rate: float) -> float:
    """The tax that a public body withholds: energy rate × (total − demand) + demand rate × demand.

    >>> round(withheld_brl(10_000, 2_000, energy_rate=0.012, demand_rate=0.048), 2)
    192.0
    """
    return energy_rate * (total_brl - demand_brl) + demand_rate * demand_brl


def with_other_lines(
    invoice: Invoice, lines: Lines, basis: Basis, unit: ConsumerUnit, reference: Reference
) -> Lines:
    """Adds to a recomputed bill the amounts that are not for the supply of electricity.

    They are as invoiced, or else they are the tax that a public body withholds.
    """
    if invoice.other_brl is not None or invoice.total_brl is None or unit.public_body in (None, "private"):
        return lines._replace(other_brl=invoice.other_brl or 0.0)
    taxes = basis.taxes
    for_kw_brl = lines.demand_brl + lines.overrun_brl + lines.reactive_demand_brl + lines.generation_brl
    demand_brl = float(for_kw_brl * taxes.factor + lines.unused_demand_brl * taxes.unused_demand_factor)
    energy_rate = reference.rate_on(f"{unit.public_body}_energy", invoice.end)
    demand_rate = reference.rate_on(f"{unit.public_body}_demand", invoice.end)
    less_withheld = lines._replace(other_brl=-withheld_brl(sum(lines), demand_brl, energy_rate, demand_rate))
    return less_withheld if _is_nearer(invoice, less_withheld, lines) else lines
