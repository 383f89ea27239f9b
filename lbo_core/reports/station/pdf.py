"""One station's PDF, and the one-page sheet for its operator."""

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.measures.design_records import Baseline, DriveStudy
from lbo_core.analysis.measures.plan.plan_records import Plan, Plans
from lbo_core.analysis.money.case_records import BusinessCase
from lbo_core.analysis.studies.on_request import StationStudies
from lbo_core.analysis.studies.week import planned_week, todays_week
from lbo_core.analysis.today.diagnosis.diagnosis_records import CurveStudy, Diagnosis, Losses, PipeCondition
from lbo_core.analysis.today.history.history_records import ByRegression, History, Wear
from lbo_core.analysis.today.operation_records import Prediagnosis, Today
from lbo_core.hydraulics.motors import starts_allowed
from lbo_core.model.notice import Lacking
from lbo_core.reports.diagnosis.charts import measured_curves
from lbo_core.reports.diagnosis.tables import (
    drive_table,
    drive_text,
    loss_names,
    losses_text,
    pipe_lines,
    sisters_table,
    verification_table,
    wear_text,
    work_title,
    worth_table,
)
from lbo_core.reports.diagnosis.wear_charts import efficiency_by_month, predicted_against_actual
from lbo_core.reports.language import Language
from lbo_core.reports.output.assumptions import assumptions_table
from lbo_core.reports.output.pdf import Document
from lbo_core.reports.output.table import Table, lines_table
from lbo_core.reports.plan.charts import plan_week, waterfall
from lbo_core.reports.plan.words import (
    level_text,
    proof_sentences,
    remarks,
    rule_sentences,
    settings_table,
    week_title,
)
from lbo_core.reports.station.on_record import sources_table
from lbo_core.reports.station.recommendation import (
    baseline_verdict,
    plan_verdict,
    range_text,
    recommendation,
    withheld_sentences,
)
from lbo_core.reports.station.step_tables import bought, conditions, specification_lines, steps_table
from lbo_core.reports.station.step_words import next_step_text, stage_of
from lbo_core.reports.station.tables import (
    indicator_lines,
    measure_figures,
    packages_table,
    rating_text,
    sources_text,
)


def _carrying_out(document: Document, summary: Summary, best: BusinessCase) -> None:
    say = document.say
    if len(best.steps) > 1:
        document.heading(say("package.steps"))
        document.table(steps_table(best, say))
    if (proposal := bought(summary, best)) and proposal.pump_set:
        document.heading(say("spec.title"))
        document.text(say("spec.help"), "small")
        document.table(lines_table("", {"": specification_lines(proposal.pump_set, say, proposal.sets)}, say))
    document.points(conditions(summary, best, say))


def _advice(document: Document, studies: StationStudies) -> None:
    say, result, facts = document.say, studies.result, studies.facts
    summary, best = result.summary, result.summary.best
    evidence = say(f"evidence_means.{best.evidence}") if best else None
    document.text(" · ".join(filter(None, (result.station.system, evidence))), "small")
    document.text(recommendation(result, say), "lead")
    if best and best.acts:
        document.figures(measure_figures(best, say))
    document.text(range_text(summary, say), "small")
    document.text(f"{say(f'stage.{stage_of(summary, best)}')}. {next_step_text(summary, best, say)}")
    document.caution(map(say.caution, summary.cautions))
    if best:
        _carrying_out(document, summary, best)
    document.text(" ".join(map(say.notice, summary.notes)), "small")
    if (packages := packages_table(summary, say)).rows:
        document.heading(say("package.title"))
        document.text(say("package.help", months=facts.assumptions.payback_limit_months), "small")
        document.table(packages.without(4, 7))
    if lines := withheld_sentences(summary, say):
        document.heading(say("package.withheld"))
        document.points(lines)
    if summary.measures:
        document.heading(say("station.measures"))
        document.text(say("station.measures_help"), "small")
        worth = worth_table(summary.measures, facts.assumptions, facts.reference, say)
        document.table(worth.without(4, 7))


def _field(document: Document, found: Diagnosis, studies: StationStudies) -> None:
    say, station = document.say, studies.result.station
    if isinstance(found.losses, Losses):
        kwh = loss_names(found.losses, station.booster)
        document.heading(say("tab.losses"))
        document.text(losses_text(kwh, say))
        rows = [
            [say(f"loss.{name}"), say.kwh(each), say.pct(each / sum(kwh.values()))]
            for name, each in kwh.items()
        ]
        document.table(Table(["", say("line.energy"), ""], rows))
    if found.tests:
        document.heading(say("tab.tests"))
        document.table(sisters_table(found, studies.result.rotation, say))
        document.caution(
            f"{t.pump}: {say.notice(each)}" for t in found.tests for each in (*t.refused, *t.notices)
        )
    if isinstance(found.curves, CurveStudy) and any(curve.crossing for curve in found.curves.curves):
        document.heading(say("station.curves"))
        document.chart(measured_curves(found.curves, say), 340)
    if isinstance(found.pipe, PipeCondition):
        document.heading(say("tab.pipe"))
        document.text(say(f"pipe.{found.pipe.condition}"))
        document.table(lines_table("", {"": pipe_lines(found.pipe, say)}, say))
    if isinstance(studies.result.drive, DriveStudy):
        document.heading(say("tab.drive"))
        document.text(f"{drive_text(studies.result.drive, say)} {say('drive.help')}")
        document.table(drive_table(studies.result.drive, station, say))


