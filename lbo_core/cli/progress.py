"""Progress on stderr."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

from rich.console import Console
from rich.progress import Progress

from lbo_core.cli.output import warn
from lbo_core.reports.language import Language

_PAUSE_S, _COMPILED_BY = 6, 50


@contextmanager
def shown(say: Language, subject: str = "stations") -> Iterator[Callable[[int, int], None]]:
    """A long pause among the first stations is the simulator compiling, and is explained once."""
    timers: list[threading.Timer] = []
    explain = cache(lambda: warn(say("progress.first_time")))

    def advance(done: int, total: int) -> None:
        show(done, total)
        while timers:
            timers.pop().cancel()
        if subject == "stations" and done < min(total, _COMPILED_BY):
            timers.append(threading.Timer(_PAUSE_S, explain))
            timers[0].start()

    try:
        with _progress(say, subject) as show:
            yield advance
    finally:
        for timer in timers:
            timer.cancel()


@contextmanager
def _progress(say: Language, subject: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal; in a log, a line every few seconds."""
    if sys.stderr.isatty():
        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("", total=None, visible=False)
            yield lambda done, total: bar.update(
                task,
                description=say(f"progress.{subject}", done=done, total=total),
                completed=done,
                total=total,
                visible=True,
            )
        return
    last_s = -float("inf")

    def line(done: int, total: int) -> None:
        nonlocal last_s
        if time.monotonic() - last_s > 3 or done == total:
            last_s = time.monotonic()
            warn(say(f"progress.{subject}", done=done, total=total))

    yield line
