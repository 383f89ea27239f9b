"""Each station's line on the fleet page: its best package, how sure that is, and its cautions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lbo_core.analysis.decision.cautions import conditions_of, said_of
from lbo_core.analysis.decision.choosing import worth_choosing
from lbo_core.analysis.decision.meter_measures import meter_measures
from lbo_core.analysis.decision.next_step import before_keeping, before_spending
from lbo_core.analysis.decision.packages import Combiner, Package
from lbo_core.analysis.decision.ranges import (
    best_campaign,
    cost_error,
    drawn_savings_brl,
    with_ranges,
)
from lbo_core.analysis.decision.shortlist import Shortlist
from lbo_core.analysis.decision.summary_records import Campaign, Proposal, Summary
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.measures.baseline.propose import baseline_study
from lbo_core.analysis.measures.plan.propose import plan_study
from lbo_core.analysis.measures.survey import Survey
from lbo_core.analysis.meter.audit import audit
from lbo_core.analysis.meter.quantities import last_year
from lbo_core.analysis.money.business_case import business_case
from lbo_core.analysis.money.case_records import BusinessCase
from lbo_core.analysis.today.history.history_records import History, Verified, Wear
from lbo_core.analysis.today.operation_records import Prediagnosis
from lbo_core.analysis.today.prediagnosis import refusal_of
from lbo_core.analysis.today.pumping import PumpingModel
from lbo_core.billing.supply import is_free
from lbo_core.model import measure_kinds
from lbo_core.model.notice import Lacking
from lbo_core.model.units import Floats


def _lacking(survey: Survey) -> Lacking:
    """The shortest way to a rank."""
    prediagnosis, model, baseline = survey.prediagnosis, survey.model, survey.study(baseline_study)
    if isinstance(prediagnosis, Prediagnosis):
        return Lacking(("head_m",)) if prediagnosis.rated is None else survey.facts.lacking_price
    if isinstance(model, PumpingModel):
        return baseline if isinstance(baseline, Lacking) else Lacking(("tariffs",))
    head = ("head_m",) if "head_m" in model.missing else ()
    return replace(prediagnosis, missing=prediagnosis.missing + head)


def _singles(combiner: Combiner, at: int) -> tuple[BusinessCase, ...]:
    """The business case of each measure alone, and of the meter's own measures whole."""
    offers, account, facts = combiner.offers, combiner.account, combiner.facts
    shortlist, contract = combiner.shortlists[at], offers.contract
    if account and not offers.settled and account.contract_alone.new_contract:
        after = account.contract_alone.costs
        evidence = shortlist.load.evidence if shortlist.load and facts.demand_is_invoiced else "estimated"
        saved_brl = np.subtract(account.today.bill_brl, after.bill_brl)
        contract = business_case(
            (measure_kinds.CONTRACT.name,), 0, saved_brl, facts.assumptions, evidence, terms=after.terms()
        )
    return (*(case for _, case in shortlist.alone), *filter(None, (contract, offers.capacitors)))


def _keep(shortlist: Shortlist) -> BusinessCase:
    facts, judged = shortlist.facts, shortlist.load or shortlist.summary.rated
    evidence = judged.evidence if judged else "invoiced"
    return business_case(
        (measure_kinds.KEEP.name,), 0, np.zeros(len(facts.growth)), facts.assumptions, evidence
    )


def _part(
    combiner: Combiner, at: int, package: Package, drawn_brl: Floats, campaign: Campaign | None
) -> BusinessCase:
    """One station's part of a package, with its ranges and what must come first."""
    shortlist, combination = combiner.shortlists[at], package.combinations[at]
    error = cost_error(shortlist, combination, package.parts[at])
    part = with_ranges(package.parts[at], drawn_brl, error, shortlist.facts.assumptions)
    measures, cautions = combination.measures if combination else (), said_of(combiner, at, package).cautions
    return replace(
        part, next_step=before_spending(shortlist.survey, part, measures, cautions, error, campaign)
    )


def _proposals(shortlist: Shortlist, parts: Sequence[BusinessCase]) -> dict[str, Proposal]:
    kinds = {step.kind for part in parts for step in part.steps}
    return {
        each.kind.name: Proposal(
            each.advice, each.pump_set, each.pumps, each.rule, conditions_of(shortlist.survey, each)
        )
        for each in shortlist.measures
        if each.kind.name in kinds
    }


