"""Finds the rows that could be a table's header, among titles, instructions and rows of figures."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain, zip_longest
from typing import NamedTuple

from lbo_core.ingest.cells.forecast_labels import is_forecast, mentions_actual
from lbo_core.ingest.cells.words import TYPED, is_missing, is_unit, single_spaced, tidy
from lbo_core.ingest.columns.headers import guess, guessed_field, guessed_fields
from lbo_core.ingest.source import Row
from lbo_core.model.kinds import KINDS

_FIGURE = re.compile(rf"[{TYPED}\s+-]*(R\$\s*)?\d[\d\s.,:/TZ+%-]*")
_DATE_FORMAT = re.compile(r"[(\[]?[dmayhs]+([/:. -][dmayhs]+)+[)\]]?", re.I)


class HeaderRow(NamedTuple):
    """A possible header of a table, which may be joined from two or three rows."""

    first_row: int  # the index of the first row below it
    headers: list[str]


def _cleaned(row: Row) -> list[str]:
    return [single_spaced(tidy(cell)) for cell in row]


def is_data(row: Row) -> bool:
    """Whether at least half of a row's filled cells are numbers or dates. A blank row counts as data."""
    filled = [cell for cell in row if cell.strip()]
    figures = sum(bool(_FIGURE.fullmatch(cell)) for cell in filled)
    return 2 * figures >= len(filled)


def _heads_names(header: str) -> bool:
    """Whether a column header names an id or a text field in any kind of record."""
    for kind in KINDS.values():
        field = guessed_field(kind, header)
        if field and kind.readable[field].type in ("id", "text") and field not in kind.details:
            return True
    return False


def _is_units_row(headers: Row, below: Row) -> bool:
    """Whether the row below a header is mostly units and date formats.

    Such a row has nothing under a column of names: pump "A" is no ampere.
    """
    filled = [(header, cell) for header, cell in zip(headers, below, strict=False) if not is_missing(cell)]
    if is_data(below):
        return False
    units = sum(is_unit(cell) or bool(_DATE_FORMAT.fullmatch(cell)) for _, cell in filled)
    return 2 * units > len(filled) and not any(_heads_names(header) for header, _ in filled)


def _with_units(headers: Sequence[str], units_row: Row) -> list[str]:
    """Adds to each header, in brackets, the unit that is below it."""
    return [
        f"{header} ({unit.strip('()[]')})" if header and not is_missing(unit) else header
        for header, unit in zip(headers, units_row, strict=False)
    ]


def _with_groups(headers: Sequence[str], groups_row: Row) -> list[str]:
    """Prefixes each column header with its group's name from the row above, and returns the headers.

    The name is directly above the header, or above a column to its left.
    """
    group = ""
    joined = []
    for above, header in zip_longest(groups_row, headers, fillvalue=""):
        group = above or group
        joined.append(f"{group} {header}".strip() if header and header != above else above)
    return joined


def _sets_forecasts_apart(row: Row) -> bool:
    """Whether a spreadsheet row labels columns as forecast and actual, like "Previsto | Realizado".

    Without that row, the header beside it would mislead.
    """
    return (
        any(map(is_forecast, row)) and any(map(mentions_actual, row)) and not any(map(_FIGURE.fullmatch, row))
    )


def possible_headers(head: Sequence[Row]) -> Iterator[HeaderRow]:
    """Yields each row that could be the header, joined with a row of units below or of groups above."""
    for index, row in enumerate(head):
        if is_data(row):
            continue
        headers = _cleaned(row)
        above = _cleaned(head[index - 1]) if index else []
        below = _cleaned(head[index + 1]) if index + 1 < len(head) else []
        # A header that is merged over two rows shows in both.
        below = ["" if cell == header else cell for header, cell in zip_longest(headers, below, fillvalue="")]
        first_row = index + 1
        if _is_units_row(headers, below):
            headers = _with_units(headers, below)
            first_row += 1
        if not (_sets_forecasts_apart(above) or _sets_forecasts_apart(below)):
            yield HeaderRow(first_row, headers)
        if sum(map(bool, above)) > 1:
            yield HeaderRow(first_row, _with_groups(headers, above))


def fallback_header(head: Sequence[Row]) -> HeaderRow:
    """The row to show as the header when none is recognised.

    It is the first row of words that is as wide as the table, or else the first such row of any sort.
    """
    widths = Counter(sum(bool(cell.strip()) for cell in row) for row in head)
    usual_width = max(filter(None, widths), key=lambda width: (widths[width], width), default=0)
    all_rows = (HeaderRow(index + 1, _cleaned(row)) for index, row in enumerate(head))
    rows = chain(possible_headers(head), all_rows)
    return next((row for row in rows if sum(map(bool, row.headers)) >= usual_width), HeaderRow(0, []))


@lru_cache(maxsize=8192)
def _is_known_header(text: str) -> bool:
    return any(guess(kind_name, text) for kind_name in KINDS)


def has_known_header(texts: Sequence[str]) -> bool:
    """Whether any of these texts is a header of some kind of file."""
    return any(map(_is_known_header, texts))


def count_known_fields(row: Row) -> int:
    """The number of different fields that a row's cells name, in the kind of file that it suits best."""
    headers = _cleaned(row)
    if is_data(row) or not has_known_header(headers):
        return 0
    return max(len(guessed_fields(kind, headers)) for kind in KINDS.values())
