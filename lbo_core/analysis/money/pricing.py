"""Prices a year of pumping under a unit's tariffs, through the one bill function."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np

from lbo_core.analysis.money.case_records import Costs
from lbo_core.analysis.money.discounting import discount_factors
from lbo_core.analysis.money.outlook import Habits, habits_of, outlook_of
from lbo_core.billing.bill import Bill, Contract, Extras, Usage, monthly_bill
from lbo_core.billing.contract import best_contract, best_contract_on_average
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
from lbo_core.model.conventions import Conventions
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.records import Invoice, Tariff
from lbo_core.model.reference import BillingRules, Reference
from lbo_core.model.units import Floats, Quantity

# Tariffs further apart than this are of different years, and comparing them would invent a saving.
SAME_TARIFF_YEAR_DAYS = 183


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
    habits: Habits = field(default_factory=Habits)
    duty_pumps: int = 1  # of all the meter's stations
    peak_is_measured: bool = True  # its demand there, in most of the last year's invoices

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
        """Each year's optimum for exactly these demands. Searches use it; advice comes from `changed`."""
        if self.as_measured:
            return None
        key = prices, *map(_as_key, (usage.peak_kw, usage.offpeak_kw))
        if key not in self._best_contracts:
            self._best_contracts[key] = best_contract(self._as_billed(usage), prices, self.taxes, self.rules)
        return self._best_contracts[key]

    def contract_ahead(self, likely: Usage, prices: Prices, extras: Extras | None = None) -> Contract | None:
        """The contract to advise: the one that costs least over the `likely` years of an outlook."""
        return best_contract_on_average(likely, prices, self.taxes, self.rules, extras)

    @property
    def contract_is_known(self) -> bool:
        lacks_peak = self.current.modality == "blue" and self.contracted_peak_kw is None
        return self.contracted_kw is not None and not lacks_peak

    def actual_contract(self, usage: Usage, fitting: Contract | None = None) -> Contract | None:
        """Today's contract. An unknown kW is taken to be `fitting`, or the best, so it shows no saving."""
        if self.contract_is_known and not (self.as_measured or self.current.group_b):
            return Contract(self.contracted_kw or 0, self.contracted_peak_kw or 0)
        fitting = fitting or self.best_contract(usage, self.current)
        if fitting is None:
            return None
        return Contract(
            fitting.contracted_kw if self.contracted_kw is None else self.contracted_kw,
            fitting.contracted_peak_kw if self.contracted_peak_kw is None else self.contracted_peak_kw,
        )

    def peak_start_brl(self, prices: Prices, kw: float | None, peak_kw: float | None) -> float | None:
        """What one pump's start in the peak would cost, if the contract holds under half a pump there.

        The pump pays the demand charge T and the penalty 2·T, on all that it draws above the contract.
        """
        pump_kw = (kw or 0) / self.duty_pumps
        if peak_kw is None or 2 * peak_kw >= pump_kw:
            return None
        brl_kw = prices.peak_demand_brl_kw * (1 + self.rules.overrun_multiplier) * self.taxes.factor
        return float((pump_kw - peak_kw) * brl_kw)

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

        kw = peak_kw = None
        if contract:
            kw = _first(contract.contracted_kw)
            peak_kw = _first(contract.contracted_peak_kw) if prices.modality == "blue" else None
        return Costs(
            modality=prices.modality,
            contracted_kw=kw,
            contracted_peak_kw=peak_kw,
            energy_brl=energy_brl,
            demand_brl=demand_brl,
            overrun_brl=overrun_brl,
            tax_brl=tax_brl,
            bill_brl=tuple(bill_brl.tolist()),
            present_value_brl=float(bill_brl @ discount_factors(assumptions)),
            peak_start_brl=self.peak_start_brl(prices, kw, peak_kw),
        )

    def _risk_brl(
        self, past: Usage, likely: Usage, fitted: Contract, ahead: Contract, prices: Prices
    ) -> float:
        """What the `likely` years under one contract cost above the `past` months under another, a year."""
        likely_brl = monthly_bill(likely, ahead, prices, self.taxes, self.rules).total_brl
        past_brl = monthly_bill(past, fitted, prices, self.taxes, self.rules).total_brl
        return 12 * float(likely_brl.mean() - past_brl.mean())

    @cached_property
    def _advised(self) -> dict[object, tuple[Contract, float]]:
        """Each modality's contract and risk for the first year's demands that were met so far."""
        return {}

    def _advise(self, past: Usage, prices: Prices) -> tuple[Contract, float]:
        """The contract for a year of demands, and how much more than today's it loses as they move."""
        key = prices, *map(_as_key, (past.peak_kw, past.offpeak_kw))
        if key not in self._advised:
            outlook = outlook_of(past, self.habits)
            likely = Usage(0.0, 0.0, outlook.of(past.peak_kw), outlook.of(past.offpeak_kw))
            ahead = self.contract_ahead(likely, prices)
            assert ahead
            risk_brl = self._risk_brl(past, likely, ahead, ahead, prices)
            if held := self.actual_contract(past):
                fitting = None if self.contract_is_known else self.contract_ahead(likely, self.current)
                held_ahead = self.actual_contract(past, fitting) or held
                risk_brl -= self._risk_brl(past, likely, held, held_ahead, self.current)
            self._advised[key] = ahead, risk_brl
        return self._advised[key]

    def changed(self, usage: Usage, prices: Prices, assumptions: Assumptions) -> Costs:
        """The bills under the contract that is advised for `usage` in one modality.

        The change is worth what it saves over the likely years, as on the meter's own page. Later years'
        contracts keep the first one's margin over the exact optimum.
        """
        exact = self.best_contract(usage, prices)
        if exact is None:
            return self.costs(usage, None, prices, assumptions)
        billed = self._as_billed(usage)
        peak_kw, offpeak_kw = np.broadcast_arrays(*map(np.atleast_2d, (billed.peak_kw, billed.offpeak_kw)))
        ahead, risk_brl = self._advise(Usage(0.0, 0.0, peak_kw[0, :12], offpeak_kw[0, :12]), prices)

        def each_year(exact_kw: Quantity, first_kw: Quantity) -> Floats:
            least_kw = min(_first(first_kw), self.rules.least_contract_kw)
            return np.asarray(np.maximum(exact_kw - _first(exact_kw) + first_kw, least_kw))

        contract = Contract(
            each_year(exact.contracted_kw, ahead.contracted_kw),
            each_year(exact.contracted_peak_kw, ahead.contracted_peak_kw),
        )
        costs = self.costs(usage, contract, prices, assumptions)
        return costs.with_risk(risk_brl, float(discount_factors(assumptions).sum()))

    @cached_property
    def if_peak_were_measured(self) -> "Pricing":
        """The same pricing, with a move to blue open."""
        return self if self.peak_is_measured else replace(self, peak_is_measured=True)

    @cached_property
    def for_design(self) -> "Pricing":
        """The pricing of a new way to run. That sets its own peak demand, and its months are a season."""
        return replace(self, peak_is_measured=True, habits=Habits(seasonal=True))

    def cheapest(self, usage: Usage, assumptions: Assumptions) -> Costs:
        """The bills under the best contract to advise, with one modality for the whole horizon.

        No meter is moved to blue on a peak demand that nobody measured.
        """
        options = self.options
        if not (self.peak_is_measured or self.current.modality == "blue"):
            options = tuple(prices for prices in options if prices.modality != "blue") or options
        each = (self.changed(usage, prices, assumptions) for prices in options)
        return min(each, key=lambda costs: costs.present_value_brl)


