"""The prices, flag and taxes of a period. A bill is linear in each, so a change is prorated by days."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, replace
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Any

from lbo_core.billing.prices import PRICE_FIELDS, Prices, prices_of
from lbo_core.billing.supply import CAPTIVE, Supply
from lbo_core.billing.taxes import Taxes, rates_known, taxes_of
from lbo_core.model.books import FlagBook, TariffBook
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.records import ConsumerUnit, Invoice, Tariff, TaxRate
from lbo_core.model.reference import Reference

FIRST_FLAG = date(2015, 1, 1)
_DAY, _A_YEAR = timedelta(days=1), timedelta(days=365)
_TRIAL_CBS = 0.01  # invoices of 2026 print up to this, and charge none
_MOST_PIS_COFINS = 0.0925


def _stretches(start: date, end: date, changes: Sequence[date]) -> Iterator[tuple[date, float]]:
    """The first day of each stretch between changes, with its share of the period."""
    edges = sorted({start, end + _DAY, *(day for day in changes if start < day <= end)})
    return ((first, (after - first) / (end + _DAY - start)) for first, after in pairwise(edges))


def _in_force(
    book: TariffBook, subgroup: str, modality: str, start: date, end: date
) -> Iterator[tuple[date, float, Tariff | None]]:
    tariffs = book.of(subgroup, modality)
    changes = [t.valid_from for t in tariffs] + [t.valid_to + _DAY for t in tariffs if t.valid_to]
    return ((day, share, book.on(subgroup, modality, day)) for day, share in _stretches(start, end, changes))


def is_covered(book: TariffBook, subgroup: str, modality: str, start: date, end: date) -> bool:
    """Whether each day has a tariff. Tariffs are reset yearly, so one with no last day lapses."""
    parts = list(_in_force(book, subgroup, modality, start, end))
    last_days = [*(day - _DAY for day, _, _ in parts[1:]), end]
    return all(
        tariff and (tariff.valid_to or last - tariff.valid_from <= _A_YEAR)
        for (_, _, tariff), last in zip(parts, last_days, strict=True)
    )


@lru_cache(maxsize=20_000)
def period_prices(
    book: TariffBook, subgroup: str, modality: str, supply: Supply, start: date, end: date
) -> Prices | date | Notice:
    """Or else the first day that has no tariff, or a notice of what a tariff lacks."""
    parts = []
    for day, share, tariff in _in_force(book, subgroup, modality, start, end):
        if tariff is None:
            return day
        prices = prices_of(tariff, supply, book)
        if isinstance(prices, Lacking):
            return notice("tariff_incomplete", fields=prices.missing)
        parts.append((share, prices))
    if len(parts) == 1:
        return parts[0][1]
    means: dict[str, Any] = {
        name: sum(share * getattr(p, name) for share, p in parts) for name in PRICE_FIELDS
    }
    return replace(parts[0][1], **means)


@lru_cache(maxsize=20_000)
def period_reactive_brl_kwh(book: TariffBook, start: date, end: date) -> float | None:
    """Excess reactive energy costs subgroup B1's TE."""
    price_brl_kwh = 0.0
    for _, share, tariff in _in_force(book, "B1", "conventional", start, end):
        if tariff is None or tariff.offpeak_te_brl_kwh is None:
            return None
        price_brl_kwh += share * tariff.offpeak_te_brl_kwh
    return price_brl_kwh


