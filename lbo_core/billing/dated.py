"""The prices, flag and taxes of a period. A bill is linear in each, so a change is prorated by days."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Any

from lbo_core.billing.prices import PRICE_FIELDS, Prices, prices_of
from lbo_core.billing.taxes import Taxes, taxes_of
from lbo_core.model.books import FlagBook, TariffBook
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.records import ConsumerUnit, Tariff, TaxRate
from lbo_core.model.reference import Reference

FIRST_FLAG = date(2015, 1, 1)
_DAY = timedelta(days=1)


def _stretches(start: date, end: date, changes: Sequence[date]) -> Iterator[tuple[date, float]]:
    """The first day of each stretch between changes, with its share of the period."""
    edges = sorted({start, end + _DAY, *(day for day in changes if start < day <= end)})
    return ((first, (after - first) / (end + _DAY - start)) for first, after in pairwise(edges))


def _in_force(
    tariffs: Sequence[Tariff], start: date, end: date
) -> Iterator[tuple[date, float, Tariff | None]]:
    """The tariff in force on a day. Where two overlap, it is the one that began later."""
    tariffs = [t for t in tariffs if t.valid_from <= end and start <= (t.valid_to or start)]
    changes = [t.valid_from for t in tariffs] + [t.valid_to + _DAY for t in tariffs if t.valid_to]
    for day, share in _stretches(start, end, changes):
        yield (
            day,
            share,
            next((t for t in reversed(tariffs) if t.valid_from <= day <= (t.valid_to or day)), None),
        )


@lru_cache(maxsize=20_000)
def period_prices(
    book: TariffBook, subgroup: str, modality: str, free_market_brl_kwh: float | None, start: date, end: date
) -> Prices | date | Notice:
    """Or else the first day that has no tariff, or a notice of what a tariff lacks."""
    parts = []
    for day, share, tariff in _in_force(book.of(subgroup, modality), start, end):
        if tariff is None:
            return day
        prices = prices_of(tariff, free_market_brl_kwh)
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
    for _, share, tariff in _in_force(book.of("B1", "conventional"), start, end):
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


def _dated_rate(rates: Sequence[TaxRate], name: str, own: float | None, day: date) -> float | None:
    """The unit's dated rate; then its undated one; then the fleet's."""
    begun = [rate for rate in rates if rate.valid_from <= day and getattr(rate, name) is not None]
    usable = [rate for rate in begun if rate.consumer_unit] or (begun if own is None else [])
    return getattr(max(usable, key=lambda rate: rate.valid_from), name) if usable else own


def cbs_on(rates: Sequence[TaxRate], day: date, reference: Reference) -> float | None:
    return _dated_rate(rates, "cbs", None, day) if reference.rules_on(day).federal_tax == "cbs" else None


def unit_on(unit: ConsumerUnit, rates: Sequence[TaxRate], day: date, reference: Reference) -> ConsumerUnit:
    """The unit with that day's tax rates. CBS takes the place of PIS/COFINS once it is due and known."""
    if not rates:
        return unit
    federal = cbs_on(rates, day, reference)
    if federal is None:
        federal = _dated_rate(rates, "pis_cofins", unit.pis_cofins, day)
    return replace(unit, icms=_dated_rate(rates, "icms", unit.icms, day), pis_cofins=federal)


def projected_unit(
    unit: ConsumerUnit, rates: Sequence[TaxRate], reference: Reference
) -> tuple[ConsumerUnit, list[Notice]]:
    """The unit with the last rates on record, and a notice if those are still PIS/COFINS."""
    ahead = unit_on(unit, rates, date.max, reference)
    stale = ahead.pis_cofins and cbs_on(rates, date.max, reference) is None
    return ahead, [notice("cbs_unknown", year=reference.cbs_from.year)] if stale else []


def period_taxes(
    unit: ConsumerUnit, rates: Sequence[TaxRate], start: date, end: date, reference: Reference
) -> Taxes:
    changes = [rate.valid_from for rate in rates] + [reference.cbs_from]
    parts = [
        (share, taxes_of(unit_on(unit, rates, day, reference)))
        for day, share in _stretches(start, end, changes)
    ]
    return Taxes(
        sum(share * t.factor for share, t in parts), sum(share * t.unused_demand_factor for share, t in parts)
    )
