"""What each invoice should have charged, at the prices, flag and taxes of its own days."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from itertools import chain
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.evidence.billing_months import for_one_month, months_between
from lbo_core.analysis.meter import quantities
from lbo_core.analysis.meter.meter_records import CONTRACT_GUESSED, Lines
from lbo_core.analysis.meter.trial_cycles import Before, billable_kw, on_test
from lbo_core.billing import dated
from lbo_core.billing.bill import Bill, Contract, Extras, Usage, monthly_bill
from lbo_core.billing.credits import credited
from lbo_core.billing.prices import PRICE_FIELDS, Prices
from lbo_core.billing.supply import DISCOUNTS_ENDED, Supply, is_free, rules_for, supply_on
from lbo_core.billing.taxes import Taxes, rates_known, taxes_of
from lbo_core.model.bills import items_of
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Notice, notice
from lbo_core.model.periods import middle_day
from lbo_core.model.records import ConsumerUnit, Invoice
from lbo_core.model.reference import BillingRules, Reference
from lbo_core.model.units import Floats

_NO_EXTRAS = Extras()
_price_values = attrgetter(*PRICE_FIELDS)
_tax_factors = attrgetter("factor", "unused_demand_factor", "credit_factor")


class Basis(NamedTuple):
    """All that prices one month of an invoice, as the distributor bills it."""

    energy: quantities.Energy
    demands: quantities.Demands
    held_kw: tuple[float, float]  # the main and the peak contract that bill it
    extras: Extras
    reactive_kwh: float
    reactive_brl_kwh: float
    flag_brl_kwh: float
    prices: Prices
    taxes: Taxes
    rules: BillingRules
    free: bool
    on_test: bool
    gaps: tuple[str, ...]  # codes of the notices of what it lacked, and left out
    discount: float = 0.0  # the free market's, that `prices` have
    premium_brl_kwh: float = 0.0  # of the peak under green, before that discount
    added_share: float | None = None  # of the demand, which is too recent for a discount; None if not known

    @property
    def alike(self) -> object:
        """What months must share to be billed in one batch."""
        return self.prices.modality, self.prices.group_b, self.rules.valid_from, self.rules.group_b_least_kwh


def _distributors_supply(unit: ConsumerUnit, invoice: Invoice, reference: Reference) -> Supply:
    """The terms of supply that price the distributor's own part of an invoice, without any supplier's."""
    free = invoice.is_free
    if free is None:
        free = is_free(unit, middle_day(invoice.start, invoice.end))
    supply = supply_on(unit, invoice.end, reference, free=free)
    if free or invoice.peak_kwh == 0 or invoice.energy_kwh == 0:
        unneeded = quantities.unneeded_prices([invoice])
        return supply._replace(supplier_brl_kwh=0.0 if free else None, unneeded=unneeded)
    return supply


def _prices_for(meter: MeterInputs, invoice: Invoice, supply: Supply) -> Prices | Notice:
    """The prices of an invoice's days, or a notice of why there are none to check it by."""
    unit = meter.unit
    book = meter.book
    subgroup = invoice.subgroup or unit.subgroup or ""
    modality = invoice.modality or unit.modality or ""
    prices = dated.period_prices(book, subgroup, modality, supply, invoice.start, invoice.end)
    if not isinstance(prices, Prices) and invoice.printed_on:
        return notice("from_history", month=invoice.printed_on.isoformat())
    if book.has_loans:  # another unit's prices are no check
        tariffs = (book.on(subgroup, modality, day) for day in (invoice.start, invoice.end))
        if any(tariff and tariff.lent_by for tariff in tariffs):
            return notice("invoice_lacks_prices")
    if not isinstance(prices, date):
        return prices
    if not unit.distributor:
        return notice("invoice_lacks_prices")
    names = {"distributor": unit.distributor, "subgroup": subgroup, "modality": modality}
    return notice("no_tariff_for", month=prices.isoformat(), **names, **book.suggestion)


def _contracted_kw(
    invoiced_kw: float | None, on_record_kw: float | None, measured_kw: float, gaps: list[str]
) -> float:
    """A month's contracted demand: the invoice's, or else the unit's, or else the measured demand itself.

    Either stand-in is added to `gaps`.
    """
    if invoiced_kw is not None:
        return invoiced_kw
    if on_record_kw is not None:
        gaps.append(CONTRACT_GUESSED)
        return on_record_kw
    gaps.append("contract_not_invoiced")
    return measured_kw


