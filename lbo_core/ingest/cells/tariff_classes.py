"""Reads a subgroup and a modality from one cell, as an invoice prints its class."""

import re

from lbo_core.ingest.cells.words import meaning, words
from lbo_core.model.kinds import CONSUMER_UNITS

_SPACED_SUBGROUP = re.compile(r"\b([ab]) ([1-4]a?)\b")  # from "A-4"


def tariff_class(text: str) -> dict[str, str]:
    """The subgroup and the modality that a text names. One that it names in two ways is left out.

    >>> tariff_class("Tarifa Verde-A4"), tariff_class("B3 Poder Público"), tariff_class("A4 optante B3")
    ({'subgroup': 'A4', 'modality': 'green'}, {'subgroup': 'B3'}, {})
    """
    said = _SPACED_SUBGROUP.sub(r"\1\2", words(text)).split()
    if "optante" in said:  # it is supplied in group A, and billed in group B
        return {}
    if "AS" not in text and len(said) > 2:  # in a phrase, "as" is a word
        said = [word for word in said if word != "as"]
    found = {}
    for name in ("subgroup", "modality"):
        choices = CONSUMER_UNITS.readable[name].choices
        named = {choice for word in said if (choice := meaning(name, word, choices))}
        if len(named) == 1:
            found[name] = named.pop()
    return found
