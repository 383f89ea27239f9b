"""Recomputes each invoice at the prices of its own days, and says what needs a look."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import chain

import numpy as np

from lbo_core.analysis.evidence.billing_months import (
    billing_months,
    cycles_of,
    for_one_month,
    latest_months,
    months_between,
)
from lbo_core.analysis.meter import quantities
from lbo_core.analysis.meter.findings import Difference, findings_of
from lbo_core.analysis.meter.results import Audit, Audited, Lines
from lbo_core.billing import dated
from lbo_core.billing.bill import Contract, Usage, monthly_bill
from lbo_core.billing.prices import Prices
from lbo_core.billing.taxes import Taxes, rates_known, taxes_of
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Notice, notice
from lbo_core.model.records import Invoice
from lbo_core.model.reference import BillingRules, Reference
from lbo_core.model.units import Quantity

_IDLE_KWH, _IDLE_KW, _IDLE_MONTHS = 30, 1, 3


class _Gaps:
    """What the recomputation lacked, by invoice."""

    def __init__(self) -> None:
        self.starts: dict[str, list[date]] = defaultdict(list)

    @property
    def incomplete(self) -> set[date]:
        """The starts of the invoices whose recomputation is bound to be off."""
        return {day for code, days in self.starts.items() if code != "contract_from_record" for day in days}

    def known(self, value: float | None, code: str, invoice: Invoice) -> float:
        """Leaves an unknown item out of the bill, and notes that."""
        if value is None:
            self.starts[code].append(invoice.start)
        return value or 0.0

    def held_kw(
        self, invoice: Invoice, invoiced_kw: float | None, own_kw: float | None, measured_kw: float
    ) -> float:
        """The contracted demand of that month, or the nearest thing to it."""
        if invoiced_kw is not None:
            return invoiced_kw
        self.starts["contract_not_invoiced" if own_kw is None else "contract_from_record"].append(
            invoice.start
        )
        return measured_kw if own_kw is None else own_kw


def _figures(
    meter: MeterInputs, invoice: Invoice, modality: str, taxes: Taxes, rules: BillingRules, gaps: _Gaps
) -> tuple[Quantity, ...] | Notice:
    """Everything that the bill function takes for one invoice, in the order that `_priced` unpacks."""
    unit, book, start, end = meter.unit, meter.book, invoice.start, invoice.end
    prices = dated.period_prices(book, unit.subgroup or "", modality, unit.free_market_brl_kwh, start, end)
    if isinstance(prices, date):
        return notice(
            "no_tariff_for",
            distributor=unit.distributor,
            subgroup=unit.subgroup,
            modality=modality,
            month=prices.isoformat(),
        )
    if isinstance(prices, Notice):
        return prices
    energy = quantities.energy_split(invoice, modality)
    demands = quantities.NO_DEMANDS if prices.group_b else quantities.demands_kw(invoice, modality)
    if energy is None or demands is None:
        return notice("invoice_lacks_energy" if energy is None else "invoice_lacks_demand")

    held_kw = held_peak_kw = 0.0
    if modality == "blue":
        held_kw = gaps.held_kw(invoice, invoice.contracted_kw, unit.contracted_kw, demands.offpeak_kw)
        held_peak_kw = gaps.held_kw(
            invoice, invoice.contracted_peak_kw, unit.contracted_peak_kw, demands.peak_kw
        )
    elif not prices.group_b:
        held_kw = gaps.held_kw(invoice, invoice.contracted_kw, unit.contracted_kw, max(demands))

    flag = 0.0 if unit.free_market_brl_kwh else dated.period_flag_brl_kwh(meter.flags, start, end)
    excess_kwh, reactive_brl_kwh = quantities.reactive_kwh(invoice, unit, rules.least_power_factor), 0.0
    if invoice.reactive_brl:
        excess_kwh, reactive_brl_kwh = 1.0, invoice.reactive_brl
    elif excess_kwh:
        reactive_brl_kwh = gaps.known(
            dated.period_reactive_brl_kwh(book, start, end), "reactive_unpriced", invoice
        )
    return (
        energy.peak_kwh, energy.offpeak_kwh, *demands, energy.intermediate_kwh, excess_kwh,
        held_kw, held_peak_kw,
        taxes.factor, taxes.unused_demand_factor,
        prices.offpeak_brl_kwh, prices.peak_brl_kwh, prices.intermediate_brl_kwh, prices.demand_brl_kw,
        prices.peak_demand_brl_kw, gaps.known(flag, "flags_unknown", invoice), reactive_brl_kwh,
    )  # fmt: skip


def _priced(meter: MeterInputs, reference: Reference, gaps: _Gaps) -> list[Lines | Notice]:
    """Each invoice's recomputed lines. Those under one modality and set of rules are billed together.

    One that is not a month long is billed as a month at its pace, times its months.
    """
    unit, taxes, taxed = meter.unit, taxes_of(meter.unit), rates_known(meter.unit)
    if absent := unit.missing_for_tariff:
        return [notice("unit_lacks", names=absent)] * len(meter.invoices)
    priced: dict[int, Lines | Notice] = {}
    groups: dict[tuple[str, date], dict[int, tuple[Quantity, ...]]] = defaultdict(dict)
    for i, invoice in enumerate(meter.invoices):
        modality, rules = invoice.modality or unit.modality or "", reference.rules_on(invoice.end)
        if meter.tax_rates:
            taxes = dated.period_taxes(unit, meter.tax_rates, invoice.start, invoice.end, reference)
            taxed = rates_known(dated.unit_on(unit, meter.tax_rates, invoice.start, reference))
        figures = _figures(meter, for_one_month(invoice), modality, taxes, rules, gaps)
        if isinstance(figures, Notice):
            priced[i] = figures
            continue
        groups[modality, rules.valid_from][i] = figures
        if not taxed:
            gaps.known(None, "taxes_not_recomputed", invoice)
    for (modality, rules_from), rows in groups.items():
        columns = np.fromiter(chain.from_iterable(rows.values()), np.float64).reshape(len(rows), -1).T.copy()
        usage, contract, taxes = Usage(*columns[:6]), Contract(*columns[6:8]), Taxes(*columns[8:10])
        bill = monthly_bill(
            usage,
            contract,
            Prices(modality, unit.group_b, *columns[10:]),
            taxes,
            reference.rules_on(rules_from),
        )
        months = [months_between(meter.invoices[i].start, meter.invoices[i].end) for i in rows]
        priced |= zip(rows, map(Lines._make, (quantities.itemised(bill) * months).T.tolist()), strict=True)
    return [priced[i] for i in range(len(meter.invoices))]


def _audited(meter: MeterInputs, reference: Reference, gaps: _Gaps) -> tuple[Audited, ...]:
    unit = meter.unit
    return tuple(
        Audited(
            i.start,
            i.end,
            i.total_kwh,
            i.peak_kw,
            i.offpeak_kw,
            unit.contracted_kw if i.contracted_kw is None else i.contracted_kw,
            unit.contracted_peak_kw if i.contracted_peak_kw is None else i.contracted_peak_kw,
            i.total_brl,
            priced if isinstance(priced, Lines) else None,
            priced if isinstance(priced, Notice) else None,
        )
        for i, priced in zip(meter.invoices, _priced(meter, reference, gaps), strict=True)
    )


def _differences(
    issued: Sequence[Invoice], invoices: Sequence[Audited], months: Sequence[Audited], judged: set[date]
) -> Iterator[Difference]:
    """Billed less recomputed, for each cycle that has a month to be `judged`.

    A distributor may bill a cycle's parts one by one or as whole months, so the nearer reckoning counts.
    """
    if months is invoices:
        yield from (Difference(i.difference_brl, i.billed_brl) for i in invoices if i.start in judged)
        return
    as_issued, as_months = ({each.start: each for each in rows} for rows in (invoices, months))
    for cycle in cycles_of(issued):
        if judged.isdisjoint(starts := [month.start for month in cycle.months]):
            continue
        ways = (
            [as_issued[part.start].difference_brl for part in cycle.parts],
            [as_months[start].difference_brl for start in starts],
        )
        totals = [sum(filter(None, way), 0.0) for way in ways if None not in way]
        yield Difference(min(totals, key=abs, default=None), cycle.whole.total_brl)


def _paid_brl(month: Audited) -> float | None:
    return month.billed_brl or month.computed_brl


def _is_idle(month: Invoice) -> bool:
    """Demand shows use, even where credits leave no kWh on the invoice."""
    quiet = (month.highest_kw or 0) <= _IDLE_KW and not quantities.is_offset(month)
    return quiet and month.total_kwh is not None and month.total_kwh <= _IDLE_KWH


def _yearly_brl(months: Sequence[Audited]) -> float | None:
    paid = [(brl, months_between(i.start, i.end)) for i in months if (brl := _paid_brl(i)) is not None]
    return 12 * sum(brl for brl, _ in paid) / sum(count for _, count in paid) if paid else None


def audit(meter: MeterInputs, reference: Reference) -> Audit:
    """The invoices as they were issued; and the findings and yearly bill of the months they stand for."""
    gaps = month_gaps = _Gaps()
    invoices = months = _audited(meter, reference, gaps)
    monthly = meter
    if (cut := tuple(billing_months(meter.invoices))) != meter.invoices:
        monthly, month_gaps = replace(meter, invoices=cut), _Gaps()
        months = _audited(monthly, reference, month_gaps)
    starts = {month.start for month in latest_months(cut)}
    recent = [month for month in months if month.start in starts]
    differences = list(_differences(meter.invoices, invoices, months, starts - month_gaps.incomplete))
    findings = list(findings_of(monthly, recent, differences, reference))

    last = months[-_IDLE_MONTHS:]
    idle = len(last) == _IDLE_MONTHS and all(map(_paid_brl, last)) and all(map(_is_idle, cut[-_IDLE_MONTHS:]))
    if idle:
        findings.insert(0, notice("found_idle", count=_IDLE_MONTHS))
    reasons = {i.unpriced.code: i.unpriced for i in reversed(invoices) if i.unpriced}
    notices = [
        notice(code, count=len(set(days)), month=days[0].isoformat()) for code, days in gaps.starts.items()
    ]
    return Audit(
        invoices, tuple(findings), (*reasons.values(), *notices), _yearly_brl(last if idle else recent), idle
    )
