"""This month: what needs doing, why the bill changed, and what the next year will cost."""

from collections import Counter

import streamlit as st

from lbo_core.analysis.routine.month import ThisMonth
from lbo_core.analysis.routine.todo import KINDS, OF_STATIONS, Item
from lbo_core.dashboard import downloads, ui
from lbo_core.dashboard.guide import offer_demo, show_empty
from lbo_core.dashboard.recomputing import latest_of_both
from lbo_core.dashboard.visit import Visit
from lbo_core.model.notice import FleetError
from lbo_core.reports.month import words
from lbo_core.reports.month.charts import paid_and_ahead
from lbo_core.workspace.documents import month_report
from lbo_core.workspace.routine.month import bring_back, dismiss, this_month

_PAGE_SIZE = 8


def _where(visit: Visit, item: Item) -> str:
    """A link to the page on which it is dealt with."""
    name = words.item_name(item, visit.say)
    if item.kind in OF_STATIONS:
        return ui.link(name, visit.url("station", item.subject, "wear"))
    return ui.link(name, visit.url("meters", item.subject) if item.subject else visit.url("data"))


def _line(visit: Visit, item: Item, *more: str) -> None:
    say = visit.say
    with st.container(width=105):
        ui.paragraph(say.brl(item.at_stake_brl), "stake")
    with st.container(gap=None):
        ui.paragraph(ui.joined(ui.strong(say(f"month.kind.{item.kind}")), " · ", _where(visit, item)))
        ui.paragraph(" ".join([say.notice(item.notice), *more]), "small")


def _dismissing(visit: Visit, item: Item, key: str) -> None:
    say = visit.say
    with (
        st.popover(say("month.dismiss"), type="tertiary", key=f"why-{key}"),
        st.form(f"dismiss-{key}", border=False),
    ):
        reason = st.text_input(say("month.reason"), key=f"reason-{key}")
        if st.form_submit_button(say("month.dismiss_confirm"), type="primary"):
            try:
                dismiss(visit.database, visit.actor, item, reason)
            except FleetError as error:
                ui.refusal(error)
            else:
                st.rerun()


def _items(visit: Visit, items: list[Item]) -> None:
    say, counts = visit.say, Counter(item.kind for item in items)
    labels = {"": say("filter.all")} | {
        k: f"{say(f'month.kind.{k}')} · {say.number(counts[k])}" for k in KINDS if counts[k]
    }
    kind = st.pills(
        say("month.column.kind"),
        list(labels),
        default="",
        required=True,
        format_func=labels.__getitem__,
        key=visit.key(f"todo-kind-{len(labels)}"),
        label_visibility="collapsed",
    )
    shown, rows = [item for item in items if kind in ("", None, item.kind)], st.container(gap="xsmall")
    with st.container(horizontal=True, vertical_alignment="center"):
        page = ui.page_of(len(shown), _PAGE_SIZE, visit.key(f"todo-{kind}"))
        ui.paragraph(say("month.stake_help"), "small")
        ui.download_csv(words.items_listing(shown, say).table)
    for item in shown[page]:
        key = visit.key(item.key.encode().hex())
        with rows, st.container(horizontal=True, vertical_alignment="center", wrap=False, key=f"item-{key}"):
            _line(visit, item)
            if visit.can_write:
                _dismissing(visit, item, key)


def _dismissed(visit: Visit, found: ThisMonth) -> None:
    say = visit.say
    with st.expander(say("month.dismissed", count=len(found.dismissed))):
        rows = st.container(gap="xsmall")
        for item, said in found.dismissed[
            ui.page_of(len(found.dismissed), _PAGE_SIZE, visit.key("dismissed"))
        ]:
            key = visit.key(item.key.encode().hex())
            with (
                rows,
                st.container(horizontal=True, vertical_alignment="center", wrap=False, key=f"item-{key}"),
            ):
                _line(
                    visit,
                    item,
                    say("month.dismissed_by", at=said.made_at, who=said.made_by, text=said.reason),
                )
                if visit.can_write and st.button(say("month.bring_back"), key=f"back-{key}", type="tertiary"):
                    bring_back(visit.database, visit.actor, item)
                    st.rerun()


def _bill(visit: Visit, found: ThisMonth) -> None:
    say, bill = visit.say, found.bill
    if bill is None:
        ui.box("info", [say("month.no_invoices")])
        return
    left, right = st.columns(2, gap="large")
    with left:
        changes = words.changes_table(bill, say)
        ui.heading(say("month.why"), "" if changes else say("month.no_changes"))
        if changes:
            ui.show_table(changes)
            ui.paragraph(words.changes_note(bill, say), "small")
    with right:
        ui.heading(say("month.next_year"))
        ui.paragraph(words.outlook_sentence(bill, say))
        if bill.outlook:
            ui.chart(paid_and_ahead(bill, say), "outlook")
            ui.paragraph(words.outlook_note(found, say), "small")


def show(visit: Visit) -> None:
    say = visit.say
    if visit.origin == "sample":
        ui.title(say("page.month"))
        ui.paragraph(say("month.about"), "lead")
        offer_demo(visit)
        return
    stations, meters, current = latest_of_both(visit)
    if not (stations or meters):
        show_empty(visit)
        return
    found = this_month(visit.database, stations, meters)
    with st.container(horizontal=True, vertical_alignment="center"):
        ui.title(say("month.title_on", day=found.today))
        if current:
            downloads.button(
                say("month.pdf"), lambda: month_report(found, visit.origin, say), say("page.month"), "pdf"
            )
    ui.paragraph(words.month_answer(found, say), "lead")
    if found.bill:
        ui.figures(words.month_figures(found, say), small=True)
        for text in words.unchecked_note(found, say):
            ui.paragraph(text, "small")
    if found.items:
        _items(visit, found.items)
    if found.dismissed:
        _dismissed(visit, found)
    _bill(visit, found)
