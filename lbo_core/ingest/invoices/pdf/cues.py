"""Notes where an answered value stands on its invoice, and finds what stands there on the next one.

Arithmetic cannot prove every field, so where the signs point to two values, neither is taken.
"""

import re
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

from lbo_core.ingest.invoices.answers import Answer, Cue, Label, Setting
from lbo_core.ingest.invoices.pdf.figures import value_of
from lbo_core.ingest.invoices.pdf.layouts import Fit, fit_between, landmarks_of
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.pdf.spots import (
    height_pt,
    middle_pt,
    printed_values,
    row_at,
    setting_of,
    shared_width_pt,
)
from lbo_core.ingest.invoices.printed import Doubt, Option, Place
from lbo_core.model.bills import Item
from lbo_core.model.kinds import INVOICES

# The days from a printed reading to the billed day that it stands for, the usual first.
_DAYS_ADDED = {"start": (1, 0), "end": (0, -1)}
_MOST_PLACES = 8  # a value that is printed more often, such as a zero, shows no place
_SAME_FIGURE = 0.011  # as figures are printed to two decimals
# These are in heights of the letters.
_SAME_LEVEL = 0.6
_SAME_COLUMN = 0.8
_INLINE_DRIFT = 4  # how far a value in a line of text moves with the length of those before it
_BY_ITS_LABEL = 3


class _Spot(NamedTuple):
    """A value, and where a page prints it."""

    page: Page
    place: Place
    value: Any


class Shown(NamedTuple):
    """An answered value as its invoice spells it, with a cue for each place that prints it."""

    value: Any
    cues: tuple[Cue, ...]


def is_same_value(field: str, first: Any, second: Any) -> bool:
    """Whether two values are one. An id may be typed without its punctuation and its leading zeros."""
    if first is None or second is None:
        return False
    if INVOICES.readable[field].type == "number":
        return bool(abs(first - second) < _SAME_FIGURE)
    if INVOICES.readable[field].type == "id":
        first, second = (re.sub(r"\W", "", text).lstrip("0").upper() for text in (first, second))
    return bool(first == second)


def _spots_on(page: Page, doubt: Doubt, days_added: int | None, near: date | None) -> Iterator[_Spot]:
    """Yields a page's values for a field. With no `days_added`, they are the reader's own options."""
    column = INVOICES.readable[doubt.field]
    for value, place in doubt.options if days_added is None else printed_values(page, column, near):
        if place and place.page == page.number and page.rows:
            yield _Spot(page, place, value + timedelta(days_added) if days_added else value)


def _gap(place: Place, other: Place) -> float:
    """The space between two places, in heights of the first's letters. It is negative if they overlap."""
    if place.page != other.page:
        return float("inf")
    rise_pt = max(place.top, other.top) - min(place.bottom, other.bottom)
    return max(-shared_width_pt(place, other), rise_pt) / height_pt(place)


def _is_billed(spot: _Spot, items: Sequence[Item]) -> bool:
    """Whether a number is the quantity of an item, as it is if that item's amount follows it in its row."""
    page = spot.page
    after = (word for word in row_at(page, spot.place).words if page.place_of(word).left >= spot.place.right)
    amounts_brl = {
        item.amount_brl for item in items if is_same_value("offpeak_kw", item.billed_quantity, spot.value)
    }
    return any(value_of(word.plain) in amounts_brl for word in after)


def shown_by(pages: Sequence[Page], doubt: Doubt, reply: Option, items: Sequence[Item] = ()) -> Shown:
    """Finds where an invoice prints the value that a person chose or typed. It may be nowhere.

    A demand is not looked for among the items, which bill the measured or the contracted one by turns.
    """
    if INVOICES.readable[doubt.field].unit != "kW":
        items = ()
    near = reply.value if isinstance(reply.value, date) else None
    for days_added in (*_DAYS_ADDED.get(doubt.field, (0,)), None):
        spots = [
            spot
            for page in pages
            for spot in _spots_on(page, doubt, days_added, near)
            if is_same_value(doubt.field, spot.value, reply.value) and not _is_billed(spot, items)
        ]
        if reply.place:
            spots = [spot for spot in spots if _gap(spot.place, reply.place) < 0]
        elif doubt.place:
            spots = [spot for spot in spots if _gap(spot.place, doubt.place) <= _BY_ITS_LABEL] or spots
        if spots:
            cues = (Cue(landmarks_of(page), setting_of(page, place), days_added) for page, place, _ in spots)
            spelled = spots[0].value if isinstance(reply.value, str) and not reply.place else reply.value
            return Shown(spelled, tuple(cues) if len(spots) <= _MOST_PLACES else ())
    return Shown(reply.value, ())


