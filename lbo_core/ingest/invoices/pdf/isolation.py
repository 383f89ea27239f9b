"""Keeps PDFium in processes of its own: it is not thread-safe, and a bad file can crash or hang it.

They are plain subprocesses, so a user's script needs no `__main__` guard.
"""

import atexit
import logging
import os
import pickle
import subprocess
import threading
import time
from collections.abc import Sequence
from contextlib import suppress

from lbo_core.host.processes import worker_command
from lbo_core.ingest.invoices.answers import Answer, Replied, Reply
from lbo_core.ingest.invoices.pdf import limits
from lbo_core.ingest.invoices.pdf.requests import Drawing, Reading
from lbo_core.ingest.invoices.printed import Document
from lbo_core.model.notice import notice

WORKERS = min(os.cpu_count() or 1, 4)  # each takes about 50 MB

_free_workers = threading.BoundedSemaphore(WORKERS)  # for all of a server's visitors
_idle: list["_Worker"] = []


class _Worker:
    """A process that reads PDFs, as its parent sees it."""

    def __init__(self) -> None:
        self.process = subprocess.Popen(
            worker_command("lbo_core.ingest.invoices.pdf.worker", "serve"),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )

    def ask(self, content: bytes, request: Reading | Drawing) -> object:
        """Sends a PDF to the worker and waits for its reply, which is None if the process ended instead."""
        requests, replies = self.process.stdin, self.process.stdout
        if requests and replies:
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                pickle.dump((content, request, limits.MOST_SECONDS), requests)
                requests.flush()
                return pickle.load(replies)
        return None

    def end(self) -> None:
        self.process.kill()
        with suppress(OSError), self.process:  # closes its pipes, and waits
            pass


@atexit.register
def end_idle_workers() -> None:
    """Ends the PDF worker processes that are waiting for work."""
    while worker := _take_idle():
        worker.end()


def _take_idle() -> _Worker | None:
    """Takes an idle PDF worker process from the pool, or None if there is none.

    A single `pop` is safe among threads.
    """
    try:
        return _idle.pop()
    except IndexError:
        return None


def _ask_a_worker(content: bytes, request: Reading | Drawing) -> object:
    """Has a worker read a PDF, or draw one of its pages, and gives the reply. It is None after a crash.

    If a worker that was used before gives no reply, a new one is tried: the old one may have left for want
    of work, or been harmed by an earlier file.
    """
    if len(content) > limits.MOST_MB * 10**6:
        return Document(problems=(notice("pdf_too_large", size_mb=len(content) / 1e6, most=limits.MOST_MB),))
    with _free_workers:
        for used in (_take_idle(), None):
            worker = used or _Worker()
            start_s = time.monotonic()
            reply = None
            try:
                reply = worker.ask(content, request)
            finally:
                if reply is None:
                    worker.end()
            if reply is not None:
                _idle.append(worker)
                return reply
            if time.monotonic() - start_s >= limits.MOST_SECONDS:
                return Document(problems=(notice("pdf_too_slow", most=limits.MOST_SECONDS),))
            if not used:
                logging.getLogger(__name__).error("PDFium's process ended with %s", worker.process.returncode)
                break
    return None


def read_with_reply(content: bytes, answers: Sequence[Answer], reply: Reply | None) -> Replied:
    """Reads a PDF in a worker process, with the remembered answers and any reply about an invoice."""
    outcome = _ask_a_worker(content, Reading(tuple(answers), reply))
    if isinstance(outcome, Replied):
        return outcome
    if isinstance(outcome, Exception):
        logging.getLogger(__name__).error("A PDF could not be read\n%s", outcome)
        return Replied(Document(problems=(notice("pdf_failed"),)))
    return Replied(outcome if isinstance(outcome, Document) else Document(problems=(notice("pdf_damaged"),)))


def read_pdf(content: bytes, answers: Sequence[Answer] = ()) -> Document:
    """Reads a PDF's invoices in a worker process, or says why it is refused. Any thread may call this."""
    return read_with_reply(content, answers, None).document


def draw_page(content: bytes, page: int, *, as_read: bool) -> bytes | None:
    """Draws a PDF's page as a PNG in a worker process, or gives None if it cannot be drawn."""
    reply = _ask_a_worker(content, Drawing(page, as_read))
    return reply if isinstance(reply, bytes) else None
