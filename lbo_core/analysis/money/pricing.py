"""Prices a year of pumping under a unit's tariffs, through the one bill function."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from lbo_core.analysis.money.discounting import discount_factors
from lbo_core.analysis.money.results import Costs
from lbo_core.billing.bill import Bill, Contract, Extras, Usage, monthly_bill
from lbo_core.billing.contract import best_contract
from lbo_core.billing.credits import credited, monthly_credits_kwh, offsets
from lbo_core.billing.dated import invoice_taxes, latest_day, projected_unit
from lbo_core.billing.prices import Prices, open_modalities, prices_of
from lbo_core.billing.supply import (
    CAPTIVE,
    DISCOUNTS_ENDED,
    Supply,
    is_free,
    keeps_discount,
    rules_for,
    supply_on,
)
from lbo_core.billing.taxes import Taxes, rates_known, taxes_of
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.bills import amount_of
from lbo_core.model.books import TariffBook
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.records import Conventions, Tariff
from lbo_core.model.reference import BillingRules, Reference
from lbo_core.model.units import Floats, Quantity

# Tariffs further apart than this are of different years, and comparing them would invent a saving.
SAME_TARIFF_YEAR_DAYS = 183
_A_YEAR = timedelta(days=365)  # distributors' tariffs are reset yearly


@dataclass(frozen=True)
class Pricing:
    """A meter's tariffs, taxes and contract, ready to bill any usage."""

    prices_on: date
    current: Prices
    options: tuple[Prices, ...]  # what a proposal may choose
    taxes: Taxes
    rules: BillingRules
    as_measured: bool  # no contract is held: the study's convention, or a meter shared with others
    contracted_kw: float | None
    contracted_peak_kw: float | None
    supply: Supply = CAPTIVE
    notices: tuple[Notice, ...] = ()
    credits_kwh: float = 0.0  # of a month, where a kWh that is saved only leaves a credit unused
    transformer_loss: float = 0.0  # what the bill adds to a usage

    def comparable(self, book: TariffBook, subgroup: str, modality: str) -> Prices | None:
        """The latest prices of another modality or group, if they are complete and of the same year."""
        tariff = book.latest(subgroup, modality)
        if tariff is None or abs((tariff.valid_from - self.prices_on).days) > SAME_TARIFF_YEAR_DAYS:
            return None
        prices = prices_of(tariff, self.supply, book)
        return prices if isinstance(prices, Prices) else None

    def of_modality(self, modality: str) -> Prices:
        return next(prices for prices in (*self.options, self.current) if prices.modality == modality)

    def taxed_brl_kwh(self, prices: Prices) -> Floats:
        """What one more kWh costs with tax, in the simulator's order: off-peak, peak, intermediate."""
        by_period = np.array([prices.offpeak_brl_kwh, prices.peak_brl_kwh, prices.intermediate_brl_kwh])
        taxed = by_period * self.taxes.factor
        if math.isinf(self.credits_kwh):
            credit = (by_period * prices.credit_worth - prices.fio_b_brl_kwh) * self.taxes.credit_factor
            taxed = np.maximum(taxed - credit, 0)
        return np.asarray(taxed * (1 + self.transformer_loss))

    def _as_billed(self, usage: Usage) -> Usage:
        if not self.transformer_loss:
            return usage
        return Usage(*(each * (1 + self.transformer_loss) for each in vars(usage).values()))

    def offsets(self, usage: Usage, prices: Prices) -> Extras | None:
        return offsets(usage, self.credits_kwh, prices, self.rules) if self.credits_kwh else None

    @cached_property
    def _best_contracts(self) -> dict[object, Contract | None]:
        """Those found so far: many of a station's usages have the same demands."""
        return {}

    def best_contract(self, usage: Usage, prices: Prices) -> Contract | None:
        if self.as_measured:
            return None
        key = prices, *map(_as_key, (usage.peak_kw, usage.offpeak_kw))
        if key not in self._best_contracts:
            self._best_contracts[key] = best_contract(self._as_billed(usage), prices, self.taxes, self.rules)
        return self._best_contracts[key]

    def actual_contract(self, usage: Usage) -> Contract | None:
        """Today's contract. An unknown kW is taken to fit the load, so that it shows no saving."""
        known = self.contracted_kw is not None and (
            self.contracted_peak_kw is not None or self.current.modality != "blue"
        )
        if known and not (self.as_measured or self.current.group_b):
            return Contract(self.contracted_kw or 0, self.contracted_peak_kw or 0)
        fitting = self.best_contract(usage, self.current)
        if fitting is None:
            return None
        return Contract(
            fitting.contracted_kw if self.contracted_kw is None else self.contracted_kw,
            fitting.contracted_peak_kw if self.contracted_peak_kw is None else self.contracted_peak_kw,
        )

    def bill(self, usage: Usage, contract: Contract | None, prices: Prices) -> Bill:
        usage = self._as_billed(usage)
        return monthly_bill(usage, contract, prices, self.taxes, self.rules, self.offsets(usage, prices))

    def costs(
        self, usage: Usage, contract: Contract | None, prices: Prices, assumptions: Assumptions
    ) -> Costs:
        """The yearly bills of a `usage` shaped (years, months)."""
        bill = self.bill(usage, contract, prices)
        lines_brl = np.empty((5, *bill.total_brl.shape))
        lines = (
            bill.total_brl,
            bill.energy_brl + bill.credit_brl,
            bill.demand_brl + bill.unused_demand_brl,
            bill.overrun_brl,
            bill.tax_brl,
        )
        for row, line_brl in zip(lines_brl, lines, strict=True):
            row[:] = line_brl
        by_year_brl = yearly(lines_brl)
        bill_brl, (energy_brl, demand_brl, overrun_brl, tax_brl) = by_year_brl[0], by_year_brl[1:, 0].tolist()

        blue = contract is not None and prices.modality == "blue"
        return Costs(
            modality=prices.modality,
            contracted_kw=np.asarray(contract.contracted_kw, float).item(0) if contract else None,
            contracted_peak_kw=np.asarray(contract.contracted_peak_kw, float).item(0)
            if contract and blue
            else None,
            energy_brl=energy_brl,
            demand_brl=demand_brl,
            overrun_brl=overrun_brl,
            tax_brl=tax_brl,
            bill_brl=tuple(bill_brl.tolist()),
            present_value_brl=float(bill_brl @ discount_factors(assumptions)),
        )

    def cheapest(self, usage: Usage, assumptions: Assumptions) -> Costs:
        """The bills under the best contract: one modality for the horizon, and each year's best kW."""
        each = (self.costs(usage, self.best_contract(usage, p), p, assumptions) for p in self.options)
        return min(each, key=lambda costs: costs.present_value_brl)


