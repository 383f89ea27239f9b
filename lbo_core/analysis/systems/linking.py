"""Suggests the station of each pump in a network model, from their names."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher

_SAYS_NOTHING = frozenset(
    re.findall(r"\w+", "b p pu pmp cmb bomba conjunto pump estacao elevatoria de da do")
)
_SAME_WORD = 0.8  # two words that are more alike than this are taken as spellings of one
_LEAST_LIKENESS = 0.4  # of a station's name, which a pump's must have for it to be suggested


def _words(text: str) -> set[str]:
    """The words and numbers that tell a name from others, without accents, capitals or leading zeros.

    >>> sorted(_words("Elevatória São João-02"))
    ['2', 'joao', 'sao']
    """
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    return {word.lstrip("0") or "0" for word in re.findall(r"[a-z]+|[0-9]+", plain)} - _SAYS_NOTHING


def _is_among(word: str, words: set[str]) -> bool:
    """Whether a word is one of these words, or is spelt nearly like one. A number must be exact."""
    if word in words:
        return True
    return word.isalpha() and any(SequenceMatcher(None, word, other).ratio() > _SAME_WORD for other in words)


def _likeness(pump_words: set[str], station_words: set[str]) -> float:
    """The share of the letters in a station's name that a pump's words have too.

    It is zero if all that they have in common is numbers or single letters.
    """
    shared = [word for word in station_words if _is_among(word, pump_words)]
    if not any(word.isalpha() and len(word) > 1 for word in shared):
        return 0.0
    return sum(map(len, shared)) / sum(map(len, station_words))


def _likenesses(pump_words: set[str], stations: Mapping[str, Sequence[set[str]]]) -> dict[str, float]:
    """Scores each station by how well the closest of its names matches the words that name a pump."""
    return {
        station: max(_likeness(pump_words, words) for words in names) for station, names in stations.items()
    }


def suggested(pumps: Mapping[str, Sequence[str]], stations: Mapping[str, str | None]) -> dict[str, str]:
    """The station whose id or name is most like each pump's name. A tie gives no suggestion.

    Each pump comes with other texts of its own, such as its nodes' names.

    >>> suggested({"B1": ["EEAT_Sul-1"], "B2": ["N7"]}, {"s": "EEAT Sul", "n": "EEAT Norte"})
    {'B1': 's'}
    """
    stations_words = {station: [_words(station), _words(name or "")] for station, name in stations.items()}
    suggestions = {}
    for pump, texts in pumps.items():
        # Its suction may be named after the station before it, so its own name comes first.
        likenesses = _likenesses(_words(pump), stations_words)
        if not any(likenesses.values()):
            likenesses = _likenesses(_words(" ".join((pump, *texts))), stations_words)
        highest = max(likenesses.values(), default=0.0)
        likest = [station for station, likeness in likenesses.items() if likeness == highest]
        if highest >= _LEAST_LIKENESS and len(likest) == 1:
            suggestions[pump] = likest[0]
    return suggestions
