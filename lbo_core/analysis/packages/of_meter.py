"""What a meter's invoices offer with no work on the pumps: a better contract, and capacitors."""

from dataclasses import dataclass

import numpy as np

from lbo_core.analysis import worth
from lbo_core.analysis.context import Context
from lbo_core.analysis.meter.contract import study_contracts
from lbo_core.analysis.meter.power_factor import study_power_factor
from lbo_core.analysis.meter.results import ContractStudy
from lbo_core.analysis.results import Measure
from lbo_core.model.notice import Notice, notice


@dataclass(frozen=True)
class MeterOffers:
    settled: bool = False  # the invoices say what the contract alone can do, in place of the model
    contract: Measure | None = None
    capacitors: Measure | None = None
    contract_notices: tuple[Notice, ...] = ()
    capacitors_notices: tuple[Notice, ...] = ()


def meter_offers(context: Context) -> MeterOffers:
    meter, assumptions, each_year = context.inputs.meter, context.assumptions, np.ones(len(context.growth))
    if meter is None or context.published:
        return MeterOffers()
    (study,), contract, capacitors = study_contracts([meter], assumptions, context.reference), None, None
    if isinstance(study, ContractStudy) and study.saving_brl_year > 0:
        best = study.best
        contract = worth.measure(
            ("transformer" if best.investment_brl else "contract",),
            best.investment_brl,
            study.saving_brl_year * each_year,
            assumptions,
            "estimated" if best.estimated else "invoiced",
            terms=best.terms,
        )
    found = study_power_factor(meter, assumptions, context.reference)
    if found and found.saving_brl_year:
        cost_brl = (
            found.kvar * assumptions.capacitors_brl_kvar if found.quote_brl is None else found.quote_brl
        )
        saved_brl = found.saving_brl_year * each_year
        capacitors = worth.measure(
            ("capacitors",), cost_brl, saved_brl, assumptions, "invoiced", kvar=found.kvar
        )
    return MeterOffers(
        isinstance(study, ContractStudy) and bool(contract or not (meter.unit.group_b or study.demand_only)),
        contract,
        capacitors,
        study.notices if isinstance(study, ContractStudy) else (),
        (notice("capacitors_assumed"),) if found and found.quote_brl is None else (),
    )
