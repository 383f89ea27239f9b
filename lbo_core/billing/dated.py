"""The prices, flag and taxes that hold on given days: those of an invoice, or those of the years ahead.

A bill is linear in each of them, so a change within a period is prorated by days.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from lbo_core.billing.prices import PRICE_FIELDS, Prices, prices_of
from lbo_core.billing.supply import CAPTIVE, Supply
from lbo_core.billing.taxes import Taxes, rates_known, taxes_of
from lbo_core.model.books import FlagBook, TariffBook
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.periods import first_day, month_number
from lbo_core.model.records import ConsumerUnit, Invoice, Tariff, TaxRate
from lbo_core.model.reference import Reference

FIRST_FLAG = date(2015, 1, 1)  # there were no tariff flags before this
_DAY = timedelta(days=1)
_A_YEAR = timedelta(days=365)
_TRIAL_CBS = 0.01  # invoices of 2026 print up to this, and charge none
_MOST_PIS_COFINS = 0.0925  # the most that an unknown rate of PIS/COFINS is taken to explain


class _Stretch(NamedTuple):
    """A part of a period in which no price or rate changes."""

    start: date
    end: date
    share: float  # of the period's days


def _stretches(start: date, end: date, changes: Sequence[date]) -> Iterator[_Stretch]:
    """Cuts a period into stretches, so that a new one begins on each day of `changes`.

    >>> april = date(2025, 4, 1), date(2025, 4, 30)
    >>> [stretch.share for stretch in _stretches(*april, changes=[date(2025, 4, 7)])]
    [0.2, 0.8]
    """
    day_after = end + _DAY
    edges = sorted({start, day_after, *(day for day in changes if start < day <= end)})
    for first, following in pairwise(edges):
        yield _Stretch(first, following - _DAY, (following - first) / (day_after - start))


def _tariffs_in_force(
    book: TariffBook, subgroup: str, modality: str, start: date, end: date
) -> Iterator[tuple[_Stretch, Tariff | None]]:
    """Each stretch of a period with the tariff that is in force then, or with None if there is none."""
    tariffs = book.of(subgroup, modality)
    changes = [tariff.valid_from for tariff in tariffs]
    changes += [tariff.valid_to + _DAY for tariff in tariffs if tariff.valid_to]
    for stretch in _stretches(start, end, changes):
        yield stretch, book.on(subgroup, modality, stretch.start)


def is_covered(book: TariffBook, subgroup: str, modality: str, start: date, end: date) -> bool:
    """Whether each day of a period has a tariff. Tariffs are reset yearly, so one with no last day lapses."""
    return all(
        tariff and (tariff.valid_to or stretch.end - tariff.valid_from <= _A_YEAR)
        for stretch, tariff in _tariffs_in_force(book, subgroup, modality, start, end)
    )


@lru_cache(maxsize=20_000)
def period_prices(
    book: TariffBook, subgroup: str, modality: str, supply: Supply, start: date, end: date
) -> Prices | date | Notice:
    """A period's mean prices: Σ each tariff's share of the days × its price.

    Where there are none, it gives the first day that has no tariff, or a notice of what a tariff lacks.

    >>> old = Tariff("Luz", "B3", "conventional", date(2024, 4, 16), offpeak_brl_kwh=0.5)
    >>> book = TariffBook((old, replace(old, valid_from=date(2025, 4, 16), offpeak_brl_kwh=0.7)))
    >>> period_prices(book, "B3", "conventional", CAPTIVE, date(2025, 4, 1), date(2025, 4, 30)).peak_brl_kwh
    0.6
    """
    parts = []
    for stretch, tariff in _tariffs_in_force(book, subgroup, modality, start, end):
        if tariff is None:
            return stretch.start
        prices = prices_of(tariff, supply, book)
        if isinstance(prices, Lacking):
            return notice("tariff_incomplete", fields=prices.missing)
        parts.append((stretch.share, prices))
    _, first_prices = parts[0]
    if len(parts) == 1:
        return first_prices
    means: dict[str, Any] = {
        name: sum(share * getattr(prices, name) for share, prices in parts) for name in PRICE_FIELDS
    }
    return replace(first_prices, **means)


@lru_cache(maxsize=20_000)
def period_reactive_brl_kwh(book: TariffBook, start: date, end: date) -> float | None:
    """A period's mean price of excess reactive energy, which is subgroup B1's TE. None if a day lacks it."""
    price_brl_kwh = 0.0
    for stretch, tariff in _tariffs_in_force(book, "B1", "conventional", start, end):
        if tariff is None or tariff.offpeak_te_brl_kwh is None:
            return None
        price_brl_kwh += stretch.share * tariff.offpeak_te_brl_kwh
    return price_brl_kwh


@lru_cache(maxsize=20_000)
def period_flag_brl_kwh(flags: FlagBook, start: date, end: date) -> float | None:
    """A period's mean flag surcharge: Σ each month's share of the days × its surcharge.

    It is None if a month's flag is not on record.

    >>> flags = FlagBook({date(2025, 4, 1): 0.0, date(2025, 5, 1): 0.02})
    >>> period_flag_brl_kwh(flags, date(2025, 4, 16), date(2025, 5, 15))
    0.01
    """
    month_starts = [first_day(month + 1) for month in range(month_number(start), month_number(end))]
    mean_brl_kwh = 0.0
    for stretch in _stretches(start, end, month_starts):
        if stretch.start < FIRST_FLAG:
            continue
        surcharge_brl_kwh = flags.surcharge_brl_kwh.get(stretch.start.replace(day=1))
        if surcharge_brl_kwh is None:
            return None
        mean_brl_kwh += stretch.share * surcharge_brl_kwh
    return mean_brl_kwh


def _rate_on(rates: Sequence[TaxRate], name: str, undated: float | None, day: date) -> Any:
    """The value of one tax field on a day: the unit's dated one, or its `undated` one, or the fleet's."""
    if not rates:
        return undated
    begun = [rate for rate in rates if rate.valid_from <= day and getattr(rate, name) is not None]
    usable = [rate for rate in begun if rate.consumer_unit]
    if not usable and undated is None:
        usable = begun
    if not usable:
        return undated
    return getattr(max(usable, key=lambda rate: rate.valid_from), name)


def unit_on(
    unit: ConsumerUnit, rates: Sequence[TaxRate], day: date, reference: Reference, due_on: date | None = None
) -> ConsumerUnit:
    """The unit with the tax rates of one day. CBS and IBS take the place of PIS/COFINS once they are due.

    If no CBS rate was entered, it takes the default rates of `due_on`, unless it has no tax on record at all.
    """
    if not rates and day < reference.cbs_from:
        return unit
    icms = _rate_on(rates, "icms", unit.icms, day)
    pis_cofins = _rate_on(rates, "pis_cofins", unit.pis_cofins, day)
    cbs = _rate_on(rates, "cbs", None, day)
    if due_on is None or cbs is not None:
        due_on = day
    has_no_tax = cbs is None and not (icms or pis_cofins)
    if due_on < reference.cbs_from or has_no_tax:
        is_unchanged = (icms, pis_cofins) == (unit.icms, unit.pis_cofins)
        return unit if is_unchanged else replace(unit, icms=icms, pis_cofins=pis_cofins)
    ibs = _rate_on(rates, "ibs", None, day)
    if cbs is None:
        cbs = reference.rate_on("cbs", due_on)
    if ibs is None:
        ibs = reference.rate_on("ibs", due_on)
    icms_on_cbs = _rate_on(rates, "icms_on_cbs", None, day)
    return replace(unit, icms=icms, pis_cofins=0.0, cbs_ibs=cbs + ibs, icms_on_cbs=icms_on_cbs)


def latest_day(meter: MeterInputs) -> date:
    """The day whose rules a projection follows: the last invoice's end, or a later tariff's start."""
    last_invoiced = meter.invoices[-1].end if meter.invoices else date.min
    tariff = meter.book.latest(meter.unit.subgroup, meter.unit.modality)
    return max(last_invoiced, tariff.valid_from) if tariff else last_invoiced


def _unpriced_move_day(meter: MeterInputs) -> date | None:
    """The day of a move to the free market that is still ahead, if the tariff prices only a captive unit."""
    unit = meter.unit
    tariff = meter.book.latest(unit.subgroup, unit.modality)
    if tariff is None or unit.free_market or (unit.free_market_from or date.min) <= latest_day(meter):
        return None
    as_captive = prices_of(tariff, CAPTIVE, meter.book)
    as_free = prices_of(tariff, Supply(supplier_brl_kwh=0.0), meter.book)
    return unit.free_market_from if isinstance(as_captive, Prices) and isinstance(as_free, Lacking) else None


def projected_unit(meter: MeterInputs, reference: Reference) -> tuple[ConsumerUnit, list[Notice]]:
    """A copy of a meter's consumer unit with the tax rates and market by which future bills are priced.

    It comes with a notice of each of those terms that is in doubt.
    """
    unit, notices = _with_last_rates(meter, reference)
    if moves_on := _unpriced_move_day(meter):
        unit = replace(unit, free_market_from=None, free_market_brl_kwh=None)
        notices.append(notice("supplier_not_yet_priced", day=moves_on.isoformat()))
    return unit, notices


def _rates_with_invoiced_cbs(meter: MeterInputs, cbs_from: date) -> tuple[TaxRate, ...]:
    """A meter's tax rates. If none gives CBS, that of the last invoice to charge it is added."""
    if all(rate.cbs is None for rate in meter.tax_rates):
        for invoice in reversed(meter.invoices):
            if _charges_cbs(invoice, cbs_from):
                invoiced = TaxRate(cbs_from, meter.unit.id, cbs=invoice.cbs, ibs=invoice.ibs or 0.0)
                return (*meter.tax_rates, invoiced)
    return meter.tax_rates