def _held_kw(
    unit: ConsumerUnit,
    invoice: Invoice,
    modality: str,
    demands: quantities.Demands,
    before: Before | None,
    rules: BillingRules,
    gaps: list[str],
) -> tuple[float, float]:
    """The main and the peak contracted kW by which a month of a group A meter is billed.

    `before` is the earlier contract, and is given for a month in a test period.
    """
    measured_kw = demands.offpeak_kw if modality == "blue" else max(demands)
    if invoice.contract_is_guessed:
        gaps.append(CONTRACT_GUESSED)
    main_kw = _contracted_kw(invoice.contracted_kw, unit.contracted_kw, measured_kw, gaps)
    if before:
        main_kw = billable_kw(measured_kw, main_kw, before.contracted_kw, rules.least_contract_kw, rules)
    if modality != "blue":
        return main_kw, 0.0
    peak_kw = _contracted_kw(invoice.contracted_peak_kw, unit.contracted_peak_kw, demands.peak_kw, gaps)
    if before:
        peak_kw = billable_kw(demands.peak_kw, peak_kw, before.contracted_peak_kw, 0, rules)
    return main_kw, peak_kw


def _reactive(
    meter: MeterInputs, invoice: Invoice, rules: BillingRules, gaps: list[str]
) -> tuple[float, float]:
    """An invoice's excess reactive kWh, and their price. A price that is needed and unknown adds to `gaps`.

    An invoiced amount stands as it is, unless its item can be checked.
    """
    book = meter.book
    excess_kwh = quantities.reactive_kwh(invoice, meter.unit, rules.least_power_factor)
    brl_kwh = dated.period_reactive_brl_kwh(book, invoice.start, invoice.end) if excess_kwh else 0.0
    if (
        brl_kwh
        and invoice.items
        and not dated.is_covered(book, "B1", "conventional", invoice.start, invoice.end)
    ):
        brl_kwh = None
    if brl_kwh is None and (invoice.items or not invoice.reactive_brl):
        gaps.append("reactive_unpriced")
    can_be_checked = invoice.items and brl_kwh
    if invoice.reactive_brl and not can_be_checked:
        billed_kwh = excess_kwh or 1.0  # with no quantity, any will do that gives the amount back
        return billed_kwh, invoice.reactive_brl / billed_kwh
    return excess_kwh, brl_kwh or 0.0


def _has_extras(invoice: Invoice) -> bool:
    """Whether an invoice has credits, reactive demand or generation. Few do."""
    return bool(
        invoice.offset_kwh
        or invoice.corrected_kw
        or invoice.corrected_peak_kw
        or invoice.reactive_kw
        or invoice.generation_kw
    )


def _discounted_kw(meter: MeterInputs, invoice: Invoice) -> tuple[float, float] | None:
    """The main and the peak kW that keep a discount: the least contracted since discounts ended.

    It is None unless an invoice from before then gives its contract.
    """
    printed = [other for other in meter.invoices if other.contracted_kw and other.start <= invoice.start]
    before = [other for other in printed if other.start < DISCOUNTS_ENDED]
    if not before:
        return None
    since = printed[len(before) - 1 :]
    peak_kws = [other.contracted_peak_kw for other in since if other.contracted_peak_kw is not None]
    return min(other.contracted_kw or 0 for other in since), min(peak_kws, default=math.inf)


def _with_discount(meter: MeterInputs, invoice: Invoice, basis: Basis, supply: Supply) -> Basis:
    """Completes a free consumer's month with its discount, which demand that was added lately lacks."""
    prices = basis.prices
    full = _prices_for(meter, invoice, supply._replace(discount=0.0))
    assert isinstance(full, Prices)
    discount = float(prices.demand_discount)
    premium_brl_kwh = float(full.peak_brl_kwh - full.offpeak_brl_kwh) if prices.modality == "green" else 0.0
    basis = basis._replace(discount=discount, premium_brl_kwh=premium_brl_kwh)
    if not discount or invoice.end < DISCOUNTS_ENDED:
        return basis._replace(added_share=0.0)
    kept = _discounted_kw(meter, invoice)
    if kept is None:
        return basis
    measured_kw = (max(basis.demands), 0.0)
    if prices.modality == "blue":
        measured_kw = (basis.demands.offpeak_kw, basis.demands.peak_kw)
    added_brl = billed_brl = 0.0
    demand_prices = (prices.demand_brl_kw, prices.peak_demand_brl_kw)
    for kw, held_kw, kept_kw, brl_kw in zip(measured_kw, basis.held_kw, kept, demand_prices, strict=True):
        billed_brl += max(kw, held_kw) * float(brl_kw)
        if held_kw > kept_kw:
            added_brl += (max(kw, held_kw) - kept_kw) * float(brl_kw)
    added_share = added_brl / billed_brl if billed_brl else 0.0
    prices = replace(prices, demand_discount=discount * (1 - added_share))
    return basis._replace(prices=prices, added_share=added_share)


