"""An investment against today's operation."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.money import discounting
from lbo_core.analysis.money.case_records import Costs
from lbo_core.analysis.today.operation_records import Today


@dataclass(frozen=True)
class Comparison:
    """What an investment saves against today's operation, and whether it pays."""

    saving_brl_year: float
    contract_saving_brl_year: float  # what a change of contract alone would bring
    global_cost_brl: float
    cash_flow_brl: tuple[float, ...]  # accumulated and discounted, from year 0
    pays: bool
    payback_months: int | None
    own_payback_months: int | None  # on what it adds to each cheaper way to save


class Rival(NamedTuple):
    """A cheaper way to save, which an investment must beat."""

    investment_brl: float
    costs: Costs


def against_today(
    facts: Facts,
    today: Today,
    investment_brl: float,
    after: Costs,
    rival: Rival | None = None,
) -> Comparison:
    """Compares an investment with today. To pay, it must beat the best contract and any `rival`."""
    before, contract = today.operation.costs, today.best_contract
    assert before
    assert contract
    factors = discounting.discount_factors(facts.assumptions)

    def months_over(cost_brl: float, costs: Costs) -> int | None:
        gain_brl = np.subtract(costs.bill_brl, after.bill_brl) * factors
        return discounting.discounted_payback_months(investment_brl - cost_brl, gain_brl)

    global_cost_brl = investment_brl + after.present_value_brl
    others = [
        (0.0, contract if facts.conventions.must_beat_best_contract else before),
        *([rival] if rival else []),
    ]
    pays = all(global_cost_brl < cost_brl + costs.present_value_brl for cost_brl, costs in others)
    own = [months_over(*other) for other in ((0.0, contract), *others[1:])]
    yearly_brl = np.subtract(before.bill_brl, after.bill_brl)
    return Comparison(
        saving_brl_year=float(yearly_brl[0]),
        contract_saving_brl_year=max(before.bill_brl[0] - contract.bill_brl[0], 0),
        global_cost_brl=global_cost_brl,
        cash_flow_brl=tuple(np.cumsum([-investment_brl, *(yearly_brl * factors)]).tolist()),
        pays=pays,
        payback_months=months_over(0, before) if pays else None,
        own_payback_months=max(months or 0 for months in own) if pays and None not in own else None,
    )
