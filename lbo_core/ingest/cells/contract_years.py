"""Reads the year of a contract's price: one of the calendar, or the first, second or later of its own."""

import re

from lbo_core.ingest.cells.dates import FIRST_YEAR, LAST_YEAR
from lbo_core.ingest.cells.words import folded, tidy

LAST_CONTRACT_YEAR = 40  # a higher number is a year of the calendar
_YEAR = re.compile(
    r"(?:ano|year)?\s*(\d{1,2}|\d[., ]?\d{3})(?:[.,]0+)?\s*(?:o|°|st|nd|rd|th)?\s*(?:ano|year)?"
)


def read_year(text: str) -> int | None:
    """The year in a cell, or None if it holds anything else.

    >>> [read_year(text) for text in ("2026", "2.026", "Ano 2", "3º ano", "205", "2026/27")]
    [2026, 2026, 2, 3, None, None]
    """
    parts = _YEAR.fullmatch(folded(tidy(text)))
    year = int(re.sub(r"\D", "", parts[1])) if parts else 0
    return year if 1 <= year <= LAST_CONTRACT_YEAR or FIRST_YEAR <= year <= LAST_YEAR else None
