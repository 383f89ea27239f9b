"""Reads Parquet files."""

from collections.abc import Sequence

import pyarrow.parquet

from lbo_core.ingest.cells.typed_values import cell_text
from lbo_core.ingest.source import HEAD_ROWS, Allowance, Body, Sheet, Source, check_size


def read_parquet(source: Source) -> Sheet:
    """Reads a Parquet file as a sheet, whose first row is the names of its columns."""
    with source.arrow_stream() as stream:
        file = pyarrow.parquet.ParquetFile(stream)
        groups = [file.metadata.row_group(index) for index in range(file.metadata.num_row_groups)]
        rows = max(file.metadata.num_rows, sum(group.num_rows for group in groups))
        check_size(rows, file.metadata.num_columns)
        Allowance().spend(sum(group.total_byte_size for group in groups))
        table = file.read()
    table.validate(full=True)

    def read_body(skip: int, _width: int, wanted: Sequence[int], _repetitive: Sequence[int]) -> Body:
        # `skip` counts the row of names, which is not in the table.
        return Body({index: table.column(index)[skip - 1 :] for index in wanted})

    first_rows = zip(*(column[: HEAD_ROWS - 1].to_pylist() for column in table.columns), strict=True)
    head = [table.column_names, *([cell_text(value) for value in row] for row in first_rows)]
    return Sheet(head, read_body, form="Parquet")
