"""The process in which PDFium runs. It answers pickled requests on its standard streams, one at a time."""

import faulthandler
import gc
import os
import pickle
import signal
import sys
import traceback
from contextlib import suppress

from lbo_core.ingest.invoices.pdf.limits import MOST_MEMORY_MB
from lbo_core.ingest.invoices.pdf.pdfium import pages_of, picture_of
from lbo_core.ingest.invoices.pdf.reader import read_pages
from lbo_core.ingest.invoices.printed import Document
from lbo_core.model.notice import FleetError

_IDLE_SECONDS = 60


def _answer(content: bytes, page: int | None) -> Document | bytes | Exception:
    try:
        return read_pages(pages_of(content)) if page is None else picture_of(content, page)
    except FleetError as refusal:
        return Document(problems=refusal.notices)
    except Exception:
        return RuntimeError(traceback.format_exc())


def serve() -> None:
    """Runs until its input ends, it is left idle, or a request passes its time limit."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent
    if sys.platform == "linux":
        import resource

        with suppress(ValueError):  # the limit is lower already
            resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY_MB << 20,) * 2)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing a library prints is taken for a reply
    gc.freeze()
    gc.set_threshold(50_000)  # a page makes thousands of tuples, and no cycles
    with suppress(EOFError, BrokenPipeError):
        while True:
            # faulthandler's timer is a thread in C, so it ends the process even from inside PDFium.
            faulthandler.dump_traceback_later(_IDLE_SECONDS, exit=True)
            content, page, seconds = pickle.load(sys.stdin.buffer)
            faulthandler.dump_traceback_later(seconds, exit=True)
            pickle.dump(_answer(content, page), replies)
            replies.flush()
