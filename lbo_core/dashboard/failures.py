"""The last word on errors: the visitor gets a message, and the log gets the traceback."""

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
    try:
        yield
    except FleetError as error:
        ui.refusal(error)
    except Exception:
        logging.getLogger("lbo_core").exception("A page failed")
        ui.box("error", [ui.language()("shell.failed")])


def fragment(draw: Callable[Arguments, None]) -> Callable[Arguments, None]:
    """A guarded part of a page, which runs again by itself outside the page's own guards."""

    @wraps(draw)
    def guarded(*arguments: Arguments.args, **named: Arguments.kwargs) -> None:
        with in_words():
            if sign_in.admitted(sign_in.visitor_email(), ui.language()):
                draw(*arguments, **named)

    return st.fragment(guarded)
