"""The recommendation step by step, with its pumps; then the other packages, and each measure on its own."""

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
    summary = shown.result.summary
    return bool(summary.measures or summary.packages or summary.withheld)


def _recommended(shown: Shown, best: BusinessCase) -> None:
    say, summary = shown.say, shown.result.summary
    proposal = bought(summary, best)
    left, right = st.columns(2, gap="large")
    with left:
        ui.heading(say("package.steps"), say("package.steps_help"))
        ui.show_table(steps_table(best, say))
    if proposal and proposal.pump_set:
        with right:
            ui.heading(say("spec.title"), say("spec.help"))
            lines_table("", {"": specification_lines(proposal.pump_set, say, proposal.sets)}, say)
        left, right = right, left  # the checks go under the specification, and the chart under the steps
    with left:
        ui.box("info", conditions(summary, best, say))
        if summary.notes:
            ui.heading(say("package.notes"))
            ui.box("info", map(say.notice, summary.notes))
    if best.investment_brl:
        with right:
            ui.heading(say("package.cash_flow"), say("package.cash_flow_help"))
            flow_brl = np.cumsum(
                [-best.investment_brl, *(best.net_brl * discount_factors(shown.assumptions))]
            )
            ui.chart(cash_flow(tuple(flow_brl.tolist()), best.payback_months, say), "package-cash-flow")


def show(shown: Shown) -> None:
    say, summary, assumptions = shown.say, shown.result.summary, shown.assumptions
    if summary.best and summary.best.steps:
        _recommended(shown, summary.best)
    if lines := withheld_sentences(summary, say):
        ui.heading(say("package.withheld"))
        ui.box("info", lines)
    if (table := packages_table(summary, say)).rows:
        ui.heading(say("package.title"), say("package.help", months=assumptions.payback_limit_months))
        ui.show_table(table)
    if summary.measures:
        ui.heading(say("station.measures"), say("station.measures_help"))
        ui.show_table(worth_table(summary.measures, assumptions, shown.facts.reference, say))
        rates = {"rate": assumptions.discount_rate, "inflation": assumptions.energy_inflation}
        ui.paragraph(say("package.rates", years=assumptions.horizon_years, **rates), "small")
