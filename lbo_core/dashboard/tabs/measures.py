"""The tab of measures: the recommendation step by step, and the other choices."""

import streamlit as st

from lbo_core.analysis.money.business_case import cash_flow_brl
from lbo_core.analysis.money.case_records import BusinessCase
from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown, lines_table
from lbo_core.reports.station.cost_charts import cash_flow
from lbo_core.reports.station.step_tables import bought, conditions, specification_lines, steps_table
from lbo_core.reports.station.tables import choices_table, returns_lines
from lbo_core.reports.station.verdicts import withheld_sentences


def available(shown: Shown) -> bool:
    """Whether the station has any saving measure or package of them to show, even a withheld one."""
    summary = shown.result.summary
    return bool(summary.measures or summary.packages or summary.withheld)


def _show_cash_flow(shown: Shown, case: BusinessCase) -> None:
    """Charts the running total of a package's discounted net savings, above its financial returns."""
    say = shown.say
    ui.heading(say("package.cash_flow"), say("package.cash_flow_help"))
    ui.chart(cash_flow(cash_flow_brl(case, shown.assumptions), case.payback_months, say), "package-cash-flow")
    with st.expander(say("package.returns")):
        lines_table("", {"": returns_lines(case, shown.facts, say)}, say)


def _show_recommended(shown: Shown, best: BusinessCase) -> None:
    """Shows a station's recommended saving measures: the steps, any pumps to buy, checks, and cash flow."""
    say = shown.say
    summary = shown.result.summary
    proposal = bought(summary, best)
    left, right = st.columns(2, gap="large")
    with left:
        ui.heading(say("package.steps"), say("package.steps_help"))
        ui.show_table(steps_table(best, say))
    checks_column, chart_column = left, right
    if proposal and proposal.pump_set:
        with right:
            ui.heading(say("spec.title"), say("spec.help"))
            lines_table("", {"": specification_lines(proposal.pump_set, say, proposal.sets)}, say)
        checks_column, chart_column = right, left  # the checks go under the specification
    with checks_column:
        ui.box("info", conditions(summary, best, say))
        if summary.notes:
            ui.heading(say("package.notes"))
            ui.box("info", map(say.notice, summary.notes))
    if best.investment_brl:
        with chart_column:
            _show_cash_flow(shown, best)


def show(shown: Shown) -> None:
    """Shows a station's recommended package of saving measures, and then its other options.

    Those are the withheld measures and the other choices.
    """
    say = shown.say
    summary = shown.result.summary
    assumptions = shown.assumptions
    if summary.best and summary.best.steps:
        _show_recommended(shown, summary.best)
    if lines := withheld_sentences(summary, say):
        ui.heading(say("package.withheld"))
        ui.box("info", lines)
    if (table := choices_table(summary, say)).rows:
        ui.heading(say("package.title"), say("package.help", months=assumptions.payback_limit_months))
        ui.show_table(table)
    if summary.measures:
        rates = {"rate": assumptions.discount_rate, "inflation": assumptions.energy_inflation}
        ui.paragraph(say("package.rates", years=assumptions.horizon_years, **rates), "small")
