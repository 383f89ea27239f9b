"""Gives a page the fleet's results. While they are recomputed, it gives the last ones and shows progress."""

from typing import Any

import streamlit as st

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.meter.meter_records import MeterSummary
from lbo_core.dashboard import ui
from lbo_core.dashboard.visit import Visit
from lbo_core.model.notice import FleetError
from lbo_core.workspace.jobs import Job
from lbo_core.workspace.results.background import job_for
from lbo_core.workspace.results.meters import METER_RESULTS
from lbo_core.workspace.results.refreshing import Line, ResultStore
from lbo_core.workspace.results.stations import STATION_RESULTS

_WORTH_WAITING_S = 1.5  # a small change should not flash the old figures first
_COMPILING_AFTER_S = 2  # an analysis of stations that stands still for longer is taken to be compiling


@st.fragment(run_every=1)
def _show_progress(visit: Visit, subject: str, job: Job) -> None:
    """Shows a recomputation's progress every second, and draws the whole page again when it ends."""
    if not (job.is_alive() and visit.identity.has_role):
        st.rerun()
    say = visit.say
    done, total = int(job.done), int(job.total)
    text = say(f"progress.{subject}s", done=done, total=total) if total else say("progress.checking")
    if subject == "station" and total and job.still_s > _COMPILING_AFTER_S:
        text = f"{text}. {say('progress.first_time')}"
    st.progress(job.share_done, text)


def if_ready(visit: Visit, store: ResultStore[Any, Line]) -> list[Line] | None:
    """The up-to-date summaries of stations or meters, or None if recomputing them fails or is slow.

    It waits only a moment, and then shows the error or the progress on the page.
    """
    summaries, is_current = store.stored(visit.database)
    if is_current:
        return summaries
    job = job_for(visit.database, store)
    job.join(_WORTH_WAITING_S)
    if job.failure:
        ui.box("error", map(visit.say.notice, job.failure))
        return None
    if not job.is_alive():
        return if_ready(visit, store)
    _show_progress(visit, store.name, job)
    return None


def latest_of_both(visit: Visit) -> tuple[list[Summary], list[MeterSummary], bool]:
    """The latest results of the stations and of the meters, and whether both are current.

    The meters are not recomputed until the stations are done.
    """
    stations, stations_are_current = latest(visit, STATION_RESULTS)
    if not stations_are_current:
        meters, _ = METER_RESULTS.stored(visit.database)
        return stations, meters, False
    meters, meters_are_current = latest(visit, METER_RESULTS)
    return stations, meters, meters_are_current


def latest(visit: Visit, store: ResultStore[Any, Line]) -> tuple[list[Line], bool]:
    """The latest summaries of stations or meters, and whether they are up to date.

    If they are not, it starts recomputing them. If there are none yet, the page stops here.
    """
    summaries, is_current = store.stored(visit.database)
    if is_current:
        return summaries, True
    job: Job = job_for(visit.database, store)
    job.join(_WORTH_WAITING_S)
    if job.failure:
        if not summaries:
            raise FleetError(*job.failure)
        ui.box("error", [*map(visit.say.notice, job.failure), visit.say("progress.outdated")])
        return summaries, False
    if not job.is_alive():
        return latest(visit, store)
    if not summaries:
        ui.box("info", [visit.say("progress.first")])
        _show_progress(visit, store.name, job)
        st.stop()
    ui.box("caution", [visit.say("progress.old_shown")])
    _show_progress(visit, store.name, job)
    return summaries, False
