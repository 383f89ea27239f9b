"""Demands that are printed with a name and one number: those contracted, and those measured."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lbo_core.ingest.invoices.pdf.figures import leading_numbers, parsed
from lbo_core.ingest.invoices.pdf.page import Found, Page, Word
from lbo_core.ingest.invoices.wording import label, value_in

_HEADED_HEIGHTS = 12  # how far under the heading of contracts its rows may be
_BARE_PERIOD = re.compile(r"(?:fora|f\.|ponta|unic[ao]|hf?p)\b")


class Named(NamedTuple):
    """A demand, and what its name says that it is."""

    kind: str  # contracted, measured, or unsaid
    period: str | None
    kw: float


def _is_under(heading: Found, found: Found) -> bool:
    over, cell = heading.cell, found.cell
    near = 0 < cell.y - over.y < _HEADED_HEIGHTS * over.height
    return near and cell.overlap(over) > -(over.right - over.left)


def _named_on(page: Page, amounts: set[Word]) -> Iterator[Named]:
    headings = list(page.find(label("contracts")))
    hits = list(page.find(label("demand")))
    if headings:
        hits += (found for found in page.find(_BARE_PERIOD) if found.cell.said.startswith(found.match[0]))
    for found in hits:
        cell = found.cell
        if len(cell.said) > 60:
            continue
        words = [word for word in found.row.words if word.left >= cell.left]
        at = next((at for at, word in enumerate(words[:9]) if parsed(word.said)), 0)
        numbers = leading_numbers(words[at:]) if at else []
        if len(numbers) != 1 or numbers[0].value < 0 or numbers[0].word in amounts:
            continue
        name = " ".join(word.said for word in words[:at])
        if value_in("register", name.replace("contrat", "")) not in ("demand", None) or "r$" in name:
            continue
        if label("measured").search(name):
            kind = "measured"
        elif label("not_a_contract").search(name) or numbers[0].decimals > 4:
            continue
        elif label("contracted").search(name) or any(_is_under(heading, found) for heading in headings):
            kind = "contracted"
        elif label("demand").search(name):
            kind = "unsaid"
        else:
            continue
        yield Named(kind, value_in("period", name), numbers[0].value)


def named_demands(pages: Sequence[Page], amounts: set[Word]) -> list[Named]:
    """`amounts` are the words that are items' amounts, and so no demand."""
    return [named for page in pages for named in _named_on(page, amounts)]
