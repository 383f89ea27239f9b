"""Before a plan: a model's links, the conditions, and the search's progress."""

from contextlib import suppress

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.pickers import station_labels
from lbo_core.dashboard.visit import Visit
from lbo_core.model.kinds import STATIONS
from lbo_core.model.networks import Budget, Conditions
from lbo_core.model.notice import FleetError, notice
from lbo_core.scheduling.epanet.library import is_installed
from lbo_core.store.current import known_ids
from lbo_core.store.systems import Described, load_plan
from lbo_core.workspace.jobs import Job
from lbo_core.workspace.systems.background import last_planning, start_planning
from lbo_core.workspace.systems.linking import save_links, suggestions
from lbo_core.workspace.systems.planning import RANGES

_ACROSS = 4
_MOST_SECONDS = 600


def link_pumps(visit: Visit, system: Described, *, opened: bool) -> None:
    say = visit.say
    with visit.database.read() as cursor:
        labels = {"": say("system.no_station")} | station_labels(known_ids(cursor, STATIONS))
    pumps = suggestions(visit.database, system)
    linked = sum(pump in system.links for pump in pumps)
    with st.expander(say("system.links", count=linked, total=len(pumps)), opened and not linked):
        suggests = not linked and any(pumps.values())
        ui.paragraph(say("system.links_suggested" if suggests else "system.links_help"), "small")
        key, chosen = visit.key(f"links-{system.name}-{system.basis}"), {}
        with st.form(key, border=False):
            cells = [cell for _ in range(0, len(pumps), _ACROSS) for cell in st.columns(_ACROSS)]
            for place, (pump, suggested) in enumerate(pumps.items()):
                index = list(labels).index((suggested if suggests else system.links.get(pump)) or "")
                with cells[place]:
                    label = ui.label(say("system.pump", text=pump))
                    chosen[pump] = (
                        st.selectbox(label, labels, index, labels.__getitem__, f"{key}-{place}") or None
                    )
            if st.form_submit_button(say("system.save_links"), type="primary" if suggests else "secondary"):
                save_links(visit.database, visit.actor, system.name, chosen, say("form.source"))
                st.rerun()


def ask_for_plan(visit: Visit, system: Described, last: Conditions | None) -> None:
    say, given, key = visit.say, last or Conditions(), visit.key(f"conditions-{system.name}")

    def number(name: str, value: float | None, most: float | None = None, scale: int = 1) -> float | None:
        low, high = (round(scale * each) for each in RANGES[name])
        shown = None if value is None else round(scale * value)
        hint = say("system.usual") if name == "min_pressure_m" else None
        found = st.number_input(
            say(f"system.ask.{name}"),
            low,
            int(most or high),
            shown,
            key=f"{key}-{name}",
            placeholder=hint,
            width=175,
        )
        return None if found is None else found / scale

    with st.form(key, border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        conditions = Conditions(
            int(number("max_starts", given.max_starts) or 1),
            number("min_pressure_m", given.min_pressure_m),
            given.node_pressures_m,
            number("reserve", given.reserve, scale=100) or 0.0,
            margin=number("margin", given.margin, scale=100) or 0.0,
        )
        budget = Budget(number("seconds", Budget.seconds, _MOST_SECONDS) or Budget.seconds)
        asked = st.form_submit_button(
            say("system.plan_again" if last else "system.plan"), type="secondary" if last else "primary"
        )
    if asked:
        try:
            start_planning(visit.database, visit.actor, system.name, conditions, budget)
        except FleetError as error:
            ui.refusal(error)
        else:
            st.rerun()


@st.fragment(run_every=1)
def show_progress(visit: Visit, job: Job) -> None:
    if not job.is_alive():
        st.rerun()
    st.progress(job.share_done, visit.say("system.planning"))
    if visit.can_write and st.button(visit.say("system.stop_planning"), disabled=bool(job.stop_notice)):
        job.stop(notice("planning_stopped"))


def plan_the_demo(visit: Visit, system: Described) -> None:
    """Unasked and briefly, the first time, so that the demo has a plan to show."""
    if visit.origin != "synthetic" or not is_installed() or last_planning(visit.database, system.name):
        return
    with visit.database.read() as cursor:
        is_planned = load_plan(cursor, system.name) is not None
    if not is_planned:
        with suppress(FleetError):  # for a viewer, or while another is being planned
            start_planning(visit.database, visit.actor, system.name, Conditions(), Budget(effort=1))
