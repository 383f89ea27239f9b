"""Joins the rows that go by a station's name to those that go by its code."""

from collections import defaultdict
from typing import NamedTuple

from lbo_core.ingest.cells.spellings import plain_id
from lbo_core.model.notice import Notice, notice
from lbo_core.store.ledger.register import Event, Register


class _Description(NamedTuple):
    name: str = ""  # in its plain form
    unit: str = ""  # as it was written
    is_listed_apart: bool = False  # one table has a row with this code, and another with it as the name


def _plain(text: str) -> str:
    return plain_id("station", text)


class StationRegister(Register):
    """The ids of the stations, which also knows their names and their meters."""

    def __init__(self, units: Register) -> None:
        super().__init__("station", loose=True)
        self._units = units
        self._descriptions: dict[str, _Description] = {}  # by id
        self._bearers: dict[str, set[str]] = defaultdict(set)  # ids, by their plain name
        self._joined_names: set[str] = set()
        self._unsettled: set[str] = set()  # the names and ids that this import has brought

    def _forget(self, key: str) -> _Description:
        description = self._descriptions.pop(key, _Description())
        self._bearers[description.name].discard(key)
        return description

    def _remember(self, key: str, description: _Description) -> None:
        self._descriptions[key] = description
        if description.name:
            self._bearers[description.name].add(key)

    def _move(self, old: str, new: str, import_id: int) -> None:
        super()._move(old, new, import_id)
        moved, kept = self._forget(old), self._forget(new)
        self._remember(new, _Description(kept.name or moved.name, kept.unit or moved.unit))

    def _remove(self, key: str) -> None:
        self._joined_names -= {stint.plain for stint in self._stints[key]}
        self._forget(key)
        super()._remove(key)

    def _describe(self, event: Event) -> set[str]:
        """Notes a row of a stations file, and gives the names that changed hands."""
        if (key := self.find(event.spelling)) is None:
            return set()
        old = self._forget(key)
        new = _Description(
            old.name if event.new is None else _plain(event.new),
            old.unit if event.unit is None else event.unit,
            old.is_listed_apart or event.action == "list_apart",
        )
        self._remember(key, new)
        return {old.name, new.name} - {""} if new.name != old.name else set()

    def _are_on_different_meters(self, *keys: str) -> bool:
        written = (self._descriptions.get(key, _Description()).unit for key in keys)
        return len({self._units.find(unit) or unit for unit in written if unit}) > 1

    def _join(self, name: str, import_id: int) -> Notice | None:
        """Joins the station that has this name for an id to the one that bears it, if there is no doubt."""
        holder = self.find(name)
        bearers = sorted(self._bearers.get(name, set()) - {holder})
        if holder is None or not bearers:
            return None
        if _plain(holder) != name:  # joined or renamed before
            was_joined = name in self._joined_names
            return notice("name_now_shared", usual=holder, stations=tuple(bearers)) if was_joined else None
        own = self._descriptions.get(holder, _Description())
        if own.name not in ("", name):  # then it is a code, which happens to be another's name
            return None
        if len(bearers) > 1 or own.is_listed_apart:
            return notice("name_shared", text=holder, stations=tuple(bearers))
        (bearer,) = bearers
        if self._are_on_different_meters(holder, bearer):
            return notice("name_on_another_meter", text=holder, usual=bearer)
        self._move(holder, bearer, import_id)
        self._joined_names.add(name)
        return notice("name_joined", text=holder, usual=bearer)

    def apply(self, event: Event, import_id: int) -> None:
        if event.action in ("describe", "list_apart"):
            self._unsettled |= self._describe(event)
            return
        if event.action == "mention" and self.find(event.spelling) is None:
            self._unsettled.add(_plain(event.spelling))
        super().apply(event, import_id)

    def join_names(self, import_id: int) -> list[Notice]:
        """Ends an import, whose files have no order, by joining the names and ids that are new in it."""
        names, self._unsettled = sorted(self._unsettled), set()
        if self.is_loose:
            return []
        return [said for name in names if (said := self._join(name, import_id))]

    def remark(self, event: Event) -> Notice | None:
        key = self.find(event.spelling)
        if event.action == "mention" and self._is_joined_name(event.spelling):
            return notice("name_joined", text=event.spelling, usual=key)
        return super().remark(event)

    def _is_joined_name(self, text: str) -> bool:
        return _plain(text) in self._joined_names and self.is_former(text)

    def rivals_for(self, text: str) -> tuple[str, ...]:
        """The stations that a name could now mean, if it was joined to one and another has since taken it."""
        if not self._is_joined_name(text):
            return ()
        stations = {self.find(text) or text, *self._bearers.get(_plain(text), ())}
        return tuple(sorted(stations)) if len(stations) > 1 else ()
