"""Adds or edits one record. An edit is an import of one row, so it too can be undone."""

from functools import partial
from typing import Any

import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.data.inputs import as_typed, boxes
from lbo_core.dashboard.pickers import form_refusal, station_labels, typed_text
from lbo_core.dashboard.visit import Visit
from lbo_core.model.kinds import (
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
from lbo_core.workspace.results.stations import result_in, station_facts

_GROUPS = {
    "stations": {
        "identity": "station name system consumer_unit water energy_share_pct other_load_kw latitude "
        "longitude note",
        "pumps": "duty_pumps standby_pumps motor_type motor_kw speed_rpm flow_l_s one_pump_flow_l_s head_m "
        "shutoff_head_m efficiency_pct drive",
        "pipe": "static_head_m pipe_length_m pipe_diameter_mm pipe_material pipe_age_years hazen_williams_c "
        "minor_loss_k throttled",
        "reservoir": "reservoir_m3 reserve_m3 reservoir_area_m2 booster daily_volume_m3 k1 k2 intermittent",
        "limits": "max_flow_l_s max_hours_per_day npsh_available_m draws_from",
    },
    "consumer_units": {
        "identity": "consumer_unit name purpose",
        "contract": "distributor subgroup modality contracted_kw contracted_peak_kw peak_start "
        "connected_on phases transformer_kva transformer_loss_pct transformer_quote_brl capacitors_quote_brl",
        "taxes": "icms_pct pis_cofins_pct icms_on_unused_demand public_body",
        "credits": "credits_shared icms_on_offset plant_applied_on",
        "free_market": "free_market_from free_market_brl_kwh free_market_discount_pct",
    },
    "interventions": {"work": "done_on cost_brl promised_kwh_year promised_brl_year target_efficiency_pct"},
    "prices": {"price": " ".join(PRICES.names)},
    "tariffs": {"tariff_prices": " ".join(TARIFFS.names)},
    "tax_rates": {"rates": " ".join(TAX_RATES.names)},
}


def _fields(visit: Visit, kind: Kind, stored: dict[str, Any], key: str) -> dict[str, object]:
    entered: dict[str, object] = {}
    for group, names in _GROUPS[kind.name].items():
        ui.heading(visit.say(f"form.{group}"))
        entered |= boxes(visit, kind, names, stored, key)
    return entered


def _choose(visit: Visit) -> tuple[Kind, str]:
    """The kind, and the id of the station or unit to edit; "" for a new record."""
    say, unit = visit.say, st.query_params.get("unit")
    first = "interventions" if "work" in st.query_params else unit and "consumer_units"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kinds = {name: say(f"form.{name}") for name in _GROUPS}
        kind = KINDS[ui.choice(say("form.what"), kinds, visit.key("form-kind"), first)]
        if not kind.merges:
            return kind, ""
        with visit.database.read() as cursor:
            labels = {"": say("form.new")} | station_labels(known_ids(cursor, kind))
        asked = visit.todays_id(kind, unit or st.query_params.get("id", ""))
        index = list(labels).index(asked) if asked in labels else 0
        key = visit.key(f"form-{kind.name}")
        return kind, st.selectbox(say("form.which"), labels, index, labels.__getitem__, key, width=380)


def _work(visit: Visit) -> tuple[dict[str, object], dict[str, float]] | None:
    """The station and the kind of work; and what the station's advice promises for that kind."""
    say = visit.say
    with visit.database.read() as cursor:
        labels = station_labels(known_ids(cursor, STATIONS))
    if not labels:
        ui.box("info", [say("fleet.empty_title")])
        return None
    asked, column = visit.todays_id(STATIONS, st.query_params.get("work", "")), INTERVENTIONS.readable["kind"]
    with st.container(horizontal=True):
        index = list(labels).index(asked) if asked in labels else 0
        station = st.selectbox(
            say("column.station"), labels, index, labels.__getitem__, visit.key("work-station")
        )
        kind = st.selectbox(
            say.field("kind"), column.choices, 0, partial(value_text, column, say=say), visit.key("work")
        )
    summary = result_in(visit.database, station_facts(visit.database, station)).summary
    matching = [each for each in summary.measures if measure_kind(each.kind).work.name == kind]
    advised = summary.best.kinds if summary.best else ()
    best = max(matching, key=lambda each: (each.kind in advised, each.net_present_value_brl), default=None)
    promise = (
        {"promised_kwh_year": round(best.saving_kwh_year), "promised_brl_year": round(best.saving_brl_year)}
        if best
        else {}
    )
    ui.paragraph(say("form.promise"), "small")
    return {"station": station, "kind": kind}, dict(promise)


def show(visit: Visit) -> None:
    say = visit.say
    kind, which = _choose(visit)
    work = _work(visit) if kind is INTERVENTIONS else ({}, {})
    if work is None:
        return
    chosen, suggested = work
    # A form starts afresh after each save. Its values are pinned: only the user's own changes are sent.
    key = visit.key(
        f"form-{kind.name}-{which}-{[*chosen.values()]}-{st.session_state.setdefault('form-round', 0)}"
    )
    if f"{key}-{next(iter(_GROUPS[kind.name].values())).split()[0]}" not in st.session_state:
        with visit.database.read() as cursor:
            st.session_state["form-seen"] = mark_of(cursor)
            st.session_state["form-stored"] = stored_rows(cursor, kind, which).to_pylist()[0] if which else {}
    stored = {c.name: as_typed(c, st.session_state["form-stored"].get(c.name), say) for c in kind.columns}
    with st.form(key, border=False, enter_to_submit=False):
        ui.paragraph(say("form.help" if kind.merges else f"kind_help.{kind.name}"), "small")
        shown = stored | {name: typed_text(value, say) for name, value in suggested.items()}
        entered = chosen | _fields(visit, kind, shown, key)
        submitted = st.form_submit_button(say("form.save"), type="primary")
    if submitted:
        changes = {
            name: value for name, value in entered.items() if name in kind.key or value != stored[name]
        }
        try:
            written = save_record(
                visit.database,
                visit.actor,
                kind,
                changes,
                say("form.source"),
                say.code == "pt",
                new=not which,
                seen=st.session_state["form-seen"],
            )
        except FleetError as error:
            form_refusal(visit, error, "form-round")
            return
        saved = say("form.saved" if written.import_id else "import.no_change")
        st.session_state["form-saved"] = [
            saved,
            *map(say.notice, (*written_notices(written), *(n for c in written.counts for n in c.notices))),
        ]
        st.session_state["form-round"] += 1
        st.rerun()
    told = st.session_state.pop("form-saved", [])
    ui.box("success", told[:1])
    ui.box("caution", told[1:])
