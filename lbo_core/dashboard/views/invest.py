"""The Investment page: which works to pay for with a budget, and the plans that have been saved."""

import math
from collections.abc import Sequence

import streamlit as st

from lbo_core import resources
from lbo_core.analysis.decision.budget import Portfolio, Request
from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.dashboard import ui
from lbo_core.dashboard.fleet.files import offer_fleet_files
from lbo_core.dashboard.fleet.ranking_table import PAGE_SIZE, ranking_table
from lbo_core.dashboard.guide import show_empty
from lbo_core.dashboard.pickers import station_labels, typed_number
from lbo_core.dashboard.recomputing import latest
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
from lbo_core.reports.language import Language
from lbo_core.reports.output.table import Listing
from lbo_core.store import plans
from lbo_core.workspace.changes import editing
from lbo_core.workspace.deciding import portfolio, request_for
from lbo_core.workspace.results.stations import STATION_RESULTS

_COMPARED_AT_FIRST = 3  # saved plans
_MOST_COMPARED = 5


def _first_budget_brl(summaries: Sequence[Summary]) -> float:
    """The default investment budget: a third of the cost of all recommendations, to one significant digit."""
    third_brl = totals(summary.best for summary in summaries if summary.best).investment_brl / 3
    return float(f"{third_brl:.1g}")


def _ask_stations(visit: Visit, name: str, labels: dict[str, str]) -> list[str]:
    """Lets the visitor pick the stations that an investment plan must "include", or must "exclude"."""
    return st.multiselect(
        visit.say(f"invest.{name}"),
        labels,
        format_func=labels.__getitem__,
        key=visit.key(name),
        placeholder=visit.say("invest.none"),
        select_all=False,
    )


def _read_limit_months(typed: str, say: Language) -> int | None:
    """The payback limit that was typed, if any. Anything but a whole number gives 0, which is refused."""
    if not typed.strip():
        return None
    months = typed_number(typed, say)
    return int(months) if months % 1 == 0 else 0


def _ask_request(visit: Visit, summaries: Sequence[Summary]) -> Request:
    """Asks for a budget, a payback limit, and stations to include or exclude. An invalid answer raises."""
    say = visit.say
    labels = station_labels({summary.station: summary.name for summary in summaries if summary.packages})
    budget_column, limit_column, include_column, exclude_column = st.columns([2, 2, 3, 3])
    first_budget_brl = typed_number(st.query_params.get("budget", ""), say)
    if math.isnan(first_budget_brl):
        first_budget_brl = _first_budget_brl(summaries)
    budget = budget_column.text_input(
        ui.label(say("invest.budget")), say.number(first_budget_brl), key=visit.key("budget")
    )
    limit = limit_column.text_input(
        say("invest.limit"), str(visit.ranked_limit_months()), key=visit.key("limit")
    )
    with include_column:
        include = _ask_stations(visit, "include", labels)
    with exclude_column:
        exclude = _ask_stations(visit, "exclude", labels)
    return request_for(
        visit.database, typed_number(budget, say), _read_limit_months(limit, say), include, exclude
    )


def _show_plan(visit: Visit, plan: Portfolio) -> None:
    """Shows what the budget buys: the totals, two charts, the chosen stations and the cash flow."""
    say = visit.say
    answer, notes = plan_sentences(plan, resources.reference(), say)
    ui.paragraph(answer, "lead")
    if not plan.picks:
        return
    ui.figures(headline_figures(totals_of(plan), say))
    ui.paragraph(notes, "small")
    left, right = st.columns(2, gap="large")
    with left:
        ui.heading(say("invest.curve"), say("invest.curve_help"))
        ui.chart(saving_against_budget(plan, say), "budget-curve")
    with right:
        ui.heading(say("invest.cash"), say("invest.cash_help"))
        ui.chart(yearly_cash(plan, say), "cash")
    ui.heading(say("invest.stations"), say("invest.stations_help"))
    above_page_buttons = st.container()
    page = ui.page_of(len(plan.picks), PAGE_SIZE, visit.key("picks"))
    with above_page_buttons:
        ranking_table(visit, plan.picks, page, is_subset=False)
    with st.expander(say("invest.cash_table")):
        ui.show_table(cash_flow_table(plan, say))


def _offer_saving(visit: Visit, plan: Portfolio) -> None:
    """Shows the form that saves the plan on screen under a name."""
    say = visit.say
    with (
        st.form(visit.key("save-plan"), border=False, clear_on_submit=True),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        name = st.text_input(say("invest.name"), width=360)
        if st.form_submit_button(say("invest.save")):
            try:
                editing.save_plan(
                    visit.database, visit.actor, name, plain_plan(plan, resources.reference(), say)
                )
            except FleetError as error:
                ui.refusal(error)


def _offer_deleting(visit: Visit, names: list[str]) -> None:
    """Shows the menu that deletes one of the saved plans."""
    say = visit.say
    with st.popover(say("invest.delete")):
        name = st.selectbox(say("invest.name"), names, key=visit.key("doomed"))
        if st.button(say("invest.delete_confirm"), type="primary"):
            editing.delete_plan(visit.database, visit.actor, name)
            st.rerun()


def _show_saved_plans(visit: Visit, plan: Portfolio, *, editable: bool) -> None:
    """Compares the plan on screen with saved ones, and lets an editor save it or delete one of them."""
    say = visit.say
    ui.heading(say("invest.saved"), say("invest.saved_help"))
    if editable:
        _offer_saving(visit, plan)
    with visit.database.read() as cursor:
        saved = plans.saved_plans(cursor)
    if not saved:
        return
    chosen_names = st.multiselect(
        say("invest.compare"),
        list(saved),
        default=list(saved)[:_COMPARED_AT_FIRST],
        key=visit.key(f"compared-{hash(tuple(saved))}"),
        max_selections=_MOST_COMPARED,
        placeholder=say("invest.none"),
        select_all=False,
    )
    if not chosen_names:
        return
    named_plans = [(f"({say('invest.this_plan')})", plain_plan(plan, resources.reference(), say))]
    named_plans += [(name, saved[name]) for name in chosen_names]
    in_all, differing = compared(named_plans, say)
    ui.show_table(in_all, name="compared")
    if differing.rows:
        ui.paragraph(say("invest.differing"), "small")
        ui.listing(Listing(differing.titles, differing.rows, lambda row: row), visit.key("differing"))
    if editable:
        _offer_deleting(visit, list(saved))


def show(visit: Visit) -> None:
    """Draws the Investment page."""
    summaries, is_current = latest(visit, STATION_RESULTS)
    if not summaries:
        show_empty(visit)
        return
    title_row = st.container(horizontal=True, vertical_alignment="center")
    with title_row:
        ui.title(visit.say("invest.title"))
    try:
        plan = portfolio(visit.database, summaries, _ask_request(visit, summaries))
    except FleetError as error:
        ui.refusal(error)
        return
    if is_current:
        with title_row:
            offer_fleet_files(visit, plan.request)
    _show_plan(visit, plan)
    _show_saved_plans(visit, plan, editable=is_current and visit.actor.can_edit)
