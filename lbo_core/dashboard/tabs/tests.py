"""The pump tests, sister by sister."""

import streamlit as st

from lbo_core.analysis.measures.design_records import Rotation
from lbo_core.analysis.today.diagnosis.diagnosis_records import Diagnosis
from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.model import measure_kinds
from lbo_core.reports.diagnosis.tables import sets_table, sisters_table


def available(shown: Shown) -> bool:
    return isinstance(shown.result.diagnosis, Diagnosis)


def _rotation(shown: Shown) -> str:
    say, rotation = shown.say, shown.result.rotation
    if not isinstance(rotation, Rotation):
        return say.lacking(rotation)
    share, measure = 1 - rotation.energy_ratio, shown.measure(measure_kinds.ROTATION)
    if measure is None:
        return say("test.rotation_unpriced", share=share)
    return " ".join(
        [
            say("test.rotation", share=share, saving_brl=measure.saving_brl_year),
            *map(say.notice, rotation.notices),
        ]
    )


def show(shown: Shown) -> None:
    say, found = shown.say, shown.diagnosis
    if found.tests:
        ui.paragraph(_rotation(shown))
        ui.box("error", (f"{test.pump}: {say.notice(each)}" for test in found.tests for each in test.refused))
        ui.show_table(sisters_table(found, shown.result.rotation, say))
        ui.box(
            "caution", (f"{test.pump}: {say.notice(each)}" for test in found.tests for each in test.notices)
        )
    else:
        ui.paragraph(say("test.none"))
    if st.button(say("test.enter"), icon=":material/speed:"):
        shown.visit.go("test", id=shown.result.station.id)
    if shown.result.sets:
        ui.heading(say("test.sets"), say("drive.help"))
        ui.show_table(sets_table(shown.result.sets, say))
