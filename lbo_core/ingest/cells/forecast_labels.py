"""Tells targets, budgets and forecasts from records of what happened, by their labels."""

import re
from functools import lru_cache

from lbo_core.ingest.cells.words import meaning, words

_LONGEST_LABEL = 80
_AGAINST = frozenset(("x", "vs", "versus", "e", "and"))
_WORD = re.compile(r"[^\W\d_]+")


def _senses(text: str) -> set[str | None]:
    return {meaning("record", word) for word in words(text).split() if not word.isdigit()}


def mentions_forecast(header: str) -> bool:
    return "forecast" in _senses(header)


def mentions_actual(header: str) -> bool:
    return "actual" in _senses(header)


@lru_cache(maxsize=8192)
def is_forecast(label: str) -> bool:
    """Whether a cell or a name says that its figures are a forecast, and at most of what and when.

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
    said = words(name).split()
    return is_forecast(name) or (mentions_forecast(" ".join(said[:1])) and _AGAINST.isdisjoint(said))


def without_actual(header: str) -> str:
    """A header without the word that sets it apart from a forecast's.

    >>> without_actual("Volume realizado (m³)"), without_actual("Actual (kWh)")
    ('Volume  (m³)', 'Consumo (kWh)')
    """
    rest = _WORD.sub(lambda word: "" if meaning("record", word[0]) == "actual" else word[0], header)
    rest = re.sub(r"[(\[]\s*[)\]]", "", rest).strip(" _-")
    quantity = {"m3": "Volume", "kwh": "Consumo", "mwh": "Consumo", "r": "Valor"}.get(words(rest))
    return f"{quantity} {rest}" if quantity else rest
