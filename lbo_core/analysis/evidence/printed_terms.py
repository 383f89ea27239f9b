"""What a meter's own invoices say of its terms and prices, where no other record does."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from math import copysign
from statistics import fmean
from typing import Any

from lbo_core.analysis.evidence.lent_prices import Loan, with_lent_prices
from lbo_core.billing.dated import cbs_ibs_of, invoice_taxes, is_covered
from lbo_core.billing.supply import pays_fio_b
from lbo_core.billing.taxes import Taxes
from lbo_core.model.bills import FOR_SUPPLY, Item, amount_of, items_of, quantity_of
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.records import ConsumerUnit, Invoice, Tariff
from lbo_core.model.reference import Reference

_SAME_PRICES = timedelta(days=365)
_CBS_IBS = re.compile(r"\b(cbs|ibs)\b", re.IGNORECASE)


def _at_full_price(items: Sequence[Item], period: str | None) -> list[Item]:
    """A period's rows of energy, but for those that a credit mirrors: some print them at TUSD alone."""
    rows = items_of(items, "energy", period=period)
    mirrored = {(item.billed_quantity, -item.amount_brl) for item in items_of(items, "offset_credit")}
    return [row for row in rows if (row.billed_quantity, row.amount_brl) not in mirrored] or rows


def _credit_worth(items: Sequence[Item]) -> float | None:
    """What the credits took off, over the full price of their kWh: less ICMS and fio B, if those stay."""
    offset_brl = full_brl = 0.0
    for period in {item.billed_period for item in items_of(items, "energy")}:
        rows = _at_full_price(items, period)
        price_brl = amount_of(rows, "energy") / (quantity_of(rows, "energy") or 1)
        full_brl += price_brl * (quantity_of(items, "energy", period=period) or 0)
        offset_brl += price_brl * (quantity_of(items, "offset_credit", period=period) or 0)
    paid_brl = amount_of(items, "energy", "offset_credit", "offset_charge")
    return min((full_brl - paid_brl) / offset_brl, 1) if offset_brl and paid_brl < full_brl else None


def described_unit(unit: ConsumerUnit, invoices: Sequence[Invoice]) -> ConsumerUnit:
    """The unit, with its blanks filled from the latest invoices that describe it."""
    stating = [i for i in reversed(invoices) if i.subgroup or i.distributor or i.items]
    rates = [i for i in reversed(invoices) if i.icms is not None or i.pis_cofins is not None]
    supplied = [
        i for i in reversed(invoices) if i.phases or i.transformer_loss is not None or i.is_free is not None
    ]
    named = [i for i in reversed(invoices) if i.name or i.purpose]
    if not (stating or rates or supplied or named):
        return unit
    sources = dict.fromkeys(("distributor", "subgroup", "modality"), stating) | {"icms": rates}
    sources |= dict.fromkeys(("name", "purpose"), named)
    sources |= dict.fromkeys(("phases", "transformer_loss"), supplied)
    found: dict[str, Any] = {
        name: next((value for i in among if (value := getattr(i, name)) is not None), None)
        for name, among in sources.items()
    }
    found["free_market"] = next((i.is_free for i in supplied if i.is_free is not None), None) or None
    if monthly := [i.pis_cofins for i in rates[:12] if i.pis_cofins is not None]:
        found["pis_cofins"] = fmean([rate for rate in monthly if rate] or [0])  # none is charged from 2027
    for stated in stating[:1]:
        latest = next(i for i in reversed(invoices) if i is stated or i.contracted_kw)
        found |= {name: getattr(latest, name) for name in ("contracted_kw", "contracted_peak_kw")}
    if unit.icms_on_offset is None and not pays_fio_b(unit):
        found["credit_worth"] = next(filter(None, (_credit_worth(i.items) for i in stating)), None)
    return replace(unit, **{name: value for name, value in found.items() if getattr(unit, name) is None})


def _net_price_brl(items: Sequence[Item], factor: float, part: str | None = None) -> float | None:
    """The mean price of these rows before tax, or of their TE or their TUSD."""
    counted = [item for item in items if item.billed_quantity] or [
        item._replace(billed_quantity=1)
        for item in items
        if item.net_price_brl  # printed, though none is billed
    ]
    quantity = quantity_of(counted, *{item.charge for item in counted})
    rows = [item for item in counted if part in (None, item.tariff_part)]
    if not (quantity and rows) or (part and any(item.tariff_part is None for item in counted)):
        return None
    nets_brl = (
        item.amount_brl / factor
        if item.net_price_brl is None
        else item.net_price_brl * (item.billed_quantity or 0)
        for item in rows
    )
    return sum(nets_brl) / quantity


