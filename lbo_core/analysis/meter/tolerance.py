"""How far a correct invoice's total may be from its recomputation, given what is not on record."""

import math
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from lbo_core.analysis.evidence.billing_months import months_between
from lbo_core.analysis.meter.discounts import whole_discount_brl
from lbo_core.analysis.meter.invoice_audit import Compared
from lbo_core.analysis.meter.meter_records import CONTRACT_GUESSED, MOST_PIS_COFINS, ROUNDING_BRL, Lines
from lbo_core.analysis.meter.recomputing import Basis
from lbo_core.billing import dated
from lbo_core.billing.supply import DISCOUNTS_ENDED
from lbo_core.model.bills import MOST_FLAG_BRL_KWH
from lbo_core.model.books import FlagBook, TariffBook
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.records import Invoice
from lbo_core.model.reference import Reference

STREET_LIGHTING_BRL = 200  # a month, at most, where a total does not list it

_ROUNDING = 0.0005  # of a total, as prices and tax rates are printed to a few digits
_LATE_PAYMENT = 0.03  # of a bill: a fine of 2% on the one before, and a month's interest
_UNLISTED_REACTIVE = 0.05  # of a bill
_MOST_ICMS = 0.34
_TARIFF_RESET = 0.25  # what a tariff that is not on record may have added
_DISCOUNT_VARIES = 0.03  # of itself, as it is set anew each month
_MOST_SUPPLIER_BRL_KWH = 0.45  # on which some states have the distributor collect ICMS
_SECTOR_CHARGES_BRL_KWH = 0.015  # that a free consumer may pay on lines of their own
_READ_EARLIER, _READ_LATER = timedelta(days=30), timedelta(days=15)
_PRICES = ("demand_brl_kw", "peak_demand_brl_kw", "offpeak_brl_kwh", "peak_brl_kwh")
_BOUNDED_GAPS = {CONTRACT_GUESSED, "flags_unknown", "taxes_not_recomputed"}


class Tolerance(NamedTuple):
    """The R$ that each kind of unknown may add to a correct total, and the code of the largest unknown."""

    left_out_brl: float  # the most that a flag or a tax that the recomputation lacks could come to
    lasting_brl: float  # could add the same share to every invoice, as an unknown tariff would
    passing_brl: float  # could be on any one invoice, as a fine could
    habitual_brl: float  # would make all of a meter's invoices differ, each in its own way
    reason: str
    steady_reason: str  # the same, leaving out the habitual ones

    def plus(self, other: "Tolerance") -> "Tolerance":
        """The tolerance of two months that were billed together."""
        return Tolerance(
            self.left_out_brl + other.left_out_brl,
            self.lasting_brl + other.lasting_brl,
            self.passing_brl + other.passing_brl,
            self.habitual_brl + other.habitual_brl,
            self.reason,
            self.steady_reason,
        )


def rounding_brl(total_brl: float) -> float:
    """What rounding may add to an invoice's total: R$ 1 + 0.05% of it.

    >>> rounding_brl(30_000)
    16.0
    """
    return ROUNDING_BRL + _ROUNDING * abs(total_brl)


@lru_cache(maxsize=20_000)
def _days_in_question(start: date, end: date, *, group_b: bool) -> tuple[date, date]:
    """The first and the last day that an invoice may have billed.

    Group B is not read by calendar months, so one of those names only the month of the reading.
    """
    if group_b and start.day == 1 and (end + timedelta(days=1)).day == 1:
        return start - _READ_EARLIER, end + _READ_LATER
    return start, end


@lru_cache(maxsize=20_000)
def _tariff_change(book: TariffBook, subgroup: str, modality: str, start: date, end: date) -> float:
    """The largest share by which a price differs between a period's first day and its last."""
    first, last = (book.on(subgroup, modality, day) for day in (start, end))
    if first is None or last is None:
        return 0.0
    pairs = ((getattr(first, name), getattr(last, name)) for name in _PRICES)
    return float(max((abs(new - old) / min(old, new) for old, new in pairs if old and new), default=0))


