"""Shows the pages of an invoice that could not be read, with any places marked on them."""

from collections.abc import Sequence

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.visit import Visit
from lbo_core.ingest.invoices.marks import Mark, marked
from lbo_core.store.unread import Unread
from lbo_core.workspace.changes import unread

_MOST_PICTURES_KEPT = 6


def kept_picture(visit: Visit, invoice: Unread, page: int, *, as_read: bool) -> bytes | None:
    """The picture of a page of an unread invoice's file. The latest are kept, so as to draw each once."""
    pictures: dict[object, bytes | None] = st.session_state.setdefault("unread-pictures", {})
    key = (invoice.digest, page, as_read)
    picture = pictures.pop(key, None)
    pictures[key] = picture or unread.picture_of(visit.database, visit.actor, invoice, page, as_read=as_read)
    if len(pictures) > _MOST_PICTURES_KEPT:
        del pictures[next(iter(pictures))]
    return pictures[key]


def show_pages(visit: Visit, invoice: Unread, marks: Sequence[Mark]) -> None:
    """Shows a page of an unread invoice's file, at first the marked one, with buttons that turn it."""
    say = visit.say
    pages: dict[str, int] = st.session_state.setdefault("unread-pages", {})
    page = pages.get(invoice.key, marks[0].place.page if marks else invoice.page)
    picture = kept_picture(visit, invoice, page, as_read=bool(invoice.fields_in_doubt))
    on_page = [mark for mark in marks if mark.place.page == page]
    if picture:
        ui.picture(marked(picture, on_page) if on_page else picture, invoice.file)
    else:
        ui.box("info", [say("invoices.no_more_pages" if page > invoice.page else "invoices.no_picture")])
    with st.container(horizontal=True):
        if page:
            st.button(say("invoices.page_before"), on_click=pages.update, args=({invoice.key: page - 1},))
        if picture:
            st.button(say("invoices.page_after"), on_click=pages.update, args=({invoice.key: page + 1},))
