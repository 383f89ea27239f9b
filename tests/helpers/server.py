"""A dashboard of the test's own, on a free loopback port."""

import os
import socket
import subprocess
import time
import urllib.request
from contextlib import contextmanager, suppress


@contextmanager
def serving(command, home, cwd=None):
    """`command` takes the port. Gives the dashboard's URL."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    url = f"http://127.0.0.1:{port}"
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    environment = os.environ | {"LBO_HOME": str(home), "STREAMLIT_SERVER_HEADLESS": "true"}
    with subprocess.Popen(command(str(port)), env=environment, cwd=cwd) as server:
        try:
            for _ in range(600):
                assert server.poll() is None, "the server stopped"
                with suppress(OSError), direct.open(f"{url}/_stcore/health", timeout=5):
                    break
                time.sleep(0.1)
            yield url
        finally:
            server.terminate()