def _summary(combiner: Combiner, at: int, packages: Sequence[Package]) -> Summary:
    shortlist, summary = combiner.shortlists[at], combiner.shortlists[at].summary
    best, prediagnosis = (
        next((each for each in packages if each.parts[at].viable), None),
        shortlist.survey.prediagnosis,
    )
    good = isinstance(prediagnosis, Prediagnosis) and prediagnosis.saving_kwh_month == 0
    if not (shortlist.load or good) and all(
        package.parts[at].kinds == (measure_kinds.KEEP.name,) for package in packages
    ):
        return replace(summary, lacking=_lacking(shortlist.survey))
    campaign, said = best_campaign(shortlist, at, packages, best), said_of(combiner, at, best)
    drawn_brl = drawn_savings_brl(shortlist, at, packages)
    parts = [_part(combiner, at, *pair, campaign) for pair in zip(packages, drawn_brl, strict=True)]
    keep = replace(_keep(shortlist), next_step=before_keeping(shortlist, said.cautions))
    if combiner.account and shortlist.load and shortlist.load.modelled:  # at the saving's own prices
        summary = replace(
            summary, bill_brl_year=combiner.account.today.bill_brl[0], bill_is_energy_only=False
        )
    return replace(
        summary,
        best=next((part for part in parts if part.viable), keep),
        measures=_singles(combiner, at),
        packages=tuple(parts),
        campaign=campaign,
        cautions=said.cautions,
        notes=said.notes,
        proposals=_proposals(shortlist, parts),
        withheld=shortlist.withheld,
    )


def _set_aside(shortlist: Shortlist) -> Summary:
    """The line of a station whose records disagree, or cannot be right at all."""
    summary = shortlist.summary
    return summary if summary.lacking else replace(summary, best=_keep(shortlist))


def summaries(shortlists: Sequence[Shortlist]) -> list[Summary]:
    """The lines of one meter's stations. Those whose records disagree take no part in its packages."""
    credible, decided = (
        [each for each in shortlists if not (each.summary.lacking or each.summary.conflicts)],
        {},
    )
    if credible:
        combiner = Combiner(credible, meter_measures(credible[0].facts))
        packages = worth_choosing(combiner.packages(), combiner.facts.assumptions)
        decided = {each.summary.station: _summary(combiner, at, packages) for at, each in enumerate(credible)}
    return [decided.get(each.summary.station) or _set_aside(each) for each in shortlists]


def _invoiced_brl_year(facts: Facts) -> tuple[float | None, bool]:
    """The last year's totals; or, where most have none, its energy lines and True."""
    inputs = facts.inputs
    if inputs.unit and is_free(inputs.unit) and (meter := inputs.meter):  # whose supplier may bill apart
        return audit(meter, facts.reference).bill_brl_year, False
    year = last_year(inputs.invoices)
    totals_brl, lines_brl = (
        [brl for i in year if (brl := getattr(i, name))] for name in ("supply_brl", "energy_brl")
    )
    energy_only = 2 * len(totals_brl) < len(lines_brl)
    known = lines_brl if energy_only else totals_brl
    return 12 * sum(known) / len(known) if known else None, energy_only


def _wanted(survey: Survey) -> tuple[str, ...]:
    if survey.conflicts:
        return ()
    found = (survey.model, survey.study(baseline_study), survey.study(plan_study))
    return tuple(dict.fromkeys(name for each in found if isinstance(each, Lacking) for name in each.missing))


def undecided(survey: Survey, history: History) -> Summary:
    """A station's line with all that does not hang on its measures."""
    facts, station, rated = survey.facts, survey.facts.station, survey.rated
    bill_brl, energy_only = _invoiced_brl_year(facts)
    return Summary(
        station.id,
        station.title,
        station.system,
        rated,
        lacking=refusal_of(rated),
        wanted=_wanted(survey),
        bill_brl_year=bill_brl,
        bill_is_energy_only=energy_only,
        conflicts=survey.conflicts,
        meter=station.consumer_unit if facts.inputs.neighbours else None,
        place=station.place,
        decline=history.wear.decline if isinstance(history.wear, Wear) and not survey.conflicts else None,
        verified=tuple(
            Verified(v.kinds, v.first_on, v.last_on, v.promised_brl_year, v.estimate)
            for v in history.verifications
            if not survey.conflicts
        ),
    )
