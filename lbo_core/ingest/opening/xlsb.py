"""Reads Excel's binary XLSB, for its values alone: its library shows no formats, formulas or merges."""

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from lbo_core.ingest.cells.typed_values import cell_text
from lbo_core.ingest.opening.book import Book
from lbo_core.ingest.source import Source


def read_xlsb(source: Source, book: Book) -> None:
    """Reads the worksheets of an XLSB file into `book`."""
    with source.open() as file:
        workbook = CalamineWorkbook.from_filelike(file)
    for sheet in workbook.sheets_metadata:
        if sheet.typ != SheetTypeEnum.WorkSheet:
            continue
        if grid := book.grid(sheet.name, sheet.visible != SheetVisibleEnum.Visible):
            cells_by_row = workbook.get_sheet_by_name(sheet.name, load_merged_cells=False)
            for row, cells in enumerate(cells_by_row.to_python(skip_empty_area=False)):
                filled = {column: text for column, cell in enumerate(cells) if (text := cell_text(cell))}
                grid.add(row, list(filled), list(filled.values()))
