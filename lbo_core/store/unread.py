"""Keeps the invoices that could not be read, with their files, until they are completed, read or discarded.

They are outside the ledger. Whether one still waits is worked out from the standing imports, so an undo
brings it back.
"""

import json
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple, cast

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest.invoices.printed import Document, Printed
from lbo_core.ingest.tables.table import InvoiceFile
from lbo_core.model.kinds import INVOICES
from lbo_core.model.notice import Notice
from lbo_core.model.periods import Span, is_same_period
from lbo_core.store.ledger.batches import next_number
from lbo_core.store.ledger.ids import todays_ids
from lbo_core.store.ledger.records import entries
from lbo_core.store.ledger.sql import among, fetch_column, fetch_dicts, has_rows, insert_row
from lbo_core.store.packing import as_json, parsed

_DIGITS_IN_KEY = 16  # of the file's hash


class _Problems(NamedTuple):
    """Why an invoice was refused, as it is stored."""

    notices: tuple[Notice, ...]


class Unread(NamedTuple):
    """An invoice that could not be read. It is known by its file's content, whatever that file's name."""

    key: str
    digest: str  # of its file
    file: str  # the name under which it first came
    page: int  # where it begins, from 0
    figures: Mapping[str, Any]  # those that could be read
    problems: tuple[Notice, ...]
    received_at: datetime
    first_batch: int  # the first that can have come with it or after it

    @property
    def fields_in_doubt(self) -> tuple[str, ...]:
        """The fields whose answers would settle it. With none, it has to be typed whole."""
        named = (problem.values["fields"] for problem in self.problems if problem.code == "invoice_in_doubt")
        return cast(tuple[str, ...], next(named, ()))


def _figures_json(figures: Mapping[str, Any]) -> str:
    return json.dumps(dict(figures), default=date.isoformat)


def _unread_of(row: Mapping[str, Any]) -> Unread:
    """Builds the record of an unread invoice from its stored row."""
    figures = {
        name: date.fromisoformat(value) if value and INVOICES.readable[name].type == "date" else value
        for name, value in json.loads(row["figures"]).items()
    }
    problems = parsed(_Problems, row["problems"].encode()).notices
    return Unread(**{**row, "figures": figures, "problems": problems})


def keyed(digest: str, document: Document) -> dict[str, Printed]:
    """A file's invoices, each by a key made of the file's hash and its place there.

    A file that is refused whole counts as one. A key stays the same when the invoices beside it are read.
    """
    whole_file = [Printed(problems=document.problems)] if document.problems else []
    count_by_page = Counter[int]()
    by_key = {}
    for invoice in (*whole_file, *document.invoices):
        count_by_page[invoice.page] += 1
        by_key[f"{digest[:_DIGITS_IN_KEY]}-{invoice.page + 1}-{count_by_page[invoice.page]}"] = invoice
    return by_key


def known_digests(cursor: Cursor) -> set[str]:
    """The hashes of the files that have had an unread invoice."""
    return set(fetch_column(cursor, "SELECT DISTINCT digest FROM unread_invoices"))


def _keep_content(cursor: Cursor, file: InvoiceFile) -> None:
    """Stores a file's bytes, if they are at hand and are not stored yet."""
    if file.source and not has_rows(cursor, "SELECT 1 FROM unread_files WHERE digest = ?", [file.digest]):
        with file.source.open() as opened:
            insert_row(cursor, "unread_files", digest=file.digest, content=opened.read())


def _note_read(cursor: Cursor, file: InvoiceFile, key: str, page: int) -> None:
    """Notes which invoice a kept page has turned out to be, so that it stops waiting once that is stored."""
    accepted = [invoice for invoice in file.document.invoices if not invoice.problems]
    if not accepted:
        _delete(cursor, [key])
        return
    nearest = min(accepted, key=lambda invoice: abs(invoice.page - page))
    invoice = keyed(file.digest, file.document).get(key, nearest)
    query = "UPDATE unread_invoices SET figures = ? WHERE key = ?"
    cursor.execute(query, [_figures_json(invoice.figures), key])


def keep(cursor: Cursor, file: InvoiceFile) -> list[str]:
    """Stores a file's unread invoices, as they were last read, and gives their keys."""
    query = "SELECT key, page FROM unread_invoices WHERE digest = ?"
    kept_pages = dict(cursor.execute(query, [file.digest]).fetchall())
    unread = {key: invoice for key, invoice in keyed(file.digest, file.document).items() if invoice.problems}
    for key, invoice in unread.items():
        figures = _figures_json(invoice.figures)
        problems = as_json(_Problems(invoice.problems)).decode()
        if key in kept_pages:  # a newer reader may have got further
            query = "UPDATE unread_invoices SET figures = ?, problems = ? WHERE key = ?"
            cursor.execute(query, [figures, problems, key])
        else:
            insert_row(
                cursor,
                "unread_invoices",
                key=key,
                digest=file.digest,
                file=file.name,
                page=invoice.page,
                figures=figures,
                problems=problems,
                received_at=datetime.now().replace(microsecond=0),
                first_batch=next_number(cursor, "batches", "batch"),
            )
    _keep_content(cursor, file)
    cursor.execute("DELETE FROM discarded_invoices WHERE key IN (SELECT unnest(?))", [list(unread)])
    for key in kept_pages.keys() - unread.keys():
        _note_read(cursor, file, key, kept_pages[key])
    return list(unread)


