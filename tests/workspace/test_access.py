"""Roles, the sign-in file, and two people editing at once."""

import getpass
import re

import pytest

from lbo_core import resources
from lbo_core.fleet import FleetError
from lbo_core.ingest.source import Source
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.kinds import STATIONS
from lbo_core.store.database import database_at
from lbo_core.store.edits import past_edits
from lbo_core.workspace.access import Actor
from lbo_core.workspace.changes import editing, importing
from lbo_core.workspace.roles import read_sign_in
from tests.helpers.support import codes, exports, sign_in_text
from tests.helpers.typed import save_record

VIEWER, FIRST, SECOND = (
    Actor("v@example.org", False),
    Actor("1@example.org", True),
    Actor("2@example.org", True),
)


@pytest.fixture
def database(fleet, load):
    load("station,name\na,A\nb,B\n")
    return database_at(fleet.path)


def edit(database, actor, **values):
    return save_record(database, actor, STATIONS, values)


def edits(database):
    with database.read() as cursor:
        return [(edit.made_by, edit.what, edit.detail) for edit in reversed(past_edits(cursor))]


@pytest.mark.slow
def test_a_viewer_is_refused_at_every_write_and_an_editor_is_recorded(fleet, database):
    def upload(actor):
        tables = importing.read_sources(database, [Source("c.csv", b"station\nc\n")])
        if errors := importing.write_tables(database, actor, tables).errors:
            raise FleetError(*errors)

    writes = [
        upload,
        lambda actor: edit(database, actor, station="a", name="New"),
        lambda actor: importing.undo(database, actor, 2),
        lambda actor: editing.change_assumptions(
            database, actor, Assumptions(), Assumptions(discount_rate=0.1)
        ),
        lambda actor: editing.save_plan(database, actor, "P", {}),
        lambda actor: editing.delete_plan(database, actor, "P"),
        lambda actor: editing.backup_into(database, actor, fleet.path.parent),
    ]
    for write in writes:
        before = exports(fleet), fleet.imports(), fleet.plans(), edits(database)
        with pytest.raises(FleetError) as refused:
            write(VIEWER)
        assert codes(refused.value.notices) == ["viewers_cannot_write"]
        assert (exports(fleet), fleet.imports(), fleet.plans(), edits(database)) == before
        write(FIRST)
    assert [each["by"] for each in fleet.imports()] == [FIRST.name, FIRST.name, getpass.getuser()]
    assert edits(database) == [
        (FIRST.name, "undo", "2"),
        (FIRST.name, "assumptions", "discount_rate"),
        (FIRST.name, "plan_saved", "P"),
        (FIRST.name, "plan_deleted", "P"),
    ]


def test_no_page_writes_except_through_that_gate():
    pages = "\n".join(path.read_text("utf-8") for path in (resources.PACKAGE / "dashboard").rglob("*.py"))
    assert re.findall(r"database\.(?:write|outside_transaction|replace_with)|local_actor\(", pages) == [
        "local_actor("
    ]


def test_the_second_to_edit_the_assumptions_is_told_and_overwrites_nothing(database):
    editing.change_assumptions(database, FIRST, Assumptions(), Assumptions(discount_rate=0.1))
    with pytest.raises(FleetError) as refused:
        editing.change_assumptions(database, SECOND, Assumptions(), Assumptions(discount_rate=0.12))
    assert refused.value.notices[0].values["who"] == FIRST.name
    assert len(edits(database)) == 1


@pytest.mark.parametrize(
    ("email", "can_edit"),
    [
        ("EDITOR@example.org", True),
        ("anyone@example.org", False),
        ("anyone@works.example.org", True),
        ("intern@works.example.org", False),
        ("editor@example.org.example.com", None),
        ("editor@example.org@example.com", None),
        ("example.org", None),
        ("", None),
    ],
)
def test_roles_go_by_address_and_then_by_domain(file, email, can_edit):
    roles = {
        "editors": ["Editor@example.org", "*@works.example.org"],
        "viewers": ["*@example.org", "intern@works.example.org"],
    }
    actor = read_sign_in(file(sign_in_text(**roles))).actor(email)
    assert (actor and actor.can_edit) is can_edit
