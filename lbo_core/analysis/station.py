"""Runs every analysis that a station's inputs allow."""

from lbo_core.analysis.baseline import analyse_baseline, check_candidate
from lbo_core.analysis.context import Context
from lbo_core.analysis.indicators import NOT_CREDIBLE
from lbo_core.analysis.measures import rated_of, summarise
from lbo_core.analysis.plan.results import Plans
from lbo_core.analysis.plan.search import make_plans
from lbo_core.analysis.prediagnosis import prediagnose, rating_notices
from lbo_core.analysis.results import Baseline, Candidate, Today
from lbo_core.analysis.station_result import StationResult
from lbo_core.analysis.today import Present, analyse_today
from lbo_core.model.notice import Lacking


def analyse(context: Context, candidate: Candidate | None = None) -> StationResult:
    if candidate:
        check_candidate(candidate)
    prediagnosis = prediagnose(context)
    rated = rated_of(context, prediagnosis)
    # Data that cannot be right must not come back as a saving by another route.
    present: Present | Lacking
    if rated and rated.rating == NOT_CREDIBLE:
        present = Lacking(notices=tuple(rating_notices(rated)))
    else:
        present = analyse_today(context)

    today: Today | Lacking
    baseline: Baseline | Lacking
    plans: Plans | Lacking
    if isinstance(present, Present):
        today = present.today
        if today.consistent:
            baseline = analyse_baseline(context, present, candidate)
            plans = make_plans(context, present, baseline.search if isinstance(baseline, Baseline) else None)
        else:
            baseline = plans = Lacking(
                notices=tuple(n for n in today.notices if n.code == "demand_above_flow")
            )
    else:
        today = baseline = plans = present
    summary = summarise(context, prediagnosis, today, baseline, plans)
    return StationResult(
        context.station,
        context.conventions,
        summary,
        prediagnosis,
        today,
        baseline,
        plans,
        context.logs,
        bool(context.inputs.invoices),
    )
