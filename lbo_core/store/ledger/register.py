"""Which station or meter each spelling of an id stands for, as imports mention, rename and remove them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple, TypeAlias

from lbo_core.ingest.cells.spellings import loose_id, plain_id, without_point_zero
from lbo_core.model.notice import Notice, notice

# "keep" is a mention from before the ledger, which is never joined to another spelling.
# "describe" and "list_apart" are rows of a stations file: see `names`.
Action: TypeAlias = Literal["keep", "mention", "renumber", "rename", "remove", "describe", "list_apart"]


class Event(NamedTuple):
    field: str  # station or consumer_unit
    action: Action
    spelling: str
    new: str | None = None  # the new id; or a described station's name, where "" is a blank
    unit: str | None = None  # a described station's meter, likewise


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

    def __init__(self, field: str, stints: Iterable[Stint] = (), *, loose: bool = False) -> None:
        self._field = field
        self.is_loose = loose  # while it replays the events of formats 4 to 7
        self._stints: dict[str, list[Stint]] = defaultdict(list)  # by id
        self._ids: dict[str, str] = {}  # by spelling
        self._alike: dict[str, set[str]] = defaultdict(set)  # spellings, by their plain form
        for stint in stints:
            self._add(stint)

    def __iter__(self) -> Iterator[Stint]:
        return (stint for stints in self._stints.values() for stint in stints)

    def _plain(self, text: str) -> str:
        return loose_id(self._field, text) if self.is_loose else plain_id(self._field, text)

    def tighten(self) -> None:
        """Goes over to today's rule for spellings. What is joined or apart stays so."""
        if not self.is_loose:
            return
        self.is_loose = False
        stints, self._stints = self._stints, defaultdict(list)
        self._alike.clear()
        for own in stints.values():
            forms = {self._plain(stint.spelling) for stint in own}
            for stint in own:
                # "1001.0" among the rows of 10010 must not draw those of 1001 after it.
                is_stray = stint.plain in forms and without_point_zero(stint.spelling) != stint.spelling
                keeps_form = is_stray and stint.spelling != stint.id
                self._add(stint if keeps_form else stint._replace(plain=self._plain(stint.spelling)))

    def _add(self, stint: Stint) -> None:
        self._stints[stint.id].append(stint)
        self._ids[stint.spelling] = stint.id
        self._alike[stint.plain].add(stint.spelling)

    def _know(self, spelling: str, key: str, import_id: int) -> None:
        if spelling not in self._ids:
            self._add(Stint(self._field, spelling, self._plain(spelling), key, import_id))

    def find(self, text: str) -> str | None:
        """Today's id for a spelling or a former id. None if it is unknown, or as like one id as another."""
        if text in self._ids:
            return self._ids[text]
        alike = {self._ids[spelling] for spelling in self._alike.get(self._plain(text), ())}
        return alike.pop() if len(alike) == 1 else None

    def is_former(self, text: str) -> bool:
        key = self.find(text)
        return key is not None and self._plain(key) != self._plain(text)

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

    def _remove(self, key: str) -> None:
        for stint in self._stints.pop(key):
            self._ids.pop(stint.spelling, None)
            self._alike[stint.plain].discard(stint.spelling)

    def remark(self, event: Event) -> Notice | None:
        """What the user should hear of an event that is about to apply."""
        key = self.find(event.spelling)
        if event.new and event.action in ("rename", "renumber"):
            into = self.find(event.new)
            return notice("ids_merged", text=key, usual=into) if key and into and key != into else None
        if event.action != "mention" or key in (None, event.spelling):
            return None
        code = "former_id" if self.is_former(event.spelling) else "spelling_joined"
        return notice(code, text=event.spelling, usual=key)

    def apply(self, event: Event, import_id: int) -> None:
        spelling = event.spelling
        if event.action == "keep":
            self._know(spelling, spelling, import_id)
        elif event.action == "mention":
            self._know(spelling, self.find(spelling) or spelling, import_id)
        elif event.action != "remove":
            self._rename(event, import_id)
        elif key := self.find(spelling):
            self._remove(key)
