"""A meter's bills as they are, and as they would be for another usage."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.money.case_records import Costs
from lbo_core.analysis.money.pricing import Pricing, yearly
from lbo_core.billing.bill import Usage
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.units import Floats


def yearly_kwh(usage: Usage) -> Floats:
    return yearly(np.add(usage.peak_kwh, usage.offpeak_kwh))


class Rebilled(NamedTuple):
    """A usage's bills, under today's contract or a better one."""

    costs: Costs
    new_contract: bool


@dataclass(frozen=True)
class Account:
    """A meter's bills, today and for any other usage. Usages are shaped (years, months)."""

    pricing: Pricing
    usage: Usage
    assumptions: Assumptions

    def as_held(self, usage: Usage) -> Costs:
        pricing = self.pricing
        return pricing.costs(usage, pricing.actual_contract(self.usage), pricing.current, self.assumptions)

    @cached_property
    def today(self) -> Costs:
        return self.as_held(self.usage)

    def priced(self, usage: Usage, *, designed: bool = False, sets_peak: bool = False) -> Rebilled:
        """Bills `usage`, under a new contract if one was `designed` with the pumps or is worth asking for.

        Work that `sets_peak` decides the demand there, so it may move to blue with no readings of that.
        """
        return self._priced(
            self.pricing.for_design if designed or sets_peak else self.pricing, usage, designed
        )

    def under_any_contract(self, usage: Usage) -> Rebilled:
        """Bills today's way of running as `priced` does, but as if the peak's demand were measured."""
        return self._priced(self.pricing.if_peak_were_measured, usage, False)

    def _priced(self, pricing: Pricing, usage: Usage, designed: bool) -> Rebilled:
        if pricing.as_measured and len(pricing.options) == 1:
            return Rebilled(self.as_held(usage), False)
        cheapest = pricing.cheapest(usage, self.assumptions)
        if designed:
            return Rebilled(cheapest, True)
        held = self.today if usage is self.usage else self.as_held(usage)
        gains = held.bill_brl[0] - cheapest.bill_brl[0] >= self.assumptions.least_contract_saving_brl
        if gains and cheapest.present_value_brl < held.present_value_brl:
            return Rebilled(cheapest, True)
        return Rebilled(held, False)

    @cached_property
    def contract_alone(self) -> Rebilled:
        """The contract to advise for today's operation."""
        return self.priced(self.usage)

    @cached_property
    def any_contract_alone(self) -> Rebilled:
        """The same, were the peak's demand measured. Work that moves to blue gets no credit for this part."""
        return self.under_any_contract(self.usage)
