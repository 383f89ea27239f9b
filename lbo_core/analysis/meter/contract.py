"""The cheapest lawful contract for a meter's last 12 months, at the latest tariff."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from lbo_core.analysis.economics import simple_payback_months
from lbo_core.analysis.meter import readings
from lbo_core.analysis.meter.results import ContractStudy, Lines, Option, Terms
from lbo_core.analysis.pricing import Pricing, pricing_of
from lbo_core.billing.bill import Contract, Usage
from lbo_core.billing.contract import best_contract
from lbo_core.billing.prices import Prices, open_modalities
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.records import Invoice
from lbo_core.model.reference import Reference
from lbo_core.model.units import Floats

RISE = 0.1
_NOW_AND_RISEN = np.array([[1], [1 + RISE]])
_FLAT_PEAK_SHARE = 0.087  # three hours of the working days
_MOTOR_EFFICIENCY = 0.9
_TRANSFORMERS_KVA = (45, 75, 112.5, 150, 225, 300, 500, 750, 1000)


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
    pricing: Pricing
    usage: Usage  # under today's modality
    demand_only: bool

    def options(
        self, subgroup: str, prices: Prices, usage: Usage, held: Contract | None = None
    ) -> list[Option]:
        """The contract `held`; or else the cheapest, and the cheapest if demand rose."""
        both = replace(
            usage, peak_kw=usage.peak_kw * _NOW_AND_RISEN, offpeak_kw=usage.offpeak_kw * _NOW_AND_RISEN
        )
        contract = (
            held or best_contract(both, prices, self.pricing.taxes, self.pricing.rules) or Contract(0.0)
        )
        kw, peak_kw = (np.reshape(each, (-1, 1, 1)) for each in np.broadcast_arrays(*vars(contract).values()))
        sums = readings.itemised(self.pricing.bill(both, Contract(kw, peak_kw), prices)).sum(axis=2).tolist()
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
            for main, peak, (now, risen) in zip(
                kw.ravel().tolist(), peak_kw.ravel().tolist(), sums, strict=True
            )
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
    return Months(invoices, pricing, usage, demand_only)


def _to_group_b(
    meter: MeterInputs, months: Months, current_brl: float, notices: list[Notice]
) -> Iterator[list[Option]]:
    """A unit with small enough transformers may be billed as B3. It still pays for excess reactive."""
    limit_kva, rules = months.pricing.rules.b_option_kva, months.pricing.rules
    highest_kw = float(np.maximum(months.usage.peak_kw, months.usage.offpeak_kw).max())
    kva = meter.unit.transformer_kva
    if (kva or highest_kw / rules.least_power_factor) > limit_kva:
        return
    prices = months.pricing.comparable(meter.book, "B3", "conventional")
    usage = prices and usage_of(months.invoices, prices)
    if not (prices and usage):
        notices.append(notice("group_not_priced", subgroup="B3"))
        return
    options = months.options("B3", prices, usage)
    if kva:
        yield options
    elif options[0].total_brl < current_brl:
        notices.append(
            notice("b_if_small", kva=limit_kva, cost_brl=options[0].total_brl * 12 / len(months.invoices))
        )


def _to_group_a(
    meter: MeterInputs, months: Months, assumptions: Assumptions, notices: list[Notice]
) -> Iterator[list[Option]]:
    """Group B's invoices seldom give demand or peak use; then the motors' power and even use stand in."""
    motors_kw = [(s.motor_kw or 0) * (s.duty_pumps or 1) / _MOTOR_EFFICIENCY for s in meter.stations]
    guessed, filled = False, []
    for invoice in months.invoices:
        if not readings.energy_split(invoice, "blue"):
            guessed, invoice = (
                True,
                replace(invoice, peak_kwh=_FLAT_PEAK_SHARE * (invoice.total_kwh or 0), offpeak_kwh=None),
            )
        if not readings.demands_kw(invoice, "blue"):
            kw = invoice.offpeak_kw or invoice.peak_kw or (sum(motors_kw) if all(motors_kw) else 0)
            if not kw:
                notices.append(notice("a_needs_demand"))
                return
            guessed, invoice = True, replace(invoice, peak_kw=kw, offpeak_kw=kw)
        filled.append(invoice)

    needed_kva = (
        max(max(i.peak_kw or 0, i.offpeak_kw or 0) for i in filled) / months.pricing.rules.least_power_factor
    )
    size_kva = next((kva for kva in _TRANSFORMERS_KVA if kva >= needed_kva), needed_kva)
    cost_brl = meter.unit.transformer_quote_brl
    if cost_brl is None:
        cost_brl = (
            0.0
            if meter.unit.transformer_kva
            else assumptions.substation_brl + assumptions.transformer_brl_kva * size_kva
        )
    found = [
        prices
        for modality in ("green", "blue")
        if (prices := months.pricing.comparable(meter.book, "A4", modality))
    ]
    if not found:
        notices.append(notice("group_not_priced", subgroup="A4"))
    for prices in found:
        if usage := usage_of(filled, prices):
            yield [
                replace(o, investment_brl=cost_brl, estimated=guessed)
                for o in months.options("A4", prices, usage)
            ]


def _alternatives(
    meter: MeterInputs, months: Months, current_brl: float, assumptions: Assumptions, notices: list[Notice]
) -> Iterator[list[Option]]:
    pricing = months.pricing
    for prices in (
        p for p in pricing.options if p.modality in open_modalities(meter.unit.subgroup or "", pricing.rules)
    ):
        own = prices.modality == pricing.current.modality
        usage = months.usage if own else None if months.demand_only else usage_of(months.invoices, prices)
        if usage:
            yield months.options(meter.unit.subgroup or "", prices, usage)
        else:
            notices.append(notice("modality_needs_readings", modality=prices.modality))
    if pricing.current.group_b:
        yield from _to_group_a(meter, months, assumptions, notices)
    elif not months.demand_only and meter.unit.free_market_brl_kwh is None:
        yield from _to_group_b(meter, months, current_brl, notices)


def _cuts(before: Terms | Invoice, after: Terms | Invoice) -> bool:
    pairs = (
        (before.contracted_kw, after.contracted_kw),
        (before.contracted_peak_kw, after.contracted_peak_kw),
    )
    return any(old is not None and new is not None and new < old for old, new in pairs)


def _waits(invoices: Sequence[Invoice], current: Terms, best: Terms) -> Iterator[Notice]:
    """Demand may be cut, and the modality changed, once in 12 months."""
    for before, after in pairwise(invoices):
        if _cuts(current, best) and _cuts(before, after):
            yield notice("cut_recently", month=after.start.isoformat())
        if (
            best.modality != current.modality
            and None not in (before.modality, after.modality)
            and before.modality != after.modality
        ):
            yield notice("changed_recently", month=after.start.isoformat())


def study_contract(
    meter: MeterInputs, assumptions: Assumptions, reference: Reference
) -> ContractStudy | Lacking:
    """Flags and reactive energy are left out, as they are the same under every contract."""
    months = months_of(meter, reference)
    if isinstance(months, Lacking):
        return months
    pricing, count, subgroup = months.pricing, len(months.invoices), meter.unit.subgroup or ""
    notices = [
        *pricing.notices,
        *[notice("few_invoices", count=count)] * (count < 12),
        *[notice("demand_only")] * months.demand_only,
    ]
    current = months.options(subgroup, pricing.current, months.usage, pricing.actual_contract(months.usage))[
        0
    ]

    def with_payback(option: Option) -> Option:
        saving_brl_month = (current.total_brl - option.total_brl) / count
        return (
            replace(option, payback_months=simple_payback_months(option.investment_brl, saving_brl_month))
            if option.investment_brl
            else option
        )

    def in_time(option: Option) -> bool:
        return option.payback_months is not None and option.payback_months <= assumptions.payback_limit_months

    found = [
        [with_payback(option) for option in pair]
        for pair in _alternatives(meter, months, current.total_brl, assumptions, notices)
    ]
    # Today's contract stands unless another is cheaper; but one that the rules forbid is never proposed.
    open_to_it = current.terms.modality in open_modalities(subgroup, pricing.rules)
    held_kw = max(current.terms.contracted_kw or 0, current.terms.contracted_peak_kw or 0)
    allowed = open_to_it and (pricing.current.group_b or held_kw >= pricing.rules.least_contract_kw)
    lawful = [current] if allowed or not any(in_time(pair[0]) for pair in found) else []
    best = min(
        [*lawful, *(pair[0] for pair in found if in_time(pair[0]))], key=lambda o: round(o.total_brl, 2)
    )
    safer = min(
        [best, *lawful, *(pair[-1] for pair in found if in_time(pair[-1]))],
        key=lambda o: round(o.risen_brl, 2),
    )
    rules = pricing.rules
    notice_days = (
        rules.short_notice_days if subgroup in rules.short_notice_subgroups else rules.long_notice_days
    )
    if best.estimated:
        notices.append(notice("move_estimated"))
    if best.investment_brl and meter.unit.transformer_quote_brl is None:
        notices.append(notice("transformer_assumed"))
    return ContractStudy(
        months=count,
        start=months.invoices[0].start,
        end=months.invoices[-1].end,
        prices_on=pricing.prices_on,
        current=current,
        best=best,
        safer=safer,
        options=tuple(pair[0] for pair in found),
        notice_days=round(notice_days) if _cuts(current.terms, best.terms) else None,
        demand_only=months.demand_only,
        notices=(*notices, *_waits(months.invoices, current.terms, best.terms)),
    )
