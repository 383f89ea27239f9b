"""Reads invoice files, PDF or NF3e XML, several at a time, and checks each invoice's arithmetic."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

from lbo_core.ingest.invoices import nf3e
from lbo_core.ingest.invoices.answers import Answer
from lbo_core.ingest.invoices.pdf.isolation import WORKERS, draw_page, read_pdf
from lbo_core.ingest.invoices.photos import draw_photo, is_photo, read_photo
from lbo_core.ingest.invoices.printed import Document
from lbo_core.ingest.invoices.proving import proved

# The most that is held in memory, being read or waiting for the caller.
_FILES_AHEAD = 8 * WORKERS
_BYTES_AHEAD = 64 * 10**6


def is_pdf(start: bytes) -> bool:
    """Whether a file's first bytes are those of a PDF. Some servers put a few lines before its header.

    >>> is_pdf(b"\\r\\n%PDF-1.7"), is_pdf(b"PK\\x03\\x04 %PDF-1.7"), is_pdf(b"name,note\\na,%PDF-1.7")
    (True, False, False)
    """
    header_offset = start.find(b"%PDF-", 0, 1024)
    if header_offset < 0 or start.startswith(b"PK"):  # a ZIP shows the header of a PDF that it stores
        return False
    _, _, before_on_its_line = start[:header_offset].rpartition(b"\n")
    return not before_on_its_line.strip(b"\xef\xbb\xbf\0 \t\r")  # a byte-order mark, and blanks


def is_document(start: bytes) -> bool:
    """Whether a file's first bytes are those of a PDF, an NF3e or a photo."""
    return is_pdf(start) or nf3e.is_nf3e(start) or is_photo(start)


def _read_and_prove(content: bytes, answers: Sequence[Answer]) -> Document:
    if is_photo(content):
        return read_photo(content)
    if not nf3e.is_nf3e(content):
        return read_pdf(content, answers)  # which its worker proves
    document = nf3e.read_nf3e(content)
    return replace(document, invoices=tuple(map(proved, document.invoices)))


def read_documents(
    files: Iterable[tuple[str, bytes]], answers: Sequence[Answer] = ()
) -> Iterator[tuple[str, Document]]:
    """Reads invoice files in parallel, and yields each one's name and document in the order given.

    Only a few files are taken ahead of the caller. `answers` are used where a PDF leaves a field in doubt.
    """
    waiting = deque[tuple[str, int, Future[Document]]]()
    pool = ThreadPoolExecutor(WORKERS, "lbo-invoices")
    try:
        for name, content in files:
            waiting.append((name, len(content), pool.submit(_read_and_prove, content, answers)))
            while len(waiting) > _FILES_AHEAD or sum(size for _, size, _ in waiting) > _BYTES_AHEAD:
                oldest_name, _, reading = waiting.popleft()
                yield oldest_name, reading.result()
        for name, _, reading in waiting:
            yield name, reading.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def page_picture(content: bytes, page: int, *, as_read: bool = False) -> bytes | None:
    """A PNG picture of a photo or a PDF's page, counted from 0, or None if it cannot be drawn.

    With `as_read`, a PDF's page is turned as it was for reading, so that places can be marked on it.
    """
    if is_photo(content):
        return draw_photo(content, page)
    return draw_page(content, page, as_read=as_read) if is_pdf(content) and page >= 0 else None
