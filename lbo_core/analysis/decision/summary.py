"""Each station's line on the fleet page: its best package, how sure that is, and its cautions."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lbo_core.analysis.decision.meter_measures import meter_measures
from lbo_core.analysis.decision.packages import Combiner, Package
from lbo_core.analysis.decision.ranges import best_campaign, drawn_savings_brl, saving_range
from lbo_core.analysis.decision.results import Summary
from lbo_core.analysis.decision.shortlist import Shortlist
from lbo_core.analysis.evidence.cautions import CAUTIONS
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.evidence.results import Rated
from lbo_core.analysis.measures.baseline.propose import baseline_study
from lbo_core.analysis.measures.results import Baseline
from lbo_core.analysis.measures.survey import Survey
from lbo_core.analysis.money.business_case import business_case
from lbo_core.analysis.money.results import BusinessCase
from lbo_core.analysis.today.history.results import History, Verified, Wear
from lbo_core.analysis.today.prediagnosis import rating_notices, refusal_of
from lbo_core.analysis.today.pumping import PumpingModel
from lbo_core.analysis.today.results import Prediagnosis
from lbo_core.billing.taxes import rates_known
from lbo_core.model.notice import Lacking, Notice, notice

_SUPPLY_RISKS = ("demand_outgrows", "runs_dry")


def _lacking(survey: Survey) -> Lacking:
    """The shortest way to a rank."""
    prediagnosis, model, baseline = survey.prediagnosis, survey.model, survey.study(baseline_study)
    if isinstance(prediagnosis, Prediagnosis):
        return Lacking(("head_m",) if prediagnosis.rated is None else ("price",))
    if isinstance(model, PumpingModel):
        return baseline if isinstance(baseline, Lacking) else Lacking(("tariffs",))
    head = ("head_m",) if "head_m" in model.missing else ()
    return replace(prediagnosis, missing=prediagnosis.missing + head)


def _notices(combiner: Combiner, at: int, best: Package | None) -> Iterator[Notice]:
    shortlist, offers = combiner.shortlists[at], combiner.offers
    combination, kinds = (best.combinations[at], best.parts[at].kinds) if best else (None, ("keep",))
    from_invoices = [case.kind for case in best.offered] if best else []
    if combination or not from_invoices:
        if isinstance(shortlist.survey.prediagnosis, Prediagnosis):
            yield from shortlist.survey.prediagnosis.notices
        elif shortlist.summary.rated:
            yield from rating_notices(shortlist.summary.rated)
    measures = combination.measures if combination else ()
    yield from (each for measure in measures for each in measure.notices)
    if shortlist.load and (
        any(measure.usage for measure in measures) or ("contract" in kinds and not offers.settled)
    ):
        yield from shortlist.load.notices
    elif shortlist.load and measures:
        yield from (each for each in shortlist.load.notices if each.code == "energy_differs")
    yield from offers.contract_notices if {"contract", "transformer"} & set(kinds) and offers.settled else ()
    yield from offers.capacitors_notices if "capacitors" in kinds else ()
    if kinds != ("keep",):
        yield from [notice("priced_together")] * (len(combiner.shortlists) > 1)
        yield from [notice("taxes_unknown")] * (not rates_known(shortlist.facts.taxed_unit))


def _supply_risks(survey: Survey, kinds: Sequence[str]) -> list[Notice]:
    """Today's warnings about supply, unless a plan or pumps sized for every year settle them."""
    model, baseline = survey.model, survey.study(baseline_study)
    if isinstance(model, Lacking) or not isinstance(baseline, Baseline):
        return []
    sized = {"controls", "planned_pumps", "new_drive", *["new_pumps"] * bool(baseline.candidate)}
    return [] if sized & set(kinds) else [each for each in model.today.notices if each.code in _SUPPLY_RISKS]


def _singles(combiner: Combiner, at: int) -> tuple[BusinessCase, ...]:
    """The business case of each measure alone, and of the meter's own measures whole."""
    offers, account, facts = combiner.offers, combiner.account, combiner.facts
    shortlist, contract = combiner.shortlists[at], offers.contract
    if account and not offers.settled and account.contract_alone.new_contract:
        after = account.contract_alone.costs
        evidence = shortlist.load.evidence if shortlist.load and facts.demand_is_invoiced else "estimated"
        saved_brl = np.subtract(account.today.bill_brl, after.bill_brl)
        contract = business_case(
            ("contract",), 0, saved_brl, facts.assumptions, evidence, terms=after.terms()
        )
    return (*(case for _, case in shortlist.alone), *filter(None, (contract, offers.capacitors)))


def _keep(shortlist: Shortlist, rated: Rated | None) -> BusinessCase:
    facts, judged = shortlist.facts, shortlist.load or rated
    evidence = judged.evidence if judged else "invoiced"
    return business_case(("keep",), 0, np.zeros(len(facts.growth)), facts.assumptions, evidence)


def _summary(combiner: Combiner, at: int, packages: Sequence[Package]) -> Summary:
    shortlist, summary = combiner.shortlists[at], combiner.shortlists[at].summary
    best = next((package for package in packages if package.parts[at].viable), None)
    good = (
        isinstance(shortlist.survey.prediagnosis, Prediagnosis)
        and shortlist.survey.prediagnosis.saving_kwh_month == 0
    )
    if not (shortlist.load or good) and all(package.parts[at].kinds == ("keep",) for package in packages):
        return replace(summary, lacking=_lacking(shortlist.survey))
    parts = []
    for package, drawn_brl in zip(packages, drawn_savings_brl(shortlist, at, packages), strict=True):
        low_brl, high_brl = saving_range(drawn_brl, package.parts[at].saving_brl_year)
        parts.append(replace(package.parts[at], low_brl_year=low_brl, high_brl_year=high_brl))
    chosen = next((part for part in parts if part.viable), _keep(shortlist, summary.rated))
    cautions = {each.code: each for each in _notices(combiner, at, best) if each.code in CAUTIONS}
    return replace(
        summary,
        best=chosen,
        measures=_singles(combiner, at),
        packages=tuple(parts),
        bill_brl_year=combiner.account.today.bill_brl[0]
        if combiner.account and shortlist.load and shortlist.load.modelled
        else None,
        campaign=best_campaign(shortlist, at, packages, best),
        notices=(*cautions.values(), *_supply_risks(shortlist.survey, chosen.kinds)),
    )


def summaries(shortlists: Sequence[Shortlist]) -> list[Summary]:
    """The lines of one meter's stations. Those whose data cannot be right take no part in its packages."""
    credible, decided = [each for each in shortlists if not each.summary.lacking], {}
    if credible:
        combiner = Combiner(credible, meter_measures(credible[0].facts))
        packages = combiner.packages()
        decided = {each.summary.station: _summary(combiner, at, packages) for at, each in enumerate(credible)}
    return [decided.get(each.summary.station, each.summary) for each in shortlists]


def undecided(facts: Facts, rated: Rated | None, history: History) -> Summary:
    """A station's line with all that does not hang on its measures."""
    station = facts.station
    return Summary(
        station.id,
        station.title,
        station.system,
        rated,
        lacking=refusal_of(rated),
        meter=station.consumer_unit if facts.inputs.neighbours else None,
        place=station.place,
        decline=history.wear.decline if isinstance(history.wear, Wear) else None,
        verified=tuple(
            Verified(v.kinds, v.last_on, v.promised_brl_year, v.estimate) for v in history.verifications
        ),
    )
