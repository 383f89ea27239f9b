"""What the fleet page says beside its ranking: wear, verified savings, and where to measure first."""

from collections.abc import Sequence

import streamlit as st

from lbo_core.analysis.station_result import Summary
from lbo_core.dashboard import ui
from lbo_core.dashboard.visit import Visit
from lbo_core.reports import fleet_tables
from lbo_core.reports.fleet_text import verified_text, wear_text
from lbo_core.reports.ranking import verified_total


def wear(visit: Visit, summaries: Sequence[Summary]) -> None:
    say, declining = visit.say, fleet_tables.declining(summaries)
    if declining:
        with st.expander(ui.label(wear_text(summaries, say)), icon=":material/trending_down:"):
            ui.paragraph(say("history.decline_help"), "small")
            ui.listing(fleet_tables.wear_listing(declining, say, visit.linker("wear")), visit.key("wear"))


def verified(visit: Visit, summaries: Sequence[Summary]) -> None:
    say, works = visit.say, fleet_tables.finished(summaries)
    if works:
        error_brl = verified_total(work for _, work in works)[1]
        with st.expander(ui.label(verified_text(summaries, say)), icon=":material/verified:"):
            ui.paragraph(say("history.fleet_verified_help", error_brl=error_brl), "small")
            ui.listing(fleet_tables.verified_listing(works, say, visit.linker("wear")), visit.key("verified"))


def probes(visit: Visit, summaries: Sequence[Summary]) -> None:
    say = visit.say
    if found := fleet_tables.worth_measuring(summaries):
        ui.heading(say("probe.title"), say("probe.help"))
        ui.listing(fleet_tables.probe_listing(found, say, visit.linker()), visit.key("probes"), size=8)
