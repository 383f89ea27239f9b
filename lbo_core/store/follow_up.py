"""Stored actions and dismissals. They change no result, and follow a station or a meter that is renamed."""

from dataclasses import replace

from duckdb import DuckDBPyConnection as Cursor
from pydantic import TypeAdapter

from lbo_core.analysis.routine.todo import OF_STATIONS
from lbo_core.model.follow_up import Action, Dismissal, Promise
from lbo_core.store.ledger.ids import todays_ids

_PROMISE = TypeAdapter(Promise)


def load_actions(cursor: Cursor) -> list[Action]:
    """Oldest first. One whose finished work has been undone is approved again."""
    rows = cursor.execute("""SELECT actions.*, undone_at NOTNULL
        FROM actions LEFT JOIN imports USING (import_id) ORDER BY number""").fetchall()
    ids, found = todays_ids(cursor, "station", {row[1] for row in rows}), []
    for number, station, promise, *rest, undone in rows:
        action = Action(number, ids[station], _PROMISE.validate_json(promise), *rest)
        found.append(
            replace(action, status="approved", done_on=None, cost_brl=None, import_id=None)
            if undone
            else action
        )
    return found


def save_action(cursor: Cursor, action: Action) -> None:
    cursor.execute("DELETE FROM actions WHERE number = ?", [action.number])
    values = vars(action) | {"promise": _PROMISE.dump_json(action.promise).decode()}
    cursor.execute("INSERT INTO actions VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", list(values.values()))


def load_dismissals(cursor: Cursor) -> list[Dismissal]:
    """Oldest first."""
    stored = [Dismissal(*row) for row in cursor.execute("FROM dismissals ORDER BY made_at").fetchall()]
    subjects = {each.subject for each in stored}
    units, stations = (todays_ids(cursor, field, subjects) for field in ("consumer_unit", "station"))
    return [e._replace(subject=(stations if e.kind in OF_STATIONS else units)[e.subject]) for e in stored]


def save_dismissal(cursor: Cursor, dismissal: Dismissal) -> None:
    cursor.execute("INSERT INTO dismissals VALUES (?, ?, ?, ?, ?, ?, ?)", list(dismissal))


def delete_dismissal(cursor: Cursor, dismissal: Dismissal) -> None:
    query = "DELETE FROM dismissals WHERE kind = ? AND made_at = ?"
    cursor.execute(query, [dismissal.kind, dismissal.made_at])
