"""Matches what people type against the synonyms and units in `data/reference`."""

import difflib
import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache

from lbo_core.resources import reference_rows

_FILLERS = frozenset(("de", "da", "do", "das", "dos", "em", "of", "the"))
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\u200b\ufeff\ue000-\ue002]")
# Marks a workbook cell that holds a number, so that its point is never taken for a thousands mark.
TYPED = "\ue000"
BROKEN = "\ue001"  # before an error such as #REF!, or a formula that was saved with no value
SPANNED = "\ue002"  # after a merged cell's number, in the rows below its first


def tidy(text: str) -> str:
    """Without padding, control characters or the wrapping that keeps a spreadsheet from running it.

    >>> tidy(" '=1+1 "), tidy('="007"')
    ('=1+1', '007')
    """
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    text = text.strip()
    if text.startswith("'") and text.lstrip("'")[:1] in ("=", "+", "-", "@"):
        return text[1:]
    return text[2:-1] if text.startswith('="') and re.fullmatch(r'="[\w .-]*"', text) else text


def folded(text: str) -> str:
    """Lower case, without accents; ³ becomes 3."""
    if text.isascii():
        return text.lower()
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)).casefold()


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """The form in which synonyms are written.

    >>> words("Consumo_Fora de Ponta"), words("Nº da UC")
    ('consumo fora ponta', 'n uc')
    """
    found = re.findall(r"[^\W_]+", folded(text.replace("º", " ")))
    return " ".join(w for i, w in enumerate(found) if w not in _FILLERS and not (i and w in ("na", "no")))


@cache
def _value_patterns(field: str) -> list[tuple[str, re.Pattern[str]]]:
    return [
        (r["value"], re.compile(r["pattern"]))
        for r in reference_rows("value_synonyms")
        if r["field"] == field
    ]


def meaning(field: str, text: str, choices: tuple[str, ...] = ()) -> str | None:
    """Which of a field's values `text` stands for.

    >>> meaning("water", "Água Bruta"), meaning("subgroup", "a3A", ("A3", "A3a"))
    ('raw', 'A3a')
    """
    said = words(text)
    exact = next((choice for choice in choices if words(choice) == said), None)
    return exact or next(
        (value for value, pattern in _value_patterns(field) if pattern.fullmatch(said)), None
    )


def is_missing(text: str) -> bool:
    """Blank, a dash, or a word such as NA or ISENTO."""
    return not text.replace("R$", "").strip(" -–—?.\u00a0") or (
        text[0] not in "0123456789" and meaning("cell", text) == "missing"
    )


def is_rounded_id(text: str) -> bool:
    """Whether a spreadsheet has put a long number in scientific notation, and lost its digits.

    >>> is_rounded_id("1,23E+11"), is_rounded_id("1e+16"), is_rounded_id("2E1")
    (True, True, False)
    """
    return bool(re.fullmatch(r"\d([.,]\d+E\+?|E\+)\d+", text, re.I))


def nearest(texts: Sequence[str], names_by_id: Mapping[str, str | None]) -> dict[str, str]:
    """For each text that has one, the known id or name most like it.

    >>> nearest(["Tabatnga", "zzz"], {"tab": "EEAB Tabatinga"})
    {'Tabatnga': 'EEAB Tabatinga (tab)'}
    """
    spellings = {
        words(spelling): f"{name} ({key})" if name and name != key else key
        for key, name in (names_by_id.items() if texts else ())
        for spelling in (name or key, key)
    }
    matches = {text: difflib.get_close_matches(words(text), spellings, 1, 0.5) for text in texts}
    return {text: spellings[match[0]] for text, match in matches.items() if match}


@lru_cache(maxsize=4096)
def _unit_key(text: str) -> str:
    return re.sub(r"[^a-z0-9%$°]", "", folded(text))


@cache
def _units() -> dict[str, dict[str, float]]:
    """For each spelling, its size in each dimension that it can have; its usual one comes first."""
    units: dict[str, dict[str, float]] = {}
    for row in reference_rows("units"):
        for spelling in row["spellings"].split("|"):
            units.setdefault(_unit_key(spelling), {})[row["dimension"]] = float(row["factor"])
    return units


def is_unit(text: str) -> bool:
    return _unit_key(text) in _units()


def unit_factor(given: str, wanted: str | None) -> float | None:
    """What turns a value in the `given` unit into the `wanted` one; None if they are not alike.

    >>> unit_factor("l/s", "m³/h"), unit_factor("kW", "kWh")
    (3.6, None)
    """
    if wanted is None:
        return None
    dimension, wanted_size = next(iter(_units()[_unit_key(wanted)].items()))
    size = _units().get(_unit_key(given), {}).get(dimension)
    return None if size is None else size / wanted_size


def units_like(wanted: str) -> tuple[str, ...]:
    """The usual spelling of each unit that converts to `wanted`."""
    dimension = next(iter(_units()[_unit_key(wanted)]))
    return tuple(r["spellings"].split("|")[0] for r in reference_rows("units") if r["dimension"] == dimension)
