"""From a file, a ZIP or a folder to its tables, without the sheets and files that hold none."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

from lbo_core.ingest.cells.words import meaning
from lbo_core.ingest.columns.layout import Remembered, header_key, is_data
from lbo_core.ingest.invoices.documents import is_document
from lbo_core.ingest.opening.archives import MemberError, files_of
from lbo_core.ingest.opening.formats import open_sheets
from lbo_core.ingest.source import MAX_FILE_MB, Sheet, Source
from lbo_core.ingest.tables.blank_forms import without_blanks
from lbo_core.ingest.tables.from_invoices import filed
from lbo_core.ingest.tables.from_network import is_a_model, model_table
from lbo_core.ingest.tables.from_sheet import tables_of
from lbo_core.ingest.tables.table import Table
from lbo_core.model.notice import FleetError, Notice, notice

_NO_KEYS = {"kind_unknown", "kind_ambiguous", "columns_absent"}  # it has not the columns of any kind
_NO_ROWS = {"no_rows", "empty_file"}
_TABLE_SUFFIXES = {".csv", ".tsv", ".xls", ".xlsx", ".xlsm", ".xlsb", ".ods", ".parquet"}
_MOST_NAMED = 30
_SNIFFED_BYTES = 8192


def _faults(table: Table) -> set[str]:
    return {error.code for error in table.errors}


def _noting(tables: Sequence[Table], *notices: Notice) -> list[Table]:
    return [replace(table, notices=(*notices, *table.notices)) for table in tables[:1]] + list(tables[1:])


def _is_figure(cell: str) -> bool:
    return any(map(str.isdigit, cell)) or meaning("month", cell) is not None


def _columns(table: Table) -> frozenset[tuple[str, bool]]:
    """Each header, and whether there are figures under it."""
    headers = table.layout.headers if table.layout else ()
    figures = {i for row in table.preview for i, cell in enumerate(row) if _is_figure(cell)}
    return frozenset((header_key(header), i in figures) for i, header in enumerate(headers) if header)


def _is_like(columns: frozenset[tuple[str, bool]], sibling: frozenset[tuple[str, bool]]) -> bool:
    """It has half of the sibling's headers, and no column of words in the place of its dates or figures."""
    shared = {header for header, _ in columns} & {header for header, _ in sibling}
    own, lacking = ({f for header, f in side if header not in shared} for side in (columns, sibling))
    return 2 * len(shared) >= len(sibling) and not (own == {False} and lacking == {True})


def _without_scratch(source: Source, read: Sequence[tuple[Sheet, list[Table]]]) -> list[Table]:
    """Leaves out covers and scratch sheets. One that is like a good sheet stays, to show its fault."""
    tables = [table for _, found in read for table in found]
    proper = [table for table in tables if meaning("sheet", table.sheet or "") != "cover"]
    good = {_columns(table) for table in proper if not _faults(table) & (_NO_KEYS | _NO_ROWS)}

    def is_scratch(table: Table) -> bool:
        if _faults(table) & _NO_KEYS and good:
            return not any(_is_like(_columns(table), sibling) for sibling in good)
        is_blank_form = _faults(table) == {"nothing_read"}  # as for a month that is still to come
        return is_blank_form or bool(_faults(table) & {"kind_unknown", *_NO_ROWS})

    def is_wanted(sheet: Sheet, found: Sequence[Table]) -> bool:
        if source.options.sheets or (source.name, sheet.name) in source.corrected:
            return True
        return meaning("sheet", sheet.name or "") != "cover" and not all(map(is_scratch, found))

    wanted = [is_wanted(*pair) for pair in read]
    kept = [table for (_, found), keep in zip(read, wanted, strict=True) if keep for table in found]
    if not kept:  # let the user map whatever has rows
        return [table for table in proper if table.preview] or tables[:1]
    skipped = tuple(sheet.name or "" for (sheet, _), keep in zip(read, wanted, strict=True) if not keep)
    return _noting(kept, notice("sheets_skipped", sheets=skipped)) if skipped else kept


def _read_file(source: Source, memory: Mapping[str, Remembered]) -> list[Table]:
    source = replace(source, options=source.corrected.get((source.name, None), source.options))
    if is_a_model(source):
        return [model_table(source)]
    try:
        sheets, notices = open_sheets(source)
        if not any(sheet.head for sheet in sheets):
            raise FleetError(notice("empty_file"), *notices, *(n for sheet in sheets for n in sheet.notices))
    except FleetError as error:
        return [Table(source.name, errors=error.notices)]
    several = len(sheets) > 1 or bool(source.options.sheets)
    read = []
    for sheet in sheets:
        # A page's tables have no names of their own.
        named_by_sheet = several and sheet.form != "HTML" and not meaning("sheet", sheet.name or "")
        options = source.corrected.get((source.name, sheet.name), source.options)
        tables = tables_of(source.name, sheet, options, memory, named_by_sheet)
        read.append((sheet, _noting(tables, *sheet.notices)))
    return _noting(_without_scratch(source, read), *notices)


def _is_bystander(file: Source, tables: Sequence[Table]) -> bool:
    """A photo or a read-me. A file that is named as a table, or has rows of numbers, must be read."""
    path = PurePosixPath(file.name)
    faults = {code for table in tables for code in _faults(table)}
    if faults == {"empty_file"}:
        return True
    if path.suffix.lower() in _TABLE_SUFFIXES or not all(table.errors for table in tables):
        return False
    if "not_a_table" in faults or meaning("sheet", path.stem) == "cover":
        return True
    numbers = any(sum(map(bool, row)) > 1 and is_data(row) for table in tables for row in table.preview)
    return bool(faults & (_NO_KEYS | _NO_ROWS)) and not numbers


def is_a_document(source: Source) -> bool:
    """A PDF or an NF3e, which `read_tables` leaves for `bundling.bundled`."""
    if isinstance(source.content, Path) and not source.content.is_file():
        return False
    try:
        with source.open() as file:
            return source.size <= MAX_FILE_MB * 1e6 and is_document(file.read(_SNIFFED_BYTES))
    except OSError:  # which reading it as a table will explain
        return False


def read_tables(source: Source, memory: Mapping[str, Remembered]) -> list[Table]:
    """The tables of a file, or of each file in a ZIP or a folder. There is always one, if only for errors."""
    tables: list[Table] = []
    left_out = []

    def documents() -> Iterator[Source]:
        """Reads the other files on the way, so that a ZIP is unpacked once."""
        for file in files_of(source):
            if is_a_document(file):
                yield file
                continue
            found = _read_file(file, memory)
            if file is not source and _is_bystander(file, found):
                left_out.append(file.name)
            else:
                tables.extend(part for table in found for part in without_blanks(table))

    try:
        papers = filed(documents())
    except MemberError as error:
        return [Table(error.file, errors=error.notices)]
    # Among spreadsheets, and with no invoice beside it, a scan is as likely to be a drawing or a letter.
    aside = bool(tables) and not any(each.document.invoices or each.document.voids for each in papers)
    wanted = [each for each in papers if each.name == source.name or (each.document.is_invoice and not aside)]
    left_out += {each.name for each in papers} - {each.name for each in wanted}
    tables += [Table(source.name, documents=tuple(wanted))] * bool(wanted)
    names = tuple(name.removeprefix(f"{source.name}/") for name in sorted(left_out)[:_MOST_NAMED])
    skipped = [notice("files_skipped", count=len(left_out), files=names)] * bool(left_out)
    return _noting(tables, *skipped) or [Table(source.name, errors=(notice("no_table_inside"), *skipped))]
