"""Logs' readings. They are too many to add up on every read, so those that do not stand are `superseded`."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest.rows.series import Series
from lbo_core.model.kinds import MEASUREMENTS
from lbo_core.store.ledger import batches
from lbo_core.store.ledger.differences import MOST_CHANGES_LISTED, Change, Differences
from lbo_core.store.ledger.figures import NEVER, Clash, Figure, Origin
from lbo_core.store.ledger.ids import id_of
from lbo_core.store.schema import revision

_MOMENT = "lead, time, second_pass"
# Each stored series under today's id. One that was removed has none.
_MEMBERS = """(SELECT series_id, id AS station, signal, pump, changed_in,
        min(series_id) OVER (PARTITION BY coalesce(id, spelled), id ISNULL, signal, pump) AS lead
    FROM (SELECT *, station AS spelled FROM series)
    LEFT JOIN stints ON field = 'station' AND spelling = spelled AND merged_in ISNULL)"""


class _Sent(NamedTuple):
    batch: int
    series_id: int
    series: Series


def _numbers(values: Collection[int]) -> str:
    return f"(SELECT unnest({sorted(values)}::INTEGER[]))"


def standing(leads: Collection[int]) -> str:
    """A condition for the current readings of these series, under whichever id they were sent."""
    members = f"SELECT series_id FROM fleet_series WHERE lead IN {_numbers(leads)}"
    return f"NOT superseded AND series_id IN ({members})"


def _register(cursor: Cursor, logs: Mapping[int, Sequence[Series]]) -> tuple[list[_Sent], set[int]]:
    """An id for each series, made where needed; and the ids that were there before."""
    stored = cursor.execute("SELECT series_id, station, signal, pump FROM series").fetchall()
    ids = {tuple(row[1:]): row[0] for row in stored}
    before = set(ids.values())
    fresh = list(dict.fromkeys(s.key for log in logs.values() for s in log if s.key not in ids))
    ids |= {key: n for n, key in enumerate(fresh, max(before, default=0) + 1)}
    if fresh:
        columns = [[ids[key] for key in fresh], *map(list, zip(*fresh, strict=True))]
        cursor.register("fresh", pa.table(columns, names=["series_id", "station", "signal", "pump"]))
        cursor.execute("INSERT INTO series SELECT *, ? FROM fresh", [revision(cursor) + 1])
    return [_Sent(batch, ids[s.key], s) for batch, log in logs.items() for s in log], before


def _arrow(sent: Sequence[_Sent]) -> pa.Table:
    narrow = np.min_scalar_type(max(each.series_id for each in sent))  # there is one for each reading
    return pa.concat_tables(
        pa.table(
            {
                "series_id": np.full(len(series.time), series_id, narrow),
                "time": series.time,
                "second_pass": series.second_pass,
                "value": series.value,
                "file_row": series.file_row,
            }
        )
        for _, series_id, series in sent
    )


def _mark_changed(cursor: Cursor, series_ids: Collection[int]) -> None:
    query = f"UPDATE series SET changed_in = ? WHERE series_id IN {_numbers(series_ids)}"
    cursor.execute(query, [revision(cursor) + 1])


def _compare(cursor: Cursor, sent: Sequence[_Sent], found: Differences) -> tuple[int, int]:
    """How many of one batch's readings are stored already, and how many with another value."""
    cursor.register("incoming", _arrow(sent))
    pairs = f"""(FROM incoming JOIN {_MEMBERS} USING (series_id)) new JOIN (
        FROM readings JOIN (SELECT series_id, lead FROM {_MEMBERS}) USING (series_id)
        WHERE NOT superseded) old USING ({_MOMENT})"""
    counts = cursor.execute(f"""SELECT new.series_id, count(*) FILTER (old.value = new.value), count(*)
        FROM {pairs} GROUP BY 1""").fetchall()
    equal = {series_id: count for series_id, count, _ in counts}
    _mark_changed(cursor, [s.series_id for s in sent if equal.get(s.series_id) != len(s.series.time)])
    unchanged = sum(equal.values())
    if replaced := sum(row[2] for row in counts) - unchanged:
        rows = cursor.execute(f"""SELECT station, time, signal, nullif(pump, ''), old.value, new.value
            FROM {pairs} WHERE old.value <> new.value ORDER BY ALL LIMIT {MOST_CHANGES_LISTED}""").fetchall()
        for *key, old, new in rows:
            found.note(
                Change(MEASUREMENTS.name, dict(zip(MEASUREMENTS.key, key, strict=True)), "value", old, new)
            )
        found.changed += replaced - len(rows)
    return unchanged, replaced


