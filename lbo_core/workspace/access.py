"""Who is asking, and the one gate that every change to a fleet's own data goes through."""

import getpass
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from lbo_core.model.notice import FleetError, Notice, notice
from lbo_core.store.database import Cursor, Database

_refusal: ContextVar[Notice | None] = ContextVar("refusal", default=None)


class Actor(NamedTuple):
    """The person who makes a request, and whether they may change the fleet."""

    name: str | None  # None where nobody signs in
    can_edit: bool
    # For a visitor, who may sign out or lose the role while their work runs: why they cannot edit now.
    refusal_now: Callable[[], Notice | None] | None = None


def local_actor() -> Actor:
    """The user who runs a command. They may edit, since they can already write the fleet's file."""
    try:
        return Actor(getpass.getuser(), can_edit=True)
    except (KeyError, OSError):  # a container's user may have no name
        return Actor(None, can_edit=True)


def require_editor(actor: Actor) -> None:
    """Raises an error unless the user may edit the fleet at this moment."""
    if actor.refusal_now and (reason := actor.refusal_now()):
        raise FleetError(reason)
    if not actor.can_edit:
        raise FleetError(notice("viewers_cannot_write"))


@contextmanager
def refusing_changes(reason: Notice | None) -> Iterator[None]:
    """Refuses every change that this thread would save inside the block, if there is a reason to."""
    token = _refusal.set(reason)
    try:
        yield
    finally:
        _refusal.reset(token)


@contextmanager
def editing(database: Database, actor: Actor, *, keep: bool = True) -> Iterator[Cursor]:
    """Opens a transaction in which an editor changes the fleet. Unless `keep`, it is rolled back."""
    require_editor(actor)
    if keep and (reason := _refusal.get()):
        raise FleetError(reason)
    with database.write(keep=keep) as cursor:
        yield cursor
        require_editor(actor)  # again, as waiting for the file and a long import can take minutes