_is_covered = lru_cache(maxsize=20_000)(dated.is_covered)


@lru_cache(maxsize=20_000)
def _flag_change_brl_kwh(flags: FlagBook, start: date, end: date) -> float:
    """How far apart the highest and the lowest flag of a period's days are."""
    days = (start, start + (end - start) / 2, end)
    surcharges_brl_kwh = [flags.surcharge_brl_kwh.get(day.replace(day=1), 0.0) for day in days]
    return max(surcharges_brl_kwh) - min(surcharges_brl_kwh)


def has_own_rate(meter: MeterInputs, invoice: Invoice, name: str, within: timedelta = timedelta.max) -> bool:
    """Whether a tax rate is an invoice's own: it prints it, or a dated one began `within` so long of it."""
    if getattr(invoice, name) is not None:
        return True
    ages = (invoice.end - rate.valid_from for rate in meter.tax_rates if getattr(rate, name) is not None)
    return any(timedelta(0) <= age <= within for age in ages)


def _pis_cofins_share(meter: MeterInputs, invoice: Invoice, basis: Basis) -> float:
    """The share that PIS/COFINS at their highest would add to an invoice whose own rate is not known."""
    untaxed = basis.taxes.icms_free_factor == 1
    if untaxed or has_own_rate(meter, invoice, "pis_cofins", within=timedelta(days=31)):
        return 0.0
    return max(1 / (1 - MOST_PIS_COFINS) / float(basis.taxes.icms_free_factor) - 1, 0)


def _left_out_brl(meter: MeterInputs, month: Compared, basis: Basis, supply_brl: float) -> dict[str, float]:
    """The most that each thing which a month's recomputation lacked could add to it, by its reason."""
    left_out_brl = {}
    if "flags_unknown" in basis.gaps:
        gross_kwh = (month.audited.energy_kwh or 0) * float(basis.taxes.factor)
        left_out_brl["doubt_flag"] = MOST_FLAG_BRL_KWH * gross_kwh
    if "taxes_not_recomputed" in basis.gaps:
        most_factor = 1 / (1 - MOST_PIS_COFINS)
        if meter.unit.icms is None and not has_own_rate(meter, month.invoice, "icms"):
            most_factor /= 1 - _MOST_ICMS
        left_out_brl["doubt_taxes"] = (supply_brl + sum(left_out_brl.values())) * (most_factor - 1)
    if "contract_not_invoiced" in basis.gaps:
        left_out_brl["doubt_contract"] = math.inf
    elif not _BOUNDED_GAPS.issuperset(basis.gaps):
        left_out_brl["doubt_price"] = math.inf
    return left_out_brl


def _free_market_brl(month: Compared, basis: Basis) -> float:
    """What a free consumer's bill may hold besides the tariff at the discount on record.

    That is ICMS on the supplier's energy, sector charges, tax on the discount, and a smaller discount.
    """
    taxes = basis.taxes
    icms_factor = float(taxes.factor - taxes.icms_free_factor)
    brl_kwh = _MOST_SUPPLIER_BRL_KWH * icms_factor + _SECTOR_CHARGES_BRL_KWH * float(taxes.factor)
    lost_share = _DISCOUNT_VARIES
    if month.invoice.end >= DISCOUNTS_ENDED:
        lost_share = 1.0 if basis.added_share is None else max(basis.added_share, lost_share)
    discount_brl = basis.discount * whole_discount_brl(basis)
    return brl_kwh * (month.audited.energy_kwh or 0) + discount_brl * (float(taxes.factor) - 1 + lost_share)


def _holds_suppliers_energy(month: Compared, lines: Lines, basis: Basis) -> bool:
    """Whether a total was taken to include the supplier's energy, at its price on record."""
    tariff = basis.prices
    wires_brl = (
        tariff.peak_brl_kwh * basis.energy.peak_kwh + tariff.offpeak_brl_kwh * basis.energy.offpeak_kwh
    )
    months = months_between(month.invoice.start, month.invoice.end)
    return month.invoice.supplier_brl is None and bool(lines.energy_brl > months * wires_brl + ROUNDING_BRL)


