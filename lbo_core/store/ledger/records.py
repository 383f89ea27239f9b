"""Works out a kind's `fleet_` table from what its files said, for the owners that a change touches."""

from collections.abc import Collection, Iterator
from itertools import groupby

import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest.rows.records import arrow_schema
from lbo_core.model.kinds import ID_FIELDS, STATIONS, Kind
from lbo_core.store.ledger import rules
from lbo_core.store.ledger.documents import without_void
from lbo_core.store.ledger.figures import NEVER, Clash, Figure, Origin, Rows
from lbo_core.store.ledger.ids import id_of
from lbo_core.store.ledger.opening import opening_rows
from lbo_core.store.ledger.sql import among, quoted


def entries(cursor: Cursor, kind: Kind) -> str:
    """A subquery for all that the kind's files said, under today's ids, with the fields of an `Origin`."""
    said, owner = kind.name, kind.key[0]
    if cursor.execute(f"FROM batches WHERE kind = '{kind.name}' AND digest ISNULL").fetchall():
        said = f"""(FROM {said} WHERE batch IN (SELECT batch FROM batches WHERE digest NOTNULL)
            UNION ALL BY NAME FROM {opening_rows(kind)})"""
    said = without_void(cursor, kind, said)
    turn = "import_id" if kind.merges else "if(digest ISNULL, 0, import_id)"
    if owner not in ID_FIELDS:
        return f"""(SELECT said.*, import_id, {NEVER} AS merged_in, {turn} AS turn, NULL AS spelling
            FROM {said} said JOIN batches USING (batch))"""
    ids, joins = f"own.id AS {owner}", id_of(owner, "own")
    if kind is STATIONS:
        ids, joins = f"{ids}, meter.id AS consumer_unit", f"{joins} {id_of('consumer_unit', 'meter')}"
    return f"""(SELECT said.* REPLACE ({ids}), import_id,
            coalesce(own.merged_in, {NEVER}::BIGINT) AS merged_in, {turn} AS turn, own.spelling
        FROM {said} said JOIN batches USING (batch) {joins} WHERE own.id NOTNULL OR said.{owner} ISNULL)"""


def owner_of(kind: Kind) -> str:
    """Whose row it is, as text: a station, a meter, a distributor, and so on."""
    return f"coalesce({kind.key[0]}::VARCHAR, '')"


def _in_groups(kind: Kind, rows: str) -> str:
    """Numbers the rows that speak of the same thing, and marks those that need the rules as `tangled`."""
    owner = kind.key[0]
    if kind.by_period:
        # Invoices often share a reading date, which is no overlap; a day inside a month is one.
        order = f'PARTITION BY {owner} ORDER BY start, "end"'
        rows = f"""(SELECT *, sum(coalesce(apart, true)::INTEGER) OVER ({order}) AS run FROM (
            SELECT *, start + (min("end" - start) OVER (PARTITION BY {owner}) > 3)::INTEGER
                > max("end") OVER ({order} ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS apart
            FROM {rows}))"""
    group = f"{owner}, run" if kind.by_period else quoted(kind.curve or kind.key)
    voices = "count(DISTINCT (batch, spelling))" if kind.curve else "count(*)"
    return f"""SELECT *, dense_rank() OVER (ORDER BY {group}) AS "group",
        {voices} OVER (PARTITION BY {group}) > 1 AS tangled FROM {rows}"""


def gather(cursor: Cursor, kind: Kind, owners: Collection[str] | None) -> None:
    """Puts these owners' entries in the temporary table `entries`."""
    where, values = among(cursor, owner_of(kind), owners)
    rows = f"(FROM {entries(cursor, kind)} WHERE {where})"
    cursor.execute(f"CREATE OR REPLACE TEMP TABLE entries AS {_in_groups(kind, rows)}", values)


def added_up(cursor: Cursor, kind: Kind, clashes: list[Clash], which: str = "tangled") -> Iterator[Rows]:
    """The rows that each group of the gathered entries comes to."""
    origin = "merged_in, turn, batch, file_row, spelling"
    found = cursor.execute(f"""SELECT "group", {origin}, {quoted(kind.identity)}, {quoted(kind.values)}
        FROM entries WHERE {which} ORDER BY "group", batch, file_row, {quoted(kind.identity)}""").fetchall()
    if not found:
        return
    first_value = 6 + len(kind.identity)
    places = list(enumerate(kind.values, first_value))
    query = "SELECT batch, supplied, parts NOTNULL FROM batches WHERE kind = ?"
    supplied = cursor.execute(query, [kind.name]).fetchall()
    columns = {batch: [(i, name) for i, name in places if name in names] for batch, names, _ in supplied}
    printed = {batch for batch, _, of_documents in supplied if of_documents}
    for _, group in groupby(found, lambda row: row[0]):
        figures = []
        for row in group:
            key, source = row[6:first_value], Origin(*row[1:6])
            said = columns[source.batch] if source.turn else places
            if source.batch in printed:  # what a document does not print is no blank, and clears nothing
                said = [(i, name) for i, name in said if row[i] is not None]
            figures += [Figure(key, name, row[i], source) for i, name in said]
        yield rules.add_up(kind, key, figures, clashes)


def work_out(cursor: Cursor, kind: Kind, owners: Collection[str] | None) -> list[Clash]:
    """Leaves the owners' rows in `fleet_<kind>`; and as they were and are, in `before` and `after`."""
    gather(cursor, kind, owners)
    clashes: list[Clash] = []
    rows = [
        dict(zip(kind.identity, key, strict=True)) | {name: figure.value for name, figure in figures.items()}
        for group in added_up(cursor, kind, clashes)
        for key, figures in group.items()
    ]
    where, values = among(cursor, owner_of(kind), owners)
    cursor.execute(f"CREATE OR REPLACE TEMP TABLE before AS FROM fleet_{kind.name} WHERE {where}", values)
    cursor.execute(f"DELETE FROM fleet_{kind.name} WHERE {where}", values)
    cursor.execute(
        f"CREATE OR REPLACE TEMP TABLE after AS SELECT {quoted(kind.names)} FROM entries WHERE NOT tangled"
    )
    if rows:
        cursor.register("untangled", pa.Table.from_pylist(rows, arrow_schema(kind)))
        cursor.execute("INSERT INTO after FROM untangled")
    cursor.execute(f"INSERT INTO fleet_{kind.name} FROM after")
    return clashes
