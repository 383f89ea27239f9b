"""One station's PDF, and the one-page sheet for its operator."""

from lbo_core.analysis.field.results import CurveStudy, Diagnosis, DriveStudy, Losses, PipeCondition
from lbo_core.analysis.history.results import ByRegression, History, Wear
from lbo_core.analysis.plan.results import Plan, Plans
from lbo_core.analysis.results import Baseline, Prediagnosis, Today
from lbo_core.analysis.studies.subject import Subject
from lbo_core.analysis.studies.week import planned_week, todays_week
from lbo_core.hydraulics.motors import starts_allowed
from lbo_core.model.notice import Lacking
from lbo_core.reports import field_tables, plan_text, station_tables
from lbo_core.reports.assumptions import assumptions_table
from lbo_core.reports.documents.pdf import Document
from lbo_core.reports.figures.field import measured_curves
from lbo_core.reports.figures.history import efficiency_by_month, predicted_against_actual
from lbo_core.reports.figures.plan import plan_week, waterfall
from lbo_core.reports.language import Language
from lbo_core.reports.recommendation import (
    baseline_verdict,
    plan_verdict,
    pumps_text,
    range_text,
    recommendation,
)
from lbo_core.reports.sources import sources_table
from lbo_core.reports.table import Table, lines_table


def _advice(document: Document, subject: Subject) -> None:
    say, result, context = document.say, subject.result, subject.context
    summary, best = result.summary, result.summary.best
    evidence = say(f"evidence_means.{best.evidence}") if best else None
    document.text(" · ".join(filter(None, (result.station.system, evidence))), "small")
    document.text(recommendation(result, say), "lead")
    if best and best.kind != "keep":
        document.figures(station_tables.measure_figures(best, say))
    document.text(range_text(summary, say), "small")
    document.caution(
        [*map(say.notice, summary.notices), *([say.lacking(summary.lacking)] if summary.lacking else [])]
    )
    if (packages := station_tables.packages_table(summary, say)).rows:
        document.heading(say("package.title"))
        document.text(say("package.help", months=context.assumptions.payback_limit_months), "small")
        document.table(packages.without(4, 7))
    if summary.measures:
        document.heading(say("station.measures"))
        document.text(say("station.measures_help"), "small")
        worth = field_tables.worth_table(summary.measures, context.assumptions, context.reference, say)
        document.table(worth.without(4, 7))


def _field(document: Document, found: Diagnosis, subject: Subject) -> None:
    say, station = document.say, subject.result.station
    if isinstance(found.losses, Losses):
        kwh = field_tables.loss_names(found.losses, station.booster)
        document.heading(say("tab.losses"))
        document.text(field_tables.losses_text(kwh, say))
        rows = [
            [say(f"loss.{name}"), say.kwh(each), say.pct(each / sum(kwh.values()))]
            for name, each in kwh.items()
        ]
        document.table(Table(["", say("line.energy"), ""], rows))
    if found.tests:
        document.heading(say("tab.tests"))
        document.table(field_tables.sisters_table(found, say))
        document.caution(
            f"{t.pump}: {say.notice(each)}" for t in found.tests for each in (*t.refused, *t.notices)
        )
    if isinstance(found.curves, CurveStudy) and any(curve.crossing for curve in found.curves.curves):
        document.heading(say("station.curves"))
        document.chart(measured_curves(found.curves, say), 340)
    if isinstance(found.pipe, PipeCondition):
        document.heading(say("tab.pipe"))
        document.text(say(f"pipe.{found.pipe.condition}"))
        document.table(lines_table("", {"": field_tables.pipe_lines(found.pipe, say)}, say))
    if isinstance(found.drive, DriveStudy):
        document.heading(say("tab.drive"))
        document.text(f"{field_tables.drive_text(found.drive, say)} {say('drive.help')}")
        document.table(field_tables.drive_table(found.drive, station, say))


def _history(document: Document, found: History) -> None:
    say = document.say
    if isinstance(found.wear, Wear) and len(found.wear.efficiency) > 1:
        document.heading(say("history.wear"))
        document.text(field_tables.wear_text(found.wear, say))
        document.chart(
            efficiency_by_month(found.wear, [each.last_on for each in found.verifications], say), 260
        )
    for each in found.verifications:
        document.heading(field_tables.work_title(each, say))
        document.text(say(f"history.{each.estimate.status if each.estimate else 'unknown'}"))
        document.table(field_tables.verification_table(each, say))
        if isinstance(each.by_regression, ByRegression):
            document.chart(predicted_against_actual(each.by_regression, [each.last_on], say), 260)


