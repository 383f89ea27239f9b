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
from lbo_core.billing.supply import is_free, rules_for, supply_on
from lbo_core.billing.taxes import Taxes, rates_known, taxes_of
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Notice, notice
from lbo_core.model.periods import middle_day
from lbo_core.model.records import Invoice
from lbo_core.model.reference import BillingRules, Reference
from lbo_core.model.units import Floats

_PRICES, _TAXES = attrgetter(*PRICE_FIELDS), attrgetter("factor", "unused_demand_factor", "credit_factor")
_NO_EXTRAS, _B1 = Extras(), ("B1", "conventional")


class Basis(NamedTuple):
    """All that prices one month of an invoice, as the distributor bills it."""

    energy: quantities.Energy
    demands: quantities.Demands
    held_kw: tuple[float, float]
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


def _held_kw(
    meter: MeterInputs, invoice: Invoice, modality: str, demands: quantities.Demands, gaps: list[str]
) -> list[tuple[float, float]]:
    """Each measured demand, with its contract of that month or the nearest thing to it."""

    def with_contract(
        measured_kw: float, held_kw: float | None, on_record_kw: float | None
    ) -> tuple[float, float]:
        if held_kw is None:
            held_kw = on_record_kw
            gaps.append("contract_not_invoiced" if held_kw is None else "contract_from_record")
        return measured_kw, measured_kw if held_kw is None else held_kw

    if modality != "blue":
        return [with_contract(max(demands), invoice.contracted_kw, meter.unit.contracted_kw)]
    return [
        with_contract(demands.offpeak_kw, invoice.contracted_kw, meter.unit.contracted_kw),
        with_contract(demands.peak_kw, invoice.contracted_peak_kw, meter.unit.contracted_peak_kw),
    ]


def _reactive(
    meter: MeterInputs, invoice: Invoice, rules: BillingRules, gaps: list[str]
) -> tuple[float, float]:
    """The excess and its price. An amount stands as invoiced, unless its item can be checked."""
    excess_kwh = quantities.reactive_kwh(invoice, meter.unit, rules.least_power_factor)
    brl_kwh = dated.period_reactive_brl_kwh(meter.book, invoice.start, invoice.end) if excess_kwh else 0.0
    if brl_kwh and invoice.items and not dated.is_covered(meter.book, *_B1, invoice.start, invoice.end):
        brl_kwh = None
    if brl_kwh is None and (invoice.items or not invoice.reactive_brl):
        gaps.append("reactive_unpriced")
    if invoice.reactive_brl and not (invoice.items and brl_kwh):
        return excess_kwh or 1.0, invoice.reactive_brl / (excess_kwh or 1.0)
    return excess_kwh, brl_kwh or 0.0


def _basis(
    meter: MeterInputs,
    invoice: Invoice,
    before: Before | None,
    taxed: tuple[Taxes, bool],
    reference: Reference,
) -> Basis | Notice:
    unit, book, start, end = meter.unit, meter.book, invoice.start, invoice.end
    subgroup, modality = invoice.subgroup or unit.subgroup or "", invoice.modality or unit.modality or ""
    if (free := invoice.is_free) is None:
        free = is_free(unit, middle_day(start, end))
    supply = supply_on(unit, end, reference, free=free)
    if free or invoice.peak_kwh == 0 or invoice.energy_kwh == 0:
        alone = 0.0 if free else None
        supply = supply._replace(supplier_brl_kwh=alone, unneeded=quantities.unneeded_prices([invoice]))
    prices = dated.period_prices(book, subgroup, modality, supply, start, end)
    if not isinstance(prices, Prices) and invoice.printed_on:
        return notice("from_history", month=invoice.printed_on.isoformat())
    tariffs = (book.on(subgroup, modality, day) for day in (start, end))
    is_lent = book.has_loans and any(tariff and tariff.lent_by for tariff in tariffs)
    if is_lent or (isinstance(prices, date) and not unit.distributor):  # another's prices are no check
        return notice("invoice_lacks_prices")
    if isinstance(prices, date):
        names = {"distributor": unit.distributor, "subgroup": subgroup, "modality": modality}
        return notice("no_tariff_for", month=prices.isoformat(), **names, **book.suggestion)
    if isinstance(prices, Notice):
        return prices
    energy = quantities.energy_split(invoice, modality)
    demands = quantities.NO_DEMANDS if prices.group_b else quantities.demands_kw(invoice, modality)
    if energy is None or demands is None:
        return notice("invoice_lacks_energy" if energy is None else "invoice_lacks_demand")

    rules, gaps = rules_for(reference.rules_on(end), invoice.phases or unit.phases), list[str]()
    pairs = [] if prices.group_b else _held_kw(meter, invoice, modality, demands, gaps)
    held_kw = [kw for _, kw in pairs]
    if before:
        floors = zip(pairs, before, (rules.least_contract_kw, 0), strict=False)
        held_kw = [billable_kw(*pair, before_kw, least_kw, rules) for pair, before_kw, least_kw in floors]
    plain = not (
        invoice.offset_kwh
        or invoice.corrected_kw
        or invoice.corrected_peak_kw
        or invoice.reactive_kw
        or invoice.generation_kw
    )
    main_kw, peak_kw, *_ = *held_kw, 0.0, 0.0
    extras = _NO_EXTRAS if plain else quantities.extras_of(invoice, energy, modality, main_kw)
    flag_brl_kwh = 0.0 if free else dated.period_flag_brl_kwh(meter.flags, start, end)
    reactive = _reactive(meter, invoice, rules, gaps)
    if flag_brl_kwh is None:
        gaps.append("flags_unknown")
    if not taxed[1]:
        gaps.append("taxes_not_recomputed")
    if not plain:
        gaps += ["generation_unpriced"] * bool(invoice.generation_kw and not prices.generation_brl_kw)
        gaps += ["fio_b_unpriced"] * bool(
            invoice.offset_kwh and supply.fio_b_share and not prices.fio_b_brl_kwh
        )
    return Basis(
        energy, demands, (main_kw, peak_kw), extras, *reactive, flag_brl_kwh or 0.0,
        prices, taxed[0], rules, free, bool(before and pairs), tuple(gaps),
    )  # fmt: skip


