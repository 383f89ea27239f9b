"""Looks up what the words on an invoice mean.

The words are patterns in `data/reference/invoice_words.csv`. Each row there gives a field, such as `charge`
or `period`, one of its values, such as `demand` or `peak`, and a pattern for the words that name that value.
"""

import re
from functools import cache, lru_cache
from typing import NamedTuple

from lbo_core.ingest.cells.words import words
from lbo_core.model.bills import NOT_FOR_SUPPLY
from lbo_core.resources import reference_rows


class Meaning(NamedTuple):
    """What a line of a bill charges for."""

    charge: str | None  # of `model.bills.CHARGES`; None if the words are not known
    period: str | None  # peak, offpeak or intermediate
    part: str | None  # te or tusd


@cache
def patterns(field: str) -> tuple[tuple[str, re.Pattern[str]], ...]:
    """The regular expressions that recognise each value of a field, such as `period`, in invoices' wording.

    They come as pairs of value and pattern, in the order in which to try them.
    """
    return tuple((row["value"], re.compile(row["pattern"])) for row in _rows() if row["field"] == field)


@cache
def label(name: str) -> re.Pattern[str]:
    """The pattern that finds a kind of label on an invoice, such as `issued_on`.

    It is for text in lower case and without accents, but with its punctuation.
    """
    return re.compile("|".join(pattern.pattern for value, pattern in patterns("label") if value == name))


@cache
def _rows() -> list[dict[str, str]]:
    return reference_rows("invoice_words")


@lru_cache(maxsize=8192)
def value_in(field: str, text: str) -> str | None:
    """Classifies an invoice's text by known wordings, giving the `charge`, `period` or such that it names.

    `field` says which of those is wanted. The first pattern to match wins.

    >>> value_in("period", "Consumo HR")
    'reserved'
    """
    plain = words(text)
    return next((value for value, pattern in patterns(field) if pattern.search(plain)), None)


def meaning_of(description: str) -> Meaning:
    """Reads the kind of charge, period of the day and part of the tariff from an invoice line's description.

    The irrigators' reserved hours count as off-peak.

    >>> meaning_of("Consumo-TUSD F.Ponta")
    Meaning(charge='energy', period='offpeak', part='tusd')
    >>> meaning_of("Demanda Exced. Contratada").charge, meaning_of("Assinatura de revista").charge
    ('unused_demand', None)
    """
    charge = value_in("charge", description)
    if charge in NOT_FOR_SUPPLY:
        return Meaning(charge, None, None)
    period = value_in("period", description)
    part = value_in("part", description) if charge in ("energy", "minimum", "offset_credit", None) else None
    return Meaning(charge, "offpeak" if period == "reserved" else period, part)
