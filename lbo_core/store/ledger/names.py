"""Joins the rows that go by a station's name to those that go by its code."""

from collections import defaultdict
from typing import NamedTuple

from lbo_core.ingest.cells.spellings import plain_id
from lbo_core.model.notice import Notice, notice
from lbo_core.store.ledger.register import Event, Register


class _Description(NamedTuple):
    """What the stations files have said of one station's name and meter."""

    name: str = ""  # in its plain form
    unit: str = ""  # as it was written
    is_listed_apart: bool = False  # one table has a row with this code, and another with it as the name


def _plain(text: str) -> str:
    return plain_id("station", text)


class StationRegister(Register):
    """The register of the stations' ids, which also knows their names and their meters."""

    def __init__(self, units: Register) -> None:
        super().__init__("station", loose=True)
        self._units = units
        self._description_by_id: dict[str, _Description] = {}
        self._ids_by_name: dict[str, set[str]] = defaultdict(set)
        self._joined_names: set[str] = set()
        self._names_to_check: set[str] = set()  # the names and ids that this import has brought

    def _pop_description(self, key: str) -> _Description:
        description = self._description_by_id.pop(key, _Description())
        self._ids_by_name[description.name].discard(key)
        return description

    def _set_description(self, key: str, description: _Description) -> None:
        self._description_by_id[key] = description
        if description.name:
            self._ids_by_name[description.name].add(key)

    def _move(self, old: str, new: str, import_id: int) -> None:
        super()._move(old, new, import_id)
        moved, kept = self._pop_description(old), self._pop_description(new)
        self._set_description(new, _Description(kept.name or moved.name, kept.unit or moved.unit))

    def _remove(self, key: str) -> None:
        self._joined_names -= {link.plain for link in self._links_by_id[key]}
        self._pop_description(key)
        super()._remove(key)

    def _describe(self, event: Event) -> set[str]:
        """Records the name and the meter that a row of a stations file gives a station.

        It returns the station's old and new names, if the name has changed.
        """
        key = self.find(event.spelling)
        if key is None:
            return set()
        old = self._pop_description(key)
        new = _Description(
            name=old.name if event.new is None else _plain(event.new),
            unit=old.unit if event.unit is None else event.unit,
            is_listed_apart=old.is_listed_apart or event.action == "list_apart",
        )
        self._set_description(key, new)
        return {old.name, new.name} - {""} if new.name != old.name else set()

    def _are_on_different_meters(self, *keys: str) -> bool:
        spellings = (self._description_by_id.get(key, _Description()).unit for key in keys)
        return len({self._units.find(unit) or unit for unit in spellings if unit}) > 1

    def _join(self, name: str, import_id: int) -> Notice | None:
        """Merges the station whose id is this name into the station that is so named, if there is no doubt.

        The notice says that they were joined, or why they were not.
        """
        known_by_name = self.find(name)
        so_named = tuple(sorted(self._ids_by_name.get(name, set()) - {known_by_name}))
        if known_by_name is None or not so_named:
            return None
        if _plain(known_by_name) != name:  # it was joined or renamed before
            if name in self._joined_names:
                return notice("name_now_shared", usual=known_by_name, stations=so_named)
            return None
        description = self._description_by_id.get(known_by_name, _Description())
        if description.name not in ("", name):  # then its id is a code, which happens to be another's name
            return None
        if len(so_named) > 1 or description.is_listed_apart:
            return notice("name_shared", text=known_by_name, stations=so_named)
        (known_by_code,) = so_named
        if self._are_on_different_meters(known_by_name, known_by_code):
            return notice("name_on_another_meter", text=known_by_name, usual=known_by_code)
        self._move(known_by_name, known_by_code, import_id)
        self._joined_names.add(name)
        return notice("name_joined", text=known_by_name, usual=known_by_code)

    def apply(self, event: Event, import_id: int) -> None:
        """Applies one mention, description, rename or removal of a station to the register of ids.

        It notes the new names and ids for `join_names`.
        """
        if event.action in ("describe", "list_apart"):
            self._names_to_check |= self._describe(event)
            return
        if event.action == "mention" and self.find(event.spelling) is None:
            self._names_to_check.add(_plain(event.spelling))
        super().apply(event, import_id)

    def join_names(self, import_id: int) -> list[Notice]:
        """Merges stations where one's id is another's name, for the names and ids new in an import.

        It returns notices of what was joined, or why not. It is called once all of the import's events are
        applied, because its files have no order.
        """
        names = sorted(self._names_to_check)
        self._names_to_check = set()
        if self.is_loose:
            return []
        outcomes = [self._join(name, import_id) for name in names]
        return [outcome for outcome in outcomes if outcome]

    def notice_of(self, event: Event) -> Notice | None:
        if event.action == "mention" and self._is_joined_name(event.spelling):
            return notice("name_joined", text=event.spelling, usual=self.find(event.spelling))
        return super().notice_of(event)

    def _is_joined_name(self, text: str) -> bool:
        return _plain(text) in self._joined_names and self.is_former(text)

    def rivals_for(self, text: str) -> tuple[str, ...]:
        """The ids of the stations that an ambiguous name could mean, or none if it is not ambiguous.

        A name is ambiguous if it was joined to one station, and another has since taken it.
        """
        if not self._is_joined_name(text):
            return ()
        stations = {self.find(text) or text, *self._ids_by_name.get(_plain(text), ())}
        return tuple(sorted(stations)) if len(stations) > 1 else ()