def _first(values: Quantity) -> float:
    return float(np.asarray(values, float).item(0))


def _as_key(values: Quantity) -> tuple[tuple[int, ...], bytes]:
    array = np.asarray(values, np.float64)
    return array.shape, array.tobytes()


def yearly(monthly: Floats) -> Floats:
    """A year's total from its months, or from fewer that stand for it, along the last axis."""
    months = monthly.shape[-1]
    return np.asarray((monthly[..., 0] if months == 1 else monthly.sum(-1) / months) * 12)


def _doubts(meter: MeterInputs, tariff: Tariff, pricing: Pricing) -> Iterator[Notice]:
    unit = meter.unit
    if not (pricing.as_measured or tariff.group_b or pricing.contract_is_known):
        yield notice("contract_assumed")
    if any((latest.start - tariff.last_day).days > 90 for latest in meter.invoices[-1:]):
        yield notice("tariff_outdated", start=tariff.valid_from.isoformat())
    elif unit.prices_lapsed_on:
        yield notice("tariff_lapsed", day=unit.prices_lapsed_on.isoformat())
    for latest in meter.invoices[-1:]:
        if (
            latest.contracted_kw
            and unit.contracted_kw is not None
            and abs(latest.contracted_kw - unit.contracted_kw) >= 1
        ):
            yield notice("contract_differs", unit_kw=unit.contracted_kw, invoiced_kw=latest.contracted_kw)


def peak_is_measured(invoices: Sequence[Invoice]) -> bool:
    """Whether most of these invoices give the demand of both periods."""
    return 2 * sum(None not in (each.peak_kw, each.offpeak_kw) for each in invoices) > len(invoices)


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
    if tariff.lent_by:
        yield notice("prices_from_other_unit", month=tariff.valid_from.isoformat(), text=tariff.lent_by)
    elif tariff.from_invoice:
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

    def contracted(name: str) -> float | None:
        return next(
            (kw for r in (unit, *reversed(meter.invoices)) if (kw := getattr(r, name)) is not None), None
        )

    rules = rules_for(reference.rules_on(tariff.valid_from), unit.phases)
    in_full = conventions.bills_as_distributor
    pricing = Pricing(
        prices_on=tariff.valid_from,
        current=current,
        options=(current,),
        taxes=taxes_of(unit, conventions),
        rules=rules,
        as_measured=not whole_meter or not in_full,
        contracted_kw=contracted("contracted_kw"),
        contracted_peak_kw=contracted("contracted_peak_kw"),
        supply=supply,
        credits_kwh=monthly_credits_kwh(meter.invoices, current, rules)
        if in_full and not unit.credits_shared
        else 0.0,
        transformer_loss=(unit.transformer_loss or 0.0) if in_full else 0.0,
        habits=habits_of(meter.invoices, meter.work_done_on),
        duty_pumps=max(sum(station.duty_pumps or 1 for station in meter.stations), 1),
        peak_is_measured=not in_full or peak_is_measured(meter.invoices[-12:]),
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
