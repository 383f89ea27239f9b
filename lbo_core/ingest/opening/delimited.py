"""Reads CSV and TSV files: large regular ones with Arrow, and all others with Python's own reader."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

from lbo_core.ingest.opening.encoding import open_text
from lbo_core.ingest.source import HEAD_ROWS, MAX_COLUMNS, Body, Row, Sheet, Source, check_size, text_cells
from lbo_core.model.notice import FleetError, notice

_SEPARATORS = ";\t|,"  # the comma last: it is also a decimal mark
_ARROW_FROM_BYTES = 200_000
_HEAD_CHARS = 1 << 20
_BATCH_ROWS = 5000
_EXCEL_HINT = re.compile(r'"?sep=(?P<separator>[^\r\n])"?[;,\t ]*(\r\n?|\n)', re.I)  # a line of "sep=;"
_JSON_OR_PDF = re.compile(r'\s*(\{\s*"|\[\s*\{|%PDF)')
_ID_OR_DATE = re.compile(r"[\w./:-]*\d[\w./: -]*")  # as a record begins, unlike a note: EE-12, 01/03/2025


@dataclass(frozen=True)
class _Dialect:
    """The way in which one delimited text file is written."""

    encoding: str
    separator: str
    hint_lines: int  # 1 for a first line of "sep=;", which a spreadsheet neither shows nor numbers
    short_header: int | None  # the row that lacks a cell above the rows' own numbers


class _Head(NamedTuple):
    """The first rows of a text file, as one separator divides them."""

    rows: list[list[str]]
    line_starts: list[int]  # the lines before each row, and after the last: a quoted cell may span several


def _head(text: str, separator: str) -> _Head:
    """Divides the first rows of a text by a separator."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    head = _Head(rows=[], line_starts=[0])
    try:
        for row in islice(reader, HEAD_ROWS):
            head.rows.append(row)
            head.line_starts.append(reader.line_num)
    except csv.Error:
        pass  # the body's reader reports it, with its row
    return head


def _regularity(rows: Sequence[Row]) -> int:
    """Scores how table-like some rows of a CSV file are, as the most rows that have the same count of cells.

    Only rows with two or more cells count.
    """
    return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)


def _best_separator(heads: dict[str, _Head], recognised: Callable[[Sequence[Row]], int]) -> str | None:
    """Chooses the CSV separator that gives most known headers, and then most rows of equal length.

    It is None if no separator divides a row.
    """
    scores = {}
    for separator, head in heads.items():
        if regularity := _regularity(head.rows):
            scores[separator] = (recognised(head.rows), regularity)
    return max(scores, key=lambda separator: scores[separator], default=None)


def _short_header(head: _Head, text: str, separator: str) -> int | None:
    """The index of a CSV file's header row, if it is one cell short because the rows under it are numbered.

    R writes its files so. An unquoted decimal comma, or a last column with no name, also makes rows one cell
    too long. So the numbers must be quoted as R does it, or count from 1.
    """
    rows = head.rows
    filled = [index for index, row in enumerate(rows) if row]
    body_width = len(rows[filled[-1]]) if filled else 0
    header = next((index for index in reversed(filled) if len(rows[index]) != body_width), None)
    if header is None or len(rows[header]) < 2 or len(rows[header]) + 1 != body_width:
        return None
    below = [index for index in filled if index > header]
    first_cells = [rows[index][0] for index in below]
    last_cells = [rows[index][-1].strip() for index in below]
    are_row_numbers = all(map(str.isdecimal, first_cells)) and len(set(first_cells)) == len(first_cells)
    if not (are_row_numbers and any(last_cells)):
        return None

    all_lines = list(islice(io.StringIO(text, newline=""), head.line_starts[-1]))
    lines = [all_lines[head.line_starts[index]] for index in below]
    quoted_as_by_r = all(line.startswith('"') and line.count('"') < 2 * body_width for line in lines)
    count_from_1 = len(below) > 1 and first_cells == [str(number) for number in range(1, len(below) + 1)]
    if separator == "," and all(map(str.isdecimal, last_cells)):  # those may be a split number's decimals
        return header if count_from_1 and lines[0].startswith('"') else None
    return header if quoted_as_by_r or count_from_1 else None


def _count_lines(source: Source) -> int:
    """The number of line ends in a file: its line feeds or, where it has none, its carriage returns."""
    count = 0
    with source.open() as file:
        while chunk := file.read(1 << 18):
            line_feeds = int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
            count += line_feeds or chunk.count(b"\r")
    return count


def _lines(file: io.TextIOWrapper, separator: str) -> Iterator[str]:
    """Yields a CSV file's lines, with any spaces after a closing quote removed.

    Such padding is harmless, but a strict reader would stop at it.
    """
    padding = re.compile(rf'(?<=[^"]") +(?={re.escape(separator)}|\r?$)')
    while line := file.readline(_HEAD_CHARS):
        if len(line) == _HEAD_CHARS:
            raise FleetError(notice("line_too_long", limit=_HEAD_CHARS))
        yield padding.sub("", line) if '" ' in line else line


