"""The Systems page: stations that are planned together, on an EPANET model or as a chain."""

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.guide import offer_demo
from lbo_core.dashboard.systems import plan, setting_up
from lbo_core.dashboard.visit import Visit
from lbo_core.model.notice import notice
from lbo_core.scheduling.epanet.library import is_installed, unavailable
from lbo_core.store.systems import StoredSystem, load_plan, systems
from lbo_core.workspace.systems.background import last_planning
from lbo_core.workspace.systems.linking import is_current


def _choose_system(visit: Visit, known: dict[str, StoredSystem]) -> StoredSystem:
    """Shows the box that chooses a system, and keeps the choice in the URL."""
    say = visit.say
    asked = st.query_params.get("id")
    labels = {
        name: name if system.digest else say("system.chain", text=name, count=len(system.links))
        for name, system in known.items()
    }
    if asked and asked not in known:
        ui.box("error", [say.notice(notice("no_such_system", text=asked))])
    index = list(labels).index(asked) if asked in labels else 0
    name = st.selectbox(
        say("system.which"),
        labels,
        index=index,
        format_func=labels.__getitem__,
        key=visit.key("system"),
        width=380,
    )
    st.query_params["id"] = name
    return known[name]


def _show_no_systems(visit: Visit) -> None:
    """Tells a visitor whose fleet has no system how to describe one."""
    say = visit.say
    ui.paragraph(say("system.none"), "lead")
    ui.steps(say(f"system.how.{name}") for name in ("model", "chain"))
    offer_demo(visit)
    if visit.can_write and st.button(say("fleet.go_upload"), type="primary"):
        visit.go("data")


def show(visit: Visit) -> None:
    """Draws the Systems page."""
    say = visit.say
    with visit.database.read() as cursor:
        known = systems(cursor)
    ui.title(say("system.title"))
    if not is_installed():
        ui.box("caution", map(say.notice, unavailable().notices))
    if not known:
        _show_no_systems(visit)
        return
    system = _choose_system(visit, known)
    setting_up.plan_the_demo(visit, system)
    job = last_planning(visit.database, system.name)
    # This is asked before the plan is read, so that a plan that is finished in between is not missed.
    is_planning = bool(job and job.is_alive())
    with visit.database.read() as cursor:
        stored = load_plan(cursor, system.name)
    if job and is_planning:
        setting_up.show_progress(visit, job)
    elif job:
        ui.box("error", map(say.notice, job.failure))
    last_plan = None
    if stored:
        last_plan, made_at = stored
        plan.show_answer(visit, last_plan, made_at, current=is_current(visit.database, system))
    elif not is_planning:
        ui.paragraph(say("system.not_planned"), "lead")
    if visit.can_write and not is_planning:
        if system.digest:
            setting_up.link_pumps(visit, system, opened=not stored)
        if is_installed():
            setting_up.ask_for_plan(visit, system, last_plan.conditions if last_plan else None)
    if last_plan:
        plan.show_days(visit, last_plan)
