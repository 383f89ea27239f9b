"""A meter's last invoices, ready to be priced under any contract."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lbo_core.analysis.meter import readings
from lbo_core.analysis.meter.results import Lines, Option, Terms
from lbo_core.analysis.pricing import Pricing, pricing_of
from lbo_core.billing.bill import Contract, Usage
from lbo_core.billing.contract import best_contract
from lbo_core.billing.prices import Prices
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Lacking
from lbo_core.model.records import Invoice
from lbo_core.model.reference import Reference
from lbo_core.model.units import Floats

RISE = 0.1
_NOW_AND_RISEN = np.array([[1], [1 + RISE]])


def usage_of(invoices: Sequence[Invoice], prices: Prices, *, demand_only: bool = False) -> Usage | None:
    """The months along the last axis; None if an invoice lacks what these prices need."""
    rows = []
    for invoice in invoices:
        energy = (0.0, 0.0, 0.0) if demand_only else readings.energy_split(invoice, prices.modality)
        demands = (0.0, 0.0) if prices.group_b else readings.demands_kw(invoice, prices.modality)
        if energy is None or demands is None:
            return None
        rows.append((energy[0], energy[1], *demands, energy[2]))
    return Usage(*np.array(rows).T)


@dataclass(frozen=True)
class Months:
    """The invoices under study, and how to price them."""

    invoices: list[Invoice]
    subgroup: str
    pricing: Pricing
    usage: Usage  # under today's modality
    demand_only: bool

    @cached_property
    def own_options(self) -> list[Option]:
        """Under today's modality: the two `options`, then today's contract."""
        held = self.pricing.actual_contract(self.usage) or Contract(0.0)
        return self.options(self.subgroup, self.pricing.current, self.usage, held)

    def options(
        self, subgroup: str, prices: Prices, usage: Usage, also: Contract | None = None
    ) -> list[Option]:
        """The cheapest contract, and the cheapest if demand rose. Then `also`, priced in the same pass."""
        risen_kw = (usage.peak_kw * _NOW_AND_RISEN, usage.offpeak_kw * _NOW_AND_RISEN)
        both = Usage(usage.peak_kwh, usage.offpeak_kwh, *risen_kw, usage.intermediate_kwh)
        tried_kw = np.zeros((2, 2 + (also is not None), 1))  # each of the two demands, by contract
        if best := best_contract(both, prices, self.pricing.taxes, self.pricing.rules):
            tried_kw[0, :2], tried_kw[1, :2] = best.contracted_kw, best.contracted_peak_kw
        if also:
            tried_kw[0, 2], tried_kw[1, 2] = also.contracted_kw, also.contracted_peak_kw
        bill = self.pricing.bill(both, Contract(tried_kw[0, ..., None], tried_kw[1, ..., None]), prices)
        sums = readings.itemised(bill).sum(-1).transpose(1, 2, 0).tolist()  # by contract, then by demand
        return [
            Option(
                Terms(
                    subgroup,
                    prices.modality,
                    None if prices.group_b else main,
                    peak if prices.modality == "blue" else None,
                ),
                Lines._make(now),
                sum(risen),
            )
            for main, peak, (now, risen) in zip(*tried_kw[..., 0].tolist(), sums, strict=True)
        ]

    def cost_curve(self, terms: Terms, name: str, tried_kw: Floats) -> Floats:
        """The total under `terms` as one of its two contracted demands is varied."""
        prices = next(
            p for p in (*self.pricing.options, self.pricing.current) if p.modality == terms.modality
        )
        usage = usage_of(self.invoices, prices, demand_only=self.demand_only)
        assert usage
        contract = replace(
            Contract(terms.contracted_kw or 0, terms.contracted_peak_kw or 0), **{name: tried_kw[:, None]}
        )
        return np.asarray(self.pricing.bill(usage, contract, prices).total_brl.sum(-1))


def months_of(meter: MeterInputs, reference: Reference) -> Months | Lacking:
    pricing = pricing_of(meter, "planning", reference, whole_meter=True)
    if isinstance(pricing, Lacking):
        return pricing
    prices = pricing.current
    recent = readings.last_year(
        [i for i in meter.invoices if prices.group_b or readings.demands_kw(i, prices.modality)]
    )
    whole = [invoice for invoice in recent if readings.energy_split(invoice, prices.modality)]
    # Demand alone still gives the best kW; but a few invoices that lack energy are better left out.
    demand_only = not prices.group_b and 2 * len(whole) <= len(recent)
    invoices = recent if demand_only else whole
    usage = usage_of(invoices, prices, demand_only=demand_only) if invoices else None
    if usage is None:
        return Lacking(("invoiced_demand" if meter.invoices and not prices.group_b else "invoices",))
    return Months(invoices, meter.unit.subgroup or "", pricing, usage, demand_only)
