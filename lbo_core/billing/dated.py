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
from lbo_core.model.buyers import PRESUMED_BUYER
from lbo_core.model.conventions import PLANNING, Conventions
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.periods import first_day, month_number
from lbo_core.model.records import ConsumerUnit, Invoice, Tariff, TaxRate
from lbo_core.model.reference import Reference

FIRST_FLAG = date(2015, 1, 1)  # there were no tariff flags before this
_DAY = timedelta(days=1)
_A_YEAR = timedelta(days=365)
_TRIAL_CBS = 0.01  # invoices of 2026 print up to this, and charge none
_ISSUED_WITHIN = timedelta(days=31)  # of an invoice's last day
_UNCUT_SHARE = 0.9  # of the standard CBS: a rate above this has had no public body's cut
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


def rate_in_force(rates: Sequence[TaxRate], name: str, undated: float | None, day: date) -> Any:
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


def _entered_cbs(rates: Sequence[TaxRate], day: date, reference: Reference) -> float | None:
    """The rate of CBS on record for a day, or None. The trial rate of the year before it began is none."""
    real = [rate for rate in rates if rate.valid_from >= reference.cbs_from or (rate.cbs or 0) > _TRIAL_CBS]
    cbs: float | None = rate_in_force(real, "cbs", None, day)
    return cbs


def unit_on(
    unit: ConsumerUnit, rates: Sequence[TaxRate], day: date, reference: Reference, due_on: date | None = None
) -> ConsumerUnit:
    """The unit with the tax rates of one day. CBS and IBS take the place of PIS/COFINS once they are due.

    If no CBS rate was entered, it takes the default rates of `due_on`, unless it has no tax on record at all.
    A public body's are cut.
    """
    if not rates and day < reference.cbs_from:
        return unit
    icms = rate_in_force(rates, "icms", unit.icms, day)
    pis_cofins = rate_in_force(rates, "pis_cofins", unit.pis_cofins, day)
    cbs = _entered_cbs(rates, day, reference)
    if due_on is None or cbs is not None:
        due_on = day
    has_no_tax = cbs is None and not (icms or pis_cofins)
    if due_on < reference.cbs_from or has_no_tax:
        is_unchanged = (icms, pis_cofins) == (unit.icms, unit.pis_cofins)
        return unit if is_unchanged else replace(unit, icms=icms, pis_cofins=pis_cofins)

    def entered_or_default(name: str) -> float:
        entered: float | None = rate_in_force(rates, name, None, day)
        return reference.rate_on(name, due_on) if entered is None else entered

    cbs_ibs = (reference.rate_on("cbs", due_on) if cbs is None else cbs) + entered_or_default("ibs")
    if unit.buyer == "public":
        cbs_ibs *= 1 - entered_or_default("public_cut")
    icms_on_cbs = rate_in_force(rates, "icms_on_cbs", unit.icms_on_cbs, day)
    return replace(unit, icms=icms, pis_cofins=0.0, cbs_ibs=cbs_ibs, icms_on_cbs=icms_on_cbs)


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


def projected_unit(
    meter: MeterInputs, reference: Reference, conventions: Conventions = PLANNING
) -> tuple[ConsumerUnit, list[Notice]]:
    """A copy of a meter's consumer unit with the tax rates and market by which future bills are priced.

    The rates are the last on record, however old its invoices are. It comes with a notice of each of those
    terms that is in doubt.
    """
    if conventions.takes_taxes_ahead:
        unit = unit_ahead(with_terms_ahead(meter, reference), date.max, reference)
        notices = list(_cut_missing(meter, reference))
    else:
        as_anyone = with_terms_ahead(replace(meter, unit=replace(meter.unit, buyer="other")), reference)
        unit = unit_on(as_anyone.unit, as_anyone.tax_rates, date.max, reference, due_on=latest_day(meter))
        notices = []
    if moves_on := _unpriced_move_day(meter):
        unit = replace(unit, free_market_from=None, free_market_brl_kwh=None)
        notices.append(notice("supplier_not_yet_priced", day=moves_on.isoformat()))
    return unit, notices


def _invoice_that_sets_cbs(meter: MeterInputs, reference: Reference) -> Invoice | None:
    """The last invoice to charge CBS, whose rates hold for the days ahead unless one has been entered."""
    if _entered_cbs(meter.tax_rates, date.max, reference) is not None:
        return None
    charging = (invoice for invoice in reversed(meter.invoices) if charges_cbs(invoice, reference.cbs_from))
    return next(charging, None)


def with_terms_ahead(meter: MeterInputs, reference: Reference) -> MeterInputs:
    """A meter's inputs with the buyer and the tax rates that `unit_ahead` needs.

    An invoice's CBS and IBS are added to the rates, and are not cut again. A utility that has not said which
    buyer it is gets the presumed one, unless its tax rates give CBS or its credit.
    """
    unit, rates = meter.unit, meter.tax_rates
    if invoice := _invoice_that_sets_cbs(meter, reference):
        invoiced = TaxRate(reference.cbs_from, unit.id, cbs=invoice.cbs, ibs=invoice.ibs or 0.0)
        buyer = "other" if unit.buyer == "public" else unit.buyer
        return replace(meter, unit=replace(unit, buyer=buyer), tax_rates=(invoiced, *rates))
    is_credited = rate_in_force(rates, "cbs_credited", None, date.max)
    if unit.buyer or is_credited or _entered_cbs(rates, date.max, reference) is not None:
        return meter
    return replace(meter, unit=replace(unit, buyer=PRESUMED_BUYER))


