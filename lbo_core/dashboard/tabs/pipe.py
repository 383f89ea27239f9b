"""The state of the main."""

import streamlit as st

from lbo_core.analysis.today.diagnosis.diagnosis_records import Diagnosis
from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown, lines_table
from lbo_core.model import measure_kinds
from lbo_core.model.notice import Lacking
from lbo_core.reports.diagnosis.tables import pipe_lines


def available(shown: Shown) -> bool:
    return isinstance(shown.result.diagnosis, Diagnosis)


def show(shown: Shown) -> None:
    say, found = shown.say, shown.diagnosis.pipe
    if isinstance(found, Lacking):
        shown.not_run(found)
        return
    answer, cleaning = [say(f"pipe.{found.condition}")], shown.measure(measure_kinds.PIPE_CLEANING)
    if cleaning and cleaning.net_present_value_brl > 0:
        figures = {"saving_brl": cleaning.saving_brl_year, "cost_brl": cleaning.investment_brl}
        answer.append(say("pipe.saving", months=cleaning.payback_months, **figures))
    elif found.condition in ("aged", "fouled"):
        answer.append(say("pipe.no_saving"))
    ui.paragraph(" ".join(answer))
    ui.box("caution", map(say.notice, found.notices))
    with st.columns(2)[0]:
        lines_table(say("tab.pipe"), {"": pipe_lines(found, say)}, say)
