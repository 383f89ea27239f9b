"""The CEN pre-diagnosis."""

import streamlit as st

from lbo_core.analysis.today.operation_records import Prediagnosis
from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown, lines_table
from lbo_core.model.notice import Lacking
from lbo_core.reports.fleet.ranking_charts import efficiency_against_bands
from lbo_core.reports.station.tables import indicator_lines, prediagnosis_lines, rating_text


def available(shown: Shown) -> bool:
    return isinstance(shown.result.prediagnosis, Prediagnosis)


def show(shown: Shown) -> None:
    say, result, found = shown.say, shown.result, shown.result.prediagnosis
    assert isinstance(found, Prediagnosis)
    ui.paragraph(rating_text(found, result.summary, say))
    if rated := found.rated:
        ui.chart(efficiency_against_bands([(result.station.id, "", rated)], say, 150), "band")
    trusted = not (result.summary.conflicts or found.intervention in result.summary.withheld)
    left, right = st.columns(2, gap="large")
    with left:
        lines_table(say("tab.prediagnosis"), {"": prediagnosis_lines(found, say, with_gap=trusted)}, say)
    with right:
        sides = {"today": found.indicators} | (
            {"at_target": found.at_target} if found.at_target and trusted else {}
        )
        lines_table(say("station.indicators"), {s: indicator_lines(i, say) for s, i in sides.items()}, say)
    if isinstance(result.baseline, Lacking) and result.baseline.missing and rated:
        ui.box("info", [f"{say('station.no_baseline')} {say.lacking(result.baseline)}"])
