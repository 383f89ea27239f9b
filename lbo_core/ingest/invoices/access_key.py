"""Checks an invoice's 44-character access key, and finds the distributor that it names.

The key holds the state (2), YYMM (4), the issuer's CNPJ (14), the model (2), series (3) and number (9),
nine more digits and a check digit. Since July 2026 a CNPJ's first twelve characters may be letters.
"""

import re
from datetime import date
from functools import cache
from itertools import cycle

from lbo_core.resources import reference_rows

_KEY = re.compile(
    r"""
    [0-9]{6}              # the state, the year and the month
    [0-9A-Z]{12}[0-9]{2}  # the issuer's CNPJ
    66                    # the model, which is that of electricity invoices
    [0-9]{22}             # the series, the number, nine more digits and the check digit
    """,
    re.VERBOSE,
)
_CNPJ = re.compile(r"[0-9A-Z]{12}[0-9]{2}")
ROOT_LENGTH = 8  # of a CNPJ: the company, without the branch


def check_digit(characters: str) -> str:
    """The check digit that should follow the characters of an access key or a CNPJ.

    It is modulo 11, with weights 2 to 9 from the right. A character is worth its ASCII code less 48.

    >>> check_digit("12ABC34501DE"), check_digit("12ABC34501DE3")  # the tax office's own example
    ('3', '5')
    """
    weighted = zip(reversed(characters), cycle(range(2, 10)))
    remainder = sum((ord(character) - 48) * weight for character, weight in weighted) % 11
    return str(11 - remainder if remainder > 1 else 0)


def is_valid(key: str) -> bool:
    """Whether a text is an electricity invoice's access key, with no spaces and the right check digit."""
    return bool(_KEY.fullmatch(key)) and key[-1] == check_digit(key[:-1])


def _unpunctuated(cnpj: str) -> str:
    return re.sub(r"[\s./-]", "", cnpj).upper()


def bare_cnpj(text: str) -> str | None:
    """The 14 characters of a CNPJ, however it is punctuated, or None unless its two check digits hold."""
    bare = _unpunctuated(text)
    holds = _CNPJ.fullmatch(bare) and bare[12:] == check_digit(bare[:12]) + check_digit(bare[:13])
    return bare if holds else None


def cnpj_of(key: str) -> str:
    """The issuer's CNPJ, from within an access key."""
    return key[6:20]


def month_of(key: str) -> date | None:
    """The first day of the month in which an access key says that its invoice was issued."""
    year, month = 2000 + int(key[2:4]), int(key[4:6])
    return date(year, month, 1) if 1 <= month <= 12 else None


@cache
def distributors() -> dict[str, str]:
    """ANEEL's name for each distributor, by its head office's CNPJ."""
    return {row["cnpj"]: row["distributor"] for row in reference_rows("distributors")}


def distributor_of_cnpj(cnpj: str) -> str:
    """ANEEL's name for the distributor that has a CNPJ, at any branch, or else the CNPJ itself.

    >>> distributor_of_cnpj("12ABC34501DE35")
    '12.ABC.345/01DE-35'
    """
    bare = _unpunctuated(cnpj)
    for head_office, name in distributors().items():
        if head_office[:ROOT_LENGTH] == bare[:ROOT_LENGTH]:
            return name
    return f"{bare[:2]}.{bare[2:5]}.{bare[5:8]}/{bare[8:12]}-{bare[12:]}"


def distributor_of(key: str) -> str:
    """The name of the distributor that issued an access key, or else its CNPJ."""
    return distributor_of_cnpj(cnpj_of(key))
