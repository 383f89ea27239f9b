"""Finds the imported invoices whose unit the fleet has under another number, such as its account's."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest.invoices.printed import Printed
from lbo_core.ingest.tables.table import Table
from lbo_core.model.notice import Notice, notice
from lbo_core.store.ledger.ids import register_of
from lbo_core.store.ledger.sql import fetch_dicts

_SAME_FIGURE = 0.006
_Figures = Mapping[str, Any]


class Twin(NamedTuple):
    """An imported invoice that points to one of the fleet's units other than its own."""

    unit: str  # as the invoice spells it
    start: date
    stored_unit: str
    is_stored: bool  # whether that unit has this very invoice


def _is_same_invoice(new: _Figures, stored: _Figures) -> bool:
    """Whether two invoices are one: by their keys, or else by shared days and the same amount or kWh."""
    if new.get("access_key") and stored["access_key"]:
        return bool(new["access_key"] == stored["access_key"])
    if stored["start"] >= new["end"] or (stored["end"] or stored["start"]) <= new["start"]:
        return False
    compared = (name for name in ("total_brl", "offpeak_kwh") if name in new and stored[name] is not None)
    return any(abs(new[name] - stored[name]) < _SAME_FIGURE for name in compared)


def _stored_invoices(cursor: Cursor, units: Collection[str], keys: Collection[str]) -> list[dict[str, Any]]:
    """The fleet's invoices that are of one of some units, or have one of some access keys."""
    query = """SELECT consumer_unit, start, "end", total_brl, offpeak_kwh, access_key FROM fleet_invoices
        WHERE consumer_unit IN (SELECT unnest(?::VARCHAR[])) OR access_key IN (SELECT unnest(?::VARCHAR[]))"""
    return fetch_dicts(cursor, query, [list(units), list(keys)])


def _twins(cursor: Cursor, invoices: Sequence[Printed]) -> Iterator[Twin]:
    register = register_of(cursor, "consumer_unit")
    numbers = {number for invoice in invoices for number in invoice.other_numbers}
    unit_by_number = {number: unit for number in numbers if (unit := register.find(number))}
    own_units = [register.find(invoice.figures["consumer_unit"]) for invoice in invoices]
    units_by_key = defaultdict(set)  # one key may cover several units
    for invoice, own_unit in zip(invoices, own_units, strict=True):
        if key := invoice.figures.get("access_key"):
            units_by_key[key].add(own_unit)

    by_unit, by_key = defaultdict(list), defaultdict(set)
    for stored in _stored_invoices(cursor, set(unit_by_number.values()), units_by_key):
        by_unit[stored["consumer_unit"]].append(stored)
        if stored["access_key"]:
            by_key[stored["access_key"]].add(stored["consumer_unit"])

    for invoice, own_unit in zip(invoices, own_units, strict=True):
        figures = invoice.figures
        key = figures.get("access_key")
        with_its_key = set() if own_unit in by_key[key] else by_key[key] - units_by_key[key]
        printed = {unit_by_number[number] for number in invoice.other_numbers if number in unit_by_number}
        for unit in sorted((with_its_key | printed) - {own_unit}):
            is_stored = any(_is_same_invoice(figures, stored) for stored in by_unit[unit])
            yield Twin(figures["consumer_unit"], figures["start"], unit, is_stored)


def twins_in(cursor: Cursor, tables: Sequence[Table]) -> list[Twin]:
    """The invoices in an import's documents that print another unit's number, or have its invoice's key."""
    documents = (file.document for table in tables for file in table.documents)
    invoices = [invoice for document in documents for invoice in document.invoices if not invoice.problems]
    return list(_twins(cursor, invoices)) if invoices else []


def without_stored_twins(table: Table, twins: Sequence[Twin]) -> Table:
    """A table of PDFs or XML files, without the rows of the invoices that another unit has already."""
    left_out = {(twin.unit, twin.start) for twin in twins if twin.is_stored}
    records = table.records
    if not left_out or not table.parts or records is None or "consumer_unit" not in records.column_names:
        return table
    starts = records["start" if "start" in records.column_names else "invoice_start"]
    invoices = zip(records["consumer_unit"].to_pylist(), starts.to_pylist(), strict=True)
    is_new = pa.array([invoice not in left_out for invoice in invoices], pa.bool_())
    return replace(table, records=records.filter(is_new))


def twin_notices(twins: Sequence[Twin]) -> Iterator[Notice]:
    """A notice for each two numbers that may be one unit's, which names the merge to make."""
    stored_starts: dict[tuple[str, str], set[date]] = {}
    for twin in twins:
        starts = stored_starts.setdefault((twin.stored_unit, twin.unit), set())
        if twin.is_stored:
            starts.add(twin.start)
    for (old, new), starts in stored_starts.items():
        if starts:
            yield notice("invoices_under_another_unit", count=len(starts), old=old, new=new)
        else:
            yield notice("invoice_prints_another_unit", old=old, new=new)
