"""Cash flow, energy and cost over the horizon."""

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.reports.output.theme import money_scale
from lbo_core.reports.station.cost_charts import by_year, cash_flow


def available(shown: Shown) -> bool:
    return shown.baseline is not None


def show(shown: Shown) -> None:
    say, sides, baseline = shown.say, shown.sides(), shown.baseline
    if baseline and baseline.cash_flow_brl:
        rates = {"rate": shown.assumptions.discount_rate, "inflation": shown.assumptions.energy_inflation}
        ui.heading(say("station.cash_flow"), say("station.cash_flow_help", **rates))
        if not baseline.pays and baseline.cash_flow_brl[-1] > 0:
            ui.box("caution", [say("station.contract_does_it")])
        ui.chart(cash_flow(baseline.cash_flow_brl, baseline.payback_months, say), "cash-flow")
    left, right = st.columns(2, gap="large")
    with left:
        ui.heading(say("station.energy_by_year"), say("station.energy_by_year_help"))
        ui.chart(
            by_year({side: found.energy_kwh for side, found in sides.items()}, 1000, "MWh", say), "energy"
        )
    if bills := {side: found.costs.bill_brl for side, found in sides.items() if found.costs}:
        with right:
            ui.heading(say("station.bill_by_year"), say("station.bill_by_year_help"))
            ui.chart(by_year(bills, *money_scale(max(bills["today"]), say), say), "bills")