def _is_same_invoice(unread: Unread, row: Mapping[str, Any]) -> bool:
    """Whether an imported invoice of the same meter is the one that could not be read.

    One that was stored before may have been issued again, so then only its access key shows that.
    """
    figures = unread.figures
    if row["access_key"] and row["access_key"] == figures.get("access_key"):
        return True
    if row["batch"] < unread.first_batch or not (figures.get("start") and figures.get("end")):
        return False
    return is_same_period(Span(figures["start"], figures["end"]), Span(row["start"], row["end"]))


def _read_since(cursor: Cursor, untyped: Sequence[Unread]) -> set[str]:
    """The keys of the unread invoices that another file or a form has since given, with kWh and a total."""
    named = [unread for unread in untyped if unread.figures.get("consumer_unit")]
    if not named:
        return set()
    units = todays_ids(cursor, "consumer_unit", {unread.figures["consumer_unit"] for unread in named})
    imported = entries(cursor, INVOICES)
    where, parameters = among(cursor, "consumer_unit", set(units.values()))
    query = f"""SELECT consumer_unit, list({{'start': start, 'end': "end", 'batch': batch,
            'access_key': access_key}}) FROM {imported}
        WHERE {where} AND total_brl NOTNULL AND coalesce(energy_kwh, offpeak_kwh) NOTNULL GROUP BY ALL"""
    rows_by_unit = dict(cursor.execute(query, parameters).fetchall())
    return {
        unread.key
        for unread in named
        for row in rows_by_unit.get(units[unread.figures["consumer_unit"]], ())
        if _is_same_invoice(unread, row)
    }


def _stored_by_key(cursor: Cursor, untyped: Sequence[Unread]) -> set[str]:
    """The keys of the invoices whose unit is in doubt, but whose access key another file has since given."""
    access_keys = {
        unread.key: unread.figures["access_key"]
        for unread in untyped
        if "consumer_unit" in unread.fields_in_doubt and "access_key" in unread.figures
    }
    if not access_keys:
        return set()
    query = "SELECT access_key FROM fleet_invoices WHERE access_key IN (SELECT unnest(?))"
    stored = set(fetch_column(cursor, query, [list(access_keys.values())]))
    return {key for key, access_key in access_keys.items() if access_key in stored}


def waiting(cursor: Cursor) -> list[Unread]:
    """The unread invoices that no standing import has typed or read, oldest first."""
    query = """SELECT * EXCLUDE (typed_in) FROM unread_invoices
        WHERE (typed_in ISNULL OR typed_in NOT IN (SELECT import_id FROM imports WHERE undone_at ISNULL))
            AND key NOT IN (SELECT key FROM discarded_invoices)
        ORDER BY received_at, file, page, key"""
    untyped = [_unread_of(row) for row in fetch_dicts(cursor, query)]
    read = _read_since(cursor, untyped) | _stored_by_key(cursor, untyped)
    return [unread for unread in untyped if unread.key not in read]


def mark_typed(cursor: Cursor, keys: Collection[str]) -> None:
    """Notes that unread invoices are completed in the import that this transaction is about to make."""
    import_id = next_number(cursor, "imports", "import_id")
    query = "UPDATE unread_invoices SET typed_in = ? WHERE key IN (SELECT unnest(?))"
    cursor.execute(query, [import_id, list(keys)])


def discard(cursor: Cursor, keys: Collection[str]) -> None:
    """Takes unread invoices off the list. Their files stay, so that this can be undone."""
    query = """INSERT INTO discarded_invoices SELECT key, file FROM unread_invoices
        WHERE key IN (SELECT unnest(?)) AND key NOT IN (SELECT key FROM discarded_invoices)"""
    cursor.execute(query, [list(keys)])


def _delete(cursor: Cursor, keys: Collection[str]) -> None:
    """Deletes unread invoices, and each file that then has none left."""
    cursor.execute("DELETE FROM unread_invoices WHERE key IN (SELECT unnest(?))", [list(keys)])
    cursor.execute("DELETE FROM unread_files WHERE digest NOT IN (SELECT digest FROM unread_invoices)")


def content_of(cursor: Cursor, digest: str) -> bytes | None:
    """The bytes of an unread invoice's file, or None if they were not kept."""
    contents = fetch_column(cursor, "SELECT content FROM unread_files WHERE digest = ?", [digest])
    return next(iter(contents), None)
