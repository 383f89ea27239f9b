"""Turns all of an import's PDFs and XML files into one table of each kind."""

import hashlib
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
from dateutil.relativedelta import relativedelta

from lbo_core.ingest.cells.spellings import plain_id
from lbo_core.ingest.invoices.answers import Answer
from lbo_core.ingest.invoices.documents import is_document, read_documents
from lbo_core.ingest.invoices.photos import is_photo
from lbo_core.ingest.invoices.printed import Document, Printed
from lbo_core.ingest.rows.records import arrow_schema, with_file_rows
from lbo_core.ingest.source import MAX_FILE_MB, SNIFFED_BYTES, Source
from lbo_core.ingest.tables.table import InvoiceFile, Table
from lbo_core.model.kinds import CANCELLED_INVOICES, INVOICE_HISTORY, INVOICE_ITEMS, INVOICES, Kind
from lbo_core.model.notice import Notice, notice

_MOST_REISSUES_NAMED = 10
_MOST_FILES_NAMED = 3  # as examples of an assumption
_SUBJECT_OF_ASSUMPTION = ("field", "import_id")  # notices that differ in these values are told apart
_INVOICE_NUMBER = slice(25, 34)  # within its access key
_DAY = timedelta(days=1)


class _Row(NamedTuple):
    """A row in its kind's columns, with the number of its file among the import's documents, from 1."""

    file_number: int
    values: dict[str, Any]


class _Accepted(NamedTuple):
    """An invoice that was accepted, with its file's name and its number among the import's documents."""

    file_number: int
    file_name: str
    invoice: Printed


def is_a_document(source: Source) -> bool:
    """Whether a file is a PDF, an XML invoice or a photo, which `read_invoice_files` reads."""
    if isinstance(source.content, Path) and not source.content.is_file():
        return False
    try:
        with source.open() as file:
            return source.size <= MAX_FILE_MB * 1e6 and is_document(file.read(SNIFFED_BYTES))
    except OSError:  # which reading it as a table will explain
        return False


def read_invoice_files(sources: Iterable[Source], answers: Sequence[Answer]) -> list[InvoiceFile]:
    """Reads PDFs, XML files and photos as they come. Only those with an unread invoice keep their bytes."""
    waiting: deque[InvoiceFile] = deque()

    def contents() -> Iterator[tuple[str, bytes]]:
        for source in sources:
            with source.open() as file:
                content = file.read()
            digest = hashlib.sha256(content).hexdigest()
            waiting.append(InvoiceFile(source.name, Document(), source, digest, is_photo(content)))
            yield source.name, content

    files = []
    for _, document in read_documents(contents(), answers):
        file = waiting.popleft()._replace(document=document)
        files.append(file if file.unread else file._replace(source=None))
    return files


@lru_cache(maxsize=4096)
def _months_before(day: date, months: int) -> date:
    return day - relativedelta(months=months)


def _history(invoice: Printed) -> Iterator[dict[str, Any]]:
    """Dates the past months that an invoice prints, going back from its own first day.

    Each month ends where the next begins. It is a calendar month long, unless its days are printed.
    """
    next_start = invoice.figures["start"]
    next_months_before = 0
    for month in sorted({past.months_before: past for past in invoice.history}.values()):
        skipped_months = month.months_before - next_months_before - 1
        day_after = _months_before(next_start, skipped_months)
        first_day = day_after - timedelta(days=month.days) if month.days else _months_before(day_after, 1)
        yield month._asdict() | {"first_day": first_day, "last_day": day_after - _DAY}
        next_start, next_months_before = first_day, month.months_before


def _issue_order(accepted: _Accepted) -> tuple[date, str, int]:
    """Sorts invoices by their date of issue, then by their number, and then by how many figures they have."""
    figures = accepted.invoice.figures
    return figures.get("issued_on", date.min), figures.get("access_key", "")[_INVOICE_NUMBER], len(figures)


def _bills_unit(file: InvoiceFile, plain_unit: str) -> bool:
    """Whether a file has an invoice of a given unit, as a collective bill has of several."""
    units = (invoice.figures.get("consumer_unit", "") for invoice in file.document.invoices)
    return any(plain_id("consumer_unit", unit) == plain_unit for unit in units if unit)


def _standing(
    files: Sequence[InvoiceFile], void_keys: Collection[str]
) -> tuple[list[_Accepted], list[Notice]]:
    """Keeps the last issued invoice for each meter and period start, with a notice for each one replaced.

    A void invoice is kept as well, in case its cancellation is undone.
    """
    all_accepted = [
        _Accepted(number, file.name, invoice)
        for number, file in enumerate(files, 1)
        for invoice in file.document.invoices
        if not invoice.problems
    ]
    latest: dict[object, _Accepted] = {}
    first_by_key: dict[object, _Accepted] = {}
    reissues = []
    for accepted in sorted(all_accepted, key=_issue_order, reverse=True):
        figures = accepted.invoice.figures
        key = figures.get("access_key")
        unit = plain_id("consumer_unit", figures["consumer_unit"])
        first = first_by_key.setdefault((key, figures["total_brl"]), accepted) if key else accepted
        first_unit = first.invoice.figures["consumer_unit"]
        if first is not accepted and not _bills_unit(files[first.file_number - 1], unit):
            names = {"file": accepted.file_name, "by": first.file_name}
            reissues.append(
                notice("invoice_of_two_units", **names, old=figures["consumer_unit"], new=first_unit)
            )
            continue
        kept = latest.setdefault((unit, figures["start"], key if key in void_keys else None), accepted)
        kept_figures = kept.invoice.figures
        if kept_figures.get("access_key") != key or kept_figures["total_brl"] != figures["total_brl"]:
            reissues.append(notice("invoice_reissued", file=accepted.file_name, by=kept.file_name))
    return sorted(latest.values(), key=lambda accepted: accepted.file_number), reissues


