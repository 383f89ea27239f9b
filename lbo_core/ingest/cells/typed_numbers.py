"""Reads a number that a person typed into a box, in either language's way of writing it."""

import math
import re
from typing import NamedTuple

from lbo_core.ingest.cells.numbers import both_ways
from lbo_core.ingest.cells.words import folded, tidy

_SCALES = {
    **dict.fromkeys(("mil", "k", "thousand"), 1e3),
    **dict.fromkeys(("mi", "milhao", "milhoes", "mn", "million", "millions"), 1e6),
    **dict.fromkeys(("bi", "bilhao", "bilhoes", "bn", "billion", "billions"), 1e9),
}
_SCALED = re.compile(r"(?P<number>.*\d)\s*(?P<word>[^\W\d]+)\.?")
# The words that may follow a number of each unit, which the importer does not know.
_UNIT_WORDS = {
    "R$": r"(de\s+)?reais",
    "R$/MWh": r"(R\$|reais)?\s*(/|por|per)\s*MWh|reais",
    "months": r"meses|m[eê]s|months?",
    "s": r"s|segundos?|seconds?",
    "years": r"anos?|years?",
    "days": r"dias?|days?",
}


class Reading(NamedTuple):
    """The number in a typed text, and whether a reader could take the text for another."""

    value: float
    needs_telling: bool = False


def read_typed(text: str, unit: str | None, *, decimal_comma: bool) -> Reading:
    """Reads a typed number, with any unit or word such as "mil" beside it. It is NaN if there is none.

    Where both decimal marks would do, `decimal_comma` decides. With no unit given, "R$" or "%" may be there.

    >>> [read_typed(text, "R$", decimal_comma=False).value for text in ("249,60", "500.000", "1,5 mi")]
    [249.6, 500000.0, 1500000.0]
    """
    text = tidy(text)
    is_money = unit == "R$" or (unit is None and "$" in text)
    if unit is None:
        unit = "%" if text.endswith("%") else "R$"
    if unit in _UNIT_WORDS:
        text = re.sub(rf"(?:{_UNIT_WORDS[unit]})$", "", text, flags=re.IGNORECASE).strip()
        unit = "R$" if "$" in unit else ""
    scale = 1.0
    if parts := _SCALED.fullmatch(text):
        # A small "m" is metres.
        scale = 1e6 if parts["word"] == "M" and "$" in unit else _SCALES.get(folded(parts["word"]), 1.0)
        text = parts["number"] if scale > 1 else text
    if text.endswith("%") and unit != "%":
        return Reading(math.nan)
    with_point, with_comma = both_ways(text, unit or None)
    is_brazilian = decimal_comma
    # Reais have two decimals, so "500.000" and "500,000" are half a million in either language.
    if is_money and scale == 1 and math.isfinite(with_point + with_comma):
        is_brazilian = abs(with_comma) > abs(with_point)
    preferred, other = (with_comma, with_point) if is_brazilian else (with_point, with_comma)
    value = float(f"{scale * (other if math.isnan(preferred) else preferred):.15g}")
    if not math.isfinite(value):
        return Reading(math.nan)
    return Reading(value, scale > 1 or abs(with_point - with_comma) > 0)
