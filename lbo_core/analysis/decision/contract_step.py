"""Works out the contract that goes with a station's works, and what signing it saves by itself."""

from typing import NamedTuple

import numpy as np

from lbo_core.analysis.decision.meter_measures import MeterMeasures
from lbo_core.analysis.measures.load import Combination, MeteredLoad
from lbo_core.model.terms import Terms
from lbo_core.model.units import Quantity


class ContractStep(NamedTuple):
    """The new contract of a package, and the part of the package's saving that needs no works."""

    terms: Terms | None = None  # None if the contract stays as it is
    modelled_brl: Quantity = 0.0  # by year, in the station's model; each work adds to this
    correction_brl: float = 0.0  # what the invoices' study of the contract adds to that, or takes from it
    suits_todays_pumps: bool = False  # so it can be signed before the works

    @property
    def saved_brl(self) -> Quantity:
        return self.modelled_brl + self.correction_brl

    @property
    def is_a_step(self) -> bool:
        """Whether the contract saves anything in the first year without the works."""
        return bool(np.ravel(self.saved_brl)[0])


def contract_step(load: MeteredLoad, combination: Combination, offers: MeterMeasures) -> ContractStep:
    """The contract that goes with some works at a station that has a meter to itself.

    Where the invoices have judged the contract alone, their figure replaces the model's. So a new contract
    saves the same in a package as on the meter's own page.
    """
    after, is_new = load.priced(combination)
    alone, is_new_alone = load.without_works(combination)
    if not is_new:
        return ContractStep()
    # A modality can change once a year, so a change that the works would undo is no step.
    if not is_new_alone or alone.modality != after.modality:
        return ContractStep(after.terms())
    modelled_brl = np.subtract(load.account.today.bill_brl, alone.bill_brl)
    is_advised_alone = alone == load.account.contract_alone.costs
    step = ContractStep(
        after.terms(), modelled_brl, suits_todays_pumps=is_advised_alone and alone.terms() == after.terms()
    )
    invoiced = offers.contract
    is_another_change = invoiced and invoiced.terms and invoiced.terms.modality != after.modality
    if not (offers.settled and is_advised_alone) or is_another_change:
        return step
    step = step._replace(correction_brl=(invoiced.saving_brl_year if invoiced else 0.0) - modelled_brl[0])
    if step.suits_todays_pumps and not combination.sets_peak:
        return step._replace(terms=invoiced.terms if invoiced else None)
    return step
