"""Works out a meter's tariffs, and what its credits are worth, from the lines printed on its invoices."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from lbo_core.analysis.evidence.lent_prices import SAME_PRICES_FOR
from lbo_core.billing.dated import invoice_taxes, is_covered
from lbo_core.billing.taxes import Taxes
from lbo_core.model.bills import Item, amount_of, items_of, quantity_of
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.records import Invoice, Tariff
from lbo_core.model.reference import Reference


def _energy_at_full_price(items: Sequence[Item], period: str | None) -> list[Item]:
    """An invoice's energy rows for a tariff period, without those cancelled by an equal credit.

    Some invoices print those at the price of the TUSD alone.
    """
    rows = items_of(items, "energy", period=period)
    mirrored = {(item.billed_quantity, -item.amount_brl) for item in items_of(items, "offset_credit")}
    return [row for row in rows if (row.billed_quantity, row.amount_brl) not in mirrored] or rows


def credit_worth(items: Sequence[Item]) -> float | None:
    """What an invoice's credits took off it, as a share of the full price of their kWh.

    It is under 1 where ICMS or fio B is still charged on those kWh.
    """
    all_kwh_brl = offset_kwh_brl = 0.0  # at the full price
    for period in {item.billed_period for item in items_of(items, "energy")}:
        rows = _energy_at_full_price(items, period)
        price_brl_kwh = amount_of(rows, "energy") / (quantity_of(rows, "energy") or 1)
        all_kwh_brl += price_brl_kwh * (quantity_of(items, "energy", period=period) or 0)
        offset_kwh_brl += price_brl_kwh * (quantity_of(items, "offset_credit", period=period) or 0)
    paid_brl = amount_of(items, "energy", "offset_credit", "offset_charge")
    if not offset_kwh_brl or paid_brl >= all_kwh_brl:
        return None
    return min((all_kwh_brl - paid_brl) / offset_kwh_brl, 1)


def _net_amount_brl(row: Item, tax_factor: float) -> float:
    """A row's amount before tax: from its printed net price, or else by taking the tax off."""
    if row.net_price_brl is None:
        return row.amount_brl / tax_factor
    return row.net_price_brl * (row.billed_quantity or 0)


def _net_price_brl(rows: Sequence[Item], tax_factor: float, part: str | None = None) -> float | None:
    """The mean price before tax of some rows of an invoice, or of one `part` of it: TE or TUSD."""
    billed = [row for row in rows if row.billed_quantity]
    if not billed:  # a price may be printed though none is billed
        billed = [row._replace(billed_quantity=1) for row in rows if row.net_price_brl]
    if part and any(row.tariff_part is None for row in billed):
        return None
    quantity = quantity_of(billed, *{row.charge for row in billed})
    of_part = [row for row in billed if part is None or row.tariff_part == part]
    if not (quantity and of_part):
        return None
    return sum(_net_amount_brl(row, tax_factor) for row in of_part) / quantity


def _rows_of(items: Sequence[Item], charge: str, period: str) -> list[Item]:
    """An invoice's rows of one charge in one tariff period. Those that name no period are off-peak."""
    periods = (period, None) if period == "offpeak" else (period,)
    if charge == "energy":
        return [row for billed_period in periods for row in _energy_at_full_price(items, billed_period)]
    return [item for item in items if item.charge == charge and item.billed_period in periods]


def _energy_prices(invoice: Invoice, tax_factor: float) -> dict[str, float | None]:
    """An invoice's prices of energy before tax, by the names of a `Tariff`'s fields."""
    prices = {}
    for period in ("offpeak", "peak", "intermediate"):
        rows = _rows_of(invoice.items, "energy", period) or _rows_of(invoice.items, "minimum", period)
        whole_brl_kwh = _net_price_brl(rows, tax_factor)
        if period == "intermediate":
            prices["intermediate_brl_kwh"] = whole_brl_kwh
            continue
        prices[f"{period}_te_brl_kwh"] = _net_price_brl(rows, tax_factor, "te")
        if invoice.is_free:  # the distributor then bills only the TUSD
            prices[f"{period}_tusd_brl_kwh"] = whole_brl_kwh
        else:
            prices[f"{period}_brl_kwh"] = whole_brl_kwh
            prices[f"{period}_tusd_brl_kwh"] = _net_price_brl(rows, tax_factor, "tusd")
    return prices


