"""Turns all of an import's PDFs and XML files into one table of each kind."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache
from typing import Any

import pyarrow as pa
from dateutil.relativedelta import relativedelta

from lbo_core.ingest.cells.spellings import plain_id
from lbo_core.ingest.invoices.documents import read_documents
from lbo_core.ingest.invoices.printed import Printed
from lbo_core.ingest.rows.records import arrow_schema, with_file_rows
from lbo_core.ingest.source import Source
from lbo_core.ingest.tables.table import Filed, Table
from lbo_core.model.kinds import CANCELLED_INVOICES, INVOICE_HISTORY, INVOICE_ITEMS, INVOICES, Kind
from lbo_core.model.notice import Notice, notice

_MOST_KEPT = 200  # refused files whose pages can be shown
_MOST_NAMED = 10
_DAY = timedelta(days=1)

_Row = tuple[int, dict[str, Any]]  # with its file's place among the parts


def filed(sources: Iterable[Source]) -> list[Filed]:
    """Reads documents as they come, and lets go of each one's bytes."""
    waiting: list[Source] = []

    def contents() -> Iterator[tuple[str, bytes]]:
        for source in sources:
            waiting.append(source)
            with source.open() as file:
                yield source.name, file.read()

    found, kept = [], 0
    for name, document in read_documents(contents()):
        each, source = Filed(name, document), waiting.pop(0)
        kept += bool(each.refused)
        found.append(each._replace(source=source) if each.refused and kept <= _MOST_KEPT else each)
    return found


@lru_cache(maxsize=4096)
def _months_before(day: date, months: int) -> date:
    return day - relativedelta(months=months)


def _history(invoice: Printed) -> Iterator[dict[str, Any]]:
    """Each month ends where the next begins; it is a calendar month long, unless its days are printed."""
    after, months_before = invoice.figures["start"], 0
    for month in sorted({past.months_before: past for past in invoice.history}.values()):
        after = _months_before(after, month.months_before - months_before - 1)
        first = after - timedelta(days=month.days) if month.days else _months_before(after, 1)
        yield month._asdict() | {"first_day": first, "last_day": after - _DAY}
        after, months_before = first, month.months_before


def _standing(files: Sequence[Filed], voids: set[str]) -> tuple[list[tuple[int, Printed]], list[Notice]]:
    """One invoice for each unit and first day: the last issued. One that is void is kept, for an undo."""

    def issued(pair: tuple[int, Printed]) -> tuple[date, str, int]:
        figures = pair[1].figures
        return figures.get("issued_on", date.min), figures.get("access_key", "")[25:34], len(figures)

    accepted = [(n, i) for n, each in enumerate(files, 1) for i in each.document.invoices if not i.problems]
    found: dict[object, tuple[int, Printed]] = {}
    said = []
    for place, invoice in sorted(accepted, key=issued, reverse=True):
        figures, key = invoice.figures, invoice.figures.get("access_key")
        period = (
            plain_id("consumer_unit", figures["consumer_unit"]),
            figures["start"],
            key if key in voids else None,
        )
        first, kept = found.setdefault(period, (place, invoice))
        if (kept.figures.get("access_key"), kept.figures["total_brl"]) != (key, figures["total_brl"]):
            said.append(notice("invoice_reissued", file=files[place - 1].name, by=files[first - 1].name))
    return sorted(found.values(), key=lambda pair: pair[0]), said


def _table(kind: Kind, rows: Sequence[_Row], like: Table) -> Table:
    records = pa.Table.from_pylist([row for _, row in rows], arrow_schema(kind))
    supplied = tuple(name for name in kind.names if records[name].null_count < len(records))
    records = with_file_rows(records, [place for place, _ in rows])
    return replace(like, preset=kind.name, records=records, supplied=supplied or kind.key, rows=len(rows))


def _assumed(files: Sequence[Filed], invoices: Sequence[tuple[int, Printed]]) -> Iterator[Notice]:
    """Each thing that was assumed, once, with the files that it was assumed of."""
    by_code: dict[str, tuple[Notice, list[str]]] = {}
    for place, invoice in invoices:
        for said in invoice.notices:
            by_code.setdefault(said.code, (said, []))[1].append(files[place - 1].name)
    for said, names in by_code.values():
        yield notice("of_invoices", said=said, count=len(names), files=tuple(names[:3]))


def bundled(tables: Sequence[Table]) -> list[Table]:
    """The tables, with those that hold documents made into one set. It may be done again, with more."""
    holders = [table for table in tables if table.documents]
    others = [table for table in tables if not (table.documents or table.parts)]
    if not holders:
        return others
    files = sorted((each for table in holders for each in table.documents), key=lambda each: each.name)
    voids = {key: (n, day) for n, each in enumerate(files, 1) for key, day in each.document.voids.items()}
    invoices, reissued = _standing(files, set(voids))
    rows: dict[str, list[_Row]] = {kind.name: [] for kind in (INVOICE_ITEMS, INVOICE_HISTORY)}
    for place, invoice in invoices:
        figures = invoice.figures
        whose = {
            "consumer_unit": figures["consumer_unit"],
            "invoice_start": figures["start"],
            "access_key": figures.get("access_key"),
        }
        rows[INVOICE_ITEMS.name] += [
            (place, whose | item._asdict() | {"line": n}) for n, item in enumerate(invoice.items, 1)
        ]
        rows[INVOICE_HISTORY.name] += [(place, whose | month) for month in _history(invoice)]
    cancelled = [(n, {"cancelled_key": key, "cancelled_on": day}) for key, (n, day) in voids.items()]

    title = holders[0].file if len(holders) == 1 else f"{min(t.file for t in holders)} (+{len(holders) - 1})"
    like = Table(title, parts=tuple(each.name for each in files))
    carried = [said for table in holders for said in table.notices if said.code == "files_skipped"]
    main = replace(
        _table(INVOICES, [(place, dict(invoice.figures)) for place, invoice in invoices], like),
        documents=tuple(files),
        bad_rows=sum(len(each.refused) for each in files),
        notices=(*carried, *reissued[:_MOST_NAMED], *_assumed(files, invoices)),
    )
    rest = (
        (INVOICE_ITEMS, rows[INVOICE_ITEMS.name]),
        (INVOICE_HISTORY, rows[INVOICE_HISTORY.name]),
        (CANCELLED_INVOICES, cancelled),
    )
    return [*others, main, *(_table(kind, own, like) for kind, own in rest if own)]
