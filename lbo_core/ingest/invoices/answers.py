"""The records of a person's answer about a field in doubt, and of what is remembered of it for its layout.

What is remembered is where the value stood. It has neither the value nor any text of the customer's.
"""

from collections.abc import Mapping
from typing import NamedTuple

from lbo_core.ingest.invoices.printed import Document, Option, Place


class Landmark(NamedTuple):
    """A word of the trade that begins a cell of a page, and that cell's distance from the left edge."""

    word: str
    left_pt: int


class Label(NamedTuple):
    """The nearest text beside or over a value."""

    checksum: int  # of its letters, which may be part of a name or an address
    is_caption: bool  # it has a word of the trade or a colon, so it is the layout's and not the customer's
    distance: float  # from the value, in heights of the value's letters
    is_adjacent: bool  # it is close, with no other value in between


class Setting(NamedTuple):
    """Where a value stands on its page, and what stands around it."""

    place: Place
    beside: Label | None
    over: Label | None
    stacked: tuple[int, int]  # how many other values stand just above it, and just below


class Cue(NamedTuple):
    """How to find a value again on another invoice of its layout."""

    landmarks: tuple[Landmark, ...]  # of its page
    setting: Setting
    days_added: int | None  # to a printed date, and 0 for other values; None if only the reader can read it


class Answer(NamedTuple):
    """Where one distributor's layout prints a field, as a person showed."""

    field: str
    distributor: str | None
    cues: tuple[Cue, ...]  # one for each place that printed the value
    import_id: int | None = None  # of the import that keeps it


class Reply(NamedTuple):
    """What a person says of one invoice's fields in doubt: an option of the reader's, or a typed value."""

    invoice_index: int  # among those of its file
    options: Mapping[str, Option]


class Replied(NamedTuple):
    """A PDF as it was read with a reply, and what can be remembered of that reply."""

    document: Document
    answers: tuple[Answer, ...] = ()
