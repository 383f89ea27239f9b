"""The CBS and IBS that an invoice's offset kWh still bear, on the network's part of their price."""

from lbo_core.analysis.evidence.billing_months import months_between
from lbo_core.analysis.meter.meter_records import Lines
from lbo_core.analysis.meter.recomputing import Basis
from lbo_core.billing.taxes_ahead import untaxed_network_brl_kwh
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.records import Invoice


def with_cbs_on_offset(meter: MeterInputs, invoice: Invoice, lines: Lines, basis: Basis) -> Lines:
    """Adds CBS and IBS on the TUSD of offset kWh to a recomputed bill, unless its total is nearer without.

    A distributor may take only fio B for the network's charge. Where the tariff does not give TUSD, what the
    total has above the lines is accepted, up to the tax on the whole credit.
    """
    prices = basis.prices
    tariff = meter.book.on(invoice.subgroup or meter.unit.subgroup, prices.modality, invoice.end)
    rate = float(basis.taxes.cbs_ibs_part)
    month_brl = basis.extras.offset_kwh * untaxed_network_brl_kwh(tariff, "offpeak", prices)
    month_brl += basis.extras.offset_peak_kwh * untaxed_network_brl_kwh(tariff, "peak", prices)
    tax_brl = rate * float(month_brl) * months_between(invoice.start, invoice.end)
    if invoice.supply_brl:
        above_brl = invoice.supply_brl - sum(lines)
        if not month_brl:
            tax_brl = min(max(above_brl, 0), -rate * lines.credit_brl)
        elif above_brl < tax_brl / 2:
            return lines
    return lines._replace(tax_brl=lines.tax_brl + tax_brl)
