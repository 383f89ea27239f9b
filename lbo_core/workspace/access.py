"""Who is asking, and the one gate that every change to a fleet's own data goes through."""

import getpass
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from lbo_core.model.notice import FleetError, notice
from lbo_core.store.database import Cursor, Database


class Actor(NamedTuple):
    """The person who makes a request, and whether they may change the fleet."""

    name: str | None  # None where nobody signs in
    can_edit: bool


def local_actor() -> Actor:
    """The user who runs a command. They may edit, since they can already write the fleet's file."""
    try:
        return Actor(getpass.getuser(), can_edit=True)
    except (KeyError, OSError):  # a container's user may have no name
        return Actor(None, can_edit=True)


def require_editor(actor: Actor) -> None:
    """Raises an error if the user may only view the fleet, and not edit it."""
    if not actor.can_edit:
        raise FleetError(notice("viewers_cannot_write"))


@contextmanager
def editing(database: Database, actor: Actor, *, keep: bool = True) -> Iterator[Cursor]:
    """Opens a transaction in which an editor changes the fleet. Unless `keep`, it is rolled back."""
    require_editor(actor)
    with database.write(keep=keep) as cursor:
        yield cursor