def _plan(document: Document, subject: Subject, plan: Plan) -> None:
    say, station, site = document.say, subject.result.station, subject.planned_site
    today, proof = site.present.today, subject.proof(plan)
    assert today.operation.costs
    document.new_page()
    document.heading(f"{say('tab.plan')}: {say(f'plan.{plan.which}').lower()}")
    document.text(plan_verdict(plan, say))
    document.steps(plan_text.rule_sentences(plan, station, say))
    document.table(plan_text.settings_table(plan, station, say), right=(2, 3))
    weeks = {"today": todays_week(site), "plan": planned_week(site, plan)}
    document.text(" ".join(plan_text.proof_sentences(proof, site.storage.margin, site.storage.k1, say)))
    document.text(" ".join(plan_text.remarks(plan, proof, weeks["today"].lowest_hours, say)), "small")
    document.heading(say("plan.week"))
    document.chart(plan_week(weeks, site.storage, today.peak_start_min, say), 500)
    document.heading(say("plan.causes"))
    document.chart(waterfall(today.operation.costs.bill_brl[0], plan.causes_brl, say), 300)


def station_pdf(subject: Subject, origin: str, say: Language) -> bytes:
    result, context = subject.result, subject.context
    document, found = Document(result.station.title, origin, say), result.prediagnosis
    _advice(document, subject)
    if isinstance(found, Prediagnosis):
        document.heading(say("tab.prediagnosis"))
        document.text(station_tables.rating_text(found, say))
        lines = station_tables.indicator_lines(found.indicators, say)
        document.table(lines_table("", {say("side.today"): lines}, say))
    if isinstance(result.diagnosis, Diagnosis):
        _field(document, result.diagnosis, subject)
    if isinstance(result.history, History):
        _history(document, result.history)
    if plan := result.plan:
        _plan(document, subject, plan)
    elif isinstance(result.baseline, Baseline):
        document.heading(say("tab.baseline"))
        document.text(baseline_verdict(result.baseline, say))
    if not plan:
        lacking = result.plans.new if isinstance(result.plans, Plans) else result.plans
        assert isinstance(lacking, Lacking)
        document.heading(say("tab.plan"))
        document.text(f"{say('station.not_run')} {say.lacking(lacking)}")
    document.heading(say("report.sources"))
    document.table(sources_table(context, say), wide=(1,))
    if isinstance(result.today, Today):
        document.text(
            " ".join(
                [station_tables.sources_text(result.today, say), *map(say.notice, result.today.notices)]
            ),
            "small",
        )
    document.text(document.say.note(result.station.note or ""), "small")
    document.heading(say("page.assumptions"))
    document.table(assumptions_table(context.assumptions, say), scale=0.85)
    return document.pdf()


def operator_pdf(subject: Subject, plan: Plan, origin: str, say: Language) -> bytes:
    station = subject.result.station
    document, site = (
        Document(say("report.operator", text=station.title[:80]), origin, say),
        subject.planned_site,
    )
    document.caution([say("report.only_new", pumps=pumps_text(plan.pump_set, say))] if plan.pump_set else [])
    document.steps(plan_text.rule_sentences(plan, station, say), 11)
    document.heading(say("plan.settings"))
    document.text(
        say("plan.settings_help", volume_m3=station.reservoir_m3, reserve=plan.reserve_share), "small"
    )
    document.table(plan_text.settings_table(plan, station, say), scale=1.15, right=(2, 3))
    document.heading(say("report.expect"))
    week = {"plan": planned_week(site, plan)}
    document.chart(plan_week(week, site.storage, site.present.today.peak_start_min, say, prices=False), 360)
    limits = {
        "reserve": plan_text.level_text(plan.reserve_share, station, say),
        "count": int(starts_allowed(plan.motor_kw)),
    }
    document.text(f"{say('report.call', **limits)} {say.notice(plan.review)}")
    return document.pdf()
