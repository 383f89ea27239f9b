"""Suggests each pump's station, from their names."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher

_SAYS_NOTHING = frozenset(
    re.findall(r"\w+", "b p pu pmp cmb bomba conjunto pump estacao elevatoria de da do")
)
_ALIKE = 0.8


def _words(text: str) -> set[str]:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    return {word.lstrip("0") or "0" for word in re.findall(r"[a-z]+|[0-9]+", plain)} - _SAYS_NOTHING


def _likeness(pump: set[str], station: set[str]) -> float:
    """The share of the station's letters that are in the pump's words. A number or a letter says nothing."""

    def is_in(word: str) -> bool:
        return word in pump or (
            word.isalpha() and any(SequenceMatcher(None, word, w).ratio() > _ALIKE for w in pump)
        )

    found = [word for word in station if is_in(word)]
    return len("".join(found)) / len("".join(station)) if any(w.isalpha() and w[1:] for w in found) else 0.0


def suggested(pumps: Mapping[str, Sequence[str]], stations: Mapping[str, str | None]) -> dict[str, str]:
    """`pumps` have their own texts, such as their nodes' names. A tie gives no suggestion.

    >>> suggested({"B1": ["EEAT_Sul-1"], "B2": ["N7"]}, {"s": "EEAT Sul", "n": "EEAT Norte"})
    {'B1': 's'}
    """
    known, found = {key: [_words(key), _words(name or "")] for key, name in stations.items()}, {}
    for pump, texts in pumps.items():
        # Its suction may be named after the station before it, so its own name comes first.
        own = _words(pump)
        if not any(_likeness(own, each) for words in known.values() for each in words):
            own = _words(" ".join((pump, *texts)))
        scores = sorted(
            ((max(_likeness(own, w) for w in words), key) for key, words in known.items()), reverse=True
        )
        (best, key), (second, _), *_ = *scores, (0.0, ""), (0.0, "")
        if best >= 0.4 and best > second:
            found[pump] = key
    return found