@lru_cache(maxsize=20_000)
def period_flag_brl_kwh(flags: FlagBook, start: date, end: date) -> float | None:
    """The flags' mean surcharge over a period; None if a month's is not on record."""
    months = range(12 * start.year + start.month, 12 * end.year + end.month)
    surcharge_brl_kwh = 0.0
    for day, share in _stretches(start, end, [date(month // 12, month % 12 + 1, 1) for month in months]):
        rate = 0.0 if day < FIRST_FLAG else flags.surcharge_brl_kwh.get(day.replace(day=1))
        if rate is None:
            return None
        surcharge_brl_kwh += share * rate
    return surcharge_brl_kwh


def _dated_rate(rates: Sequence[TaxRate], name: str, own: float | None, day: date) -> Any:
    """The unit's dated rate; then its undated one; then the fleet's."""
    if not rates:
        return own
    begun = [rate for rate in rates if rate.valid_from <= day and getattr(rate, name) is not None]
    usable = [rate for rate in begun if rate.consumer_unit] or (begun if own is None else [])
    return getattr(max(usable, key=lambda rate: rate.valid_from), name) if usable else own


def unit_on(
    unit: ConsumerUnit, rates: Sequence[TaxRate], day: date, reference: Reference, due_on: date | None = None
) -> ConsumerUnit:
    """The unit with that day's tax rates. CBS and IBS take the place of PIS/COFINS once they are due.

    Without rates of its own, it has the default ones of `due_on`; unless it has no tax on record at all.
    """
    if not rates and day < reference.cbs_from:
        return unit
    icms = _dated_rate(rates, "icms", unit.icms, day)
    pis_cofins = _dated_rate(rates, "pis_cofins", unit.pis_cofins, day)
    cbs, ibs, icms_on_cbs = (_dated_rate(rates, name, None, day) for name in ("cbs", "ibs", "icms_on_cbs"))
    due_on = day if due_on is None or cbs is not None else due_on
    if due_on < reference.cbs_from or (cbs is None and not (icms or pis_cofins)):
        same = (icms, pis_cofins) == (unit.icms, unit.pis_cofins)
        return unit if same else replace(unit, icms=icms, pis_cofins=pis_cofins)
    cbs = reference.rate_on("cbs", due_on) if cbs is None else cbs
    ibs = reference.rate_on("ibs", due_on) if ibs is None else ibs
    return replace(unit, icms=icms, pis_cofins=0.0, cbs_ibs=cbs + ibs, icms_on_cbs=icms_on_cbs)


def latest_day(meter: MeterInputs) -> date:
    """The day whose rules a projection follows: the last invoice's end, or the tariff's start."""
    tariff = meter.book.latest(meter.unit.subgroup, meter.unit.modality)
    days = [*(invoice.end for invoice in meter.invoices[-1:]), *([tariff.valid_from] if tariff else [])]
    return max(days, default=date.min)


def _unpriced_move(meter: MeterInputs) -> date | None:
    """The day of a move to the free market that is still ahead, if the tariff prices only a captive unit."""
    unit, book = meter.unit, meter.book
    tariff = book.latest(unit.subgroup, unit.modality)
    if tariff is None or unit.free_market or (unit.free_market_from or date.min) <= latest_day(meter):
        return None
    as_captive, as_free = (prices_of(tariff, supply, book) for supply in (CAPTIVE, Supply(0.0)))
    return unit.free_market_from if isinstance(as_captive, Prices) and isinstance(as_free, Lacking) else None


def projected_unit(meter: MeterInputs, reference: Reference) -> tuple[ConsumerUnit, list[Notice]]:
    """The unit on the terms that price the years ahead, with a notice of each that is in doubt."""
    unit, notices = _with_last_rates(meter, reference)
    if moves_on := _unpriced_move(meter):
        unit = replace(unit, free_market_from=None, free_market_brl_kwh=None)
        notices.append(notice("supplier_not_yet_priced", day=moves_on.isoformat()))
    return unit, notices


def _with_last_rates(meter: MeterInputs, reference: Reference) -> tuple[ConsumerUnit, list[Notice]]:
    """The unit with the last rates on record, and a notice if CBS is assumed or still to come.

    The default CBS waits for a record of its time, so that today's bill is the one that the invoices show.
    """
    rates, year = meter.tax_rates, reference.cbs_from.year
    if all(rate.cbs is None for rate in rates) and (
        last := next((i for i in reversed(meter.invoices) if _charges_cbs(i, reference.cbs_from)), None)
    ):
        rates = (*rates, TaxRate(reference.cbs_from, meter.unit.id, cbs=last.cbs, ibs=last.ibs or 0.0))
    ahead = unit_on(meter.unit, rates, date.max, reference, latest_day(meter))
    if rates:
        ahead = replace(ahead, cbs_credited=_dated_rate(rates, "cbs_credited", None, date.max))
    if ahead.cbs_ibs and all(rate.cbs is None for rate in rates):
        return ahead, [notice("cbs_assumed", year=year, rate=ahead.cbs_ibs)]
    if not ahead.pis_cofins:
        return ahead, []
    change = taxes_of(unit_on(ahead, rates, date.max, reference)).factor / taxes_of(ahead).factor - 1
    return ahead, [notice("cbs_unknown", year=year, change=float(change))]


def _charges_cbs(invoice: Invoice, cbs_from: date) -> bool:
    """December's invoice may, since it falls due in January."""
    if invoice.cbs is None:
        return False
    return invoice.cbs > _TRIAL_CBS or (invoice.end >= cbs_from and not invoice.pis_cofins)


def _as_printed(unit: ConsumerUnit, invoice: Invoice, day: date, cbs_from: date) -> ConsumerUnit:
    """An invoice's own rates stand, since PIS/COFINS change every month."""
    if invoice.icms is not None:
        unit = replace(unit, icms=invoice.icms)
    if _charges_cbs(invoice, cbs_from) and (day >= cbs_from or not invoice.pis_cofins):
        return replace(unit, pis_cofins=0.0, cbs_ibs=(invoice.cbs or 0) + (invoice.ibs or 0))
    if invoice.pis_cofins or (invoice.pis_cofins == 0 and not unit.cbs_ibs):
        return replace(unit, pis_cofins=invoice.pis_cofins, cbs_ibs=None)
    return unit


def invoice_taxes(
    unit: ConsumerUnit, rates: Sequence[TaxRate], invoice: Invoice, reference: Reference
) -> tuple[Taxes, bool]:
    """The taxes of an invoice's days, and whether every rate is known."""
    changes = [rate.valid_from for rate in rates] + [reference.cbs_from]
    parts = [
        (share, _as_printed(unit_on(unit, rates, day, reference), invoice, day, reference.cbs_from))
        for day, share in _stretches(invoice.start, invoice.end, changes)
    ]
    factors = zip(
        *([share * each for each in astuple(taxes_of(taxed))] for share, taxed in parts), strict=True
    )
    return Taxes(*map(sum, factors)), rates_known(parts[0][1])


def _taxed(
    unit: ConsumerUnit, rates: Sequence[TaxRate], invoice: Invoice, reference: Reference
) -> ConsumerUnit:
    return _as_printed(unit_on(unit, rates, invoice.end, reference), invoice, invoice.end, reference.cbs_from)


def cbs_ibs_of(unit: ConsumerUnit, rates: Sequence[TaxRate], invoice: Invoice, reference: Reference) -> float:
    """The rate of CBS and IBS on an invoice's last day."""
    return _taxed(unit, rates, invoice, reference).cbs_ibs or 0.0


def tax_doubt(unit: ConsumerUnit, rates: Sequence[TaxRate], invoice: Invoice, reference: Reference) -> float:
    """The share by which a correct invoice's taxes may put a line off its recomputation."""
    taxed = _taxed(unit, rates, invoice, reference)
    if not taxed.cbs_ibs:  # PIS/COFINS change every month, so only the invoice's own rate is sure
        return _MOST_PIS_COFINS if invoice.pis_cofins is None and taxed.pis_cofins else 0.0
    expected = invoice.cbs is None and _dated_rate(rates, "cbs", None, invoice.end) is None
    if expected or invoice.pis_cofins or (invoice.cbs is None and invoice.start < reference.cbs_from):
        return _MOST_PIS_COFINS
    if taxed.icms_on_cbs is None:
        return float(taxes_of(replace(taxed, icms_on_cbs=True)).factor / taxes_of(taxed).factor) - 1
    return 0.0
