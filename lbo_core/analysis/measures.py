"""Puts a station's possible measures on one after-tax footing, and picks the one to recommend."""

from dataclasses import replace

from lbo_core.analysis.cautions import CAUTIONS
from lbo_core.analysis.context import Context
from lbo_core.analysis.economics import (
    MAINTENANCE_PRICE_YEAR,
    pays_in_time,
    price_drift,
    simple_payback_months,
)
from lbo_core.analysis.indicators import NOT_CREDIBLE, band_starts, rate
from lbo_core.analysis.meter_measures import meter_measures
from lbo_core.analysis.plan.results import Plan, Plans
from lbo_core.analysis.prediagnosis import rating_notices
from lbo_core.analysis.results import Baseline, Measure, Prediagnosis, Rated, Summary, Today
from lbo_core.billing.taxes import rates_known, taxes_of
from lbo_core.hydraulics.pumps import hydraulic_kw
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.records import Evidence

_LEAST_CONTRACT_SAVING = 0.01  # of the bill: less is within the model's own error
_SUPPLY_RISKS = ("demand_outgrows", "runs_dry")


def rated_of(context: Context, prediagnosis: Prediagnosis | Lacking) -> Rated | None:
    """From the pre-diagnosis, or else the stated efficiency. A nameplate guess is never rated."""
    if isinstance(prediagnosis, Prediagnosis) and prediagnosis.rated:
        return prediagnosis.rated
    station, flow_m3_s, head_m = context.station, context.flow_m3_s, context.head_m
    if not station.efficiency:
        return None
    motor_kw = station.motor_kw
    if motor_kw is None and flow_m3_s and head_m:
        motor_kw = float(hydraulic_kw(flow_m3_s, head_m)) / station.efficiency / (station.duty_pumps or 1)
    if motor_kw is None:
        return None
    return rate(station.efficiency, band_starts(station.motor_type, motor_kw, context.reference), "estimated")


def _repair(context: Context, found: Prediagnosis) -> Measure | None:
    """The pre-diagnosis leaves taxes out, but they fall with consumption."""
    if not (found.saving_brl_month and found.saving_kwh_month):
        return None
    saving_brl_month = found.saving_brl_month * float(taxes_of(context.taxed_unit).factor)
    cost_brl = found.cost_brl
    if not found.cost_quoted:
        cost_brl *= price_drift(found.end.year - MAINTENANCE_PRICE_YEAR, context.assumptions)
    payback_months = simple_payback_months(cost_brl, saving_brl_month)
    return Measure(
        kind="replacement" if found.intervention == "replacement" else "maintenance",
        saving_brl_year=12 * saving_brl_month,
        saving_kwh_year=12 * found.saving_kwh_month,
        investment_brl=cost_brl,
        payback_months=payback_months,
        viable=pays_in_time(payback_months, context.assumptions),
        evidence=found.evidence,
    )


def _from_baseline(context: Context, today: Today, baseline: Baseline) -> list[Measure]:
    measures = []
    saving_brl, saving_kwh, months = (
        baseline.saving_brl_year,
        baseline.saving_kwh_year,
        baseline.payback_months,
    )
    if baseline.pays and saving_brl is not None and saving_kwh is not None and saving_brl > 0:
        capex_brl, viable = (
            baseline.pump_set.capex_brl,
            pays_in_time(baseline.own_payback_months, context.assumptions),
        )
        measures.append(
            Measure("new_pumps", saving_brl, saving_kwh, capex_brl, months, viable, today.evidence)
        )
    contract_brl, costs = baseline.contract_saving_brl_year, today.operation.costs
    if (
        contract_brl
        and costs
        and today.best_contract
        and contract_brl > _LEAST_CONTRACT_SAVING * costs.bill_brl[0]
    ):
        evidence = today.evidence if context.demand_is_invoiced else "estimated"
        measures.append(
            Measure("contract", contract_brl, 0.0, 0.0, 0, True, evidence, today.best_contract.terms())
        )
    return measures


def _from_plan(context: Context, today: Today, plan: Plan) -> Measure:
    found = plan.appraisal
    return Measure(
        kind=plan.measure,
        saving_brl_year=found.saving_brl_year,
        saving_kwh_year=today.operation.energy_kwh[0] - plan.operation.energy_kwh[0],
        investment_brl=plan.investment_brl,
        payback_months=found.payback_months,
        viable=pays_in_time(found.own_payback_months, context.assumptions),
        evidence=today.evidence,
    )


