"""The user's fleet, the sample and the synthetic one are files of their own, so that they never mix."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

from lbo_core import resources
from lbo_core.ingest.source import Source
from lbo_core.model.notice import FleetError, notice
from lbo_core.store import imports
from lbo_core.store.database import Database, database_at
from lbo_core.store.history import past_imports
from lbo_core.store.result_cache import save_results
from lbo_core.store.schema import get_meta, set_meta
from lbo_core.store.settings import Origin, load_origin, save_origin
from lbo_core.workspace.changes.importing import read_sources
from lbo_core.workspace.results import shipped
from lbo_core.workspace.results.refreshing import stamped


def own_fleet(path: str | Path | None = None) -> Database:
    return database_at(Path(path) if path else resources.data_folder() / "fleet.duckdb")


def synthetic_path() -> Path:
    return resources.data_folder() / "synthetic.duckdb"


def fill(database: Database, sources: Sequence[Source], origin: Origin) -> None:
    """Replaces all that a sample or synthetic fleet holds. Refuses a file with anyone's own data in it."""
    tables = read_sources(database, sources)
    if faults := [(t.title, t.errors, t.bad_cells[:3]) for t in tables if t.errors or t.bad_rows]:
        raise RuntimeError(f"the {origin} files do not import: {faults}")
    with database.write() as cursor:
        live = [past.import_id for past in past_imports(cursor) if not past.undone]
        if live and (load_origin(cursor) != origin or live != [int(get_meta(cursor, "filled_by") or 0)]):
            raise FleetError(notice("holds_own_data", path=str(database.path)))
        for import_id in live:
            imports.undo_import(cursor, import_id)
        set_meta(cursor, "filled_by", str(imports.write_import(cursor, tables, None).import_id))
        save_origin(cursor, origin)


def sample_sources() -> list[Source]:
    return [Source(path.name, path) for path in resources.sample_files()]


def sample_fleet() -> Database:
    """Opens the sample fleet. It is built on first use, and again when its files or the code have changed."""
    database = database_at(resources.data_folder() / "sample.duckdb")
    files = (*resources.sample_files(), shipped.GOLDEN_FILE)
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()
    digest = stamped(digest)
    with database.read() as cursor:
        built = get_meta(cursor, "sample_digest") == digest
    if not built:
        fill(database, sample_sources(), "sample")
        with database.write() as cursor:
            save_results(cursor, "station", shipped.shipped(), ())
            set_meta(cursor, "sample_digest", digest)
    return database
