"""Fetches the fleet's own distributors' tariffs and the flags from ANEEL, and writes them as one import."""

from dataclasses import dataclass
from datetime import date

from lbo_core.ingest.cells.words import words
from lbo_core.ingest.tables.from_aneel import Fetched, fetch
from lbo_core.model.kinds import CONSUMER_UNITS, INVOICES
from lbo_core.model.notice import FleetError, Notice, notice
from lbo_core.reports.language import Language
from lbo_core.reports.output.notice_json import Plain, notices
from lbo_core.store.current import distributors, stored_rows
from lbo_core.store.database import Cursor, Database
from lbo_core.store.imports import Written
from lbo_core.store.settings import load_origin
from lbo_core.workspace.access import Actor, require_editor
from lbo_core.workspace.changes.figures import plain_change
from lbo_core.workspace.changes.importing import write_tables
from lbo_core.workspace.changes.outcome import impossible_notices


@dataclass(frozen=True)
class Update:
    fetched: tuple[Fetched, ...]
    written: Written  # with counts for each of `fetched`
    notices: tuple[Notice, ...]


def _own_distributors(cursor: Cursor) -> list[str]:
    """Those of its units and invoices. Of spellings that share their tariffs, the one that has some."""
    named = {
        name
        for kind in (CONSUMER_UNITS, INVOICES)
        for name in stored_rows(cursor, kind)["distributor"].unique().to_pylist()
        if name
    }
    spellings = {words(name): name for name in (*sorted(named), *distributors(cursor))}
    return sorted({spellings[words(name)] for name in named}, key=words)


def update_tariffs(database: Database, actor: Actor) -> Update:
    """The fleet file is not held while the site answers, and nothing is written unless all of it came."""
    require_editor(actor)
    with database.read() as cursor:
        if load_origin(cursor) == "sample":
            raise FleetError(notice("sample_is_read_only"))
        names = _own_distributors(cursor)
    try:
        fetched, doubts = fetch(names)
        # If stored figures look impossible beside these prices, it is those that are in doubt.
        outcome = write_tables(database, actor, [each.table for each in fetched], confirmed=True)
        if outcome.written is None:
            raise FleetError(*outcome.errors)
    except FleetError as error:
        raise FleetError(*error.notices, notice("not_updated")) from None
    if not names:
        doubts.append(notice("no_distributor_named"))
    for each in fetched:
        doubts += each.table.notices
        if each.distributor and each.until < date.today():
            doubts.append(notice("aneel_tariffs_ended", text=each.distributor, day=each.until.isoformat()))
    doubts += [each for each in outcome.written.doubts if not each.code.endswith("already_in")]
    return Update(
        tuple(fetched), outcome.written, (*outcome.notices, *doubts, *impossible_notices(outcome.written))
    )


def update_summary(update: Update, say: Language) -> Plain:
    written = update.written
    return {
        "import": written.import_id,
        "fetched": [
            {
                "kind": each.table.kind,
                "distributor": each.distributor,
                "aneel_name": each.aneel_name,
                "until": each.until.isoformat(),
                "added": counts.added,
                "replaced": counts.replaced,
                "unchanged": counts.unchanged,
            }
            for each, counts in zip(update.fetched, written.counts, strict=True)
        ],
        "notices": notices(update.notices, say),
        "values_changed": written.changed,
        "changes": [plain_change(each) for each in written.changes],
    }
