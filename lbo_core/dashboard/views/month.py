"""The page "This month": what needs doing, why the bill changed, and what the next year will cost."""

from collections import Counter

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lbo_core.analysis.routine.month import ThisMonth
from lbo_core.analysis.routine.todo import KINDS, OF_STATIONS, Item
from lbo_core.dashboard import downloads, ui
from lbo_core.dashboard.buyer import ask_buyer_once
from lbo_core.dashboard.guide import offer_demo, show_empty
from lbo_core.dashboard.recomputing import latest_of_both
from lbo_core.dashboard.visit import Visit
from lbo_core.model.notice import FleetError
from lbo_core.reports.month import words
from lbo_core.reports.month.charts import paid_and_ahead
from lbo_core.workspace.documents import month_report
from lbo_core.workspace.routine.month import bring_back, dismiss, this_month

_PAGE_SIZE = 8


def _item_link(visit: Visit, item: Item) -> str:
    """An HTML link, named after a to-do item's station or meter, to the page on which it is dealt with."""
    name = words.item_name(item, visit.say)
    if item.kind == "unread":
        return ui.link(name, visit.url("data", item.subject, tab="unread"))
    if item.kind in OF_STATIONS:
        return ui.link(name, visit.url("station", item.subject, tab="wear"))
    return ui.link(name, visit.url("meters", item.subject) if item.subject else visit.url("data"))


def _show_item(visit: Visit, item: Item, *remarks: str) -> None:
    """Shows one item of the month's to-do list: the sum at stake, its kind and subject, and the problem."""
    say = visit.say
    with st.container(width=105):
        ui.paragraph(say.brl(item.at_stake_brl), "stake")
    with st.container(gap=None):
        ui.paragraph(ui.joined(ui.strong(say(f"month.kind.{item.kind}")), " · ", _item_link(visit, item)))
        ui.paragraph(" ".join([words.item_text(item, say), *remarks]), "small")


def _offer_dismissing(visit: Visit, item: Item, key: str) -> None:
    """Shows the button that dismisses an item from the month's to-do list, and asks for the reason."""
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


def _item_key(visit: Visit, item: Item) -> str:
    """A Streamlit widget key for a to-do item, in hexadecimal so that it holds none of a user's text."""
    return visit.key(item.key.encode().hex())


def _item_row(key: str) -> DeltaGenerator:
    """A Streamlit container that keeps a to-do item and its button on one line."""
    return st.container(horizontal=True, vertical_alignment="center", wrap=False, key=f"item-{key}")


def _of_chosen_kind(visit: Visit, items: list[Item]) -> tuple[list[Item], str | None]:
    """Shows buttons that filter the to-do list by kind, and gives the matching items and the kind's name.

    Each button has its kind's count.
    """
    say = visit.say
    counts = Counter(item.kind for item in items)
    labels = {"": say("filter.all")}
    for kind in KINDS:
        if counts[kind]:
            labels[kind] = f"{say(f'month.kind.{kind}')} · {say.number(counts[kind])}"
    key = visit.key(f"todo-kind-{len(labels)}")
    asked = st.query_params.get("kind", "")

    def draw() -> str:
        name = say("month.column.kind")
        return (
            st.pills(
                name,
                list(labels),
                required=True,
                format_func=labels.__getitem__,
                key=key,
                label_visibility="collapsed",
            )
            or ""
        )

    chosen_kind = ui.kept(
        "kind", key, asked if asked in labels else "", draw, lambda kind: [kind] if kind else []
    )
    return [item for item in items if not chosen_kind or item.kind == chosen_kind], chosen_kind


def _show_items(visit: Visit, items: list[Item]) -> None:
    """Lists what needs doing this month, a page at a time. An editor can dismiss each item."""
    say = visit.say
    matching, kind = _of_chosen_kind(visit, items)
    rows = st.container(gap="xsmall")
    with st.container(horizontal=True, vertical_alignment="center"):
        page = ui.page_of(len(matching), _PAGE_SIZE, visit.key(f"todo-{kind}"))
        ui.paragraph(say("month.stake_help"), "small")
        ui.download_csv(words.items_listing(matching, say).table)
    for item in matching[page]:
        key = _item_key(visit, item)
        with rows, _item_row(key):
            _show_item(visit, item)
            if visit.can_write:
                _offer_dismissing(visit, item, key)


def _show_dismissed(visit: Visit, month: ThisMonth) -> None:
    """Lists the dismissed items, with who dismissed each and why. An editor can bring one back."""
    say = visit.say
    with st.expander(say("month.dismissed", count=len(month.dismissed))):
        rows = st.container(gap="xsmall")
        page = ui.page_of(len(month.dismissed), _PAGE_SIZE, visit.key("dismissed"))
        for item, dismissal in month.dismissed[page]:
            key = _item_key(visit, item)
            remark = say(
                "month.dismissed_by", at=dismissal.made_at, who=dismissal.made_by, text=dismissal.reason
            )
            with rows, _item_row(key):
                _show_item(visit, item, remark)
                if visit.can_write and st.button(say("month.bring_back"), key=f"back-{key}", type="tertiary"):
                    bring_back(visit.database, visit.actor, item)
                    st.rerun()


def _show_bill(visit: Visit, month: ThisMonth) -> None:
    """Shows why the fleet's bill changed, beside what the next year is expected to cost."""
    say = visit.say
    bill = month.bill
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
            ui.paragraph(words.outlook_note(month, say), "small")


def show(visit: Visit) -> None:
    """Draws the page "This month"."""
    say = visit.say
    if visit.origin == "sample":
        ui.title(say("page.month"))
        ui.paragraph(say("month.about"), "lead")
        offer_demo(visit)
        return
    stations, meters, is_current = latest_of_both(visit)
    if not (stations or meters):
        show_empty(visit)
        return
    month = this_month(visit.database, stations, meters)
    with st.container(horizontal=True, vertical_alignment="center"):
        ui.title(say("month.title_on", day=month.today))
        if is_current:
            downloads.button(
                say("month.pdf"), lambda: month_report(month, visit.origin, say), say("page.month"), "pdf"
            )
    ui.paragraph(words.month_answer(month, say), "lead")
    if month.bill:
        ui.figures(words.month_figures(month, say), small=True)
        for text in words.unchecked_note(month, say):
            ui.paragraph(text, "small")
    ask_buyer_once(visit, is_current=is_current)
    if month.items:
        _show_items(visit, month.items)
    if month.dismissed:
        _show_dismissed(visit, month)
    _show_bill(visit, month)
