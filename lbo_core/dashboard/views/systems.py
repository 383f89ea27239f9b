"""Systems: stations that are planned together, on an EPANET model or as a chain."""

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.guide import offer_demo
from lbo_core.dashboard.systems import plan, setting_up
from lbo_core.dashboard.visit import Visit
from lbo_core.model.notice import notice
from lbo_core.scheduling.epanet.library import is_installed, unavailable
from lbo_core.store.systems import Described, load_plan, systems
from lbo_core.workspace.systems.background import last_planning
from lbo_core.workspace.systems.linking import is_current


def _chosen(visit: Visit, known: dict[str, Described]) -> Described:
    say, asked = visit.say, st.query_params.get("id")
    labels = {
        name: name if each.digest else say("system.chain", text=name, count=len(each.links))
        for name, each in known.items()
    }
    if asked and asked not in known:
        ui.box("error", [say.notice(notice("no_such_system", text=asked))])
    index = list(labels).index(asked) if asked in labels else 0
    name = st.selectbox(
        say("system.which"), labels, index, labels.__getitem__, visit.key("system"), width=380
    )
    st.query_params["id"] = name
    return known[name]


def show(visit: Visit) -> None:
    say = visit.say
    with visit.database.read() as cursor:
        known = systems(cursor)
    ui.title(say("system.title"))
    if not is_installed():
        ui.box("caution", map(say.notice, unavailable().notices))
    if not known:
        ui.paragraph(say("system.none"), "lead")
        ui.steps(say(f"system.how.{name}") for name in ("model", "chain"))
        offer_demo(visit)
        if visit.can_write and st.button(say("fleet.go_upload"), type="primary"):
            visit.go("data")
        return
    system = _chosen(visit, known)
    setting_up.plan_the_demo(visit, system)
    job = last_planning(visit.database, system.name)
    running = bool(job and job.is_alive())  # before the plan is read, so that a new one is not missed
    with visit.database.read() as cursor:
        stored = load_plan(cursor, system.name)
    if job and running:
        setting_up.show_progress(visit, job)
    elif job:
        ui.box("error", map(say.notice, job.failure))
    if stored:
        plan.show_answer(visit, *stored, current=is_current(visit.database, system))
    elif not running:
        ui.paragraph(say("system.not_planned"), "lead")
    if visit.can_write and not running:
        if system.digest:
            setting_up.link_pumps(visit, system, opened=not stored)
        if is_installed():
            setting_up.ask_for_plan(visit, system, stored[0].conditions if stored else None)
    if stored:
        plan.show_days(visit, stored[0])
