"""The tab of the search for new pumps, with every candidate that it tried, feasible or not."""

from collections import Counter

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.reports.station.cost_charts import cost_against_alpha


def available(shown: Shown) -> bool:
    """Whether the new pumps designed for the station came from a search among candidate designs."""
    return bool(shown.baseline and shown.baseline.search)


def show(shown: Shown) -> None:
    """Charts the cost of every candidate design of new pumps, under a chosen tariff modality.

    It also says why some designs were ruled out.
    """
    say = shown.say
    baseline = shown.baseline
    today_costs = shown.today.operation.costs
    assert baseline
    assert baseline.search
    assert today_costs
    search = baseline.search
    costs = baseline.operation.costs
    reasons = Counter(reason for reason in search.infeasible if reason)
    counts = [f"{say(f'infeasible.{reason}').lower()} ({count})" for reason, count in reasons.most_common()]
    tried = say("station.search_help", count=len(search.infeasible), years=shown.assumptions.horizon_years)
    ruled_out = say("station.ruled_out", reasons=counts) if counts else ""
    ui.heading(say("station.search"), f"{tried} {ruled_out}")
    modalities = list(search.global_cost_brl)
    baseline_modality = costs.modality if costs else None
    modality = st.segmented_control(
        say("line.modality"),
        modalities,
        default=baseline_modality or modalities[0],
        required=True,
        format_func=lambda name: say(f"modality.{name}").capitalize(),
        key=shown.visit.key(f"modality-{shown.result.station.id}-{baseline_modality}"),
    )
    chosen = None
    if baseline.candidate and baseline.global_cost_brl and costs and costs.modality == modality:
        chosen = (baseline.candidate, baseline.global_cost_brl)
    ui.chart(cost_against_alpha(search, modality, chosen, today_costs.present_value_brl, say), "search")
