"""The rules by which rows that speak of the same thing add up. docs/files.md states them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from lbo_core.model.kinds import Kind
from lbo_core.store.ledger import periods
from lbo_core.store.ledger.figures import Calendar, Clash, Figure, Key, Rows, is_same_period


def _uncleared(kind: Kind, figures: Sequence[Figure]) -> list[Figure]:
    """The values that no later blank, for the same row or period, has cleared."""
    values = [figure for figure in figures if figure.value is not None]
    blanks = [figure for figure in figures if figure.value is None]
    if not blanks or kind.curve:
        return values
    if not kind.by_period:
        return [value for value in values if not any(blank.clears(value) for blank in blanks)]
    calendar = Calendar[Figure]()
    for blank in blanks:
        calendar.add(blank.key, blank)
    return [
        value
        for value in values
        if not any(b.clears(value) and is_same_period(b.key, value.key) for b in calendar.near(value.key))
    ]


def _newest(figures: Sequence[Figure], clashes: list[Clash]) -> list[Figure]:
    """The last word on one value, or on one whole curve."""
    top = max(figure.origin.rank for figure in figures)
    by_file: dict[int, dict[Key, Figure]] = defaultdict(dict)
    for figure in (figure for figure in figures if figure.origin.rank == top):
        if (twin := by_file[figure.origin.file].setdefault(figure.key, figure)).value != figure.value:
            clashes.append((twin, figure))
    first, *others = (list(said.values()) for said in by_file.values())
    for other in others:
        if odd := {(f.key, f.value) for f in first} ^ {(f.key, f.value) for f in other}:
            a, b = (max(side, key=lambda f: (f.key, f.value) in odd) for side in (first, other))
            clashes.append((a, b))
    return first


def add_up(kind: Kind, key: Key, figures: Iterable[Figure], clashes: list[Clash]) -> Rows:
    """From all that was said of one row, one curve, or periods that overlap. `key` is any of theirs."""
    by_name: dict[str, list[Figure]] = defaultdict(list)
    for figure in figures:
        by_name[figure.name].append(figure)
    rows: Rows = {} if kind.by_period or kind.curve else {key: {}}
    for name, said in by_name.items():
        if values := _uncleared(kind, said):
            column = kind.readable[name]
            for figure in (
                periods.standing(column, values, clashes) if kind.by_period else _newest(values, clashes)
            ):
                rows.setdefault(figure.key, {})[name] = figure
    return periods.fitted(kind, rows) if kind.by_period else rows
