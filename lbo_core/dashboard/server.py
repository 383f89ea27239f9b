"""What the web server does around Streamlit's pages."""

import os
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

import streamlit as st
from starlette.middleware import Middleware

from lbo_core.dashboard import deep_links, handover, signing_out
from lbo_core.workspace.roles import AUTH_VARIABLE, read_sign_in
from lbo_core.workspace.warming_up import compiling_behind

MIDDLEWARE = [
    Middleware(handover.TicketsForFiles),
    Middleware(signing_out.OneSignInPerBrowser),
    Middleware(deep_links.BackToThePage),
]


def secrets() -> dict[str, Any]:
    """The settings for signing in, in the form of Streamlit's secrets.

    Streamlit is not left to read the sign-in file, as it takes only UTF-8 with no byte-order mark.
    """
    path = os.environ.get(AUTH_VARIABLE)
    return {"auth": read_sign_in(Path(path)).auth} if path else {}


def _open_browser() -> None:
    """Opens the dashboard in a browser, which Streamlit does only for an app with no middleware."""
    host = st.get_option("server.address") or "localhost"
    if host in ("0.0.0.0", "::"):
        host = "localhost"
    elif ":" in host:  # an IPv6 address
        host = f"[{host}]"
    scheme = "https" if st.get_option("server.sslCertFile") else "http"
    webbrowser.open(f"{scheme}://{host}:{st.get_option('server.port')}/{st.get_option('server.baseUrlPath')}")


@asynccontextmanager
async def lifespan(_: object) -> AsyncIterator[None]:
    """Opens a browser and starts compiling when the server starts, and deletes downloads when it stops."""
    if not st.get_option("server.headless"):
        threading.Thread(target=_open_browser, daemon=True).start()
    try:
        with compiling_behind():
            yield
    finally:
        handover.discard_all()
