"""The Pump test page: a form for a tablet at the station, which shows the result as readings are typed."""

from datetime import date
from typing import Any

import streamlit as st

from lbo_core.analysis.evidence.evidence_records import Tested
from lbo_core.analysis.evidence.pump_tests import worked_out
from lbo_core.dashboard import failures, ui
from lbo_core.dashboard.data.inputs import laid_out
from lbo_core.dashboard.guide import show_empty
from lbo_core.dashboard.pickers import choose_station, typed_text
from lbo_core.dashboard.visit import Visit
from lbo_core.model.kinds import PUMP_TESTS, STATIONS
from lbo_core.model.notice import FleetError
from lbo_core.model.records import Station
from lbo_core.reports.diagnosis.tables import tested_lines
from lbo_core.reports.imports.field_words import field_label
from lbo_core.reports.output.table import lines_table
from lbo_core.store.current import known_ids, stored_rows
from lbo_core.store.edits import mark_of
from lbo_core.workspace.changes.forms import save_record, typed_test
from lbo_core.workspace.changes.outcome import written_notices
from lbo_core.workspace.results.stations import station_facts


def _reading_boxes(visit: Visit, last_test: dict[str, Any], key: str) -> dict[str, object]:
    """Draws a box for each reading of a pump test, and gives what is in each by column name.

    The boxes for what does not change, such as the nameplate, start with the pump's last test.
    """
    say = visit.say
    entered: dict[str, object] = {}
    for group, columns in PUMP_TESTS.form.items():
        ui.heading(say(f"test.{group}"), say(f"test.{group}_help") if group != "electric" else "")
        for place, column in laid_out(columns, across=3):
            # Only a known pump gives these boxes a new key, as a new name must not wipe what has been typed.
            carried = last_test if column.carries_over else {}
            entered[column.name] = place.text_input(
                ui.label(field_label(column, say)),
                typed_text(carried.get(column.name), say),
                key=f"{key}-{column.name}-{carried.get('pump', '')}",
                live=True,
                autocomplete="off",
            ).strip()
    return entered


def _test_boxes(visit: Visit, station: Station, earlier_tests: list[dict[str, Any]]) -> dict[str, object]:
    """Draws the boxes for a test's pump, date and readings, and gives the whole row by column name."""
    say = visit.say
    test_round = st.session_state.setdefault("test-round", 0)  # the form starts afresh after each save
    key = visit.key(f"test-{station.id}-{test_round}")
    pump_place, date_place = st.columns(2)
    pumps = sorted({row["pump"] for row in earlier_tests})
    hint = say("correct.choose_or_type")
    pump = pump_place.selectbox(
        say.field("pump"), pumps, None, key=f"{key}-pump", accept_new_options=True, placeholder=hint
    )
    day = date_place.text_input(
        say.field("date"), f"{date.today():%d/%m/%Y}", key=f"{key}-date", placeholder=say("correct.dmy")
    )
    last_test: dict[str, Any] = next((row for row in reversed(earlier_tests) if row["pump"] == pump), {})
    readings = _reading_boxes(visit, last_test, key)
    return {"station": station.id, "pump": pump or "", "date": day.strip(), **readings}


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


def _save(visit: Visit, entered: dict[str, object]) -> None:
    """Saves the typed test and starts a fresh form, or shows why that was refused."""
    say = visit.say
    try:
        written = save_record(
            visit.database,
            visit.actor,
            PUMP_TESTS,
            entered,
            say("test.title"),
            decimal_comma=say.code == "pt",
            new=True,
            seen=st.session_state["test-seen"],
        )
    except FleetError as error:
        ui.refusal(error)
        if error.notices[0].code == "edited_meanwhile":  # a fresh form would lose the readings
            ui.paragraph(say("edit.save_again"))
            st.session_state["test-seen"] = visit.mark()
        return
    st.session_state["test-saved"] = [say("test.saved"), *map(say.notice, written_notices(written))]
    st.session_state["test-round"] += 1
    st.rerun()


@failures.fragment
def _form(visit: Visit, station: Station, earlier_tests: list[dict[str, Any]]) -> None:
    """Draws the form of a pump test, with its result beside it and the button that saves it."""
    say = visit.say
    left, right = st.columns([3, 2], gap="medium")
    with left:
        entered = _test_boxes(visit, station, earlier_tests)
    test, problems = typed_test(visit.database, entered, decimal_comma=say.code == "pt")
    with right, st.container(key="test-result"):
        ui.box("error", map(say.notice, problems))
        _show_result(visit, worked_out(test, station) if test else None)
    if test and any((row["pump"], row["date"]) == (test.pump, test.date) for row in earlier_tests):
        ui.box("caution", [say("test.replaces")])
    if not visit.can_write:
        ui.paragraph(
            say("test.sample" if visit.origin == "sample" else "notice.viewers_cannot_write"), "small"
        )
    elif st.button(say("test.save"), type="primary"):
        _save(visit, entered)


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
    if saved := st.session_state.pop("test-saved", None):
        ui.box("success", [*saved, ui.link(say("test.see"), visit.url("station", station, "tests"))])
    with visit.database.read() as cursor:
        earlier_tests = stored_rows(cursor, PUMP_TESTS, station).to_pylist()
        st.session_state["test-seen"] = mark_of(cursor)
    _form(visit, station_facts(visit.database, station).station, earlier_tests)
