"""Finds where each unit stands in net metering, and shares out the room for the credits that savings free."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from statistics import fmean

from lbo_core.analysis.meter.audit import audit
from lbo_core.analysis.meter.conflicts import conflicts_in
from lbo_core.analysis.meter.meter_records import MeterResult
from lbo_core.analysis.meter.quantities import last_year
from lbo_core.analysis.money.pricing import flat_pricing, pricing_of
from lbo_core.analysis.money.yearly_bills import Pricing
from lbo_core.billing.balances import balance_of
from lbo_core.billing.credits import credit_use, credited
from lbo_core.billing.supply import is_free
from lbo_core.billing.taxes import Taxes
from lbo_core.model.conventions import PLANNING
from lbo_core.model.credits import LIFE_MONTHS, Balance, CreditPrice, CreditRoom, CreditStanding
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Notice, notice
from lbo_core.model.periods import first_day, month_number
from lbo_core.model.records import ConsumerUnit
from lbo_core.model.reference import Reference
from lbo_core.model.units import DAYS_PER_MONTH

_MOST_SAVED = 0.5  # of a unit's kWh, by work at its stations
_UNPRINTED_HOURS_DAY = 12  # at the measured demand, where invoices print no kWh because all were offset
_CLOSED_AFTER = 12  # months without an invoice


def _price(meter: MeterInputs, pricing: Pricing) -> CreditPrice:
    """What an off-peak kWh costs at a meter, and what a credit takes off that."""
    prices, taxes = pricing.current, pricing.taxes
    tariff = meter.book.latest(meter.unit.subgroup, prices.modality)
    fio_b_brl_kwh = tariff.fio_b_brl_kwh if tariff else None
    return CreditPrice(
        brl_kwh=float(prices.offpeak_brl_kwh * taxes.factor),
        offset_share=float(prices.credit_worth * taxes.credit_factor / taxes.factor),
        fio_b_brl_kwh=None if fio_b_brl_kwh is None else fio_b_brl_kwh * float(taxes.credit_factor),
        fio_b_share=pricing.supply.fio_b_share,
    )


def _may_receive(unit: ConsumerUnit) -> bool:
    """Whether a unit may be sent credits: not in the free market (art. 655-D), nor if it opted for group B.

    A unit of group B that has its own transformer has opted for it (art. 292).
    """
    has_opted = unit.group_b and unit.transformer_kva
    return not (is_free(unit) or has_opted or unit.credits_shared is False)


def standing_of(meter: MeterInputs, reference: Reference) -> CreditStanding | None:
    """Where a meter stands in net metering, by its last year's invoices. None if it has no invoices."""
    if not meter.invoices:
        return None
    unit, last = meter.unit, meter.invoices[-1]
    pricing = pricing_of(meter, PLANNING, reference, whole_meter=False)
    if isinstance(pricing, Pricing):
        price = _price(meter, pricing)
    else:
        price, pricing = None, flat_pricing(0.0, Taxes(), last.end, reference)
    with_credits = credited(meter.invoices)
    use = credit_use(with_credits or last_year(meter.invoices), pricing.current, pricing.rules)
    used_kwh = use.credits_kwh if with_credits else 0.0
    if with_credits and not used_kwh:
        mean_kw = fmean(invoice.highest_kw or 0 for invoice in with_credits)
        used_kwh = mean_kw * _UNPRINTED_HOURS_DAY * DAYS_PER_MONTH
    return CreditStanding(
        unit=unit.id,
        company=meter.company,
        last_month=month_number(last.end),
        price=price,
        used_kwh=used_kwh,
        open_kwh=use.open_kwh if price and _may_receive(unit) else 0.0,
        savable_kwh=_MOST_SAVED * (use.total_kwh or used_kwh) if meter.stations else 0.0,
        shares=unit.credits_shared,
        balance=balance_of(meter.invoices, unit.plant_applied_on),
    )


def _balance_notices(balance: Balance) -> Iterator[Notice]:
    """Notices of a unit's balance of credits, and of the next of them that its invoice says will expire."""
    if balance.kwh:
        yield notice("credits_balance", credits_kwh=balance.kwh, month=first_day(balance.month).isoformat())
    for lot in balance.expiring:
        if not lot.is_estimate:
            yield notice("credits_expire", credits_kwh=lot.kwh, month=first_day(lot.month).isoformat())


def with_standing(result: MeterResult, meter: MeterInputs, reference: Reference) -> MeterResult:
    """A meter's result with where it stands in net metering, unless its records disagree."""
    summary = result.summary
    standing = None if summary.conflicts else standing_of(meter, reference)
    notes = _balance_notices(standing.balance) if standing and standing.balance else ()
    return replace(result, summary=replace(summary, credits=standing, notes=(*summary.notes, *notes)))


