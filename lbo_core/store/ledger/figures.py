"""The records with which the ledger adds files up: a figure, the row that it is for, and its origin."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

from lbo_core.model.kinds import Kind
from lbo_core.model.periods import Dated, month_number

Item = TypeVar("Item")
Key: TypeAlias = tuple[Any, ...]  # what tells a row from the others: its values in `Kind.identity`

NEVER_MERGED = 2**31  # later than any import
OPENING_BALANCE = 0  # the place in the order of imports that all those of formats 1 to 3 share


class PeriodKey(NamedTuple):
    """The key of an invoice or a volume: its meter or station, and its first and last days."""

    owner: str
    start: date
    end: date


def key_of(kind: Kind, identity: Sequence[Any]) -> Key:
    """A row's key, from its values in the kind's `identity` columns. That of a period is a `PeriodKey`."""
    return PeriodKey(*identity) if kind.by_period else tuple(identity)


def as_period(key: Key) -> PeriodKey:
    """The key of an invoice or a volume, typed as a period. Any other key is a mistake."""
    assert isinstance(key, PeriodKey)
    return key


class Origin(NamedTuple):
    """The row of a file that gave a figure, and that row's place in the order of imports."""

    merged_in: int  # the import that merged its station or meter into another, or NEVER_MERGED
    import_order: int  # its import's number, or OPENING_BALANCE
    batch: int
    row: int | None
    spelling: str | None  # of its station's or meter's id, as the file wrote it

    @property
    def precedence(self) -> tuple[int, int]:
        """A sort key that decides between two imported values for the same thing: the higher one wins.

        A station's or meter's own rows beat those of one that was merged into it. Then the later import wins.
        """
        return self.merged_in, self.import_order

    @property
    def is_opening_balance(self) -> bool:
        return self.import_order == OPENING_BALANCE

    @property
    def file(self) -> int:
        """A number that identifies the imported table from which a row came.

        The whole opening balance, which is all that was imported before the ledger existed, counts as one
        table.
        """
        return OPENING_BALANCE if self.is_opening_balance else self.batch

    @property
    def source(self) -> tuple[int, str | None]:
        """Identifies a row's source: its imported table, and how that spelt its station's or meter's id.

        Periods from one source may overlap freely. Those from two sources in one import must agree.
        """
        return self.file, self.spelling


class Figure(NamedTuple):
    """One cell of a file: the row that it is for, its column's name, its value and its origin."""

    key: Key
    name: str
    value: Any  # None for a blank cell
    origin: Origin

    @property
    def period(self) -> PeriodKey:
        """The meter or station and the date range of the invoice or volume that this value belongs to."""
        return as_period(self.key)

    def clears(self, other: "Figure") -> bool:
        """Whether this blank cell erases another imported value, as it does one from an earlier import.

        A blank from before a merge does not reach into the record that it was merged with.
        """
        blank, filled = self.origin, other.origin
        if blank.import_order <= filled.import_order:
            return False
        return blank.merged_in == filled.merged_in or blank.import_order > filled.merged_in


class Clash(NamedTuple):
    """Two figures of one import that are for the same thing, and disagree."""

    first: Figure
    second: Figure


Row: TypeAlias = dict[str, Figure]  # by the column's name
Rows: TypeAlias = dict[Key, Row]


class MonthIndex(Generic[Item]):
    """Files items under the months of their periods, to find those near a period without looking at all."""

    def __init__(self) -> None:
        self._by_month: dict[int, list[Item]] = defaultdict(list)

    @staticmethod
    def _months_of(period: Dated) -> range:
        return range(month_number(period.start), month_number(period.end) + 1)

    def add(self, period: Dated, item: Item) -> None:
        for month in self._months_of(period):
            self._by_month[month].append(item)

    def near(self, period: Dated) -> Iterable[Item]:
        """The indexed items whose dates share a calendar month with the given period, each once."""
        items = {
            id(item): item for month in self._months_of(period) for item in self._by_month.get(month, ())
        }
        return items.values()
