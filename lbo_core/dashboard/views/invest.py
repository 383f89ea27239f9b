"""Investment: what to do with a budget."""

import math
from collections.abc import Sequence
from functools import partial

import streamlit as st

from lbo_core import resources
from lbo_core.analysis.decision.budget import Portfolio
from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.dashboard import downloads, ui
from lbo_core.dashboard.fleet.ranking_table import ranking_table
from lbo_core.dashboard.guide import show_empty
from lbo_core.dashboard.pickers import station_labels, typed_number
from lbo_core.dashboard.recomputing import latest
from lbo_core.dashboard.views.fleet import PAGE_SIZE
from lbo_core.dashboard.visit import Visit
from lbo_core.model.notice import FleetError
from lbo_core.reports.fleet.budget_json import plain_plan
from lbo_core.reports.fleet.budget_words import (
    cash_flow_table,
    compared,
    headline_figures,
    plan_sentences,
    totals_of,
)
from lbo_core.reports.fleet.decision_charts import saving_against_budget, yearly_cash
from lbo_core.reports.fleet.ranking import totals
from lbo_core.reports.output.table import Listing
from lbo_core.store import plans
from lbo_core.workspace.changes import editing
from lbo_core.workspace.deciding import portfolio, request_for
from lbo_core.workspace.results.stations import STATION_RESULTS


def _first_budget_brl(summaries: Sequence[Summary]) -> float:
    """A round sum that buys a part of it all."""
    third_brl = totals(each.best for each in summaries if each.best).investment_brl / 3
    return float(f"{third_brl:.1g}")


def _asked(visit: Visit, summaries: Sequence[Summary]) -> Portfolio:
    say = visit.say
    labels = station_labels({each.station: each.name for each in summaries if each.packages})
    first, second, third, fourth = st.columns([2, 2, 3, 3])
    budget_brl = typed_number(st.query_params.get("budget", ""), say)
    shown = say.number(_first_budget_brl(summaries) if math.isnan(budget_brl) else budget_brl)
    budget = first.text_input(ui.label(say("invest.budget")), shown, key=visit.key("budget"))
    limit = second.text_input(say("invest.limit"), str(visit.ranked_limit_months()), key=visit.key("limit"))
    include, exclude = (
        place.multiselect(
            say(f"invest.{name}"),
            labels,
            format_func=labels.__getitem__,
            key=visit.key(name),
            placeholder=say("invest.none"),
            select_all=False,
        )
        for place, name in ((third, "include"), (fourth, "exclude"))
    )
    months = typed_number(limit, say)
    whole_months = int(months) if months % 1 == 0 else 0
    request = request_for(
        visit.database, typed_number(budget, say), whole_months if limit.strip() else None, include, exclude
    )
    return portfolio(visit.database, summaries, request)


def _plan(visit: Visit, found: Portfolio) -> None:
    say = visit.say
    answer, notes = plan_sentences(found, resources.reference(), say)
    ui.paragraph(answer, "lead")
    if not found.picks:
        return
    ui.figures(headline_figures(totals_of(found), say))
    ui.paragraph(notes, "small")
    left, right = st.columns(2, gap="large")
    with left:
        ui.heading(say("invest.curve"), say("invest.curve_help"))
        ui.chart(saving_against_budget(found, say), "budget-curve")
    with right:
        ui.heading(say("invest.cash"), say("invest.cash_help"))
        ui.chart(yearly_cash(found, say), "cash")
    ui.heading(say("invest.stations"), say("invest.stations_help"))
    slot, page = st.container(), ui.page_of(len(found.picks), PAGE_SIZE, visit.key("picks"))
    with slot:
        ranking_table(visit, found.picks, page, is_subset=False)
    with st.expander(say("invest.cash_table")):
        ui.show_table(cash_flow_table(found, say))


def _saved(visit: Visit, found: Portfolio, editable: bool) -> None:
    say = visit.say
    ui.heading(say("invest.saved"), say("invest.saved_help"))
    now = partial(plain_plan, found, resources.reference(), say)
    if editable:
        with (
            st.form(visit.key("save-plan"), border=False, clear_on_submit=True),
            st.container(horizontal=True, vertical_alignment="bottom"),
        ):
            name = st.text_input(say("invest.name"), width=360)
            if st.form_submit_button(say("invest.save")):
                try:
                    editing.save_plan(visit.database, visit.actor, name, now())
                except FleetError as error:
                    ui.refusal(error)
    with visit.database.read() as cursor:
        saved = plans.saved_plans(cursor)
    if not saved:
        return
    key = visit.key(f"compared-{hash(tuple(saved))}")
    names = st.multiselect(
        say("invest.compare"),
        list(saved),
        list(saved)[:3],
        key=key,
        max_selections=5,
        placeholder=say("invest.none"),
        select_all=False,
    )
    if not names:
        return
    in_all, differing = compared(
        [(f"({say('invest.this_plan')})", now()), *((n, saved[n]) for n in names)], say
    )
    ui.show_table(in_all, name="compared")
    if differing.rows:
        ui.paragraph(say("invest.differing"), "small")
        ui.listing(Listing(differing.titles, differing.rows, lambda row: row), visit.key("differing"))
    if editable:
        with st.popover(say("invest.delete")):
            doomed = st.selectbox(say("invest.name"), list(saved), key=visit.key("doomed"))
            if st.button(say("invest.delete_confirm"), type="primary"):
                editing.delete_plan(visit.database, visit.actor, doomed)
                st.rerun()


def show(visit: Visit) -> None:
    say, (summaries, current) = visit.say, latest(visit, STATION_RESULTS)
    if not summaries:
        show_empty(visit)
        return
    top = st.container(horizontal=True, vertical_alignment="center")
    with top:
        ui.title(say("invest.title"))
    try:
        found = _asked(visit, summaries)
    except FleetError as error:
        ui.refusal(error)
        return
    if current:
        with top:
            downloads.fleet_files(visit, found.request)
    _plan(visit, found)
    _saved(visit, found, current and visit.actor.can_edit)
