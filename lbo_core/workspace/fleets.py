"""Opens the user's fleet, the sample and the synthetic one. Each has its own file, so they never mix."""

import hashlib
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from lbo_core import resources
from lbo_core.host import causes, scratch
from lbo_core.ingest.source import Source
from lbo_core.model.notice import FleetError, notice
from lbo_core.store import imports
from lbo_core.store.database import Cursor, Database, database_at
from lbo_core.store.history import past_imports
from lbo_core.store.result_cache import save_results
from lbo_core.store.schema import get_meta, set_meta
from lbo_core.store.settings import Origin, load_origin, save_origin
from lbo_core.workspace.changes.importing import read_sources
from lbo_core.workspace.results import shipped
from lbo_core.workspace.results.refreshing import stamped


def own_fleet(path: str | Path | None = None) -> Database:
    """The fleet file at `path`, or by default the one in the user's data folder."""
    return database_at(Path(path) if path else resources.data_folder() / "fleet.duckdb")


def synthetic_path() -> Path:
    """Where the synthetic fleet is kept by default."""
    return resources.data_folder() / "synthetic.duckdb"


def _was_only_filled(cursor: Cursor, live_imports: list[int], origin: Origin) -> bool:
    """Whether a fleet holds nothing but the sample or synthetic data, of this origin, that `fill` put in.

    That is, its only import is the one that `fill` made.
    """
    return load_origin(cursor) == origin and live_imports == [int(get_meta(cursor, "filled_by") or 0)]


def fill(database: Database, sources: Sequence[Source], origin: Origin) -> None:
    """Replaces all that a sample or synthetic fleet holds. Refuses a file with anyone's own data in it."""
    tables = read_sources(database, sources)
    faults = [
        (table.title, table.errors, table.bad_cells[:3]) for table in tables if table.errors or table.bad_rows
    ]
    if faults:
        raise RuntimeError(f"the {origin} files do not import: {faults}")
    with database.write() as cursor:
        live_imports = [past.import_id for past in past_imports(cursor) if not past.undone]
        if live_imports and not _was_only_filled(cursor, live_imports, origin):
            raise FleetError(notice("holds_own_data", path=str(database.path)))
        for import_id in live_imports:
            imports.undo_import(cursor, import_id)
        written = imports.write_import(cursor, tables, None)
        set_meta(cursor, "filled_by", str(written.import_id))
        save_origin(cursor, origin)


def sample_sources() -> list[Source]:
    """The sample's files, ready to be imported."""
    return [Source(path.name, path) for path in resources.sample_files()]


@cache
def _folder_for_this_run() -> Path:
    return scratch.new_folder()


def _sample_path() -> Path:
    """Where the sample fleet is built: in the data folder, or in a temporary one if that is read-only."""
    path = resources.data_folder().absolute() / "sample.duckdb"
    if causes.why_read_only(path):
        return _folder_for_this_run() / path.name
    if path.is_file() and not path.stat().st_size:
        path.unlink(missing_ok=True)  # damaged, but it held nothing that cannot be built again
    return path


def sample_fleet() -> Database:
    """Opens the sample fleet. It is built on first use, and again when its files or the code have changed."""
    database = database_at(_sample_path())
    files = (*resources.sample_files(), shipped.GOLDEN_FILE)
    files_digest = hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()
    digest = stamped(files_digest)
    with database.read() as cursor:
        is_built = get_meta(cursor, "sample_digest") == digest
    if not is_built:
        fill(database, sample_sources(), "sample")
        with database.write() as cursor:
            save_results(cursor, "station", shipped.shipped(), ())
            set_meta(cursor, "sample_digest", digest)
    return database