def _largest(unknowns_brl: dict[str, float]) -> str:
    """The code of the unknown that may add most to a total."""
    code = max(unknowns_brl, key=unknowns_brl.__getitem__)
    return code if unknowns_brl[code] else "doubt_other_lines"


def tolerance_of(meter: MeterInputs, month: Compared, basis: Basis, reference: Reference) -> Tolerance:
    """How much the things that are not on record may add to one recomputed billing month's total."""
    invoice, lines = month.invoice, month.audited.lines
    assert lines
    supply_brl = sum(lines) - lines.other_brl - (invoice.supplier_brl or 0)
    factor = float(basis.taxes.factor)
    prices = basis.prices
    kind = meter.book, invoice.subgroup or meter.unit.subgroup or "", prices.modality
    days = _days_in_question(invoice.start, invoice.end, group_b=prices.group_b)
    left_out = _left_out_brl(meter, month, basis, supply_brl) if basis.gaps else {}
    lasting: dict[str, float] = {}
    passing: dict[str, float] = {}
    habitual: dict[str, float] = {}

    if not _is_covered(*kind, invoice.start, invoice.end):
        lasting["doubt_tariff"] = _TARIFF_RESET * supply_brl
    if CONTRACT_GUESSED in basis.gaps and invoice.start < (meter.work_done_on or date.min):
        lasting["doubt_contract"] = math.inf  # the work may have changed it
    if invoice.end >= reference.cbs_from or invoice.cbs:
        lasting["doubt_rate"] = dated.tax_doubt(meter.unit, meter.tax_rates, invoice, reference) * supply_brl
    else:
        habitual["doubt_rate"] = _pis_cofins_share(meter, invoice, basis) * supply_brl
    if lines.credit_brl and meter.unit.plant_applied_on is None and meter.unit.icms_on_offset is None:
        lasting["doubt_credits"] = -lines.credit_brl * factor / 2  # fio B is less than half of a kWh's price

    passing["doubt_change"] = _tariff_change(*kind, *days) * supply_brl
    if invoice.other_brl is None:
        passing["doubt_other_lines"] = max(STREET_LIGHTING_BRL, _LATE_PAYMENT * supply_brl)
    months = months_between(invoice.start, invoice.end)
    if months % 1:  # the monthly charges may have been billed whole
        monthly_brl = lines.demand_brl + lines.unused_demand_brl + lines.overrun_brl
        if prices.group_b:
            monthly_brl = months * basis.rules.group_b_least_kwh * float(prices.offpeak_brl_kwh)
        passing["doubt_part_month"] = monthly_brl * factor * (math.ceil(months) / months - 1)
    if not (prices.group_b or lines.reactive_brl or invoice.reactive_kwh == 0 or invoice.power_factor):
        habitual["doubt_reactive"] = _UNLISTED_REACTIVE * supply_brl

    if basis.free:
        habitual["doubt_free_market"] = _free_market_brl(month, basis)
        if basis.added_share and lines.unused_demand_brl:  # it is not known which kW bear the ICMS
            icms_factor = factor - float(basis.taxes.unused_demand_factor)
            lasting["doubt_free_market"] = lines.unused_demand_brl * icms_factor
        if _holds_suppliers_energy(month, lines, basis):
            lasting["doubt_supplier"] = math.inf
    else:
        gross_kwh = (month.audited.energy_kwh or 0) * factor
        passing["doubt_change"] += _flag_change_brl_kwh(meter.flags, *days) * gross_kwh

    if_steady = {**passing, **lasting, **left_out}
    unknowns = habitual | if_steady
    return Tolerance(
        left_out_brl=sum(left_out.values()),
        lasting_brl=sum(lasting.values()),
        passing_brl=sum(passing.values()),
        habitual_brl=sum(habitual.values()),
        reason=_largest(unknowns),
        steady_reason=_largest(if_steady),
    )
