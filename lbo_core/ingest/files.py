"""The stages by which a file, a ZIP or a folder becomes checked tables.

1. Unpack a ZIP or a folder into its files (`opening/`). PDFs and XML go their own way (`invoices/`).
2. Open each other file as sheets of text cells (`opening/`).
3. Reshape each sheet (`shapes/`), name its columns (`columns/`), and check its rows (`rows/`).
4. Leave out covers, scratch sheets and stray files, and name them in notices (`tables/`).
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from lbo_core.ingest.columns.layout import Remembered
from lbo_core.ingest.invoices.answers import Answer
from lbo_core.ingest.opening.archives import MemberError, files_of
from lbo_core.ingest.opening.formats import open_sheets
from lbo_core.ingest.source import Source
from lbo_core.ingest.tables.blank_forms import without_blanks
from lbo_core.ingest.tables.from_invoices import is_a_document, read_invoice_files
from lbo_core.ingest.tables.from_network import is_a_model, model_table
from lbo_core.ingest.tables.from_sheet import tables_by_sheet
from lbo_core.ingest.tables.scratch_sheets import refuse_empty, without_scratch_sheets
from lbo_core.ingest.tables.stray_files import gathered, is_stray_file
from lbo_core.ingest.tables.table import Table, with_leading_notices
from lbo_core.model.notice import FleetError


def read_tables(
    source: Source, memory: Mapping[str, Remembered], answers: Sequence[Answer] = ()
) -> list[Table]:
    """Reads the tables of a file, or of each file in a ZIP or a folder.

    `memory` has the mappings that users chose before, and `answers` what they said of invoices' layouts.
    There is always one table, if only to carry the errors.
    """
    tables: list[Table] = []
    stray_files: list[str] = []

    def invoice_files() -> Iterator[Source]:
        """Yields an upload's PDF and XML files, and imports its other files as it passes them.

        This way a ZIP is unpacked only once.
        """
        for file in files_of(source):
            if is_a_document(file):
                yield file
                continue
            file_tables = _read_file(file, memory)
            if file is not source and is_stray_file(file, file_tables):
                stray_files.append(file.name)
            else:
                tables.extend(part for table in file_tables for part in without_blanks(table))

    try:
        documents = read_invoice_files(invoice_files(), answers)
    except MemberError as error:
        return [Table(error.file, errors=error.notices)]
    return gathered(source, tables, documents, stray_files)


def _read_file(file: Source, memory: Mapping[str, Remembered]) -> list[Table]:
    """Reads the tables of one spreadsheet, text file or EPANET model."""
    file = replace(file, options=file.corrected.get((file.name, None), file.options))
    if is_a_model(file):
        return [model_table(file)]
    try:
        sheets, notices = open_sheets(file)
        refuse_empty(sheets, notices)
    except FleetError as error:
        return [Table(file.name, errors=error.notices)]
    by_sheet = tables_by_sheet(file, sheets, memory)
    tables = without_scratch_sheets(file, by_sheet)
    return with_leading_notices(tables, *notices)
