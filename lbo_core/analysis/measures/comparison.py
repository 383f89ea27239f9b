"""Compares an investment with today's operation: what it saves, and whether it pays."""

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

    @property
    def global_cost_brl(self) -> float:
        return self.investment_brl + self.costs.present_value_brl


def against_today(
    facts: Facts,
    today: Today,
    investment_brl: float,
    after: Costs,
    rival: Rival | None = None,
) -> Comparison:
    """Compares an investment, and the bills `after` it, with today: its saving, and whether it pays.

    Global cost = investment + present value of the bills. To pay, the investment must have a lower one
    than any `rival`, and than today's pumps on their best contract, or on today's if the conventions ask
    no more.
    """
    assert today.operation.costs
    assert today.best_contract
    no_change = Rival(0.0, today.operation.costs)
    best_contract = Rival(0.0, today.best_contract)
    factors = discounting.discount_factors(facts.assumptions)

    def payback_months_over(cheaper: Rival) -> int | None:
        gain_brl = np.subtract(cheaper.costs.bill_brl, after.bill_brl) * factors
        return discounting.discounted_payback_months(investment_brl - cheaper.investment_brl, gain_brl)

    rivals = [rival] if rival else []
    free_choice = best_contract if facts.conventions.must_beat_best_contract else no_change
    global_cost_brl = investment_brl + after.present_value_brl
    pays = all(global_cost_brl < cheaper.global_cost_brl for cheaper in (free_choice, *rivals))

    paybacks_months = [payback_months_over(cheaper) for cheaper in (best_contract, *rivals)]
    own_payback_months = None
    if pays and None not in paybacks_months:
        own_payback_months = max(months or 0 for months in paybacks_months)
    saved_brl = np.subtract(no_change.costs.bill_brl, after.bill_brl)
    return Comparison(
        saving_brl_year=float(saved_brl[0]),
        contract_saving_brl_year=max(no_change.costs.bill_brl[0] - best_contract.costs.bill_brl[0], 0),
        global_cost_brl=global_cost_brl,
        cash_flow_brl=tuple(np.cumsum([-investment_brl, *(saved_brl * factors)]).tolist()),
        pays=pays,
        payback_months=payback_months_over(no_change) if pays else None,
        own_payback_months=own_payback_months,
    )
