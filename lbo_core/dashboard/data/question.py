"""Asks for the fields that an invoice leaves in doubt, previews what the reply settles, and imports that."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from typing import TypeVar, cast

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.data.consequences import ask_of_impossible, show_changes
from lbo_core.dashboard.data.drafts import draft_of
from lbo_core.dashboard.data.inputs import box
from lbo_core.dashboard.data.invoice_pages import kept_picture
from lbo_core.dashboard.data.saving import forget_saved, note_saved, state_of
from lbo_core.dashboard.visit import Visit
from lbo_core.ingest.invoices.marks import Mark, close_view
from lbo_core.ingest.invoices.printed import Doubt, Option, Place
from lbo_core.model.kinds import INVOICES
from lbo_core.model.notice import FleetError, notice
from lbo_core.reports.imports.field_words import field_label, value_text
from lbo_core.reports.language import Language
from lbo_core.reports.output.table import Listing
from lbo_core.store.unread import Unread
from lbo_core.workspace.changes import questions
from lbo_core.workspace.changes.importing import Outcome
from lbo_core.workspace.changes.outcome import impossible_notices, preview_notices
from lbo_core.workspace.changes.questions import Question, Settled, Settlement
from lbo_core.workspace.changes.typed_cells import box_for, maybe_thousands

_Kept = TypeVar("_Kept")
_MOST_OPTIONS = 6
_INVOICES_A_PAGE = 8
_ALWAYS_LISTED = ("consumer_unit", "start", "end", "total_brl")


@dataclass
class _Reply:
    """What a visitor has said so far of one invoice's fields."""

    options: dict[str, Option] = field(default_factory=dict)
    typed: dict[str, object] = field(default_factory=dict)  # what was in the box, for those that were typed
    places: dict[str, Place] = field(default_factory=dict)  # the one picked, of a value that has several

    def choose(self, name: str, option: Option) -> None:
        self.withdraw(name)
        self.options[name] = option
        forget_saved()

    def withdraw(self, name: str) -> None:
        self.options.pop(name, None)
        self.typed.pop(name, None)
        self.places.pop(name, None)

    def given(self, name: str) -> Option:
        """A field's value, with its place if that is sure. A number's mark may be on its equal by chance."""
        value, place = self.options[name]
        return Option(value, self.places.get(name, None if isinstance(value, float) else place))


def _kept(name: str, version: object, work_out: Callable[[], _Kept]) -> _Kept:
    """The result of some slow work, which is done again only when its `version` changes."""
    kept_version, result = st.session_state.get(name, (None, None))
    if kept_version != version:
        result = work_out()
        st.session_state[name] = version, result
    return cast(_Kept, result)


def question_about(visit: Visit, invoice: Unread) -> Question | None:
    """The question that would settle a waiting invoice, if there is one."""
    ask = partial(questions.question_about, visit.database, visit.actor, invoice)
    return _kept("question", (invoice, state_of(visit)), ask)


def _numbered(question: Question) -> list[tuple[Doubt, list[tuple[str, Option]]]]:
    """Each field in doubt with its likeliest options, which are numbered through the whole question."""
    numbers = map(str, count(1))
    return [
        (doubt, [(next(numbers), option) for option in doubt.options[:_MOST_OPTIONS]])
        for doubt in question.doubts
    ]


def marks_of(question: Question) -> list[Mark]:
    """The places to mark on an invoice's pages: its options, and the labels of its fields in doubt."""
    options = (numbered for _, options in _numbered(question) for numbered in options)
    labels = [Mark(doubt.place) for doubt in question.doubts if doubt.place]
    return [*(Mark(option.place, number) for number, option in options if option.place), *labels]


def _show_close_view(visit: Visit, invoice: Unread, mark: Mark) -> None:
    if picture := kept_picture(visit, invoice, mark.place.page, as_read=True):
        ui.picture(close_view(picture, mark), visit.say("question.close_view", page=mark.place.page + 1))


