"""Finds the demands that an invoice prints as a name and one number: those contracted and those measured."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from lbo_core.ingest.invoices.pdf.figures import Number, leading_numbers, parse_number, value_of
from lbo_core.ingest.invoices.pdf.page import Hit, Page, Word
from lbo_core.ingest.invoices.pdf.totals import Bill
from lbo_core.ingest.invoices.wording import label, value_in
from lbo_core.model.bills import Item

_HEADED_HEIGHTS = 12  # how far under the heading of contracts its rows may be
_BARE_PERIOD = re.compile(
    r"(?:fora|f\. ?p(?:on)?ta|p(?:on)?ta|unic[ao]|hf?p|fp)\b"
)  # all the name that such a row may have
_ONLY_A_PERIOD = re.compile(r"(?:fora (?:de )?|f\. ?)?p(?:on)?ta:?|unic[ao]:?|hf?p:?|fp:?")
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


def _kind(name: str, *, under_contracts: bool) -> str | None:
    """Classifies a labelled number on an invoice as a `measured`, `contracted` or `unsaid` demand.

    It is `unsaid` if the label names a demand without saying which, and None if the number is no such demand.
    """
    if value_in("register", name.replace("contrat", "")) not in ("demand", None) or "r$" in name:
        return None
    if label("measured").search(name):
        return "measured"
    if label("not_a_contract").search(name):
        return None
    if label("contracted").search(name) or under_contracts:
        return "contracted"
    return "unsaid" if label("demand").search(name) or _ONLY_A_PERIOD.fullmatch(name) else None


def _in_grid(page: Page, hit: Hit) -> Iterator[NamedDemand]:
    """The contracts that follow one label in a row, each under the name of its period."""
    for number in leading_numbers(word for word in hit.row.words if word.left > hit.cell.right):
        cells = (cell for row in page.rows_above(hit.row_index, 3)[::-1] for cell in row.cells)
        over = (cell.plain for cell in cells if cell.overlap(number.word) > 0)
        if name := next(filter(_ONLY_A_PERIOD.fullmatch, over), None):
            yield NamedDemand("contracted", value_in("period", name), number.value)


def _near_label(page: Page, hit: Hit) -> Iterator[NamedDemand]:
    """The number to the right of a contract's label but not level with it, or else just under it.

    It may belong to something else, so it is `unsaid`, and must fit the items.
    """
    cell = hit.cell
    rows = (row for row in page.rows_around(hit.row_index, 2) if 0 < abs(row.y - cell.y) < cell.height)
    beside = sorted(other for row in rows for other in row.cells if other.left > cell.right)[:1]
    for other in (*beside, *islice(page.cells_below(hit.row_index, cell), 1)):
        if kw := value_of(other.plain.removesuffix(" kw")):
            yield NamedDemand("unsaid", value_in("period", cell.plain), kw)
            return


def _set_apart(page: Page) -> Iterator[NamedDemand]:
    """The contracts on a page whose label is not followed by just one number."""
    for hit in page.find(label("demand")):
        name = hit.cell.plain
        is_label = len(name) <= _LONGEST_CELL and _kind(name, under_contracts=False) == "contracted"
        if is_label:
            yield from list(_in_grid(page, hit)) or _near_label(page, hit)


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
        kind = _kind(name, under_contracts=under_contracts)
        if kind == "measured" or (kind and number.decimals <= _MOST_DECIMALS):
            yield NamedDemand(kind, value_in("period", name), number.value)


def named_demands(pages: Sequence[Page], amounts: set[Word]) -> list[NamedDemand]:
    """Every demand that an invoice prints as a name and one number.

    `amounts` are the words that are its items' amounts, and so are no demand. Where none may be the
    contract, the heading of the contracts may be a picture, so a period's name alone counts as a name.
    """
    named = [demand for page in pages for demand in _named_on(page, amounts, with_bare=False)]
    if any(demand.kind == "contracted" for demand in named):
        return named
    if not any(kind == "unsaid" and kw and kw % 1 == 0 for kind, _, kw in named):
        named = [demand for page in pages for demand in _named_on(page, amounts, with_bare=True)]
    return [*(demand for page in pages if "contr" in page.plain for demand in _set_apart(page)), *named]


def measured_beside_items(bill: Bill, items: Sequence[Item], *, blue: bool) -> dict[str | None, float]:
    """The kW that an invoice's lines of demand print before those billed, in a column headed as measured.

    Green's one demand goes under `offpeak`.
    """
    measured: dict[str | None, float] = {}
    table = bill.tables[0] if bill.tables else None
    for line, item in zip(bill.lines, items, strict=True):
        if not (table and item.charge == "demand" and line.quantity and line.unit != "mw"):
            continue
        before = line.row.words[line.row.words.index(line.quantity.word) - 1]
        if (kw := value_of(before.plain)) is None:
            continue
        words = (word for row in table.page.rows_above(table.first_row, 4) for word in row.words)
        if any(word.overlap(before) > 0 and label("measured").search(word.plain) for word in words):
            period = item.billed_period if blue else "offpeak"
            measured[period] = max(kw, measured.get(period, 0))
    return measured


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