def unit_ahead(meter: MeterInputs, day: date, reference: Reference) -> ConsumerUnit:
    """The unit of a meter from `with_terms_ahead`, with the rates of a day and any credit that it takes.

    A company takes the credit, unless its tax rates say otherwise.
    """
    unit = unit_on(meter.unit, meter.tax_rates, day, reference)
    is_credited = rate_in_force(meter.tax_rates, "cbs_credited", None, day)
    if is_credited is None:
        is_credited = unit.buyer == "company"
    return replace(unit, cbs_credited=True) if is_credited else unit


def _cut_missing(meter: MeterInputs, reference: Reference) -> Iterator[Notice]:
    """A notice if a public body's last invoice with CBS charges about the standard rate."""
    invoice = _invoice_that_sets_cbs(meter, reference) if meter.unit.buyer == "public" else None
    if invoice is None or invoice.public_cut:
        return
    if (invoice.cbs or 0) > _UNCUT_SHARE * reference.rate_on("cbs", max(invoice.end, reference.cbs_from)):
        rate = (invoice.cbs or 0) + (invoice.ibs or 0)
        yield notice("public_cut_missing", month=invoice.start.isoformat(), rate=rate)


def charges_cbs(invoice: Invoice, cbs_from: date) -> bool:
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
    if charges_cbs(invoice, reference.cbs_from) and (day >= reference.cbs_from or not invoice.pis_cofins):
        icms_on_cbs = invoice.icms_on_cbs
        if icms_on_cbs is None:
            icms_on_cbs = rate_in_force(rates, "icms_on_cbs", unit.icms_on_cbs, max(day, reference.cbs_from))
        cbs_ibs = (invoice.cbs or 0) + (invoice.ibs or 0)
        return replace(unit, pis_cofins=0.0, cbs_ibs=cbs_ibs, icms_on_cbs=icms_on_cbs)
    if invoice.pis_cofins or (invoice.pis_cofins == 0 and not unit.cbs_ibs):
        return replace(unit, pis_cofins=invoice.pis_cofins, cbs_ibs=None)
    return unit


def invoice_taxes(
    unit: ConsumerUnit, rates: Sequence[TaxRate], invoice: Invoice, reference: Reference
) -> tuple[Taxes, bool]:
    """An invoice's tax factors, prorated by days where a rate changes, and whether every rate is known.

    They are those that it bills, before any credit is taken back. A rate that it does not print is cut only
    for a utility that has said that it is a public body.
    """
    changes = [rate.valid_from for rate in rates] + [reference.cbs_from]
    stretches = list(_stretches(invoice.start, invoice.end, changes))
    units = [_unit_as_invoiced(unit, rates, invoice, stretch.start, reference) for stretch in stretches]
    parts = [(stretch.share, taxes_of(taxed)) for stretch, taxed in zip(stretches, units, strict=True)]
    mean_taxes = Taxes(
        factor=sum(share * taxes.factor for share, taxes in parts),
        unused_demand_factor=sum(share * taxes.unused_demand_factor for share, taxes in parts),
        credit_factor=sum(share * taxes.credit_factor for share, taxes in parts),
        icms_free_factor=sum(share * taxes.icms_free_factor for share, taxes in parts),
        cbs_ibs_part=sum(share * taxes.cbs_ibs_part for share, taxes in parts),
    )
    return mean_taxes, rates_known(units[0])


def cbs_ibs_of(unit: ConsumerUnit, rates: Sequence[TaxRate], invoice: Invoice, reference: Reference) -> float:
    """The rate of CBS and IBS together, on an invoice's last day."""
    return _unit_as_invoiced(unit, rates, invoice, invoice.end, reference).cbs_ibs or 0.0


def tax_doubt(unit: ConsumerUnit, rates: Sequence[TaxRate], invoice: Invoice, reference: Reference) -> float:
    """The share by which a correct invoice's line may be off its recomputation, as its taxes are not sure."""
    taxed = _unit_as_invoiced(unit, rates, invoice, invoice.end, reference)
    if not taxed.cbs_ibs:  # PIS/COFINS change every month, so only the invoice's own rate is sure
        may_be_issued_later = not invoice.pis_cofins and invoice.end + _ISSUED_WITHIN >= reference.cbs_from
        if may_be_issued_later and (cbs_ibs := unit_on(taxed, rates, reference.cbs_from, reference).cbs_ibs):
            return max(cbs_ibs, _MOST_PIS_COFINS)
        return _MOST_PIS_COFINS if invoice.pis_cofins is None and taxed.pis_cofins else 0.0
    cbs_is_entered = _entered_cbs(rates, invoice.end, reference) is not None
    cut_is_entered = rate_in_force(rates, "public_cut", None, invoice.end) is not None
    cut_is_assumed = unit.buyer == "public" and not cut_is_entered
    cbs_is_assumed = invoice.cbs is None and (cut_is_assumed or not cbs_is_entered)
    may_have_pis_cofins = invoice.pis_cofins or (invoice.cbs is None and invoice.start < reference.cbs_from)
    if cbs_is_assumed or may_have_pis_cofins:
        return _MOST_PIS_COFINS
    if taxed.icms_on_cbs is None:
        return float(taxes_of(replace(taxed, icms_on_cbs=True)).factor / taxes_of(taxed).factor) - 1
    return 0.0