def _offer_place(
    visit: Visit, invoice: Unread, place: Place | None, number: str, label: str, key: str
) -> bool:
    """Draws a close view of a place beside a button, and gives whether that was pressed."""
    view, button = st.columns([3, 2], vertical_alignment="center")
    with view:
        if place:
            _show_close_view(visit, invoice, Mark(place, number))
        else:
            ui.paragraph(visit.say("question.worked_out"), "small")
    return button.button(ui.label(label), key=visit.key(key), width="stretch")


def _ask_for_typed(visit: Visit, invoice: Unread, name: str, reply: _Reply) -> None:
    """Draws the box in which a field's value can be typed, and the button that tries it."""
    say = visit.say
    draft = draft_of(visit, f"question-{invoice.key}-{name}", INVOICES)
    column = box_for(INVOICES, INVOICES.readable[name])
    left, right = st.columns([3, 2], vertical_alignment="bottom")
    with left:
        text = box(visit, draft, column, None)
    if reply.typed.get(name, text) != text:  # what is saved must be what the box shows
        reply.withdraw(name)
    if right.button(say("question.try"), key=draft.key(visit, "try"), width="stretch"):
        reply.withdraw(name)
        try:
            reply.choose(name, questions.typed_option(name, text, decimal_comma=say.code == "pt"))
        except FleetError as error:
            ui.refusal(error)
            return
        reply.typed[name] = text
        st.rerun()
    if name in reply.typed:
        misread = maybe_thousands(INVOICES, {column.name: text}, decimal_comma=say.code == "pt")
        ui.box("caution", map(say.notice, misread))


def _ask(
    visit: Visit, invoice: Unread, doubt: Doubt, options: Sequence[tuple[str, Option]], reply: _Reply
) -> None:
    """Asks for one field: by a button for each of its options, or by typing."""
    say = visit.say
    column = INVOICES.readable[doubt.field]
    title = say("question.title", text=field_label(column, say))
    key = f"option-{invoice.key}-{doubt.field}"
    for number, option in options:
        # The others are put away, so that what follows from the choice is in view.
        if doubt.field not in reply.typed and reply.options.get(doubt.field) == option:
            ui.heading(title, say("question.chosen", text=value_text(column, option.value, say)))
            if _offer_place(visit, invoice, option.place, number, say("question.change"), f"{key}-change"):
                reply.withdraw(doubt.field)
                st.rerun()
            return
    how = say("question.choose" if options else "question.type")
    if options and doubt.field == "start":
        how = f"{how} {say('question.start')}"
    ui.heading(title, how)
    for number, option in options:
        label = say("question.option", number=number, text=value_text(column, option.value, say))
        if _offer_place(visit, invoice, option.place, number, label, f"{key}-{number}"):
            reply.choose(doubt.field, option)
            st.rerun()
    if doubt.place and not options:
        _show_close_view(visit, invoice, Mark(doubt.place))
    _ask_for_typed(visit, invoice, doubt.field, reply)


def _show_memory(visit: Visit, name: str, settlement: Settlement, reply: _Reply) -> None:
    """Says what will be remembered of a field. The visitor may pick among its value's places."""
    say = visit.say
    invoice = settlement.own.invoice
    places = [
        cue.setting.place for answer in settlement.answers if answer.field == name for cue in answer.cues
    ]
    if not places:
        ui.box("caution", [say("question.not_remembered", field=name)])
    elif len(places) > 1 and name not in reply.places:
        ui.paragraph(say("question.several_places", count=len(places)), "small")
        for number, place in enumerate(places):
            key = f"place-{invoice.key}-{name}-{number}"
            if _offer_place(visit, invoice, place, "", say("question.this_place"), key):
                reply.options[name] = reply.options[name]._replace(value=settlement.own.printed.figures[name])
                reply.places[name] = place
                st.rerun()
    elif name in reply.typed or name in reply.places or reply.given(name).place is None:
        ui.paragraph(say("question.remembered_place"), "small")
        _show_close_view(visit, invoice, Mark(places[0]))


