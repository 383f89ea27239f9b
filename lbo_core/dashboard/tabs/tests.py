"""The tab of the pump tests, which compares a station's sister pumps with one another."""

import streamlit as st

from lbo_core.analysis.measures.design_records import Rotation
from lbo_core.analysis.today.diagnosis.diagnosis_records import Diagnosis
from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.model import measure_kinds
from lbo_core.reports.diagnosis.tables import sets_table, sisters_table
from lbo_core.reports.station.verdicts import verdict


def available(shown: Shown) -> bool:
    """Whether the station has a field diagnosis, which the tab of pump tests needs."""
    return isinstance(shown.result.diagnosis, Diagnosis)


def _rotation_text(shown: Shown) -> str:
    """Says what running the best pump the most would save, or why that cannot be told."""
    say = shown.say
    rotation = shown.result.rotation
    if not isinstance(rotation, Rotation):
        return say.lacking(rotation)
    share = 1 - rotation.energy_ratio
    sentences = [say("test.rotation", share=share)]
    if measure := shown.measure(measure_kinds.ROTATION):
        sentences += [verdict(shown.result.summary, measure.kind, say), *map(say.notice, rotation.notices)]
    return " ".join(sentences)


def show(shown: Shown) -> None:
    """Shows the pumps' tests side by side, a button to enter another, and the study of replacing sets."""
    say = shown.say
    diagnosis = shown.diagnosis
    if diagnosis.tests:
        ui.paragraph(_rotation_text(shown))
        refusals = [
            f"{test.pump}: {say.notice(notice)}" for test in diagnosis.tests for notice in test.refused
        ]
        cautions = [
            f"{test.pump}: {say.notice(notice)}" for test in diagnosis.tests for notice in test.notices
        ]
        ui.box("error", refusals)
        ui.show_table(sisters_table(diagnosis, shown.result.rotation, say))
        ui.box("caution", cautions)
    else:
        ui.paragraph(say("test.none"))
    if st.button(say("test.enter"), icon=":material/speed:"):
        shown.visit.go("test", id=shown.result.station.id)
    if shown.result.sets:
        ui.heading(say("test.sets"), say("drive.help"))
        ui.show_table(sets_table(shown.result.sets, say))
