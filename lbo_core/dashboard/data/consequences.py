"""What an upload or a form would do to the fleet: old values beside new, and figures that cannot be true."""

from collections.abc import Sequence

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.visit import Visit
from lbo_core.model.notice import Notice
from lbo_core.reports.language import Language
from lbo_core.reports.output.table import Listing
from lbo_core.store.imports import Written
from lbo_core.store.ledger.differences import Change
from lbo_core.workspace.changes.figures import change_cells

_PAGE_SIZE = 8


def list_changes(visit: Visit, changes: Sequence[Change], key: str, *, made: bool = False) -> None:
    """Lists stored values beside what they would become, or have become if `made`; lost ones first."""
    say = visit.say
    # For each of a row's cells, the message of its header.
    headers = {
        "of": "changes.of",
        "which": "changes.which",
        "what": "changes.what",
        "old": "changes.was" if made else "changes.old",
        "new": "changes.now" if made else "changes.new",
    }
    if all(len(change.key) <= 1 for change in changes):  # the owner alone says which row it is
        del headers["which"]

    def row(change: Change) -> dict[str, str]:
        # As plain text, since one column holds figures of every kind.
        return {name: str(cell) for name, cell in change_cells(change, say).items()}

    titles = {name: say(message) for name, message in headers.items()}
    lost_first = sorted(changes, key=lambda change: change.new is not None)
    ui.listing(Listing(titles, lost_first, row), visit.key(key), _PAGE_SIZE)


def show_changes(visit: Visit, written: Written, key: str, *, made: bool = False) -> None:
    """Shows the stored values that an import would change, or has changed if `made`, under a heading."""
    say = visit.say
    changes = written.changes
    if changes:
        only_first = say("changes.first", count=len(changes)) if written.changed > len(changes) else ""
        ui.heading(say("update.changed" if made else "changes.would", count=written.changed), only_first)
        list_changes(visit, changes, key, made=made)


def ask_of_impossible(impossible: Sequence[Notice], label: str, say: Language, key: str) -> bool:
    """Shows impossible figures, and gives whether the user has ticked the box to vouch for them."""
    texts = tuple(map(say.notice, impossible))
    ui.box("error", texts)
    # A tick is for these figures, and not for the next ones.
    return st.checkbox(label, key=f"{key}-impossible-{hash(texts)}")
