"""What each invoice should have charged, at the prices, flag and taxes of its own days."""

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
from lbo_core.analysis.meter.meter_records import Lines
from lbo_core.analysis.meter.trial_cycles import Before, billable_kw, on_test
from lbo_core.billing import dated
from lbo_core.billing.bill import Contract, Extras, Usage, monthly_bill
from lbo_core.billing.credits import credited
from lbo_core.billing.prices import PRICE_FIELDS, Prices
from lbo_core.billing.supply import Supply, is_free, rules_for, supply_on
from lbo_core.billing.taxes import Taxes, rates_known, taxes_of
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Notice, notice
from lbo_core.model.periods import middle_day
from lbo_core.model.records import ConsumerUnit, Invoice
from lbo_core.model.reference import BillingRules, Reference
from lbo_core.model.units import Floats

# The one gap that leaves nothing out: the invoice gives no contract, so the unit's own stands in.
CONTRACT_GUESSED = "contract_from_record"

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
    return Basis(
        energy, demands, (main_kw, peak_kw), extras, reactive_kwh, reactive_brl_kwh, flag_brl_kwh or 0.0,
        prices, taxes, rules, free, is_on_test, tuple(gaps),
    )  # fmt: skip


def _columns(rows: Sequence[Iterable[object]]) -> Floats:
    """Turns rows of numbers into an array of their columns.

    It is quicker than `np.array`, which looks into every row for its shape.
    """
    return np.fromiter(chain.from_iterable(rows), np.float64).reshape(len(rows), -1).T.copy()


def _billed_alike(bases: Sequence[Basis]) -> Floats:
    """Bills months that share a modality and their rules, all at once. Each month's lines are a column."""
    first = bases[0]
    peak_kwh, offpeak_kwh, intermediate_kwh = _columns([basis.energy for basis in bases])
    peak_kw, offpeak_kw = _columns([basis.demands for basis in bases])
    reactive_kwh, reactive_brl_kwh, flag_brl_kwh = _columns(
        [(basis.reactive_kwh, basis.reactive_brl_kwh, basis.flag_brl_kwh) for basis in bases]
    )
    price_columns = _columns([_price_values(basis.prices) for basis in bases])
    prices = Prices(first.prices.modality, first.prices.group_b, *price_columns)
    has_extras = any(basis.extras is not _NO_EXTRAS for basis in bases)
    bill = monthly_bill(
        Usage(peak_kwh, offpeak_kwh, peak_kw, offpeak_kw, intermediate_kwh, reactive_kwh),
        Contract(*_columns([basis.held_kw for basis in bases])),
        replace(prices, flag_brl_kwh=flag_brl_kwh, reactive_brl_kwh=reactive_brl_kwh),
        Taxes(*_columns([_tax_factors(basis.taxes) for basis in bases])),
        first.rules,
        Extras(*_columns([basis.extras for basis in bases])) if has_extras else None,
    )
    return quantities.itemised(bill)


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
        if invoice.end < units_taxes_until and invoice.icms is None and invoice.pis_cofins is None:
            taxes, taxes_known = units_taxes
        else:
            taxes, taxes_known = dated.invoice_taxes(unit, meter.tax_rates, invoice, reference)
        before = before_tests.get(invoice.start)
        bases.append(_basis(meter, for_one_month(invoice), before, taxes, taxes_known, reference))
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
            rules = basis.rules
            alike = basis.prices.modality, basis.prices.group_b, rules.valid_from, rules.group_b_least_kwh
            batches[alike][index] = basis
    for batch in batches.values():
        months = [months_between(invoices[index].start, invoices[index].end) for index in batch]
        invoices_brl = (_billed_alike(list(batch.values())) * months).T.tolist()
        for (index, basis), lines_brl in zip(batch.items(), invoices_brl, strict=True):
            by_index[index] = basis, Lines._make(lines_brl)
    return [by_index[index] for index in range(len(invoices))]