def _with_last_rates(meter: MeterInputs, reference: Reference) -> tuple[ConsumerUnit, list[Notice]]:
    """The unit with the last tax rates on record, and a notice if CBS is assumed or still to come.

    The default CBS waits for a record of its time, so that today's bill is the one that the invoices show.
    """
    rates = _rates_with_invoiced_cbs(meter, reference.cbs_from)
    unit = unit_on(meter.unit, rates, date.max, reference, due_on=latest_day(meter))
    if rates:
        unit = replace(unit, cbs_credited=_rate_on(rates, "cbs_credited", None, date.max))
    cbs_year = reference.cbs_from.year
    if unit.cbs_ibs and all(rate.cbs is None for rate in rates):
        return unit, [notice("cbs_assumed", year=cbs_year, rate=unit.cbs_ibs)]
    if not unit.pis_cofins:
        return unit, []
    with_cbs = unit_on(unit, rates, date.max, reference)
    change = taxes_of(with_cbs).factor / taxes_of(unit).factor - 1
    return unit, [notice("cbs_unknown", year=cbs_year, change=float(change))]


def _charges_cbs(invoice: Invoice, cbs_from: date) -> bool:
    """Whether an invoice charges CBS, and does not only print its trial rate.

    That of the December before CBS begins may, since it falls due in January.
    """
    if invoice.cbs is None:
        return False
    return invoice.cbs > _TRIAL_CBS or (invoice.end >= cbs_from and not invoice.pis_cofins)


