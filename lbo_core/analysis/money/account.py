"""A meter's bills as they are, and as they would be for another usage."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.money.pricing import Pricing, yearly
from lbo_core.analysis.money.results import Costs
from lbo_core.billing.bill import Usage
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.units import Floats

LEAST_CONTRACT_SAVING = 0.01  # of the bill: less is within the model's own error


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

    def priced(self, usage: Usage, *, designed: bool = False) -> Rebilled:
        """Bills `usage`. The contract changes if one was `designed` with the pumps, or is clearly cheaper."""
        if self.pricing.as_measured and len(self.pricing.options) == 1:
            return Rebilled(self.as_held(usage), False)
        cheapest = self.pricing.cheapest(usage, self.assumptions)
        if designed:
            return Rebilled(cheapest, True)
        held = self.today if usage is self.usage else self.as_held(usage)
        gains = held.bill_brl[0] - cheapest.bill_brl[0] > LEAST_CONTRACT_SAVING * self.today.bill_brl[0]
        return (
            Rebilled(cheapest, True)
            if gains and cheapest.present_value_brl < held.present_value_brl
            else Rebilled(held, False)
        )

    @cached_property
    def contract_alone(self) -> Rebilled:
        return self.priced(self.usage)
