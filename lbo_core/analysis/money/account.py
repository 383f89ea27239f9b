"""A meter's bills as they are, and as they would be for another usage."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.money.case_records import Costs
from lbo_core.analysis.money.discounting import discount_factors
from lbo_core.analysis.money.yearly_bills import Pricing, yearly
from lbo_core.billing.bill import Usage
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.units import Floats


def yearly_kwh(usage: Usage) -> Floats:
    """The energy of each year of a usage, in the peak and off it together."""
    return yearly(np.add(usage.peak_kwh, usage.offpeak_kwh))


def _frozen_after(usage: Usage, years: int) -> Usage:
    """A copy of a yearly electricity usage in which every year after `years` repeats that year."""
    fields = np.broadcast_arrays(*vars(usage).values())
    return Usage(*(values[np.minimum(np.arange(len(values)), years - 1)] for values in fields))


class Rebilled(NamedTuple):
    """A usage's bills, under today's contract or a better one."""

    costs: Costs
    new_contract: bool


@dataclass(frozen=True)
class Account:
    """A meter's bills, today and for any other usage. Usages are shaped (years, months)."""

    pricing: Pricing
    usage: Usage  # today's
    assumptions: Assumptions
    before_work: "Account | None" = None  # where `usage` includes finished work that no record shows yet

    def __post_init__(self) -> None:
        object.__setattr__(self, "pricing", self.pricing.as_used_by(self.recorded.usage))

    @property
    def recorded(self) -> "Account":
        """The meter's bills as its records show them, without any work that is too new for those."""
        return self.before_work or self

    def as_held(self, usage: Usage) -> Costs:
        """The yearly bills for some electricity use under the meter's present modality and contract."""
        contract = self.pricing.actual_contract(self.usage)
        return self.pricing.costs(usage, contract, self.pricing.current, self.assumptions)

    @cached_property
    def today(self) -> Costs:
        """The yearly electricity bills for today's use under today's contract."""
        return self.as_held(self.usage)

    def priced(self, usage: Usage, *, designed: bool = False, sets_peak: bool = False) -> Rebilled:
        """Computes the yearly bills for some electricity use, under a new contract if one is called for.

        It is if it was `designed` with the pumps, or is worth asking for. Work that `sets_peak` decides the
        demand in the peak, so it may move to blue with no readings of that.
        """
        pricing = self.pricing.for_design if designed or sets_peak else self.pricing
        return self._rebilled(pricing, usage, designed=designed)

    def priced_until(self, usage: Usage, years: int, lasting: Usage) -> Rebilled:
        """The yearly bills of a way to run a station that demand outgrows after some `years`.

        Its contract is chosen for those years alone. The later years are billed for the `lasting` usage.
        """
        early, is_new = self.priced(_frozen_after(usage, years), designed=True)
        late = self.under_any_contract(lasting).costs
        bill_brl = (*early.bill_brl[:years], *late.bill_brl[years:])
        value_brl = float(np.dot(bill_brl, discount_factors(self.assumptions)))
        return Rebilled(replace(early, bill_brl=bill_brl, present_value_brl=value_brl), is_new)

    def under_any_contract(self, usage: Usage) -> Rebilled:
        """The yearly bills for some use under today's contract or a worthwhile new one, blue included.

        The blue tariff modality is open, as if the peak's demand were measured.
        """
        return self._rebilled(self.pricing.if_peak_were_measured, usage, designed=False)

    def _rebilled(self, pricing: Pricing, usage: Usage, *, designed: bool) -> Rebilled:
        """Bills some electricity use under the cheapest contract if that is worthwhile, or else today's.

        The cheapest is taken if it was `designed` with the pumps, or if it saves enough.
        """
        has_no_choice = pricing.as_measured and len(pricing.options) == 1
        if has_no_choice or pricing.is_bound:
            return Rebilled(self.as_held(usage), new_contract=False)
        cheapest = pricing.cheapest(usage, self.assumptions)
        if designed:
            is_held = pricing.contract_is_known and cheapest.terms() == self.today.terms()
            return Rebilled(cheapest, new_contract=not is_held)
        held = self.today if usage is self.usage else self.as_held(usage)
        first_year_saving_brl = held.bill_brl[0] - cheapest.bill_brl[0]
        saves_enough = first_year_saving_brl >= self.assumptions.least_contract_saving_brl
        if saves_enough and cheapest.present_value_brl < held.present_value_brl:
            return Rebilled(cheapest, new_contract=True)
        return Rebilled(held, new_contract=False)

    @cached_property
    def contract_alone(self) -> Rebilled:
        """The yearly bills if only the supply contract changes, as advised, and the pumps run as today."""
        return self.priced(self.usage)

    @cached_property
    def any_contract_alone(self) -> Rebilled:
        """The yearly bills of today's pumping under the contract advised if peak demand were measured.

        Work that moves to the blue modality gets no credit for this part of its saving.
        """
        return self.under_any_contract(self.usage)
