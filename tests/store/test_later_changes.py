"""An undo never cancels or alters a later rename, merge or removal without saying so first."""

import pytest

from lbo_core.fleet import FleetError
from tests.helpers.support import codes, exports

A, B, C = (f"station,head_m\n{name},{head_m}\n" for name, head_m in zip("abc", (1, 2, 3), strict=True))
UNIT_1, UNIT_3 = (f"consumer_unit,contracted_kw\n{unit},{unit}0\n" for unit in (1, 3))
NUMBERS = "old_unit,new_unit\n"


def make(fleet, load, steps):
    """A text is imported. Anything else is the kind and the id of a record, and its new id or None."""
    for step in steps:
        if isinstance(step, str):
            load(step)
            continue
        what, old, new = step
        fleet.rename(what, old, new) if new else fleet.remove(what, old)


@pytest.mark.parametrize(
    ("steps", "number", "code", "later"),
    [
        ([A, B, ("station", "a", "b"), "station,k1\na,1.5\n"], 1, "undo_cancels_merge", 3),
        ([A, ("station", "a", "x")], 1, "undo_cancels_rename", 2),
        ([A, ("station", "a", "x"), ("station", "x", "y")], 2, "undo_cancels_rename", 3),
        ([A + "c,3\n", ("station", "a", "x"), ("station", "c", "x")], 2, "undo_cancels_merge", 3),
        ([A, ("station", "a", "x"), ("station", "x", None)], 2, "undo_cancels_removal", 3),
        ([A + "b,2\n", ("station", "a", None), ("station", "b", "a")], 2, "undo_makes_merge", 3),
        ([UNIT_1, UNIT_3, NUMBERS + "1,2\n", ("unit", "2", "3")], 3, "undo_cancels_merge", 4),
        ([UNIT_1, ("unit", "1", "2"), NUMBERS + "2,3\n"], 2, "undo_cancels_rename", 3),
        (
            ["station,k1\nPoço,2\n", "station,name\np1,Poço\n", B, ("station", "p1", "b")],
            2,
            "undo_cancels_merge",
            4,
        ),
    ],
)
def test_an_undo_that_alters_a_later_change_names_it_and_waits(fleet, load, steps, number, code, later):
    make(fleet, load, steps)
    before = exports(fleet)
    with pytest.raises(FleetError, match=rf"no\. {later}\b.*--confirm") as refused:
        fleet.undo(number)
    assert codes(refused.value.notices) == [code, "undo_needs_confirming"]
    assert codes(fleet.undo(number, dry_run=True)["notices"])[0] == code
    assert exports(fleet) == before
    assert codes(fleet.undo(number, confirm=True)["notices"])[0] == code
    assert exports(fleet) != before


@pytest.mark.parametrize(
    ("steps", "number", "stations"),
    [
        ([A, B, C, ("station", "a", "b")], 3, ["b"]),
        ([A, B, ("station", "a", "b")], 2, ["b"]),
        ([A, B, ("station", "a", "b"), ("station", "b", "x")], 3, ["a", "x"]),
        ([A, ("station", "a", None)], 1, []),
        ([UNIT_1, NUMBERS + "1,2\n"], 1, []),
    ],
)
def test_one_that_leaves_the_later_changes_working_asks_nothing(fleet, load, stored, steps, number, stations):
    make(fleet, load, steps)
    fleet.undo(number)
    assert [station for (station,) in stored("stations", "station")] == stations


def test_the_command_says_so_and_the_history_marks_the_merge(lbo, fleet, load):
    make(fleet, load, [A, B, ("station", "a", "b")])
    refused = lbo("undo", "1")
    assert (refused.failed, "cancels a later merge, no. 3" in refused.err) == (True, True)
    assert "cancels a later merge, no. 3" in lbo("undo", "1", "--confirm").err
    states = [(entry["number"], entry["state"]) for entry in fleet.history()]
    assert states == [("E1", "final"), ("3", "idle"), ("2", "standing"), ("1", "undone")]


def test_a_dry_run_lists_what_changes_goes_and_comes_back(fleet, load):
    load("station,name,head_m\na,A,10\n")
    load("station,name,head_m,k1\na,,20,1.5\n")
    changes = {(c["field"], c["old"], c["new"]) for c in fleet.undo(2, dry_run=True)["changes"]}
    assert changes == {("head_m", 20, 10), ("k1", 1.5, None), ("name", None, "A")}
    fleet.rename("station", "a", "x")
    assert fleet.undo(3, dry_run=True)["changes"] == []
