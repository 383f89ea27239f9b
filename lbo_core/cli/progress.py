"""Shows the progress of long work on stderr."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import TypeAlias

from rich.console import Console
from rich.progress import Progress

from lbo_core.cli.output import warn
from lbo_core.reports.language import Language

_Advance: TypeAlias = Callable[[int, int], None]  # is told how many are done, of how many

# A pause this long, before so many stations are done, is taken to be the simulator compiling.
_LONG_PAUSE_S = 6
_COMPILED_BY_STATIONS = 50
_BETWEEN_LINES_S = 3


@contextmanager
def shown(say: Language, subject: str = "stations") -> Iterator[_Advance]:
    """Shows progress while the block runs: as a bar on a terminal, and otherwise as lines for a log.

    A long pause among the first stations is the simulator compiling, and is explained once.
    """
    timer: threading.Timer | None = None
    explain_once = cache(lambda: warn(say("progress.first_time")))

    def advance(done: int, total: int) -> None:
        nonlocal timer
        show(done, total)
        if timer:
            timer.cancel()
        if subject == "stations" and done < min(total, _COMPILED_BY_STATIONS):
            timer = threading.Timer(_LONG_PAUSE_S, explain_once)
            timer.start()

    display = _as_bar if sys.stderr.isatty() else _as_lines
    try:
        with display(say, subject) as show:
            yield advance
    finally:
        if timer:
            timer.cancel()


@contextmanager
def _as_bar(say: Language, subject: str) -> Iterator[_Advance]:
    """Shows progress as a bar, which appears at the first report and is wiped at the end."""
    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None, visible=False)

        def show(done: int, total: int) -> None:
            description = say(f"progress.{subject}", done=done, total=total)
            bar.update(task, description=description, completed=done, total=total, visible=True)

        yield show


@contextmanager
def _as_lines(say: Language, subject: str) -> Iterator[_Advance]:
    """Shows progress as a line every few seconds, and one more when all is done."""
    last_line_s = -float("inf")

    def show(done: int, total: int) -> None:
        nonlocal last_line_s
        if time.monotonic() - last_line_s > _BETWEEN_LINES_S or done == total:
            last_line_s = time.monotonic()
            warn(say(f"progress.{subject}", done=done, total=total))

    yield show
