"""The CEN pre-diagnosis."""

import numpy as np
import streamlit as st

from lbo_core.analysis.money.discounting import discount_factors
from lbo_core.analysis.today.results import Prediagnosis
from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown, lines_table
from lbo_core.model.notice import Lacking
from lbo_core.reports.figures.costs import cash_flow
from lbo_core.reports.figures.fleet import efficiency_against_bands
from lbo_core.reports.tables.station import indicator_lines, prediagnosis_lines, rating_text


def available(shown: Shown) -> bool:
    return isinstance(shown.result.prediagnosis, Prediagnosis)


def show(shown: Shown) -> None:
    say, result, found = shown.say, shown.result, shown.result.prediagnosis
    assert isinstance(found, Prediagnosis)
    ui.paragraph(rating_text(found, say))
    if rated := found.rated:
        ui.chart(efficiency_against_bands([(result.station.id, "", rated)], say, 150), "band")
    left, right = st.columns(2, gap="large")
    with left:
        lines_table(say("tab.prediagnosis"), {"": prediagnosis_lines(found, say)}, say)
    with right:
        sides = {"today": found.indicators} | ({"at_target": found.at_target} if found.at_target else {})
        lines_table(say("station.indicators"), {s: indicator_lines(i, say) for s, i in sides.items()}, say)
        for repair in (m for m in result.summary.measures if m.kind == found.intervention):
            ui.heading(say("station.repair_cash_flow"), say("station.repair_cash_flow_help"))
            discounted_brl = repair.net_brl * discount_factors(shown.assumptions)
            flow_brl = np.cumsum([-repair.investment_brl, *discounted_brl])
            ui.chart(cash_flow(tuple(flow_brl.tolist()), repair.payback_months, say), "repair-cash-flow")
    if isinstance(result.baseline, Lacking) and result.baseline.missing and rated:
        ui.box("info", [f"{say('station.no_baseline')} {say.lacking(result.baseline)}"])