def _unit_as_invoiced(
    unit: ConsumerUnit, rates: Sequence[TaxRate], invoice: Invoice, day: date, reference: Reference
) -> ConsumerUnit:
    """The unit with the tax rates of one of an invoice's days.

    Those that the invoice prints come before those on record, since PIS/COFINS change every month.
    """
    unit = unit_on(unit, rates, day, reference)
    if invoice.icms is not None:
        unit = replace(unit, icms=invoice.icms)
    if _charges_cbs(invoice, reference.cbs_from) and (day >= reference.cbs_from or not invoice.pis_cofins):
        return replace(unit, pis_cofins=0.0, cbs_ibs=(invoice.cbs or 0) + (invoice.ibs or 0))
    if invoice.pis_cofins or (invoice.pis_cofins == 0 and not unit.cbs_ibs):
        return replace(unit, pis_cofins=invoice.pis_cofins, cbs_ibs=None)
    return unit


def invoice_taxes(
    unit: ConsumerUnit, rates: Sequence[TaxRate], invoice: Invoice, reference: Reference
) -> tuple[Taxes, bool]:
    """An invoice's tax factors, prorated by days where a rate changes, and whether every rate is known."""
    changes = [rate.valid_from for rate in rates] + [reference.cbs_from]
    stretches = list(_stretches(invoice.start, invoice.end, changes))
    units = [_unit_as_invoiced(unit, rates, invoice, stretch.start, reference) for stretch in stretches]
    parts = [(stretch.share, taxes_of(taxed)) for stretch, taxed in zip(stretches, units, strict=True)]
    mean_taxes = Taxes(
        factor=sum(share * taxes.factor for share, taxes in parts),
        unused_demand_factor=sum(share * taxes.unused_demand_factor for share, taxes in parts),
        credit_factor=sum(share * taxes.credit_factor for share, taxes in parts),
        icms_free_factor=sum(share * taxes.icms_free_factor for share, taxes in parts),
    )
    return mean_taxes, rates_known(units[0])


def cbs_ibs_of(unit: ConsumerUnit, rates: Sequence[TaxRate], invoice: Invoice, reference: Reference) -> float:
    """The rate of CBS and IBS together, on an invoice's last day."""
    return _unit_as_invoiced(unit, rates, invoice, invoice.end, reference).cbs_ibs or 0.0


def tax_doubt(unit: ConsumerUnit, rates: Sequence[TaxRate], invoice: Invoice, reference: Reference) -> float:
    """The share by which a correct invoice's line may be off its recomputation, as its taxes are not sure."""
    taxed = _unit_as_invoiced(unit, rates, invoice, invoice.end, reference)
    if not taxed.cbs_ibs:  # PIS/COFINS change every month, so only the invoice's own rate is sure
        return _MOST_PIS_COFINS if invoice.pis_cofins is None and taxed.pis_cofins else 0.0
    cbs_is_assumed = invoice.cbs is None and _rate_on(rates, "cbs", None, invoice.end) is None
    may_have_pis_cofins = invoice.pis_cofins or (invoice.cbs is None and invoice.start < reference.cbs_from)
    if cbs_is_assumed or may_have_pis_cofins:
        return _MOST_PIS_COFINS
    if taxed.icms_on_cbs is None:
        return float(taxes_of(replace(taxed, icms_on_cbs=True)).factor / taxes_of(taxed).factor) - 1
    return 0.0
