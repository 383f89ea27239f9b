"""Runs every analysis that a station's inputs allow."""

from lbo_core.analysis.baseline import analyse_baseline, check_candidate
from lbo_core.analysis.context import Context
from lbo_core.analysis.field.diagnosis import diagnose
from lbo_core.analysis.history.history import history_of
from lbo_core.analysis.history.record import Record
from lbo_core.analysis.history.results import Verified, Wear
from lbo_core.analysis.indicators import NOT_CREDIBLE
from lbo_core.analysis.packages import proposals
from lbo_core.analysis.packages.footing import footing_of
from lbo_core.analysis.packages.member import Member
from lbo_core.analysis.plan.results import Plan, Plans
from lbo_core.analysis.plan.search import make_plans
from lbo_core.analysis.prediagnosis import prediagnose, rated_of, rating_notices
from lbo_core.analysis.results import Baseline, Candidate
from lbo_core.analysis.station_result import StationResult, Summary
from lbo_core.analysis.today import Present, analyse_today
from lbo_core.model.notice import Lacking


def _designs(
    context: Context, present: Present | Lacking, candidate: Candidate | None
) -> tuple[Baseline | Lacking, Plans | Lacking]:
    if isinstance(present, Lacking):
        return present, present
    if not present.today.consistent:
        lacking = Lacking(notices=tuple(n for n in present.today.notices if n.code == "demand_above_flow"))
        return lacking, lacking
    baseline = analyse_baseline(context, present, candidate)
    return baseline, make_plans(context, present, baseline.search if isinstance(baseline, Baseline) else None)


def examine(context: Context, candidate: Candidate | None = None) -> tuple[Member, StationResult]:
    """All but the packages, which are chosen for a whole meter."""
    if candidate:
        check_candidate(candidate)
    station, prediagnosis = context.station, prediagnose(context)
    rated = rated_of(context, prediagnosis)
    # Data that cannot be right must not come back as a saving by another route.
    refusal = (
        Lacking(notices=tuple(rating_notices(rated))) if rated and rated.rating == NOT_CREDIBLE else None
    )
    present = refusal or analyse_today(context)
    today = present.today if isinstance(present, Present) else present
    baseline, plans = _designs(context, present, candidate)

    footing = None if refusal else footing_of(context, present, prediagnosis)
    new_pumps = proposals.from_baseline(context, today, baseline)
    diagnosis, works = diagnose(context, present, footing, new_pumps, credible=not refusal)
    # The plan for new pumps has tried the baseline's float switches too, under harder tests of supply.
    planned = isinstance(plans, Plans) and isinstance(plans.new, Plan)
    same_duty = isinstance(baseline, Baseline) and baseline.method == "same_duty" and diagnosis.sets
    if new_pumps and not (planned or same_duty):
        works.append(new_pumps)
    works += [*proposals.from_plans(today, plans), *filter(None, [proposals.repair(context, prediagnosis)])]

    record = Record(context)
    history = history_of(context, record, prediagnosis)
    summary = Summary(
        station.id,
        station.title,
        station.system,
        rated,
        lacking=refusal,
        meter=station.consumer_unit if context.inputs.neighbours else None,
        place=station.place,
        decline=history.wear.decline if isinstance(history.wear, Wear) else None,
        verified=tuple(
            Verified(v.kinds, v.last_on, v.promised_brl_year, v.estimate) for v in history.verifications
        ),
    )
    found = (prediagnosis, today, baseline, plans, diagnosis, history, context.logs)
    result = StationResult(
        station, context.conventions, summary, *found, bool(context.inputs.invoices), record.months()
    )
    return Member(context, footing, tuple(works)), result
