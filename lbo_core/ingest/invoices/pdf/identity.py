"""Whose invoice it is: its access key, its distributor and its consumer unit."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from lbo_core.ingest.invoices import access_key
from lbo_core.ingest.invoices.pdf.page import Page, Word
from lbo_core.ingest.invoices.wording import label

UNIT_LABELS = ("unit", "installation", "short_unit")  # the surest first

_KEY_LENGTH = 44
_KEY_START = re.compile(r"[1-5]\d\d\d(?:[ .]?[\da-z]{4}){4}(?:[ .]?\d{4}){0,6}")
_CNPJ = re.compile(r"\d\d\.?\d{3}\.?\d{3}/?\d{4}-?\d\d(?!\d)")
_UNIT = re.compile(r"(?:no?\.? ?)?(\d[\d./-]{3,18}\d)(?![\d,a-z./-])")
_NOT_A_UNIT = re.compile(r"\d\d?[/.]\d\d[/.]\d{2,4}|\d\d?/\d{4}|\d{5}-\d{3}|[\d.]{10}/\d{4}-\d\d")
# The national number of 2026, and a company's code before a slash, are known by their shapes.
_SHAPED = re.compile(r"\d{1,3}(?:\.\d{3}){2,4}-\d\d|\d{1,2}/\d{4,9}-\d")
_BARE = re.compile(r"\d{5,13}")


def _printed_keys(page: Page) -> Iterator[tuple[str, bool]]:
    """Each run of 44 characters that may be a key, and whether a label says that it is."""
    labels = [found.line for found in page.find(label("access_key"))]
    for found in page.find(_KEY_START):
        before, after = (
            found.row.said[found.start - 1 : found.start],
            found.row.said[found.end : found.end + 1],
        )
        if before.isdigit() or after.isdigit():
            continue
        key = re.sub("[ .]", "", found.match[0])
        if len(key) < _KEY_LENGTH:  # it may wrap
            key += re.sub("[ .]", "", next((cell.said for cell in page.below(found.line, found.place)), ""))
        if len(key) == _KEY_LENGTH:
            yield key.upper(), any(0 <= found.line - line <= 3 for line in labels)


def key_on(page: Page) -> tuple[str | None, bool]:
    """The page's access key, and whether one is printed whose check digit fails."""
    for key, labelled in _printed_keys(page):
        if access_key.is_valid(key):  # one change in fifty passes the check digit; the CNPJ has two more
            return (key, False) if access_key.bare_cnpj(access_key.cnpj_of(key)) else (None, True)
        if labelled:  # that of an ordinary NF-e, as some print for the free market, is sound but not kept
            return None, key[-1] != access_key.check_digit(key[:-1])
    return None, False


def distributor_on(pages: Sequence[Page]) -> str | None:
    """By the first CNPJ that is a distributor's. Any other may be the customer's."""
    roots = {cnpj[: access_key.ROOT_LENGTH] for cnpj in access_key.distributors()}
    for page in pages:
        keys = (access_key.cnpj_of(key) for key, _ in _printed_keys(page))
        for printed in (*_CNPJ.findall(page.said), *keys):
            if (cnpj := access_key.bare_cnpj(printed)) and cnpj[: access_key.ROOT_LENGTH] in roots:
                return access_key.distributor_of_cnpj(cnpj)
    return None


def _is_cpf(said: str) -> bool:
    digits = [int(digit) for digit in said if digit.isdigit()]
    return len(digits) == 11 and all(
        sum(digit * (at + 1 - place) for place, digit in enumerate(digits[:at])) * 10 % 11 % 10 == digits[at]
        for at in (9, 10)
    )


def labelled_units(page: Page, name: str) -> Iterator[tuple[int, str]]:
    """The numbers under or beside one kind of label, each with the label's row."""
    for found in page.find(label(name)):
        cell = found.cell.said
        in_a_sentence = len(cell) > 45 and cell.find(found.match[0].split()[0]) > 14
        if in_a_sentence or label("another_unit").search(cell):
            continue
        after, *under = islice(page.values_of(found), 3)
        adjoins = found.row.said[found.end : found.end + 1] != "\t"
        for said in (after, *under[: 2 * (len(cell) <= 45)]) if adjoins else (*under[:1], after, *under[1:]):
            if (match := _UNIT.match(said)) and not _NOT_A_UNIT.fullmatch(match[1]):
                yield found.line, match[1]
                break


def _is_of_something_else(page: Page, line: int, cell: Word) -> bool:
    beside = [
        other
        for other in page.rows[line].cells
        if 0 < cell.left - other.right < 6 * cell.height and not re.search(r"\d", other.said)
    ]
    over = [
        other
        for row in page.rows[max(line - 3, 0) : line]
        for other in row.cells
        if cell.y - row.y < 2.5 * cell.height and other.overlap(cell) > 0 and not re.search(r"\d", other.said)
    ]
    return any(label("not_a_unit").search(other.said) for other in (*beside, *over))


def _unlabelled_unit(page: Page, heading_rows: int) -> str | None:
    """Where the labels are a picture. The standard's box of the unit is over that of the customer."""
    rows = page.rows[:heading_rows]
    for row in rows:
        for at, word in enumerate(row.words):
            if _SHAPED.fullmatch(word.said) and not (_is_cpf(word.said) or "cpf" in row.words[at - 1].said):
                return word.said
    bare = [
        cell
        for line, row in enumerate(rows)
        for cell in row.cells
        if _BARE.fullmatch(cell.said) and not _is_of_something_else(page, line, cell)
    ]
    stacked = [cell for cell in bare if cell.overlap(bare[0]) > 0]
    if not bare or len(bare) > len(stacked) or len(stacked) > 2:
        return None
    return stacked[-1 if label("unit_under_customer").search(page.said) else 0].said


def unit_on(page: Page, heading_rows: int) -> tuple[str | None, bool]:
    """The unit's number, and whether a label says so. A customer's code, which units share, is no answer."""
    for name in UNIT_LABELS:
        for _, unit in labelled_units(page, name):
            return unit, True
    if unit_found := _unlabelled_unit(page, heading_rows):
        return unit_found, False
    return next(((unit, True) for _, unit in labelled_units(page, "account")), (None, False))
