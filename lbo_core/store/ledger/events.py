"""Lists what an import's tables say about ids: the spellings that they use, new numbers, and names."""

from collections import Counter
from collections.abc import Iterable, Iterator

import pyarrow as pa

from lbo_core.ingest.cells.spellings import plain_id
from lbo_core.ingest.tables.table import Table
from lbo_core.model.kinds import ID_FIELDS, KINDS, STATIONS, UNIT_NUMBERS
from lbo_core.store.ledger.register import Action, Event


def _descriptions(table: Table, records: pa.Table) -> Iterator[Event]:
    """An event for each row of a stations file, with what it says of the station's name and meter."""
    supplied = [column for column in ("name", "consumer_unit") if column in table.supplied]
    if not supplied:
        return
    rows = records.select(["station", "name", "consumer_unit"]).to_pylist()
    codes = [plain_id("station", row["station"]) for row in rows]
    names = [plain_id("station", row["name"] or "") for row in rows]
    names_unlike_code = {name for code, name in zip(codes, names, strict=True) if name != code}
    for row, code in zip(rows, codes, strict=True):
        values = {column: row[column] or "" for column in supplied}
        action: Action = "list_apart" if code in names_unlike_code else "describe"
        yield Event("station", action, row["station"], values.get("name"), values.get("consumer_unit"))


def _mentions(tables: Iterable[Table]) -> list[Event]:
    """Lists a "mention" event for each spelling of a station's or meter's id in the imported tables.

    Of two new spellings, the first becomes the id. So those in a list of stations or units come first, and
    then those on the most rows.
    """
    row_counts: Counter[Event] = Counter()
    listed: set[Event] = set()
    for table in tables:
        kind = KINDS[table.kind or ""]
        for series in table.series:
            row_counts[Event("station", "mention", series.station)] += len(series.time)
        for field, listing_kind in ID_FIELDS.items():
            if table.records is None or field not in kind.names:
                continue
            for tally in table.records.column(field).drop_null().value_counts().to_pylist():
                mention = Event(field, "mention", tally["values"])
                row_counts[mention] += tally["counts"]
                if kind is listing_kind:
                    listed.add(mention)
    return sorted(row_counts, key=lambda mention: (mention not in listed, -row_counts[mention], mention))


def events_of(tables: Iterable[Table]) -> list[Event]:
    """Lists the renumberings, mentions and descriptions of stations and meters in an import's tables.

    Their order does not depend on the files' names.
    """
    tables = list(tables)
    renumberings: set[Event] = set()
    descriptions: set[Event] = set()
    for table in tables:
        if table.records is None:
            continue
        if table.kind == STATIONS.name:
            descriptions.update(_descriptions(table, table.records))
        if table.kind == UNIT_NUMBERS.name:
            for row in table.records.to_pylist():
                renumberings.add(Event("consumer_unit", "renumber", row["old_unit"], row["new_unit"]))
    return [*sorted(renumberings), *_mentions(tables), *sorted(descriptions, key=str)]
