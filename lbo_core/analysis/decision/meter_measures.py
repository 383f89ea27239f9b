"""What a meter's invoices offer with no work on the pumps: a better contract, and capacitors."""

from dataclasses import dataclass, replace

import numpy as np

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.meter.contract import study_contracts
from lbo_core.analysis.meter.meter_records import ContractStudy
from lbo_core.analysis.meter.power_factor import study_power_factor
from lbo_core.analysis.money.business_case import business_case
from lbo_core.analysis.money.case_records import BusinessCase
from lbo_core.model import measure_kinds
from lbo_core.model.notice import Lacking, Notice, notice


@dataclass(frozen=True)
class MeterMeasures:
    """The business cases of a better contract and of capacitors, from a meter's invoices."""

    settled: bool = False  # the invoices say what the contract alone can do, in place of the model
    contract: BusinessCase | None = None
    capacitors: BusinessCase | None = None
    contract_notices: tuple[Notice, ...] = ()
    capacitors_notices: tuple[Notice, ...] = ()
    guessed_brl_year: float = 0.0  # of the bill under that contract: what rests on a guessed demand and peak


def _guessed_brl_year(facts: Facts, study: ContractStudy) -> float:
    """What a move to group A would pay beyond its kWh at the off-peak price, where no reading gives that."""
    best, pricing = study.best, facts.pricing
    if not best.estimated or isinstance(pricing, Lacking):
        return 0.0
    prices = pricing.comparable(facts.inputs.book, best.terms.subgroup, best.terms.modality)
    assert prices
    kwh = study.current.lines.energy_brl / float(pricing.current.offpeak_brl_kwh)
    return study.yearly(max(best.total_brl - kwh * float(pricing.taxed_brl_kwh(prices)[0]), 0))


def meter_measures(facts: Facts) -> MeterMeasures:
    meter, assumptions, each_year = facts.meter, facts.assumptions, np.ones(len(facts.growth))
    if meter is None or not facts.conventions.advises_on_meter:
        return MeterMeasures()
    (study,), contract, capacitors = study_contracts([meter], assumptions, facts.reference), None, None
    guessed_brl = 0.0
    if isinstance(study, ContractStudy) and study.saving_brl_year > 0:
        best, guessed_brl = study.best, _guessed_brl_year(facts, study)
        contract = business_case(
            ((measure_kinds.TRANSFORMER if best.investment_brl else measure_kinds.CONTRACT).name,),
            best.investment_brl,
            study.saving_brl_year * each_year,
            assumptions,
            "estimated" if best.estimated else "invoiced",
            terms=best.terms,
        )
        advice = study.advice
        contract = replace(contract, low_brl_year=advice.low_brl_year, high_brl_year=advice.high_brl_year)
    found = study_power_factor(meter, study, assumptions, facts.reference)
    if found and found.saving_brl_year:
        saved_brl = found.saving_brl_year * each_year
        capacitors = business_case(
            (measure_kinds.CAPACITORS.name,),
            found.cost_brl(assumptions),
            saved_brl,
            assumptions,
            "invoiced",
            kvar=found.kvar,
        )
    return MeterMeasures(
        isinstance(study, ContractStudy) and bool(contract or not (meter.unit.group_b or study.demand_only)),
        contract,
        capacitors,
        study.notices if isinstance(study, ContractStudy) else (),
        (notice("capacitors_assumed"),) if found and found.quote_brl is None else (),
        guessed_brl,
    )
