"""Keeps what a page reports for no longer than it is true, and no longer than the visitor stays there."""

from collections.abc import Iterable
from typing import Any, NoReturn

import streamlit as st

from lbo_core.dashboard.ui.blocks import Tone, box


def rerun_and_tell(key: str, tone: Tone, texts: Iterable[str]) -> NoReturn:
    """Draws the page afresh after a change, with a message that `show_told` shows that once."""
    st.session_state[key] = tone, list(texts)
    st.rerun()


def show_told(key: str) -> None:
    """Shows the message that `rerun_and_tell` left. It goes with the visitor's next step."""
    if told := st.session_state.pop(key, None):
        box(*told)


def keep(key: str, outcome: object, stamp: object) -> None:
    """Keeps an outcome that must outlast a click, such as a table with pages, under a stamp of its facts."""
    st.session_state[key] = outcome, stamp


def kept(key: str, stamp: object, widget_key: str) -> Any:
    """The outcome under a key, or None once its stamp has changed or the visitor has been elsewhere.

    Call it before drawing the widget with `widget_key`, which Streamlit forgets in a run that lacks it.
    """
    outcome, stamp_then = st.session_state.get(key, (None, None))
    if stamp_then == stamp and widget_key in st.session_state:
        return outcome
    st.session_state.pop(key, None)
    return None
