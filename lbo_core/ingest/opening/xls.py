"""Reads the binary XLS of Excel 97 to 2003."""

import io
from collections.abc import Callable

import olefile
import xlrd

from lbo_core.ingest.cells.typed_values import BUILT_IN_FORMATS, shown_as
from lbo_core.ingest.cells.words import BROKEN
from lbo_core.ingest.opening.book import Book
from lbo_core.ingest.source import Source
from lbo_core.model.notice import FleetError, notice

_SECTOR_BYTES = 512


def _workbook_stream(source: Source) -> bytes:
    """The bytes of the workbook within an XLS file, which is a container of several streams.

    xlrd could open the container itself, but goes round for ever in some damaged ones.
    """
    with source.open() as file, olefile.OleFileIO(file) as container:
        if container.exists("EncryptedPackage"):
            raise FleetError(notice("password_protected"))
        name = next((name for name in ("Workbook", "Book") if container.exists(name)), None)
        if name is None:
            raise FleetError(notice("not_a_table" if container.listdir() else "damaged_file"))
        # A chain of sectors that loops is followed for as long as its size claims.
        claimed_bytes = (
            container.get_size(name),
            container.root.size,
            container.num_mini_fat_sectors * _SECTOR_BYTES,
        )
        if max(claimed_bytes) > source.size:
            raise FleetError(notice("damaged_file"))
        return bytes(container.openstream(name).read())


def read_xls(source: Source, book: Book) -> None:
    """Reads the sheets of an XLS file into `book`."""
    workbook = xlrd.open_workbook(
        file_contents=_workbook_stream(source),
        logfile=io.StringIO(),
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
    )
    custom = {key: entry.format_str for key, entry in workbook.format_map.items() if entry.format_str}
    formats = BUILT_IN_FORMATS | custom
    styles: list[Callable[[float], str]] = [
        shown_as(formats.get(style.format_key, ""), bool(workbook.datemode)) for style in workbook.xf_list
    ]

    def text_of(cell: xlrd.sheet.Cell) -> str:
        """The text of one XLS cell. An error is marked as `BROKEN`."""
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            return styles[int(cell.xf_index)](float(cell.value))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return BROKEN + str(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return "yes" if cell.value else "no"
        return str(cell.value)

    for index in range(workbook.nsheets):
        sheet = workbook.sheet_by_index(index)
        if grid := book.grid(sheet.name, bool(sheet.visibility)):
            for row in filter(sheet.row_len, range(sheet.nrows)):
                filled = {
                    column: text for column, cell in enumerate(sheet.row(row)) if (text := text_of(cell))
                }
                grid.add(row, list(filled), list(filled.values()))
            for top, end, column, _ in sheet.merged_cells:
                grid.merge(column, top, end - 1)
        workbook.unload_sheet(index)
