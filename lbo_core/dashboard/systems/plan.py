"""Shows a system's plan: what it saves, and how the pumps run on each kind of day."""

from datetime import datetime

import streamlit as st

from lbo_core.analysis.systems.system_records import SystemPlan
from lbo_core.dashboard import downloads, ui
from lbo_core.dashboard.visit import Visit
from lbo_core.reports.system import charts, words
from lbo_core.workspace.systems.saving import model_file, operators_sheet


def show_answer(visit: Visit, plan: SystemPlan, made_at: datetime, *, current: bool) -> None:
    """Shows what a water system's pumping plan saves, any doubts about it, and the terms it was made on."""
    say = visit.say
    if not current:
        ui.box("caution", [say("system.outdated")])
    ui.paragraph(words.answer(plan, say), "lead")
    if plan.doubts:
        introduction = [say("system.in_doubt")] if plan.bills else []
        ui.box("error", [*introduction, *map(say.notice, plan.doubts)])
    if plan.bills:
        ui.figures(
            [
                (say("system.yearly.saving"), say.brl(plan.saving_brl_year)),
                (say("system.yearly.plan"), say.brl(plan.plan_brl_year)),
                (say("system.yearly.today"), say.brl(plan.today_brl_year)),
            ]
        )
    sentences = [words.terms(plan, say), say("system.made", at=made_at)]
    if plan.shares and current:
        sentences.append(say("system.counted"))
    ui.paragraph(" ".join(sentences), "small")
    ui.box("info", map(say.notice, plan.notices))


def _choose_day(visit: Visit, plan: SystemPlan) -> str:
    """Shows a choice among a pumping plan's days, such as a working day or a day off, and gives that day.

    Beside it are the buttons that download the operators' sheet and the EPANET model.
    """
    say = visit.say
    day = next(iter(plan.days))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if len(plan.days) > 1:
            labels = {name: say(f"system.day.{name}") for name in plan.days}
            day = ui.choice(
                say("system.which_day"), labels, visit.key(f"day-{plan.name}-{len(labels)}"), parameter="day"
            )
        downloads.button(
            say("system.sheet"), lambda: operators_sheet(plan, visit.origin, say), plan.name, "pdf"
        )
        downloads.button(
            say("system.file"),
            lambda: model_file(plan, day),
            f"{plan.name}-{say(f'system.suffix.{day}')}",
            "inp",
        )
    return day


def show_days(visit: Visit, plan: SystemPlan) -> None:
    """Shows a water system's pumping plan for a chosen day: its timetable, tank levels and pressures.

    The plan's bills and checks follow.
    """
    say = visit.say
    day = _choose_day(visit, plan)
    ui.heading(say("system.timetable"), say("system.timetable_help") if plan.today else "")
    ui.chart(charts.timetable(plan, day, say), "system-timetable")
    ui.show_table(words.timetable(plan, day, say), name="timetable")
    if plan.layout.tanks:
        margin = plan.conditions.margin
        ui.heading(say("system.levels"), say("system.levels_help", margin=margin) if margin else "")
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