def worth_brl_kwh(giver: CreditStanding, taker: CreditStanding) -> float:
    """What one unit's credit takes off another's bill, with tax: price × offset share − share of fio B.

    The state's ICMS on offset energy holds at both, though only one may show it. The share of fio B is that
    of the giver's plant.
    """
    if taker.price is None:
        return 0.0
    terms = giver.price or taker.price
    offset_brl_kwh = taker.price.brl_kwh * min(terms.offset_share, taker.price.offset_share)
    return max(offset_brl_kwh - terms.fio_b_share * (taker.price.fio_b_brl_kwh or 0), 0)


def takers_among(standings: Iterable[CreditStanding], month: int) -> list[CreditStanding]:
    """The units that are in use as of a month and could take more credits, the dearest first."""
    takers = [
        standing
        for standing in standings
        if standing.open_kwh and standing.last_month >= month - _CLOSED_AFTER
    ]
    return sorted(takers, key=lambda taker: (-worth_brl_kwh(taker, taker), taker.unit))


def _waiting_kwh_month(standings: Iterable[CreditStanding]) -> float:
    """The credits that need a taker already: each balance over its 60 months, and what is added to it."""
    balances = (standing.balance for standing in standings if standing.shares is not False)
    return sum((balance.kwh or 0) / LIFE_MONTHS + balance.spare_kwh_month for balance in balances if balance)


def _freeable_kwh(standing: CreditStanding) -> float:
    """The credits that savings at a unit could free in a month. They first take what credits left to pay."""
    if not (standing.shares and standing.used_kwh):
        return 0.0
    return min(max(standing.savable_kwh - standing.open_kwh, 0), standing.used_kwh)


def _room_by_taker(
    standings: Sequence[CreditStanding], wanted_kwh: float, is_trusted: Callable[[str], bool]
) -> Iterator[tuple[CreditStanding, float]]:
    """Yields each unit that would take freed credits, with its kWh a month, until `wanted_kwh` are placed.

    The credits that are waiting go first. A taker keeps back what its own stations may save.
    """
    waiting_kwh = _waiting_kwh_month(standings)
    for taker in takers_among(standings, max(standing.last_month for standing in standings)):
        open_kwh = taker.open_kwh - taker.savable_kwh
        if wanted_kwh <= 0:
            return
        if open_kwh <= 0 or not is_trusted(taker.unit):
            continue
        room_kwh = min(max(open_kwh - waiting_kwh, 0), wanted_kwh)
        waiting_kwh = max(waiting_kwh - open_kwh, 0)
        wanted_kwh -= room_kwh
        if room_kwh:
            yield taker, room_kwh


def _room_of(
    giver: CreditStanding, share_kwh: float, taken: Sequence[tuple[CreditStanding, float]]
) -> CreditRoom:
    """One giver's share of the takers' room, at their mean worth.

    It is rounded, so that a small change at a taker puts fewer results out of date.
    """
    total_kwh = sum(kwh for _, kwh in taken)
    room_kwh = math.floor(round(share_kwh, 6))
    if not room_kwh:
        return CreditRoom()
    mean_brl_kwh = sum(worth_brl_kwh(giver, taker) * kwh for taker, kwh in taken) / total_kwh
    pays_fio_b = bool(giver.price and giver.price.fio_b_share)
    is_unpriced = any(taker.price and taker.price.fio_b_brl_kwh is None for taker, _ in taken)
    return CreditRoom(room_kwh, round(mean_brl_kwh, 4), pays_fio_b and is_unpriced)


def rooms_of(meters: Sequence[MeterInputs], reference: Reference) -> dict[str, CreditRoom]:
    """Shares the room for freed credits among one distributor's meters, and gives each giver's by its unit.

    Each has a part in proportion to what it could free, so no room is counted twice. A meter whose records
    disagree gives no room.
    """
    by_unit = {meter.unit.id: meter for meter in meters}

    def is_trusted(unit: str) -> bool:
        return not conflicts_in(by_unit[unit], audit(by_unit[unit], reference), reference)

    standings = [standing for meter in meters if (standing := standing_of(meter, reference))]
    givers = [standing for standing in standings if _freeable_kwh(standing)]
    if not givers:
        return {}
    taken = list(_room_by_taker(standings, sum(giver.used_kwh for giver in givers), is_trusted))
    left_kwh = sum(kwh for _, kwh in taken)
    rooms = {}
    # One that is offered more than all its credits leaves the rest to the others.
    givers.sort(key=lambda giver: (giver.used_kwh / _freeable_kwh(giver), giver.unit))
    for index, giver in enumerate(givers):
        offered_kwh = left_kwh * _freeable_kwh(giver) / sum(map(_freeable_kwh, givers[index:]))
        rooms[giver.unit] = _room_of(giver, min(offered_kwh, giver.used_kwh), taken)
        left_kwh -= rooms[giver.unit].kwh_month
    return rooms
