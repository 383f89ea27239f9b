"""Starts the dashboard's server."""

import os
import runpy
import signal
import sys
from pathlib import Path

from lbo_core import resources
from lbo_core.host import processes
from lbo_core.model.notice import FleetError, notice
from lbo_core.workspace.roles import AUTH_VARIABLE, OPEN_VARIABLE, is_loopback, read_sign_in


def access_flags(host: str, auth: Path | None, allow_no_sign_in: bool) -> list[str]:
    """Streamlit's flags for where the server listens and which host names it answers to.

    A host beyond loopback is refused unless there is sign-in, or the user has waived it. They are flags
    because a user's own Streamlit settings or environment would override the shipped file.
    """
    if auth and allow_no_sign_in:
        raise FleetError(notice("sign_in_and_not"))
    if not (auth or allow_no_sign_in or is_loopback(host)):
        raise FleetError(notice("needs_sign_in"))
    names = ["*"] if allow_no_sign_in else ["localhost", "127.0.0.1", host]
    if auth:
        names.append(read_sign_in(auth).host)
    return [f"--server.address={host}", *(f"--server.allowedHosts={name}" for name in dict.fromkeys(names))]


def run(flags: list[str], db: Path | None, auth: Path | None, allow_no_sign_in: bool) -> None:
    """Runs the dashboard's server in this process, until it is interrupted or terminated."""
    os.environ[AUTH_VARIABLE] = str(auth.resolve()) if auth else ""
    os.environ[OPEN_VARIABLE] = "1" if allow_no_sign_in else ""
    if db:
        os.environ["LBO_DB"] = str(db)
    privacy_flags = ["--browser.gatherUsageStats=false", "--server.enableAgentApi=false"]
    sys.argv = ["streamlit", "run", str(resources.APP_ROOT / "app.py"), *privacy_flags, *flags]
    for stop_signal in (signal.SIGINT, signal.SIGTERM):  # the server shuts down, then raises it again
        signal.signal(stop_signal, lambda *_: sys.exit(0))
    try:
        runpy.run_module("streamlit", run_name="__main__")
    finally:
        processes.kill_pools()
