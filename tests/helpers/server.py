"""Dashboards on free loopback ports.

Starting one takes longer than most tests do, so they share one, and each points it at its own data folder.
"""

import os
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

_POINTER, _HOLD = "in-use", "hold"


@contextmanager
def serving(command, home, cwd=None):
    """`command` takes the port. Gives the dashboard's URL."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    url = f"http://127.0.0.1:{port}"
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    environment = os.environ | {"LBO_HOME": str(home), "STREAMLIT_SERVER_HEADLESS": "true"}
    environment = {name: value for name, value in environment.items() if name not in ("LBO_DB", "LBO_LANG")}
    with subprocess.Popen(command(str(port)), env=environment, cwd=cwd) as server:
        try:
            deadline = time.monotonic() + 120
            while True:
                with suppress(OSError), direct.open(f"{url}/_stcore/health", timeout=5):
                    break
                with suppress(subprocess.TimeoutExpired):
                    server.wait(0.1)
                assert server.returncode is None, "the server stopped"
                assert time.monotonic() < deadline, "the server does not answer"
            yield url
        finally:
            server.terminate()


@contextmanager
def shared_server(folder, flags=lambda port: ()):
    """`lbo serve`. Gives a function that takes a test's data folder, and gives the URL that now shows it."""

    def command(port):
        return [sys.executable, "-m", __name__, "serve", "--port", port, *flags(port)]

    def showing(home):
        (folder / "next").write_text(str(home), "utf-8")
        (folder / "next").replace(folder / _POINTER)
        return url

    (folder / _POINTER).write_text(str(folder), "utf-8")
    with serving(command, folder, Path(__file__).parents[2]) as url:
        yield showing


@contextmanager
def recomputing_held(home):
    """A shared server's recomputing of this folder's stations gets nowhere until the block ends."""
    (home / _HOLD).touch()
    try:
        yield
    finally:
        (home / _HOLD).unlink()


def _serve():
    from lbo_core import resources
    from lbo_core.cli import main
    from lbo_core.workspace import warming_up
    from lbo_core.workspace.results.stations import STATION_RESULTS

    pointer, compute = resources.data_folder() / _POINTER, STATION_RESULTS.compute

    def when_let(database, *arguments):
        while database.path.with_name(_HOLD).exists():
            time.sleep(0.02)
        return compute(database, *arguments)

    resources.data_folder = lambda: Path(pointer.read_text("utf-8"))
    STATION_RESULTS.compute = when_let
    warming_up.compiling_behind = nullcontext  # `make` has done it
    main()


if __name__ == "__main__":
    _serve()
