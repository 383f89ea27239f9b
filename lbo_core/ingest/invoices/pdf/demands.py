"""Finds the demands that an invoice prints as a name and one number: those contracted and those measured."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lbo_core.ingest.invoices.pdf.figures import Number, leading_numbers, parse_number, value_of
from lbo_core.ingest.invoices.pdf.page import Hit, Page, Word
from lbo_core.ingest.invoices.wording import label, value_in

_HEADED_HEIGHTS = 12  # how far under the heading of contracts its rows may be
_BARE_PERIOD = re.compile(r"(?:fora|f\.|ponta|unic[ao]|hf?p)\b")  # all the name that such a row may have
_ONLY_A_PERIOD = re.compile(r"(?:fora (?:de )?|f\. ?)?ponta:?|unic[ao]:?|hf?p:?")
_LONGEST_CELL = 60  # a longer one is a sentence
_MOST_NAME_WORDS = 8
_MOST_DECIMALS = 4  # a number with more is not taken for a contract


class NamedDemand(NamedTuple):
    """A demand that an invoice prints, and what its name says that it is."""

    kind: str  # contracted, measured, or unsaid
    period: str | None
    kw: float


def _is_under(heading: Hit, hit: Hit) -> bool:
    """Whether a label on a PDF page falls under a given heading.

    It must be a little below the heading, and no further to its side than the heading is wide.
    """
    over, cell = heading.cell, hit.cell
    is_near = 0 < cell.y - over.y < _HEADED_HEIGHTS * over.height
    return is_near and cell.overlap(over) > -(over.right - over.left)


def _name_and_number(hit: Hit) -> tuple[str, Number] | None:
    """Reads a label and its value from a row of a PDF invoice, starting at the cell that a search matched.

    It is None unless exactly one number follows the label.
    """
    cell = hit.cell
    if len(cell.plain) > _LONGEST_CELL:
        return None
    words = [word for word in hit.row.words if word.left >= cell.left]
    first_words = words[: _MOST_NAME_WORDS + 1]
    name_length = next((index for index, word in enumerate(first_words) if parse_number(word.plain)), 0)
    numbers = leading_numbers(words[name_length:]) if name_length else []
    if len(numbers) != 1:
        return None
    return " ".join(word.plain for word in words[:name_length]), numbers[0]


def _kind(name: str, number: Number, *, under_contracts: bool) -> str | None:
    """Classifies a labelled number on an invoice as a `measured`, `contracted` or `unsaid` demand.

    It is `unsaid` if the label names a demand without saying which, and None if the number is no such demand.
    """
    if value_in("register", name.replace("contrat", "")) not in ("demand", None) or "r$" in name:
        return None
    if label("measured").search(name):
        return "measured"
    if label("not_a_contract").search(name) or number.decimals > _MOST_DECIMALS:
        return None
    if label("contracted").search(name) or under_contracts:
        return "contracted"
    return "unsaid" if label("demand").search(name) or _ONLY_A_PERIOD.fullmatch(name) else None


def _named_on(page: Page, amounts: set[Word], *, with_bare: bool) -> Iterator[NamedDemand]:
    """The demands that one page prints as a name and one number."""
    headings = list(page.find(label("contracts")))
    hits = list(page.find(label("demand")))
    if headings or with_bare:
        hits += (hit for hit in page.find(_BARE_PERIOD) if hit.cell.plain.startswith(hit.match[0]))
    for hit in hits:
        if not (pair := _name_and_number(hit)):
            continue
        name, number = pair
        if number.value < 0 or number.word in amounts:
            continue
        under_contracts = any(_is_under(heading, hit) for heading in headings)
        if kind := _kind(name, number, under_contracts=under_contracts):
            yield NamedDemand(kind, value_in("period", name), number.value)


def named_demands(pages: Sequence[Page], amounts: set[Word]) -> list[NamedDemand]:
    """Every demand that an invoice prints as a name and one number.

    `amounts` are the words that are its items' amounts, and so are no demand. Where none may be the
    contract, the heading of the contracts may be a picture, so a period's name alone counts as a name.
    """
    named = [demand for page in pages for demand in _named_on(page, amounts, with_bare=False)]
    if any(demand.kind != "measured" for demand in named):
        return named
    return [demand for page in pages for demand in _named_on(page, amounts, with_bare=True)]


def lone_numbers(pages: Sequence[Page]) -> Iterator[float]:
    """Every number that an invoice prints in a cell of its own, with no other number on either side."""
    for row in (row for page in pages for row in page.rows):
        texts = [cell.plain.removesuffix(" kw") for cell in row.cells]
        values = [
            None,
            *(None if text.startswith("0") else value_of(text) for text in texts),
            None,
        ]  # no codes
        for before, value, after in zip(values, values[1:], values[2:], strict=False):
            if value is not None and before is None and after is None:
                yield value
