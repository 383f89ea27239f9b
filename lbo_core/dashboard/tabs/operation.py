"""The reservoir over a week, and the pump and system curves."""

import streamlit as st

from lbo_core.analysis.money.discounting import demand_growth
from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.reports.station.operation_charts import pump_and_system, reservoir_days


def available(shown: Shown) -> bool:
    return any(found.float_switch or found.curves for found in shown.sides(feasible_only=False).values())


def _reservoir(shown: Shown, capacity_m3: float) -> None:
    from lbo_core.analysis.today.float_switch import week_of  # loads numba

    say, today, conventions = shown.say, shown.today, shown.facts.conventions
    notes = [say("station.reservoir_help")]
    if conventions.averages_timing:
        notes.append(say("station.reservoir_mean", offset=shown.assumptions.demand_offset))
    if today.peak_source not in ("simulated", "demand"):
        notes.append(say("station.reservoir_measured"))
    ui.heading(say("station.reservoir"), " ".join(notes))
    year = shown.year_slider("baseline")
    growth = demand_growth(shown.assumptions)[year - 1]
    traces = {
        side: week_of(today.demand, growth, found.flow_m3_s[year - 1], found.float_switch, conventions.run)
        for side, found in shown.sides(feasible_only=False).items()
        if found.float_switch
    }
    ui.chart(reservoir_days(traces, capacity_m3, today.peak_start_min, say), "reservoir")


def show(shown: Shown) -> None:
    say, sides = shown.say, shown.sides(feasible_only=False)
    if (capacity_m3 := shown.result.station.reservoir_m3) and sides["today"].float_switch:
        _reservoir(shown, capacity_m3)
    if curved := {side: found for side, found in sides.items() if found.curves}:
        ui.heading(say("station.curves"), say("station.curves_help"))
        for column, side in zip(st.columns(2, gap="large"), curved, strict=False):
            with column:
                ui.paragraph(ui.strong(say(f"side.{side}")))
                ui.chart(pump_and_system(curved, side, say), f"curves-{side}")
