"""Tells one layout of invoice from another, by where its page prints the words of the trade.

Only the words of a fixed list count, so a layout holds nothing about a customer.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import combinations
from statistics import median
from typing import NamedTuple

from lbo_core.ingest.invoices.answers import Landmark
from lbo_core.ingest.invoices.pdf.figures import DATE
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.resources import reference_rows

_FIRST_WORD = re.compile(rf"(?P<date>{DATE})|\W*(?P<word>[a-z]+)")
_ANY_DATE = "00/00/00"
_SLACK_PT = 2
_FEWEST_SHARED = 4
_LEAST_LIKENESS = 0.6  # items, messages and histories come and go between two invoices of one layout
_SCALES = (0.6, 1.6)  # between which one copy of a layout may be of another
_LEAST_SPAN_PT = 50  # two landmarks that are closer say little about the scale


class Fit(NamedTuple):
    """How one copy of a layout lies on another. A PDF that was printed again may be shrunk and moved."""

    scale: float = 1.0
    shift_pt: float = 0.0

    def moved(self, left_pt: float) -> float:
        """Where a distance from the first copy's left edge falls on the second."""
        return self.scale * left_pt + self.shift_pt


@cache
def trade_words() -> frozenset[str]:
    """The words with which invoices label things, in lower case and without accents."""
    return frozenset(row["word"] for row in reference_rows("invoice_landmarks"))


def landmarks_of(page: Page) -> tuple[Landmark, ...]:
    """The cells of a page that begin with a word of the trade or with a date, each with its left edge.

    Their heights are left out, because a longer table pushes down all that is under it.
    """
    landmarks = set()
    for row in page.rows:
        for cell in row.cells:
            first = _FIRST_WORD.match(cell.plain)
            if first and (first["date"] or first["word"] in trade_words()):
                landmarks.add(Landmark(first["word"] or _ANY_DATE, round(page.place_of(cell).left)))
    return tuple(sorted(landmarks))


def _lefts_by_word(landmarks: Sequence[Landmark]) -> dict[str, list[int]]:
    lefts_by_word = defaultdict(list)
    for word, left_pt in landmarks:
        lefts_by_word[word].append(left_pt)
    return dict(lefts_by_word)


def _likeliest_fit(first: Sequence[Landmark], second: Sequence[Landmark]) -> Fit:
    """The median scale and shift between two pages, judged by the words that each prints once."""
    second_lefts = _lefts_by_word(second)
    pairs = sorted(
        (*lefts, *second_lefts[word])
        for word, lefts in _lefts_by_word(first).items()
        if len(lefts) == len(second_lefts.get(word, ())) == 1
    )
    scales = [
        (new_right - new_left) / (old_right - old_left)
        for (old_left, new_left), (old_right, new_right) in combinations(pairs, 2)
        if old_right - old_left >= _LEAST_SPAN_PT
    ]
    smallest, largest = _SCALES
    if not scales or not smallest <= (scale := median(scales)) <= largest:
        return Fit()
    return Fit(scale, median(new - scale * old for old, new in pairs))


def _likeness(first: Sequence[Landmark], second: Sequence[Landmark], fit: Fit) -> float:
    """The share of two pages' landmarks that both have. It is 0 if they share too few to tell."""
    second_lefts = _lefts_by_word(second)
    shared = {
        (word, other_pt)
        for word, left_pt in first
        for other_pt in second_lefts.get(word, ())
        if abs(fit.moved(left_pt) - other_pt) <= _SLACK_PT
    }
    count = min(len(shared), len(first))
    return 2 * count / (len(first) + len(second)) if count >= _FEWEST_SHARED else 0.0


def fit_between(first: Sequence[Landmark], second: Sequence[Landmark]) -> Fit | None:
    """How a page lies on another that has its layout, or None if their layouts differ."""
    best = max(Fit(), _likeliest_fit(first, second), key=lambda fit: _likeness(first, second, fit))
    return best if _likeness(first, second, best) >= _LEAST_LIKENESS else None
