"""A meter's next bills: the use to come at its latest prices, and what it pays besides."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import takewhile
from statistics import fmean, linear_regression, median, pstdev
from typing import NamedTuple

from lbo_core.analysis.meter.spending.itemising import Paid, Spent
from lbo_core.analysis.meter.spending.spending_records import KEEPS_OUT, Forecast
from lbo_core.analysis.meter.spending.usage import RECENT, expected_use
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.periods import days_in, month_number

_AHEAD = 24  # months, for a meter that is a year behind the rest of the fleet
_LEAST_ERROR = 0.05
_VARIED = 0.25  # of the mean kWh: enough for the bills to show their fixed part


class _Cost(NamedTuple):
    """A month costs so much for each off-peak kWh, and so much besides."""

    brl_kwh: float
    rest_brl: float
    rise: Callable[[int], float]  # a month's prices over those


def _terms(month: Spent) -> tuple[object, ...]:
    invoice = month.invoice
    return invoice.modality, invoice.contracted_kw, invoice.contracted_peak_kw, bool(invoice.is_free)


def _under_todays_terms(costed: Mapping[int, Spent], since: int | None) -> list[Spent]:
    """The months since the last change of contract or market, the last work, or the start of credits."""
    *_, last = costed.values()
    numbers = list(takewhile(lambda n: _terms(costed[n]) == _terms(last), reversed(list(costed))))[::-1]
    numbers = [n for n in numbers if n >= (since or 0)] or numbers
    credited = [n for n in numbers if costed[n].invoice.offset_kwh]
    if len({*credited} & {*numbers[-RECENT:]}) > 1:
        numbers = numbers[numbers.index(credited[0]) :]
    return [costed[n] for n in numbers]


def _new_peak_share(months: Mapping[int, Spent]) -> float | None:
    """The latest months', if the meter has left the peak, or gone back into it, since a year before."""
    recent = list(months)[-RECENT:]
    now, then = (
        [months[n - back].dear_share if n - back in months else None for n in recent] for back in (0, 12)
    )
    if None in (*now, *then):
        return None
    shares = [median(share or 0 for share in each) for each in (now, then)]
    return shares[0] if min(shares) < KEEPS_OUT and max(shares) > 2 * KEEPS_OUT else None


def _daily_kwh(months: Mapping[int, Spent], prices: Paid | None) -> dict[int, float]:
    """The off-peak kWh that would cost as much, so that a new tariff does not pass for a season."""
    premium = prices.premium_brl_kwh / prices.offpeak_brl_kwh if prices and prices.offpeak_brl_kwh else 0.0
    shares = {number: each.dear_share for number, each in months.items()}
    usual = fmean([share for share in shares.values() if share is not None] or [0])
    if (new := _new_peak_share(months)) is not None:
        shares, usual = dict.fromkeys(shares), new
    return {
        number: each.energy_kwh
        * (1 + premium * (usual if (share := shares[number]) is None else share))
        / each.days
        for number, each in months.items()
        if each.energy_kwh is not None
    }


def _steady(values: Sequence[float]) -> float:
    """Their mean, with the highest and the lowest brought in to the next, as one total may be wild."""
    ordered = sorted(values)
    return fmean([ordered[1], *ordered[1:-1], ordered[-2]] if len(ordered) > 2 else ordered)


def _typical(values: Sequence[float]) -> float:
    """Halfway between their mean and the latest months' median."""
    return (fmean(values) + median(values[-RECENT:])) / 2


