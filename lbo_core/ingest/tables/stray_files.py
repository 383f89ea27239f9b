"""Leaves out the files of a ZIP or a folder that hold no records, such as photos and read-mes."""

from collections.abc import Sequence
from pathlib import PurePosixPath

from lbo_core.ingest.columns.header_rows import is_data
from lbo_core.ingest.source import Source
from lbo_core.ingest.tables.scratch_sheets import is_cover_name
from lbo_core.ingest.tables.table import (
    NO_KIND_ERRORS,
    NO_ROWS_ERRORS,
    InvoiceFile,
    Table,
    with_leading_notices,
)
from lbo_core.model.notice import notice

_TABLE_SUFFIXES = {".csv", ".tsv", ".xls", ".xlsx", ".xlsm", ".xlsb", ".ods", ".parquet"}
_MOST_FILES_NAMED = 30


def is_stray_file(file: Source, tables: Sequence[Table]) -> bool:
    """Whether a file that failed to be read is only a letter, a read-me or the like, and may be left out.

    A file that is named as a table, or that has rows of numbers, must be read or refused.
    """
    path = PurePosixPath(file.name)
    errors = {code for table in tables for code in table.error_codes}
    if errors == {"empty_file"}:
        return True
    if path.suffix.lower() in _TABLE_SUFFIXES or not all(table.errors for table in tables):
        return False
    if "not_a_table" in errors or is_cover_name(path.stem):
        return True
    has_numbers = any(sum(map(bool, row)) > 1 and is_data(row) for table in tables for row in table.preview)
    return bool(errors & (NO_KIND_ERRORS | NO_ROWS_ERRORS)) and not has_numbers


def _wanted_documents(
    source: Source, documents: Sequence[InvoiceFile], *, has_tables: bool
) -> tuple[InvoiceFile, ...]:
    """Picks the PDFs, XML files and photos to take: one sent by itself, and invoices, if expected."""
    has_invoices = any(file.document.invoices or file.document.voids for file in documents)
    # Among spreadsheets, and with no invoice beside it, a scan is as likely to be a drawing or a letter.
    expects_invoices = has_invoices or not has_tables
    return tuple(
        file._replace(is_aside=file.is_photo and has_invoices)
        for file in documents
        if file.name == source.name or (file.document.is_invoice and expects_invoices)
    )


def gathered(
    source: Source, tables: Sequence[Table], documents: Sequence[InvoiceFile], stray_files: Sequence[str]
) -> list[Table]:
    """Lists a source's tables, with one more for its invoices in PDF or XML.

    A notice names the files left out.
    """
    wanted = _wanted_documents(source, documents, has_tables=bool(tables))
    if wanted:
        tables = [*tables, Table(source.name, documents=wanted)]
    stray_documents = {file.name for file in documents} - {file.name for file in wanted}
    left_out = sorted([*stray_files, *stray_documents])
    notices = []
    if left_out:
        names = tuple(name.removeprefix(f"{source.name}/") for name in left_out[:_MOST_FILES_NAMED])
        notices.append(notice("files_skipped", count=len(left_out), files=names))
    if not tables:
        return [Table(source.name, errors=(notice("no_table_inside"), *notices))]
    return with_leading_notices(tables, *notices)
