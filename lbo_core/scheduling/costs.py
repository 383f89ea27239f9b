"""What a day of pumping costs, in a form that the search can follow."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lbo_core.model.networks import Layout
from lbo_core.model.units import Bools, Floats, Ints
from lbo_core.scheduling.timetable import MINUTES


class Charge(NamedTuple):
    """A price on the highest kW in some minutes of the day."""

    minutes: Bools
    price_kw: float
    paid_kw: float = 0.0  # which is paid for anyway


class Offer(NamedTuple):
    prices_kwh: Floats  # by minute, and by pump of the meter
    charges: tuple[Charge, ...] = ()


class Meter(NamedTuple):
    """Pumps that are billed together, under whichever offer is cheapest."""

    pumps: tuple[int, ...]
    offers: tuple[Offer, ...]


def has_prices(layout: Layout) -> bool:
    return any(any(pump.prices) for pump in layout.pumps)


def files_meter(layout: Layout, pumps: Sequence[int]) -> Meter:
    """At the file's own prices; or, if it has none, with each kWh costing one."""
    steps = (60 * np.arange(MINUTES) + layout.pattern_start_s) // layout.pattern_step_s
    prices = np.array([np.take(layout.pumps[p].prices, steps, mode="wrap") for p in pumps]).T
    charges = (Charge(np.ones(MINUTES, bool), layout.demand_charge),) * bool(layout.demand_charge)
    return Meter(tuple(pumps), (Offer(prices if has_prices(layout) else prices + 1, charges),))


def price_changes(meters: Sequence[Meter], pumps: int) -> Bools:
    """By pump, the minutes at whose start its price or a charge changes."""
    found = np.zeros((pumps, MINUTES), bool)
    for meter in meters:
        for offer in meter.offers:
            for values in (offer.prices_kwh.T, *(charge.minutes[None] for charge in offer.charges)):
                found[list(meter.pumps)] |= values != np.roll(values, 1, 1)
    return found


class Costing(NamedTuple):
    """A day's cost, with the prices that gave it."""

    cost: float
    prices_kwh: Floats  # by span and pump
    raising: Floats  # by span: what its kW would add to the charges, if it lasted


def costing(meters: Sequence[Meter], minutes: Ints, kwh: Floats, kw: Floats, lasts: Bools) -> Costing:
    """Of spans that begin in these minutes. Only those that last count towards a charge."""
    total, prices, raising = 0.0, np.zeros(kwh.shape), np.zeros(len(kwh))
    for meter in meters:
        own, costs = list(meter.pumps), []
        meter_kw = kw[:, own].sum(1)
        for offer in meter.offers:
            cost, added = float((offer.prices_kwh[minutes] * kwh[:, own]).sum()), np.zeros(len(kwh))
            for charge in offer.charges:
                within = charge.minutes[minutes]
                highest_kw = meter_kw[within & lasts].max(initial=charge.paid_kw)
                cost += charge.price_kw * (highest_kw - charge.paid_kw)
                added += charge.price_kw * within * np.maximum(meter_kw - 1.05 * highest_kw, 0)
            costs.append((cost, added, offer))
        cost, added, offer = min(costs, key=lambda each: each[0])
        total, raising, prices[:, own] = total + cost, raising + added, offer.prices_kwh[minutes]
    return Costing(total, prices, raising)
