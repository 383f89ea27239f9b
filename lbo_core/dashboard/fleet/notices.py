"""What the fleet page says beside its ranking: wear, verified savings, conflicts and where to measure."""

from collections.abc import Sequence

import streamlit as st

from lbo_core.analysis.decision.results import Summary
from lbo_core.dashboard import ui
from lbo_core.dashboard.visit import Visit
from lbo_core.reports.ranking import verified_total
from lbo_core.reports.tables.fleet import (
    campaign_listing,
    conflicts_listing,
    declining,
    finished,
    verified_listing,
    wear_listing,
    worth_measuring,
)
from lbo_core.reports.text.fleet import verified_text, wear_text


def show_wear(visit: Visit, summaries: Sequence[Summary]) -> None:
    say, worn = visit.say, declining(summaries)
    if worn:
        with st.expander(ui.label(wear_text(summaries, say)), icon=":material/trending_down:"):
            ui.paragraph(say("history.decline_help"), "small")
            ui.listing(wear_listing(worn, say, visit.linker("wear")), visit.key("wear"))


def show_verified(visit: Visit, summaries: Sequence[Summary]) -> None:
    say, works = visit.say, finished(summaries)
    if works:
        error_brl = verified_total(work for _, work in works)[1]
        with st.expander(ui.label(verified_text(summaries, say)), icon=":material/verified:"):
            ui.paragraph(say("history.fleet_verified_help", error_brl=error_brl), "small")
            ui.listing(verified_listing(works, say, visit.linker("wear")), visit.key("verified"))


def show_campaigns(visit: Visit, summaries: Sequence[Summary]) -> None:
    say = visit.say
    if found := worth_measuring(summaries):
        ui.heading(say("campaign.title"), say("campaign.help"))
        ui.listing(campaign_listing(found, say, visit.linker()), visit.key("probes"), size=8)


def show_conflicts(visit: Visit, summaries: Sequence[Summary]) -> None:
    say = visit.say
    if (found := conflicts_listing(summaries, say, visit.linker())).items:
        ui.heading(say("fleet.set_aside"), say("fleet.set_aside_help"))
        ui.listing(found, visit.key("conflicts"), size=8, name="unranked")
