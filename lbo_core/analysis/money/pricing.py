"""Makes a meter's `Pricing` from its records: its latest tariff, its taxes, its contract and its credits."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from lbo_core.analysis.money.net_metering import with_credits
from lbo_core.analysis.money.outlook import habits_of
from lbo_core.analysis.money.pricing_notices import price_sources, record_doubts
from lbo_core.analysis.money.supplier_contract import under_contract
from lbo_core.analysis.money.yearly_bills import Pricing
from lbo_core.billing.dated import invoice_taxes, latest_day, projected_unit
from lbo_core.billing.prices import Prices, open_modalities, prices_of
from lbo_core.billing.supply import Supply, is_free, rules_for, supply_on
from lbo_core.billing.taxes import Taxes, rates_known, taxes_of
from lbo_core.billing.taxes_ahead import with_network_taxed
from lbo_core.model.bills import amount_of
from lbo_core.model.books import TariffBook
from lbo_core.model.conventions import Conventions
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.records import ConsumerUnit, Invoice
from lbo_core.model.reference import Reference


def peak_is_measured(invoices: Sequence[Invoice]) -> bool:
    """Whether most of these invoices give the demand both in the peak and off it."""
    with_both = sum(invoice.peak_kw is not None and invoice.offpeak_kw is not None for invoice in invoices)
    return 2 * with_both > len(invoices)


def _supplier_brl_kwh(meter: MeterInputs, reference: Reference) -> float | None:
    """The free market's price before tax, from the supplier's last bill: its amount / tax factor / kWh."""
    for invoice in reversed(meter.invoices):
        if invoice.supplier_brl and invoice.total_kwh:
            taxes, _ = invoice_taxes(meter.unit, meter.tax_rates, invoice, reference)
            paid_brl = invoice.supplier_brl + amount_of(invoice.items, "added_tax")  # its ICMS
            return paid_brl / float(taxes.factor) / invoice.total_kwh
    return None


def _supply_ahead(meter: MeterInputs, unit: ConsumerUnit, reference: Reference) -> Supply:
    """A consumer unit's terms of supply, such as its supplier's price, for pricing the years ahead.

    A unit in the free market with no price on record takes the price of its supplier's bills.
    """
    free = is_free(unit)
    if free and unit.free_market_brl_kwh is None:
        unit = replace(unit, free_market_brl_kwh=_supplier_brl_kwh(meter, reference))
    return under_contract(supply_on(unit, latest_day(meter), reference, free=free), meter)


def _no_tariff(meter: MeterInputs, unit: ConsumerUnit) -> Notice:
    """The notice that a unit has no tariff. It names the last invoice's month, if there is one."""
    names = {"distributor": unit.distributor, "subgroup": unit.subgroup, "modality": unit.modality}
    names |= meter.book.suggestion
    if meter.invoices:
        return notice("no_tariff_for", month=meter.invoices[-1].start.isoformat(), **names)
    return notice("no_tariff", **names)


def _contracted_kw(meter: MeterInputs, unit: ConsumerUnit, field: str) -> float | None:
    """A meter's main or peak contracted kW: the consumer unit's, or that of the last invoice with one."""
    for record in (unit, *reversed(meter.invoices)):
        kw: float | None = getattr(record, field)
        if kw is not None:
            return kw
    return None


def _open_prices(pricing: Pricing, book: TariffBook, subgroup: str) -> tuple[list[Prices], list[Notice]]:
    """The prices of each modality that a subgroup may choose, and a notice of each that has none."""
    options = []
    notices = []
    for modality in open_modalities(subgroup, pricing.rules):
        if prices := pricing.comparable_prices(book, subgroup, modality):
            options.append(prices)
        else:
            notices.append(notice("modality_not_priced", modality=modality))
    return options, notices


def pricing_of(
    meter: MeterInputs | None,
    conventions: Conventions,
    reference: Reference,
    *,
    whole_meter: bool,
    unneeded: tuple[str, ...] = (),
) -> Pricing | Lacking:
    """Gathers a meter's prices, taxes and contract at its latest tariff, or names the data that it lacks.

    A load that is less than the `whole_meter` cannot choose a contract. The `unneeded` periods of the day
    have no kWh to price, so the tariff may lack their prices.
    """
    if meter is None:
        return Lacking(("consumer_unit",))
    unit, notices = projected_unit(meter, reference, conventions)
    if missing := unit.missing_for_tariff:
        return Lacking(missing)
    tariff = meter.book.latest(unit.subgroup, unit.modality)
    if tariff is None:
        return Lacking(("tariffs",), (_no_tariff(meter, unit),))
    supply = _supply_ahead(meter, unit, reference)._replace(unneeded=unneeded)
    current = prices_of(tariff, supply, meter.book)
    if isinstance(current, Lacking):
        return Lacking(("tariffs",), (notice("tariff_incomplete", fields=current.missing),))

    rules = rules_for(reference.rules_on(tariff.valid_from), unit.phases)
    as_distributor = conventions.bills_as_distributor
    pricing = Pricing(
        prices_on=tariff.valid_from,
        current=current,
        options=(current,),
        taxes=with_network_taxed(taxes_of(unit, conventions), meter, tariff, current, reference),
        rules=rules,
        as_measured=not whole_meter or not as_distributor,
        contracted_kw=_contracted_kw(meter, unit, "contracted_kw"),
        contracted_peak_kw=_contracted_kw(meter, unit, "contracted_peak_kw"),
        supply=supply,
        transformer_loss=(unit.transformer_loss or 0.0) if as_distributor else 0.0,
        habits=habits_of(meter.invoices, meter.load_changed_on),
        is_bound=conventions.withholds_measures and meter.binding_change is not None,
        duty_pumps=max(sum(station.duty_pumps or 1 for station in meter.stations), 1),
        peak_is_measured=not as_distributor or peak_is_measured(meter.invoices[-12:]),
    )
    if as_distributor:
        pricing = with_credits(pricing, meter)
    options, not_priced = _open_prices(pricing, meter.book, tariff.subgroup) if whole_meter else ([], [])
    if not whole_meter:
        notices.append(notice("shared_meter"))
    if not rates_known(unit):
        notices.append(notice("taxes_unknown"))
    notices += not_priced
    notices += record_doubts(meter, tariff, pricing)
    notices += price_sources(meter, tariff, pricing)
    return replace(pricing, options=tuple(options) or (current,), notices=tuple(notices))


def flat_pricing(brl_kwh: float, taxes: Taxes, day: date, reference: Reference) -> Pricing:
    """The pricing of a meter of which only the mean price of a kWh is known."""
    prices = Prices(
        modality="conventional",
        group_b=False,
        offpeak_brl_kwh=brl_kwh,
        peak_brl_kwh=brl_kwh,
        intermediate_brl_kwh=brl_kwh,
        demand_brl_kw=0.0,
        peak_demand_brl_kw=0.0,
    )
    return Pricing(
        prices_on=day,
        current=prices,
        options=(prices,),
        taxes=taxes,
        rules=reference.rules_on(day),
        as_measured=True,
        contracted_kw=None,
        contracted_peak_kw=None,
    )
