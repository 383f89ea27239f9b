"""What a change would do to stored values, shown before it is confirmed."""

from lbo_core.dashboard import ui
from lbo_core.dashboard.visit import Visit
from lbo_core.reports.tables.table import Listing
from lbo_core.store.imports import Written
from lbo_core.workspace.changes.figures import change_cells

_PAGE_SIZE = 8


def show_changes(visit: Visit, written: Written, key: str) -> None:
    say, changes = visit.say, written.changes
    if not changes:
        return
    cut = say("changes.first", count=len(changes)) if written.changed > len(changes) else ""
    ui.heading(say("changes.would", count=written.changed), cut)
    header = [say(f"changes.{name}") for name in ("of", "which", "what", "old", "new")]
    lost_first = sorted(changes, key=lambda change: change.new is not None)
    ui.listing(Listing(header, lost_first, lambda each: change_cells(each, say)), visit.key(key), _PAGE_SIZE)
