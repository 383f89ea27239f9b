"""Reads a subgroup and a modality from one cell, as an invoice prints its class."""

import re

from lbo_core.ingest.cells.words import meaning, words
from lbo_core.model.kinds import CONSUMER_UNITS

_SPACED_SUBGROUP = re.compile(r"\b([ab]) ([1-4]a?)\b")  # from "A-4"


def tariff_class(text: str) -> dict[str, str]:
    """The tariff subgroup and modality that a text such as "A4 Verde" names, as a dict.

    A term for which the text names two different values is left out.

    >>> tariff_class("Tarifa Verde-A4"), tariff_class("B3 Poder Público"), tariff_class("A4 optante B3")
    ({'subgroup': 'A4', 'modality': 'green'}, {'subgroup': 'B3'}, {})
    """
    class_words = _SPACED_SUBGROUP.sub(r"\1\2", words(text)).split()
    if "optante" in class_words:  # it is supplied in group A, and billed in group B
        return {}
    if "AS" not in text and len(class_words) > 2:  # in a phrase, "as" is a word
        class_words = [word for word in class_words if word != "as"]
    terms = {}
    for name in ("subgroup", "modality"):
        choices = CONSUMER_UNITS.readable[name].choices
        named = {choice for word in class_words if (choice := meaning(name, word, choices))}
        if len(named) == 1:
            terms[name] = named.pop()
    return terms
