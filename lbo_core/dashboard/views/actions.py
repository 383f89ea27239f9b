"""Actions: how much of the saving is identified, approved, done and verified, and who has what."""

import streamlit as st

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.money.case_records import BusinessCase
from lbo_core.analysis.routine.progress import Progress
from lbo_core.dashboard import action_form, ui
from lbo_core.dashboard.guide import offer_demo, show_empty
from lbo_core.dashboard.recomputing import latest
from lbo_core.dashboard.visit import Visit
from lbo_core.reports.fleet import progress_words as words
from lbo_core.reports.fleet.ranking import Ranked
from lbo_core.reports.output.table import Listing, Row, column_titles
from lbo_core.reports.station.recommendation import package_name
from lbo_core.reports.station.step_words import next_step_code
from lbo_core.workspace.results.stations import STATION_RESULTS
from lbo_core.workspace.routine.actions import progress


def _one(visit: Visit, found: Progress) -> None:
    say = visit.say
    made = {each.action.number: (each, each.action) for each in found.followed if each.action}
    if not made:
        return
    labels = {
        n: f"{e.station.name}: {words.what_text(e, say)} (#{n})"
        for n, (e, _) in sorted(made.items(), reverse=True)
    }
    with st.container(border=True):
        number = st.selectbox(
            say("action.which"), labels, 0, labels.__getitem__, visit.key("action"), width=560
        )
        action_form.show_form(visit, made[number][1])


def _waiting(visit: Visit, waiting: Ranked) -> None:
    say = visit.say

    def row(pair: tuple[Summary, BusinessCase]) -> Row:
        summary, best = pair
        return {
            "station": visit.linker()(summary),
            "measure": package_name(best, say),
            "saving": say.brl(best.saving_brl_year),
            "investment": say.brl(best.investment_brl),
            "next_step": say(f"next_name.{next_step_code(summary, best)}"),
        }

    ui.heading(say("action.waiting"), say("action.waiting_help"))
    titles = column_titles("column", ["station", "measure", "saving", "investment", "next_step"], say)
    ui.listing(Listing(titles, waiting, row), visit.key("waiting"), 8)


def show(visit: Visit) -> None:
    say, (summaries, _) = visit.say, latest(visit, STATION_RESULTS)
    if not summaries:
        show_empty(visit)
        return
    found = progress(visit.database, summaries)
    ui.title(say("action.title"))
    ui.figures(words.progress_figures(found, say))
    ui.paragraph(words.progress_note(found, say), "small")
    if found.followed:
        ui.heading(say("action.list"))
        ui.listing(
            words.followed_listing(found.followed, say, visit.linker("wear")), visit.key("followed"), 12
        )
        _one(visit, found)
    else:
        offer_demo(visit)
    if found.waiting and visit.origin != "sample":
        _waiting(visit, found.waiting)
