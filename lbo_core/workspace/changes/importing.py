"""Reads files, then writes all of them in one transaction, or none."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from lbo_core.ingest.cells.words import is_missing, is_rounded_id, tidy
from lbo_core.ingest.columns.layout import header_key
from lbo_core.ingest.files import is_a_document, read_tables
from lbo_core.ingest.neighbours import Neighbours
from lbo_core.ingest.source import Source
from lbo_core.ingest.tables.blank_forms import with_unfilled_skipped
from lbo_core.ingest.tables.from_invoices import bundled, filed
from lbo_core.ingest.tables.table import Table
from lbo_core.model.notice import FleetError, Notice, notice
from lbo_core.store import imports
from lbo_core.store.current import stored_periods
from lbo_core.store.database import Cursor, Database
from lbo_core.store.edits import record_edit
from lbo_core.store.gaps import Gap, ranking_gaps
from lbo_core.store.history import remembered
from lbo_core.store.imports import Written
from lbo_core.store.ledger.register import Event
from lbo_core.store.settings import Origin, load_origin
from lbo_core.store.stand_ins import settled
from lbo_core.workspace.access import Actor, editing


@dataclass(frozen=True)
class Outcome:
    tables: tuple[Table, ...]
    written: Written | None = None  # None when the import was refused
    errors: tuple[Notice, ...] = ()  # about the import as a whole
    notices: tuple[Notice, ...] = ()
    gaps: tuple[Gap, ...] = ()  # what a ranking still lacks, once it is in


def read_sources(database: Database, sources: Sequence[Source]) -> list[Table]:
    """Parses without holding the fleet file, so that others can use it meanwhile."""
    with database.read() as cursor:
        memory = remembered(cursor)
    neighbours = Neighbours()

    def read(source: Source) -> list[Table]:
        corrected = {key: replace(each, neighbours=neighbours) for key, each in source.corrected.items()}
        options = replace(source.options, neighbours=neighbours)
        return read_tables(replace(source, options=options, corrected=corrected), memory)

    loose = [source for source in sources if is_a_document(source)]
    papers = [Table(each.name, documents=(each,)) for each in filed(loose)]  # together, as that is quicker
    apart = set(map(id, loose))
    sources = [source for source in sources if id(source) not in apart]
    found = list(map(read, sources))
    if neighbours.readings:
        with database.read() as cursor:
            neighbours.stored = stored_periods(cursor, {whose for whose, *_ in neighbours.readings})
    if neighbours.stored or neighbours.are_split:
        found = [
            tables if all(t.series or t.documents for t in tables) else read(s)
            for s, tables in zip(sources, found, strict=True)
        ]
    return with_unfilled_skipped(bundled([table for tables in (*found, papers) for table in tables]))


def unused_mappings(tables: Sequence[Table], headers: Sequence[str]) -> tuple[Notice, ...]:
    """A mapping that fits no column is a typing slip, and the guess it was to correct would go in."""
    known = {header for table in tables for header in table.mappable}
    keys = set(map(header_key, known))
    shown = tuple(sorted(known))[:30]
    return tuple(
        notice("no_such_column", column=h, known=shown)
        for h in headers
        if known and header_key(h) not in keys
    )


def unless_sample(cursor: Cursor) -> Origin:
    if (origin := load_origin(cursor)) == "sample":
        raise FleetError(notice("sample_is_read_only"))
    return origin


def write_tables(
    database: Database,
    actor: Actor,
    tables: Sequence[Table],
    *,
    skip_bad_rows: bool = False,
    dry_run: bool = False,
    again: bool = False,
    confirmed: bool = False,
    check: Callable[[Cursor], None] | None = None,
) -> Outcome:
    """Writes tables as one import. `check` may refuse, with nobody able to write in between."""
    tables = tuple(tables)
    if any(table.errors or (table.bad_rows and not skip_bad_rows) for table in tables):
        return Outcome(tables)
    if any(table.bad_rows for table in tables) and not any(table.rows for table in tables):
        return Outcome(
            tables,
            errors=(notice("no_invoice_read" if all(t.documents for t in tables) else "only_bad_rows"),),
        )
    try:
        with editing(database, actor, keep=not dry_run) as cursor:
            origin = unless_sample(cursor)
            if check:
                check(cursor)
            notices = [notice("into_synthetic")] if origin == "synthetic" else []
            tables = settled(cursor, tables)
            written = imports.write_import(cursor, tables, actor.name, again=again)
            if confirmed:
                written = replace(written, needs_confirming=False)
            if written.needs_confirming and not dry_run:
                raise FleetError(*written.impossible, notice("needs_confirming"))
            return Outcome(tables, written, notices=tuple(notices), gaps=ranking_gaps(cursor))
    except FleetError as error:
        return Outcome(tables, errors=error.notices)


def change_id(
    database: Database, actor: Actor, field: str, old: str, new: str | None, *, dry_run: bool = False
) -> Written:
    """Renames a station or a meter, or merges it into `new`; with no `new`, removes it."""
    if new is not None:
        new = " ".join(tidy(new).split())
        if is_missing(new) or is_rounded_id(new):
            raise FleetError(notice("bad_id"))
    with editing(database, actor, keep=not dry_run) as cursor:
        unless_sample(cursor)
        return imports.change_id(cursor, Event(field, "rename" if new else "remove", old, new), actor.name)


def undo(database: Database, actor: Actor, import_id: int) -> None:
    with editing(database, actor) as cursor:
        unless_sample(cursor)
        imports.undo_import(cursor, import_id)
        record_edit(cursor, actor.name, "undo", str(import_id))
