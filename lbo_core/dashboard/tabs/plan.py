"""The operating plan: the rule, its proof, a week of it, and its bill."""

from typing import TYPE_CHECKING

import streamlit as st

from lbo_core.analysis.measures.plan.plan_records import Plan, Plans
from lbo_core.dashboard import downloads, failures, ui
from lbo_core.dashboard.tabs.shown import Shown, lines_table
from lbo_core.model.notice import Lacking
from lbo_core.reports.plan.charts import plan_week, waterfall
from lbo_core.reports.plan.words import proof_sentences, remarks, rule_sentences, settings_table, week_title
from lbo_core.reports.station.cost_charts import cash_flow
from lbo_core.reports.station.recommendation import plan_verdict
from lbo_core.reports.station.tables import cost_lines, indicator_lines, operation_lines
from lbo_core.workspace.documents import operator_sheet

if TYPE_CHECKING:
    from lbo_core.analysis.studies.on_request import StationStudies


def available(shown: Shown) -> bool:
    return isinstance(shown.result.plans, Plans)


def _choose(shown: Shown, plans: Plans) -> Plan | Lacking:
    say, first = shown.say, shown.result.plan
    labels = {which: say(f"plan.{which}") for which in ("today", "new")}
    if first and shown.recommends(first.measure):
        labels[first.which] = say("plan.advised", text=labels[first.which])
    which = first.which if first else "today"
    chosen = ui.choice(say("plan.which"), labels, shown.key(f"plan-{labels[which]}"), which)
    return plans.today if chosen == "today" else plans.new


def _rule(shown: Shown, plan: Plan, studies: "StationStudies") -> None:
    from lbo_core.workspace.studying import epanet_file

    say, station = shown.say, shown.result.station
    left, right = st.columns(2, gap="large")
    with left:
        ui.heading(say("plan.rule"))
        ui.steps(rule_sentences(plan, station, say))
    with right:
        ui.heading(
            say("plan.settings"),
            say("plan.settings_help", volume_m3=station.reservoir_m3, reserve=plan.reserve_share),
        )
        ui.show_table(settings_table(plan, station, say))
        if shown.facts.conventions.has_supply_margins:
            name, origin = f"{station.id} {say(f'plan.{plan.which}')}", shown.visit.origin
            with st.container(horizontal=True):
                downloads.button(
                    say("report.sheet"), lambda: operator_sheet(studies, plan.which, origin, say), name, "pdf"
                )
                downloads.button(
                    say("plan.export"), lambda: epanet_file(studies, plan.which, say), name, "inp"
                )


@failures.fragment
def _week(shown: Shown, plan: Plan, studies: "StationStudies") -> None:
    from lbo_core.analysis.studies.week import planned_week, todays_week

    say, site, today = shown.say, studies.planned_site, shown.today
    measured = [say("station.reservoir_measured")] * (today.peak_source not in ("simulated", "demand"))
    season, title = today.demand.season, st.container()
    with st.container(horizontal=True, vertical_alignment="bottom", gap="large"):
        labels = {which: say(f"plan.month_{which}") for which in ("highest", "mean")}
        highest = season.highest > 1 and ui.choice(say("plan.month"), labels, shown.key("month")) == "highest"
        year = shown.year_slider("plan")
    with title:
        ui.heading(
            week_title(season, say) if highest else say("plan.week"),
            " ".join([say("plan.week_help"), *measured]),
        )
    level = season.highest if highest else 1.0
    weeks = {"today": todays_week(site, year, level), "plan": planned_week(site, plan, year, level)}
    ui.chart(plan_week(weeks, site.storage, today.peak_start_min, say), "week")


def _money(shown: Shown, plan: Plan) -> None:
    say, before = shown.say, shown.today.operation
    assert before.costs
    left, right = st.columns(2, gap="large")
    with left:
        ui.heading(say("plan.causes"), say("plan.causes_help"))
        ui.chart(waterfall(before.costs.bill_brl[0], plan.causes_brl, say), "causes")
    with right:
        costs = {
            "today": cost_lines(before.costs, 0, say),
            "plan": cost_lines(plan.costs, plan.investment_brl, say),
        }
        lines_table(say("station.costs"), costs, say)
        notes = [say("station.costs_help", day=shown.today.prices_on, years=shown.assumptions.horizon_years)]
        notes += [say("plan.controls_cost", cost_brl=plan.controls_brl)] * bool(plan.controls_brl)
        if pumps := plan.pump_set:
            notes.append(say("station.pump_details", rpm=pumps.speed_rpm, stages=pumps.stages))
            notes.append(say(f"cost_basis.{pumps.cost_basis}"))
        ui.paragraph(" ".join(notes), "small")
    with st.expander(say("plan.details")):
        sides = {"today": before, "plan": plan.operation}
        left, right = st.columns(2, gap="large")
        with left:
            lines = {side: operation_lines(found, say, with_switch=False) for side, found in sides.items()}
            lines_table(say("station.running"), lines, say)
            ui.paragraph(say("plan.means_help"), "small")
        with right:
            lines = {side: indicator_lines(found.indicators, say) for side, found in sides.items()}
            lines_table(say("station.indicators"), lines, say)
        if plan.saves:
            rates = {"rate": shown.assumptions.discount_rate, "inflation": shown.assumptions.energy_inflation}
            ui.heading(say("plan.cash_flow"), say("station.cash_flow_help", **rates))
            ui.chart(
                cash_flow(plan.comparison.cash_flow_brl, plan.comparison.payback_months, say), "plan-cash"
            )


def show(shown: Shown) -> None:
    say, plans = shown.say, shown.result.plans
    assert isinstance(plans, Plans)
    plan = _choose(shown, plans)
    if isinstance(plan, Lacking):
        help_text = say("plan.none_help", years=shown.assumptions.horizon_years)
        ui.box("caution", [ui.strong(say("plan.none")), say.lacking(plan), help_text])
        return
    best = shown.result.summary.best
    if (
        not (best and best.kinds == (plan.measure,) and not shown.result.summary.meter)
        or shown.trial_of_pumps
    ):
        ui.paragraph(plan_verdict(plan, shown.result.summary, say))
    elif plan.comparison.own_payback_months != plan.comparison.payback_months:
        ui.paragraph(say("plan.own_payback", months=plan.comparison.own_payback_months), "small")
    studies = shown.studies()
    proof, site = shown.studied(plan.which, lambda: studies.proof(plan)), studies.planned_site
    ui.box("success", proof_sentences(plan, proof, site.storage, shown.today.demand.season, say))
    _rule(shown, plan, studies)
    ui.box("info", remarks(plan, proof, studies.todays_lowest_hours(), say))
    _week(shown, plan, studies)
    _money(shown, plan)