def _printed_prices(invoice: Invoice, modality: str, taxes: Taxes) -> dict[str, float]:
    items, factor, found = invoice.items, float(taxes.factor), {}

    def rows(charge: str, period: str) -> list[Item]:
        periods = (period, None) if period == "offpeak" else (period,)
        if charge == "energy":
            return [row for each in periods for row in _at_full_price(items, each)]
        return [item for item in items if item.charge == charge and item.billed_period in periods]

    for period in ("offpeak", "peak", "intermediate"):
        energy = rows("energy", period) or rows("minimum", period)
        whole = _net_price_brl(energy, factor)
        if period == "intermediate" or not invoice.is_free:
            found[f"{period}_brl_kwh"] = whole
        if period != "intermediate":
            found[f"{period}_te_brl_kwh"] = _net_price_brl(energy, factor, "te")
            found[f"{period}_tusd_brl_kwh"] = (
                whole if invoice.is_free else _net_price_brl(energy, factor, "tusd")
            )
    by_period = {"demand_brl_kw": ["offpeak"], "peak_demand_brl_kw": ["peak"]}
    for name, periods in (
        by_period if modality == "blue" else {"demand_brl_kw": ["offpeak", "peak"]}
    ).items():
        used, unused = (
            [row for p in periods for row in rows(charge, p)] for charge in ("demand", "unused_demand")
        )
        found[name] = _net_price_brl(used, factor) or _net_price_brl(
            unused, float(taxes.unused_demand_factor)
        )
    return {name: price for name, price in found.items() if price}


def _own_tariffs(meter: MeterInputs, reference: Reference) -> Iterator[Tariff]:
    """One for each invoice whose days have no stored tariff. A price that it lacks is the nearest one's."""
    unit, printed = meter.unit, []
    for invoice in meter.invoices:
        subgroup, modality = invoice.subgroup or unit.subgroup, invoice.modality or unit.modality
        if subgroup and modality and invoice.items:
            taxes, _ = invoice_taxes(unit, meter.tax_rates, invoice, reference)
            printed.append((invoice, (subgroup, modality), _printed_prices(invoice, modality, taxes)))
        elif subgroup and modality and invoice.net_prices:
            printed.append((invoice, (subgroup, modality), invoice.net_prices.known()))
    for invoice, kind, _ in printed:
        if is_covered(meter.book, *kind, invoice.start, invoice.end):
            continue
        near = [
            (abs(i.start - invoice.start), prices)
            for i, k, prices in printed
            if k == kind and bool(i.is_free) == bool(invoice.is_free)
        ]
        prices: dict[str, Any] = {}
        for apart, others in sorted(near, key=lambda each: each[0], reverse=True):
            prices |= others if apart <= _SAME_PRICES else {}
        yield Tariff(unit.distributor or "", *kind, invoice.start, invoice.end, **prices, from_invoice=True)


def _with_cbs_in(meter: MeterInputs, invoice: Invoice, reference: Reference) -> Invoice:
    """CBS and IBS, from their own rows into the lines that bear them, by each one's amount without ICMS."""
    added = items_of(invoice.items, "added_tax")
    on_top = [item for item in added if _CBS_IBS.search(item.description or "")]
    if not (on_top and (rate := cbs_ibs_of(meter.unit, meter.tax_rates, invoice, reference))):
        return invoice
    items = [item for item in invoice.items if item not in on_top]
    icms = (meter.unit.icms if invoice.icms is None else invoice.icms) or 0.0

    def base_brl(item: Item) -> float:
        if item.charge not in FOR_SUPPLY or item.charge == "added_tax":
            return 0.0
        if item.icms_brl is not None:
            return copysign(abs(item.amount_brl) - abs(item.icms_brl), item.amount_brl)
        return item.amount_brl * (1 - icms * (item.charge != "unused_demand"))

    tax_brl, bases_brl = amount_of(on_top, "added_tax"), sum(map(base_brl, items))
    if bases_brl <= 0:
        return invoice
    share = tax_brl / bases_brl
    if len(added) > len(on_top) and share > rate:  # the rest is on the supplier's energy
        items.append(on_top[0]._replace(amount_brl=tax_brl - rate * bases_brl))
        share = rate
    items = [item._replace(amount_brl=item.amount_brl + share * base_brl(item)) for item in items]
    return invoice._replace(items=tuple(items), reactive_gross_brl=amount_of(items, "reactive") or None)


def _before_tax(meter: MeterInputs, invoice: Invoice, reference: Reference) -> Invoice:
    if invoice.reactive_brl is not None or invoice.reactive_gross_brl is None:
        return invoice
    taxes, _ = invoice_taxes(meter.unit, meter.tax_rates, invoice, reference)
    return invoice._replace(reactive_brl=invoice.reactive_gross_brl / float(taxes.factor))


def with_printed_prices(meter: MeterInputs, reference: Reference, loans: Sequence[Loan] = ()) -> MeterInputs:
    """The meter with its invoices' own prices, or else the `loans`; and its reactive charges before tax."""
    if not (
        loans or any(each.items or each.net_prices or each.reactive_gross_brl for each in meter.invoices)
    ):
        return meter
    meter = replace(meter, invoices=tuple(_with_cbs_in(meter, i, reference) for i in meter.invoices))
    if own := tuple(_own_tariffs(meter, reference)):
        meter = replace(meter, book=meter.book.with_more(own))
    meter = with_lent_prices(meter, loans)
    if meter.book.latest(meter.unit.subgroup, meter.unit.modality) and not meter.unit.distributor:
        meter = replace(meter, unit=replace(meter.unit, priced_by_invoices=True))
    return replace(meter, invoices=tuple(_before_tax(meter, i, reference) for i in meter.invoices))
