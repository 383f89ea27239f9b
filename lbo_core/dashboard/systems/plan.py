"""A system's plan: what it saves, and each kind of day."""

from datetime import datetime

import streamlit as st

from lbo_core.analysis.systems.system_records import SystemPlan
from lbo_core.dashboard import downloads, ui
from lbo_core.dashboard.visit import Visit
from lbo_core.reports.system import charts, words
from lbo_core.workspace.systems.saving import model_file, operators_sheet


def show_answer(visit: Visit, plan: SystemPlan, made_at: datetime, *, current: bool) -> None:
    say = visit.say
    ui.box("caution", [say("system.outdated")] * (not current))
    ui.paragraph(words.answer(plan, say), "lead")
    if plan.doubts:
        ui.box("error", [*[say("system.in_doubt")] * bool(plan.bills), *map(say.notice, plan.doubts)])
    if plan.bills:
        names = ("today", "plan", "saving")
        pairs = {say(f"system.yearly.{name}"): say.brl(getattr(plan, f"{name}_brl_year")) for name in names}
        ui.figures(reversed(pairs.items()))
    said = [words.terms(plan, say), say("system.made", at=made_at)]
    if plan.shares and current:
        said.append(say("system.counted"))
    ui.paragraph(" ".join(said), "small")
    ui.box("info", map(say.notice, plan.notices))


def show_days(visit: Visit, plan: SystemPlan) -> None:
    say, day = visit.say, next(iter(plan.days))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if len(plan.days) > 1:
            labels = {name: say(f"system.day.{name}") for name in plan.days}
            day = ui.choice(say("system.which_day"), labels, visit.key(f"day-{plan.name}-{len(labels)}"))
        downloads.button(
            say("system.sheet"), lambda: operators_sheet(plan, visit.origin, say), plan.name, "pdf"
        )
        downloads.button(
            say("system.file"),
            lambda: model_file(plan, day),
            f"{plan.name}-{say(f'system.suffix.{day}')}",
            "inp",
        )
    ui.heading(say("system.timetable"), say("system.timetable_help") if plan.today else "")
    ui.chart(charts.timetable(plan, day, say), "system-timetable")
    ui.show_table(words.timetable(plan, day, say), name="timetable")
    if plan.layout.tanks:
        dotted = say("system.levels_help", margin=plan.conditions.margin) if plan.conditions.margin else ""
        ui.heading(say("system.levels"), dotted)
        ui.chart(charts.levels(plan, day, say), "system-levels")
        ui.heading(say("system.overrides"), say("system.overrides_help"))
        ui.show_table(words.overrides(plan, day, say), name="overrides")
    left, right = st.columns([3, 2], gap="large")
    with left:
        ui.heading(say("system.map"))
        ui.chart(charts.network_map(plan, day, say), "system-map")
    if plan.needy_nodes:
        with right:
            ui.heading(say("system.pressures"))
            ui.show_table(words.lowest_pressures(plan, day, say), name="pressures")
            ui.chart(charts.pressures(plan, day, say), "system-pressures")
    if plan.bills:
        ui.heading(say("system.bills"), say("system.bills_help"))
        ui.show_table(words.bills(plan, say), name="system-bills")
    if plan.comparisons:
        ui.heading(say("system.against"), say("system.against_help"))
        ui.show_table(words.comparisons(plan, say), name="system-check")
