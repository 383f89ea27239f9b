"""Runs a command, and has the last word on its errors."""

import atexit
import gc
import io
import logging
import os
import sys
from itertools import pairwise
from pathlib import Path

from lbo_core import ownership, resources
from lbo_core.cli.commands import app
from lbo_core.model.notice import FleetError


def _in_words(error: Exception) -> str:
    from lbo_core.reports.language import Language

    words = [part for word in sys.argv for part in word.split("=")]
    code = dict(pairwise(words)).get("--lang", os.environ.get("LBO_LANG"))
    say = Language("pt" if code == "pt" else "en", command_line=True)
    if isinstance(error, FleetError):
        return " ".join(map(say.notice, error.notices)) if error.args == error.notices else str(error)
    logging.getLogger("lbo_core").error("A command failed", exc_info=error)
    return say("cli.failed", path=resources.log_path())


def _keep_stdout_for_results() -> None:
    """Native libraries and child processes write to descriptor 1, so that now leads to stderr.

    It is never put back, as C flushes what it has buffered only when the process ends.
    """
    if sys.stdout is sys.__stdout__ and sys.stdout and sys.stderr:
        sys.stdout.flush()
        by_line = sys.stdout.line_buffering or sys.stdout.write_through
        sys.stdout = os.fdopen(os.dup(1), "w", 1 if by_line else -1, encoding="utf-8")
        os.dup2(2, 1)


def _hand_over_compiled() -> None:
    """numba's cache, in the folder that the service shares."""
    if folder := os.environ.get("NUMBA_CACHE_DIR"):
        cache = Path(folder)
        for path in (cache, *cache.glob("hydraulics_*"), *cache.glob("hydraulics_*/*.nb[ic]")):
            ownership.hand_over(path, path.parent)


def main() -> None:
    gc.set_threshold(
        50_000
    )  # by default, Python walks all that the libraries hold several times as they load
    _keep_stdout_for_results()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")  # whatever the console's code page
    resources.log_to_file()
    try:
        app()
    except Exception as error:
        sys.exit(_in_words(error))
    finally:
        _hand_over_compiled()
        atexit.register(gc.freeze)  # or Python walks all that is loaded once more, on its way out
