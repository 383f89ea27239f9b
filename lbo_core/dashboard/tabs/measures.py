"""The tab of measures: the recommendation step by step, the other packages, and each measure on its own."""

import numpy as np
import streamlit as st

from lbo_core.analysis.money.case_records import BusinessCase
from lbo_core.analysis.money.discounting import discount_factors
from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown, lines_table
from lbo_core.reports.diagnosis.tables import worth_table
from lbo_core.reports.station.cost_charts import cash_flow
from lbo_core.reports.station.recommendation import withheld_sentences
from lbo_core.reports.station.step_tables import bought, conditions, specification_lines, steps_table
from lbo_core.reports.station.tables import packages_table


def available(shown: Shown) -> bool:
    """Whether the station has any saving measure or package of them to show, even a withheld one."""
    summary = shown.result.summary
    return bool(summary.measures or summary.packages or summary.withheld)


def _show_cash_flow(shown: Shown, case: BusinessCase) -> None:
    """Charts the running total of discounted net savings from a package of saving measures.

    The total starts at minus the investment.
    """
    say = shown.say
    discounted_brl = case.net_brl * discount_factors(shown.assumptions)
    cumulative_brl = np.cumsum([-case.investment_brl, *discounted_brl])
    ui.heading(say("package.cash_flow"), say("package.cash_flow_help"))
    ui.chart(cash_flow(tuple(cumulative_brl.tolist()), case.payback_months, say), "package-cash-flow")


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

    Those are the withheld measures, the other packages and each single measure.
    """
    say = shown.say
    summary = shown.result.summary
    assumptions = shown.assumptions
    if summary.best and summary.best.steps:
        _show_recommended(shown, summary.best)
    if lines := withheld_sentences(summary, say):
        ui.heading(say("package.withheld"))
        ui.box("info", lines)
    table = packages_table(summary, say)
    if table.rows:
        ui.heading(say("package.title"), say("package.help", months=assumptions.payback_limit_months))
        ui.show_table(table)
    if summary.measures:
        ui.heading(say("station.measures"), say("station.measures_help"))
        ui.show_table(worth_table(summary.measures, assumptions, shown.facts.reference, say))
        rates = {"rate": assumptions.discount_rate, "inflation": assumptions.energy_inflation}
        ui.paragraph(say("package.rates", years=assumptions.horizon_years, **rates), "small")
