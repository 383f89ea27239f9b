"""The one way in for typed records, where two editors meet."""

import pytest

from lbo_core.model.kinds import PUMP_TESTS, STATIONS
from lbo_core.model.notice import FleetError
from lbo_core.store.database import database_at
from lbo_core.workspace.access import Actor
from lbo_core.workspace.changes import forms, unread
from lbo_core.workspace.changes.forms import Entry, Review, Saved, save_form
from tests.helpers.typed import form_of, opened, saved

FIRST, SECOND = Actor("first@example.org", True), Actor("second@example.org", True)


@pytest.fixture
def database(fleet, send):
    send("station,head_m\na,5\nb,5\n", "station,pump,date,head_m\na,1,2024-02-01,5\nb,1,2024-02-01,5\n")
    return database_at(fleet.path)


def head(database, kind, station, text):
    return form_of(database, kind, Entry({"head_m": text}, opened(database, kind, station)))


@pytest.mark.parametrize("kind", [STATIONS, PUMP_TESTS], ids=lambda kind: kind.name)
def test_the_second_to_edit_a_record_is_told_and_overwrites_nothing(database, stored, kind):
    same, unrelated = head(database, kind, "a", "20"), head(database, kind, "b", "20")
    saved(database, FIRST, head(database, kind, "a", "10"))
    review = save_form(database, SECOND, same)
    assert review.other_editor.values["who"] == FIRST.name
    assert [(change.old, change.new) for change in review.others_changes] == [(5, 10)]
    saved(database, SECOND, unrelated)
    assert stored(kind.name, "head_m") == [(10,), (20,)]
    assert isinstance(save_form(database, SECOND, same, review), Saved)
    assert stored(kind.name, "head_m") == [(20,), (20,)]


def test_and_so_is_one_whose_record_a_restore_has_changed(fleet, database):
    backup = fleet.backup()
    saved(database, FIRST, head(database, STATIONS, "a", "10"))
    form = head(database, STATIONS, "a", "20")
    fleet.restore(backup)
    assert save_form(database, SECOND, form).other_editor.code == "edited_meanwhile"


def test_a_write_between_the_trial_and_the_import_is_not_overwritten(database, load, stored, monkeypatch):
    write_tables = forms.write_tables

    def with_another_editor(*arguments, **options):
        if not options.get("dry_run"):
            load("station,flow_l_s\na,7\n")
        return write_tables(*arguments, **options)

    monkeypatch.setattr(forms, "write_tables", with_another_editor)
    form = form_of(database, STATIONS, Entry({"flow_l_s": "9"}, opened(database, STATIONS, "a")))
    assert isinstance(save_form(database, SECOND, form), Review)
    assert stored("stations", "flow_l_s")[0] == (7,)


def test_a_viewer_gets_no_picture_of_an_unread_invoice_and_discards_none(fleet, database, file):
    with pytest.raises(FleetError):
        fleet.import_files(file(b"\x89PNG", "a.png"))
    (invoice,) = unread.waiting(database)
    viewer = Actor("viewer@example.org", False)
    with pytest.raises(FleetError, match="viewers_cannot_write"):
        unread.picture_of(database, viewer, invoice, 0)
    with pytest.raises(FleetError, match="viewers_cannot_write"):
        unread.discard(database, viewer, [invoice])
