"""Reads Parquet."""

from collections.abc import Sequence

import pyarrow.parquet

from lbo_core.ingest.cells.typed_values import cell_text
from lbo_core.ingest.source import HEAD_ROWS, Allowance, Body, Sheet, Source, check_size


def read_parquet(source: Source) -> Sheet:
    with source.arrow_stream() as stream:
        file = pyarrow.parquet.ParquetFile(stream)
        groups = [file.metadata.row_group(i) for i in range(file.metadata.num_row_groups)]
        rows = max(file.metadata.num_rows, sum(group.num_rows for group in groups))
        check_size(rows, file.metadata.num_columns)
        Allowance().spend(sum(group.total_byte_size for group in groups))
        table = file.read()
    table.validate(full=True)

    def read_body(skip: int, _width: int, wanted: Sequence[int], _repetitive: Sequence[int]) -> Body:
        return Body({i: table.column(i)[skip - 1 :] for i in wanted})

    first = zip(*(column[: HEAD_ROWS - 1].to_pylist() for column in table.columns), strict=True)
    head = [table.column_names, *([cell_text(value) for value in row] for row in first)]
    return Sheet(head, read_body, form="Parquet")
