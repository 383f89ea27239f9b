"""Stores the readings of logs, and marks as `superseded` those that a later import replaced.

Readings are too many to add up into a second table, as the other kinds are. A *series* is one signal of one
pump, under one spelling of its station's id. The series that differ only in that spelling are one log, and
share a `lead`, which is the lowest of their ids.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest.rows.series import Series
from lbo_core.model.kinds import MEASUREMENTS
from lbo_core.store.ledger import batches
from lbo_core.store.ledger.differences import MOST_CHANGES_LISTED, Change, Counts, Differences
from lbo_core.store.ledger.figures import NEVER_MERGED, Clash, Figure, Key, Origin
from lbo_core.store.ledger.ids import join_todays_id
from lbo_core.store.ledger.sql import fetch_column
from lbo_core.store.schema import revision

_SAME_MOMENT = "lead, time, second_pass"  # of the readings that are equal in these, only one is current
_SAME_READING = ("series_id", "time", "second_pass", "value")
# Each stored series with its lead and its station's id today. One whose station was removed has no id.
_TODAYS_SERIES = """(SELECT series_id, id AS station, signal, pump, changed_in,
        min(series_id) OVER (PARTITION BY coalesce(id, spelled), id ISNULL, signal, pump) AS lead
    FROM (SELECT *, station AS spelled FROM series)
    LEFT JOIN stints ON field = 'station' AND spelling = spelled AND merged_in ISNULL)"""


class _SentSeries(NamedTuple):
    """A series that is being imported, with its batch and the id under which it is stored."""

    batch: int
    series_id: int
    series: Series


def _numbers(values: Collection[int]) -> str:
    """A subquery for these whole numbers, which may be none."""
    return f"(SELECT unnest({sorted(values)}::INTEGER[]))"


def is_current(leads: Collection[int]) -> str:
    """An SQL condition for the current readings of these logs, under whichever spelling they were sent."""
    their_series = f"SELECT series_id FROM fleet_series WHERE lead IN {_numbers(leads)}"
    return f"NOT superseded AND series_id IN ({their_series})"


def _number_series(
    cursor: Cursor, logs: Mapping[int, Sequence[Series]]
) -> tuple[list[_SentSeries], set[int]]:
    """Gives an id to each sensor series that is being imported, and stores the ids that are new.

    It returns the series with their ids, and the set of ids that were stored before.
    """
    stored = cursor.execute("SELECT series_id, station, signal, pump FROM series").fetchall()
    ids = {(station, signal, pump): series_id for series_id, station, signal, pump in stored}
    earlier_ids = set(ids.values())
    new_keys = dict.fromkeys(series.key for log in logs.values() for series in log if series.key not in ids)
    new_rows = []
    for series_id, (station, signal, pump) in enumerate(new_keys, max(earlier_ids, default=0) + 1):
        ids[station, signal, pump] = series_id
        new_rows.append({"series_id": series_id, "station": station, "signal": signal, "pump": pump})
    if new_rows:
        cursor.register("new_series", pa.Table.from_pylist(new_rows))
        query = "INSERT INTO series BY NAME SELECT *, ? AS changed_in FROM new_series"
        cursor.execute(query, [revision(cursor) + 1])
    all_sent = [_SentSeries(batch, ids[series.key], series) for batch, log in logs.items() for series in log]
    return all_sent, earlier_ids


def _readings_table(all_sent: Sequence[_SentSeries]) -> pa.Table:
    """Joins the readings of these sensor series into one Arrow table, in the columns of `readings`."""
    id_type = np.min_scalar_type(max(sent.series_id for sent in all_sent))  # narrow, as each reading has one
    return pa.concat_tables(
        pa.table(
            {
                "series_id": np.full(len(series.time), series_id, id_type),
                "time": series.time,
                "second_pass": series.second_pass,
                "value": series.value,
                "file_row": series.file_row,
            }
        )
        for _, series_id, series in all_sent
    )


def _mark_changed(cursor: Cursor, series_ids: Collection[int]) -> None:
    """Marks these sensor series as changed in the coming revision, so that their log summaries are remade."""
    query = f"UPDATE series SET changed_in = ? WHERE series_id IN {_numbers(series_ids)}"
    cursor.execute(query, [revision(cursor) + 1])


def _compare_with_stored(cursor: Cursor, all_sent: Sequence[_SentSeries], differences: Differences) -> Counts:
    """Counts the incoming sensor readings that are stored already, and those that replace another value.

    It lists the replaced values in `differences`, and marks the series that bring anything new.
    """
    cursor.register("incoming", _readings_table(all_sent))
    pairs = f"""(FROM incoming JOIN {_TODAYS_SERIES} USING (series_id)) new JOIN (
        FROM readings JOIN (SELECT series_id, lead FROM {_TODAYS_SERIES}) USING (series_id)
        WHERE NOT superseded) old USING ({_SAME_MOMENT})"""
    tallies = cursor.execute(f"""SELECT new.series_id, count(*) FILTER (old.value = new.value), count(*)
        FROM {pairs} GROUP BY new.series_id""").fetchall()
    equal_by_series = {series_id: equal for series_id, equal, _ in tallies}
    changed_ids = [
        series_id for _, series_id, series in all_sent if equal_by_series.get(series_id) != len(series.time)
    ]
    _mark_changed(cursor, changed_ids)
    replaced = sum(paired - equal for _, equal, paired in tallies)
    if replaced:
        listed = cursor.execute(f"""SELECT station, time, signal, nullif(pump, ''), old.value, new.value
            FROM {pairs} WHERE old.value <> new.value ORDER BY ALL LIMIT {MOST_CHANGES_LISTED}""").fetchall()
        for *key, old_value, new_value in listed:
            named_key = dict(zip(MEASUREMENTS.key, key, strict=True))
            differences.note(Change(MEASUREMENTS.name, named_key, "value", old_value, new_value))
        differences.change_count += replaced - len(listed)
    return Counts(replaced=replaced, unchanged=sum(equal_by_series.values()))


def _first_clash(cursor: Cursor, leads: Collection[int], import_id: int) -> list[Clash]:
    """Finds the first moment for which an import gives two different readings of the same sensor.

    It returns a list of that one disagreement, or an empty list.
    """
    reading = "(value, batch, file_row)"
    rows = cursor.execute(f"""
        SELECT any_value(station), time, any_value(signal), any_value(pump), min({reading}), max({reading})
        FROM readings JOIN {_TODAYS_SERIES} USING (series_id) JOIN batches USING (batch)
        WHERE import_id = {import_id:d} AND lead IN {_numbers(leads)}
        GROUP BY {_SAME_MOMENT} HAVING min(value) <> max(value) ORDER BY ALL LIMIT 1""").fetchall()

    def figure(key: Key, value: float, batch: int, file_row: int) -> Figure:
        return Figure(key, "value", value, Origin(NEVER_MERGED, import_id, batch, file_row, spelling=None))

    return [
        Clash(figure(tuple(key), *lowest), figure(tuple(key), *highest)) for *key, lowest, highest in rows
    ]


def _mark_superseded(cursor: Cursor, series_ids: Collection[int], during: str = "true") -> None:
    """Sets `superseded` on the readings of these series, and of the others in the same logs.

    Of the readings for one moment, the newest is current, but a station's own beats that of one that was
    merged into it. Those of a removed station are all superseded. `during` is a condition on their time.
    """
    leads = f"SELECT lead FROM {_TODAYS_SERIES} WHERE series_id IN {_numbers(series_ids)}"
    cursor.execute(f"""UPDATE readings SET superseded = NOT superseded WHERE rowid IN (
        SELECT readings.rowid FROM readings
        JOIN (SELECT series_id, lead FROM {_TODAYS_SERIES} WHERE lead IN ({leads})) USING (series_id)
        JOIN series as_written USING (series_id) JOIN batches USING (batch)
        {join_todays_id("station", "link")}
        WHERE {during}
        QUALIFY superseded <> (link.id ISNULL OR row_number() OVER (PARTITION BY {_SAME_MOMENT}
            ORDER BY link.id ISNULL, merged_in DESC NULLS FIRST, batch DESC, series_id) > 1))""")


def rebuild_fleet_series(cursor: Cursor) -> None:
    """Refills the table `fleet_series` with each sensor series that has a current reading.

    Each is stored under its station's current id.
    """
    cursor.execute(f"""DELETE FROM fleet_series;
        INSERT INTO fleet_series BY NAME
        SELECT series_id, lead, station, signal, pump, changed_in FROM {_TODAYS_SERIES}
        WHERE series_id IN (SELECT DISTINCT series_id FROM readings WHERE NOT superseded)""")


def write(
    cursor: Cursor, logs: Mapping[int, Sequence[Series]], import_id: int, differences: Differences
) -> list[Clash]:
    """Stores one import's sensor logs, and returns the first pair of its readings that disagree, if any.

    The logs are given by batch.
    """
    all_sent, earlier_ids = _number_series(cursor, logs)
    lead_of = dict(cursor.execute(f"SELECT series_id, lead FROM {_TODAYS_SERIES}").fetchall())
    stored_leads = {lead_of[series_id] for series_id in earlier_ids}
    times_sent = Counter(lead_of[sent.series_id] for sent in all_sent)
    leads_sent_twice = {lead for lead, count in times_sent.items() if count > 1}

    of_stored_logs: dict[int, list[_SentSeries]] = {batch: [] for batch in logs}
    of_new_logs: dict[int, list[_SentSeries]] = {batch: [] for batch in logs}
    for sent in all_sent:
        by_batch = of_stored_logs if lead_of[sent.series_id] in stored_leads else of_new_logs
        by_batch[sent.batch].append(sent)

    # Every batch is compared with what was there before, so none is stored until all are compared.
    for batch, log in logs.items():
        met = Counts()
        if of_stored_logs[batch]:
            met = _compare_with_stored(cursor, of_stored_logs[batch], differences)
        added = sum(len(series.time) for series in log) - met.unchanged - met.replaced
        differences.counts[batch] = Counts(added, met.replaced)
    for batch in logs:
        if of_stored_logs[batch]:
            batches.store_rows(
                cursor, "readings", _readings_table(of_stored_logs[batch]), _SAME_READING, batch
            )
        if of_new_logs[batch]:
            batches.append_rows(cursor, "readings", _readings_table(of_new_logs[batch]), batch)

    contested_leads = stored_leads | leads_sent_twice
    if contested := [sent for sent in all_sent if lead_of[sent.series_id] in contested_leads]:
        first = min(sent.series.time[0] for sent in contested)
        last = max(sent.series.time[-1] for sent in contested)
        _mark_superseded(
            cursor, [sent.series_id for sent in contested], f"time BETWEEN '{first}' AND '{last}'"
        )
    rebuild_fleet_series(cursor)
    return _first_clash(cursor, leads_sent_twice, import_id) if leads_sent_twice else []


def series_of(cursor: Cursor, stations: Collection[str], in_batches: Collection[int] = ()) -> set[int]:
    """The ids of the sensor series that belong to these stations, or have readings in these import batches.

    A station may be given by its id from before a change of ids, or from after it.
    """
    query = f"""SELECT series_id FROM (FROM fleet_series UNION ALL BY NAME FROM {_TODAYS_SERIES})
        WHERE station IN (SELECT unnest(?::VARCHAR[]))
        UNION SELECT series_id FROM readings WHERE batch IN {_numbers(in_batches)}"""
    return set(fetch_column(cursor, query, [list(stations)]))


def work_out(cursor: Cursor, series_ids: Collection[int]) -> None:
    """Decides again which readings of these series are current, after an undo or a change of ids."""
    if series_ids:
        _mark_superseded(cursor, series_ids)
        _mark_changed(cursor, series_ids)
        cursor.execute("DELETE FROM series WHERE series_id NOT IN (SELECT DISTINCT series_id FROM readings)")
        rebuild_fleet_series(cursor)
