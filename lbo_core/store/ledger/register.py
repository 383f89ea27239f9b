"""Tells which station or meter each spelling of an id means, as imports mention, rename and remove them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple, TypeAlias

from lbo_core.ingest.cells.spellings import loose_id, plain_id, without_point_zero
from lbo_core.model.notice import Notice, notice

Action: TypeAlias = Literal[
    "keep",  # a mention from before the ledger, which is never joined to another spelling
    "mention",  # a file has rows under this spelling
    "renumber",  # a row of a list of meters' old and new numbers
    "rename",  # a user gives it another id, or merges it into one that exists
    "remove",
    "describe",  # a row of a stations file gives its name or its meter: see `names`
    "list_apart",  # as "describe", where another row of that file has this row's id as its name
]


class Event(NamedTuple):
    """One thing that an import says about the id of a station or a meter."""

    field: str  # station or consumer_unit
    action: Action
    spelling: str
    new: str | None = None  # the new id; or a described station's name, where "" is a blank
    unit: str | None = None  # a described station's meter, likewise


class IdLink(NamedTuple):
    """Links the rows that were imported under one spelling to today's id. The table `stints` stores these.

    It covers the imports from `since` until before `merged_in`. A merge ends one link and begins another,
    because rows from before the merge give way to those of the record that they were merged into.
    """

    field: str
    spelling: str
    plain: str  # the form in which spellings of one id are equal
    id: str
    since: int
    merged_in: int | None = None


class Register:
    """The ids of the stations, or of the meters, with all their spellings and former ids.

    An event that cannot apply changes nothing.
    """

    def __init__(self, field: str, links: Iterable[IdLink] = (), *, loose: bool = False) -> None:
        self._field = field
        self.is_loose = loose  # while it replays the events of formats 4 to 7, which joined more spellings
        self._links_by_id: dict[str, list[IdLink]] = defaultdict(list)
        self._id_by_spelling: dict[str, str] = {}
        self._spellings_by_plain: dict[str, set[str]] = defaultdict(set)
        for link in links:
            self._add(link)

    def __iter__(self) -> Iterator[IdLink]:
        return (link for links in self._links_by_id.values() for link in links)

    def _plain(self, text: str) -> str:
        return loose_id(self._field, text) if self.is_loose else plain_id(self._field, text)

    def tighten(self) -> None:
        """Switches the id register from the old, loose matching of spellings to today's stricter one.

        Spellings that are already joined or apart stay so.
        """
        if not self.is_loose:
            return
        self.is_loose = False
        loose_links_by_id = self._links_by_id
        self._links_by_id = defaultdict(list)
        self._spellings_by_plain.clear()
        for links in loose_links_by_id.values():
            strict_forms = {self._plain(link.spelling) for link in links}
            for link in links:
                # "1001.0" among the rows of 10010 must not draw those of 1001 after it.
                is_stray = link.plain in strict_forms and without_point_zero(link.spelling) != link.spelling
                if is_stray and link.spelling != link.id:
                    self._add(link)
                else:
                    self._add(link._replace(plain=self._plain(link.spelling)))

    def _add(self, link: IdLink) -> None:
        self._links_by_id[link.id].append(link)
        self._id_by_spelling[link.spelling] = link.id
        self._spellings_by_plain[link.plain].add(link.spelling)

    def _link_if_new(self, spelling: str, key: str, import_id: int) -> None:
        """Registers a spelling as meaning the station or meter `key`, unless it is registered already."""
        if spelling not in self._id_by_spelling:
            self._add(IdLink(self._field, spelling, self._plain(spelling), key, import_id))

    def find(self, text: str) -> str | None:
        """Today's id for a spelling or a former id. None if it is unknown, or could mean two ids."""
        if text in self._id_by_spelling:
            return self._id_by_spelling[text]
        alike = self._spellings_by_plain.get(self._plain(text), ())
        ids = {self._id_by_spelling[spelling] for spelling in alike}
        return ids.pop() if len(ids) == 1 else None

    def spellings_of(self, text: str) -> frozenset[str]:
        """Every spelling and former id of the record that a text means, or none if it means no record."""
        links = self._links_by_id.get(self.find(text) or "", ())
        return frozenset(link.spelling for link in links)

    def is_former(self, text: str) -> bool:
        """Whether a text is an id that has been replaced, and not just another spelling of today's."""
        key = self.find(text)
        return key is not None and self._plain(key) != self._plain(text)

    def _move(self, old: str, new: str, import_id: int) -> None:
        """Gives all the spellings of the id `old` to the id `new`. If `new` exists, this is a merge."""
        is_merge = old != new and new in self._links_by_id
        for link in self._links_by_id.pop(old):
            if is_merge and link.merged_in is None:
                self._add(link._replace(id=new, merged_in=import_id))
                self._add(link._replace(id=new, since=import_id))
            else:
                self._add(link._replace(id=new))

    def _rename(self, event: Event, import_id: int) -> None:
        """Applies a rename or a renumbering, which merges two records if the new id is in use."""
        assert event.new
        old, new = self.find(event.spelling), self.find(event.new)
        if event.action == "renumber":  # a list of numbers may be ahead of the data, or be sent again
            old = old or event.spelling
            self._link_if_new(event.spelling, old, import_id)
            if new == old:
                return
        elif old is None or (new != old and self.is_former(event.new)):
            return
        target = event.new if new is None or new == old else new
        self._move(old, target, import_id)
        self._link_if_new(event.new, target, import_id)

    def _remove(self, key: str) -> None:
        for link in self._links_by_id.pop(key):
            self._id_by_spelling.pop(link.spelling, None)
            self._spellings_by_plain[link.plain].discard(link.spelling)

    def notice_of(self, event: Event) -> Notice | None:
        """A notice that two station or meter ids will be merged, or that a spelling is read as a known id.

        It is None if the event does neither.
        """
        key = self.find(event.spelling)
        if event.new and event.action in ("rename", "renumber"):
            target = self.find(event.new)
            return notice("ids_merged", text=key, usual=target) if key and target and key != target else None
        if event.action != "mention" or key in (None, event.spelling):
            return None
        code = "former_id" if self.is_former(event.spelling) else "spelling_joined"
        return notice(code, text=event.spelling, usual=key)

    def apply(self, event: Event, import_id: int) -> None:
        """Updates the register of ids for one import's mention, rename or removal of a station or meter."""
        spelling = event.spelling
        if event.action == "keep":
            self._link_if_new(spelling, spelling, import_id)
        elif event.action == "mention":
            self._link_if_new(spelling, self.find(spelling) or spelling, import_id)
        elif event.action == "remove":
            if key := self.find(spelling):
                self._remove(key)
        else:
            self._rename(event, import_id)