def _as_key(values: Quantity) -> tuple[tuple[int, ...], bytes]:
    array = np.asarray(values, np.float64)
    return array.shape, array.tobytes()


def yearly(monthly: Floats) -> Floats:
    """A year's total from its months, or from fewer that stand for it, along the last axis."""
    months = monthly.shape[-1]
    return np.asarray((monthly[..., 0] if months == 1 else monthly.sum(-1) / months) * 12)


def _doubts(meter: MeterInputs, tariff: Tariff, pricing: Pricing) -> Iterator[Notice]:
    unit, needed_kw = (
        meter.unit,
        (pricing.contracted_kw, pricing.contracted_peak_kw)[: 1 + (tariff.modality == "blue")],
    )
    if not (pricing.as_measured or tariff.group_b) and None in needed_kw:
        yield notice("contract_assumed")
    for latest in meter.invoices[-1:]:
        if (latest.start - (tariff.valid_to or tariff.valid_from + _A_YEAR)).days > 90:
            yield notice("tariff_outdated", start=tariff.valid_from.isoformat())
        if (
            latest.contracted_kw
            and unit.contracted_kw is not None
            and abs(latest.contracted_kw - unit.contracted_kw) >= 1
        ):
            yield notice("contract_differs", unit_kw=unit.contracted_kw, invoiced_kw=latest.contracted_kw)


def _supplier_brl_kwh(meter: MeterInputs, reference: Reference) -> float | None:
    """The free market's price before tax, from the last of the supplier's bills."""
    for invoice in reversed(meter.invoices):
        if invoice.supplier_brl and invoice.total_kwh:
            taxes, _ = invoice_taxes(meter.unit, meter.tax_rates, invoice, reference)
            paid_brl = invoice.supplier_brl + amount_of(invoice.items, "added_tax")  # its ICMS
            return paid_brl / float(taxes.factor) / invoice.total_kwh
    return None


