"""What a day of pumping costs, in a form that the search can follow."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lbo_core.model.networks import Layout
from lbo_core.model.units import Bools, Floats, Ints
from lbo_core.scheduling.timetable import MINUTES

_SAME_KW = 1.05  # a power up to this many times the billed one does not count as raising a charge


class Charge(NamedTuple):
    """A demand charge: a price on a meter's highest kW within some minutes of the day."""

    minutes: Bools
    price_kw: float
    paid_kw: float = 0.0  # the power that is paid for anyway, and so adds no cost


class Offer(NamedTuple):
    """One tariff that a meter could be billed under: its energy prices and its demand charges."""

    prices_kwh: Floats  # by minute, and by pump of the meter
    charges: tuple[Charge, ...] = ()


class Meter(NamedTuple):
    """Pumps that are billed together, under whichever offer is cheapest."""

    pumps: tuple[int, ...]
    offers: tuple[Offer, ...]


def has_prices(layout: Layout) -> bool:
    """Whether the EPANET file gives any pump an energy price."""
    return any(any(pump.prices) for pump in layout.pumps)


def files_meter(layout: Layout, pumps: Sequence[int]) -> Meter:
    """A meter that bills these pumps at the EPANET file's own prices. If it has none, each kWh costs 1."""
    pattern_steps = (60 * np.arange(MINUTES) + layout.pattern_start_s) // layout.pattern_step_s
    prices_kwh = np.array(
        [np.take(layout.pumps[pump].prices, pattern_steps, mode="wrap") for pump in pumps]
    ).T
    if not has_prices(layout):
        prices_kwh = prices_kwh + 1
    charges = (Charge(np.ones(MINUTES, bool), layout.demand_charge),) if layout.demand_charge else ()
    return Meter(tuple(pumps), (Offer(prices_kwh, charges),))


def price_changes(meters: Sequence[Meter], pumps: int) -> Bools:
    """Marks, by pump, the minutes at whose start its energy price or one of its demand charges changes."""
    changes = np.zeros((pumps, MINUTES), bool)
    for meter in meters:
        for offer in meter.offers:
            for values in (offer.prices_kwh.T, *(charge.minutes[None] for charge in offer.charges)):
                changes[list(meter.pumps)] |= values != np.roll(values, 1, 1)
    return changes


class Costing(NamedTuple):
    """A day's cost, with the prices that gave it."""

    cost: float
    prices_kwh: Floats  # by span and pump
    raising: Floats  # by span: what its kW would add to the charges, if it lasted


class _OfferCost(NamedTuple):
    """What one meter's day costs under one offer."""

    offer: Offer
    cost: float
    raising: Floats  # as in `Costing`


def _cost_under(offer: Offer, minutes: Ints, kwh: Floats, meter_kw: Floats, lasts: Bools) -> _OfferCost:
    """Prices one meter's energy and highest power under one offer."""
    cost = float((offer.prices_kwh[minutes] * kwh).sum())
    raising = np.zeros(len(kwh))
    for charge in offer.charges:
        within = charge.minutes[minutes]
        highest_kw = meter_kw[within & lasts].max(initial=charge.paid_kw)
        cost += charge.price_kw * (highest_kw - charge.paid_kw)
        raising += charge.price_kw * within * np.maximum(meter_kw - _SAME_KW * highest_kw, 0)
    return _OfferCost(offer, cost, raising)


def costing(meters: Sequence[Meter], minutes: Ints, kwh: Floats, kw: Floats, lasts: Bools) -> Costing:
    """Prices a day of pumping, with each meter under its cheapest offer.

    A meter costs Σ price·kWh, plus price·(highest kW − paid kW) for each charge. The day is cut into spans,
    which begin in these `minutes`. `kwh` and `kw` are by span and pump. Only a span that `lasts` counts
    towards a charge.

    >>> offer = Offer(np.full((MINUTES, 1), 0.5), (Charge(np.ones(MINUTES, bool), 2.0, paid_kw=30.0),))
    >>> kwh, kw = np.array([[100.0]]), np.array([[40.0]])
    >>> float(costing([Meter((0,), (offer,))], np.array([0]), kwh, kw, np.array([True])).cost)
    70.0
    """
    total = 0.0
    prices_kwh = np.zeros(kwh.shape)
    raising = np.zeros(len(kwh))
    for meter in meters:
        pumps = list(meter.pumps)
        meter_kw = kw[:, pumps].sum(1)
        offer_costs = (_cost_under(offer, minutes, kwh[:, pumps], meter_kw, lasts) for offer in meter.offers)
        cheapest = min(offer_costs, key=lambda offer_cost: offer_cost.cost)
        total += cheapest.cost
        raising += cheapest.raising
        prices_kwh[:, pumps] = cheapest.offer.prices_kwh[minutes]
    return Costing(total, prices_kwh, raising)
