"""Keeps the customer's name, address and tax numbers out of the descriptions of an invoice's items."""

import re
from collections.abc import Sequence

from lbo_core.ingest.cells.words import folded
from lbo_core.ingest.invoices.pdf.table import Table
from lbo_core.ingest.invoices.wording import value_in

_PERSONAL = re.compile(
    r"""
      \b (?:cpf|cnpj|nome|titular|endere.o|rua|avenida) \b .*  # such a label, and all that follows it
    | [\d*] [\d*./-]{9,} [\d*]                                 # a long number, which may be partly masked
    """,
    re.IGNORECASE | re.VERBOSE,
)
_NAME_LETTERS = 12  # only so many are compared, as a long name may be cut short at the column's edge
_PERIODS = ("fora ponta", "fora de ponta")  # which a table over the items may print
_LONGEST_DESCRIPTION = 120
# A name or an address is taken to be two words or more, within these lengths.
_SHORTEST_PHRASE = 8
_LONGEST_CELL = 89


def heading_phrases(table: Table) -> list[str]:
    """The phrases printed above an invoice's table of items, less their labels, which may be personal data.

    The customer's name is among them.
    """
    rows = table.page.rows[: table.first_row]
    cells = (cell for row in rows for cell in row.plain.split("\t") if len(cell) <= _LONGEST_CELL)
    phrases = (cell.split(":")[-1].strip() for cell in cells)
    return [phrase for phrase in phrases if len(phrase) >= _SHORTEST_PHRASE and " " in phrase]


def impersonal(description: str, heading: Sequence[str]) -> str | None:
    """An item's description without personal data, or None if nothing is left.

    It loses any tax number, and is cut at any phrase of the invoice's heading that names no charge.
    """
    plain = folded(description)
    for phrase in heading:
        beginning = phrase[:_NAME_LETTERS]
        offset = plain.find(beginning)
        if offset >= 0 and not (value_in("charge", beginning) or phrase in _PERIODS):
            description, plain = description[:offset], plain[:offset]
    return _PERSONAL.sub("", description).strip(" -:")[:_LONGEST_DESCRIPTION] or None
