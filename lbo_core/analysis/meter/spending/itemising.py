"""A meter's billing months, each taken apart into quantities and the prices that were paid for them."""

from collections.abc import Sequence
from typing import NamedTuple

from lbo_core.analysis.evidence.billing_months import months_between
from lbo_core.analysis.meter import quantities
from lbo_core.analysis.meter.results import Audited
from lbo_core.billing.bill import overruns
from lbo_core.model.bills import amount_of
from lbo_core.model.months import month_number
from lbo_core.model.records import ConsumerUnit, Invoice
from lbo_core.model.reference import BillingRules
from lbo_core.model.units import DAYS_PER_MONTH

_MOST_MONTHS = 36
_OFF_A_MONTH = 0.2  # further than this, a bill says nothing of a whole month's


class Spent(NamedTuple):
    """One billing month. Money is with tax, and scaled so that the lines come to what was paid."""

    invoice: Invoice
    paid_brl: float | None
    energy_kwh: float | None
    peak_kwh: float | None
    offpeak_brl_kwh: float | None  # with the flag, less credits; with no tariff, the mean price
    overrun_brl: float | None
    reactive_brl: float | None
    peak_premium_brl_kwh: float | None = None  # None with no tariff, as are the rest
    peak_kw: float | None = None  # billed, under blue
    peak_brl_kw: float | None = None
    contract_brl: float | None = None  # the recomputation of the lines that a contract study prices

    @property
    def days(self) -> int:
        return (self.invoice.end - self.invoice.start).days + 1

    @property
    def is_billed(self) -> bool:
        """Whether its cost is the invoice's own, and not a recomputation."""
        return bool(self.invoice.total_brl)

    @property
    def is_whole(self) -> bool:
        return abs(months_between(self.invoice.start, self.invoice.end) - 1) <= _OFF_A_MONTH

    @property
    def peak_share(self) -> float | None:
        return self.peak_kwh / self.energy_kwh if self.energy_kwh and self.peak_kwh is not None else None

    @property
    def penalties_brl(self) -> float:
        """Those that are priced."""
        return (self.overrun_brl or 0) + (self.reactive_brl or 0)


def _peak_kwh(invoice: Invoice) -> float | None:
    if invoice.peak_kwh is not None:
        return invoice.peak_kwh
    split = quantities.energy_split(invoice, "green")
    return split.peak_kwh if split else None


def _overran(audited: Audited, invoice: Invoice, unit: ConsumerUnit, rules: BillingRules) -> bool:
    pairs = quantities.against_contract(audited, invoice.modality or unit.modality)
    return not unit.group_b and any(overruns(kw, held_kw, rules) for kw, held_kw in pairs)


def _unpriced(invoice: Invoice, audited: Audited, unit: ConsumerUnit, rules: BillingRules) -> Spent:
    paid_brl, kwh = audited.paid_brl, invoice.total_kwh
    overrun_brl = None if _overran(audited, invoice, unit, rules) else 0.0
    reactive_brl = invoice.reactive_gross_brl or invoice.reactive_brl
    if not (reactive_brl or quantities.reactive_kwh(invoice, unit, rules.least_power_factor)):
        reactive_brl = 0.0
    if invoice.items:
        overrun_brl = amount_of(invoice.items, "overrun")
        reactive_brl = amount_of(invoice.items, "reactive", "reactive_demand")
    brl_kwh = (paid_brl - (overrun_brl or 0) - (reactive_brl or 0)) / kwh if paid_brl and kwh else None
    return Spent(invoice, paid_brl, kwh, _peak_kwh(invoice), brl_kwh, overrun_brl, reactive_brl)


def _spent(invoice: Invoice, audited: Audited, unit: ConsumerUnit, rules: BillingRules) -> Spent:
    lines, prices, paid_brl, kwh = audited.lines, audited.prices, audited.paid_brl, invoice.total_kwh
    if not (lines and prices and paid_brl and kwh):
        return _unpriced(invoice, audited, unit, rules)
    total_brl = sum(lines) - lines.other_brl
    net_brl, used_brl = total_brl - lines.tax_brl, lines.energy_brl + lines.flag_brl
    if net_brl <= 0 or used_brl <= 0:
        return _unpriced(invoice, audited, unit, rules)
    billed_brl = audited.billed_brl - lines.other_brl if audited.billed_brl else total_brl
    gross, supplier_brl = billed_brl / net_brl, paid_brl - billed_brl  # its bill may be apart
    peak_kwh, paid_share = _peak_kwh(invoice), gross * (used_brl + lines.credit_brl) / used_brl
    premium_brl_kwh = paid_share * float(prices.peak_brl_kwh - prices.offpeak_brl_kwh)
    overrun_brl = gross * lines.overrun_brl
    reactive_brl: float | None = gross * (lines.reactive_brl + lines.reactive_demand_brl)
    if invoice.items:
        overrun_brl = amount_of(invoice.items, "overrun")
        reactive_brl = amount_of(invoice.items, "reactive", "reactive_demand")
    elif not reactive_brl and quantities.reactive_kwh(invoice, unit, rules.least_power_factor):
        reactive_brl = None
    beside_brl = lines.flag_brl + lines.reactive_brl + lines.generation_brl
    return Spent(
        invoice,
        paid_brl,
        kwh,
        peak_kwh,
        (paid_share * used_brl + supplier_brl - premium_brl_kwh * (peak_kwh or 0)) / kwh,
        overrun_brl,
        reactive_brl,
        premium_brl_kwh,
        max(audited.peak_kw or 0, audited.contracted_peak_kw or 0) if prices.modality == "blue" else None,
        gross * float(prices.peak_demand_brl_kw),
        total_brl * (1 - beside_brl / net_brl) + supplier_brl,
    )


def by_month(
    months: Sequence[tuple[Invoice, Audited]], unit: ConsumerUnit, rules: BillingRules
) -> dict[int, Spent]:
    """The last three years, oldest first. The last goes to the month of its middle day.

    The others are counted back from it, since readings near the 15th would put two in one month.
    """
    last = months[-1][0]
    middle = last.start + (last.end - last.start) / 2
    number, twice_middle, found = month_number(middle), 2 * middle.toordinal(), {}
    for invoice, audited in months:
        back = round(
            (twice_middle - invoice.start.toordinal() - invoice.end.toordinal()) / 2 / DAYS_PER_MONTH
        )
        if 0 <= back < _MOST_MONTHS:
            found[number - back] = _spent(invoice, audited, unit, rules)
    return dict(sorted(found.items()))
