"""Runs a meter's analyses, and adds up what it need not be paying."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Literal

from lbo_core.analysis.meter.audit import audit
from lbo_core.analysis.meter.contract import study_contracts
from lbo_core.analysis.meter.meter_records import (
    Audit,
    Claim,
    ContractChange,
    ContractStudy,
    FreeMarket,
    MeterResult,
    MeterSummary,
)
from lbo_core.analysis.meter.power_factor import study_power_factor
from lbo_core.analysis.meter.spending.review import spending_of
from lbo_core.analysis.money.discounting import pays_in_time, simple_payback_months
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.cautions import CAUTIONS, NOTES
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Lacking
from lbo_core.model.reference import Reference


def _claim(audited: Audit) -> Claim | None:
    if not (claims := audited.claims):
        return None
    guessed = any(each.code == "contract_from_record" for each in audited.notices)
    is_sure = not (guessed and any(each.unexplained_brl for each in claims))
    return Claim(len(claims), sum(each.claim_brl for each in claims), claims[-1].start, is_sure)


def _change(study: ContractStudy) -> ContractChange:
    waits = (n for n in study.notices if n.code in ("cut_recently", "changed_recently"))
    last = max((date.fromisoformat(str(each.values["month"])) for each in waits), default=None)
    advice, not_before = study.advice, last and last + timedelta(days=365)
    return ContractChange(
        advice.saving_brl_year, advice.low_brl_year, advice.high_brl_year, study.notice_days, not_before
    )


def _result(
    meter: MeterInputs, contract: ContractStudy | Lacking, assumptions: Assumptions, reference: Reference
) -> MeterResult:
    audited, power_factor = (
        audit(meter, reference),
        study_power_factor(meter, contract, assumptions, reference),
    )
    savings: dict[Literal["contract", "capacitors", "disconnect"], float] = {}
    if audited.idle and audited.bill_brl_year:
        savings["disconnect"] = audited.bill_brl_year
    else:
        # The two add up: capacitors change no kW, and save only the reactive that either contract pays.
        if isinstance(contract, ContractStudy) and contract.saving_brl_year > 0:
            savings["contract"] = contract.saving_brl_year
        if power_factor and (saving_brl := power_factor.saving_brl_year):
            months = simple_payback_months(power_factor.cost_brl(assumptions), saving_brl / 12)
            if pays_in_time(months, assumptions):
                savings["capacitors"] = saving_brl
    study = contract if isinstance(contract, ContractStudy) else None
    best = study.best if study and "contract" in savings else None
    summary = MeterSummary(
        unit=meter.unit.id,
        stations=tuple(station.title for station in meter.stations),
        bill_brl_year=audited.bill_brl_year,
        avoidable_brl_year=sum(savings.values(), 0.0) if savings or study else None,
        actions=tuple(savings),
        best=best.terms if best else None,
        findings=tuple(dict.fromkeys(finding.code.removesuffix("_unpriced") for finding in audited.findings)),
        lacking=contract if isinstance(contract, Lacking) else None,
        transformer_brl=best.investment_brl if best else 0.0,
        cautions=tuple(n for n in study.notices if n.code in CAUTIONS or n.code in NOTES) if study else (),
        free_market=study.free_market if study and isinstance(study.free_market, FreeMarket) else None,
        spending=spending_of(meter, audited, assumptions, reference),
        claim=_claim(audited),
        last_is_checked=audited.last_is_checked,
        change=_change(study) if study and best else None,
        name=meter.unit.name,
        purpose=meter.unit.purpose,
    )
    return MeterResult(summary, audited, contract, power_factor)


def analyse_meters(
    meters: Sequence[MeterInputs], assumptions: Assumptions, reference: Reference
) -> Iterator[MeterResult]:
    for meter, contract in zip(meters, study_contracts(meters, assumptions, reference), strict=True):
        yield _result(meter, contract, assumptions, reference)