def _is_same_label(old: Label | None, new: Label | None) -> bool:
    return old is not None and new is not None and old.checksum == new.checksum


def _is_other_caption(old: Label | None, new: Label | None) -> bool:
    """Whether two values have captions, and different ones."""
    return bool(old and new and old.is_caption and new.is_caption and old.checksum != new.checksum)


def _is_own_caption(label: Label | None) -> bool:
    return label is not None and label.is_caption and label.is_adjacent


def _is_in_column(old: Place, new: Place) -> bool:
    """Whether two places are aligned on their left, their right or their middle."""
    left_pt, right_pt = new.left - old.left, new.right - old.right
    return min(abs(left_pt), abs(right_pt), abs(left_pt + right_pt) / 2) <= _SAME_COLUMN * height_pt(new)


def _signs(old: Setting, new: Setting, fit: Fit) -> int:
    """How many signs say that a value stands where an answered one did: its two labels, and its place.

    A value that had a caption of its own must have it still. It may then have moved up or down.
    """
    beside = _is_same_label(old.beside, new.beside)
    over = _is_same_label(old.over, new.over)
    if old.over and new.over and abs(old.over.distance - new.over.distance) > _SAME_LEVEL:
        over = False  # the head of its column, but another row
    was = old.place._replace(left=fit.moved(old.place.left), right=fit.moved(old.place.right))
    gap = -shared_width_pt(was, new.place) / height_pt(new.place)
    in_column = _is_in_column(was, new.place)
    if _is_own_caption(old.beside):
        is_possible = beside and _is_own_caption(new.beside) and gap < _INLINE_DRIFT
    elif _is_own_caption(old.over):
        is_possible = over and in_column and not _is_own_caption(new.beside)
    else:
        is_possible = in_column and not _is_other_caption(old.beside, new.beside)
    drop = abs(fit.scale * middle_pt(old.place) - middle_pt(new.place)) / height_pt(new.place)
    in_place = in_column and drop <= _SAME_LEVEL and old.stacked == new.stacked
    return sum((beside, over, in_place)) if is_possible else 0


def _values_at(cue: Cue, pages: Sequence[Page], doubt: Doubt, near: date | None) -> set[Any]:
    """The values that best fit a cue, on those pages of an invoice that have its layout."""
    old = cue.setting
    signs_by_value: dict[Any, int] = {}
    for page in pages:
        if not (fit := fit_between(cue.landmarks, landmarks_of(page))):
            continue
        reach_pt = _INLINE_DRIFT * height_pt(old.place) * fit.scale
        left, right = fit.moved(old.place.left) - reach_pt, fit.moved(old.place.right) + reach_pt
        for _, place, value in _spots_on(page, doubt, cue.days_added, near):
            if place.right > left and place.left < right:
                signs = _signs(old, setting_of(page, place), fit)
                signs_by_value[value] = max(signs, signs_by_value.get(value, 0))
    most = max(signs_by_value.values(), default=0)
    return {value for value, signs in signs_by_value.items() if signs == most > 0}


def value_by(answer: Answer, pages: Sequence[Page], doubt: Doubt, near: date | None) -> Any:
    """The value that an invoice prints where an answer points, or None if there is none or more than one.

    Most of the answer's places must be found. `near` gives a year to a date that has none.
    """
    by_cue = [values for cue in answer.cues if (values := _values_at(cue, pages, doubt, near))]
    if 2 * len(by_cue) <= len(answer.cues):
        return None
    value, *others = (value for values in by_cue for value in values)
    return value if all(is_same_value(doubt.field, value, other) for other in others) else None
