"""Tells targets, budgets and forecasts from records of what happened, by their labels."""

import re
from functools import lru_cache

from lbo_core.ingest.cells.words import meaning, words

_LONGEST_LABEL = 80
_COMPARING_WORDS = frozenset(("x", "vs", "versus", "e", "and"))  # as in "Meta x Consumo"
_WORD = re.compile(r"[^\W\d_]+")


def _word_meanings(text: str) -> set[str | None]:
    return {meaning("record", word) for word in words(text).split() if not word.isdigit()}


def mentions_forecast(header: str) -> bool:
    """Whether a header has a word such as "Previsto" or "Meta"."""
    return "forecast" in _word_meanings(header)


def mentions_actual(header: str) -> bool:
    """Whether a header has a word such as "Realizado", which sets a record apart from a forecast."""
    return "actual" in _word_meanings(header)


@lru_cache(maxsize=8192)
def is_forecast(label: str) -> bool:
    """Whether a cell or a name labels its figures as a forecast.

    The label may also say of what and for when. With any other word, it is a remark on a record.

    >>> [is_forecast(text) for text in ("Orçado", "Meta de volume 2026", "acima da meta", "Previsto x Real")]
    [True, True, False, False]
    """
    if len(label) > _LONGEST_LABEL:
        return False
    if not mentions_forecast(label):
        return meaning("record", label) == "lone_forecast"  # words that mean other things in a phrase
    others = [word for word in words(label).split() if not (word.isdigit() or meaning("month", word))]
    return all(meaning("record", word) in ("forecast", "subject") for word in others)


def names_forecast_sheet(name: str) -> bool:
    """Whether a sheet's name says that it is a forecast. Unlike a cell, a name is never a remark on a record.

    >>> [names_forecast_sheet(name) for name in ("Metas por elevatória", "Meta x Consumo", "Acima da meta")]
    [True, False, False]
    """
    name_words = words(name).split()
    return is_forecast(name) or (
        mentions_forecast(" ".join(name_words[:1])) and _COMPARING_WORDS.isdisjoint(name_words)
    )


def without_actual(header: str) -> str:
    """Removes a word for "actual", such as "Realizado", from a column header.

    If only a unit of measurement is left, the name of its quantity is added.

    >>> without_actual("Volume realizado (m³)"), without_actual("Actual (kWh)")
    ('Volume  (m³)', 'Consumo (kWh)')
    """
    rest = _WORD.sub(lambda word: "" if meaning("record", word[0]) == "actual" else word[0], header)
    rest = re.sub(r"[(\[]\s*[)\]]", "", rest).strip(" _-")
    quantity = {"m3": "Volume", "kwh": "Consumo", "mwh": "Consumo", "r": "Valor"}.get(words(rest))
    return f"{quantity} {rest}" if quantity else rest