def _rows(source: Source, dialect: _Dialect) -> Iterator[list[str]]:
    """Every row of a delimited file, by Python's reader, refusing a file whose quotes are broken."""
    with open_text(source, dialect.encoding) as file:
        lines = islice(_lines(file, dialect.separator), dialect.hint_lines, None)
        count = 0
        try:
            for row in csv.reader(lines, delimiter=dialect.separator, skipinitialspace=True, strict=True):
                if len(row) > MAX_COLUMNS:
                    check_size(0, len(row))
                yield ["", *row] if count == dialect.short_header else row
                count += 1
        except csv.Error:
            raise FleetError(notice("broken_quotes", row=count + 1)) from None


def _ends_mid_line(source: Source) -> bool:
    """Whether a text file ends without a line break."""
    with source.open() as file:
        file.seek(max(source.size - 4, 0))
        return not file.read().rstrip(b"\0").endswith((b"\n", b"\r"))


def _python_body(
    rows: Iterator[list[str]], source: Source, skip: int, width: int, wanted: Sequence[int]
) -> Body:
    """Reads the wanted columns of a delimited file whose rows may be of uneven length.

    Short rows are padded. But a file is refused as cut off if only its last record is short, and has no
    line break after it.
    """
    chunks: dict[int, list[pa.Array]] = {column: [] for column in wanted}
    overflow: dict[int, str] = {}
    count = 0
    short_records: list[int] = []
    rows = islice(rows, skip, None)
    while batch := list(islice(rows, _BATCH_ROWS)):
        for index, row in enumerate(batch, count):
            if len(row) == width:
                continue
            if extra := [cell for cell in row[width:] if cell.strip()]:
                overflow[index] = extra[0]
            elif len(row) < width:
                if len(row) > 1 or (row and _ID_OR_DATE.fullmatch(row[0])):
                    short_records.append(index)
                row.extend([""] * (width - len(row)))
        count += len(batch)
        for column in wanted:
            chunks[column] += text_cells([row[column] for row in batch]).chunks
    if short_records == [count - 1] and _ends_mid_line(source):
        raise FleetError(notice("truncated", row=skip + count))
    return Body({column: pa.chunked_array(chunks[column], pa.string()) for column in wanted}, overflow)


def _arrow_body(
    source: Source,
    dialect: _Dialect,
    skip_lines: int,
    width: int,
    wanted: Sequence[int],
    repetitive: Sequence[int],
) -> Body:
    """Reads the wanted columns of a delimited file with Arrow, which is fast but fails on uneven rows."""
    dictionary = pa.dictionary(pa.int32(), pa.string())
    with source.arrow_stream() as stream:
        table = pyarrow.csv.read_csv(
            stream,
            pyarrow.csv.ReadOptions(
                skip_rows=skip_lines + dialect.hint_lines,
                column_names=[str(column) for column in range(width)],
                encoding=dialect.encoding,
                block_size=1 << 22,
            ),
            pyarrow.csv.ParseOptions(delimiter=dialect.separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                include_columns=[str(column) for column in wanted],
                column_types={
                    str(column): dictionary if column in repetitive else pa.string() for column in wanted
                },
                strings_can_be_null=True,
                null_values=[""],
                check_utf8=False,  # `find_encoding` has checked it
            ),
        )
    return Body({column: table.column(str(column)) for column in wanted})


def read_delimited(source: Source, encoding: str, recognised: Callable[[Sequence[Row]], int]) -> Sheet:
    """Opens a CSV or TSV file as a sheet, finding its separator.

    `recognised` counts the known headers in some rows, which helps to choose the separator.
    """
    with open_text(source, encoding) as file:
        text = file.read(_HEAD_CHARS)
    if hint := _EXCEL_HINT.match(text):
        text = text[hint.end() :]
    if not text.strip():
        raise FleetError(notice("empty_file"))
    if _JSON_OR_PDF.match(text):
        raise FleetError(notice("not_a_table"))
    separators = hint["separator"] if hint else _SEPARATORS
    heads = {separator: _head(text, separator) for separator in separators}
    check_size(0, max((len(row) for head in heads.values() for row in head.rows), default=0))
    separator = _best_separator(heads, recognised) or separators[-1]
    head = heads[separator]
    check_size(_count_lines(source), max(map(len, head.rows), default=0))
    short_header = _short_header(head, text, separator)
    if short_header is not None:
        head.rows[short_header].insert(0, "")
    dialect = _Dialect(encoding, separator, 1 if hint else 0, short_header)

    def read_body(skip: int, width: int, wanted: Sequence[int], repetitive: Sequence[int]) -> Body:
        # Arrow cannot skip a space before a quote.
        if source.size >= _ARROW_FROM_BYTES and separator.isascii() and f'{separator} "' not in text:
            try:
                return _arrow_body(source, dialect, head.line_starts[skip], width, wanted, repetitive)
            except pa.ArrowInvalid:
                pass  # rows of uneven length
        return _python_body(_rows(source, dialect), source, skip, width, wanted)

    notices = () if short_header is None else (notice("row_numbers_skipped"),)
    return Sheet(head.rows, read_body, None, encoding.upper(), separator, notices)
