"""Results for a page: the current ones, or else the last ones, under the progress of the next."""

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


@st.fragment(run_every=1)
def _progress(visit: Visit, subject: str, job: Job) -> None:
    if not job.is_alive():
        st.rerun()
    say = visit.say
    done, total = int(job.done), int(job.total)
    text = say(f"progress.{subject}s", done=done, total=total) if total else say("progress.checking")
    compiling = subject == "station" and total and job.still_s > 2
    st.progress(job.share_done, f"{text}. {say('progress.first_time')}" if compiling else text)


def if_ready(visit: Visit, subject: ResultStore[Any, Line]) -> list[Line] | None:
    """The current results; or None, under their progress, if they take more than a moment."""
    found, current = subject.stored(visit.database)
    if current:
        return found
    job = job_for(visit.database, subject)
    job.join(_WORTH_WAITING_S)
    if job.failure:
        ui.box("error", map(visit.say.notice, job.failure))
        return None
    if not job.is_alive():
        return if_ready(visit, subject)
    _progress(visit, subject.name, job)
    return None


def latest_of_both(visit: Visit) -> tuple[list[Summary], list[MeterSummary], bool]:
    """The stations' and the meters', and whether both are current. The meters wait for the stations."""
    stations, current = latest(visit, STATION_RESULTS)
    meters, both = (
        latest(visit, METER_RESULTS) if current else (METER_RESULTS.stored(visit.database)[0], False)
    )
    return stations, meters, both


def latest(visit: Visit, subject: ResultStore[Any, Line]) -> tuple[list[Line], bool]:
    """The latest results, and whether they are current. With none yet, the page stops at the progress."""
    found, current = subject.stored(visit.database)
    if current:
        return found, True
    job: Job = job_for(visit.database, subject)
    job.join(_WORTH_WAITING_S)
    if job.failure:
        if not found:
            raise FleetError(*job.failure)
        ui.box("error", [*map(visit.say.notice, job.failure), visit.say("progress.outdated")])
        return found, False
    if not job.is_alive():
        return latest(visit, subject)
    ui.box("caution" if found else "info", [visit.say("progress.old_shown" if found else "progress.first")])
    _progress(visit, subject.name, job)
    if not found:
        st.stop()
    return found, False