def _basis(
    meter: MeterInputs,
    invoice: Invoice,
    before: Before | None,
    taxes: Taxes,
    taxes_known: bool,
    reference: Reference,
) -> Basis | Notice:
    """Gathers the readings, prices, taxes and contract needed to recompute one month of an invoice.

    If the prices or the readings are lacking, it gives a notice of that instead.
    """
    unit = meter.unit
    supply = _distributors_supply(unit, invoice, reference)
    prices = _prices_for(meter, invoice, supply)
    if isinstance(prices, Notice):
        return prices
    modality = prices.modality
    energy = quantities.energy_split(invoice, modality)
    if energy is None:
        return notice("invoice_lacks_energy")
    demands = quantities.NO_DEMANDS if prices.group_b else quantities.demands_kw(invoice, modality)
    if demands is None:
        return notice("invoice_lacks_demand")

    rules = rules_for(reference.rules_on(invoice.end), invoice.phases or unit.phases)
    gaps: list[str] = []
    main_kw = peak_kw = 0.0
    if not prices.group_b:
        main_kw, peak_kw = _held_kw(unit, invoice, modality, demands, before, rules, gaps)
    extras = quantities.extras_of(invoice, energy, modality, main_kw) if _has_extras(invoice) else _NO_EXTRAS
    reactive_kwh, reactive_brl_kwh = _reactive(meter, invoice, rules, gaps)
    free = supply.supplier_brl_kwh is not None
    flag_brl_kwh = 0.0 if free else dated.period_flag_brl_kwh(meter.flags, invoice.start, invoice.end)
    if flag_brl_kwh is None:
        gaps.append("flags_unknown")
    if not taxes_known:
        gaps.append("taxes_not_recomputed")
    if invoice.generation_kw and not prices.generation_brl_kw:
        gaps.append("generation_unpriced")
    if invoice.offset_kwh and supply.fio_b_share and not prices.fio_b_brl_kwh:
        gaps.append("fio_b_unpriced")
    is_on_test = before is not None and not prices.group_b
    basis = Basis(
        energy, demands, (main_kw, peak_kw), extras, reactive_kwh, reactive_brl_kwh, flag_brl_kwh or 0.0,
        prices, taxes, rules, free, is_on_test, tuple(gaps),
    )  # fmt: skip
    return _with_discount(meter, invoice, basis, supply) if free else basis


def basis_under(meter: MeterInputs, invoice: Invoice, own: Basis, reference: Reference) -> Basis | None:
    """What would price a month's invoice that was given other terms, with its `own` taxes, if anything."""
    basis = _basis(meter, invoice, None, own.taxes, taxes_known=True, reference=reference)
    return None if isinstance(basis, Notice) else basis


def _columns(rows: Sequence[Iterable[object]]) -> Floats:
    """Turns rows of numbers into an array of their columns.

    It is quicker than `np.array`, which looks into every row for its shape.
    """
    return np.fromiter(chain.from_iterable(rows), np.float64).reshape(len(rows), -1).T.copy()


class Batch(NamedTuple):
    """Months that share a modality and their rules, as the arrays that the bill function takes."""

    usage: Usage
    held: Contract
    prices: Prices
    taxes: Taxes
    rules: BillingRules
    extras: Extras | None

    @classmethod
    def of(cls, bases: Sequence[Basis]) -> "Batch":
        first = bases[0]
        peak_kwh, offpeak_kwh, intermediate_kwh = _columns([basis.energy for basis in bases])
        peak_kw, offpeak_kw = _columns([basis.demands for basis in bases])
        reactive_kwh, reactive_brl_kwh, flag_brl_kwh = _columns(
            [(basis.reactive_kwh, basis.reactive_brl_kwh, basis.flag_brl_kwh) for basis in bases]
        )
        price_columns = _columns([_price_values(basis.prices) for basis in bases])
        prices = Prices(first.prices.modality, first.prices.group_b, *price_columns)
        has_extras = any(basis.extras is not _NO_EXTRAS for basis in bases)
        return cls(
            Usage(peak_kwh, offpeak_kwh, peak_kw, offpeak_kw, intermediate_kwh, reactive_kwh),
            Contract(*_columns([basis.held_kw for basis in bases])),
            replace(prices, flag_brl_kwh=flag_brl_kwh, reactive_brl_kwh=reactive_brl_kwh),
            Taxes(*_columns([_tax_factors(basis.taxes) for basis in bases])),
            first.rules,
            Extras(*_columns([basis.extras for basis in bases])) if has_extras else None,
        )

    def bill(self, contract: Contract | None = None) -> Bill:
        """Bills all the months at once: under their own contracts, or under another."""
        return monthly_bill(
            self.usage, contract or self.held, self.prices, self.taxes, self.rules, self.extras
        )


