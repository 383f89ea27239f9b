"""What the fleet page says beside its ranking: follow-up, conflicts and where to measure."""

from collections.abc import Sequence

import streamlit as st

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.dashboard import ui
from lbo_core.dashboard.visit import Visit
from lbo_core.reports.fleet.progress_words import progress_sentence
from lbo_core.reports.fleet.tables import (
    campaign_listing,
    conflicts_listing,
    worth_measuring,
)
from lbo_core.reports.fleet.words import wear_text
from lbo_core.workspace.routine.actions import progress


def show_follow_up(visit: Visit, summaries: Sequence[Summary]) -> None:
    say, found = visit.say, progress(visit.database, summaries)
    lines = []
    if found.followed:
        lines.append(
            ui.joined(progress_sentence(found, say), " ", ui.link(say("page.actions"), visit.url("actions")))
        )
    if worn := wear_text(summaries, say):
        lines.append(ui.joined(f"{worn}. ", ui.link(say("page.month"), visit.url("month"))))
    if (count := sum(bool(each.wanted or each.lacking) for each in summaries)) and visit.origin != "sample":
        link = ui.link(say("gaps.go"), visit.url("data", tab="missing"))
        lines.append(ui.joined(say("gaps.stations", count=count), " ", link))
    if lines:
        with st.container(key="follow-up"):
            ui.box("info", lines)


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
