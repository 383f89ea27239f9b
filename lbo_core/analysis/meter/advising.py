"""Which contract to advise for the coming year, and which would have been the cheapest in the past one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lbo_core.analysis.meter.meter_records import Option, Prospect
from lbo_core.analysis.money.discounting import pays_in_time, simple_payback_months
from lbo_core.model.assumptions import Assumptions

_SAVING_OVER_LOSS = 2  # on a real ledger, closer calls than this lost money on the whole


def with_payback(option: Option, saving_brl_year: float) -> Option:
    """The option with the payback of its transformer, if it needs one."""
    if not option.investment_brl:
        return option
    return replace(option, payback_months=simple_payback_months(option.investment_brl, saving_brl_year / 12))


def prospect_of(option: Option, held: Option) -> Prospect:
    """What a contract would save on the one held, over the likely years."""
    savings_brl = np.sort(np.subtract(held.likely_brl, option.likely_brl)).round(6) + 0.0
    saving_brl, tenth = float(savings_brl.mean()), len(savings_brl) // 10
    return Prospect(
        option=with_payback(option, saving_brl),
        cost_brl_year=sum(option.likely_brl) / len(option.likely_brl),
        saving_brl_year=saving_brl,
        low_brl_year=min(float(savings_brl[tenth]), saving_brl),
        high_brl_year=max(float(savings_brl[-1 - tenth]), saving_brl),
        loss_brl_year=float(np.maximum(-savings_brl, 0).mean()),
    )


def _is_worth_asking(prospect: Prospect, assumptions: Assumptions) -> bool:
    """Whether the saving pays for the paperwork, and well outweighs what the bad years would lose."""
    least_brl = max(assumptions.least_contract_saving_brl, _SAVING_OVER_LOSS * prospect.loss_brl_year)
    return prospect.saving_brl_year >= least_brl


def advised(
    held: Prospect, others: Sequence[Prospect], assumptions: Assumptions, *, lawful: bool
) -> Prospect:
    """The contract that is expected to save most, among those worth asking for; else the one `held`.

    One that is not `lawful` must change, whatever that saves.
    """
    found = [
        each
        for each in others
        if pays_in_time(each.option.payback_months, assumptions)
        and (_is_worth_asking(each, assumptions) or not lawful)
    ]

    def worth_brl(prospect: Prospect) -> float:
        """A change of modality or group binds for a year, so it has to earn its own paperwork."""
        terms, now = prospect.option.terms, held.option.terms
        stays = (terms.subgroup, terms.modality) == (now.subgroup, now.modality)
        return prospect.saving_brl_year - (0 if stays else assumptions.least_contract_saving_brl)

    return max(found, key=worth_brl, default=held)
