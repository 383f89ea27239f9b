"""Pump test: a form for a tablet at the station, which shows the result as the readings are typed."""

from datetime import date
from typing import Any

import streamlit as st

from lbo_core.analysis.evidence.evidence_records import Tested
from lbo_core.analysis.evidence.pump_tests import worked_out
from lbo_core.dashboard import failures, ui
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

_PLATE = "rated_kw rated_rpm rated_a motor_efficiency_pct rated_flow_m3_h rated_head_m"
_GROUPS = {
    "water": "flow_m3_h suction_m discharge_m head_m gauge_offset_m hours_per_day suction_mm discharge_mm",
    "electric": "power_kw power_factor speed_rpm voltage_1_v voltage_2_v voltage_3_v "
    "current_1_a current_2_a current_3_a",
    "plate": _PLATE,
}
_KEPT = (*_PLATE.split(), "gauge_offset_m", "suction_mm", "discharge_mm", "hours_per_day")


def _readings(visit: Visit, last: dict[str, Any], key: str, pump: str) -> dict[str, object]:
    say, entered = visit.say, dict[str, object]()
    for group, text in _GROUPS.items():
        ui.heading(say(f"test.{group}"), say(f"test.{group}_help") if group != "electric" else "")
        names = text.split()
        for first in range(0, len(names), 3):
            for place, name in zip(
                st.columns(3, vertical_alignment="bottom"), names[first : first + 3], strict=False
            ):
                label, kept = (
                    ui.label(field_label(PUMP_TESTS.readable[name], say)),
                    last.get(name) if name in _KEPT else None,
                )
                entered[name] = place.text_input(
                    label,
                    typed_text(kept, say),
                    key=f"{key}-{name}-{pump if name in _KEPT else ''}",
                    live=True,
                    autocomplete="off",
                ).strip()
    return entered


def _result(visit: Visit, found: Tested | None) -> None:
    say = visit.say
    ui.heading(say("test.result"))
    if found is None or found.efficiency is None:
        ui.paragraph(say("test.empty"), "small")
    else:
        ui.figures([(say("line.efficiency"), say.pct1(found.efficiency))])
    if found:
        ui.box("error", map(say.notice, found.refused))
        lines = {
            key: text
            for key, text in tested_lines(found, say).items()
            if key not in ("date", "hours_day", "efficiency")
        }
        if (table := lines_table("", {"": lines}, say)).rows:
            ui.show_table(table)
        ui.box("caution", map(say.notice, found.notices))


@failures.fragment
def _form(visit: Visit, station: Station, earlier: list[dict[str, Any]]) -> None:
    say, key = visit.say, visit.key(f"test-{station.id}-{st.session_state.setdefault('test-round', 0)}")
    left, right = st.columns([3, 2], gap="medium")
    with left:
        first, second = st.columns(2)
        pumps, hint = sorted({row["pump"] for row in earlier}), say("correct.choose_or_type")
        pump = first.selectbox(
            say.field("pump"), pumps, None, key=f"{key}-pump", accept_new_options=True, placeholder=hint
        )
        day = second.text_input(
            say.field("date"), f"{date.today():%d/%m/%Y}", key=f"{key}-date", placeholder=say("correct.dmy")
        )
        last: dict[str, Any] = next((row for row in reversed(earlier) if row["pump"] == pump), {})
        # A known pump brings its nameplate; a new name must not wipe what has been typed.
        readings = _readings(visit, last, key, last.get("pump", ""))
        entered = {"station": station.id, "pump": pump or "", "date": day.strip(), **readings}
    test, problems = typed_test(visit.database, entered, say.code == "pt")
    with right, st.container(key="test-result"):
        ui.box("error", map(say.notice, problems))
        _result(visit, worked_out(test, station) if test else None)
    if test and any((row["pump"], row["date"]) == (test.pump, test.date) for row in earlier):
        ui.box("caution", [say("test.replaces")])
    if not visit.can_write:
        ui.paragraph(
            say("test.sample" if visit.origin == "sample" else "notice.viewers_cannot_write"), "small"
        )
    elif st.button(say("test.save"), type="primary"):
        try:
            written = save_record(
                visit.database,
                visit.actor,
                PUMP_TESTS,
                entered,
                say("test.title"),
                say.code == "pt",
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


def show(visit: Visit) -> None:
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
        earlier = stored_rows(cursor, PUMP_TESTS, station).to_pylist()
        st.session_state["test-seen"] = mark_of(cursor)
    _form(visit, station_facts(visit.database, station).station, earlier)
