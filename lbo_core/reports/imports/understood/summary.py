"""One account for each kind, over all the files of an import."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from lbo_core.ingest.tables.table import Table
from lbo_core.model.kinds import CANCELLED_INVOICES, INVOICES, KINDS, MEASUREMENTS, PRODUCTION
from lbo_core.reports.imports.understood.account import Understood
from lbo_core.reports.imports.understood.logs import of_logs
from lbo_core.reports.imports.understood.other_kinds import of_records
from lbo_core.reports.imports.understood.periods import of_invoices, of_production

_OF_PERIODS = {INVOICES.name: of_invoices, PRODUCTION.name: of_production}


def _not_cancelled(invoices: pa.Table, tables: Sequence[Table]) -> pa.Table:
    for table in tables:
        if table.kind == CANCELLED_INVOICES.name and table.records:
            void = pc.is_in(invoices["access_key"], table.records["cancelled_key"].combine_chunks())
            invoices = invoices.filter(pc.invert(void))
    return invoices


def understand(tables: Sequence[Table]) -> list[Understood]:
    """What the good rows say, whether or not the fleet has them already."""
    found = []
    for name, kind in KINDS.items():
        own = [
            table
            for table in tables
            if table.kind == name and not (table.errors or (kind.from_documents and not table.layout))
        ]
        if kind is MEASUREMENTS:
            if all_series := [series for table in own for series in table.series if len(series.time)]:
                found.append(of_logs(all_series))
        elif parts := [table.records.select(kind.names) for table in own if table.records]:
            rows = pa.concat_tables(parts).combine_chunks()
            if kind is INVOICES and not (rows := _not_cancelled(rows, tables)):
                continue
            found.append(_OF_PERIODS[name](rows) if name in _OF_PERIODS else of_records(kind, rows))
    return found
