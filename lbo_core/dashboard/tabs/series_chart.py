"""Draws a log's raw readings. A zoom asks the store again, so any span shows all the detail that fits."""

from datetime import datetime, timedelta
from typing import Any, NamedTuple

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

_SIGNALS_SHOWN_AT_FIRST = 4
_LEADING_SIGNALS = ("flow", "level", "power")  # signals whose names start so are listed first, in this order
_NARROWEST = timedelta(minutes=30)
_PAN_SHARE = 0.8  # of the window's width, so that a step earlier or later overlaps the last window


class _Window(NamedTuple):
    """The stretch of time that the chart shows."""

    first: datetime
    last: datetime

    @property
    def width(self) -> timedelta:
        return self.last - self.first


def _listing_order(signal: Signal) -> int:
    """A sort key for logged signals that puts flows first, then levels, then powers, then all others."""
    places = (place for place, start in enumerate(_LEADING_SIGNALS) if signal.signal.startswith(start))
    return next(places, len(_LEADING_SIGNALS))


def _readings_to_draw(shown: Shown, signal: Signal, digest: LogDigest, window: _Window) -> Drawn:
    """Loads a logged signal's readings in a time window, thinned for a chart, with faulty ones marked."""
    with shown.visit.database.read() as cursor:
        times, values = thinned(cursor, signal.series_id, window.first, window.last)
    of_signal = digest.faults.series_id == signal.series_id
    faults_begun = np.searchsorted(digest.faults.first[of_signal], times, "right")
    faults_ended = np.searchsorted(digest.faults.last[of_signal], times, "left")
    left_out = faults_begun > faults_ended
    is_status = signal.signal == "pump_on"
    # A status that is logged only when it changes has no step.
    held_s = LONGEST_EVENT_HOLD_S if is_status and not signal.step_s else GAP_STEPS * signal.step_s
    two_slices_s = 2 * window.width.total_seconds() / SLICES  # thinned readings can be this far apart
    longest_step = np.timedelta64(round(max(SHORTEST_GAP_S, held_s, two_slices_s)), "s")
    title = signal_title(signal.signal, signal.pump, shown.say)
    return Drawn(title, times, values, left_out, longest_step, is_status)


def _move_window(shown: Shown, window: _Window, whole: _Window) -> _Window:
    """Shows buttons that pan or widen a log chart's time window, and gives the new window.

    It is kept inside the whole log.
    """
    step = window.width * _PAN_SHARE
    moves = {
        "earlier": _Window(window.first - step, window.last - step),
        "later": _Window(window.first + step, window.last + step),
        "zoom_out": _Window(window.first - window.width, window.last + window.width),
        "last_week": _Window(whole.last - timedelta(days=7), whole.last),
        "everything": whole,
    }
    with st.container(horizontal=True):
        pressed = [name for name in moves if st.button(shown.say(f"logs.{name}"), key=shown.key(name))]
    wanted = moves[pressed[0]] if pressed else window
    width = min(max(wanted.width, _NARROWEST), whole.width)
    first = min(max(wanted.first, whole.first), whole.last - width)
    return _Window(first, first + width)


def _choose_signals(shown: Shown, logs: Logs) -> list[Signal]:
    """Asks which of the logged signals to draw."""
    say = shown.say
    titles = [signal_title(signal.signal, signal.pump, say) for signal in logs.signals]
    places = sorted(range(len(titles)), key=lambda place: _listing_order(logs.signals[place]))
    chosen_places = st.multiselect(
        say("logs.signals"),
        places,
        default=places[:_SIGNALS_SHOWN_AT_FIRST],
        format_func=titles.__getitem__,
        placeholder=say("correct.choose"),
        select_all=False,
        key=shown.key(f"signals-{len(titles)}"),
    )
    return [logs.signals[place] for place in chosen_places]


def series_chart(shown: Shown, logs: Logs, digest: LogDigest, calendar: PeakCalendar) -> None:
    """Charts the chosen logged signals over a window of time. Dragging a box on the chart zooms in on it."""
    say = shown.say
    signals = _choose_signals(shown, logs)
    whole = _Window(
        min(signal.first for signal in logs.signals),
        max(signal.last for signal in logs.signals) + timedelta(seconds=1),
    )
    window_key = shown.key("span")
    window = _move_window(shown, st.session_state.get(window_key, whole), whole)
    st.session_state[window_key] = window
    ui.paragraph(say("logs.series_help", first=window.first, last=window.last), "small")
    if not signals:
        return
    readings = [_readings_to_draw(shown, signal, digest, window) for signal in signals]
    figure = series(readings, window.first, window.last, calendar, say)
    chart_key = shown.key(f"series-{window.first}-{window.last}")

    def zoom() -> None:
        boxes: list[dict[str, Any]] = st.session_state[chart_key]["selection"]["box"]
        for box in boxes:
            first, last = sorted(pd.Timestamp(edge).floor("s").to_pydatetime() for edge in box["x"])
            st.session_state[window_key] = _Window(first, last)

    st.plotly_chart(
        figure, theme=None, config=ui.CHART_CONFIG, key=chart_key, on_select=zoom, selection_mode="box"
    )
