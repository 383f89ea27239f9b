"""The CEN pre-diagnosis."""

import streamlit as st

from lbo_core.analysis.results import Prediagnosis
from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown, lines_table
from lbo_core.model.notice import Lacking
from lbo_core.reports.figures.economics import cash_flow
from lbo_core.reports.figures.fleet import efficiency_against_bands
from lbo_core.reports.station_tables import indicator_lines, prediagnosis_lines

_CASH_FLOW_YEARS = 10


def available(shown: Shown) -> bool:
    return isinstance(shown.result.prediagnosis, Prediagnosis)


def show(shown: Shown) -> None:
    say, result, found = shown.say, shown.result, shown.result.prediagnosis
    assert isinstance(found, Prediagnosis)
    if rated := found.rated:
        verdict = say(
            "station.rated", efficiency=rated.efficiency, rating=say(f"rating.{rated.rating}").lower()
        )
        ui.paragraph(f"{verdict} {say(f'action.{rated.rating}')}")
        ui.chart(efficiency_against_bands([(result.station.id, "", rated)], say, 150), "band")
    else:
        ui.paragraph(say("station.no_head", head_m=found.implied_head_m, target=found.target_efficiency))
    left, right = st.columns(2, gap="large")
    with left:
        lines_table(say("tab.prediagnosis"), {"": prediagnosis_lines(found, say)}, say)
    with right:
        sides = {"today": found.indicators} | ({"at_target": found.at_target} if found.at_target else {})
        lines_table(say("station.indicators"), {s: indicator_lines(i, say) for s, i in sides.items()}, say)
        for repair in (m for m in result.summary.measures if m.kind == found.intervention):
            ui.heading(say("station.repair_cash_flow"), say("station.repair_cash_flow_help"))
            flow_brl = tuple(
                year * repair.saving_brl_year - repair.investment_brl for year in range(_CASH_FLOW_YEARS + 1)
            )
            ui.chart(cash_flow(flow_brl, repair.payback_months, say), "repair-cash-flow")
    if isinstance(result.baseline, Lacking) and result.baseline.missing and rated:
        ui.box("info", [f"{say('station.no_baseline')} {say.lacking(result.baseline)}"])
