"""Which station or meter each spelling of an id stands for, as imports mention, rename and remove them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple, TypeAlias

from lbo_core.ingest.words import plain_id

# "keep" is a mention from before the ledger, which is never joined to another spelling.
Action: TypeAlias = Literal["keep", "mention", "renumber", "rename", "remove"]


class Event(NamedTuple):
    field: str  # station or consumer_unit
    action: Action
    spelling: str
    new: str | None = None


class Stint(NamedTuple):
    """The rows that one spelling got from import `since`, until the import that merged them into another."""

    field: str
    spelling: str
    plain: str
    id: str
    since: int
    merged_in: int | None = None


class Register:
    """The ids of the stations, or of the meters. An event that cannot apply changes nothing."""

    def __init__(self, field: str, stints: Iterable[Stint] = ()) -> None:
        self._field = field
        self._stints: dict[str, list[Stint]] = defaultdict(list)  # by id
        self._ids: dict[str, str] = {}  # by spelling
        self._alike: dict[str, set[str]] = defaultdict(set)  # spellings, by their plain form
        for stint in stints:
            self._add(stint)

    def __iter__(self) -> Iterator[Stint]:
        return (stint for stints in self._stints.values() for stint in stints)

    def _add(self, stint: Stint) -> None:
        self._stints[stint.id].append(stint)
        self._ids[stint.spelling] = stint.id
        self._alike[stint.plain].add(stint.spelling)

    def _know(self, spelling: str, key: str, import_id: int) -> None:
        if spelling not in self._ids:
            self._add(Stint(self._field, spelling, plain_id(self._field, spelling), key, import_id))

    def find(self, text: str) -> str | None:
        """Today's id for a spelling or a former id. None if it is unknown, or as like one id as another."""
        if text in self._ids:
            return self._ids[text]
        alike = {self._ids[spelling] for spelling in self._alike.get(plain_id(self._field, text), ())}
        return alike.pop() if len(alike) == 1 else None

    def is_former(self, text: str) -> bool:
        key = self.find(text)
        return key is not None and plain_id(self._field, key) != plain_id(self._field, text)

    def _move(self, old: str, new: str, import_id: int) -> None:
        merges = old != new and new in self._stints
        for stint in self._stints.pop(old):
            if merges and stint.merged_in is None:
                self._add(stint._replace(id=new, merged_in=import_id))
                stint = stint._replace(since=import_id)
            self._add(stint._replace(id=new))

    def _rename(self, event: Event, import_id: int) -> None:
        assert event.new
        old, new = self.find(event.spelling), self.find(event.new)
        if event.action == "renumber":  # a list of numbers may be ahead of the data, or be sent again
            old = old or event.spelling
            self._know(event.spelling, old, import_id)
            if new == old:
                return
        elif old is None or (new != old and self.is_former(event.new)):
            return
        target = event.new if new is None or new == old else new
        self._move(old, target, import_id)
        self._know(event.new, target, import_id)

    def apply(self, event: Event, import_id: int) -> None:
        spelling = event.spelling
        if event.action == "keep":
            self._know(spelling, spelling, import_id)
        elif event.action == "mention":
            self._know(spelling, self.find(spelling) or spelling, import_id)
        elif event.action != "remove":
            self._rename(event, import_id)
        elif key := self.find(spelling):
            for stint in self._stints.pop(key):
                self._ids.pop(stint.spelling, None)
                self._alike[stint.plain].discard(stint.spelling)
