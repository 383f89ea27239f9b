"""One checked table. A fault is recorded on it, so that a preview can show it."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.csv

from lbo_core.ingest.kinds import KINDS
from lbo_core.ingest.layout import Layout
from lbo_core.ingest.reader import BadCell
from lbo_core.ingest.series import Series
from lbo_core.model.notice import Notice


@dataclass(frozen=True)
class Table:
    file: str
    sheet: str | None = None
    part: int = 0  # which of the sheet's tables, if it has several
    form: str = ""
    separator: str = ""
    layout: Layout | None = None
    preset: str | None = None  # the kind, for a known layout that needs no mapping
    preview: tuple[tuple[str, ...], ...] = ()
    records: pa.Table | None = None  # in the kind's columns, and `file_row`
    supplied: tuple[str, ...] = ()  # the columns of `records` that the file has
    series: list[Series] = field(default_factory=list)
    signal_names: tuple[str, ...] = ()
    rows: int = 0  # good ones
    bad_rows: int = 0
    bad_cells: tuple[BadCell, ...] = ()
    errors: tuple[Notice, ...] = ()  # any of these stops the import
    notices: tuple[Notice, ...] = ()

    @property
    def title(self) -> str:
        return (
            self.file + (f" [{self.sheet}]" if self.sheet else "") + (f" ({self.part})" if self.part else "")
        )

    @property
    def mappable(self) -> tuple[str, ...]:
        """What a mapping can name: the headers, and a long log's signals."""
        return tuple(filter(None, self.layout.headers if self.layout else ())) + self.signal_names

    @property
    def kind(self) -> str | None:
        return self.layout.kind.name if self.layout and self.layout.kind else self.preset

    @cached_property
    def digest(self) -> str:
        """A hash of what it says, whatever its file's name, form or order of rows."""
        digest = hashlib.sha256(f"{self.kind}".encode())
        if self.records is not None:
            order = [(name, "ascending") for name in KINDS[self.kind or ""].identity]
            text = pa.BufferOutputStream()
            pyarrow.csv.write_csv(self.records.sort_by(order).select(self.supplied), text)
            digest.update(text.getvalue())
        for series in sorted(self.series, key=lambda series: series.key):
            digest.update(repr((series.key, len(series.time))).encode())
            time = series.time.astype("datetime64[us]", copy=False).view(np.int64)
            for values in (time, series.value, np.packbits(series.second_pass)):
                digest.update(np.ascontiguousarray(values).data)
        return digest.hexdigest()
