"""Reads a PDF, and settles the fields that stay in doubt by a person's reply or by remembered answers.

Every invoice is first read unaided, so an answer is used only for a field in doubt. It is then proved again.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import Any

from lbo_core.ingest.invoices.answers import Answer, Replied, Reply
from lbo_core.ingest.invoices.pdf.cues import is_same_value, shown_by, value_by
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.pdf.reader import read_pages
from lbo_core.ingest.invoices.printed import Document, Option, Printed
from lbo_core.model.notice import notice

_DAY = timedelta(days=1)
_Start = tuple[int, float]  # where an invoice begins: its page, and the height of its highest word


@dataclass
class _Doubted:
    """An invoice with fields in doubt, and the values that have been found for them."""

    pages: Sequence[Page]
    unaided: Printed
    values: dict[str, Any] = field(default_factory=dict)
    recalled: list[Answer] = field(default_factory=list)  # the remembered answers that gave some of them
    is_replied: bool = False


def _start_of(pages: Sequence[Page]) -> _Start:
    first = pages[0]
    return first.number, min((word.y for row in first.rows for word in row.words), default=0.0)


def _read_unaided(pages: Sequence[Page]) -> tuple[Document, dict[int, _Doubted]]:
    """Reads a PDF with no answers, and gives it with its invoices in doubt, by their index in it."""
    parts: dict[_Start, Sequence[Page]] = {}

    def note_part(part: Sequence[Page]) -> dict[str, Any]:
        parts.setdefault(_start_of(part), part)
        return {}

    document = read_pages(pages, note_part)
    doubted = {}
    # From the end, since the top of a collective bill's page may be no invoice.
    for index, invoice in reversed(list(enumerate(document.invoices))):
        starts = [(page, y) for page, y in parts if page == invoice.page]
        part = parts.pop(max(starts)) if starts else None
        if part and invoice.doubts:
            doubted[index] = _Doubted(part, invoice)
    return document, doubted


def _with_calendar_month(options: Mapping[str, Option], printed: Printed) -> dict[str, Option]:
    """A reply, in which readings that were typed as the first days of two months bill the first one whole.

    Group A prints a calendar month in that way.
    """
    figures = printed.figures
    offered = [option for doubt in printed.doubts for option in doubt.options]
    unplaced = (name for name in ("start", "end") if name in options and options[name].place is None)
    typed = {name for name in unplaced if options[name] not in offered}
    days = {**figures, **{name: option.value for name, option in options.items()}}
    is_group_a = figures.get("subgroup", "").startswith("A") or "offpeak_kw" in figures
    if not (typed and is_group_a and "start" in days and "end" in days):
        return dict(options)
    start = days["start"] - _DAY if "start" in typed else days["start"]
    end = days["end"] - _DAY if "end" in typed else days["end"]
    if start.day != 1 or (end + _DAY).day != 1:
        return dict(options)
    month = {"start": start, "end": end}
    return {**options, **{name: Option(month[name], None) for name in typed}}


def _take_reply(invoice: _Doubted, options: Mapping[str, Option]) -> list[Answer]:
    """Gives an invoice the values of a person's reply, and returns what can be remembered of them."""
    figures = invoice.unaided.figures
    options = _with_calendar_month(options, invoice.unaided)
    answers = []
    for doubt in invoice.unaided.doubts:
        if doubt.field in options:
            invoice.is_replied = True
            value, cues = shown_by(invoice.pages, doubt, options[doubt.field], invoice.unaided.items)
            invoice.values[doubt.field] = value
            if cues:
                answers.append(Answer(doubt.field, figures.get("distributor"), cues))
    return answers


def _recall(invoice: _Doubted, answers: Sequence[Answer]) -> None:
    """Gives each of an invoice's unanswered fields the value of the first remembered answer that finds one.

    Distributors that share a layout do not all fill it in alike, so an answer holds for its own alone.
    """
    figures = invoice.unaided.figures
    for doubt in invoice.unaided.doubts:
        known = (*map(figures.get, ("end", "start", "issued_on")), *(value for value, _ in doubt.options))
        near = next((day for day in known if isinstance(day, date)), None)
        for answer in answers:
            is_for_it = answer.field == doubt.field and answer.distributor == figures.get("distributor")
            if not is_for_it or doubt.field in invoice.values:
                continue
            if (value := value_by(answer, invoice.pages, doubt, near)) is not None:
                invoice.values[doubt.field] = value
                invoice.recalled.append(answer)


def _judged(invoice: _Doubted, aided: Printed) -> Printed:
    """An invoice as it was read with its answers, if they hold. If remembered ones fail, it is asked anew."""
    overruled = tuple(
        name
        for name, value in invoice.values.items()
        if not is_same_value(name, aided.figures.get(name), value)
    )
    still_doubted = {doubt.field for doubt in aided.doubts}
    leaves_only_others = bool(still_doubted) and still_doubted.isdisjoint(invoice.values)
    if not overruled and (leaves_only_others or not aided.problems):
        used = (
            notice("answer_recalled", field=answer.field, import_id=answer.import_id)
            for answer in invoice.recalled
        )
        return replace(aided, notices=(*aided.notices, *used))
    reasons = [problem for problem in aided.problems if problem not in invoice.unaided.problems]
    fields = overruled or tuple(invoice.values)
    if invoice.is_replied:
        return replace(aided, problems=(notice("answer_refused", fields=fields), *reasons), doubts=())
    failure = [notice("answer_outdated", fields=fields)] if reasons else []
    return replace(invoice.unaided, problems=(*invoice.unaided.problems, *failure))


def _with_doubts_named(invoice: Printed) -> Printed:
    """An invoice whose problems end by naming its fields in doubt, if it has any."""
    if not invoice.doubts:
        return invoice
    in_doubt = notice("invoice_in_doubt", fields=tuple(doubt.field for doubt in invoice.doubts))
    return replace(invoice, problems=(*invoice.problems, in_doubt))


def read_with_answers(pages: Sequence[Page], answers: Sequence[Answer], reply: Reply | None) -> Replied:
    """Reads a PDF's invoices, with a person's reply about one of them and the remembered answers for all."""
    document, doubted = _read_unaided(pages)
    learned = []
    if reply and reply.invoice_index in doubted:
        learned = _take_reply(doubted[reply.invoice_index], reply.options)
    for invoice in doubted.values():
        _recall(invoice, (*learned, *answers))

    invoices = list(document.invoices)
    if values := {_start_of(invoice.pages): invoice.values for invoice in doubted.values() if invoice.values}:
        aided = read_pages(pages, lambda part: values.get(_start_of(part), {})).invoices
        for index, invoice in doubted.items():
            if invoice.values and len(aided) == len(invoices):
                invoices[index] = _judged(invoice, aided[index])
    return Replied(replace(document, invoices=tuple(map(_with_doubts_named, invoices))), tuple(learned))
