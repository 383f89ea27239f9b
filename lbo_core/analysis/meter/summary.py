"""Runs a meter's analyses, and adds up what it need not be paying."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Literal, TypeAlias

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
    PowerFactor,
)
from lbo_core.analysis.meter.power_factor import study_power_factor
from lbo_core.analysis.meter.recomputing import CONTRACT_GUESSED
from lbo_core.analysis.meter.spending.review import spending_of
from lbo_core.analysis.money.discounting import pays_in_time, simple_payback_months
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.cautions import CAUTIONS, NOTES
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Lacking
from lbo_core.model.reference import Reference

_Action: TypeAlias = Literal["contract", "capacitors", "disconnect"]
_BETWEEN_CHANGES = timedelta(days=365)  # of a contract, of the same kind


def _claim(audited: Audit) -> Claim | None:
    """The sum of what a meter's invoices overcharge. None if no invoice does."""
    invoices = audited.claims
    if not invoices:
        return None
    contract_is_guessed = any(gap.code == CONTRACT_GUESSED for gap in audited.notices)
    rests_on_totals = any(invoice.unexplained_brl for invoice in invoices)
    return Claim(
        invoices=len(invoices),
        total_brl=sum(invoice.claim_brl for invoice in invoices),
        last_start=invoices[-1].start,
        is_sure=not (contract_is_guessed and rests_on_totals),
    )


def _contract_change(study: ContractStudy) -> ContractChange:
    """Summarises the advised change of supply contract: its yearly saving, and how long it must wait."""
    changed_on = [
        date.fromisoformat(str(caution.values["month"]))
        for caution in study.notices
        if caution.code in ("cut_recently", "changed_recently")
    ]
    return ContractChange(
        saving_brl_year=study.advice.saving_brl_year,
        low_brl_year=study.advice.low_brl_year,
        high_brl_year=study.advice.high_brl_year,
        notice_days=study.notice_days,
        not_before=max(changed_on) + _BETWEEN_CHANGES if changed_on else None,
    )


def _savings_brl_year(
    audited: Audit, study: ContractStudy | None, capacitors: PowerFactor | None, assumptions: Assumptions
) -> dict[_Action, float]:
    """What each action worth taking at a meter saves in a year. An idle meter saves its whole bill."""
    if audited.idle and audited.bill_brl_year:
        return {"disconnect": audited.bill_brl_year}
    # The two add up: capacitors change no kW, and save only the reactive that either contract pays.
    savings: dict[_Action, float] = {}
    if study and study.saving_brl_year > 0:
        savings["contract"] = study.saving_brl_year
    if capacitors and capacitors.saving_brl_year:
        months = simple_payback_months(capacitors.cost_brl(assumptions), capacitors.saving_brl_year / 12)
        if pays_in_time(months, assumptions):
            savings["capacitors"] = capacitors.saving_brl_year
    return savings


def _result(
    meter: MeterInputs, contract: ContractStudy | Lacking, assumptions: Assumptions, reference: Reference
) -> MeterResult:
    """Runs a meter's audit, power factor study and spending review, and returns them with a summary row.

    The meter's contract study is given, and is part of the result.
    """
    audited = audit(meter, reference)
    power_factor = study_power_factor(meter, contract, assumptions, reference)
    study = contract if isinstance(contract, ContractStudy) else None
    savings = _savings_brl_year(audited, study, power_factor, assumptions)
    best = study.best if study and "contract" in savings else None
    notices = study.notices if study else ()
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
        cautions=tuple(notice for notice in notices if notice.code in CAUTIONS or notice.code in NOTES),
        free_market=study.free_market if study and isinstance(study.free_market, FreeMarket) else None,
        spending=spending_of(meter, audited, assumptions, reference),
        claim=_claim(audited),
        last_is_checked=audited.last_is_checked,
        change=_contract_change(study) if study and best else None,
        name=meter.unit.name,
        purpose=meter.unit.purpose,
    )
    return MeterResult(summary, audited, contract, power_factor)


def analyse_meters(
    meters: Sequence[MeterInputs], assumptions: Assumptions, reference: Reference
) -> Iterator[MeterResult]:
    """Every analysis of each of these meters, in their order. Their contracts are studied in one batch."""
    for meter, contract in zip(meters, study_contracts(meters, assumptions, reference), strict=True):
        yield _result(meter, contract, assumptions, reference)
