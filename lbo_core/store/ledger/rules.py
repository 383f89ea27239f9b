"""The rules by which several files' rows for the same thing add up. docs/files.md states them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from lbo_core.model.kinds import Kind
from lbo_core.model.periods import is_same_period
from lbo_core.store.ledger import periods
from lbo_core.store.ledger.figures import Clash, Figure, Key, MonthIndex, Rows


def _uncleared(kind: Kind, figures: Sequence[Figure]) -> list[Figure]:
    """Filters imported values to those that no later blank cell for the same row or period has erased."""
    filled = [figure for figure in figures if figure.value is not None]
    blanks = [figure for figure in figures if figure.value is None]
    if not blanks or kind.curve:
        return filled
    if not kind.by_period:
        return [figure for figure in filled if not any(blank.clears(figure) for blank in blanks)]
    blanks_by_month = MonthIndex[Figure]()
    for blank in blanks:
        blanks_by_month.add(blank.period, blank)
    return [
        figure
        for figure in filled
        if not any(
            blank.clears(figure) and is_same_period(blank.period, figure.period)
            for blank in blanks_by_month.near(figure.period)
        )
    ]


def _clash_between(one_file: Sequence[Figure], other_file: Sequence[Figure]) -> Clash | None:
    """A pair of values, one from each of two imported files, that shows how the files disagree.

    It is None if they say just the same.
    """
    one_says = {(figure.key, figure.value) for figure in one_file}
    other_says = {(figure.key, figure.value) for figure in other_file}
    differing = one_says ^ other_says
    if not differing:
        return None

    def first_differing(figures: Sequence[Figure]) -> Figure:
        return next((figure for figure in figures if (figure.key, figure.value) in differing), figures[0])

    return Clash(first_differing(one_file), first_differing(other_file))


def _newest(figures: Sequence[Figure], clashes: list[Clash]) -> list[Figure]:
    """Of several imports' versions of one value or one whole curve, picks those of the newest import.

    If that import's rows or files disagree, the disagreement is added to `clashes`.
    """
    highest = max(figure.origin.precedence for figure in figures)
    by_file: dict[int, dict[Key, Figure]] = defaultdict(dict)
    for figure in figures:
        if figure.origin.precedence == highest:
            earlier = by_file[figure.origin.file].setdefault(figure.key, figure)
            if earlier.value != figure.value:
                clashes.append(Clash(earlier, figure))
    first_file, *other_files = (list(by_key.values()) for by_key in by_file.values())
    for other_file in other_files:
        if clash := _clash_between(first_file, other_file):
            clashes.append(clash)
    return first_file


def _uncleared_by_column(kind: Kind, figures: Iterable[Figure]) -> Mapping[str, list[Figure]]:
    """Groups imported values by their column's name, without those that a later blank cell erased.

    A column with no values left is left out.
    """
    by_column = defaultdict(list)
    for figure in figures:
        by_column[figure.name].append(figure)
    return {name: filled for name, cells in by_column.items() if (filled := _uncleared(kind, cells))}


def add_up(kind: Kind, key: Key, figures: Iterable[Figure], clashes: list[Clash]) -> Rows:
    """Merges all imported values for one record, one curve, or overlapping periods into the rows to keep.

    `key` is that of any of those rows. Disagreements within one import are added to `clashes`.
    """
    by_column = _uncleared_by_column(kind, figures)
    if kind.by_period:
        return periods.add_up(kind, by_column, clashes)
    rows: Rows = {} if kind.curve else {key: {}}  # a row stays even if all its values were cleared
    for name, filled in by_column.items():
        for figure in _newest(filled, clashes):
            rows.setdefault(figure.key, {})[name] = figure
    return rows
