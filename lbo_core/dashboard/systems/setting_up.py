"""Prepares a system's plan: links its pumps to stations, asks for the conditions, and shows progress."""

from collections.abc import Mapping
from contextlib import suppress

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.pickers import station_labels
from lbo_core.dashboard.visit import Visit
from lbo_core.model.kinds import STATIONS
from lbo_core.model.networks import Conditions, SearchBudget
from lbo_core.model.notice import FleetError, notice
from lbo_core.scheduling.epanet.library import is_installed
from lbo_core.store.current import known_ids
from lbo_core.store.systems import StoredSystem, load_plan
from lbo_core.workspace.jobs import Job
from lbo_core.workspace.systems.background import last_planning, start_planning
from lbo_core.workspace.systems.linking import save_links, suggestions
from lbo_core.workspace.systems.planning import RANGES

_PUMPS_ACROSS = 4  # boxes in a row of the form
_MOST_SECONDS = 600  # the longest search that can be asked for on this page


def _ask_links(visit: Visit, first_links: Mapping[str, str | None], key: str) -> dict[str, str | None]:
    """Shows a drop-down list of stations for each pump of an EPANET model, and gives each pump's station.

    The lists start at `first_links`.
    """
    say = visit.say
    with visit.database.read() as cursor:
        labels = {"": say("system.no_station")} | station_labels(known_ids(cursor, STATIONS))
    cells = [cell for _ in range(0, len(first_links), _PUMPS_ACROSS) for cell in st.columns(_PUMPS_ACROSS)]
    links = {}
    for place, (pump, first_station) in enumerate(first_links.items()):
        with cells[place]:
            station = st.selectbox(
                ui.label(say("system.pump", text=pump)),
                labels,
                index=list(labels).index(first_station or ""),
                format_func=labels.__getitem__,
                key=f"{key}-{place}",
            )
        links[pump] = station or None
    return links


def link_pumps(visit: Visit, system: StoredSystem, *, opened: bool) -> None:
    """Shows the form that links each pump of a model to a station. Until one is linked, it suggests some."""
    say = visit.say
    suggested = suggestions(visit.database, system)
    linked_count = sum(pump in system.links for pump in suggested)
    is_suggesting = not linked_count and any(suggested.values())
    first_links = suggested if is_suggesting else {pump: system.links.get(pump) for pump in suggested}
    title = say("system.links", count=linked_count, total=len(suggested))
    with st.expander(title, expanded=opened and not linked_count):
        ui.paragraph(say("system.links_suggested" if is_suggesting else "system.links_help"), "small")
        key = visit.key(f"links-{system.name}-{system.basis}")
        with st.form(key, border=False):
            links = _ask_links(visit, first_links, key)
            if st.form_submit_button(
                say("system.save_links"), type="primary" if is_suggesting else "secondary"
            ):
                save_links(visit.database, visit.actor, system.name, links, say("form.source"))
                st.rerun()


def ask_for_plan(visit: Visit, system: StoredSystem, last: Conditions | None) -> None:
    """Shows the form of conditions for a water system's pumping plan, and starts planning on request.

    The form starts with the last plan's conditions.
    """
    say = visit.say
    start = last or Conditions()
    key = visit.key(f"conditions-{system.name}")

    def ask_number(name: str, value: float | None, most: float | None = None, scale: int = 1) -> float | None:
        """Shows a whole-number input for one condition of a pumping plan, and gives its value.

        A `scale` of 100 shows a share as a percentage.
        """
        low, high = (round(scale * limit) for limit in RANGES[name])
        entered = st.number_input(
            say(f"system.ask.{name}"),
            min_value=low,
            max_value=int(most or high),
            value=None if value is None else round(scale * value),
            key=f"{key}-{name}",
            placeholder=say("system.usual") if name == "min_pressure_m" else None,
            width=175,
        )
        return None if entered is None else entered / scale

    with st.form(key, border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        conditions = Conditions(
            max_starts=int(ask_number("max_starts", start.max_starts) or 1),
            min_pressure_m=ask_number("min_pressure_m", start.min_pressure_m),
            node_pressures_m=start.node_pressures_m,
            reserve=ask_number("reserve", start.reserve, scale=100) or 0.0,
            margin=ask_number("margin", start.margin, scale=100) or 0.0,
        )
        budget = SearchBudget(
            ask_number("seconds", SearchBudget.seconds, most=_MOST_SECONDS) or SearchBudget.seconds
        )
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
    """Shows the progress of the search for a pumping plan every second, with a button to stop it.

    It redraws the page when the search ends.
    """
    if not job.is_alive():
        st.rerun()
    st.progress(job.share_done, visit.say("system.planning"))
    if visit.can_write and st.button(visit.say("system.stop_planning"), disabled=bool(job.stop_notice)):
        job.stop(notice("planning_stopped"))


def plan_the_demo(visit: Visit, system: StoredSystem) -> None:
    """Starts a brief background search for a pumping plan, if a demo water system has none to show.

    The visitor does not have to ask for it.
    """
    if visit.origin != "synthetic" or not is_installed() or last_planning(visit.database, system.name):
        return
    with visit.database.read() as cursor:
        is_planned = load_plan(cursor, system.name) is not None
    if not is_planned:
        with suppress(FleetError):  # for a viewer, or while another is being planned
            start_planning(visit.database, visit.actor, system.name, Conditions(), SearchBudget(effort=1))
