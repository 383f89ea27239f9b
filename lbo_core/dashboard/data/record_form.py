"""The tab that adds or edits one record. An edit is an import of one row, so it too can be undone.

Each column's declaration in `model/kinds` says in which group of the form its box is.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.data.inputs import as_typed, boxes
from lbo_core.dashboard.pickers import form_refusal, station_labels, typed_text
from lbo_core.dashboard.visit import Visit
from lbo_core.model.kinds import (
    CONSUMER_UNITS,
    INTERVENTIONS,
    KINDS,
    PRICES,
    STATIONS,
    TARIFFS,
    TAX_RATES,
    Kind,
)
from lbo_core.model.measure_kinds import measure_kind
from lbo_core.model.notice import FleetError
from lbo_core.reports.imports.field_words import value_text
from lbo_core.store.current import known_ids, stored_rows
from lbo_core.store.edits import mark_of
from lbo_core.workspace.changes.forms import save_record
from lbo_core.workspace.changes.outcome import written_notices
from lbo_core.workspace.results.stations import station_facts, station_result

_KINDS_OFFERED = (STATIONS, CONSUMER_UNITS, INTERVENTIONS, PRICES, TARIFFS, TAX_RATES)


def _kind_in_url() -> str | None:
    """The name of the kind of record whose edit form the URL asks for, or None if it asks for none."""
    if "work" in st.query_params:
        return INTERVENTIONS.name
    return CONSUMER_UNITS.name if st.query_params.get("unit") else None


def _choose_record(visit: Visit) -> tuple[Kind, str]:
    """Lets the user choose a kind of record and a station or consumer unit to edit, and gives both.

    The id is empty for a new record.
    """
    say = visit.say
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kinds = {kind.name: say(f"form.{kind.name}") for kind in _KINDS_OFFERED}
        kind = KINDS[ui.choice(say("form.what"), kinds, visit.key("form-kind"), _kind_in_url())]
        if not kind.merges:
            return kind, ""
        with visit.database.read() as cursor:
            labels = {"": say("form.new")} | station_labels(known_ids(cursor, kind))
        asked = visit.todays_id(kind, st.query_params.get("unit") or st.query_params.get("id", ""))
        index = list(labels).index(asked) if asked in labels else 0
        key = visit.key(f"form-{kind.name}")
        return kind, st.selectbox(say("form.which"), labels, index, labels.__getitem__, key, width=380)


def _choose_work(visit: Visit) -> dict[str, str]:
    """Lets the user choose the station and the kind of work for a record of finished work, and gives both.

    The dict is empty if the fleet has no stations.
    """
    say = visit.say
    with visit.database.read() as cursor:
        labels = station_labels(known_ids(cursor, STATIONS))
    if not labels:
        return {}
    asked = visit.todays_id(STATIONS, st.query_params.get("work", ""))
    column = INTERVENTIONS.readable["kind"]
    with st.container(horizontal=True):
        index = list(labels).index(asked) if asked in labels else 0
        station = st.selectbox(
            say("column.station"), labels, index, labels.__getitem__, visit.key("work-station")
        )
        work = st.selectbox(
            say.field("kind"), column.choices, 0, partial(value_text, column, say=say), visit.key("work")
        )
    return {"station": station, "kind": work}


def _promised_savings(visit: Visit, station: str, work: str) -> dict[str, str]:
    """The yearly kWh and R$ that a kind of work should save at a station, as texts to prefill a form.

    Of the measures that need this work, it takes the one that is advised, or else the one worth most.
    """
    summary = station_result(visit.database, station_facts(visit.database, station)).summary
    measures = [measure for measure in summary.measures if measure_kind(measure.kind).work.name == work]
    if not measures:
        return {}
    advised = summary.best.kinds if summary.best else ()
    best = max(measures, key=lambda measure: (measure.kind in advised, measure.net_present_value_brl))
    return {
        "promised_kwh_year": typed_text(round(best.saving_kwh_year), visit.say),
        "promised_brl_year": typed_text(round(best.saving_brl_year), visit.say),
    }


def _values_when_opened(visit: Visit, kind: Kind, record_id: str, key: str) -> dict[str, Any]:
    """A record's stored values as they were when its form was opened, in the way that the boxes hold them.

    They are pinned, so that only the user's own changes are saved.
    """
    first_box, *_ = next(iter(kind.form.values()))
    if f"{key}-{first_box.name}" not in st.session_state:
        with visit.database.read() as cursor:
            st.session_state["form-seen"] = mark_of(cursor)
            stored = stored_rows(cursor, kind, record_id).to_pylist()[0] if record_id else {}
            st.session_state["form-stored"] = stored
    stored = st.session_state["form-stored"]
    return {column.name: as_typed(column, stored.get(column.name), visit.say) for column in kind.columns}


def _save(visit: Visit, kind: Kind, changes: Mapping[str, object], *, new: bool) -> None:
    """Saves the changes in a record's form and starts a fresh form, or shows why they were refused."""
    say = visit.say
    try:
        written = save_record(
            visit.database,
            visit.actor,
            kind,
            changes,
            say("form.source"),
            decimal_comma=say.code == "pt",
            new=new,
            seen=st.session_state["form-seen"],
        )
    except FleetError as error:
        form_refusal(visit, error, "form-round")
        return
    cautions = written_notices(written)
    for counts in written.counts:
        cautions += counts.notices
    saved = say("form.saved" if written.import_id else "import.no_change")
    st.session_state["form-saved"] = [saved], [say.notice(caution) for caution in cautions]
    st.session_state["form-round"] += 1
    st.rerun()


def show(visit: Visit) -> None:
    """Draws the form for one station, unit, intervention, price, tariff or tax rate, and saves it."""
    say = visit.say
    kind, record_id = _choose_record(visit)
    chosen: dict[str, str] = {}
    suggested: dict[str, str] = {}
    if kind is INTERVENTIONS:
        chosen = _choose_work(visit)
        if not chosen:
            ui.box("info", [say("fleet.empty_title")])
            return
        suggested = _promised_savings(visit, chosen["station"], chosen["kind"])
        ui.paragraph(say("form.promise"), "small")

    form_round = st.session_state.setdefault("form-round", 0)  # a form starts afresh after each save
    key = visit.key(f"form-{kind.name}-{record_id}-{list(chosen.values())}-{form_round}")
    stored = _values_when_opened(visit, kind, record_id, key)
    entered: dict[str, object] = dict(chosen)
    with st.form(key, border=False, enter_to_submit=False):
        ui.paragraph(say("form.help" if kind.merges else f"kind_help.{kind.name}"), "small")
        for group in kind.form:
            ui.heading(say(f"form.{group}"))
            entered |= boxes(visit, kind, group, stored | suggested, key)
        submitted = st.form_submit_button(say("form.save"), type="primary")
    if submitted:
        changes = {
            name: value for name, value in entered.items() if name in kind.key or value != stored[name]
        }
        _save(visit, kind, changes, new=not record_id)
        return
    saved, cautions = st.session_state.pop("form-saved", ([], []))
    ui.box("success", saved)
    ui.box("caution", cautions)