def _listing(settled: Sequence[Settled], asked: Sequence[str], say: Language) -> Listing[Settled]:
    """The table of the invoices that a reply settles, with the values that they get."""
    columns = [INVOICES.readable[name] for name in dict.fromkeys((*_ALWAYS_LISTED, *asked))]

    def row(read: Settled) -> dict[str, str]:
        figures = read.printed.figures
        cells = {column.name: value_text(column, figures.get(column.name), say) for column in columns}
        return {"file": read.invoice.file, **cells, "total_brl": say.number(figures["total_brl"], 2)}

    titles = {column.name: field_label(column, say) for column in columns}
    return Listing({"file": say("import.column.file"), **titles}, settled, row)


def _import(visit: Visit, settlement: Settlement, place: str, *, confirmed: bool) -> None:
    """Imports a settlement and draws the page again, or shows why it was refused."""
    outcome = questions.import_settlement(visit.database, visit.actor, settlement, confirmed=confirmed)
    if outcome.written is None:
        ui.box("error", map(visit.say.notice, outcome.errors))
        return
    summary = [notice("answer_saved", count=1 + len(settlement.others))]
    summary += [notice("answer_remembered", field=answer.field) for answer in settlement.answers]
    note_saved(visit, place, outcome.written.import_id, summary)
    st.session_state["replies"].pop((visit.fleet, settlement.own.invoice.key), None)
    st.rerun()


def _offer_importing(visit: Visit, settlement: Settlement, preview: Outcome, place: str) -> None:
    """Shows what importing a settlement would do to the fleet, and draws the button that does it."""
    say = visit.say
    ui.box("error", map(say.notice, preview.errors))
    if (written := preview.written) is None:
        return
    notices = [*preview.notices, *preview_notices(written)]
    for table, counts in zip(preview.tables, written.counts, strict=True):
        notices += (*table.notices, *counts.notices)
    ui.box("caution", map(say.notice, notices))
    show_changes(visit, written, "question-changes")
    # A press is for the preview that was on the screen, so a double click cannot save the next invoice.
    key = visit.key(f"settle-{hash(repr((settlement, written.changes)))}")
    confirmed = False
    if written.needs_confirming:
        confirmed = ask_of_impossible(impossible_notices(written), say("understood.confirm"), say, key)
    else:
        ui.box("error", map(say.notice, impossible_notices(written)))
    may_import = confirmed or not written.needs_confirming
    label = say("question.save", count=1 + len(settlement.others))
    if st.button(label, key=key, type="primary", disabled=not may_import) and may_import:
        _import(visit, settlement, place, confirmed=confirmed)


def show(visit: Visit, question: Question, waiting: Sequence[Unread], place: str) -> None:
    """Asks a question about an invoice. Once it is answered, shows the invoices to store, and stores them.

    `place` is where `show_saved` will report that.
    """
    say = visit.say
    invoice = question.invoice
    replies: dict[tuple[str, str], _Reply] = st.session_state.setdefault("replies", {})
    reply = replies.setdefault((visit.fleet, invoice.key), _Reply())
    for doubt, options in _numbered(question):
        _ask(visit, invoice, doubt, options, reply)
    asked = [doubt.field for doubt in question.doubts]
    if any(name not in reply.options for name in asked):
        return

    given = {name: reply.given(name) for name in asked}
    version = (question, given, state_of(visit), waiting)
    try:
        with st.spinner(say("upload.reading")):
            settle = partial(questions.settlement_of, visit.database, visit.actor, question, given)
            settlement = _kept("settlement", version, settle)
    except FleetError as error:
        ui.refusal(error)
        return
    for name in asked:
        _show_memory(visit, name, settlement, reply)
    ui.heading(say("question.settled"), say("question.settled_help" if asked else "question.by_memory"))
    others_label = say("question.with_others", count=len(settlement.others))
    if settlement.others and not st.checkbox(others_label, True, key=visit.key(f"others-{invoice.key}")):
        settlement = settlement._replace(others=())
    listing = _listing((settlement.own, *settlement.others), asked, say)
    ui.listing(listing, visit.key(f"settled-{invoice.key}"), _INVOICES_A_PAGE)
    try_it = partial(questions.import_settlement, visit.database, visit.actor, settlement, dry_run=True)
    _offer_importing(visit, settlement, _kept("settlement-trial", (version, settlement), try_it), place)
