"""Who is asking, and the one gate that every change to a fleet's own data goes through."""

import getpass
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from lbo_core.model.notice import FleetError, notice
from lbo_core.store.database import Cursor, Database


class Actor(NamedTuple):
    name: str | None  # None where nobody signs in
    can_edit: bool


def local_actor() -> Actor:
    """Whoever runs a command can already write the file."""
    try:
        return Actor(getpass.getuser(), True)
    except (KeyError, OSError):  # a container's user may have no name
        return Actor(None, True)


def require_editor(actor: Actor) -> None:
    if not actor.can_edit:
        raise FleetError(notice("viewers_cannot_write"))


@contextmanager
def editing(database: Database, actor: Actor, *, keep: bool = True) -> Iterator[Cursor]:
    require_editor(actor)
    with database.write(keep=keep) as cursor:
        yield cursor
