"""A meter's billing months, each taken apart into quantities and the prices that were paid for them."""

import cmath
import math
from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from lbo_core.analysis.evidence.billing_months import months_between
from lbo_core.analysis.meter import quantities
from lbo_core.analysis.meter.meter_records import Audited, Lines
from lbo_core.billing.bill import overruns
from lbo_core.billing.prices import Prices
from lbo_core.model.bills import amount_of
from lbo_core.model.periods import middle_day, month_number
from lbo_core.model.records import ConsumerUnit, Invoice
from lbo_core.model.reference import BillingRules
from lbo_core.model.units import DAYS_PER_MONTH

_MOST_MONTHS = 36
_OFF_A_MONTH = 0.2  # further than this, a bill says nothing of a whole month's
_EARLY = 0.12  # of a month: a middle day this near its start goes to the month before
_ALL_OFFSET = 0.98


class Paid(NamedTuple):
    """A month's prices, with tax, scaled so that its recomputed lines come to what was paid."""

    tariff: Prices
    offpeak_brl_kwh: float  # with any supplier's, before the flag and credits
    flag_brl_kwh: float
    premium_brl_kwh: float  # of the peak
    peak_brl_kw: float
    uncredited: float  # the share of the energy's cost that credits left to pay


class Spent(NamedTuple):
    """One billing month. A penalty is zero if there is none, and None if it has no price."""

    invoice: Invoice
    audited: Audited
    overrun_brl: float | None
    reactive_brl: float | None
    prices: Paid | None = None  # None with no tariff

    @property
    def paid_brl(self) -> float | None:
        return self.audited.paid_brl

    @property
    def energy_kwh(self) -> float | None:
        return self.audited.energy_kwh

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
        peak_kwh, kwh = self.invoice.peak_kwh, self.energy_kwh
        if peak_kwh is None and (split := quantities.energy_split(self.invoice, "green")):
            peak_kwh = split.peak_kwh
        return peak_kwh / kwh if kwh and peak_kwh is not None else None

    @property
    def dear_share(self) -> float | None:
        """The peak's share, with white's hours beside it weighed by their premium."""
        share, beside_kwh = self.peak_share, self.invoice.intermediate_kwh
        if share is None or not (
            beside_kwh and self.energy_kwh and self.prices and self.prices.premium_brl_kwh
        ):
            return share
        tariff = self.prices.tariff
        weight = (tariff.intermediate_brl_kwh - tariff.offpeak_brl_kwh) / (
            tariff.peak_brl_kwh - tariff.offpeak_brl_kwh
        )
        return share + float(weight) * beside_kwh / self.energy_kwh

    @property
    def marginal_share(self) -> float:
        """How much of its price one more kWh pays: all of it, unless credits offset every one."""
        is_offset = (self.invoice.offset_kwh or 0) >= _ALL_OFFSET * (self.energy_kwh or math.inf)
        return self.prices.uncredited if self.prices and is_offset else 1.0

    @property
    def peak_kw(self) -> float | None:
        """As billed, under blue."""
        is_blue = self.prices and self.prices.tariff.modality == "blue"
        return max(self.audited.peak_kw or 0, self.audited.contracted_peak_kw or 0) if is_blue else None

    @property
    def penalties_brl(self) -> float:
        """Those that are priced."""
        return (self.overrun_brl or 0) + (self.reactive_brl or 0)


def _as_billed(lines: Lines, billed_brl: float) -> Lines:
    """Without the overrun, if the total is nearer to a bill that has none."""
    total_brl = sum(lines) - lines.other_brl
    taxed_brl = lines.overrun_brl * total_brl / (total_brl - lines.tax_brl)
    if abs(total_brl - taxed_brl - billed_brl) >= min(abs(total_brl - billed_brl), taxed_brl / 10):
        return lines
    return lines._replace(overrun_brl=0.0, tax_brl=lines.tax_brl - taxed_brl + lines.overrun_brl)


def _priced(invoice: Invoice, audited: Audited) -> Spent | None:
    lines, tariff, paid_brl, kwh = audited.lines, audited.prices, audited.paid_brl, audited.energy_kwh
    if not (lines and tariff and paid_brl and kwh is not None):
        return None
    total_brl = sum(lines) - lines.other_brl
    if total_brl <= lines.tax_brl:
        return None
    billed_brl = audited.billed_brl - lines.other_brl if audited.billed_brl else total_brl
    lines = _as_billed(lines, billed_brl) if lines.overrun_brl else lines
    gross = billed_brl / (sum(lines) - lines.other_brl - lines.tax_brl)
    used_brl, offpeak_brl_kwh = lines.energy_brl + lines.flag_brl, gross * float(tariff.offpeak_brl_kwh)
    if kwh:  # in the free market, the tariff has only the wires
        offpeak_brl_kwh += ((invoice.supplier_brl or 0) + paid_brl - billed_brl) / kwh
    prices = Paid(
        tariff,
        offpeak_brl_kwh,
        gross * lines.flag_brl / kwh if kwh else 0.0,
        gross * float(tariff.peak_brl_kwh - tariff.offpeak_brl_kwh),
        gross * float(tariff.peak_demand_brl_kw),
        max(1 + lines.credit_brl / used_brl, 0) if used_brl > 0 else 1.0,
    )
    reactive_brl = gross * (lines.reactive_brl + lines.reactive_demand_brl)
    return Spent(invoice, audited, gross * lines.overrun_brl, reactive_brl, prices)


def _spent(invoice: Invoice, audited: Audited, unit: ConsumerUnit, rules: BillingRules) -> Spent:
    if (spent := _priced(invoice, audited)) is None:
        pairs = quantities.against_contract(audited, invoice.modality or unit.modality)
        overran = not unit.group_b and any(overruns(kw, held_kw, rules) for kw, held_kw in pairs)
        reactive_brl = invoice.reactive_gross_brl or invoice.reactive_brl or 0.0
        spent = Spent(invoice, audited, None if overran else 0.0, reactive_brl)
    if items := invoice.items:
        reactive_brl = amount_of(items, "reactive", "reactive_demand")
        return spent._replace(overrun_brl=amount_of(items, "overrun"), reactive_brl=reactive_brl)
    unpriced = not spent.reactive_brl and quantities.reactive_kwh(invoice, unit, rules.least_power_factor)
    return spent._replace(reactive_brl=None) if unpriced else spent


@lru_cache(maxsize=20_000)
def _middle(start: date, end: date) -> float:
    """Where a period's middle lies, in months."""
    day = middle_day(start, end)
    return month_number(day) + (day.day - 0.5) / DAYS_PER_MONTH


def by_month(
    months: Sequence[tuple[Invoice, Audited]], unit: ConsumerUnit, rules: BillingRules
) -> dict[int, Spent]:
    """The last three years, oldest first, each in the month in which the meter's middle days usually fall.

    Taken one by one, readings near the 15th would put two invoices in one month and none in the next.
    """
    middles = [_middle(invoice.start, invoice.end) for invoice, _ in months]
    usual = (
        cmath.phase(sum(cmath.exp(1j * math.tau * (each - _EARLY)) for each in middles[-12:])) / math.tau % 1
    )
    numbers = [round(each - _EARLY - usual) for each in middles]
    pairs = zip(numbers, months, strict=True)
    return {n: _spent(*month, unit, rules) for n, month in pairs if n > numbers[-1] - _MOST_MONTHS}
