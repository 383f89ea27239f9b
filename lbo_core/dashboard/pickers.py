"""Inputs that more than one page has."""

import math
from collections import Counter
from collections.abc import Mapping

import plotly.graph_objects as go
import streamlit as st

from lbo_core.dashboard import ui
from lbo_core.dashboard.visit import Visit
from lbo_core.ingest.cells.numbers import both_ways
from lbo_core.model.assumptions import SPECS, Assumptions
from lbo_core.model.kinds import STATIONS
from lbo_core.model.notice import FleetError, notice
from lbo_core.reports.language import Language
from lbo_core.reports.output.assumptions import shown_value


def station_labels(names: Mapping[str, str | None]) -> dict[str, str]:
    """What to call each station in a list of choices: its name, and its id too if two share a name."""
    uses = Counter(name or station for station, name in names.items())
    labels = {}
    for station, name in names.items():
        if name and uses[name] > 1:
            labels[station] = f"{name} ({station})"
        else:
            labels[station] = name or station
    return labels


def typed_number(text: str, say: Language) -> float:
    """Reads a number as the visitor's language writes it, or else as the other does. NaN if it is none."""
    with_point, with_comma = both_ways(text.strip())
    preferred, other = (with_comma, with_point) if say.code == "pt" else (with_point, with_comma)
    return other if math.isnan(preferred) else preferred


def typed_text(value: float | None, say: Language) -> str:
    """Writes a number for a text box, in the visitor's language.

    Text boxes are used because a browser's own number box follows the browser's language, not ours.
    """
    if value is None:
        return ""
    decimal_mark = "," if say.code == "pt" else "."
    return f"{value:.12g}".replace(".", decimal_mark)


def assumption_input(
    name: str, value: float, say: Language, key: str, *, labelled: bool = True
) -> float | None:
    """Shows an input box for one of the analysis's assumptions, and gives the number in it.

    If that is not valid, it shows an error and gives None.
    """
    spec = SPECS[name]
    unit = say(f"assumption_unit.{spec.unit}")
    shown = typed_text(shown_value(name, value), say)
    text = st.text_input(
        ui.label(say(f"assumption.{name}") + (f" ({unit})" if unit else "")),
        shown,
        key=key,
        label_visibility="visible" if labelled else "collapsed",
    )
    if text == shown:
        return value
    entered = typed_number(text.strip().removesuffix("%"), say)
    if spec.unit.startswith("fraction"):  # it is typed as a percentage
        entered = round(entered / 100, 10)
    try:
        Assumptions().changed({name: entered})
    except FleetError:
        code = "expected_whole" if isinstance(value, int) else "expected_range"
        low, high = (shown_value(name, limit) for limit in (spec.low, spec.high))
        expected = say.notice(notice(code, low=low, high=high, unit="")).strip()
        ui.box("error", [say("form.give", expected=expected)])
        return None
    return entered


def choose_station(visit: Visit, names: Mapping[str, str | None], default: str | None) -> str | None:
    """Shows a box to choose a station, and gives the id that is in the URL, or else `default`."""
    asked = st.query_params.get("id", default)
    if asked is not None:
        asked = visit.todays_id(STATIONS, asked)
        st.query_params["id"] = asked
    key = visit.key("station")
    labels = station_labels(names)
    hint = visit.say("station.choose")

    def put_in_url() -> None:
        if station := st.session_state[key]:
            st.query_params.update(id=station)

    st.session_state[key] = asked if asked in names else None
    st.selectbox(
        hint,
        sorted(labels, key=lambda station: labels[station].casefold()),
        index=None,
        format_func=labels.__getitem__,
        key=key,
        on_change=put_in_url,
        placeholder=hint,
        label_visibility="collapsed",
    )
    return asked


def chart_of_stations(visit: Visit, figure: go.Figure, name: str) -> None:
    """Shows a chart in which a click on a station's point opens that station's page."""
    event = st.plotly_chart(
        figure,
        theme=None,
        config=ui.CHART_CONFIG,
        key=visit.key(name),
        on_select="rerun",
        selection_mode="points",
    )
    for point in event["selection"]["points"]:
        if "customdata" in point:
            visit.go("station", id=point["customdata"][0])


def form_refusal(visit: Visit, error: FleetError, round_key: str) -> None:
    """Shows why a form was not saved, and leaves what was typed.

    After another's edit, it offers a fresh form, by adding one to the session's counter at `round_key`.
    """
    ui.refusal(error)
    if error.notices[0].code == "edited_meanwhile":
        next_round = {round_key: st.session_state[round_key] + 1}
        st.button(visit.say("edit.start_again"), on_click=lambda: st.session_state.update(next_round))