def _invoice_key(invoice: Printed) -> dict[str, Any]:
    """The key values that link a line item, or a past month printed on an invoice, to that invoice."""
    figures = invoice.figures
    return {
        "consumer_unit": figures["consumer_unit"],
        "invoice_start": figures["start"],
        "access_key": figures.get("access_key"),
    }


def _item_rows(invoices: Sequence[_Accepted]) -> list[_Row]:
    return [
        _Row(file_number, _invoice_key(invoice) | item._asdict() | {"line": line})
        for file_number, _, invoice in invoices
        for line, item in enumerate(invoice.items, 1)
    ]


def _history_rows(invoices: Sequence[_Accepted]) -> list[_Row]:
    return [
        _Row(file_number, _invoice_key(invoice) | month)
        for file_number, _, invoice in invoices
        for month in _history(invoice)
    ]


def _cancellation_rows(files: Sequence[InvoiceFile]) -> dict[str, _Row]:
    """A row for each invoice that these files void, by its access key."""
    return {
        key: _Row(file_number, {"cancelled_key": key, "cancelled_on": day})
        for file_number, file in enumerate(files, 1)
        for key, day in file.document.voids.items()
    }


def _table(kind: Kind, rows: Sequence[_Row], blank: Table) -> Table:
    """Makes a table to import by filling a copy of `blank` with rows read from PDF or XML invoices.

    It supplies only the columns that have a value.
    """
    records = pa.Table.from_pylist([row.values for row in rows], arrow_schema(kind))
    supplied = tuple(name for name in kind.names if records[name].null_count < len(records))
    records = with_file_rows(records, [row.file_number for row in rows])
    return replace(blank, preset=kind.name, records=records, supplied=supplied or kind.key, rows=len(rows))


def _assumptions(invoices: Sequence[_Accepted]) -> Iterator[Notice]:
    """Yields one notice for each thing that was assumed in reading the invoices, with the files concerned."""
    by_subject: dict[object, tuple[Notice, list[str]]] = {}
    for _, file_name, invoice in invoices:
        for assumption in invoice.notices:
            subject = (assumption.code, *map(assumption.values.get, _SUBJECT_OF_ASSUMPTION))
            _, file_names = by_subject.setdefault(subject, (assumption, []))
            file_names.append(file_name)
    for assumption, file_names in by_subject.values():
        examples = tuple(file_names[:_MOST_FILES_NAMED])
        yield notice("of_invoices", said=assumption, count=len(file_names), files=examples)


def bundled(tables: Sequence[Table]) -> list[Table]:
    """Combines the uploaded PDF and XML invoices in a list of tables, and returns the new list.

    The tables that hold them are replaced by one each of invoices, items, history and cancellations. It may
    be called again on its own result, with more tables.
    """
    holders = [table for table in tables if table.documents]
    others = [table for table in tables if not (table.documents or table.parts)]
    if not holders:
        return others
    files = sorted((file for table in holders for file in table.documents), key=lambda file: file.name)
    cancellations = _cancellation_rows(files)
    invoices, reissues = _standing(files, cancellations)

    title = min(table.file for table in holders)
    if len(holders) > 1:
        title += f" (+{len(holders) - 1})"
    blank = Table(title, parts=tuple(file.name for file in files))
    skipped_files = [told for table in holders for told in table.notices if told.code == "files_skipped"]
    if payments := tuple(file.name for file in files if file.document.is_payment_note):
        skipped_files.append(
            notice("xml_payment_notes", count=len(payments), files=payments[:_MOST_FILES_NAMED])
        )
    invoice_rows = [_Row(file_number, dict(invoice.figures)) for file_number, _, invoice in invoices]
    invoices_table = replace(
        _table(INVOICES, invoice_rows, blank),
        documents=tuple(files),
        bad_rows=sum(len(file.refused) for file in files),
        notices=(*skipped_files, *reissues[:_MOST_REISSUES_NAMED], *_assumptions(invoices)),
    )
    further_rows = (
        (INVOICE_ITEMS, _item_rows(invoices)),
        (INVOICE_HISTORY, _history_rows(invoices)),
        (CANCELLED_INVOICES, list(cancellations.values())),
    )
    return [*others, invoices_table, *(_table(kind, rows, blank) for kind, rows in further_rows if rows)]