def _by_tariff(
    meter: MeterInputs, year: Sequence[Paid], current: Sequence[tuple[Spent, Paid]], inflation: float
) -> _Cost:
    """The last month's prices, then the latest tariff's, which rise on each of its anniversaries."""
    last, prices = current[-1]
    flag_brl_kwh = fmean(each.flag_brl_kwh for each in year) * bool(not last.invoice.is_free)
    # One odd total must not set the price, so what was paid over the tariff is the last months' median.
    over = median(
        paid.offpeak_brl_kwh / (float(paid.tariff.offpeak_brl_kwh) or 1) for _, paid in current[-RECENT:]
    )
    brl_kwh, rests_brl = over * (float(prices.tariff.offpeak_brl_kwh) or 1), []
    for month, paid in current:
        each_brl = paid.offpeak_brl_kwh + paid.flag_brl_kwh + (month.dear_share or 0) * paid.premium_brl_kwh
        rest_brl = (month.paid_brl or 0) - (month.energy_kwh or 0) * each_brl * paid.uncredited
        then_brl_kw, now_brl_kw = float(paid.tariff.demand_brl_kw), float(prices.tariff.demand_brl_kw)
        rests_brl.append(rest_brl * (now_brl_kw / then_brl_kw if then_brl_kw and now_brl_kw else 1))
    energy_brl_kwh = (brl_kwh + flag_brl_kwh) * fmean(paid.uncredited for _, paid in current)

    tariff = meter.book.latest(last.invoice.subgroup or meter.unit.subgroup, prices.tariff.modality)
    now = month_number(last.invoice.start)
    if tariff is None or tariff.from_invoice:  # whose anniversary is not known
        return _Cost(
            energy_brl_kwh, _steady(rests_brl), lambda month: (1 + inflation) ** ((month - now) / 12)
        )
    then = meter.book.on(tariff.subgroup, tariff.modality, last.invoice.start)
    index, since = 1.0, month_number(tariff.valid_from)
    if (
        then is not tariff
        and tariff.offpeak_brl_kwh
        and prices.tariff.offpeak_brl_kwh
        and not last.invoice.is_free
    ):
        index = tariff.offpeak_brl_kwh / float(prices.tariff.offpeak_brl_kwh)
    risen = max((now - since) // 12, 0)
    return _Cost(
        energy_brl_kwh,
        _steady(rests_brl),
        lambda month: index * (1 + inflation) ** max((month - since) // 12 - risen, 0),
    )


def _by_totals(current: Sequence[Spent], inflation: float) -> _Cost:
    """With no tariff, the bills give a mean price; or, if the kWh vary enough, a price and a fixed part."""
    paid_brl, kwh = ([getattr(each, name) or 0 for each in current] for name in ("paid_brl", "energy_kwh"))
    known = all(each.energy_kwh is not None for each in current) and any(kwh)
    brl_kwh = sum(paid_brl) / sum(kwh) if known else 0.0
    if known and pstdev(kwh) > _VARIED * fmean(kwh):
        brl_kwh = min(max(linear_regression(kwh, paid_brl).slope, 0), brl_kwh)
    then = _typical([month_number(each.invoice.start) for each in current])
    rest_brl = _typical([brl - brl_kwh * used for brl, used in zip(paid_brl, kwh, strict=True)])
    return _Cost(brl_kwh, rest_brl, lambda month: (1 + inflation) ** ((month - then) / 12))


def forecast_of(meter: MeterInputs, months: Mapping[int, Spent], assumptions: Assumptions) -> Forecast | None:
    """The bills after the last of these months. None unless some of the last year's have a cost."""
    last, whole = max(months), {number: each for number, each in months.items() if each.is_whole}
    costed = {number: each for number, each in whole.items() if number > last - 12 and each.paid_brl}
    if not (costed := {number: each for number, each in costed.items() if each.is_billed} or costed):
        return None
    after_work = (
        n for n, each in months.items() if meter.work_done_on and each.invoice.start >= meter.work_done_on
    )
    since = next(after_work, None)
    current, inflation = _under_todays_terms(costed, since), assumptions.energy_inflation
    if priced := [(each, each.prices) for each in current if each.prices]:
        cost = _by_tariff(meter, [each.prices for each in costed.values() if each.prices], priced, inflation)
    else:
        cost = _by_totals(current, inflation)
    kwh = _daily_kwh(whole, priced[-1][1] if priced else None) or {last: 0.0}
    use = expected_use(kwh, since)
    # An invoice that prints both reading dates has a day too many.
    days = fmean(each.days / days_in(n) for n, each in costed.items()) if len(costed) > RECENT else 1
    monthly_brl = [
        round(max(use.daily[n % 12] * days * days_in(n) * cost.brl_kwh + cost.rest_brl, 0) * cost.rise(n), 2)
        for n in range(last + 1, last + 1 + _AHEAD)
    ]
    unseen = assumptions.error_one_month * max(12 - max(len(kwh), len(costed)), 0) / 11
    scatter = min(use.scatter, 1.0)
    return Forecast(
        tuple(monthly_brl), *(math.hypot(each, _LEAST_ERROR, unseen) for each in (scatter, scatter / 2))
    )
