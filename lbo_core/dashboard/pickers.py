"""Inputs that more than one page has."""

import math
from collections import Counter
from collections.abc import Mapping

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
    """Names to choose from; the id is added where two are the same."""
    uses = Counter(name or key for key, name in names.items())
    return {key: f"{name} ({key})" if name and uses[name] > 1 else name or key for key, name in names.items()}


def typed_number(text: str, say: Language) -> float:
    """A number as the visitor's language writes it, or else as the other does. NaN if it is none."""
    own, other = both_ways(text.strip())[:: -1 if say.code == "pt" else 1]
    return other if math.isnan(own) else own


def typed_text(value: float | None, say: Language) -> str:
    """A number for a text box. A browser's own number box follows the browser's language, not ours."""
    return "" if value is None else f"{value:.12g}".replace(".", "," if say.code == "pt" else ".")


def assumption_input(
    name: str, value: float, say: Language, key: str, *, labelled: bool = True
) -> float | None:
    """An assumption's box and its value; None, with a message, if what is typed will not do."""
    spec = SPECS[name]
    unit, shown = say(f"assumption_unit.{spec.unit}"), typed_text(shown_value(name, value), say)
    text = st.text_input(
        ui.label(say(f"assumption.{name}") + (f" ({unit})" if unit else "")),
        shown,
        key=key,
        label_visibility="visible" if labelled else "collapsed",
    )
    if text == shown:
        return value
    entered = typed_number(text.strip().removesuffix("%"), say)
    entered = round(entered / 100, 10) if spec.unit.startswith("fraction") else entered
    try:
        Assumptions().changed({name: entered})
    except FleetError:
        code = "expected_whole" if isinstance(value, int) else "expected_range"
        low, high = (shown_value(name, limit) for limit in (spec.low, spec.high))
        ui.box(
            "error",
            [say("form.give", expected=say.notice(notice(code, low=low, high=high, unit="")).strip())],
        )
        return None
    return entered


def choose_station(visit: Visit, names: Mapping[str, str | None], default: str | None) -> str | None:
    """The station in the URL, with a box to change it."""
    asked = st.query_params.get("id", default)
    if asked is not None:
        st.query_params["id"] = asked = visit.todays_id(STATIONS, asked)
    key, labels, hint = visit.key("station"), station_labels(names), visit.say("station.choose")
    st.session_state[key] = asked if asked in names else None
    st.selectbox(
        hint,
        sorted(labels, key=lambda station: labels[station].casefold()),
        index=None,
        format_func=labels.__getitem__,
        key=key,
        on_change=lambda: st.session_state[key] and st.query_params.update(id=st.session_state[key]),
        placeholder=hint,
        label_visibility="collapsed",
    )
    return asked


def form_refusal(visit: Visit, error: FleetError, round_key: str) -> None:
    """What was typed stays. After another's edit, it offers a fresh form: the next round of `round_key`."""
    ui.refusal(error)
    if error.notices[0].code == "edited_meanwhile":
        again = {round_key: st.session_state[round_key] + 1}
        st.button(visit.say("edit.start_again"), on_click=lambda: st.session_state.update(again))
