"""The Pump test page: a form for a tablet at the station, which shows the result as readings are typed."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import streamlit as st

from lbo_core.analysis.evidence.evidence_records import Tested
from lbo_core.analysis.evidence.pump_tests import worked_out
from lbo_core.dashboard import failures, ui
from lbo_core.dashboard.data.drafts import Draft, begun, draft_of
from lbo_core.dashboard.data.inputs import box, boxes, entry_of
from lbo_core.dashboard.data.saving import forget_saved, offer_saving, show_saved
from lbo_core.dashboard.guide import show_empty
from lbo_core.dashboard.pickers import choose_station
from lbo_core.dashboard.visit import Visit
from lbo_core.model.kinds import PUMP_TESTS, STATIONS
from lbo_core.model.records import Station
from lbo_core.reports.diagnosis.tables import tested_lines
from lbo_core.reports.output.table import lines_table
from lbo_core.store.current import known_ids, stored_rows
from lbo_core.workspace.changes.forms import Entry
from lbo_core.workspace.changes.typed_cells import typed_test
from lbo_core.workspace.results.stations import station_facts


def _tests_at(visit: Visit, station: str) -> dict[str, Mapping[str, Any]]:
    """A station's stored pump tests, newest first, by the text that names each in the URL."""
    with visit.database.read() as cursor:
        rows = stored_rows(cursor, PUMP_TESTS, station).to_pylist()
    rows.sort(key=lambda row: row["date"], reverse=True)
    return {f"{row['date']}_{row['pump']}": row for row in rows}


def _choose_test(visit: Visit, station: str) -> str:
    """Lets the user open one of a station's stored tests. It gives "" for a new test."""
    say = visit.say
    tests = _tests_at(visit, station)
    asked = st.query_params.get("test", "")
    if asked and (draft := begun(visit, f"test-{station}-{asked}")):  # another editor may have moved it
        tests.setdefault(asked, draft.opened)
    if not tests:
        return ""
    labels = {"": say("typed.new_test")}
    labels |= {name: f"{row['pump']} · {say.day(row['date'])}" for name, row in tests.items()}
    key = visit.key(f"test-{station}")
    return (
        ui.select(say("typed.which_test"), labels, key, "test", "", width=320, on_change=forget_saved) or ""
    )


def _test_boxes(visit: Visit, draft: Draft, tests: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Draws the boxes for a test's pump, date and readings, and gives what each holds by its name.

    In a new test, what does not change, such as the nameplate, starts as in the pump's last test.
    """
    say = visit.say
    columns = PUMP_TESTS.readable
    start = draft.opened or {"date": date.today()}
    pump_place, date_place = st.columns(2)
    with pump_place:
        pump = box(visit, draft, columns["pump"], start.get("pump"), sorted({row["pump"] for row in tests}))
    with date_place:
        held = {"pump": pump, "date": box(visit, draft, columns["date"], start["date"])}
    if draft.opened is None:
        last_test = next((row for row in tests if row["pump"] == pump), {})
        start = {name: value for name, value in last_test.items() if columns[name].carries_over}
    for group, readings in PUMP_TESTS.form.items():
        ui.heading(say(f"test.{group}"), say(f"test.{group}_help") if group != "electric" else "")
        held |= boxes(visit, draft, readings, start, across=3)
    return held


def _show_result(visit: Visit, tested: Tested | None) -> None:
    """Shows the efficiency and the other figures that follow from a pump test's readings typed so far."""
    say = visit.say
    ui.heading(say("test.result"))
    if tested is None or tested.efficiency is None:
        ui.paragraph(say("test.empty"), "small")
    else:
        ui.figures([(say("line.efficiency"), say.pct1(tested.efficiency))])
    if tested:
        ui.box("error", map(say.notice, tested.refused))
        lines = {
            key: text
            for key, text in tested_lines(tested, say).items()
            if key not in ("date", "hours_day", "efficiency")
        }
        if (table := lines_table("", {"": lines}, say)).rows:
            ui.show_table(table)
        ui.box("caution", map(say.notice, tested.notices))


@failures.fragment
def _form(visit: Visit, station: Station, chosen: str) -> None:
    """Draws the form of a new or a stored pump test, with its result beside it and the button to save it."""
    say = visit.say
    tests = _tests_at(visit, station.id)
    draft = draft_of(visit, f"test-{station.id}-{chosen}", PUMP_TESTS, tests.get(chosen))
    left, right = st.columns([3, 2], gap="medium")
    with left:
        held = _test_boxes(visit, draft, list(tests.values()))
    test, problems = typed_test(visit.database, held, decimal_comma=say.code == "pt")
    tested = worked_out(test, station) if test else None
    with right, st.container(key="test-result"):
        ui.box("error", map(say.notice, problems))
        _show_result(visit, tested)
    if test and f"{test.date}_{test.pump}" in tests.keys() - {chosen}:
        ui.box("caution", [say("test.replaces")])
    if not visit.can_write:
        why_locked = visit.why_locked
        ui.paragraph(say.notice(why_locked) if why_locked else say("test.sample"), "small")
        return
    # A new test's blanks are sent too, so that it replaces a test of the same day whole.
    entry = entry_of(draft, held, say) if draft.opened else Entry({"station": station.id, **held})
    place = f"test-{station.id}"
    offer_saving(
        visit,
        draft,
        [entry],
        source=say("test.title"),
        label=say("test.save"),
        place=place,
        impossible=tested.refused if tested else (),
    )
    see_pumps = ui.link(say("test.see"), visit.url("station", station.id, "tests"))
    show_saved(visit, place, [say("test.saved"), see_pumps])


def show(visit: Visit) -> None:
    """Draws the Pump test page: the choice of a station, and the form for a test there."""
    say = visit.say
    with visit.database.read() as cursor:
        names = known_ids(cursor, STATIONS)
    if not names:
        show_empty(visit)
        return
    left, right = st.columns([3, 2], vertical_alignment="center", gap="medium")
    with left:
        ui.title(say("test.title"))
        ui.paragraph(say("test.lead"), "small")
    with right:
        station = choose_station(visit, names, None)
    if station not in names:
        ui.box("info", [say("station.choose")])
        return
    _form(visit, station_facts(visit.database, station).station, _choose_test(visit, station))
