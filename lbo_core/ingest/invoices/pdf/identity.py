"""Finds who issued an invoice: its access key and its distributor."""

import re
from collections.abc import Iterator, Sequence

from lbo_core.ingest.invoices import access_key
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.wording import label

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
