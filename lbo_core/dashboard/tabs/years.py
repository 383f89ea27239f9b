"""The tab of the baseline's cash flow, energy and bill in each year of the horizon."""

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.reports.output.theme import money_scale
from lbo_core.reports.station.cost_charts import by_year, cash_flow


def available(shown: Shown) -> bool:
    """Whether new pumps were designed for the station, which the tab of their yearly cash flow needs."""
    return shown.baseline is not None


def show(shown: Shown) -> None:
    """Draws the new pumps' cash flow, and each year's energy and bill with them and without them."""
    say = shown.say
    sides = shown.sides()
    baseline = shown.baseline
    if baseline and baseline.cash_flow_brl:
        rates = {"rate": shown.assumptions.discount_rate, "inflation": shown.assumptions.energy_inflation}
        ui.heading(say("station.cash_flow"), say("station.cash_flow_help", **rates))
        if not baseline.pays and baseline.cash_flow_brl[-1] > 0:
            ui.box("caution", [say("station.contract_does_it")])
        ui.chart(cash_flow(baseline.cash_flow_brl, baseline.payback_months, say), "cash-flow")
    left, right = st.columns(2, gap="large")
    with left:
        ui.heading(say("station.energy_by_year"), say("station.energy_by_year_help"))
        energy_kwh = {side: operation.energy_kwh for side, operation in sides.items()}
        ui.chart(by_year(energy_kwh, 1000, "MWh", say), "energy")
    if bills_brl := {side: operation.costs.bill_brl for side, operation in sides.items() if operation.costs}:
        with right:
            ui.heading(say("station.bill_by_year"), say("station.bill_by_year_help"))
            divisor, unit = money_scale(max(bills_brl["today"]), say)
            ui.chart(by_year(bills_brl, divisor, unit, say), "bills")
