"""The tab on the station's main: its condition, and whether cleaning it would pay."""

import streamlit as st

from lbo_core.analysis.today.diagnosis.diagnosis_records import Diagnosis
from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown, lines_table
from lbo_core.model import measure_kinds
from lbo_core.model.notice import Lacking
from lbo_core.reports.diagnosis.tables import pipe_lines
from lbo_core.reports.station.verdicts import verdict


def available(shown: Shown) -> bool:
    """Whether the station has a field diagnosis, which the tab on its water main needs."""
    return isinstance(shown.result.diagnosis, Diagnosis)


def show(shown: Shown) -> None:
    """Says what condition the main is in and what cleaning would save, above the figures behind that."""
    say = shown.say
    pipe = shown.diagnosis.pipe
    if isinstance(pipe, Lacking):
        shown.not_run(pipe)
        return
    answer = [say(f"pipe.{pipe.condition}")]
    cleaning = shown.measure(measure_kinds.PIPE_CLEANING)
    if cleaning:
        answer += [say("pipe.cleaning"), verdict(shown.result.summary, cleaning.kind, say)]
    elif pipe.condition in ("aged", "fouled"):
        answer.append(say("pipe.no_saving"))
    ui.paragraph(" ".join(answer))
    ui.box("caution", map(say.notice, pipe.notices))
    left, _ = st.columns(2)
    with left:
        lines_table(say("tab.pipe"), {"": pipe_lines(pipe, say)}, say)
