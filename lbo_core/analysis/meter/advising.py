"""Chooses the contract to advise for the coming year, from what each would save over the likely years."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lbo_core.analysis.meter.meter_records import Option, Prospect
from lbo_core.analysis.money.discounting import discount_factors, discounted_payback_months, pays_in_time
from lbo_core.model.assumptions import Assumptions

_SAVING_OVER_LOSS = 2  # on a real ledger, closer calls than this lost money on the whole


def payback_months(cost_brl: float, saving_brl_year: float, assumptions: Assumptions) -> int | None:
    """The months in which a steady yearly saving repays a cost, discounted as a station's package is."""
    return discounted_payback_months(cost_brl, saving_brl_year * discount_factors(assumptions))


def is_repaid(cost_brl: float, saving_brl_year: float, assumptions: Assumptions) -> bool:
    """Whether a steady yearly saving repays a cost within the limit."""
    return not cost_brl or pays_in_time(payback_months(cost_brl, saving_brl_year, assumptions), assumptions)


def most_repaid_brl(saving_brl_year: float, assumptions: Assumptions) -> float:
    """The highest cost that a steady yearly saving repays within the limit: its discounted sum until then."""
    factors = discount_factors(assumptions)
    counted_years = np.clip(assumptions.payback_limit_months / 12 - np.arange(len(factors)), 0, 1)
    return float(saving_brl_year * factors @ counted_years)


def with_payback(option: Option, saving_brl_year: float, assumptions: Assumptions) -> Option:
    """A contract option with the payback of its transformer filled in, if it needs one."""
    if not option.investment_brl:
        return option
    return replace(option, payback_months=payback_months(option.investment_brl, saving_brl_year, assumptions))


def prospect_of(option: Option, held: Option, assumptions: Assumptions) -> Prospect:
    """Estimates the yearly saving of a supply contract over the one `held`, with its P10 and P90.

    The saving is the mean over the simulated likely years.
    """
    savings_brl = np.sort(np.subtract(held.likely_brl, option.likely_brl))
    savings_brl = savings_brl.round(6) + 0.0  # adding zero turns −0.0 into 0.0
    mean_brl = float(savings_brl.mean())
    tenth = len(savings_brl) // 10
    return Prospect(
        option=replace(with_payback(option, mean_brl, assumptions), likely_brl=()),
        cost_brl_year=sum(option.likely_brl) / len(option.likely_brl),
        saving_brl_year=mean_brl,
        low_brl_year=min(float(savings_brl[tenth]), mean_brl),
        high_brl_year=max(float(savings_brl[-1 - tenth]), mean_brl),
        loss_brl_year=float(np.maximum(-savings_brl, 0).mean()),
    )


def _is_worth_asking(prospect: Prospect, assumptions: Assumptions) -> bool:
    """Whether a new contract's saving pays for the paperwork, and well outweighs the bad years' loss."""
    least_brl = max(assumptions.least_contract_saving_brl, _SAVING_OVER_LOSS * prospect.loss_brl_year)
    return prospect.saving_brl_year >= least_brl


def advised(
    held: Prospect, others: Sequence[Prospect], assumptions: Assumptions, *, lawful: bool
) -> Prospect:
    """Picks the supply contract to advise: of those worth asking for, the one expected to save most.

    With none, it is the one `held`. A held contract that is not `lawful` must change, whatever that saves.
    """
    candidates = [
        prospect
        for prospect in others
        if is_repaid(prospect.option.investment_brl, prospect.saving_brl_year, assumptions)
        and (_is_worth_asking(prospect, assumptions) or not lawful)
    ]
    held_terms = held.option.terms

    def worth_brl(prospect: Prospect) -> float:
        """A contract's yearly saving, less an allowance if it changes the tariff modality or subgroup.

        The allowance is for the paperwork of such a change, which binds for a year.
        """
        terms = prospect.option.terms
        if (terms.subgroup, terms.modality) == (held_terms.subgroup, held_terms.modality):
            return prospect.saving_brl_year
        return prospect.saving_brl_year - assumptions.least_contract_saving_brl

    return max(candidates, key=worth_brl, default=held)
