"""What a worker process can be asked to do with a PDF."""

from typing import NamedTuple

from lbo_core.ingest.invoices.answers import Answer, Reply


class Reading(NamedTuple):
    """A request for a PDF's invoices."""

    answers: tuple[Answer, ...]  # the newest first
    reply: Reply | None


class Drawing(NamedTuple):
    """A request for the picture of a page."""

    page: int
    as_read: bool  # turned so that its text is upright
