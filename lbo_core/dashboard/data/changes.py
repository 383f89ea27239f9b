"""The History tab: the backups, and the list of imports and edits."""

from lbo_core.dashboard.data import backups, history
from lbo_core.dashboard.visit import Visit
from lbo_core.workspace.changes.history import past_changes


def show(visit: Visit) -> None:
    """Draws the fleet's history, newest first, below its backups."""
    with visit.database.read() as cursor:
        past = past_changes(cursor)
    backups.show(visit, has_history=bool(past))
    history.show_list(visit, past)