def _columns(rows: Sequence[Iterable[object]]) -> Floats:
    """Quicker than `np.array`, which looks into every row for its shape."""
    return np.fromiter(chain.from_iterable(rows), np.float64).reshape(len(rows), -1).T.copy()


def _billed_alike(bases: Sequence[Basis]) -> Floats:
    """The lines of months under one modality and set of rules, a column for each."""
    first = bases[0]
    columns = _columns(
        [
            (
                *b.energy,
                *b.demands,
                b.reactive_kwh,
                b.reactive_brl_kwh,
                b.flag_brl_kwh,
                *b.held_kw,
                *_TAXES(b.taxes),
            )
            for b in bases
        ]
    )
    peak_kwh, offpeak_kwh, intermediate_kwh, peak_kw, offpeak_kw, excess_kwh, reactive, flag = columns[:8]
    prices = Prices(
        first.prices.modality, first.prices.group_b, *_columns([_PRICES(b.prices) for b in bases])
    )
    plain = all(basis.extras is _NO_EXTRAS for basis in bases)
    bill = monthly_bill(
        Usage(peak_kwh, offpeak_kwh, peak_kw, offpeak_kw, intermediate_kwh, excess_kwh),
        Contract(*columns[8:10]),
        replace(prices, flag_brl_kwh=flag, reactive_brl_kwh=reactive),
        Taxes(*columns[10:]),
        first.rules,
        None if plain else Extras(*_columns([basis.extras for basis in bases])),
    )
    return quantities.itemised(bill)


def recomputed(meter: MeterInputs, reference: Reference) -> list[tuple[Basis, Lines] | Notice]:
    """The distributor's lines for each invoice, or why there are none.

    One that is not a month long is billed as a month at its pace, times its months.
    """
    unit, invoices = meter.unit, meter.invoices
    if absent := unit.missing_for_tariff:
        return [notice("unit_lacks", names=absent)] * len(invoices)
    usual, tested = (taxes_of(unit), rates_known(unit)), on_test(invoices, unit)
    found: dict[int, tuple[Basis, Lines] | Notice] = {}
    alike: dict[tuple[object, ...], dict[int, Basis]] = defaultdict(dict)
    has_credits = any(each.printed_on for each in invoices) and credited(invoices)
    undated_until = date.min if meter.tax_rates else reference.cbs_from
    for i, invoice in enumerate(invoices):
        if invoice.printed_on and has_credits:  # a history does not say what was offset
            found[i] = notice("from_history", month=invoice.printed_on.isoformat())
            continue
        taxed = usual
        if not (invoice.end < undated_until and invoice.icms is None and invoice.pis_cofins is None):
            taxed = dated.invoice_taxes(unit, meter.tax_rates, invoice, reference)
        basis = _basis(meter, for_one_month(invoice), tested.get(invoice.start), taxed, reference)
        if isinstance(basis, Notice):
            found[i] = basis
        else:
            rules = basis.rules
            alike[basis.prices.modality, basis.prices.group_b, rules.valid_from, rules.group_b_least_kwh][
                i
            ] = basis
    for bases in alike.values():
        months = [months_between(invoices[i].start, invoices[i].end) for i in bases]
        lines = map(Lines._make, (_billed_alike(list(bases.values())) * months).T.tolist())
        found |= zip(bases, zip(bases.values(), lines, strict=True), strict=True)
    return [found[i] for i in range(len(invoices))]
