"""Reads XLSX, XLS, ODS and Parquet."""

import re
import zipfile
import zlib
from collections.abc import Sequence
from datetime import date, time, timedelta

import pyarrow as pa
import pyarrow.parquet
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from lbo_core.ingest.source import HEAD_ROWS, MAX_UNPACKED_MB, Body, Sheet, Source, check_size, sheet_of_rows
from lbo_core.ingest.words import TYPED
from lbo_core.model.notice import FleetError, notice


def cell_text(value: object) -> str:
    """A typed cell as text that no reader can take two ways."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return TYPED + repr(value).removesuffix(".0")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _check_unpacked(source: Source) -> None:
    """The reader lays out every cell up to the last, so one stray far cell could exhaust the memory."""
    with source.open() as file, zipfile.ZipFile(file) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_MB * 1e6:
            raise FleetError(notice("unpacks_too_large", limit_mb=MAX_UNPACKED_MB))
        for name in archive.namelist():
            if not name.startswith("xl/worksheets/"):
                continue
            rows = columns = 0
            with archive.open(name) as member:
                while chunk := member.read(1 << 22):
                    # Cells that close at once hold only formatting, and are not laid out.
                    filled = re.findall(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>/]*>', chunk)
                    for letters in {letters for letters, _ in filled}:
                        columns = max(columns, sum((c - 64) * 26**i for i, c in enumerate(letters[::-1])))
                    rows = max(rows, int(filled[-1][1]) if filled else 0)
                    check_size(rows, columns)


def read_workbook(source: Source, zipped: bool) -> list[Sheet]:
    """Every visible sheet; or the one asked for, hidden or not."""
    asked = next(iter(source.options.sheets), None)
    try:
        if zipped:
            _check_unpacked(source)
        with source.open() as file:
            book = CalamineWorkbook.from_filelike(file)
        listed = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        if asked is None:
            names = [s.name for s in listed if s.visible == SheetVisibleEnum.Visible]
        else:
            names = [s.name for s in listed if s.name.strip().casefold() == asked.strip().casefold()]
            if not names:
                raise FleetError(notice("no_such_sheet", text=asked, known=tuple(s.name for s in listed)))
        sheets = []
        for name in names:
            sheet = book.get_sheet_by_name(name)
            check_size(sheet.total_height + 1, sheet.total_width + 1)
            rows = [[cell_text(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
            sheets.append(sheet_of_rows(rows, name, "XLSX" if zipped else "XLS"))
        return sheets
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise FleetError(notice("damaged_file")) from None


def read_parquet(source: Source) -> Sheet:
    try:
        with source.arrow_stream() as stream:
            file = pyarrow.parquet.ParquetFile(stream)
            check_size(file.metadata.num_rows, file.metadata.num_columns)
            table = file.read()
    except (pa.ArrowException, OSError):
        raise FleetError(notice("damaged_file")) from None

    def read_body(skip: int, _width: int, wanted: Sequence[int], _repetitive: Sequence[int]) -> Body:
        return Body({i: table.column(i)[skip - 1 :] for i in wanted})

    first = zip(*(column[: HEAD_ROWS - 1].to_pylist() for column in table.columns), strict=True)
    head = [table.column_names, *([cell_text(value) for value in row] for row in first)]
    return Sheet(head, read_body, form="Parquet")
