"""Prices a year of pumping under a unit's tariffs, through the one bill function."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from lbo_core.analysis.economics import discount_factors
from lbo_core.analysis.results import Costs
from lbo_core.billing.bill import Bill, Contract, Usage, monthly_bill
from lbo_core.billing.contract import best_contract
from lbo_core.billing.prices import Prices, open_modalities, prices_of
from lbo_core.billing.taxes import Taxes, taxes_of
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.records import Conventions, StationInputs
from lbo_core.model.reference import BillingRules, Reference
from lbo_core.model.units import Floats

# Tariffs further apart than this are of different years, and comparing them would invent a saving.
SAME_TARIFF_YEAR_DAYS = 183
_A_YEAR = timedelta(days=365)  # distributors' tariffs are reset yearly


@dataclass(frozen=True)
class Pricing:
    prices_on: date
    current: Prices
    options: tuple[Prices, ...]  # what a proposal may choose
    taxes: Taxes
    rules: BillingRules
    as_measured: bool  # no contract is held: the study's convention, or a meter shared with others
    contracted_kw: float | None
    contracted_peak_kw: float | None
    notices: tuple[Notice, ...]

    def best_contract(self, usage: Usage, prices: Prices) -> Contract | None:
        return None if self.as_measured else best_contract(usage, prices, self.taxes, self.rules)

    def actual_contract(self, usage: Usage) -> Contract | None:
        """Today's contract. An unknown kW is taken to fit the load, so that it shows no saving."""
        fitting = self.best_contract(usage, self.current)
        if fitting is None:
            return None
        return Contract(
            fitting.contracted_kw if self.contracted_kw is None else self.contracted_kw,
            fitting.contracted_peak_kw if self.contracted_peak_kw is None else self.contracted_peak_kw,
        )

    def bill(self, usage: Usage, contract: Contract | None, prices: Prices) -> Bill:
        return monthly_bill(usage, contract, prices, self.taxes, self.rules)

    def costs(
        self, usage: Usage, contract: Contract | None, prices: Prices, assumptions: Assumptions
    ) -> Costs:
        """For a `usage` shaped (years, months)."""
        bill = self.bill(usage, contract, prices)
        bill_brl = yearly_brl(bill.total_brl)

        def first_year(line_brl: Floats) -> float:
            return float(yearly_brl(np.broadcast_to(line_brl, bill.total_brl.shape))[0])

        blue = contract is not None and prices.modality == "blue"
        return Costs(
            modality=prices.modality,
            contracted_kw=float(np.ravel(contract.contracted_kw)[0]) if contract else None,
            contracted_peak_kw=float(np.ravel(contract.contracted_peak_kw)[0]) if contract and blue else None,
            energy_brl=first_year(bill.energy_brl),
            demand_brl=first_year(bill.demand_brl + bill.unused_demand_brl),
            overrun_brl=first_year(bill.overrun_brl),
            tax_brl=first_year(bill.tax_brl),
            bill_brl=tuple(bill_brl.tolist()),
            present_value_brl=float(bill_brl @ discount_factors(assumptions)),
        )

    def cheapest(self, usage: Usage, assumptions: Assumptions) -> Costs:
        """One modality for the whole horizon, with the best kW in each year."""
        each = (self.costs(usage, self.best_contract(usage, p), p, assumptions) for p in self.options)
        return min(each, key=lambda costs: costs.present_value_brl)


def yearly_brl(monthly_brl: Floats) -> Floats:
    """A year's cost from its months, or from fewer that stand for it, along the last axis."""
    return np.asarray(12 * monthly_brl.mean(-1))


def pricing_of(inputs: StationInputs, conventions: Conventions, reference: Reference) -> Pricing | Lacking:
    unit = inputs.unit
    if unit is None:
        return Lacking(("consumer_unit",))
    if missing := tuple(f for f in ("distributor", "subgroup", "modality") if getattr(unit, f) is None):
        return Lacking(missing)
    tariffs = {tariff.modality: tariff for tariff in inputs.tariffs}
    tariff = tariffs.get(unit.modality or "")
    if tariff is None:
        values = {"distributor": unit.distributor, "subgroup": unit.subgroup, "modality": unit.modality}
        return Lacking(("tariffs",), (notice("no_tariff", **values),))
    current = prices_of(tariff, unit.free_market_brl_kwh)
    if isinstance(current, Lacking):
        return Lacking(("tariffs",), (notice("tariff_incomplete", fields=current.missing),))

    rules = reference.rules_on(tariff.valid_from)
    shared = bool(inputs.neighbours) or (inputs.station.energy_share or 1) < 1
    options, notices = [], [notice("shared_meter")] if shared else []
    for modality in () if shared else open_modalities(tariff.subgroup, rules):
        other = tariffs.get(modality)
        comparable = other and abs((other.valid_from - tariff.valid_from).days) <= SAME_TARIFF_YEAR_DAYS
        prices = prices_of(other, unit.free_market_brl_kwh) if other and comparable else None
        if isinstance(prices, Prices):
            options.append(prices)
        else:
            notices.append(notice("modality_not_priced", modality=modality))

    newest_first = sorted(inputs.invoices, key=lambda i: i.start, reverse=True)

    def contracted(field: str) -> float | None:
        return next((kw for r in (unit, *newest_first) if (kw := getattr(r, field)) is not None), None)

    if newest_first and (newest_first[0].start - (tariff.valid_to or tariff.valid_from + _A_YEAR)).days > 90:
        notices.append(notice("tariff_outdated", start=tariff.valid_from.isoformat()))
    invoiced_kw = next((i.contracted_kw for i in newest_first[:1] if i.contracted_kw), None)
    if invoiced_kw and unit.contracted_kw is not None and abs(invoiced_kw - unit.contracted_kw) >= 1:
        notices.append(notice("contract_differs", unit_kw=unit.contracted_kw, invoiced_kw=invoiced_kw))
    as_measured = shared or conventions == "published"
    needed = ("contracted_kw", "contracted_peak_kw")[: 1 + (tariff.modality == "blue")]
    if not (as_measured or tariff.group_b) and None in map(contracted, needed):
        notices.append(notice("contract_assumed"))
    return Pricing(
        prices_on=tariff.valid_from,
        current=current,
        options=tuple(options) or (current,),
        taxes=taxes_of(unit, conventions),
        rules=rules,
        as_measured=as_measured,
        contracted_kw=contracted("contracted_kw"),
        contracted_peak_kw=contracted("contracted_peak_kw"),
        notices=tuple(notices),
    )
