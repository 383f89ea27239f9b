"""Saves a typed record as a form does, for a person who agrees to all but overwriting another's change."""

from lbo_core.model.notice import FleetError
from lbo_core.store.current import stored_rows
from lbo_core.store.edits import mark_of
from lbo_core.workspace.changes.forms import Entry, Form, Review, save_form


def form_of(database, kind, *entries, decimal_comma=False, **options):
    """A form that is opened at this moment."""
    with database.read() as cursor:
        return Form(kind, entries, "form", decimal_comma, mark_of(cursor), **options)


def opened(database, kind, owner):
    """The first stored row of a station or a meter, or None."""
    with database.read() as cursor:
        return next(iter(stored_rows(cursor, kind, owner).to_pylist()), None)


def saved(database, actor, form):
    outcome = save_form(database, actor, form)
    if not isinstance(outcome, Review):
        return outcome
    if outcome.other_editor:
        raise FleetError(outcome.other_editor)
    return save_form(database, actor, form, outcome)


def save_record(database, actor, kind, values):
    """Edits the station or the meter of that id if there is one, and otherwise adds a record."""
    stored = opened(database, kind, values[kind.first_key]) if kind.merges else None
    typed = {name: value for name, value in values.items() if not stored or name != kind.first_key}
    return saved(database, actor, form_of(database, kind, Entry(typed, stored)))
