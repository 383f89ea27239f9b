"""From a file to its tables, sheet by sheet."""

from collections.abc import Mapping
from dataclasses import replace

from lbo_core.ingest.delimited import read_delimited
from lbo_core.ingest.layout import Remembered, recognised
from lbo_core.ingest.sheets import tables_of
from lbo_core.ingest.source import MAX_FILE_MB, Sheet, Source
from lbo_core.ingest.tables import Table
from lbo_core.ingest.words import meaning
from lbo_core.ingest.workbooks import read_parquet, read_workbook
from lbo_core.model.notice import FleetError, notice


def _sheets(source: Source) -> list[Sheet]:
    """By content, as names lie: many an ".xls" is text."""
    try:
        if source.size > MAX_FILE_MB * 1e6:
            raise FleetError(notice("file_too_large", size_mb=source.size / 1e6, limit_mb=MAX_FILE_MB))
        with source.open() as file:
            magic = file.read(4)
    except OSError as error:
        raise FleetError(notice("cannot_open", reason=error.strerror)) from None
    if magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        return read_workbook(source, zipped=magic.startswith(b"PK"))
    return [read_parquet(source) if magic == b"PAR1" else read_delimited(source, recognised)]


def _is_cover(table: Table) -> bool:
    """Named as one; or with no table in it that is like any kind of file."""
    unknown = any(error.code in ("kind_unknown", "no_rows") for error in table.errors)
    return unknown or meaning("sheet", table.sheet or "") == "cover"


def read_tables(source: Source, memory: Mapping[str, Remembered]) -> list[Table]:
    """One table for a text or Parquet file; for a workbook, one for each sheet that is not a cover."""
    try:
        sheets = _sheets(source)
        if not sheets:
            raise FleetError(notice("empty_file"))
    except FleetError as error:
        return [Table(source.name, errors=error.notices)]
    several = len(sheets) > 1 or bool(source.options.sheets)
    tables = []
    for sheet in sheets:
        named_by_sheet = several and not meaning("sheet", sheet.name or "")
        options = source.by_sheet.get(sheet.name, source.options)
        tables += tables_of(source.name, sheet, options, memory, named_by_sheet)
    kept = [table for table in tables if table.sheet in source.by_sheet or not _is_cover(table)]
    if not kept:  # let the user map whatever has rows
        return [t for t in tables if t.preview and meaning("sheet", t.sheet or "") != "cover"] or tables[:1]
    if skipped := tuple(t.sheet or "" for t in tables if not any(t is k for k in kept)):
        kept[0] = replace(kept[0], notices=(notice("sheets_skipped", sheets=skipped), *kept[0].notices))
    return kept
