"""Reads CSV and TSV: Arrow for large regular files, Python's reader for every other quirk."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

import pyarrow as pa
import pyarrow.csv

from lbo_core.ingest.encoding import find_encoding
from lbo_core.ingest.source import HEAD_ROWS, Body, Row, Sheet, Source, check_size, text_cells
from lbo_core.model.notice import FleetError, notice

_SEPARATORS = ";\t|,"  # the comma last: it is also a decimal mark
_ARROW_FROM_BYTES = 200_000
_HEAD_CHARS = 1 << 20


def _text(source: Source, encoding: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(source.open(), "utf-8-sig" if encoding == "utf-8" else encoding, newline="")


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


def _rows(source: Source, encoding: str, separator: str) -> Iterator[list[str]]:
    with _text(source, encoding) as file:
        # Padding after a closing quote is harmless, but a strict reader would stop at it.
        padding = re.compile(rf'(?<=[^"]") +(?={re.escape(separator)}|\r?$)')
        lines = (padding.sub("", line) if '" ' in line else line for line in file)
        count = 0
        try:
            for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
                count += 1
                yield row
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
    while batch := list(islice(rows, 50_000)):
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
    encoding: str,
    separator: str,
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
                skip_rows=lines,
                column_names=[str(i) for i in range(width)],
                encoding=encoding,
                block_size=1 << 22,
            ),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                include_columns=[str(i) for i in wanted],
                column_types={str(i): few if i in repetitive else pa.string() for i in wanted},
                strings_can_be_null=True,
                null_values=[""],
                check_utf8=False,  # find_encoding has
            ),
        )
    return Body({i: table.column(str(i)) for i in wanted})


def read_delimited(source: Source, recognised: Callable[[Sequence[Row]], int]) -> Sheet:
    """`recognised` counts the headers known in some rows; it helps to choose the separator."""
    encoding = find_encoding(source)
    with _text(source, encoding) as file:
        text = file.read(_HEAD_CHARS)
    if not text.strip():
        raise FleetError(notice("empty_file"))
    if re.match(r'\s*(<[?!a-zA-Z]|\{\s*"|\[\s*\{|%PDF)', text):
        raise FleetError(notice("not_a_table"))
    heads = {separator: _head(text, separator) for separator in _SEPARATORS}
    check_size(0, max((len(row) for rows, _ in heads.values() for row in rows), default=0))
    fit = {s: (recognised(rows), regular) for s, (rows, _) in heads.items() if (regular := _regularity(rows))}
    separator = max(fit, key=lambda s: fit[s], default=",")
    head, lines = heads[separator]

    def read_body(skip: int, width: int, wanted: Sequence[int], repetitive: Sequence[int]) -> Body:
        # Arrow cannot skip a space before a quote.
        if source.size >= _ARROW_FROM_BYTES and f'{separator} "' not in text:
            try:
                return _arrow_body(source, encoding, separator, lines[skip], width, wanted, repetitive)
            except pa.ArrowInvalid:
                pass  # rows of uneven length
        return _python_body(_rows(source, encoding, separator), source, skip, width, wanted)

    return Sheet(head, read_body, None, encoding.upper(), separator)
