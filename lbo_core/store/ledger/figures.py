"""One value that a file gave, with its place in the ledger."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

Item = TypeVar("Item")
Key: TypeAlias = tuple[Any, ...]  # a row's key; for a period, its end follows
NEVER = 2**31


class Origin(NamedTuple):
    """A row of a file."""

    merged_in: int  # the import that merged its station or meter into another, or NEVER
    turn: int  # its import; 0 for the whole of what an earlier format held
    batch: int
    row: int | None
    spelling: str | None

    @property
    def rank(self) -> tuple[int, int]:
        """The higher wins: the later import, but the record that others were merged into before those."""
        return self.merged_in, self.turn

    @property
    def file(self) -> int:
        return self.turn and self.batch

    @property
    def voice(self) -> tuple[int, str | None]:
        """Periods of one voice may overlap as they like; those of two must agree."""
        return self.file, self.spelling


class Figure(NamedTuple):
    key: Key
    name: str
    value: Any  # None for a blank cell
    origin: Origin

    def clears(self, other: "Figure") -> bool:
        """Of a blank. One from before a merge does not reach into the record that it was merged with."""
        own, theirs = self.origin, other.origin
        return own.turn > theirs.turn and (own.merged_in == theirs.merged_in or own.turn > theirs.merged_in)


Clash: TypeAlias = tuple[Figure, Figure]  # of one import
Rows: TypeAlias = dict[Key, dict[str, Figure]]


def days_of(key: Key) -> int:
    return int((key[-1] - key[-2]).days + 1)


def lies_in(key: Key, other: Key) -> bool:
    """Whether most of one period's days are in another."""
    shared = (min(key[-1], other[-1]) - max(key[-2], other[-2])).days + 1
    return bool(2 * shared > days_of(key))


def is_same_period(key: Key, other: Key) -> bool:
    """As an invoice read on the 5th is with its calendar month."""
    return lies_in(key, other) and lies_in(other, key)


class Calendar(Generic[Item]):
    """Things by their periods, so that those near one are found without looking at all."""

    def __init__(self) -> None:
        self._months: dict[int, list[Item]] = defaultdict(list)

    @staticmethod
    def _span(start: date, end: date) -> range:
        return range(12 * start.year + start.month, 12 * end.year + end.month + 1)

    def add(self, key: Key, item: Item) -> None:
        for month in self._span(*key[-2:]):
            self._months[month].append(item)

    def near(self, key: Key) -> Iterator[Item]:
        found = {id(item): item for month in self._span(*key[-2:]) for item in self._months.get(month, ())}
        return iter(found.values())
