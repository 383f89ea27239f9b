"""CSV that a spreadsheet opens safely, and that imports again unchanged."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import TextIO

import pyarrow as pa

from lbo_core.reports.language import Language

_COULD_BE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def cell(value: object, decimal_comma: bool = False) -> str:
    """A value as the text of a CSV cell.

    A number such as 1.234 gets one more zero, so that it cannot be read as 1,234.

    >>> [cell(value) for value in (None, 12.0, 1.234, True, "=1+1")]
    ['', '12', '1.2340', 'yes', "'=1+1"]
    """
    if isinstance(value, str):
        # A leading quote keeps a spreadsheet from running the text; the importer takes it off.
        return "'" + value if value.lstrip("'").startswith(("=", "+", "-", "@")) else value
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        if _COULD_BE_THOUSANDS.fullmatch(text):
            text += "0"
        return text.replace(".", ",") if decimal_comma else text
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return value.isoformat(" ")
    return "" if value is None else str(value)


def arrow_rows(table: pa.Table) -> Iterator[Sequence[object]]:
    """The rows of an Arrow table, converted a batch at a time to spare memory."""
    for batch in table.to_batches(50_000):
        yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)


def write_csv(
    out: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]], brazilian: bool = False
) -> None:
    """Writes a header and rows as CSV. The `brazilian` form has semicolons and decimal commas."""
    writer = csv.writer(out, delimiter=";" if brazilian else ",", lineterminator="\n")
    writer.writerow(map(cell, header))
    writer.writerows([cell(value, brazilian) for value in row] for row in rows)


def for_excel(header: Sequence[str], rows: Iterable[Sequence[object]], say: Language) -> bytes:
    """A CSV file with the byte-order mark, separator and decimal mark that Excel expects in a language."""
    out = io.StringIO()
    write_csv(out, header, rows, brazilian=say.code == "pt")
    return out.getvalue().encode("utf-8-sig")
