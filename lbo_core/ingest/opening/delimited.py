"""Reads CSV and TSV: Arrow for large regular files, Python's reader for every other quirk."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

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
_EXCEL_HINT = re.compile(r'"?sep=([^\r\n])"?[;,\t ]*(\r\n?|\n)', re.I)


@dataclass(frozen=True)
class _Dialect:
    encoding: str
    separator: str
    hinted: bool  # by a first line of "sep=;", which a spreadsheet neither shows nor numbers
    short_header: int | None  # the row that lacks a cell above the rows' own numbers


def _head(text: str, separator: str) -> tuple[list[list[str]], list[int]]:
    """The first rows, and how many lines each ends at."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    rows, lines = [], [0]
    try:
        for row in islice(reader, HEAD_ROWS):
            rows.append(row)
            lines.append(reader.line_num)
    except csv.Error:
        pass  # the body's reader reports it, with its row
    return rows, lines


def _regularity(rows: Sequence[Row]) -> int:
    return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)


def _short_header(head: Sequence[Row], lines: Sequence[str], separator: str) -> int | None:
    """R numbers its rows in a first cell that has no header.

    An unquoted decimal comma, or a last column with no name, also makes rows one cell too long. So the
    numbers must be quoted as R does it, or count from 1.
    """
    filled = [i for i, row in enumerate(head) if row]
    header = next((i for i in reversed(filled) if len(head[i]) != len(head[filled[-1]])), None)
    if header is None or len(head[header]) < 2 or len(head[header]) + 1 != len(head[filled[-1]]):
        return None
    below = [i for i in filled if i > header]
    names, last = [head[i][0] for i in below], [head[i][-1].strip() for i in below]
    if not (all(map(str.isdecimal, names)) and len(set(names)) == len(names) and any(last)):
        return None
    quoted = all(lines[i].startswith('"') and lines[i].count('"') < 2 * len(head[i]) for i in below)
    counted = len(names) > 1 and names == [str(n) for n in range(1, len(names) + 1)]
    split = separator == "," and all(map(str.isdecimal, last))
    return (
        header if (quoted and not split) or (counted and (lines[below[0]][0] == '"' or not split)) else None
    )


def _count_lines(source: Source) -> int:
    count = 0
    with source.open() as file:
        while chunk := file.read(1 << 18):
            count += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == 10)) or chunk.count(b"\r")
    return count


def _lines(file: io.TextIOWrapper, separator: str) -> Iterator[str]:
    # Padding after a closing quote is harmless, but a strict reader would stop at it.
    padding = re.compile(rf'(?<=[^"]") +(?={re.escape(separator)}|\r?$)')
    while line := file.readline(_HEAD_CHARS):
        if len(line) == _HEAD_CHARS:
            raise FleetError(notice("line_too_long", limit=_HEAD_CHARS))
        yield padding.sub("", line) if '" ' in line else line


def _rows(source: Source, dialect: _Dialect) -> Iterator[list[str]]:
    with open_text(source, dialect.encoding) as file:
        lines = islice(_lines(file, dialect.separator), dialect.hinted, None)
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
    with source.open() as file:
        file.seek(max(source.size - 4, 0))
        return not file.read().rstrip(b"\0").endswith((b"\n", b"\r"))


def _python_body(
    rows: Iterator[list[str]], source: Source, skip: int, width: int, wanted: Sequence[int]
) -> Body:
    chunks: dict[int, list[pa.Array]] = {i: [] for i in wanted}
    overflow: dict[int, str] = {}
    count = 0
    short: list[int] = []
    rows = islice(rows, skip, None)
    while batch := list(islice(rows, _BATCH_ROWS)):
        for index, row in enumerate(batch, count):
            if len(row) == width:
                continue
            if extra := [cell for cell in row[width:] if cell.strip()]:
                overflow[index] = extra[0]
            elif len(row) < width:
                if len(row) > 1 or (row and re.fullmatch(r"[\w./:-]*\d[\w./: -]*", row[0])):
                    short.append(index)
                row.extend([""] * (width - len(row)))
        count += len(batch)
        for i in wanted:
            chunks[i] += text_cells([row[i] for row in batch]).chunks
    if short == [count - 1] and _ends_mid_line(source):
        raise FleetError(notice("truncated", row=skip + count))
    return Body({i: pa.chunked_array(chunks[i], pa.string()) for i in wanted}, overflow)


def _arrow_body(
    source: Source,
    dialect: _Dialect,
    lines: int,
    width: int,
    wanted: Sequence[int],
    repetitive: Sequence[int],
) -> Body:
    few = pa.dictionary(pa.int32(), pa.string())
    with source.arrow_stream() as stream:
        table = pyarrow.csv.read_csv(
            stream,
            pyarrow.csv.ReadOptions(
                skip_rows=lines + dialect.hinted,
                column_names=[str(i) for i in range(width)],
                encoding=dialect.encoding,
                block_size=1 << 22,
            ),
            pyarrow.csv.ParseOptions(delimiter=dialect.separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                include_columns=[str(i) for i in wanted],
                column_types={str(i): few if i in repetitive else pa.string() for i in wanted},
                strings_can_be_null=True,
                null_values=[""],
                check_utf8=False,  # find_encoding has
            ),
        )
    return Body({i: table.column(str(i)) for i in wanted})


def read_delimited(source: Source, encoding: str, recognised: Callable[[Sequence[Row]], int]) -> Sheet:
    """`recognised` counts the headers known in some rows; it helps to choose the separator."""
    with open_text(source, encoding) as file:
        text = file.read(_HEAD_CHARS)
    if hint := _EXCEL_HINT.match(text):
        text = text[hint.end() :]
    if not text.strip():
        raise FleetError(notice("empty_file"))
    if re.match(r'\s*(\{\s*"|\[\s*\{|%PDF)', text):
        raise FleetError(notice("not_a_table"))
    heads = {separator: _head(text, separator) for separator in (hint[1] if hint else _SEPARATORS)}
    check_size(0, max((len(row) for rows, _ in heads.values() for row in rows), default=0))
    fit = {s: (recognised(rows), regular) for s, (rows, _) in heads.items() if (regular := _regularity(rows))}
    separator = max(fit, key=lambda s: fit[s], default=hint[1] if hint else ",")
    head, lines = heads[separator]
    check_size(_count_lines(source), max(map(len, head), default=0))
    written = list(islice(io.StringIO(text, newline=""), lines[-1]))
    short_header = _short_header(head, [written[line] for line in lines[:-1]], separator)
    if short_header is not None:
        head[short_header].insert(0, "")
    dialect = _Dialect(encoding, separator, bool(hint), short_header)

    def read_body(skip: int, width: int, wanted: Sequence[int], repetitive: Sequence[int]) -> Body:
        # Arrow cannot skip a space before a quote.
        if source.size >= _ARROW_FROM_BYTES and separator.isascii() and f'{separator} "' not in text:
            try:
                return _arrow_body(source, dialect, lines[skip], width, wanted, repetitive)
            except pa.ArrowInvalid:
                pass  # rows of uneven length
        return _python_body(_rows(source, dialect), source, skip, width, wanted)

    notices = () if short_header is None else (notice("row_numbers_skipped"),)
    return Sheet(head, read_body, None, encoding.upper(), separator, notices)
