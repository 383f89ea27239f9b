"""Bills the stations that share a meter as one load on it."""

from collections.abc import Sequence
from dataclasses import astuple, fields, replace

import numpy as np

from lbo_core.analysis.decision.shortlist import Shortlist
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.measures.after_work import signed_pricing
from lbo_core.analysis.meter.months import Months, months_of
from lbo_core.analysis.money.account import Account
from lbo_core.analysis.money.pricing import pricing_of
from lbo_core.analysis.money.yearly_bills import Pricing
from lbo_core.billing.bill import Usage
from lbo_core.model.conventions import PLANNING
from lbo_core.model.units import Floats

_WHOLE_METER_SHARE = 0.99  # stated shares that add up to more than this account for all of a meter's energy


def _month_means(usage: Usage, years: int) -> Floats:
    """The mean monthly electricity usage in each year, shaped (the fields of `Usage`, years, 1)."""
    means = (np.atleast_1d(getattr(usage, field.name)).mean(-1, keepdims=True) for field in fields(Usage))
    return np.array([np.broadcast_to(mean, (years, 1)) for mean in means])


def _invoiced_account(facts: Facts, months: Months, transformer_loss: float) -> Account:
    """A shared meter's account from its invoiced months, whose energy grows with the demand for water."""
    every_year = np.ones((len(facts.growth), 1))
    # The stations' changes are without the transformer's loss, so the meter's usage must be too.
    invoiced = Usage(*(every_year * values / (1 + transformer_loss) for values in astuple(months.usage)))
    usage = invoiced.with_energy_times((facts.growth / facts.growth[0])[:, None])
    return Account(replace(months.pricing, transformer_loss=transformer_loss), usage, facts.assumptions)


def _recorded_account(shortlists: Sequence[Shortlist]) -> Account | None:
    """A shared meter's account as recorded, from its invoices or else from its stations' sum."""
    facts = shortlists[0].facts
    meter = facts.meter
    if meter is None or not isinstance(facts.pricing, Pricing) or not facts.conventions.advises_on_meter:
        return None
    months = months_of(meter, facts.reference)
    if isinstance(months, Months) and not months.demand_only:
        return _invoiced_account(facts, months, facts.pricing.transformer_loss)

    loads = [shortlist.load for shortlist in shortlists if shortlist.load]
    if not loads:
        return None
    all_are_modelled = len(loads) == len(meter.stations) and all(load.modelled for load in loads)
    shares = [shortlist.facts.station.energy_share for shortlist in shortlists]
    shares_leave_nothing = None in shares or sum(filter(None, shares)) > _WHOLE_METER_SHARE
    # With load unaccounted for, the contract must stay as it is.
    pricing = pricing_of(
        meter, PLANNING, facts.reference, whole_meter=all_are_modelled and shares_leave_nothing
    )
    assert isinstance(pricing, Pricing)
    summed = np.asarray(sum(_month_means(load.account.recorded.usage, len(facts.growth)) for load in loads))
    return Account(pricing, Usage(*summed), facts.assumptions)


def meter_account(shortlists: Sequence[Shortlist]) -> Account | None:
    """A shared meter's account, carried past any finished work that its records do not show yet."""
    recorded = _recorded_account(shortlists)
    facts = shortlists[0].facts
    loads = [shortlist.load for shortlist in shortlists if shortlist.load]
    if recorded is None or not any(load.account.before_work for load in loads):
        return recorded
    pricing = signed_pricing(facts, recorded.pricing)
    if any(load.account.pricing.is_bound for load in loads):
        pricing = replace(pricing, is_bound=True)
    changes = [(load.account.recorded.usage, load.usage) for load in loads if load.done]
    usage = joint_usage(recorded.usage, changes) if changes else recorded.usage
    return Account(pricing, usage, facts.assumptions, before_work=recorded)


def joint_usage(meter: Usage, changes: Sequence[tuple[Usage, Usage]]) -> Usage:
    """A shared meter's usage, less what its stations stop using. Each change is a usage before and after.

    The stations' highest demands are taken to coincide.
    """
    years = np.shape(meter.peak_kwh)[0]
    before = sum(_month_means(usage, years) for usage, _ in changes)
    after = sum(_month_means(usage, years) for _, usage in changes)
    # Where the stations' models add up to more than the meter saw, their savings shrink to fit it.
    scale = np.minimum(1, _month_means(meter, years) / np.maximum(before, 1e-12))
    scale = np.where(np.greater(before, after), scale, 1)
    savings, floors = scale * (before - after), scale * after
    return Usage(
        *(
            np.maximum(getattr(meter, field.name) - saving, floor)
            for field, saving, floor in zip(fields(Usage), savings, floors, strict=True)
        )
    )
