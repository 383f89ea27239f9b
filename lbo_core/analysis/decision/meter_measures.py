"""What a meter's invoices offer with no work on the pumps: a better contract, and capacitors."""

from dataclasses import dataclass

import numpy as np

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.meter.contract import study_contracts
from lbo_core.analysis.meter.power_factor import study_power_factor
from lbo_core.analysis.meter.results import ContractStudy
from lbo_core.analysis.money.business_case import business_case
from lbo_core.analysis.money.results import BusinessCase
from lbo_core.model.notice import Notice, notice


@dataclass(frozen=True)
class MeterMeasures:
    """The business cases of a better contract and of capacitors, from a meter's invoices."""

    settled: bool = False  # the invoices say what the contract alone can do, in place of the model
    contract: BusinessCase | None = None
    capacitors: BusinessCase | None = None
    contract_notices: tuple[Notice, ...] = ()
    capacitors_notices: tuple[Notice, ...] = ()


def meter_measures(facts: Facts) -> MeterMeasures:
    meter, assumptions, each_year = facts.inputs.meter, facts.assumptions, np.ones(len(facts.growth))
    if meter is None or facts.published:
        return MeterMeasures()
    (study,), contract, capacitors = study_contracts([meter], assumptions, facts.reference), None, None
    if isinstance(study, ContractStudy) and study.saving_brl_year > 0:
        best = study.best
        contract = business_case(
            ("transformer" if best.investment_brl else "contract",),
            best.investment_brl,
            study.saving_brl_year * each_year,
            assumptions,
            "estimated" if best.estimated else "invoiced",
            terms=best.terms,
        )
    found = study_power_factor(meter, assumptions, facts.reference)
    if found and found.saving_brl_year:
        cost_brl = (
            found.kvar * assumptions.capacitors_brl_kvar if found.quote_brl is None else found.quote_brl
        )
        saved_brl = found.saving_brl_year * each_year
        capacitors = business_case(
            ("capacitors",), cost_brl, saved_brl, assumptions, "invoiced", kvar=found.kvar
        )
    return MeterMeasures(
        isinstance(study, ContractStudy) and bool(contract or not (meter.unit.group_b or study.demand_only)),
        contract,
        capacitors,
        study.notices if isinstance(study, ContractStudy) else (),
        (notice("capacitors_assumed"),) if found and found.quote_brl is None else (),
    )