def _recommended(context: Context, measures: list[Measure]) -> Measure | None:
    """The largest saving that pays back within the limit; failing that, the quickest within the horizon."""
    if viable := [m for m in measures if m.viable]:
        return max(viable, key=lambda m: m.saving_brl_year)
    horizon_months = 12 * context.assumptions.horizon_years
    slow = [m for m in measures if m.payback_months is not None and m.payback_months <= horizon_months]
    # Controls that pay slowly come and go with the supply tests of a distant year.
    slow = [m for m in slow if m.kind != "controls"]
    return min(slow, key=lambda m: m.payback_months or 0, default=None)


def _lacking(
    prediagnosis: Prediagnosis | Lacking, baseline: Baseline | Lacking, today: Today | Lacking
) -> Lacking:
    """The shortest way to a rank."""
    if isinstance(prediagnosis, Prediagnosis):
        return Lacking(("head_m",) if prediagnosis.rated is None else ("price",))
    if isinstance(today, Today):
        return baseline if isinstance(baseline, Lacking) else Lacking(("tariffs",))
    head = ("head_m",) if "head_m" in today.missing else ()
    return replace(prediagnosis, missing=prediagnosis.missing + head)


def summarise(
    context: Context,
    prediagnosis: Prediagnosis | Lacking,
    today: Today | Lacking,
    baseline: Baseline | Lacking,
    plans: Plans | Lacking,
) -> Summary:
    station, rated = context.station, rated_of(context, prediagnosis)
    summary = Summary(station.id, station.title, station.system, rated, None, (), None, ())
    if rated and rated.rating == NOT_CREDIBLE:
        return replace(summary, lacking=Lacking(notices=tuple(rating_notices(rated))))

    measures: list[Measure] = []
    judged_on: list[Evidence] = []
    notices: list[Notice] = []
    if isinstance(today, Today) and isinstance(baseline, Baseline) and baseline.pays is not None:
        measures += _from_baseline(context, today, baseline)
        judged_on.append(today.evidence)
    made: dict[str, Plan] = (
        {plan.measure: plan for plan in plans.made.values()} if isinstance(plans, Plans) else {}
    )
    if isinstance(today, Today):
        measures += [_from_plan(context, today, plan) for plan in made.values() if plan.saves]
    if isinstance(prediagnosis, Prediagnosis):
        notices += prediagnosis.notices
        if repair := _repair(context, prediagnosis):
            measures.append(repair)
        if repair or prediagnosis.saving_kwh_month == 0:
            judged_on.append(prediagnosis.evidence)
    elif rated:
        notices += rating_notices(rated)
    of_meter, meter_notices, settled = meter_measures(context)
    measures = [m for m in measures if not (settled and m.kind == "contract")] + of_meter
    judged_on += [measure.evidence for measure in of_meter]
    if not judged_on:
        return replace(summary, lacking=_lacking(prediagnosis, baseline, today))

    # The plan for new pumps has tried the baseline's float switches too, under harder tests of supply.
    planned = any(m.kind == "planned_pumps" or (m.kind == "controls" and m.viable) for m in measures)
    offered = [m for m in measures if not (planned and m.kind == "new_pumps")]
    best = _recommended(context, offered) or Measure("keep", 0.0, 0.0, 0.0, None, False, judged_on[0])
    if best in of_meter:
        notices = meter_notices[best.kind]
    elif isinstance(today, Today) and best.kind in ("new_pumps", "contract", *made):
        notices += today.notices
    if isinstance(baseline, Baseline) and best.kind == "new_pumps":
        notices += baseline.notices
    if plan := made.get(best.kind):
        notices += plan.notices
    if best.kind != "keep" and not rates_known(context.taxed_unit):
        notices.append(notice("taxes_unknown"))
    cautions = {n.code: n for n in notices if n.code in CAUTIONS}
    # Only a plan, and pumps from the search, are sure to supply every year.
    if (
        isinstance(today, Today)
        and isinstance(baseline, Baseline)
        and not (plan or (best.kind == "new_pumps" and baseline.candidate))
    ):
        cautions |= {n.code: n for n in today.notices if n.code in _SUPPLY_RISKS}
    return replace(summary, best=best, measures=tuple(measures), notices=tuple(cautions.values()))
