"""Reads the amount to pay from the digits that an invoice prints over its bar code."""

import re
from collections.abc import Iterator
from itertools import cycle

from lbo_core.ingest.invoices.access_key import check_digit
from lbo_core.ingest.invoices.pdf.page import Page

# A utility's code has four blocks of eleven digits, each with a check digit. An electricity bill's begins 83.
_UTILITY_CODE = re.compile(r"83[68]\d{8}[ -]?\d(?:[ \t]?\d{11}[ -]?\d){3}(?!\d)")
# A bank's slip has three blocks with check digits, one more digit, and then the due date and the amount.
_BANK_SLIP = re.compile(
    r"(\d{5}\.\d{5})[ \t](\d{5}\.\d{6})[ \t](\d{5}\.\d{6})[ \t]\d[ \t]\d{4}(?P<centavos>\d{10})(?!\d)"
)


def modulo_10(digits: str) -> str:
    """The check digit of a block of a bar code: the digits of its products by 2 and 1 add up to a ten.

    >>> modulo_10("01230067896")
    '3'
    """
    products = (int(digit) * weight for digit, weight in zip(reversed(digits), cycle((2, 1))))
    return str(-sum(product // 10 + product % 10 for product in products) % 10)


def amounts_on(page: Page) -> Iterator[float]:
    """The amount in R$ of each bar code on a page whose blocks pass their check digits."""
    for code in _UTILITY_CODE.findall(page.plain):
        digits = re.sub(r"\D", "", code)
        blocks = [digits[start : start + 12] for start in range(0, 48, 12)]
        check = modulo_10 if digits.startswith("836") else check_digit
        if all(check(block[:-1]) == block[-1] for block in blocks):
            yield int("".join(block[:-1] for block in blocks)[4:15]) / 100
    for *blocks, centavos in _BANK_SLIP.findall(page.plain):
        if all(modulo_10(block[:-1].replace(".", "")) == block[-1] for block in blocks):
            yield int(centavos) / 100