def _demand_price_brl_kw(items: Sequence[Item], periods: Sequence[str], taxes: Taxes) -> float | None:
    """The price of demand before tax in some tariff periods, from the rows of used or else unused demand."""
    used = [row for period in periods for row in _rows_of(items, "demand", period)]
    unused = [row for period in periods for row in _rows_of(items, "unused_demand", period)]
    return _net_price_brl(used, float(taxes.factor)) or _net_price_brl(
        unused, float(taxes.unused_demand_factor)
    )


def _prices_in_lines(invoice: Invoice, modality: str, taxes: Taxes) -> dict[str, float]:
    """All the prices before tax that an invoice's lines give, by the names of a `Tariff`'s fields."""
    prices = _energy_prices(invoice, float(taxes.factor))
    if modality == "blue":
        prices["demand_brl_kw"] = _demand_price_brl_kw(invoice.items, ["offpeak"], taxes)
        prices["peak_demand_brl_kw"] = _demand_price_brl_kw(invoice.items, ["peak"], taxes)
    else:
        prices["demand_brl_kw"] = _demand_price_brl_kw(invoice.items, ["offpeak", "peak"], taxes)
    return {name: price for name, price in prices.items() if price}


class _PricedInvoice(NamedTuple):
    """An invoice with its tariff class, and the prices before tax that it gives."""

    invoice: Invoice
    subgroup: str
    modality: str
    prices: dict[str, float]

    @property
    def price_class(self) -> tuple[str, str, bool]:
        """The subgroup, modality and free-market flag, which invoices must share to compare prices."""
        return self.subgroup, self.modality, bool(self.invoice.is_free)


def _priced_invoices(meter: MeterInputs, reference: Reference) -> Iterator[_PricedInvoice]:
    """The meter's invoices whose class is known and that give prices, in their lines or on a sheet."""
    unit = meter.unit
    for invoice in meter.invoices:
        subgroup, modality = invoice.subgroup or unit.subgroup, invoice.modality or unit.modality
        if not (subgroup and modality):
            continue
        if invoice.items:
            taxes, _ = invoice_taxes(unit, meter.tax_rates, invoice, reference)
            yield _PricedInvoice(invoice, subgroup, modality, _prices_in_lines(invoice, modality, taxes))
        elif invoice.net_prices:
            yield _PricedInvoice(invoice, subgroup, modality, invoice.net_prices.known())


def _completed_prices(priced: _PricedInvoice, all_priced: Sequence[_PricedInvoice]) -> dict[str, Any]:
    """An electricity invoice's prices, with any missing one taken from the invoice nearest in time.

    That invoice must be of the same tariff class, and within a year.
    """

    def time_apart(other: _PricedInvoice) -> timedelta:
        return abs(other.invoice.start - priced.invoice.start)

    price_class = priced.price_class
    near = [
        other
        for other in all_priced
        if time_apart(other) <= SAME_PRICES_FOR and other.price_class == price_class
    ]
    prices: dict[str, Any] = {}
    for other in sorted(near, key=time_apart, reverse=True):  # the nearest is written last, and so stands
        prices |= other.prices
    return prices


def printed_tariffs(meter: MeterInputs, reference: Reference) -> Iterator[Tariff]:
    """Yields a tariff made from each invoice's printed prices, where no stored tariff covers its days."""
    all_priced = list(_priced_invoices(meter, reference))
    for priced in all_priced:
        invoice, subgroup, modality = priced.invoice, priced.subgroup, priced.modality
        if not is_covered(meter.book, subgroup, modality, invoice.start, invoice.end):
            prices = _completed_prices(priced, all_priced)
            distributor = meter.unit.distributor or ""
            yield Tariff(
                distributor, subgroup, modality, invoice.start, invoice.end, **prices, from_invoice=True
            )
