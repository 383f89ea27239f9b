"""Starts the dashboard's server."""

import os
import runpy
import signal
import sys
from pathlib import Path

from lbo_core import resources
from lbo_core.model.notice import FleetError, notice
from lbo_core.workspace.roles import AUTH_VARIABLE, OPEN_VARIABLE, is_loopback, read_sign_in


def access_flags(host: str, auth: Path | None, allow_no_sign_in: bool) -> list[str]:
    """Flags, because a user's own Streamlit settings or environment would override the shipped file."""
    if auth and allow_no_sign_in:
        raise FleetError(notice("sign_in_and_not"))
    if not (auth or allow_no_sign_in or is_loopback(host)):
        raise FleetError(notice("needs_sign_in"))
    names = ["*"] if allow_no_sign_in else ["localhost", "127.0.0.1", host]
    names += [read_sign_in(auth).host] if auth else []
    return [f"--server.address={host}", *(f"--server.allowedHosts={name}" for name in dict.fromkeys(names))]


def run(flags: list[str], db: Path | None, auth: Path | None, allow_no_sign_in: bool) -> None:
    os.environ[AUTH_VARIABLE] = str(auth.resolve()) if auth else ""
    os.environ[OPEN_VARIABLE] = "1" * allow_no_sign_in
    if db:
        os.environ["LBO_DB"] = str(db)
    private = ["--browser.gatherUsageStats=false", "--server.enableAgentApi=false"]
    sys.argv = ["streamlit", "run", str(resources.APP_ROOT / "app.py"), *private, *flags]
    for number in (signal.SIGINT, signal.SIGTERM):  # the server shuts down, then raises it again
        signal.signal(number, lambda *_: sys.exit(0))
    runpy.run_module("streamlit", run_name="__main__")