def _history(document: Document, found: History) -> None:
    say = document.say
    if isinstance(found.wear, Wear) and len(found.wear.efficiency) > 1:
        document.heading(say("history.wear"))
        document.text(wear_text(found.wear, say))
        document.chart(
            efficiency_by_month(found.wear, [each.last_on for each in found.verifications], say), 260
        )
    for each in found.verifications:
        document.heading(work_title(each, say))
        document.text(say(f"history.{each.estimate.status if each.estimate else 'unknown'}"))
        document.table(verification_table(each, say))
        if isinstance(each.by_regression, ByRegression):
            document.chart(
                predicted_against_actual(each.by_regression, sorted({each.first_on, each.last_on}), say), 260
            )


def _plan(document: Document, studies: StationStudies, plan: Plan) -> None:
    say, station, site = document.say, studies.result.station, studies.planned_site
    today, proof = site.model.today, studies.proof(plan)
    assert today.operation.costs
    document.new_page()
    document.heading(f"{say('tab.plan')}: {say(f'plan.{plan.which}').lower()}")
    document.text(plan_verdict(plan, studies.result.summary, say))
    document.steps(rule_sentences(plan, station, say))
    document.table(settings_table(plan, station, say), right=(2, 3))
    high = site.storage.highest
    weeks = {"today": todays_week(site, level=high), "plan": planned_week(site, plan, level=high)}
    document.text(" ".join(proof_sentences(plan, proof, site.storage, today.demand.season, say)))
    document.text(" ".join(remarks(plan, proof, weeks["today"].lowest_hours, say)), "small")
    document.heading(week_title(today.demand.season, say))
    document.chart(plan_week(weeks, site.storage, today.peak_start_min, say), 500)
    document.heading(say("plan.causes"))
    document.chart(waterfall(today.operation.costs.bill_brl[0], plan.causes_brl, say), 300)


def station_pdf(studies: StationStudies, origin: str, say: Language) -> bytes:
    result, facts = studies.result, studies.facts
    document, found = Document(result.station.title, origin, say), result.prediagnosis
    _advice(document, studies)
    if isinstance(found, Prediagnosis):
        document.heading(say("tab.prediagnosis"))
        document.text(rating_text(found, result.summary, say))
        lines = indicator_lines(found.indicators, say)
        document.table(lines_table("", {say("side.today"): lines}, say))
    if isinstance(result.diagnosis, Diagnosis):
        _field(document, result.diagnosis, studies)
    if isinstance(result.history, History):
        _history(document, result.history)
    if plan := result.plan:
        _plan(document, studies, plan)
    elif isinstance(result.baseline, Baseline):
        document.heading(say("tab.baseline"))
        document.text(baseline_verdict(result.baseline, result.summary, say))
    if not plan:
        lacking = result.plans.new if isinstance(result.plans, Plans) else result.plans
        assert isinstance(lacking, Lacking)
        document.heading(say("tab.plan"))
        document.text(f"{say('station.not_run')} {say.lacking(lacking)}")
    document.heading(say("report.sources"))
    document.table(sources_table(facts, say), wide=(1,))
    if isinstance(result.today, Today):
        document.text(
            " ".join([sources_text(result.today, say), *map(say.notice, result.today.notices)]),
            "small",
        )
    document.text(document.say.note(result.station.note or ""), "small")
    document.heading(say("page.assumptions"))
    document.table(assumptions_table(facts.assumptions, say), scale=0.85)
    return document.pdf()


def operator_pdf(studies: StationStudies, plan: Plan, origin: str, say: Language) -> bytes:
    station = studies.result.station
    document, site = (
        Document(say("report.operator", text=station.title[:80]), origin, say),
        studies.planned_site,
    )
    document.caution([say("report.only_new", pumps=plan.pump_set.phrase)] if plan.pump_set else [])
    document.steps(rule_sentences(plan, station, say), 11)
    document.heading(say("plan.settings"))
    document.text(
        say("plan.settings_help", volume_m3=station.reservoir_m3, reserve=plan.reserve_share), "small"
    )
    document.table(settings_table(plan, station, say), scale=1.15, right=(2, 3))
    document.heading(say("report.expect"))
    week = {"plan": planned_week(site, plan)}
    document.chart(plan_week(week, site.storage, site.model.today.peak_start_min, say, prices=False), 360)
    limits = {
        "reserve": level_text(plan.reserve_share, station, say),
        "count": int(starts_allowed(plan.motor_kw)),
    }
    document.text(f"{say('report.call', **limits)} {say.notice(plan.review)}")
    return document.pdf()