def _clashes(cursor: Cursor, leads: Collection[int], import_id: int) -> list[Clash]:
    """The first moment for which this import has two values."""
    place = "(value, batch, file_row)"
    rows = cursor.execute(f"""
        SELECT any_value(station), time, any_value(signal), any_value(pump), min({place}), max({place})
        FROM readings JOIN {_MEMBERS} USING (series_id) JOIN batches USING (batch)
        WHERE import_id = {import_id:d} AND lead IN {_numbers(leads)}
        GROUP BY {_MOMENT} HAVING min(value) <> max(value) ORDER BY ALL LIMIT 1""").fetchall()

    def figure(key: tuple[object, ...], value: float, batch: int, row: int) -> Figure:
        return Figure(key, "value", value, Origin(NEVER, import_id, batch, row, None))

    return [(figure(row[:4], *row[4]), figure(row[:4], *row[5])) for row in rows]


def _settle(cursor: Cursor, series_ids: Collection[int], during: str = "true") -> None:
    """Marks which readings stand, in these series and in the others of the same signal."""
    leads = f"SELECT lead FROM {_MEMBERS} WHERE series_id IN {_numbers(series_ids)}"
    cursor.execute(f"""UPDATE readings SET superseded = NOT superseded WHERE rowid IN (
        SELECT readings.rowid FROM readings
        JOIN (SELECT series_id, lead FROM {_MEMBERS} WHERE lead IN ({leads})) USING (series_id)
        JOIN series said USING (series_id) JOIN batches USING (batch) {id_of("station", "own")}
        WHERE {during}
        QUALIFY superseded <> (own.id ISNULL OR row_number() OVER (PARTITION BY {_MOMENT}
            ORDER BY own.id ISNULL, merged_in DESC NULLS FIRST, batch DESC, series_id) > 1))""")


def list_series(cursor: Cursor) -> None:
    cursor.execute(f"""DELETE FROM fleet_series;
        INSERT INTO fleet_series SELECT series_id, lead, station, signal, pump, changed_in FROM {_MEMBERS}
        WHERE series_id IN (SELECT DISTINCT series_id FROM readings WHERE NOT superseded)""")


def write(
    cursor: Cursor, logs: Mapping[int, Sequence[Series]], import_id: int, found: Differences
) -> list[Clash]:
    """Stores one import's logs, which are given by batch."""
    sent, before = _register(cursor, logs)
    leads = dict(cursor.execute(f"SELECT series_id, lead FROM {_MEMBERS}").fetchall())
    stored = {leads[series_id] for series_id in before}
    twice = {lead for lead, count in Counter(leads[each.series_id] for each in sent).items() if count > 1}
    known = {batch: [s for s in sent if s.batch == batch and leads[s.series_id] in stored] for batch in logs}
    for batch, log in logs.items():
        unchanged, replaced = _compare(cursor, known[batch], found) if known[batch] else (0, 0)
        found.counts[batch] = (sum(len(series.time) for series in log) - unchanged - replaced, replaced)
    for batch in logs:
        if known[batch]:
            batches.keep(
                cursor, "readings", _arrow(known[batch]), ("series_id", "time", "second_pass", "value"), batch
            )
        if new := [s for s in sent if s.batch == batch and leads[s.series_id] not in stored]:
            batches.append(cursor, "readings", _arrow(new), batch)
    if crossing := [each for each in sent if leads[each.series_id] in stored | twice]:
        first, last = min(s.series.time[0] for s in crossing), max(s.series.time[-1] for s in crossing)
        _settle(cursor, [each.series_id for each in crossing], f"time BETWEEN '{first}' AND '{last}'")
    list_series(cursor)
    return _clashes(cursor, twice, import_id) if twice else []


def series_of(cursor: Cursor, stations: Collection[str], in_batches: Collection[int] = ()) -> set[int]:
    """The series of these stations, by their ids before or after a change; and those in these batches."""
    query = f"""SELECT series_id FROM (FROM fleet_series UNION ALL BY NAME FROM {_MEMBERS})
        WHERE station IN (SELECT unnest(?::VARCHAR[]))
        UNION SELECT series_id FROM readings WHERE batch IN {_numbers(in_batches)}"""
    return {series_id for (series_id,) in cursor.execute(query, [list(stations)]).fetchall()}


def work_out(cursor: Cursor, series_ids: Collection[int]) -> None:
    """After an undo or a change of ids."""
    if series_ids:
        _settle(cursor, series_ids)
        _mark_changed(cursor, series_ids)
        cursor.execute("DELETE FROM series WHERE series_id NOT IN (SELECT DISTINCT series_id FROM readings)")
        list_series(cursor)
