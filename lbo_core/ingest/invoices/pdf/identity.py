"""Finds whose invoice a PDF is: its access key, its distributor and its consumer unit."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from lbo_core.ingest.invoices import access_key
from lbo_core.ingest.invoices.pdf.page import Hit, Page, Word
from lbo_core.ingest.invoices.wording import label

UNIT_LABELS = ("unit", "installation", "short_unit")  # the surest first

_KEY_LENGTH = 44
_KEY_LABEL_ROWS = 3  # how far under its label an access key may be
_KEY_START = re.compile(
    r"""
    [1-5]\d\d\d               # the state and the year
    (?: [ .]? [\da-z]{4} ){4} # the groups that hold the CNPJ, which may have letters
    (?: [ .]? \d{4} ){0,6}    # the rest, unless it wraps to the next row
    """,
    re.VERBOSE,
)
_CNPJ = re.compile(r"\d\d\.?\d{3}\.?\d{3}/?\d{4}-?\d\d(?!\d)")  # 12.345.678/0001-95, or its digits alone
_UNIT = re.compile(r"(?:no?\.? ?)?(?P<number>\d[\d./-]{3,18}\d)(?![\d,a-z./-])")  # 1234567, nº 12/34567-8
_NOT_A_UNIT = re.compile(
    r"""
      \d\d? [/.] \d\d [/.] \d{2,4}  # a date
    | \d\d? / \d{4}                 # a month
    | \d{5} - \d{3}                 # a postcode
    | [\d.]{10} / \d{4} - \d\d      # a CNPJ
    """,
    re.VERBOSE,
)
_UNIT_BY_SHAPE = re.compile(
    r"""
      \d{1,3} (?:\.\d{3}){2,4} - \d\d  # the national number of 2026
    | \d{1,2} / \d{4,9} - \d           # a number after its company's code
    """,
    re.VERBOSE,
)
_BARE_NUMBER = re.compile(r"\d{5,13}")
_DIGIT = re.compile(r"\d")
# A longer cell is a sentence, in which a label counts only if it is near the start.
_LONGEST_LABEL = 45
_LATEST_LABEL_OFFSET = 14
# How far from a number its label may be, in heights of the letters.
_LABEL_BESIDE = 6
_LABEL_OVER = 2.5


class Unit(NamedTuple):
    """The number of the consumer unit that an invoice prints, and whether a label says that it is that."""

    number: str | None
    is_labelled: bool


def _unspaced(text: str) -> str:
    return re.sub("[ .]", "", text)


def _printed_keys(page: Page) -> Iterator[tuple[str, bool]]:
    """Each run of 44 characters on a page that may be an access key, and whether a label says that it is."""
    label_rows = [hit.row_index for hit in page.find(label("access_key"))]
    for hit in page.find(_KEY_START):
        character_before = hit.row.plain[hit.start - 1 : hit.start]
        character_after = hit.row.plain[hit.end : hit.end + 1]
        if character_before.isdigit() or character_after.isdigit():
            continue
        key = _unspaced(hit.match[0])
        if len(key) < _KEY_LENGTH:  # it may wrap
            key += _unspaced(next((cell.plain for cell in page.cells_below(hit.row_index, hit.place)), ""))
        if len(key) == _KEY_LENGTH:
            yield key.upper(), any(0 <= hit.row_index - row <= _KEY_LABEL_ROWS for row in label_rows)


def key_on(page: Page) -> tuple[str | None, bool]:
    """The valid access key on a page, if any, and whether the page prints one whose check digits fail."""
    for key, is_labelled in _printed_keys(page):
        if access_key.is_valid(key):  # one change in fifty passes the check digit; the CNPJ has two more
            return (key, False) if access_key.bare_cnpj(access_key.cnpj_of(key)) else (None, True)
        if is_labelled:  # that of an ordinary NF-e, as some print for the free market, is sound but not kept
            return None, key[-1] != access_key.check_digit(key[:-1])
    return None, False


def distributor_on(pages: Sequence[Page]) -> str | None:
    """The name of the first known distributor whose CNPJ an invoice prints.

    A CNPJ that is not known is passed over, since it may be the customer's.
    """
    roots = {cnpj[: access_key.ROOT_LENGTH] for cnpj in access_key.distributors()}
    for page in pages:
        within_keys = (access_key.cnpj_of(key) for key, _ in _printed_keys(page))
        for printed in (*_CNPJ.findall(page.plain), *within_keys):
            cnpj = access_key.bare_cnpj(printed)
            if cnpj and cnpj[: access_key.ROOT_LENGTH] in roots:
                return access_key.distributor_of_cnpj(cnpj)
    return None


def _is_cpf(text: str) -> bool:
    """Whether a text is a person's tax number: eleven digits, of which the last two check the others.

    >>> _is_cpf("123.456.789-09"), _is_cpf("123.456.789-10")
    (True, False)
    """
    digits = [int(digit) for digit in text if digit.isdigit()]

    def check_digit(count: int) -> int:
        weighted = sum(digit * (count + 1 - place) for place, digit in enumerate(digits[:count]))
        return weighted * 10 % 11 % 10

    return len(digits) == 11 and digits[9:] == [check_digit(9), check_digit(10)]


def _texts_for_unit(page: Page, hit: Hit) -> list[str]:
    """The texts by an invoice's label that may be the consumer unit's number, the likeliest first."""
    after, *under = islice(page.values_of(hit), 3)
    label_ends_its_cell = hit.row.plain[hit.end : hit.end + 1] == "\t"
    if label_ends_its_cell:
        return [*under[:1], after, *under[1:]]
    return [after, *under] if len(hit.cell.plain) <= _LONGEST_LABEL else [after]


def labelled_units(page: Page, label_name: str) -> Iterator[tuple[int, str]]:
    """Yields each consumer unit number printed under or beside a given label on an invoice's page.

    Each comes as a pair: the index of the label's row, and the number.
    """
    for hit in page.find(label(label_name)):
        cell = hit.cell.plain
        first_word, *_ = hit.match[0].split()
        in_a_sentence = len(cell) > _LONGEST_LABEL and cell.find(first_word) > _LATEST_LABEL_OFFSET
        if in_a_sentence or label("another_unit").search(cell):
            continue
        for text in _texts_for_unit(page, hit):
            match = _UNIT.match(text)
            if match and not _NOT_A_UNIT.fullmatch(match["number"]):
                yield hit.row_index, match["number"]
                break


def _is_of_something_else(page: Page, row_index: int, cell: Word) -> bool:
    """Whether a nearby label shows that a number on a PDF invoice is not the consumer unit's number.

    The label is beside or over the number, and may say that it is a meter's, for example.
    """
    beside = [
        other
        for other in page.rows[row_index].cells
        if 0 < cell.left - other.right < _LABEL_BESIDE * cell.height
    ]
    over = [
        other
        for row in page.rows_above(row_index, 3)
        for other in row.cells
        if cell.y - row.y < _LABEL_OVER * cell.height and other.overlap(cell) > 0
    ]
    labels = (other.plain for other in (*beside, *over) if not _DIGIT.search(other.plain))
    return any(map(label("not_a_unit").search, labels))


def _unlabelled_unit(page: Page, heading_rows: int) -> str | None:
    """Finds the consumer unit's number on an invoice with no readable labels, by its format or its position.

    This is for labels that are a picture. By position, the heading must have only one bare number, or two
    with one over the other. The standard layout puts the unit's number over the customer's, though some
    distributors put it under.
    """
    rows = page.rows[:heading_rows]
    for row in rows:
        for index, word in enumerate(row.words):
            if _UNIT_BY_SHAPE.fullmatch(word.plain) and not (
                _is_cpf(word.plain) or "cpf" in row.words[index - 1].plain
            ):
                return word.plain
    bare = [
        cell
        for row_index, row in enumerate(rows)
        for cell in row.cells
        if _BARE_NUMBER.fullmatch(cell.plain) and not _is_of_something_else(page, row_index, cell)
    ]
    if len(bare) not in (1, 2) or not all(cell.overlap(bare[0]) > 0 for cell in bare):
        return None
    upper, lower = bare[0], bare[-1]
    return lower.plain if label("unit_under_customer").search(page.plain) else upper.plain


def unit_on(page: Page, heading_rows: int) -> Unit:
    """Finds the number of the consumer unit on an invoice's page.

    A customer's code is never taken for it, because several units share one.
    """
    for label_name in UNIT_LABELS:
        for _, number in labelled_units(page, label_name):
            return Unit(number, is_labelled=True)
    if unlabelled := _unlabelled_unit(page, heading_rows):
        return Unit(unlabelled, is_labelled=False)
    for _, number in labelled_units(page, "account"):
        return Unit(number, is_labelled=True)
    return Unit(None, is_labelled=False)
