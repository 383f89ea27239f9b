"""Keeps the invoices that could not be read as things to do, shows their pages, and discards them."""

from collections.abc import Sequence

from lbo_core.analysis.routine.todo import Item
from lbo_core.ingest.invoices.documents import page_picture
from lbo_core.ingest.tables.table import Table
from lbo_core.model.notice import FleetError, Notice, notice
from lbo_core.store import unread
from lbo_core.store.database import Cursor, Database
from lbo_core.store.edits import record_edit
from lbo_core.store.settings import load_origin
from lbo_core.store.unread import Unread
from lbo_core.workspace.access import Actor, editing, require_editor

_MOST_FILES_NAMED = 5  # in a line of the history


def keep_unread(database: Database, actor: Actor, tables: Sequence[Table]) -> set[str]:
    """Keeps the invoices in some files that could not be read, and gives their keys.

    It does not wait for those files' import, as that may be refused for the very lack of these invoices.
    """
    files = [file for table in tables for file in table.documents]
    if not files:
        return set()
    with database.read() as cursor:
        if load_origin(cursor) == "sample":
            return set()
        known = unread.known_digests(cursor)
    files = [file for file in files if file.unread or file.digest in known]
    if not files:
        return set()
    with editing(database, actor) as cursor:
        return {key for file in files for key in unread.keep(cursor, file)}


def waiting(database: Database) -> list[Unread]:
    """The invoices that could not be read, and that nobody has typed, sent again or discarded."""
    with database.read() as cursor:
        return unread.waiting(cursor)


def kept_notices(database: Database, keys: set[str]) -> tuple[Notice, ...]:
    """The notice of how many of an upload's unread invoices wait to be typed, if any do."""
    count = sum(invoice.key in keys for invoice in waiting(database)) if keys else 0
    return (notice("unread_kept", count=count),) if count else ()


def todo_items(cursor: Cursor) -> list[Item]:
    """An item for the month's to-do list for each invoice that waits to be typed."""
    items = []
    for invoice in unread.waiting(cursor):
        message = notice("todo_unread", day=invoice.received_at.date().isoformat())
        items.append(Item("unread", invoice.key, invoice.file, None, None, message))
    return items


def mark_typed(cursor: Cursor, key: str) -> None:
    """Ties an unread invoice to the import that is about to type it. One that no longer waits is refused."""
    if all(invoice.key != key for invoice in unread.waiting(cursor)):
        raise FleetError(notice("unread_gone"))
    unread.mark_typed(cursor, key)


def picture_of(database: Database, actor: Actor, invoice: Unread, page: int) -> bytes | None:
    """A PNG of a page of an unread invoice's file. It has the customer's details, so only editors get it."""
    require_editor(actor)
    with database.read() as cursor:
        content = unread.content_of(cursor, invoice.digest)
    return page_picture(content, page) if content else None


def discard(database: Database, actor: Actor, invoices: Sequence[Unread]) -> None:
    """Takes unread invoices that are not to be typed off the list, as an edit that can be undone."""
    names = ", ".join(invoice.file for invoice in invoices[:_MOST_FILES_NAMED])
    if len(invoices) > _MOST_FILES_NAMED:
        names += f" (+{len(invoices) - _MOST_FILES_NAMED})"
    with editing(database, actor) as cursor:
        unread.discard(cursor, [invoice.key for invoice in invoices])
        record_edit(cursor, actor.name, "unread_discarded", names)
