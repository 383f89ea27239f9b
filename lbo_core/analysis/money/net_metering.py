"""Gives a meter's `Pricing` its credits: those that it gets, what they cost, and where spare ones go."""

import math
from collections.abc import Iterator
from dataclasses import replace

from lbo_core.analysis.money.yearly_bills import Pricing
from lbo_core.billing.credits import CreditTerms, credit_use, credited, monthly_credits_kwh
from lbo_core.model.credits import CreditRoom
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Notice, notice
from lbo_core.model.records import Tariff


def with_credits(pricing: Pricing, meter: MeterInputs) -> Pricing:
    """A whole meter's pricing with the credits that its invoices show. With none, it stays as it is."""
    credits_kwh = monthly_credits_kwh(meter.invoices, pricing.current, pricing.rules)
    if not credits_kwh:
        return pricing
    use = credit_use(credited(meter.invoices), pricing.current, pricing.rules)
    if math.isinf(credits_kwh):
        use = use._replace(uncovered_kwh=0.0, open_kwh=0.0)
    terms = CreditTerms(
        uncovered_kwh=use.uncovered_kwh,
        uncovered_peak_kwh=use.uncovered_kwh - use.open_kwh,
        peak_first_kwh=use.offset_peak_kwh,
        used_kwh=(use.credits_kwh,) if use.credits_kwh else (),
        room=meter.credit_room or CreditRoom(),
        lease_brl_month=meter.unit.lease_brl_month or 0.0,
        lease_brl_kwh=meter.unit.lease_brl_kwh or 0.0,
    )
    return replace(pricing, credits_kwh=credits_kwh, credit_terms=terms)


def for_part_of_meter(pricing: Pricing) -> Pricing:
    """A meter's pricing for one of the loads on it, whose part of the credits follows from its own usage.

    Credits that fall short of the meter's use might cover one station's, whose kWh would seem free. So
    there are none until `Pricing.as_used_by` is given that usage.
    """
    if pricing.credit_terms is None:
        return pricing
    terms = pricing.credit_terms._replace(used_kwh=(), lease_brl_month=0.0)
    credits_kwh = math.inf if math.isinf(pricing.credits_kwh) else 0.0
    return replace(pricing, credits_kwh=credits_kwh, credit_terms=terms)


def for_one_of(pricing: Pricing, stations: int) -> Pricing:
    """The pricing of one of a meter's stations, where no tariff lets them be billed together.

    Their savings are then simply added, so each has an equal part of the kWh paid for, and of the room.
    """
    terms = pricing.credit_terms
    if terms is None:
        return pricing
    terms = terms._replace(
        uncovered_kwh=terms.uncovered_kwh / stations,
        uncovered_peak_kwh=terms.uncovered_peak_kwh / stations,
        room=terms.room._replace(kwh_month=terms.room.kwh_month / stations),
    )
    return for_part_of_meter(replace(pricing, credit_terms=terms))


def credit_notices(meter: MeterInputs, tariff: Tariff, pricing: Pricing) -> Iterator[Notice]:
    """Notices of what a saved kWh is worth at a meter that has credits."""
    terms = pricing.credit_terms
    if terms is None:
        return
    yield notice("credits_cover_all" if math.isinf(pricing.credits_kwh) else "credits_cover_part")
    if terms.lease_brl_kwh:
        yield notice("credits_leased", lease_brl_mwh=1000 * terms.lease_brl_kwh)
    if terms.room_brl_year:
        yield notice("credits_used_elsewhere", room_kwh=terms.room.kwh_month, most_brl=terms.room_brl_year)
    elif meter.credit_room and not meter.credit_room.kwh_month:
        yield notice("credits_have_no_taker")
    elif meter.unit.credits_shared is None:
        yield notice("credits_may_be_shared")
    if (pricing.supply.fio_b_share and tariff.fio_b_brl_kwh is None) or terms.room.lacks_fio_b:
        yield notice("fio_b_unknown")