def _of_supply(meter: MeterInputs, tariff: Tariff, pricing: Pricing) -> Iterator[Notice]:
    """What the prices rest on, where that is not simply a stored tariff."""
    unit, supply = meter.unit, pricing.supply
    if tariff.from_invoice:
        yield notice("prices_from_invoice", month=tariff.valid_from.isoformat())
    discounted = any(amount_of(latest.items, "discount") < 0 for latest in meter.invoices[-1:])
    if discounted and (tariff.from_invoice or not supply.discount):
        yield notice("discount_left_out")
    if supply.supplier_brl_kwh == 0:
        yield notice("supplier_price_unknown")
    if unit.free_market_discount and not keeps_discount(unit):
        yield notice("discount_ended", day=DISCOUNTS_ENDED.isoformat())
    if pricing.credits_kwh:
        yield notice("credits_cover_all" if math.isinf(pricing.credits_kwh) else "credits_cover_part")
        if supply.fio_b_share and tariff.fio_b_brl_kwh is None:
            yield notice("fio_b_unknown")
    elif unit.credits_shared and credited(meter.invoices):
        yield notice("credits_used_elsewhere")


def pricing_of(
    meter: MeterInputs | None,
    conventions: Conventions,
    reference: Reference,
    *,
    whole_meter: bool,
    unneeded: tuple[str, ...] = (),
) -> Pricing | Lacking:
    """A meter's pricing at its latest tariff. Less than the `whole_meter` cannot choose a contract."""
    if meter is None:
        return Lacking(("consumer_unit",))
    unit, notices = projected_unit(meter, reference)
    if missing := unit.missing_for_tariff:
        return Lacking(missing)
    tariff = meter.book.latest(unit.subgroup, unit.modality)
    if tariff is None:
        values = {"distributor": unit.distributor, "subgroup": unit.subgroup, "modality": unit.modality}
        values |= meter.book.suggestion
        dated = [
            notice("no_tariff_for", month=latest.start.isoformat(), **values)
            for latest in meter.invoices[-1:]
        ]
        return Lacking(("tariffs",), (*dated, notice("no_tariff", **values))[:1])
    if is_free(unit) and unit.free_market_brl_kwh is None:
        unit = replace(unit, free_market_brl_kwh=_supplier_brl_kwh(meter, reference))
    supply = supply_on(unit, latest_day(meter), reference, free=is_free(unit))._replace(unneeded=unneeded)
    current = prices_of(tariff, supply, meter.book)
    if isinstance(current, Lacking):
        return Lacking(("tariffs",), (notice("tariff_incomplete", fields=current.missing),))

    def contracted(field: str) -> float | None:
        return next(
            (kw for r in (unit, *reversed(meter.invoices)) if (kw := getattr(r, field)) is not None), None
        )

    rules, planning = rules_for(reference.rules_on(tariff.valid_from), unit.phases), conventions == "planning"
    pricing = Pricing(
        prices_on=tariff.valid_from,
        current=current,
        options=(current,),
        taxes=taxes_of(unit, conventions),
        rules=rules,
        as_measured=not whole_meter or not planning,
        contracted_kw=contracted("contracted_kw"),
        contracted_peak_kw=contracted("contracted_peak_kw"),
        supply=supply,
        credits_kwh=monthly_credits_kwh(meter.invoices, current, rules)
        if planning and not unit.credits_shared
        else 0.0,
        transformer_loss=(unit.transformer_loss or 0.0) * planning,
    )
    notices += [notice("shared_meter")] * (not whole_meter) + [notice("taxes_unknown")] * (
        not rates_known(unit)
    )
    options = []
    for modality in open_modalities(tariff.subgroup, pricing.rules) if whole_meter else ():
        if prices := pricing.comparable(meter.book, tariff.subgroup, modality):
            options.append(prices)
        else:
            notices.append(notice("modality_not_priced", modality=modality))
    notices += [*_doubts(meter, tariff, pricing), *_of_supply(meter, tariff, pricing)]
    return replace(pricing, options=tuple(options) or (current,), notices=tuple(notices))


def flat_pricing(brl_kwh: float, taxes: Taxes, day: date, reference: Reference) -> Pricing:
    """The pricing of a meter of which only the mean tariff is known."""
    prices = Prices("conventional", False, brl_kwh, brl_kwh, brl_kwh, 0.0, 0.0)
    return Pricing(day, prices, (prices,), taxes, reference.rules_on(day), True, None, None)
