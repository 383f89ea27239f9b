"""Raw readings. Zooming asks the store again, so that any span shows all the detail that fits."""

from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from lbo_core.analysis.evidence.logs.log_records import Logs
from lbo_core.analysis.evidence.logs.peak import PeakCalendar
from lbo_core.dashboard import ui
from lbo_core.dashboard.tabs.shown import Shown
from lbo_core.model.logs import LogDigest, Signal
from lbo_core.reports.logs.charts import Drawn, series
from lbo_core.reports.logs.tables import signal_title
from lbo_core.store.logs.cleaning import GAP_STEPS, LONGEST_EVENT_HOLD_S, SHORTEST_GAP_S
from lbo_core.store.logs.zoom import SLICES, thinned

_SHOWN_AT_FIRST = 4
_NARROWEST = timedelta(minutes=30)


def _drawn(shown: Shown, signal: Signal, digest: LogDigest, first: datetime, last: datetime) -> Drawn:
    with shown.visit.database.read() as cursor:
        time, value = thinned(cursor, signal.series_id, first, last)
    own = digest.faults.series_id == signal.series_id
    left_out = np.searchsorted(digest.faults.first[own], time, "right") > np.searchsorted(
        digest.faults.last[own], time, "left"
    )
    is_status = signal.signal == "pump_on"
    # A status that is logged only when it changes has no step.
    held_s = LONGEST_EVENT_HOLD_S if is_status and not signal.step_s else GAP_STEPS * signal.step_s
    longest_s = max(SHORTEST_GAP_S, held_s, 2 * (last - first).total_seconds() / SLICES)
    title = signal_title(signal.signal, signal.pump, shown.say)
    return Drawn(title, time, value, left_out, np.timedelta64(round(longest_s), "s"), is_status)


def _controls(
    shown: Shown, span: tuple[datetime, datetime], whole: tuple[datetime, datetime]
) -> tuple[datetime, datetime]:
    (first, last), say = span, shown.say
    width = last - first
    moves = {
        "earlier": (first - width * 0.8, last - width * 0.8),
        "later": (first + width * 0.8, last + width * 0.8),
        "zoom_out": (first - width, last + width),
        "last_week": (whole[1] - timedelta(days=7), whole[1]),
        "everything": whole,
    }
    with st.container(horizontal=True):
        pressed = [
            moved for name, moved in moves.items() if st.button(say(f"logs.{name}"), key=shown.key(name))
        ]
    first, last = pressed[0] if pressed else span
    width = min(max(last - first, _NARROWEST), whole[1] - whole[0])
    first = min(max(first, whole[0]), whole[1] - width)
    return first, first + width


def series_chart(shown: Shown, logs: Logs, digest: LogDigest, calendar: PeakCalendar) -> None:
    say = shown.say
    titles = {i: signal_title(signal.signal, signal.pump, say) for i, signal in enumerate(logs.signals)}
    order = sorted(
        titles,
        key=lambda i: ("flow", "leve", "powe", logs.signals[i].signal[:4]).index(logs.signals[i].signal[:4]),
    )
    chosen = st.multiselect(
        say("logs.signals"),
        order,
        order[:_SHOWN_AT_FIRST],
        format_func=titles.__getitem__,
        placeholder=say("correct.choose"),
        select_all=False,
        key=shown.key(f"signals-{len(titles)}"),
    )
    whole = (min(s.first for s in logs.signals), max(s.last for s in logs.signals) + timedelta(seconds=1))
    span_key = shown.key("span")
    first, last = st.session_state[span_key] = _controls(shown, st.session_state.get(span_key, whole), whole)
    ui.paragraph(say("logs.series_help", first=first, last=last), "small")
    if not chosen:
        return
    figure = series(
        [_drawn(shown, logs.signals[i], digest, first, last) for i in chosen], first, last, calendar, say
    )
    chart_key = shown.key(f"series-{first}-{last}")

    def zoom() -> None:
        boxes: list[dict[str, Any]] = st.session_state[chart_key]["selection"]["box"]
        for box in boxes:
            st.session_state[span_key] = tuple(
                sorted(pd.Timestamp(x).floor("s").to_pydatetime() for x in box["x"])
            )

    st.plotly_chart(
        figure, theme=None, config=ui.CHART_CONFIG, key=chart_key, on_select=zoom, selection_mode="box"
    )
