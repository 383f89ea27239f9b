"""A workbook that has the fleet's own ids, to be filled in and uploaded again."""

import io
from collections.abc import Sequence
from datetime import date
from typing import Any

from xlsxwriter import Workbook

from lbo_core.ingest.tables.blank_forms import MARK
from lbo_core.reports.imports.blanks import Blanks, options_of
from lbo_core.reports.imports.field_words import field_label
from lbo_core.reports.language import Language

_TO_FILL = "#FDF6E3"


def _write(book: Any, blanks: Blanks, say: Language) -> None:
    sheet = book.add_worksheet(f"{MARK} {say.kind(blanks.kind.name)}")
    bold = book.add_format({"bold": True, "text_wrap": True, "valign": "bottom", "bg_color": "#F2F5F8"})
    for at, column in enumerate(blanks.columns):
        # As text, or a spreadsheet would round a long id and drop its zeros.
        style = {"num_format": {"id": "@", "date": "dd/mm/yyyy"}.get(column.type, "General")}
        plain, to_fill = book.add_format(style), book.add_format(style | {"bg_color": _TO_FILL})
        sheet.write_string(0, at, field_label(column, say), bold)
        sheet.set_column(at, at, 30 if column.name == "name" else 18, plain)
        if column.choices:
            sheet.data_validation(
                1, at, len(blanks.rows), at, {"validate": "list", "source": options_of(column, say)}
            )
        for row, (values, wanted) in enumerate(zip(blanks.rows, blanks.wanted, strict=True), 1):
            value = values.get(column.name)
            if column.name in blanks.asked:  # a value that is known stays out, as it may change meanwhile
                sheet.write_blank(
                    row, at, None, to_fill if value is None and column.name in wanted else plain
                )
            elif isinstance(value, date):
                sheet.write_datetime(row, at, value, plain)
            elif value:
                sheet.write_string(row, at, value, plain)
    sheet.freeze_panes(1, 1)


def blanks_workbook(tables: Sequence[Blanks], say: Language) -> bytes:
    out = io.BytesIO()
    with Workbook(out, {"in_memory": True}) as book:
        for blanks in tables:
            _write(book, blanks, say)
    return out.getvalue()
