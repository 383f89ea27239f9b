"""What a change would do to stored values, or has just done."""

from lbo_core.dashboard import ui
from lbo_core.dashboard.visit import Visit
from lbo_core.reports.output.table import Listing
from lbo_core.store.imports import Written
from lbo_core.store.ledger.differences import Change
from lbo_core.workspace.changes.figures import change_cells

_PAGE_SIZE = 8


def show_changes(visit: Visit, written: Written, key: str, *, made: bool = False) -> None:
    say, changes = visit.say, written.changes
    if not changes:
        return
    cut = say("changes.first", count=len(changes)) if written.changed > len(changes) else ""
    ui.heading(say("update.changed" if made else "changes.would", count=written.changed), cut)
    names = ("of", "which", "what", *(("was", "now") if made else ("old", "new")))
    shown = [i for i, name in enumerate(names) if name != "which" or any(len(c.key) > 1 for c in changes)]

    def row(change: Change) -> list[str]:
        cells = change_cells(change, say)
        return [str(cells[i]) for i in shown]  # as text: a column holds figures of every kind

    lost_first = sorted(changes, key=lambda change: change.new is not None)
    ui.listing(
        Listing([say(f"changes.{names[i]}") for i in shown], lost_first, row), visit.key(key), _PAGE_SIZE
    )
