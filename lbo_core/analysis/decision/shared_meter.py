"""Stations that share a meter, as one load on it."""

from collections.abc import Sequence
from dataclasses import astuple, fields, replace

import numpy as np

from lbo_core.analysis.decision.shortlist import Shortlist
from lbo_core.analysis.meter.months import Months, months_of
from lbo_core.analysis.money.account import Account
from lbo_core.analysis.money.pricing import Pricing, pricing_of
from lbo_core.billing.bill import Usage
from lbo_core.model.conventions import PLANNING
from lbo_core.model.units import Floats


def _month_means(usage: Usage, years: int) -> Floats:
    """Fields, years, and one month."""
    values = (np.atleast_1d(getattr(usage, field.name)).mean(-1, keepdims=True) for field in fields(Usage))
    return np.array([np.broadcast_to(each, (years, 1)) for each in values])


def meter_account(shortlists: Sequence[Shortlist]) -> Account | None:
    """A shared meter's account, from its invoices or else from its stations' sum."""
    facts = shortlists[0].facts
    meter, years = facts.meter, len(facts.growth)
    loads = [shortlist.load for shortlist in shortlists if shortlist.load]
    if meter is None or not isinstance(facts.pricing, Pricing) or not facts.conventions.advises_on_meter:
        return None
    months = months_of(meter, facts.reference)
    if isinstance(months, Months) and not months.demand_only:
        loss = facts.pricing.transformer_loss  # the stations' changes are without it
        read = Usage(*(np.ones((years, 1)) * values / (1 + loss) for values in astuple(months.usage)))
        usage = read.with_energy_times((facts.growth / facts.growth[0])[:, None])
        return Account(replace(months.pricing, transformer_loss=loss), usage, facts.assumptions)
    if not loads:
        return None
    shares = [shortlist.facts.station.energy_share for shortlist in shortlists]
    # With load unaccounted for, the contract must stay as it is.
    whole = len(loads) == len(meter.stations) and all(load.modelled for load in loads)
    whole &= None in shares or sum(filter(None, shares)) > 0.99
    pricing = pricing_of(meter, PLANNING, facts.reference, whole_meter=whole)
    assert isinstance(pricing, Pricing)
    return Account(pricing, Usage(*sum(_month_means(f.usage, years) for f in loads)), facts.assumptions)  # type: ignore[misc]


def joint_usage(meter: Usage, changes: Sequence[tuple[Usage, Usage]]) -> Usage:
    """The meter's, less what each station stops using. Their highest demands are taken to coincide."""
    years = np.shape(meter.peak_kwh)[0]
    before, after = (sum(_month_means(usage, years) for usage in side) for side in zip(*changes, strict=True))
    # Where the stations' models add up to more than the meter saw, their changes shrink to fit it.
    fit = np.minimum(1, _month_means(meter, years) / np.maximum(before, 1e-12))
    fit = np.where(np.greater(before, after), fit, 1)
    return Usage(
        *(
            np.maximum(getattr(meter, field.name) - change, least)
            for field, change, least in zip(fields(Usage), fit * (before - after), fit * after, strict=True)
        )
    )
