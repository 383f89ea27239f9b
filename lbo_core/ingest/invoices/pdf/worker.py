"""The process in which PDFium runs. It answers pickled requests on its standard streams, one at a time."""

import faulthandler
import gc
import os
import pickle
import sys
import traceback
from contextlib import suppress

from lbo_core.ingest.invoices.answers import Replied
from lbo_core.ingest.invoices.pdf.answering import read_with_answers
from lbo_core.ingest.invoices.pdf.limits import MOST_MEMORY_MB
from lbo_core.ingest.invoices.pdf.pdfium import pages_of, picture_of
from lbo_core.ingest.invoices.pdf.requests import Drawing, Reading
from lbo_core.ingest.invoices.printed import Document
from lbo_core.model.notice import FleetError

_IDLE_SECONDS = 60


def _answer(content: bytes, request: Reading | Drawing) -> Replied | Document | bytes | Exception:
    """The reply to one request: a PDF's invoices, a page's picture, or a refusal. A crash is returned."""
    try:
        if isinstance(request, Drawing):
            return picture_of(content, request.page, as_read=request.as_read)
        return read_with_answers(list(pages_of(content)), request.answers, request.reply)
    except FleetError as refusal:
        return Document(problems=refusal.notices)
    except Exception:
        return RuntimeError(traceback.format_exc())


def _limit_memory() -> None:
    """Limits this process's memory, and stops it leaving a core dump, where the system allows."""
    if sys.platform == "linux":
        import resource

        limit_bytes = MOST_MEMORY_MB << 20
        with suppress(ValueError):  # the limit is lower already
            resource.setrlimit(resource.RLIMIT_DATA, (limit_bytes, limit_bytes))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def serve() -> None:
    """Answers requests to read PDFs until its input ends, it is left idle, or one passes its time limit."""
    _limit_memory()
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing a library prints is taken for a reply
    gc.freeze()
    gc.set_threshold(50_000)  # a page makes thousands of tuples, and no cycles
    with suppress(EOFError, BrokenPipeError):
        while True:
            # faulthandler's timer is a thread in C, so it ends the process even from inside PDFium.
            faulthandler.dump_traceback_later(_IDLE_SECONDS, exit=True)
            content, request, seconds = pickle.load(sys.stdin.buffer)
            faulthandler.dump_traceback_later(seconds, exit=True)
            pickle.dump(_answer(content, request), replies)
            replies.flush()
