"""Catches the errors of a page: the visitor gets a message, and the log gets the traceback."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import ParamSpec

import streamlit as st

from lbo_core.dashboard import sign_in, ui
from lbo_core.model.notice import FleetError

Arguments = ParamSpec("Arguments")


@contextmanager
def in_words() -> Iterator[None]:
    """Shows an error that is raised inside as a message. An unexpected error is logged as well."""
    try:
        yield
    except FleetError as error:
        ui.refusal(error)
    except Exception:
        logging.getLogger("lbo_core").exception("A page failed")
        ui.box("error", [ui.language()("shell.failed")])


def fragment(draw: Callable[Arguments, None]) -> Callable[Arguments, None]:
    """Makes a function a part of a page that Streamlit can run again by itself.

    Such a run is outside the page's own guards, so the sign-in is checked and errors are caught here too.
    """

    @wraps(draw)
    def guarded(*arguments: Arguments.args, **named: Arguments.kwargs) -> None:
        with in_words():
            if sign_in.admitted(sign_in.visitor_email(), ui.language()):
                draw(*arguments, **named)

    return st.fragment(guarded)
