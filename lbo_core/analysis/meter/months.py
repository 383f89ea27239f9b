"""A meter's last billing months, ready to be priced under any contract."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lbo_core.analysis.evidence.logs.invoices import completed, log_notices
from lbo_core.analysis.meter import quantities
from lbo_core.analysis.meter.options import Likely, Trial
from lbo_core.analysis.money.case_records import Terms
from lbo_core.analysis.money.outlook import Outlook, outlook_of
from lbo_core.analysis.money.pricing import Pricing, peak_is_measured, pricing_of
from lbo_core.billing.bill import Contract, Usage
from lbo_core.billing.prices import Prices
from lbo_core.model.conventions import PLANNING
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.records import Invoice
from lbo_core.model.reference import Reference
from lbo_core.model.units import MOST_PEAK_HOURS, Floats


def usage_of(invoices: Sequence[Invoice], prices: Prices, *, demand_only: bool = False) -> Usage | None:
    """The months along the last axis; None if an invoice lacks what these prices need."""
    rows = []
    for invoice in invoices:
        energy = quantities.NO_ENERGY if demand_only else quantities.energy_split(invoice, prices.modality)
        demands = quantities.NO_DEMANDS if prices.group_b else quantities.demands_kw(invoice, prices.modality)
        if energy is None or demands is None:
            return None
        rows.append((energy.peak_kwh, energy.offpeak_kwh, *demands, energy.intermediate_kwh))
    return Usage(*np.array(rows).T)


@dataclass(frozen=True)
class Months:
    """The billing months under study, and how to price them."""

    invoices: list[Invoice]
    subgroup: str
    pricing: Pricing
    usage: Usage  # under today's modality
    outlook: Outlook  # the same likely years serve every contract
    demand_only: bool
    notices: tuple[Notice, ...] = ()  # of what the meter's log, or a printed history, gave

    def trial(self, subgroup: str, prices: Prices, usage: Usage, *, is_held: bool = False) -> Trial:
        reactive = any(i.corrected_kw or i.corrected_peak_kw or i.reactive_kw for i in self.invoices)
        held_kw = self.pricing.contracted_kw
        corrected = [quantities.corrected_kw(i, prices.modality, held_kw) for i in self.invoices if reactive]
        corrected_kw = np.array(corrected).T if corrected else None
        return Trial(subgroup, prices, usage, self.pricing, self.outlook, is_held, corrected_kw)

    def trials(self) -> dict[str, Trial]:
        """Today's modality, and each other one of the subgroup that the invoices can price."""
        pricing = self.pricing
        found = {
            pricing.current.modality: self.trial(self.subgroup, pricing.current, self.usage, is_held=True)
        }
        for prices in () if self.demand_only else pricing.options:
            if prices.modality not in found and (usage := usage_of(self.invoices, prices)):
                found[prices.modality] = self.trial(self.subgroup, prices, usage)
        return found

    def cost_curve(self, terms: Terms, name: str, tried_kw: Floats) -> Floats:
        """The coming year's expected cost under `terms`, as one of its two contracted demands is varied."""
        prices = next(
            p for p in (*self.pricing.options, self.pricing.current) if p.modality == terms.modality
        )
        usage = usage_of(self.invoices, prices, demand_only=self.demand_only)
        assert usage
        contract = replace(
            Contract(terms.contracted_kw or 0, terms.contracted_peak_kw or 0),
            **{name: tried_kw[:, None, None]},
        )
        return np.asarray(Likely.of(self.trial(self.subgroup, prices, usage)).cost_brl(contract).mean(-1))


def _with_peak_demand(month: Invoice, held_kw: float | None) -> Invoice:
    """Fills in a peak demand that was not recorded: the off-peak one, as the same pumps run in both.

    It is no more than the peak's kWh could draw in 15 minutes. Nor is it taken to overrun a peak contract
    of `held_kw`, unless those kWh prove it.
    """
    if month.peak_kw is not None or month.offpeak_kw is None:
        return month
    peak_kw = month.offpeak_kw if held_kw is None else min(month.offpeak_kw, held_kw)
    if month.peak_kwh is not None:
        peak_kw = max(min(peak_kw, 4 * month.peak_kwh), month.peak_kwh / MOST_PEAK_HOURS)
    return month._replace(peak_kw=peak_kw)


def _has_demand(month: Invoice, modality: str) -> bool:
    return (month.offpeak_kw if modality == "blue" else month.highest_kw) is not None


def months_of(meter: MeterInputs, reference: Reference) -> Months | Lacking:
    pricing = pricing_of(meter, PLANNING, reference, whole_meter=True)
    if isinstance(pricing, Lacking) and meter.invoices:
        unneeded = quantities.unneeded_prices(quantities.last_year(meter.invoices))
        pricing = pricing_of(meter, PLANNING, reference, whole_meter=True, unneeded=unneeded)
    if isinstance(pricing, Lacking):
        return pricing
    pricing, prices = replace(pricing, transformer_loss=0.0), pricing.current  # invoices have it in them
    logged = completed(meter)
    recent = quantities.last_year(
        [each.invoice for each in logged] or meter.invoices,
        lambda month: prices.group_b or _has_demand(month, prices.modality),
    )
    pricing = replace(pricing, peak_is_measured=peak_is_measured(recent))
    if prices.modality == "blue":
        recent = [_with_peak_demand(month, pricing.contracted_peak_kw) for month in recent]
    elif pricing.peak_is_measured:
        recent = [_with_peak_demand(month, None) for month in recent]
    whole = [invoice for invoice in recent if quantities.energy_split(invoice, prices.modality)]
    # Demand alone still gives the best kW; but a few invoices that lack energy are better left out.
    demand_only = not prices.group_b and 2 * sum(not i.prints_no_energy for i in whole) <= len(recent)
    invoices = recent if demand_only else whole
    usage = usage_of(invoices, prices, demand_only=demand_only) if invoices else None
    notices = tuple(log_notices(logged, invoices if usage else ())) if logged else ()
    if printed := [invoice.printed_on for invoice in invoices if invoice.printed_on]:
        notices = (
            *notices,
            notice("months_from_history", count=len(printed), month=max(printed).isoformat()),
        )
    if usage is None:
        return Lacking(("invoiced_demand" if meter.invoices and not prices.group_b else "invoices",), notices)
    if prices.modality == "blue" and not pricing.peak_is_measured:
        notices = (*notices, notice("peak_demand_assumed"))
    outlook = outlook_of(usage, pricing.habits)
    return Months(invoices, meter.unit.subgroup or "", pricing, usage, outlook, demand_only, notices)