def lines_of(bases: Sequence[Basis], months: Sequence[float]) -> list[Lines]:
    """The lines of invoices that can be billed in one batch, each of which is so many months long."""
    invoices_brl = (quantities.itemised(Batch.of(bases).bill()) * months).T.tolist()
    return list(map(Lines._make, invoices_brl))


def _as_items_show(meter: MeterInputs, invoice: Invoice) -> Invoice:
    """An invoice with the modality and the market that its items show, where it does not name them."""
    items = invoice.items
    periods = {item.billed_period for item in items_of(items, "demand")}
    shown = "blue" if {"peak", "offpeak"} <= periods else "green"
    is_shown = periods == {None} or shown == "blue"
    if invoice.modality is None and is_shown and meter.unit.modality in ("green", "blue"):
        tariff = meter.book.on(invoice.subgroup or meter.unit.subgroup, shown, invoice.end)
        invoice = invoice._replace(modality=shown) if tariff else invoice
    if invoice.is_free is None and any(item.tariff_part == "te" for item in items_of(items, "energy")):
        invoice = invoice._replace(free_market=False)
    return invoice


def _bases(meter: MeterInputs, reference: Reference) -> list[Basis | Notice]:
    """For each invoice of a meter, the inputs to recompute a month of it, or a notice of what it lacks."""
    unit = meter.unit
    invoices = meter.invoices
    before_tests = on_test(invoices, unit)
    has_history_and_credits = any(invoice.printed_on for invoice in invoices) and credited(invoices)
    # Most invoices have just the unit's own rates, which are quicker to work out once.
    units_taxes = taxes_of(unit), rates_known(unit)
    units_taxes_until = date.min if meter.tax_rates else reference.cbs_from
    bases: list[Basis | Notice] = []
    for invoice in invoices:
        if invoice.printed_on and has_history_and_credits:  # a history does not say what was offset
            bases.append(notice("from_history", month=invoice.printed_on.isoformat()))
            continue
        if invoice.end < units_taxes_until and invoice.icms is invoice.pis_cofins is invoice.cbs is None:
            taxes, taxes_known = units_taxes
        else:
            taxes, taxes_known = dated.invoice_taxes(unit, meter.tax_rates, invoice, reference)
        before = before_tests.get(invoice.start)
        month = for_one_month(_as_items_show(meter, invoice) if invoice.items else invoice)
        bases.append(_basis(meter, month, before, taxes, taxes_known, reference))
    return bases


def recomputed(meter: MeterInputs, reference: Reference) -> list[tuple[Basis, Lines] | Notice]:
    """Recomputes the distributor's charges on each of a meter's invoices, or gives a notice of why not.

    Each bill's lines come with the inputs that priced them. An invoice that is not a month long is billed as
    a month at its pace, times its months.
    """
    invoices = meter.invoices
    if missing := meter.unit.missing_for_tariff:
        return [notice("unit_lacks", names=missing)] * len(invoices)
    by_index: dict[int, tuple[Basis, Lines] | Notice] = {}
    batches: dict[object, dict[int, Basis]] = defaultdict(dict)
    for index, basis in enumerate(_bases(meter, reference)):
        if isinstance(basis, Notice):
            by_index[index] = basis
        else:
            batches[basis.alike][index] = basis
    for batch in batches.values():
        months = [months_between(invoices[index].start, invoices[index].end) for index in batch]
        for (index, basis), lines in zip(batch.items(), lines_of(list(batch.values()), months), strict=True):
            by_index[index] = basis, lines
    return [by_index[index] for index in range(len(invoices))]
